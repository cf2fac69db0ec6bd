//! Start-up: the arguments, the environment, and the end of the program.

use crate::heap::{self, COUNTS};
use crate::output::{self, Decimal};
use crate::{segment, system};
use core::ffi::{CStr, c_char, c_int};
use core::ptr::null;
use effc_layout::{PADDING, Program};

pub static mut PROGRAM: Program = Program {
    layouts: null(),
    constructors: null(),
    base_frame: null(),
    run: None,
    finalise: None,
    stats: 0,
    _after_layouts: PADDING,
    _after_constructors: PADDING,
    _after_base_frame: PADDING,
    _after_run: PADDING,
};

/// Those after the program's name.
pub static mut ARGUMENTS: &[*const c_char] = &[];
/// The size of the native stack in bytes. It also bounds the segments on the stack.
pub static mut STACK_SIZE: usize = 0;

pub unsafe fn environment(name: &CStr) -> Option<&'static [u8]> {
    let value = libc::getenv(name.as_ptr());
    (!value.is_null()).then(|| CStr::from_ptr(value).to_bytes())
}

pub fn natural(text: &[u8]) -> Option<usize> {
    let digit = |number: usize, byte: &u8| {
        number.checked_mul(10)?.checked_add(char::from(*byte).to_digit(10)? as usize)
    };
    text.iter().try_fold(0, digit).filter(|_| !text.is_empty())
}

unsafe fn report_counts() {
    let lines: [(&[u8], i64); 4] = [
        (b"allocations: ", COUNTS.allocations),
        (b"live objects: ", COUNTS.live),
        (b"captures: ", COUNTS.captures),
        (b"copies: ", COUNTS.copies),
    ];
    for (name, count) in lines {
        [name, &Decimal::new(count), b"\n"].into_iter().for_each(|part| output::write_error(part));
    }
}

pub unsafe fn exit(status: c_int) -> ! {
    output::flush();
    if heap::is_counting() && environment(c"EFFC_STATS").is_some() {
        report_counts();
    }
    libc::exit(status)
}

extern "C" fn run() {
    // SAFETY: `effc_start` has set everything up.
    unsafe {
        if let Some(run) = PROGRAM.run {
            run();
        }
        exit(0);
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_start(
    program: *const Program,
    count: usize,
    arguments: *const *const c_char,
) -> ! {
    PROGRAM = program.read();
    ARGUMENTS = core::slice::from_raw_parts(arguments, count).get(1..).unwrap_or_default();
    output::IS_TERMINAL = libc::isatty(libc::STDOUT_FILENO) == 1;
    segment::start();
    system::run_on_stack(run)
}

/// Which entry to run, of an executable that has several.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_entry_index() -> usize {
    environment(c"EFFC_ENTRY").and_then(natural).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    #[test]
    fn naturals_are_digits_alone_and_fit() {
        assert_eq!(super::natural(b"0512"), Some(512));
        for text in ["", "-1", "1 ", "8M", "99999999999999999999999"] {
            assert_eq!(super::natural(text.as_bytes()), None);
        }
    }
}
