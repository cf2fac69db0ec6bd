//! Builds an object in the memory of one of the same size that was just released.
//!
//! The search follows the branches after a release, but no jump: on each path the token is then
//! used exactly once, by an allocation or by freeing it where a branch has none.

use crate::*;

/// How many blocks are searched from one release.
const HORIZON: usize = 64;

pub fn run(program: &mut Program) {
    for function in &mut program.functions {
        // Later releases choose first, which keeps tokens short-lived.
        for block in (0..function.blocks.len()).rev() {
            for position in (0..function.blocks[block].instructions.len()).rev() {
                let Op::Release { layout, .. } = function.blocks[block].instructions[position].op
                else {
                    continue;
                };
                let token = Value::new(function.values.len());
                let mut search = Search { layouts: &program.layouts, layout, token, fuel: HORIZON };
                if search.claim(&mut function.blocks, block, position) {
                    function.fresh("memory", Rep::Int);
                    function.blocks[block].instructions[position].results.push(token);
                }
            }
        }
    }
}

struct Search<'a> {
    layouts: &'a [Layout],
    layout: LayoutId,
    token: Value,
    fuel: usize,
}

impl Search<'_> {
    /// Spends the token on every path from a position, or changes nothing.
    fn claim(&mut self, blocks: &mut [Block], block: usize, start: usize) -> bool {
        let size = |layout: LayoutId| self.layouts[layout.index()].fields.len();
        for instruction in blocks[block].instructions[start..].iter_mut().take(HORIZON) {
            if let Op::Allocate(layout) = instruction.op
                && size(layout) == size(self.layout)
            {
                instruction.op = Op::Reuse(layout);
                instruction.arguments.insert(0, Operand::Value(self.token));
                return true;
            }
        }
        let branches: Vec<usize> = blocks[block].terminator.successors().collect();
        if !matches!(blocks[block].terminator, Terminator::Switch { .. })
            || branches.len() > self.fuel
        {
            return false;
        }
        self.fuel -= branches.len();
        let (spent, unspent): (Vec<_>, Vec<_>) =
            branches.into_iter().partition(|&at| self.claim(blocks, at, 0));
        for branch in unspent.into_iter().filter(|_| !spent.is_empty()) {
            let free = Instruction::effect(Op::FreeToken(self.layout), Operand::Value(self.token));
            blocks[branch].instructions.insert(0, free);
        }
        !spent.is_empty()
    }
}
