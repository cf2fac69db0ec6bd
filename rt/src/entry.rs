//! Calls from C: of an exported function, or of a callback.
//!
//! They run on the caller's stack. A library starts at its first call, handles no signals, and lets
//! in one thread at a time.

use crate::value::Value;
use crate::{fail, heap, output, segment, start};
use effc_layout::{Kind, Program, WORD, Word, builtin};

/// How far a library's stack of segments may grow, in bytes.
const SEGMENTS_LIMIT: usize = 1 << 30;

unsafe fn start_library(program: *const Program) {
    start::PROGRAM = program.read();
    start::STACK_SIZE = SEGMENTS_LIMIT;
    output::IS_TERMINAL = libc::isatty(libc::STDOUT_FILENO) == 1;
    segment::start();
    if let Some(run) = start::PROGRAM.run {
        run();
    }
}

/// Keeps the first closure that an entry is given. Any later one does the same as that.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_open_entry(slot: Word, closure: Value) -> Value {
    let slot = Value(slot).pointer::<Value>();
    if (*slot).0 == 0 {
        *slot = closure.dup();
        threads::note_program();
    }
    Value::UNIT
}

/// Gives the closure in the slot. `library` is the [`Program`] of a library, or else 0.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_call_in(library: Word, slot: Word) -> Value {
    threads::enter(library != 0);
    if library != 0 && start::PROGRAM.run.is_none() {
        start_library(Value(library).pointer());
    }
    match *Value(slot).pointer::<Value>() {
        Value(0) => fail::stop(fail::NOWHERE, &[b"C called an export before the program started"]),
        closure => closure.dup(),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_call_out() -> Value {
    if output::is_pending() {
        output::flush();
    }
    threads::leave();
    Value::UNIT
}

/// Copies C's items into bytes or an array of numbers.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_sequence_from_c(layout: Word, items: Word, length: Word) -> Value {
    unsafe fn copy<T: crate::sequence::Item>(layout: u16, items: Value, length: usize) -> Value {
        let sequence = Value::with_capacity::<T>(layout, length);
        match length {
            0 => sequence,
            _ => sequence.extend(core::slice::from_raw_parts(items.pointer::<T>(), length)),
        }
    }
    match layout as u16 {
        builtin::BYTES => copy::<u8>(builtin::BYTES, Value(items), length as usize),
        array => copy::<Value>(array, Value(items), length as usize),
    }
}

/// Consumes a sequence, and gives a copy of its items and a NUL in a block of `malloc`. Writes how
/// many they are to `length`, unless that is null.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_sequence_to_c(sequence: Value, length: Word) -> Word {
    let count = sequence.length();
    let bytes = if sequence.layout().kind == Kind::Array { count * WORD } else { count };
    let copy: *mut u8 = heap::checked(libc::malloc(bytes + 1));
    copy.copy_from_nonoverlapping(sequence.data(), bytes);
    *copy.add(bytes) = 0;
    if length != 0 {
        *Value(length).pointer::<usize>() = count;
    }
    sequence.drop();
    copy as Word
}

#[cfg(target_os = "linux")]
mod threads {
    use crate::fail;
    use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    static mut LOCK: libc::pthread_mutex_t = libc::PTHREAD_MUTEX_INITIALIZER;
    /// The thread that may run METL, or 0. A thread only ever asks whether it is this one.
    static OWNER: AtomicUsize = AtomicUsize::new(0);
    /// How many calls of the owner are under way. An executable's own run counts as one.
    static mut DEPTH: usize = 0;

    pub unsafe fn note_program() {
        if DEPTH == 0 {
            OWNER.store(libc::pthread_self() as usize, Relaxed);
            DEPTH = 1;
        }
    }

    pub unsafe fn enter(is_library: bool) {
        let this = libc::pthread_self() as usize;
        match OWNER.load(Relaxed) {
            owner if owner == this => {}
            1.. if !is_library => {
                fail::stop(fail::NOWHERE, &[b"C called the program from another thread"])
            }
            _ => {
                libc::pthread_mutex_lock(&raw mut LOCK);
                OWNER.store(this, Relaxed);
            }
        }
        DEPTH += 1;
    }

    pub unsafe fn leave() {
        DEPTH -= 1;
        if DEPTH == 0 {
            OWNER.store(0, Relaxed);
            libc::pthread_mutex_unlock(&raw mut LOCK);
        }
    }
}

/// There is only one.
#[cfg(not(target_os = "linux"))]
mod threads {
    pub unsafe fn note_program() {}
    pub unsafe fn enter(_: bool) {}
    pub unsafe fn leave() {}
}
