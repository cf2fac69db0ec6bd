//! Stops the program with a message.

use crate::output::{self, Decimal};
use core::ffi::{CStr, c_char};

/// `FILE:LINE:COLUMN`, or null.
pub type Place = *const c_char;

pub const NOWHERE: Place = core::ptr::null();

/// Prints the backtrace of a program built with `-g`.
pub static mut AFTER_MESSAGE: Option<unsafe fn()> = None;

/// The message needs no allocation, so it appears when memory has run out and in a signal handler.
#[cold]
pub unsafe fn stop(place: Place, cause: &[&[u8]]) -> ! {
    let _ = output::try_flush();
    if !place.is_null() {
        output::write_error(CStr::from_ptr(place).to_bytes());
        output::write_error(b": ");
    }
    cause.iter().for_each(|part| output::write_error(part));
    output::write_error(b"\n");
    if let Some(print) = AFTER_MESSAGE.take() {
        print();
    }
    libc::_exit(1)
}

pub unsafe fn out_of_memory() -> ! {
    AFTER_MESSAGE = None;
    stop(NOWHERE, &[b"out of memory"])
}

pub unsafe fn stack_exhausted() -> ! {
    stop(NOWHERE, &[b"stack exhausted"])
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_division_by_zero(place: Place) -> ! {
    stop(place, &[b"division by zero"])
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_cyclic_value(place: Place, name: *const c_char) -> ! {
    stop(place, &[b"the value `", CStr::from_ptr(name).to_bytes(), b"` needs itself"])
}

const OUT_OF_RANGE: &[u8] = b" is out of range for length ";

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_bad_index(place: Place, index: i64, length: usize) -> ! {
    stop(place, &[b"index ", &Decimal::new(index), OUT_OF_RANGE, &Decimal::new(length as i64)])
}

pub unsafe fn check_index(place: Place, index: i64, length: usize) -> usize {
    if index as u64 >= length as u64 {
        effc_bad_index(place, index, length);
    }
    index as usize
}

pub unsafe fn check_range(
    place: Place,
    from: i64,
    below: i64,
    length: usize,
) -> core::ops::Range<usize> {
    if from as u64 > below as u64 || below as u64 > length as u64 {
        let [from, below, length] = [from, below, length as i64].map(Decimal::new);
        stop(place, &[b"range ", &from, b" to ", &below, OUT_OF_RANGE, &length]);
    }
    from as usize..below as usize
}

pub unsafe fn check_length(place: Place, length: i64) -> usize {
    if length < 0 {
        stop(place, &[b"length ", &Decimal::new(length), b" is negative"]);
    }
    crate::sequence::size(length)
}
