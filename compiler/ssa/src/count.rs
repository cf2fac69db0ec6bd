//! Inserts reference counting, after *Perceus*.
//!
//! Each reference is dropped as soon as it is dead. At every point, a live value owns one count
//! unless something that holds it is live too (see [`crate::ownership`]). Where an object dies and
//! some of its fields live on, their counts and its drop fuse into one `Release`.

use crate::cfg::Dominators;
use crate::liveness::live_in;
use crate::ownership::{Holder, holders, lineage};
use crate::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// What later passes need to know of a function.
pub struct Counted {
    pub holders: Vec<Holder>,
    /// For each block that a segmented call returns to, the values that are owned meanwhile.
    pub frames: FxHashMap<BlockId, Vec<Value>>,
}

pub fn run(program: &mut Program) -> Vec<Counted> {
    let count = |function: &Function| Counter::new(program, function).function();
    let counted: Vec<_> = program.functions.iter().map(count).collect();
    let update =
        |(function, (blocks, counted)): (&mut Function, (Vec<Vec<Instruction>>, Counted))| {
            function
                .blocks
                .iter_mut()
                .zip(blocks)
                .for_each(|(block, new)| block.instructions = new);
            counted
        };
    program.functions.iter_mut().zip(counted).map(update).collect()
}

/// A place where an object's fields were read.
struct Shape<'a> {
    block: usize,
    layout: LayoutId,
    fields: &'a [Value],
}

struct Counter<'a> {
    program: &'a Program,
    function: &'a Function,
    live_in: Vec<Vec<Value>>,
    holders: Vec<Holder>,
    parts: Vec<Vec<Value>>,
    dominators: Dominators,
    shapes: FxHashMap<Value, Vec<Shape<'a>>>,
    block: usize,
    live: FxHashSet<Value>,
    output: Vec<Instruction>,
}

impl<'a> Counter<'a> {
    fn new(program: &'a Program, function: &'a Function) -> Self {
        let live_in = live_in(function, |value| function.is_reference(value));
        let holders = holders(function, &live_in);
        let mut parts = vec![Vec::new(); holders.len()];
        for (part, holder) in holders.iter().enumerate() {
            if let Holder::Parent(whole) = holder {
                parts[whole.index()].push(Value::new(part));
            }
        }
        let (shapes, live, output) = Default::default();
        let dominators = Dominators::new(function);
        Counter {
            program,
            function,
            live_in,
            holders,
            parts,
            dominators,
            shapes,
            block: 0,
            live,
            output,
        }
    }

    fn function(mut self) -> (Vec<Vec<Instruction>>, Counted) {
        let mut frames = FxHashMap::default();
        // What was live at the switch that leads to a block.
        let mut inherited: Vec<Option<std::rc::Rc<FxHashSet<Value>>>> =
            vec![None; self.live_in.len()];
        let mut blocks = Vec::new();
        for (index, block) in self.function.blocks.iter().enumerate() {
            self.block = index;
            self.live = inherited[index].take().map(|live| (*live).clone()).unwrap_or_default();
            self.live.extend(&self.live_in[index]);
            self.instructions(block);
            let kept: FxHashSet<Value> =
                block.terminator.successors().flat_map(|next| self.live_in[next].clone()).collect();
            if let Terminator::Switch { .. } = block.terminator {
                let live = std::rc::Rc::new(std::mem::take(&mut self.live));
                block.terminator.successors().for_each(|next| inherited[next] = Some(live.clone()));
            } else if !matches!(block.terminator, Terminator::Unreachable) {
                let consumed =
                    self.program.consumed_by(&block.terminator, self.function, &self.holders);
                self.retire(self.live.difference(&kept).copied().collect(), &consumed);
            }
            if let Terminator::Invoke(_, _, next, _) = block.terminator {
                let owned = self.live_in[next.index()]
                    .iter()
                    .copied()
                    .filter(|&value| self.is_owned(value));
                frames.insert(next, owned.collect());
            }
            blocks.push(std::mem::take(&mut self.output));
        }
        (blocks, Counted { holders: self.holders, frames })
    }

    fn references(&self, values: impl IntoIterator<Item = Value>) -> Vec<Value> {
        values.into_iter().filter(|&value| self.function.is_reference(value)).collect()
    }

