//! Makes a function let go of each value as soon as it is dead.
//!
//! One pass from the last instruction to the first suffices, since every jump goes forwards.

use crate::code::{Instruction, Op, Operand, Slot};
use effc_met::LocalId;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// What the rest of a function does, seen from one instruction.
#[derive(Clone, Default)]
struct Future {
    /// The slots that it may read.
    needed: BTreeSet<Slot>,
    /// The variables in cells that it writes before anything can look at them.
    overwritten: BTreeSet<LocalId>,
    /// Whether it is stuck at once, and so says nothing about the variables.
    stuck: bool,
}

/// Turns last uses into moves and has branches drop what they do not need. Gives the slots that
/// the function needs at its start.
pub fn release_early(instructions: &mut [Instruction]) -> BTreeSet<Slot> {
    let mut at_targets: FxHashMap<usize, Future> =
        instructions.iter().filter_map(target).map(|target| (target, Future::default())).collect();
    let mut future = Future::default();
    for (position, instruction) in instructions.iter_mut().enumerate().rev() {
        match &mut instruction.op {
            Op::Jump(target) => future = at_targets[target].clone(),
            Op::Stuck(_) => future = Future { stuck: true, ..Future::default() },
            Op::Branch(branch) => {
                let (pass, failure) = (future, &at_targets[&branch.otherwise]);
                future = pass.join(failure);
                future.needed.insert(branch.subject);
                branch.dead_on_pass = future.needed.difference(&pass.needed).copied().collect();
                branch.dead_on_failure =
                    future.needed.difference(&failure.needed).copied().collect();
            }
            _ => future.step_back(instruction),
        }
        if let Some(known) = at_targets.get_mut(&position) {
            *known = future.clone();
        }
    }
    future.needed
}

fn target(instruction: &Instruction) -> Option<usize> {
    match &instruction.op {
        Op::Jump(target) => Some(*target),
        Op::Branch(branch) => Some(branch.otherwise),
        _ => None,
    }
}

impl Future {
    fn join(&self, other: &Future) -> Future {
        let overwritten = if other.stuck {
            self.overwritten.clone()
        } else {
            &self.overwritten & &other.overwritten
        };
        Future { needed: &self.needed | &other.needed, overwritten, stuck: false }
    }

    fn step_back(&mut self, instruction: &mut Instruction) {
        if instruction.result == Slot::TAIL {
            *self = Future::default();
        } else if !self.needed.remove(&instruction.result) {
            instruction.result = Slot::NOWHERE;
        }
        for operand in instruction.operands.iter_mut().rev() {
            if let Operand::Copy(slot) = *operand
                && self.needed.insert(slot)
            {
                *operand = Operand::Move(slot);
            }
        }
        self.stuck = false;
        match &mut instruction.op {
            Op::Read { variable, takes } => *takes = self.overwritten.remove(variable),
            Op::Write(variable) => _ = self.overwritten.insert(*variable),
            Op::Call(_, Some(touched)) => self.overwritten.retain(|it| !touched.contains(it)),
            Op::Call(_, None) | Op::Apply | Op::Perform(_) | Op::Handle(_) | Op::Mask(..) => {
                self.overwritten.clear();
            }
            _ => {}
        }
    }
}
