//! The reference interpreter: an abstract machine that follows the reduction rules of *Modal Effect
//! Types*, and shares nothing with the back end.
//!
//! Types and modalities are erased. Handlers, masks, variables and regions are found by searching
//! the machine's stack, which lives on the heap. Every value is released as soon as it is dead,
//! because updates in place and finalisers make that moment visible.

mod builtins;
mod code;
mod compile;
mod machine;
mod order;
mod output;
mod show;
mod stack;
mod stop;
mod value;

use effc_met::{GlobalId, Program};
use effc_source::Sources;
use std::ffi::OsString;

/// The exit status of a program that got stuck, or used a variable, cell or capability outside its
/// scope. No program that passes the checks does, and the message starts with `internal error:`.
pub const INTERNAL_ERROR: i32 = 70;

/// Computes the program's initialised values, calls `entry` with `()`, and gives the exit status.
///
/// It uses the process's standard streams, and ends the process if memory runs out.
pub fn run(program: &Program, sources: &Sources, entry: GlobalId, args: &[OsString]) -> i32 {
    let code = compile::program(program, entry);
    effc_ffi::memory::on_exhaustion(Some(stop::out_of_memory));
    let outcome = machine::run(&code, builtins::World::new(program, args));
    effc_ffi::memory::on_exhaustion(None);
    value::forget_finalisers();
    let flushed = output::flush();
    outcome.and(flushed).map_or_else(|stop| stop.report(sources), |()| 0)
}
