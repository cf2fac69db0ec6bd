//! How the latest call to the system went.

use super::text::decode;
use crate::system;
use crate::value::Value;
use core::ffi::{CStr, c_int};

/// An `errno`, or [`NOTHING`].
pub type Outcome<T> = Result<T, c_int>;

/// The end of the input, or an unset variable.
pub const NOTHING: c_int = -1;
const WOULD_BLOCK: c_int = -2;

static mut STATUS: c_int = 0;

pub unsafe fn errno() -> c_int {
    *system::errno_location()
}

pub unsafe fn error_text(error: c_int) -> &'static [u8] {
    CStr::from_ptr(libc::strerror(error)).to_bytes()
}

/// The result of a call that is negative when it fails.
pub unsafe fn checked<T: PartialOrd + Default>(result: T) -> Outcome<T> {
    if result < T::default() { Err(errno()) } else { Ok(result) }
}

/// Makes such a call until no signal interrupts it.
pub unsafe fn retry<T: PartialOrd + Default>(mut call: impl FnMut() -> T) -> Outcome<T> {
    loop {
        match checked(call()) {
            Err(libc::EINTR) => {}
            outcome => return outcome,
        }
    }
}

/// Sets the status.
pub unsafe fn record<T>(outcome: Outcome<T>) -> Option<T> {
    STATUS = match outcome {
        Ok(_) => 0,
        Err(libc::EAGAIN) => WOULD_BLOCK,
        Err(error) => system::to_linux_error(error),
    };
    outcome.ok()
}

/// Sets the status, for a function that gives `()`.
pub unsafe fn record_unit<T>(outcome: Outcome<T>) -> Value {
    record(outcome);
    Value::UNIT
}

/// Sets the status, for a function that gives bytes.
pub unsafe fn record_bytes(outcome: Outcome<Value>) -> Value {
    record(outcome).unwrap_or_else(|| Value::from_bytes(b""))
}

/// A string as C wants it, unless it holds a zero byte.
pub unsafe fn c_text<'a>(string: Value) -> Outcome<&'a CStr> {
    let text = CStr::from_ptr(string.data());
    if text.count_bytes() == string.length() { Ok(text) } else { Err(libc::EINVAL) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_io_status() -> i64 {
    STATUS.into()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_error_message(error: i64) -> Value {
    decode(error_text(system::from_linux_error(error as c_int)))
}
