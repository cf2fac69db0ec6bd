//! Cuts each segmented function at its calls, into pieces that only tail-call.
//!
//! What follows a call becomes a function that a frame resumes. A block that several pieces reach
//! becomes a piece too, so nothing is copied.

use crate::cfg::operands;
use crate::count::Counted;
use crate::liveness::live_in;
use crate::*;
use rustc_hash::FxHashMap;

pub fn run(program: &mut Program, counted: &[Counted]) {
    for (index, counted) in counted.iter().enumerate() {
        let function = &program.functions[index];
        if counted.frames.is_empty() {
            continue;
        }
        let heads = heads(function, counted);
        let mut members: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        heads
            .iter()
            .enumerate()
            .for_each(|(block, &head)| members.entry(head).or_default().push(block));
        let later: Vec<usize> = (1..heads.len()).filter(|&block| heads[block] == block).collect();
        let ids =
            later.iter().copied().zip((program.functions.len()..).map(FunctionId::new)).collect();
        let splitter = Splitter { function, counted, live: live_in(function, |_| true), ids };
        let pieces: Vec<Function> =
            later.iter().map(|head| splitter.piece(&members[head])).collect();
        program.functions[index] = splitter.piece(&members[&0]);
        program.functions.extend(pieces);
    }
}

/// For each block, the first block of its piece.
fn heads(function: &Function, counted: &Counted) -> Vec<usize> {
    let predecessors = function.predecessors();
    let starts = |block| block == 0 || counted.frames.contains_key(&BlockId::new(block));
    let mut is_head: Vec<bool> = (0..predecessors.len()).map(starts).collect();
    loop {
        let mut heads: Vec<usize> = Vec::new();
        for (block, predecessors) in predecessors.iter().enumerate() {
            let mut earlier = predecessors.iter().filter_map(|&from| heads.get(from).copied());
            let shared = earlier
                .next()
                .filter(|&first| !is_head[block] && earlier.all(|head| head == first));
            heads.push(shared.unwrap_or(block));
        }
        let is_entered =
            |&block: &usize| predecessors[block].iter().any(|&from| heads[from] != heads[block]);
        let loops: Vec<usize> =
            (0..heads.len()).filter(|&block| heads[block] != block).filter(is_entered).collect();
        if loops.is_empty() {
            return heads;
        }
        loops.into_iter().for_each(|block| is_head[block] = true);
    }
}

struct Splitter<'a> {
    function: &'a Function,
    counted: &'a Counted,
    live: Vec<Vec<Value>>,
    /// The function for each piece but the first, by its first block.
    ids: FxHashMap<usize, FunctionId>,
}

impl Splitter<'_> {
    /// What the frame for a return to a block holds, and how many of the first values it owns.
    fn frame(&self, block: BlockId) -> Option<(Vec<Value>, usize)> {
        let owned = self.counted.frames.get(&block)?;
        let others =
            self.live[block.index()].iter().filter(|value| owned.binary_search(value).is_err());
        Some((owned.iter().chain(others).copied().collect(), owned.len()))
    }

    fn piece(&self, members: &[usize]) -> Function {
        let Function { ref name, span, style, class, ref results, .. } = *self.function;
        let head = members[0];
        let mut piece = Function {
            name: name.clone(),
            span,
            style,
            class: class.filter(|_| head == 0),
            borrowed: Vec::new(),
            results: results.clone(),
            blocks: vec![Block::new(Vec::new())],
            values: Vec::new(),
        };
        let mut renamed: FxHashMap<Value, Value> = FxHashMap::default();
        let mut define = |value: Value, piece: &mut Function| {
            let ValueInfo { name, rep } = self.function.values[value.index()].clone();
            let new = piece.fresh(name, rep);
            renamed.insert(value, new);
            new
        };
        // A jump may lead back to the head, so the piece gets an entry block of its own.
        let passed: Vec<Value> = self.function.blocks[head]
            .parameters
            .iter()
            .map(|&at| define(at, &mut piece))
            .collect();
        let frame = self.frame(BlockId::new(head));
        let carried = frame.as_ref().map_or(&self.live[head], |(values, _)| values);
        let carried: Vec<Value> = carried.iter().map(|&value| define(value, &mut piece)).collect();
        let mut entry = Block::new(passed.clone());
        match frame {
            Some(_) => entry.instructions.push(Instruction {
                results: carried,
                op: Op::PopFrame,
                arguments: Vec::new(),
                span,
            }),
            None => entry.parameters.extend(carried),
        }
        entry.terminator = Terminator::Jump(BlockId(1), operands(&passed));
        piece.borrowed = vec![false; entry.parameters.len()];
        piece.blocks[0] = entry;
        for &member in members {
            let mut block = self.block(member, members);
            let results =
                block.instructions.iter_mut().flat_map(|instruction| &mut instruction.results);
            block
                .parameters
                .iter_mut()
                .chain(results)
                .for_each(|value| *value = define(*value, &mut piece));
            piece.blocks.push(block);
        }
        for operand in piece.blocks[1..].iter_mut().flat_map(Block::operands_mut) {
            *operand = operand.value().map_or(*operand, |value| Operand::Value(renamed[&value]));
        }
        piece.merge_blocks();
        piece
    }

    /// A block whose edges out of its piece are tail calls.
    fn block(&self, index: usize, members: &[usize]) -> Block {
        let mut block = self.function.blocks[index].clone();
        let position = |target: BlockId| members.binary_search(&target.index()).ok();
        match block.terminator.clone() {
            Terminator::Invoke(callee, arguments, next, span) => {
                let (values, owned) = self.frame(next).expect("a call has a frame");
                let op = Op::PushFrame { resume: self.ids[&next.index()], owned };
                block.instructions.push(Instruction {
                    results: Vec::new(),
                    op,
                    arguments: operands(&values),
                    span,
                });
                block.terminator = Terminator::TailCall(callee, arguments, span);
            }
            Terminator::Jump(target, mut arguments) if position(target).is_none() => {
                arguments.extend(operands(&self.live[target.index()]));
                let callee = Callee::Function(self.ids[&target.index()]);
                block.terminator = Terminator::TailCall(callee, arguments, self.function.span);
            }
            _ => {}
        }
        for target in block.terminator.targets_mut() {
            *target = BlockId::new(1 + position(*target).expect("a branch stays in its piece"));
        }
        block
    }
}
