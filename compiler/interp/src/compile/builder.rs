//! Collects the instructions of one function.

use super::{Compiler, liveness};
use crate::code::{Branch, Function, Instruction, Op, Operand, Slot, Test};
use effc_met::LocalId;
use rustc_hash::FxHashMap;

pub(super) struct Builder<'c, 'p> {
    pub compiler: &'c mut Compiler<'p>,
    /// Where each local is. Several may name one slot, unless it is a `var`.
    pub slots: FxHashMap<LocalId, Slot>,
    instructions: Vec<Instruction>,
    next_slot: usize,
    most_slots: usize,
}

/// A jump or a branch that does not yet know where it goes.
pub(super) struct Pending(usize);

impl<'c, 'p> Builder<'c, 'p> {
    pub fn build(
        compiler: &'c mut Compiler<'p>,
        inputs: usize,
        body: impl FnOnce(&mut Self),
    ) -> Function {
        let mut builder = Builder {
            compiler,
            slots: FxHashMap::default(),
            instructions: Vec::new(),
            next_slot: inputs,
            most_slots: inputs,
        };
        body(&mut builder);
        let Builder { mut instructions, most_slots, .. } = builder;
        let needed = liveness::release_early(&mut instructions);
        let ignored = (0..inputs).map(Slot::new).filter(|slot| !needed.contains(slot)).collect();
        Function { inputs, slots: most_slots, ignored, instructions }
    }

    pub fn fresh(&mut self) -> Slot {
        self.next_slot += 1;
        self.most_slots = self.most_slots.max(self.next_slot);
        Slot::new(self.next_slot - 1)
    }

    /// The slots that `body` takes are free again afterwards.
    pub fn scoped(&mut self, body: impl FnOnce(&mut Self)) {
        let next_slot = self.next_slot;
        body(self);
        self.next_slot = next_slot;
    }

    pub fn emit(&mut self, op: Op, operands: impl IntoIterator<Item = Operand>, result: Slot) {
        let ends_frame = matches!(
            op,
            Op::Return | Op::Call(..) | Op::Apply | Op::Perform(_) | Op::Handle(_) | Op::Mask(..)
        );
        if result == Slot::TAIL && !ends_frame {
            let value = self.compute(op, operands);
            return self.give(value, result);
        }
        let operands = operands.into_iter().collect();
        self.instructions.push(Instruction { op, operands, result });
    }

    pub fn compute(&mut self, op: Op, operands: impl IntoIterator<Item = Operand>) -> Operand {
        let slot = self.fresh();
        self.emit(op, operands, slot);
        Operand::Copy(slot)
    }

    pub fn give(&mut self, value: Operand, to: Slot) {
        self.emit(if to == Slot::TAIL { Op::Return } else { Op::Set }, [value], to);
    }

    pub fn in_slot(&mut self, value: Operand) -> Slot {
        if let Operand::Copy(slot) = value {
            return slot;
        }
        let slot = self.fresh();
        self.give(value, slot);
        slot
    }

    pub fn jump(&mut self) -> Pending {
        self.pending(Op::Jump(0))
    }

    /// Jumps unless the subject passes the test.
    pub fn unless(&mut self, subject: Slot, test: Test) -> Pending {
        let (dead_on_pass, dead_on_failure) = Default::default();
        let branch = Branch { subject, test, otherwise: 0, dead_on_pass, dead_on_failure };
        self.pending(Op::Branch(Box::new(branch)))
    }

    fn pending(&mut self, op: Op) -> Pending {
        self.emit(op, [], Slot::NOWHERE);
        Pending(self.instructions.len() - 1)
    }

    /// Makes the jumps go to the next instruction.
    pub fn land(&mut self, jumps: Vec<Pending>) {
        let here = self.instructions.len();
        for Pending(from) in jumps {
            match &mut self.instructions[from].op {
                Op::Branch(branch) => branch.otherwise = here,
                op => *op = Op::Jump(here),
            }
        }
    }
}
