//! Turns running out of memory into an orderly stop.
//!
//! Rust aborts when an allocation fails, and a kernel that overcommits kills the process without
//! failing one. So the allocator reports a failure, and looks at the memory in use as it grows.
//!
//! mimalloc replaces `malloc`, for LLVM too. With glibc's, a large program takes a third longer
//! to compile.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::fs::read_to_string;
use std::sync::OnceLock;

/// How many bytes a thread may allocate between two looks.
const STRIDE: usize = 64 << 20;
/// How many are kept back for the stop to use.
const RESERVE_BYTES: usize = 256 << 10;

thread_local! {
    static RESERVE: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
    static ON_EXHAUSTION: Cell<Option<fn() -> !>> = const { Cell::new(None) };
    static SINCE_LOOK: Cell<usize> = const { Cell::new(0) };
}

/// Sets what this thread does when memory runs out, and gives what it did. That should allocate
/// little.
pub fn on_exhaustion(stop: Option<fn() -> !>) -> Option<fn() -> !> {
    extern "C" fn on_error(code: c_int, _: *mut c_void) {
        if code == libc::ENOMEM {
            exhausted();
        }
    }
    // SAFETY: the callback ignores its argument, and may run on any thread.
    unsafe { libmimalloc_sys::mi_register_error(Some(on_error), std::ptr::null_mut()) };
    let outer = ON_EXHAUSTION.replace(stop);
    RESERVE.set(Vec::with_capacity(RESERVE_BYTES));
    outer
}

fn exhausted() {
    if let Some(stop) = ON_EXHAUSTION.take() {
        drop(RESERVE.take());
        stop();
    }
}

#[inline]
fn account(bytes: usize) {
    let total = SINCE_LOOK.get().saturating_add(bytes);
    SINCE_LOOK.set(if total < STRIDE { total } else { 0 });
    if total >= STRIDE && ON_EXHAUSTION.get().is_some() && would_not_fit(bytes) == Some(true) {
        exhausted();
    }
}

#[cold]
fn would_not_fit(bytes: usize) -> Option<bool> {
    static LIMIT: OnceLock<Option<usize>> = OnceLock::new();
    let resident = kilobytes("/proc/self/status", "VmRSS:")?;
    let limit = LIMIT.get_or_init(|| {
        let machine = resident + kilobytes("/proc/meminfo", "MemAvailable:")?;
        let group = read_to_string("/sys/fs/cgroup/memory.max").ok();
        let group = group.and_then(|text| text.trim().parse().ok()).unwrap_or(usize::MAX);
        Some(machine.min(group) / 4 * 3)
    });
    Some(resident.saturating_add(bytes) > (*limit)?)
}

/// The bytes on a line such as `VmRSS: 12 kB`.
fn kilobytes(file: &str, label: &str) -> Option<usize> {
    let text = read_to_string(file).ok()?;
    let count: usize = text.split_once(label)?.1.split_whitespace().next()?.parse().ok()?;
    Some(count * 1024)
}

#[inline]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        exhausted();
    }
    block
}

struct Watchful;

#[global_allocator]
static ALLOCATOR: Watchful = Watchful;

// SAFETY: every request goes unchanged to the system's allocator, and nothing here unwinds.
unsafe impl GlobalAlloc for Watchful {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        account(layout.size());
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        account(layout.size());
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        account(size.saturating_sub(layout.size()));
        checked(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
