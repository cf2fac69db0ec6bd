//! The shape of a function: edges, block order and dominators.

use crate::*;
use effc_source::Span;

impl Operand {
    pub fn value(self) -> Option<Value> {
        match self {
            Operand::Value(value) => Some(value),
            _ => None,
        }
    }
}

pub fn operands(values: &[Value]) -> Vec<Operand> {
    values.iter().map(|&value| Operand::Value(value)).collect()
}

impl Instruction {
    /// An instruction that has no result and no place in the source.
    pub(crate) fn effect(op: Op, argument: Operand) -> Instruction {
        Instruction { results: Vec::new(), op, arguments: vec![argument], span: Span::default() }
    }

    pub(crate) fn uses(&self) -> impl Iterator<Item = Value> {
        self.arguments.iter().filter_map(|operand| operand.value())
    }
}

/// Defines the accessors of a terminator, shared and mutable.
macro_rules! accessors {
    ($targets:ident, $operands:ident $(, $mutable:tt)?) => {
        pub(crate) fn $targets(& $($mutable)? self) -> Vec<& $($mutable)? BlockId> {
            match self {
                Terminator::Jump(target, _) | Terminator::Invoke(_, _, target, _) => vec![target],
                Terminator::Switch { cases, default, .. } => {
                    cases.into_iter().map(|(_, target)| target).chain(default).collect()
                }
                _ => Vec::new(),
            }
        }

        pub(crate) fn $operands(& $($mutable)? self) -> Vec<& $($mutable)? Operand> {
            match self {
                Terminator::Jump(_, operands)
                | Terminator::Return(operands)
                | Terminator::TailCall(_, operands, _)
                | Terminator::Invoke(_, operands, ..) => operands.into_iter().collect(),
                Terminator::Switch { scrutinee, .. } => vec![scrutinee],
                Terminator::Resume { continuation, value } => vec![continuation, value],
                Terminator::Unreachable => Vec::new(),
            }
        }
    };
}

impl Terminator {
    accessors!(targets, operands);
    accessors!(targets_mut, operands_mut, mut);

    pub(crate) fn successors(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.targets().into_iter().map(|target| target.index())
    }

    pub(crate) fn uses(&self) -> impl Iterator<Item = Value> {
        self.operands().into_iter().filter_map(|operand| operand.value())
    }
}

impl Block {
    pub(crate) fn new(parameters: Vec<Value>) -> Block {
        Block { parameters, instructions: Vec::new(), terminator: Terminator::Unreachable }
    }

    pub(crate) fn definitions(&self) -> impl Iterator<Item = Value> {
        let results = self.instructions.iter().flat_map(|instruction| &instruction.results);
        self.parameters.iter().chain(results).copied()
    }

    pub(crate) fn uses(&self) -> impl Iterator<Item = Value> {
        self.instructions.iter().flat_map(Instruction::uses).chain(self.terminator.uses())
    }

    pub(crate) fn operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        let arguments =
            self.instructions.iter_mut().flat_map(|instruction| &mut instruction.arguments);
        arguments.chain(self.terminator.operands_mut())
    }
}

impl Function {
    pub(crate) fn fresh(&mut self, name: impl Into<effc_met::Name>, rep: Rep) -> Value {
        self.values.push(ValueInfo { name: name.into(), rep });
        Value::new(self.values.len() - 1)
    }

    pub(crate) fn is_reference(&self, value: Value) -> bool {
        self.values[value.index()].rep == Rep::Ref
    }

