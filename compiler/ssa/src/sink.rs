//! Moves an allocation into the one branch that needs it.

use crate::liveness::live_in;
use crate::*;
use rustc_hash::FxHashSet;

pub fn run(function: &mut Function) {
    let live = live_in(function, |value| function.is_reference(value));
    let mut live: Vec<FxHashSet<Value>> = live.into_iter().map(FxHashSet::from_iter).collect();
    for index in 0..function.blocks.len() {
        let block = &mut function.blocks[index];
        if !matches!(block.terminator, Terminator::Switch { .. }) {
            continue;
        }
        let branches: Vec<usize> = block.terminator.successors().collect();
        let mut used: FxHashSet<Value> = block.terminator.uses().collect();
        let (mut kept, mut moved) = (Vec::new(), vec![Vec::new(); branches.len()]);
        for instruction in std::mem::take(&mut block.instructions).into_iter().rev() {
            if matches!(instruction.op, Op::Allocate(_))
                && !used.contains(&instruction.results[0])
                && let Some(branch) =
                    only(&branches, |branch| live[branch].contains(&instruction.results[0]))
            {
                live[branches[branch]].extend(instruction.uses());
                moved[branch].push(instruction);
            } else {
                used.extend(instruction.uses());
                kept.push(instruction);
            }
        }
        block.instructions = kept.into_iter().rev().collect();
        for (branch, moved) in branches.into_iter().zip(moved) {
            function.blocks[branch].instructions.splice(..0, moved.into_iter().rev());
        }
    }
}

fn only(branches: &[usize], needs: impl Fn(usize) -> bool) -> Option<usize> {
    let mut needing = (0..branches.len()).filter(|&position| needs(branches[position]));
    needing.next().filter(|_| needing.next().is_none())
}