    fn instructions(&mut self, block: &'a Block) {
        let afterwards =
            block.terminator.successors().flat_map(|next| &self.live_in[next]).copied();
        let mut needed: FxHashSet<Value> = afterwards.chain(block.terminator.uses()).collect();
        // For each instruction, last first: its references that nothing after it uses.
        let mut last_uses = Vec::new();
        for instruction in block.instructions.iter().rev() {
            let values =
                self.references(instruction.results.iter().copied().chain(instruction.uses()));
            last_uses
                .push(values.into_iter().filter(|&value| needed.insert(value)).collect::<Vec<_>>());
        }
        self.live.extend(self.references(block.parameters.iter().copied()));
        if block.instructions.is_empty() && matches!(block.terminator, Terminator::Unreachable) {
            return;
        }
        self.retire(self.live.difference(&needed).copied().collect(), &[]);
        for (instruction, dying) in block.instructions.iter().zip(last_uses.into_iter().rev()) {
            self.instruction(instruction, dying);
        }
    }

    fn instruction(&mut self, instruction: &'a Instruction, dying: Vec<Value>) {
        let (mut consumed, mut lent) = (Vec::new(), instruction.results.clone());
        for (position, &argument) in instruction.arguments.iter().enumerate() {
            match self.program.consumes(&instruction.op, position) {
                true => consumed.push(argument),
                false => lent.extend(argument.value()),
            }
        }
        let (after, before) = dying.into_iter().partition(|value| lent.contains(value));
        self.retire(before, &consumed);
        self.output.push(instruction.clone());
        self.live.extend(self.references(instruction.results.iter().copied()));
        if let (Op::Unpack(layout), Some(object)) = (&instruction.op, instruction.uses().next()) {
            let shape = Shape { block: self.block, layout: *layout, fields: &instruction.results };
            self.shapes.entry(object).or_default().push(shape);
        }
        self.retire(after, &[]);
    }

    fn is_owned(&self, value: Value) -> bool {
        self.holders[value.index()] != Holder::Outside
            && !lineage(&self.holders, value).skip(1).any(|whole| self.live.contains(&whole))
    }

    /// Ends the lives of some values, and provides a count for each operand that is consumed.
    fn retire(&mut self, mut dying: Vec<Value>, consumed: &[Operand]) {
        // Younger guards belong to inner scopes, and so run first.
        dying.sort_by(|left, right| right.cmp(left));
        let mut drops: Vec<Value> =
            dying.iter().copied().filter(|&value| self.is_owned(value)).collect();
        dying.iter().for_each(|value| _ = self.live.remove(value));
        let mut dups = Vec::new();
        drops.iter().for_each(|&whole| self.orphans(whole, &mut dups));
        for &operand in consumed {
            match operand {
                Operand::Value(value) if self.function.is_reference(value) => {
                    dups.extend((!remove(&mut drops, value)).then_some(value));
                }
                Operand::Static(_) => self.output.push(Instruction::effect(Op::Dup, operand)),
                _ => {}
            }
        }
        let mut releases = Vec::new();
        drops.into_iter().for_each(|object| self.release(object, &mut dups, &mut releases));
        self.output.extend(
            dups.into_iter().map(|value| Instruction::effect(Op::Dup, Operand::Value(value))),
        );
        self.output.extend(releases);
    }

    /// The live parts of a value that no other live part holds.
    fn orphans(&self, whole: Value, found: &mut Vec<Value>) {
        for &part in &self.parts[whole.index()] {
            if self.live.contains(&part) { found.push(part) } else { self.orphans(part, found) }
        }
    }

    fn shape(&self, object: Value) -> Option<&Shape<'a>> {
        self.shapes
            .get(&object)?
            .iter()
            .rfind(|shape| self.dominators.dominates(shape.block, self.block))
    }

    /// Whether a release of the object could hand over one of `dups`.
    fn holds_any(&self, object: Value, dups: &[Value]) -> bool {
        let is_wanted = |field: &Value| dups.contains(field) || self.holds_any(*field, dups);
        self.shape(object).is_some_and(|shape| shape.fields.iter().any(is_wanted))
    }

    fn release(&self, object: Value, dups: &mut Vec<Value>, output: &mut Vec<Instruction>) {
        let Some(&Shape { layout, fields, .. }) = self.shape(object) else {
            return output.push(Instruction::effect(Op::Drop, Operand::Value(object)));
        };
        let (mut arguments, mut nested) = (vec![Operand::Value(object)], Vec::new());
        let keep = |&field: &Value| {
            let is_wanted = remove(dups, field);
            let is_passed = !is_wanted && self.holds_any(field, dups);
            if is_passed {
                self.release(field, dups, &mut nested);
            }
            arguments.extend((is_wanted || is_passed).then_some(Operand::Value(field)));
            is_wanted || is_passed
        };
        let op = Op::Release { layout, kept: fields.iter().map(keep).collect() };
        output.push(Instruction { arguments, ..Instruction::effect(op, Operand::Undefined) });
        output.extend(nested);
    }
}

/// Removes one occurrence, and says whether there was one.
fn remove(values: &mut Vec<Value>, value: Value) -> bool {
    values.iter().position(|&other| other == value).map(|at| values.remove(at)).is_some()
}