    pub(crate) fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.iter().flat_map(|block| &block.instructions)
    }

    pub(crate) fn predecessors(&self) -> Vec<Vec<usize>> {
        let mut predecessors = vec![Vec::new(); self.blocks.len()];
        for (index, block) in self.blocks.iter().enumerate() {
            block.terminator.successors().for_each(|next| predecessors[next].push(index));
        }
        predecessors
    }

    /// For each block parameter, the operands that jumps pass to it.
    pub(crate) fn incoming(&self) -> Vec<Vec<Operand>> {
        let mut incoming = vec![Vec::new(); self.values.len()];
        for block in &self.blocks {
            if let Terminator::Jump(target, arguments) = &block.terminator {
                for (parameter, &argument) in
                    self.blocks[target.index()].parameters.iter().zip(arguments)
                {
                    incoming[parameter.index()].push(argument);
                }
            }
        }
        incoming
    }

    /// Drops the blocks that cannot be reached, and puts the others in reverse postorder.
    pub(crate) fn sort_blocks(&mut self) {
        fn visit(blocks: &[Block], at: usize, seen: &mut [bool], order: &mut Vec<usize>) {
            if !std::mem::replace(&mut seen[at], true) {
                blocks[at]
                    .terminator
                    .successors()
                    .rev()
                    .for_each(|next| visit(blocks, next, seen, order));
                order.push(at);
            }
        }
        let (mut order, mut positions) = (Vec::new(), vec![0; self.blocks.len()]);
        visit(&self.blocks, 0, &mut vec![false; self.blocks.len()], &mut order);
        order.reverse();
        order.iter().enumerate().for_each(|(position, &old)| positions[old] = position);
        let moved = |&old: &usize| {
            let mut block = std::mem::replace(&mut self.blocks[old], Block::new(Vec::new()));
            for target in block.terminator.targets_mut() {
                *target = BlockId::new(positions[target.index()]);
            }
            block
        };
        self.blocks = order.iter().map(moved).collect();
    }

    /// Appends each block that one jump alone reaches to the block that jumps.
    pub(crate) fn merge_blocks(&mut self) {
        self.sort_blocks();
        let predecessors = self.predecessors();
        let mut aliases: Vec<Option<Operand>> = vec![None; self.values.len()];
        let resolve = |aliases: &[Option<Operand>], operand: Operand| {
            operand.value().and_then(|value| aliases[value.index()]).unwrap_or(operand)
        };
        for index in 0..self.blocks.len() {
            while let Terminator::Jump(target, arguments) = self.blocks[index].terminator.clone()
                && predecessors[target.index()].len() == 1
            {
                let next =
                    std::mem::replace(&mut self.blocks[target.index()], Block::new(Vec::new()));
                for (parameter, argument) in next.parameters.into_iter().zip(arguments) {
                    aliases[parameter.index()] = Some(resolve(&aliases, argument));
                }
                self.blocks[index].instructions.extend(next.instructions);
                self.blocks[index].terminator = next.terminator;
            }
        }
        for operand in self.blocks.iter_mut().flat_map(Block::operands_mut) {
            *operand = resolve(&aliases, *operand);
        }
        self.sort_blocks();
    }
}

/// Which blocks every path to a block passes.
pub struct Dominators {
    /// For each block, the range of its subtree in a preorder of the dominator tree.
    ranges: Vec<std::ops::Range<usize>>,
}

impl Dominators {
    /// By Cooper, Harvey and Kennedy, *A Simple, Fast Dominance Algorithm*.
    pub fn new(function: &Function) -> Dominators {
        let predecessors = function.predecessors();
        let mut parents: Vec<Option<usize>> = vec![None; predecessors.len()];
        parents[0] = Some(0);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (block, predecessors) in predecessors.iter().enumerate().skip(1) {
                let known = predecessors.iter().rev().copied().filter(|&at| parents[at].is_some());
                let common = known.reduce(|mut left, mut right| {
                    while left != right {
                        let later = if left > right { &mut left } else { &mut right };
                        *later = parents[*later].expect("its dominators are known");
                    }
                    left
                });
                changed |= std::mem::replace(&mut parents[block], common) != common;
            }
        }
        let parent = |block: usize| parents[block].expect("every block is reachable");
        let mut sizes = vec![1; parents.len()];
        (1..parents.len()).rev().for_each(|block| sizes[parent(block)] += sizes[block]);
        let (mut ranges, mut next) = (vec![0..sizes[0]; parents.len()], vec![1; parents.len()]);
        for block in 1..parents.len() {
            let start = next[parent(block)];
            ranges[block] = start..start + sizes[block];
            next[parent(block)] = start + sizes[block];
            next[block] = start + 1;
        }
        Dominators { ranges }
    }

    pub fn dominates(&self, block: usize, other: usize) -> bool {
        self.ranges[block].contains(&self.ranges[other].start)
    }
}
