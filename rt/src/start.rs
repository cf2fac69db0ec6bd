//! Start-up: the native stack, the handling of faults, and the end of the program.

use crate::heap::{self, COUNTS};
use crate::output::{self, Decimal};
use crate::{fail, segment};
use core::ffi::{CStr, c_char, c_int, c_void};
use core::mem::zeroed;
use core::ops::Range;
use core::ptr::{null, null_mut};
use effc_layout::Program;

const MEGABYTE: usize = 1 << 20;
const DEFAULT_STACK: usize = 2048 * MEGABYTE;
/// Compiled code probes its frames. This is large for the sake of C code that does not.
const GUARD: usize = MEGABYTE;
const SIGNAL_STACK: usize = 64 << 10;

pub static mut PROGRAM: Program = Program {
    layouts: null(),
    constructors: null(),
    base_frame: null(),
    run: None,
    finalise: None,
    stats: 0,
};

/// Those after the program's name.
pub static mut ARGUMENTS: &[*const c_char] = &[];
/// The size of the native stack in bytes. It also bounds the segments on the stack.
pub static mut STACK_SIZE: usize = 0;
static mut GUARDED: Range<usize> = 0..0;

pub unsafe fn environment(name: &CStr) -> Option<&'static [u8]> {
    let value = libc::getenv(name.as_ptr());
    (!value.is_null()).then(|| CStr::from_ptr(value).to_bytes())
}

fn natural(text: &[u8]) -> Option<usize> {
    let digit = |number: usize, byte: &u8| {
        number.checked_mul(10)?.checked_add(char::from(*byte).to_digit(10)? as usize)
    };
    text.iter().try_fold(0, digit).filter(|_| !text.is_empty())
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
        match heap::map(SIGNAL_STACK + GUARD + STACK_SIZE, libc::MAP_NORESERVE | libc::MAP_STACK) {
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
    let [signal_stack, stack] = map_stacks();
    handle_signals(&signal_stack);

    // A thread could also have this stack, but then `malloc` and C's streams would take locks.
    let mut context: libc::ucontext_t = zeroed();
    libc::getcontext(&mut context);
    context.uc_stack = stack;
    libc::makecontext(&mut context, run, 0);
    libc::setcontext(&context);
    fail::stop(fail::NOWHERE, &[b"cannot switch to the program's stack"])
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
