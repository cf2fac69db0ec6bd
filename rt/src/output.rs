//! Buffered standard output, and standard error.

use crate::fail;
use crate::library::status::{errno, error_text};
use crate::value::Value;
use core::ffi::c_int;

const CAPACITY: usize = 32 << 10;

static mut BUFFER: [u8; CAPACITY] = [0; CAPACITY];
/// How much of the buffer is in use. Compiled code tests it before it calls C.
#[unsafe(export_name = "effc_pending_output")]
static mut PENDING: usize = 0;
pub static mut IS_TERMINAL: bool = false;
/// Whether a top-level value is being computed again, at another representation.
static mut IS_SILENT: bool = false;

/// The text of a number, made without the heap or `core::fmt`.
pub struct Decimal {
    text: [u8; 20],
    start: usize,
}

impl Decimal {
    pub fn new(number: i64) -> Decimal {
        let mut text = [b'-'; 20];
        let (mut start, mut rest) = (text.len(), number.unsigned_abs());
        for digit in text.iter_mut().rev() {
            *digit = b'0' + (rest % 10) as u8;
            (start, rest) = (start - 1, rest / 10);
            if rest == 0 {
                break;
            }
        }
        Decimal { text, start: start - usize::from(number < 0) }
    }
}

impl core::ops::Deref for Decimal {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.text.get(self.start..).unwrap_or_default()
    }
}

/// Waits until a descriptor that someone made non-blocking is ready.
pub unsafe fn wait_for(descriptor: c_int, events: i16) {
    libc::poll(&mut libc::pollfd { fd: descriptor, events, revents: 0 }, 1, -1);
}

unsafe fn write_all(descriptor: c_int, mut bytes: &[u8]) -> Result<(), c_int> {
    while !bytes.is_empty() {
        match usize::try_from(libc::write(descriptor, bytes.as_ptr().cast(), bytes.len())) {
            Ok(written) => bytes = bytes.get(written..).unwrap_or_default(),
            Err(_) if errno() == libc::EINTR => {}
            Err(_) if errno() == libc::EAGAIN => wait_for(descriptor, libc::POLLOUT),
            Err(_) => return Err(errno()),
        }
    }
    Ok(())
}

pub unsafe fn write_error(bytes: &[u8]) {
    let _ = write_all(libc::STDERR_FILENO, bytes);
}

pub unsafe fn try_flush() -> Result<(), c_int> {
    // What C has buffered is older than what is here, since this buffer is emptied before C runs.
    libc::fflush(core::ptr::null_mut());
    let pending = core::mem::take(&mut PENDING);
    write_all(libc::STDOUT_FILENO, BUFFER.get_unchecked(..pending))
}

unsafe fn check(written: Result<(), c_int>) {
    match written {
        Ok(()) => {}
        Err(libc::EPIPE) => libc::_exit(0),
        Err(error) => {
            fail::stop(fail::NOWHERE, &[b"cannot write to standard output: ", error_text(error)])
        }
    }
}

pub unsafe fn is_pending() -> bool {
    PENDING != 0
}

pub unsafe fn flush() {
    check(try_flush());
}

/// Flushes unless the time is 0, and gives it in the milliseconds that `poll` takes.
pub unsafe fn before_waiting(nanoseconds: i64) -> c_int {
    if nanoseconds != 0 {
        flush();
    }
    u64::try_from(nanoseconds)
        .map_or(-1, |time| c_int::try_from(time.div_ceil(1_000_000)).unwrap_or(c_int::MAX))
}

unsafe fn write(bytes: &[u8]) {
    if IS_SILENT {
        return;
    }
    if bytes.len() > CAPACITY - PENDING {
        flush();
        if bytes.len() > CAPACITY {
            return check(write_all(libc::STDOUT_FILENO, bytes));
        }
    }
    BUFFER.as_mut_ptr().add(PENDING).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
    PENDING += bytes.len();
    if IS_TERMINAL && bytes.contains(&b'\n') {
        flush();
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_print(text: Value) -> Value {
    write(text.bytes());
    Value::UNIT
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_println(text: Value) -> Value {
    write(text.bytes());
    write(b"\n");
    Value::UNIT
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_print_error(text: Value) -> Value {
    flush();
    if write_all(libc::STDERR_FILENO, text.bytes()) == Err(libc::EPIPE) {
        libc::_exit(0);
    }
    Value::UNIT
}

/// Sets whether output is dropped, and gives whether it was.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_silence(wanted: Value) -> Value {
    Value::boolean(core::mem::replace(&mut IS_SILENT, wanted == Value::boolean(true)))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_flush_output() -> Value {
    flush();
    Value::UNIT
}

#[cfg(test)]
mod tests {
    #[test]
    fn decimals_agree_with_rust() {
        for number in [0, 7, -7, 10, -100, i64::MAX, i64::MIN] {
            assert_eq!(&*super::Decimal::new(number), number.to_string().as_bytes());
        }
    }
}
