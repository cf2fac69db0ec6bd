//! How much of LLVM's effort each function gets. Several of its passes are quadratic in the size of
//! a function, and left alone it inlines every function that has one call, however large.

use effc_ssa::{Callee, Function, Op, Program, Terminator};

/// Past this many instructions a function calls the runtime to count and allocate.
pub const INLINE_LIMIT: usize = 2_000;
/// Past this many it is not optimised.
pub const OPTIMISE_LIMIT: usize = 10_000;
/// LLVM may inline a function up to this size, unless it has a caller that would then outgrow
/// `HOST`. A tiny function it may always inline.
const GUEST: usize = 120;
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
    let sizes: Vec<usize> = program.functions.iter().map(size).collect();
    let mut apart: Vec<bool> = sizes.iter().map(|&size| size > GUEST).collect();
    for (function, &own) in program.functions.iter().zip(&sizes) {
        let guests = callees(function).map(|callee| sizes[callee]).filter(|&size| size <= GUEST);
        if own + guests.sum::<usize>() > HOST {
            callees(function).for_each(|callee| apart[callee] |= sizes[callee] > TINY);
        }
    }
    apart
}
