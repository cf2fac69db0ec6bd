//! The reference interpreter: an abstract machine that follows the reduction rules of *Modal Effect
//! Types*, and shares nothing with the back end but its hash function.
//!
//! Types and modalities are erased. Handlers, masks, variables and regions are found by searching
//! the machine's stack, which lives on the heap. Every value is released as soon as it is dead,
//! because updates in place and finalisers make that moment visible.

mod builtins;
mod code;
mod compile;
mod machine;
mod memory;
mod order;
mod output;
mod show;
mod stack;
mod stop;
mod value;

pub use memory::Memory;

use effc_met::{GlobalId, Program};
use effc_source::Sources;
use std::ffi::OsString;

/// The exit status of a program that got stuck, or used a variable, cell or capability outside its
/// scope. No program that passes the checks does, and the message starts with `internal error:`.
pub const INTERNAL_ERROR: i32 = 70;

/// The status of a program that [`run_bounded`] has cut short. No exit status is negative.
pub const PAST_BOUND: i32 = -1;

/// Computes the program's initialised values, calls `entry` with `()`, and gives the exit status.
///
/// It uses the process's standard streams, and ends the process if memory runs out.
pub fn run(program: &Program, sources: &Sources, entry: GlobalId, args: &[OsString]) -> i32 {
    let code = compile::program(program, &[entry]);
    finish(sources, || machine::run(&code, 0, builtins::World::new(program, args), usize::MAX))
}

/// Gives the status of each entry, and all that it wrote to standard output and error.
///
/// An entry that takes more than `bound` steps, or makes a longer string, ends with [`PAST_BOUND`].
pub fn run_bounded(
    program: &Program,
    sources: &Sources,
    entries: &[GlobalId],
    bound: usize,
) -> Vec<(i32, Vec<u8>)> {
    let code = compile::program(program, entries);
    let run = |start| machine::run(&code, start, builtins::World::new(program, &[]), bound);
    (0..entries.len()).map(|start| output::capture(|| finish(sources, || run(start)))).collect()
}

fn finish(sources: &Sources, run: impl FnOnce() -> stop::Outcome<()>) -> i32 {
    let outer = effc_ffi::memory::on_exhaustion(Some(stop::out_of_memory));
    let outcome = run();
    effc_ffi::memory::on_exhaustion(outer);
    value::forget_finalisers();
    let flushed = output::flush();
    outcome.and(flushed).map_or_else(|stop| stop.report(sources), |()| 0)
}
