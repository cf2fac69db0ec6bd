//! Knows which pass is running: for `--timings`, and for the report of a bug.

use crate::failure::Failure;
use crate::{output, scratch};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// What the panic hook reports.
struct Activity {
    pass: &'static str,
    file: String,
}

static ACTIVITY: Mutex<Activity> = Mutex::new(Activity { pass: "driver", file: String::new() });

fn activity() -> MutexGuard<'static, Activity> {
    ACTIVITY.lock().unwrap_or_else(PoisonError::into_inner)
}

fn describe_bug(cause: &str) -> String {
    let Activity { pass, file } = &*activity();
    format!("internal error: this is a bug in effc, in the pass `{pass}`, on `{file}`\n  {cause}\n")
}

/// Reports panics and LLVM's fatal errors. With `RUST_BACKTRACE` set, Rust's own report follows.
pub fn report_bugs() {
    let standard = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let cause = panic.to_string().replacen("panicked at ", "", 1).replacen('\n', " ", 1);
        output::to_stderr(&describe_bug(&cause));
        if std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0") {
            standard(panic);
        }
    }));
    effc_llvm::on_fatal_error(|cause| {
        output::to_stderr(&describe_bug(cause));
        scratch::remove();
        std::process::exit(Failure::Bug.report().into())
    });
}

pub struct Passes {
    show_timings: bool,
    running: Option<(&'static str, Instant)>,
    /// In the order of their first runs.
    totals: Vec<(&'static str, Duration)>,
}

impl Passes {
    pub fn new(show_timings: bool) -> Passes {
        Passes { show_timings, running: None, totals: Vec::new() }
    }

    pub fn set_file(&mut self, file: &str) {
        activity().file = file.to_owned();
    }

    /// Runs `work` as the pass `name`. The times of passes with one name add up.
    pub fn run<T>(&mut self, name: &'static str, work: impl FnOnce() -> T) -> T {
        self.enter(name);
        let result = work();
        self.leave();
        result
    }

    /// Ends the running pass, and begins the pass `name`.
    pub fn enter(&mut self, name: &'static str) {
        self.leave();
        activity().pass = name;
        self.running = Some((name, Instant::now()));
    }

    pub fn leave(&mut self) {
        let Some((name, start)) = self.running.take() else { return };
        activity().pass = "driver";
        match self.totals.iter_mut().find(|(known, _)| *known == name) {
            Some((_, total)) => *total += start.elapsed(),
            None => self.totals.push((name, start.elapsed())),
        }
    }

    /// Writes the times so far, if they were asked for, and forgets them.
    pub fn flush(&mut self) {
        let totals = std::mem::take(&mut self.totals);
        if self.show_timings && !totals.is_empty() {
            let sum = ("total", totals.iter().map(|(_, time)| *time).sum());
            for (name, time) in totals.into_iter().chain([sum]) {
                output::to_stderr(&format!("{:>10.1} ms  {name}\n", time.as_secs_f64() * 1e3));
            }
        }
    }
}

impl Drop for Passes {
    fn drop(&mut self) {
        self.flush();
    }
}

#[test]
fn a_bug_is_reported_with_its_pass_and_its_file() {
    let mut passes = Passes::new(false);
    passes.set_file("a.me");
    assert_eq!(
        passes.run("cps", || describe_bug("why")),
        "internal error: this is a bug in effc, in the pass `cps`, on `a.me`\n  why\n"
    );
}
