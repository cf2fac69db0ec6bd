//! The optimiser: specialisation, handler inlining and selective CPS.
//!
//! Each pass rewrites a System Ξ program in place and opens with its invariants. [`pipeline`]
//! has their order and the reasons for it.

mod accumulate;
mod bystanders;
mod census;
mod checkpoint;
mod constants;
mod contify;
mod cps;
mod dead_parameters;
mod deepen;
mod defunctionalise;
mod dispatch;
mod handlers;
mod lift;
mod loops;
mod outline;
mod parameterise;
mod pipeline;
mod promote;
mod prune;
mod quiet;
mod reentry;
mod report;
mod reread;
mod rotate;
mod segments;
mod separate;
mod simplify;
mod specialise;
mod take;
mod unbox;
mod uncurry;
mod unroll;

pub use pipeline::{Level, Optimiser, Options, Stopwatch, optional_passes};
pub use report::{ClauseReport, Report, Strategy};

/// What the passes share.
#[derive(Default)]
struct Context {
    /// How many more nodes may be copied. When it runs out, code stays shared.
    budget: usize,
    /// How many rewrites have been made, by which the pipeline sees that it is done.
    rewrites: usize,
    report: Report,
}

impl Context {
    /// Takes from the budget, if there is that much left.
    fn afford(&mut self, nodes: usize) -> bool {
        self.budget.checked_sub(nodes).inspect(|&left| self.budget = left).is_some()
    }
}
