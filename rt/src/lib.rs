//! The runtime of compiled METL programs. `docs/runtime.md` describes it.
//!
//! # Safety
//!
//! Its only caller is generated code, on one thread. That code is well typed and its counts are
//! exact, so each unsafe function may assume that a [`value::Value`] is live and of the kind that
//! its METL type says, and that nothing else is using the `static mut` variables. An exported
//! function borrows its arguments and gives an owned result, unless it says otherwise.

#![cfg_attr(not(test), no_std)]
#![allow(unsafe_op_in_unsafe_fn, static_mut_refs, reason = "see the section on safety")]

extern crate alloc;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod backtrace;
mod compare;
mod entry;
mod fail;
mod free;
mod heap;
mod library;
mod output;
mod region;
mod segment;
mod sequence;
mod show;
mod start;
#[cfg_attr(target_os = "linux", path = "system/linux.rs")]
#[cfg_attr(target_os = "wasi", path = "system/wasi.rs")]
mod system;
mod value;

/// What the standard library would provide. Only the static library is built to abort on a panic.
#[cfg(all(panic = "abort", not(test)))]
mod standalone {
    use crate::{fail, heap};
    use core::alloc::{GlobalAlloc, Layout};

    struct Malloc;

    // SAFETY: the runtime allocates nothing that is more aligned than `malloc` guarantees.
    unsafe impl GlobalAlloc for Malloc {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            heap::checked(libc::malloc(layout.size()))
        }

        unsafe fn realloc(&self, memory: *mut u8, _: Layout, size: usize) -> *mut u8 {
            heap::checked(libc::realloc(memory.cast(), size))
        }

        unsafe fn dealloc(&self, memory: *mut u8, _: Layout) {
            libc::free(memory.cast());
        }
    }

    #[global_allocator]
    static ALLOCATOR: Malloc = Malloc;

    #[panic_handler]
    fn panic(_: &core::panic::PanicInfo) -> ! {
        // SAFETY: there is one thread, and it does not go on.
        unsafe { fail::stop(fail::NOWHERE, &[b"internal error in the runtime"]) }
    }
}
