//! Frees objects without recursion, and runs the guards among them.

use crate::library::descriptor::Descriptor;
use crate::start::PROGRAM;
use crate::value::Value;
use crate::{heap, region, segment};
use alloc::vec::Vec;
use effc_layout::{Kind, LARGEST_SMALL, Rep, Word, builtin};

/// Objects that nothing refers to and that are not yet freed. Empty while compiled code runs.
static mut DEAD: Vec<Value> = Vec::new();
/// The age and the closure of each guard that the current drop has freed.
static mut GUARDS: Vec<(Word, Value)> = Vec::new();
static mut GUARDS_MADE: Word = 0;

/// Drops a reference, but leaves any freeing, and so any finaliser, to [`finish`].
pub unsafe fn drop_later(reference: Value) {
    if reference.was_last() {
        DEAD.push(reference);
    }
}

pub unsafe fn finish() {
    if let Some(object) = DEAD.pop() {
        effc_free(object);
    }
}

/// Frees an object whose count is 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn effc_free(mut object: Value) {
    let small = if heap::is_counting() { 0 } else { LARGEST_SMALL };
    loop {
        let layout = object.layout();
        // The first dead field is next, so that a list of objects keeps `DEAD` short.
        let mut next = None;
        if matches!(layout.kind, Kind::Data | Kind::Closure | Kind::Cell) && layout.fields < small {
            let mut references = layout.references;
            while references != 0 {
                let field = *object.fields().add(references.trailing_zeros() as usize);
                references &= references - 1;
                if next.is_some() {
                    drop_later(field);
                } else if field.was_last() {
                    next = Some(field);
                }
            }
            heap::push_free(object.pointer(), 1 + layout.fields);
        } else {
            free_any(object);
        }
        match next.or_else(|| DEAD.pop()) {
            Some(dead) => object = dead,
            None => break,
        }
    }
    if !GUARDS.is_empty() {
        run_guards();
    }
}

#[inline(never)]
unsafe fn free_any(object: Value) {
    let layout = object.layout();
    match layout.kind {
        Kind::Data | Kind::Closure | Kind::Cell => {
            object
                .items()
                .filter(|(rep, _)| *rep == Rep::Ref)
                .for_each(|(_, field)| drop_later(field));
            heap::deallocate(object.pointer(), 1 + layout.fields);
        }
        Kind::Guard => {
            GUARDS.push(((*object.fields().add(1)).0, *object.fields()));
            heap::deallocate(object.pointer(), 1 + layout.fields);
        }
        Kind::String | Kind::Bytes => object.deallocate_sequence::<u8>(),
        Kind::Array => {
            if *layout.reps == Rep::Ref {
                object.elements().iter().for_each(|&element| drop_later(element));
            }
            object.deallocate_sequence::<Value>();
        }
        Kind::Region => region::free(object.pointer()),
        Kind::Segment => segment::free(object.pointer()),
        Kind::Descriptor => heap::remove::<Descriptor>(object.pointer()),
    }
}

#[cold]
#[inline(never)]
unsafe fn run_guards() {
    // A finaliser may free more guards, which run before it ends.
    let mut guards = core::mem::take(&mut GUARDS);
    guards.sort_unstable_by_key(|&(age, _)| age);
    while let Some(((_, closure), finalise)) = guards.pop().zip(PROGRAM.finalise) {
        finalise(closure.0);
    }
    GUARDS = guards;
}

/// Consumes the closure.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_new_guard(closure: Value) -> Value {
    GUARDS_MADE += 1;
    Value::object(builtin::GUARD, &[closure, Value(GUARDS_MADE)])
}
