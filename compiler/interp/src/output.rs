//! Standard output, with its buffer, and standard error.

use crate::builtins::error_message;
use crate::stop::{Outcome, Stop};
use std::cell::RefCell;
use std::io::{self, IsTerminal, Write};

const BUFFER_SIZE: usize = 1 << 16;

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = RefCell::new(Vec::with_capacity(BUFFER_SIZE));
    static IS_TERMINAL: bool = io::stdout().is_terminal();
    static CAPTURED: RefCell<Option<Vec<u8>>> = const { RefCell::new(None) };
}

/// Collects what `work` writes to both streams, in place of writing it.
pub fn capture<T>(work: impl FnOnce() -> T) -> (T, Vec<u8>) {
    CAPTURED.set(Some(Vec::new()));
    (work(), CAPTURED.take().unwrap_or_default())
}

fn is_captured(bytes: &[u8]) -> bool {
    CAPTURED.with_borrow_mut(|captured| captured.as_mut().map(|it| it.extend(bytes)).is_some())
}

pub fn write(bytes: &[u8]) -> Outcome<()> {
    if BUFFER.with_borrow(Vec::len) + bytes.len() > BUFFER_SIZE {
        flush()?;
    }
    if bytes.len() > BUFFER_SIZE {
        return send(bytes);
    }
    BUFFER.with_borrow_mut(|buffer| buffer.extend_from_slice(bytes));
    if IS_TERMINAL.with(|&terminal| terminal) && bytes.contains(&b'\n') { flush() } else { Ok(()) }
}

pub fn flush() -> Outcome<()> {
    BUFFER.with(|buffer| {
        // It is in use only if memory ran out in the middle of a flush.
        let Ok(mut buffer) = buffer.try_borrow_mut() else { return Ok(()) };
        let outcome = if buffer.is_empty() { Ok(()) } else { send(&buffer) };
        buffer.clear();
        outcome
    })
}

fn send(bytes: &[u8]) -> Outcome<()> {
    if is_captured(bytes) {
        return Ok(());
    }
    let mut stream = io::stdout().lock();
    stream.write_all(bytes).and_then(|()| stream.flush()).map_err(|error| {
        if error.kind() == io::ErrorKind::BrokenPipe {
            return Stop::exit(0);
        }
        Stop::output(error_message(error.raw_os_error().unwrap_or(0)))
    })
}

/// There is nowhere to report a failure of this, but a closed pipe ends the program.
pub fn write_error(bytes: &[u8]) -> Outcome<()> {
    let written = if is_captured(bytes) { Ok(()) } else { io::stderr().write_all(bytes) };
    match written {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(Stop::exit(0)),
        _ => Ok(()),
    }
}
