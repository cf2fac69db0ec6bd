//! First-order SSA with explicit layouts, reference counts and frames.

mod borrow;
mod cfg;
mod count;
mod dead;
mod frame_closures;
mod ir;
mod liveness;
mod lower;
mod overwrite;
mod ownership;
mod print;
mod reuse;
mod sink;
mod split;
mod verify;

pub use effc_xi::{Case, ConInfo, Mark, Rep};
pub use ir::*;
pub use print::print;

pub struct Options<'a> {
    pub optimise: bool,
    pub disabled: &'a [String],
    /// Whether to verify the program after every pass.
    pub verify: bool,
}

/// The passes that may be switched off.
pub const OPTIONAL_PASSES: [&str; 5] = ["sink", "overwrite", "borrow", "frame-closures", "reuse"];

/// Lowers an optimised program. `stopwatch` runs each pass under its name.
pub fn build(
    source: effc_xi::Program,
    options: &Options,
    stopwatch: &mut dyn FnMut(&'static str, &mut dyn FnMut()),
) -> Program {
    let (mut source, mut lowered) = (Some(source), None);
    stopwatch("lower", &mut || lowered = source.take().map(lower::lower));
    let mut state =
        State { program: lowered.expect("the stopwatch runs its work"), counted: Vec::new() };
    // Dead and cold allocations go first, so that they hold nothing. Counting needs to know what
    // is borrowed, and splitting needs to know which values a frame owns.
    let passes: [(&str, Pass); 8] = [
        ("dead-values", |state| state.program.functions.iter_mut().for_each(dead::run)),
        ("sink", |state| state.program.functions.iter_mut().for_each(sink::run)),
        ("overwrite", |state| overwrite::run(&mut state.program)),
        ("borrow", |state| borrow::run(&mut state.program)),
        ("frame-closures", |state| frame_closures::run(&mut state.program)),
        ("count", |state| state.counted = count::run(&mut state.program)),
        ("reuse", |state| reuse::run(&mut state.program)),
        ("split", |state| split::run(&mut state.program, &std::mem::take(&mut state.counted))),
    ];
    for (name, pass) in passes {
        let is_wanted = options.optimise && !options.disabled.iter().any(|off| off == name);
        if is_wanted || !OPTIONAL_PASSES.contains(&name) {
            stopwatch(name, &mut || {
                pass(&mut state);
                if let Some(Err(fault)) =
                    options.verify.then(|| verify::run(&state.program, &state.counted))
                {
                    panic!("the pass left an ill-formed program: {fault}");
                }
            });
        }
    }
    state.program
}

type Pass = fn(&mut State);

struct State {
    program: Program,
    /// One for each function, from when references are counted until functions are split.
    counted: Vec<count::Counted>,
}
