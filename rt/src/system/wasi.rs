//! What is particular to WASI. It has no signals, and the engine owns the native stack.

use crate::start::STACK_SIZE;
use core::ffi::{c_int, c_void};

/// How far the stack of segments may grow, of the 4 GiB that there are.
const SEGMENTS_LIMIT: usize = 512 << 20;

/// Programs see Linux's numbers for errors on every target.
const LINUX_ERRORS: [(c_int, c_int); 22] = [
    (libc::EPERM, 1),
    (libc::ENOENT, 2),
    (libc::EINTR, 4),
    (libc::EIO, 5),
    (libc::EBADF, 9),
    (libc::EAGAIN, 11),
    (libc::ENOMEM, 12),
    (libc::EACCES, 13),
    (libc::EBUSY, 16),
    (libc::EEXIST, 17),
    (libc::EXDEV, 18),
    (libc::ENOTDIR, 20),
    (libc::EISDIR, 21),
    (libc::EINVAL, 22),
    (libc::EMFILE, 24),
    (libc::EFBIG, 27),
    (libc::ENOSPC, 28),
    (libc::EROFS, 30),
    (libc::EPIPE, 32),
    (libc::ENAMETOOLONG, 36),
    (libc::ENOTEMPTY, 39),
    (libc::ELOOP, 40),
];
/// Added to WASI's number for any other error.
const OTHER_ERRORS: c_int = 1000;

unsafe extern "C" {
    static mut errno: c_int;
    pub fn memmem(
        bytes: *const c_void,
        length: usize,
        part: *const c_void,
        part_length: usize,
    ) -> *mut c_void;
}

pub unsafe fn errno_location() -> *mut c_int {
    &raw mut errno
}

/// Leaves a negative status as it is.
pub fn to_linux_error(error: c_int) -> c_int {
    let other = if error > 0 { error + OTHER_ERRORS } else { error };
    LINUX_ERRORS.iter().find(|pair| pair.0 == error).map_or(other, |pair| pair.1)
}

pub fn from_linux_error(error: c_int) -> c_int {
    let known = LINUX_ERRORS.iter().find(|pair| pair.1 == error);
    known.map_or(error.wrapping_sub(OTHER_ERRORS), |pair| pair.0)
}

/// Memory for small objects, which is never given back.
pub unsafe fn chunk(bytes: usize) -> Option<*mut u8> {
    Some(libc::malloc(bytes).cast::<u8>()).filter(|chunk| !chunk.is_null())
}

/// Calls a function that never returns.
pub unsafe fn run_on_stack(run: extern "C" fn()) -> ! {
    STACK_SIZE = SEGMENTS_LIMIT;
    run();
    libc::abort()
}
