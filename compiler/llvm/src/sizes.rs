//! How much of LLVM's effort each function gets. Several of its passes are quadratic in the size of
//! a function, and left alone it inlines every function that has one call, however large.

use effc_ssa::{Callee, Function, Op, Program, Terminator};

/// Past this many instructions a function calls the runtime to count and allocate.
pub const INLINE_LIMIT: usize = 2_000;
/// Past this many it is not optimised.
pub const OPTIMISE_LIMIT: usize = 5_000;
/// Where LLVM does not merge blocks, they are cut at this length.
pub const BLOCK_LIMIT: usize = 64;
/// LLVM may inline a function up to this size, unless it has a caller that would then outgrow
/// `HOST`. A tiny function it may always inline.
const GUEST: usize = 160;
const HOST: usize = 1_000;
const TINY: usize = 12;

pub fn size(function: &Function) -> usize {
    function.blocks.iter().map(|block| block.instructions.len() + 1).sum()
}

fn callees(function: &Function) -> impl Iterator<Item = usize> {
    let blocks = function.blocks.iter();
    let calls = blocks.clone().flat_map(|block| &block.instructions).filter_map(|at| match at.op {
        Op::Call(Callee::Function(callee)) => Some(callee.index()),
        _ => None,
    });
    calls.chain(blocks.filter_map(|block| match block.terminator {
        Terminator::TailCall(Callee::Function(callee), ..) => Some(callee.index()),
        _ => None,
    }))
}

/// For each function, whether LLVM must keep it apart from its callers.
pub fn stay_apart(program: &Program) -> Vec<bool> {
    let count = program.functions.len();
    let mut plan = Plan { program, grown: vec![None; count], apart: vec![false; count] };
    (0..count).for_each(|function| _ = plan.grown(function));
    plan.apart
}

struct Plan<'a> {
    program: &'a Program,
    grown: Vec<Option<usize>>,
    apart: Vec<bool>,
}

impl Plan<'_> {
    /// The size of a function with all that LLVM may inline into it.
    fn grown(&mut self, index: usize) -> usize {
        if let Some(size) = self.grown[index] {
            return size;
        }
        self.grown[index] = Some(0);
        let function = &self.program.functions[index];
        let mut total = size(function);
        for callee in callees(function) {
            let guest = self.grown(callee);
            self.apart[callee] |= guest > TINY && total + guest > HOST;
            total += if self.apart[callee] { 0 } else { guest };
        }
        self.apart[index] |= total > GUEST;
        self.grown[index] = Some(total);
        total
    }
}
