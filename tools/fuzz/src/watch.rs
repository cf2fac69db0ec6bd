//! Knows which pass is running, to time it and to blame it for a panic.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::time::{Duration, Instant};

thread_local! {
    /// While a panic is expected: the place and the message of the last one.
    static CAUGHT: RefCell<Option<(String, String)>> = const { RefCell::new(None) };
}

#[derive(Default)]
pub struct Watch {
    running: &'static str,
    pub times: BTreeMap<&'static str, Duration>,
}

impl Watch {
    pub fn pass<T>(&mut self, name: &'static str, work: impl FnOnce() -> T) -> T {
        self.running = name;
        let (start, result) = (Instant::now(), work());
        *self.times.entry(name).or_default() += start.elapsed();
        result
    }

    /// If the work panics: the pass with the place, and the message.
    pub fn guard<T>(&mut self, work: impl FnOnce(&mut Watch) -> T) -> Result<T, (String, String)> {
        static HOOK: Once = Once::new();
        HOOK.call_once(note_expected_panics);
        CAUGHT.set(Some(Default::default()));
        let result = panic::catch_unwind(AssertUnwindSafe(|| work(self)));
        let (place, message) = CAUGHT.take().unwrap_or_default();
        result.map_err(|_| (format!("a panic in `{}` at {place}", self.running), message))
    }
}

fn note_expected_panics() {
    let standard = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        let text = panic.to_string();
        let (place, message) = text.split_once(":\n").unwrap_or((&text, ""));
        match CAUGHT.take() {
            Some(_) => CAUGHT.set(Some((place.replace("panicked at ", ""), message.into()))),
            None => standard(panic),
        }
    }));
}
