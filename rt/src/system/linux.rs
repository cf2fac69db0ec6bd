//! What is particular to Linux: mapped memory, the native stack and the handling of faults.

use crate::fail;
use crate::start::{STACK_SIZE, environment, natural};
use core::ffi::{CStr, c_int, c_void};
use core::mem::zeroed;
use core::ops::Range;
use core::ptr::null_mut;

pub use core::convert::{identity as from_linux_error, identity as to_linux_error};
pub use libc::{__errno_location as errno_location, memmem};

const MEGABYTE: usize = 1 << 20;
const DEFAULT_STACK: usize = 2048 * MEGABYTE;
/// Compiled code probes its frames. This is large for the sake of C code that does not.
const GUARD: usize = MEGABYTE;
const SIGNAL_STACK: usize = 64 << 10;
const HUGE_PAGE: usize = 2 * MEGABYTE;

static mut GUARDED: Range<usize> = 0..0;

// glibc has these on every processor, but the libc crate does not declare them for RISC-V.
unsafe extern "C" {
    fn getcontext(context: *mut libc::ucontext_t) -> c_int;
    fn makecontext(context: *mut libc::ucontext_t, run: extern "C" fn(), arguments: c_int, ...);
    fn setcontext(context: *const libc::ucontext_t) -> c_int;
}

/// Maps memory that is backed only once it is touched.
unsafe fn map(bytes: usize, flags: i32) -> Option<*mut u8> {
    let flags = flags | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    let memory = libc::mmap(null_mut(), bytes, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0);
    (memory != libc::MAP_FAILED).then_some(memory.cast())
}

/// Memory for small objects, which is never given back.
pub unsafe fn chunk(bytes: usize) -> Option<*mut u8> {
    let chunk = map(bytes, 0)?;
    if bytes >= HUGE_PAGE {
        libc::madvise(chunk.cast(), bytes, libc::MADV_HUGEPAGE);
    }
    Some(chunk)
}

unsafe fn wanted_stack() -> usize {
    if let Some(text) = environment(c"EFFC_STACK_MB").filter(|text| !text.is_empty()) {
        return match natural(text) {
            Some(megabytes @ 1..) => megabytes.min(1 << 24) * MEGABYTE,
            _ => fail::stop(
                fail::NOWHERE,
                &[b"EFFC_STACK_MB must be a positive number, not `", text, b"`"],
            ),
        };
    }
    // Under `ulimit -v` or `ulimit -d`, most of the memory is left for the heap.
    let share = |resource| {
        let mut limit: libc::rlimit = zeroed();
        let known = libc::getrlimit(resource, &mut limit) == 0;
        if known { limit.rlim_cur as usize / 4 } else { usize::MAX }
    };
    let size = DEFAULT_STACK.min(share(libc::RLIMIT_AS)).min(share(libc::RLIMIT_DATA));
    (size / MEGABYTE).max(1) * MEGABYTE
}

/// Maps the signal stack, the guard and the stack in that order, and gives the first and the last.
unsafe fn map_stacks() -> [libc::stack_t; 2] {
    STACK_SIZE = wanted_stack();
    let memory = loop {
        match map(SIGNAL_STACK + GUARD + STACK_SIZE, libc::MAP_NORESERVE | libc::MAP_STACK) {
            Some(memory) => break memory,
            None if STACK_SIZE > MEGABYTE => STACK_SIZE = STACK_SIZE / MEGABYTE / 2 * MEGABYTE,
            None => fail::out_of_memory(),
        }
    };
    let guard = memory.add(SIGNAL_STACK);
    libc::mprotect(guard.cast(), GUARD, libc::PROT_NONE);
    GUARDED = guard as usize..guard as usize + GUARD;
    [(memory, SIGNAL_STACK), (guard.add(GUARD), STACK_SIZE)].map(|(start, size)| libc::stack_t {
        ss_sp: start.cast(),
        ss_flags: 0,
        ss_size: size,
    })
}

unsafe extern "C" fn on_fault(signal: c_int, details: *mut libc::siginfo_t, _: *mut c_void) {
    if signal == libc::SIGSEGV && GUARDED.contains(&((*details).si_addr() as usize)) {
        fail::stack_exhausted();
    }
    fail::stop(
        fail::NOWHERE,
        &[b"fatal fault: ", CStr::from_ptr(libc::strsignal(signal)).to_bytes()],
    );
}

unsafe fn handle_signals(stack: &libc::stack_t) {
    libc::sigaltstack(stack, null_mut());
    let mut action: libc::sigaction = zeroed();
    action.sa_sigaction = on_fault as *const () as usize;
    action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
    for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGILL] {
        libc::sigaction(signal, &action, null_mut());
    }
    // These writes fail with an error instead.
    libc::signal(libc::SIGPIPE, libc::SIG_IGN);
    libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
}

/// Calls a function that never returns, on the program's own stack.
pub unsafe fn run_on_stack(run: extern "C" fn()) -> ! {
    let [signal_stack, stack] = map_stacks();
    handle_signals(&signal_stack);

    // A thread could also have this stack, but then `malloc` and C's streams would take locks.
    let mut context: libc::ucontext_t = zeroed();
    getcontext(&mut context);
    context.uc_stack = stack;
    makecontext(&mut context, run, 0);
    setcontext(&context);
    fail::stop(fail::NOWHERE, &[b"cannot switch to the program's stack"])
}
