//! The one folder that holds all temporary files, and its removal when effc is interrupted.

use crate::failure::{Failure, Outcome};
use rustix::process::{Pid, Signal, kill_process};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::{fs, thread};
use tempfile::TempDir;

static FOLDER: Mutex<Option<TempDir>> = Mutex::new(None);

/// From now on, an interrupt first ends effc's children and removes the folder.
pub fn watch() {
    static WATCHER: Once = Once::new();
    WATCHER.call_once(watch_signals);
}

fn lock() -> MutexGuard<'static, Option<TempDir>> {
    watch();
    FOLDER.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes the folder at the first call. From then on `tempfile` works in it, in every crate.
pub fn folder() -> Outcome<PathBuf> {
    let mut slot = lock();
    if let Some(folder) = &*slot {
        return Ok(folder.path().to_owned());
    }
    let folder = TempDir::with_prefix("effc-").map_err(|reason| {
        let what = format!("cannot make a folder in `{}`", std::env::temp_dir().display());
        Failure::system(what, reason)
    })?;
    tempfile::env::override_temp_dir(folder.path()).ok();
    Ok(slot.insert(folder).path().to_owned())
}

pub fn remove() {
    FOLDER.lock().unwrap_or_else(PoisonError::into_inner).take();
}

/// An interrupt waits until `work`, which must be brief, is done.
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _held = lock();
    work()
}

/// `SIGXFSZ` is caught so that a file that grows past its limit is an ordinary error.
fn watch_signals() {
    let wanted = [SIGINT, SIGTERM, SIGHUP, SIGXFSZ].into_iter().filter(|&it| !is_ignored(it));
    let Ok(mut signals) = Signals::new(wanted) else { return };
    let watcher = move || {
        let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) else { return };
        let mut slot = FOLDER.lock().unwrap_or_else(PoisonError::into_inner);
        end_children();
        if let Some(folder) = slot.take().map(TempDir::keep) {
            // The linker may still add a file while the folder is being emptied.
            (0..10).find(|_| fs::remove_dir_all(&folder).is_ok());
        }
        signal_hook::low_level::emulate_default_handler(signal).ok();
    };
    thread::Builder::new().spawn(watcher).ok();
}

/// A terminal signals them too, but a signal to effc alone would leave a test running.
fn end_children() {
    for task in fs::read_dir("/proc/self/task").into_iter().flatten().flatten() {
        let children = fs::read_to_string(task.path().join("children")).unwrap_or_default();
        for child in children.split_whitespace().filter_map(|id| Pid::from_raw(id.parse().ok()?)) {
            kill_process(child, Signal::TERM).ok();
        }
    }
}

/// Whether the caller, such as `nohup`, has asked for the signal to be ignored.
fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|digits| u64::from_str_radix(digits.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}
