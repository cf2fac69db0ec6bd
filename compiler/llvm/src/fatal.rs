//! LLVM's fatal errors, which would otherwise end the process without saying whose fault it is.

use std::ffi::{CStr, c_char};
use std::sync::OnceLock;

static REPORT: OnceLock<fn(&str) -> !> = OnceLock::new();

/// Has `report` end the process when LLVM cannot go on. Only the first call counts.
#[allow(unsafe_code)]
pub fn on_fatal_error(report: fn(&str) -> !) {
    extern "C" fn handler(reason: *const c_char) {
        // SAFETY: LLVM passes a string that ends in NUL, and keeps it during the call.
        let reason = unsafe { CStr::from_ptr(reason) }.to_string_lossy();
        REPORT.get().expect("it is set before the handler is installed")(&reason)
    }
    if REPORT.set(report).is_ok() {
        // SAFETY: the handler is installed once, and does not return into LLVM.
        unsafe { inkwell::support::error_handling::install_fatal_error_handler(handler) }
    }
}
