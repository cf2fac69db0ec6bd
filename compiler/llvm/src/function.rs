//! Generates one function: its blocks, its instructions and its switches.

use crate::build::{Build, Built, Memory, Odds, Type, Word};
use crate::debug::{first_place, is_place};
use crate::memory::Heap;
use crate::signature::{Signature, TAIL, machine_type};
use crate::sizes::{BLOCK_LIMIT, INLINE_LIMIT, OPTIMISE_LIMIT, size};
use crate::unit::Unit;
use effc_layout::{char_tag, constructor_tag};
use effc_source::Span;
use effc_ssa::*;
use inkwell::basic_block::BasicBlock;
use inkwell::values::PhiValue;
use rustc_hash::FxHashSet;

pub struct Body<'u, 'c> {
    pub unit: &'u Unit<'u, 'c>,
    pub b: &'u Build<'c>,
    pub heap: Heap<'u, 'c>,
    pub function: &'u Function,
    pub signature: Signature<'c>,
    /// In segmented code, the variable that holds the segment's stack pointer.
    pub stack_pointer: Option<Word<'c>>,
    values: Vec<Option<Word<'c>>>,
    blocks: Vec<(BasicBlock<'c>, Vec<PhiValue<'c>>)>,
    /// The references that the current block has shown not to be tags.
    objects: FxHashSet<Operand>,
    /// The latest result of [`Op::UnwindTarget`], which is usually 0.
    unwind_target: Option<Word<'c>>,
}

pub fn generate<'c>(unit: &Unit<'_, 'c>, id: FunctionId) {
    let function = &unit.program.functions[id.index()];
    let code = unit.functions[id.index()];
    let size = size(function);
    if size > OPTIMISE_LIMIT {
        unit.mark(code, &["noinline", "optnone"]);
    }
    // LLVM 19 turns `n * f(..)` into a loop even beside a `musttail` call, and then multiplies
    // after that call. This stops it, and leaves such calls as they are.
    if function.style == Style::Direct && unit.known(id).0.convention == TAIL {
        unit.set_option(code, "disable-tail-calls", "true");
    }
    if let Some(lines) = &unit.lines {
        lines.describe(unit.sources, function, code);
    }
    unit.note_style(code, function.style);
    let mut body = Body {
        unit,
        b: &unit.b,
        heap: Heap::new(unit, size <= INLINE_LIMIT),
        function,
        signature: unit.signatures[id.index()],
        stack_pointer: None,
        values: vec![None; function.values.len()],
        blocks: Vec::new(),
        objects: FxHashSet::default(),
        unwind_target: None,
    };
    let mut parameters = unit.begin(id);
    if let Some(lines) = &unit.lines {
        let first = first_place(function, &function.blocks[0]);
        lines.locate(&unit.b, unit.sources, function, first.unwrap_or(function.span));
    }
    if function.style == Style::Segmented {
        body.stack_pointer = Some(unit.b.local(unit.b.ptr));
        body.set_top(parameters.remove(0));
    }
    body.define(&function.blocks[0].parameters, &parameters);
    body.declare_blocks();
    for (at, block) in function.blocks.iter().enumerate() {
        unit.b.enter(body.blocks[at].0);
        body.objects.clear();
        body.locate(first_place(function, block).unwrap_or_default());
        for (position, instruction) in (1..).zip(&block.instructions) {
            body.instruction(instruction);
            if position % BLOCK_LIMIT == 0 {
                let next = unit.b.block();
                unit.b.jump(next);
                unit.b.enter(next);
            }
        }
        body.terminator(&block.terminator);
    }
}

impl<'c> Body<'_, 'c> {
    fn declare_blocks(&mut self) {
        self.blocks.push((self.b.here(), Vec::new()));
        for block in &self.function.blocks[1..] {
            self.b.enter(self.b.block());
            let phi = |&value: &Value| self.b.raw.build_phi(self.type_of(value), "").built();
            let phis: Vec<_> = block.parameters.iter().map(phi).collect();
            let values: Vec<_> = phis.iter().map(|phi| phi.as_basic_value()).collect();
            self.define(&block.parameters, &values);
            self.blocks.push((self.b.here(), phis));
        }
    }

    fn define(&mut self, values: &[Value], words: &[Word<'c>]) {
        for (value, &word) in values.iter().zip(words) {
            self.values[value.index()] = Some(word);
        }
    }

    fn locate(&self, span: Span) {
        if let Some(lines) = self.unit.lines.as_ref().filter(|_| is_place(self.function, span)) {
            lines.locate(self.b, self.unit.sources, self.function, span);
        }
    }

    pub fn type_of(&self, value: Value) -> Type<'c> {
        machine_type(self.b, self.function.values[value.index()].rep)
    }

    pub fn rep(&self, operand: Operand) -> Rep {
        match operand {
            Operand::Value(value) => self.function.values[value.index()].rep,
            Operand::Int(_) | Operand::Code(_) => Rep::Int,
            Operand::Float(_) => Rep::Float,
            Operand::Tag(_) | Operand::Char(_) | Operand::Undefined => Rep::Tag,
            Operand::Static(_) => Rep::Ref,
        }
    }

    /// The operand, as the machine type of its representation.
    pub fn operand(&self, operand: Operand) -> Word<'c> {
        let word = match operand {
            Operand::Value(value) => self.values[value.index()].expect("definitions come first"),
            _ => self.unit.literal(operand),
        };
        match self.rep(operand) {
            // Tokens and code stay pointers, which LLVM follows better than their numbers.
            Rep::Int => word,
            rep => self.b.convert(word, machine_type(self.b, rep)),
        }
    }

    fn operands(&self, operands: &[Operand]) -> Vec<Word<'c>> {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }

    fn instruction(&mut self, instruction: &Instruction) {
        self.locate(instruction.span);
        let arguments = self.operands(&instruction.arguments);
        let types: Vec<_> = instruction.results.iter().map(|&value| self.type_of(value)).collect();
        let results = match &instruction.op {
            Op::Unpack(_) => {
                let field = |(at, &ty)| self.heap.field(arguments[0], at, ty);
                types.iter().enumerate().map(field).collect()
            }
            Op::Call(callee) => self.call(*callee, &arguments, types.len()),
            Op::FinishUnwind => self.unit.finish_unwinding(1 + types.len()).split_off(1),
            Op::PopFrame => self.pop_frame(&types),
            _ => {
                let ty = types.first().copied().unwrap_or(self.b.i64);
                self.simple(instruction, &arguments, ty).into_iter().collect()
            }
        };
        self.define(&instruction.results, &results);
        match instruction.op {
            Op::UnwindTarget => self.unwind_target = Some(results[0]),
            Op::Unpack(_) => self.objects.extend(&instruction.arguments),
            Op::Allocate(_) | Op::Reuse(_) => {
                self.objects.extend(instruction.results.iter().map(|&value| Operand::Value(value)))
            }
            _ => {}
        }
    }

    /// An instruction with at most one result, which is read as `ty`.
    fn simple(&self, instruction: &Instruction, of: &[Word<'c>], ty: Type<'c>) -> Option<Word<'c>> {
        let (b, heap, unit) = (self.b, self.heap, self.unit);
        match &instruction.op {
            Op::Primitive(primitive, reps) => {
                Some(self.primitive(primitive, reps, instruction, of, ty))
            }
            Op::Allocate(layout) => Some(heap.construct(*layout, None, of)),
            Op::AllocateInFrame(layout) => Some(heap.construct_in_frame(*layout, of)),
            Op::SetRecord { layout, kept } => {
                Some(self.set_record(*layout, *kept, of, instruction.span))
            }
            Op::Reuse(layout) => Some(heap.construct(*layout, Some(of[0]), &of[1..])),
            Op::Release { layout, kept } => {
                heap.release(*layout, kept, of[0], !instruction.results.is_empty())
            }
            Op::Enter(function) => Some(self.enter(*function, of)),
            Op::NewSlot(rep) => {
                let ty = machine_type(b, *rep);
                let slot = b.local(ty);
                b.store(slot, b.convert(of[0], ty), Memory::Slot);
                Some(slot)
            }
            Op::GetSlot => {
                Some(heap.get(of[0], ty, self.rep(Operand::Value(instruction.results[0]))))
            }
            Op::TakeSlot => {
                let value = b.load(ty, of[0], Memory::Slot);
                b.store(of[0], b.convert(unit.literal(Operand::Undefined), ty), Memory::Slot);
                Some(value)
            }
            Op::FieldSlot(field) => Some(heap.field_address(of[0], *field)),
            Op::NewRegion => Some(unit.call("new_region", &[])),
            Op::NewGuard => Some(unit.call("new_guard", of)),
            Op::BeginGlobal(global) => Some(unit.begin_global(*global, instruction.span)),
            Op::GetGlobal(global) => Some(unit.get_global(heap, *global)),
            Op::FreshLabels(count) => Some(unit.fresh_labels(*count)),
            Op::UnwindTarget => Some(unit.unwinding(1)[0]),
            Op::PushSegment(segment) => self.push_segment(segment, of),
            Op::Capture { shallow } => Some(self.capture(of[0], *shallow)),
            Op::Lookup { effect, operation } => {
                Some(unit.call("lookup", &[b.size(*effect), b.size(*operation)]))
            }
            _ => {
                self.statement(instruction, of);
                None
            }
        }
    }

    /// An instruction with no result.
    fn statement(&self, instruction: &Instruction, of: &[Word<'c>]) {
        let (b, heap, unit) = (self.b, self.heap, self.unit);
        match &instruction.op {
            Op::Dup | Op::Drop => {
                let operand = instruction.arguments[0];
                let is_object =
                    matches!(operand, Operand::Static(_)) || self.objects.contains(&operand);
                match instruction.op {
                    _ if self.rep(operand) != Rep::Ref => {}
                    Op::Dup if is_object => heap.dup_object(of[0]),
                    Op::Dup => heap.dup(of[0]),
                    _ if is_object => heap.drop_object(of[0]),
                    _ => heap.drop(of[0]),
                }
            }
            Op::FreeToken(layout) => heap.free_token(*layout, of[0]),
            Op::FreeSlot(Rep::Ref) => heap.drop(b.load(b.ptr, of[0], Memory::Slot)),
            Op::FreeSlot(_) | Op::Hold => {}
            Op::SetSlot(rep) => heap.replace(of[0], of[1], *rep, slot_memory(*rep)),
            Op::FillSlot => b.store(of[0], of[1], slot_memory(self.rep(instruction.arguments[1]))),
            Op::CloseRegion => _ = unit.call("close_region", of),
            Op::SetGlobal(global) => unit.set_global(*global, of[0]),
            Op::StartUnwind => unit.set_unwinding(of),
            Op::PushFrame { resume, owned } => {
                self.push_frame(*resume, *owned, of, instruction.span)
            }
            Op::PopSegment => self.pop_segment(),
            other => unreachable!("{other:?} has a result"),
        }
    }

    fn terminator(&self, terminator: &Terminator) {
        match terminator {
            Terminator::Jump(target, arguments) => {
                let (block, phis) = &self.blocks[target.index()];
                for (phi, argument) in phis.iter().zip(self.operands(arguments)) {
                    let argument = self.b.convert(argument, phi.as_basic_value().get_type());
                    phi.add_incoming(&[(&argument, self.b.here())]);
                }
                self.b.jump(*block);
            }
            Terminator::Switch { scrutinee, cases, default } => {
                self.switch(*scrutinee, cases, *default)
            }
            Terminator::Return(values) => self.leave(&self.operands(values)),
            Terminator::TailCall(callee, arguments, span) => {
                self.locate(*span);
                self.tail_call(*callee, &self.operands(arguments));
            }
            Terminator::Invoke(..) => unreachable!("functions are split before code is generated"),
            Terminator::Resume { continuation, value } => {
                self.resume(self.operand(*continuation), self.operand(*value));
            }
            Terminator::Unreachable => self.b.unreachable(),
        }
    }

    fn switch(&self, scrutinee: Operand, cases: &[(Case, BlockId)], default: Option<BlockId>) {
        let constructors = &self.unit.program.constructors;
        let value = self.operand(scrutinee);
        let (mut words, mut objects) = (Vec::new(), Vec::new());
        for &(case, target) in cases {
            match case {
                Case::Int(number) => words.push((number as u64, target)),
                Case::Char(character) => words.push((char_tag(character), target)),
                Case::Constructor(id) if constructors[id.index()].arity == 0 => {
                    words.push((constructor_tag(id.0), target));
                }
                Case::Constructor(id) => objects.push((id.0.into(), target)),
            }
        }
        let Some(&(Case::Constructor(first), _)) = cases.first() else {
            return self.select(|| value, &words, default);
        };
        let tags = self.unit.tags_in_family[first.index()];
        let others = constructors[first.index()].family.len() - tags;
        let on_tag = || self.select(|| value, &words, default.filter(|_| words.len() < tags));
        let on_object = || {
            let default = default.filter(|_| objects.len() < others);
            self.select(|| self.heap.constructor(value), &objects, default);
        };
        if others == 0 || self.rep(scrutinee) != Rep::Ref {
            on_tag();
        } else if tags == 0 {
            on_object();
        } else {
            let [object, tag] = self.b.fork(self.heap.is_object(value), Odds::Unknown);
            self.b.enter(object);
            on_object();
            self.b.enter(tag);
            on_tag();
        }
    }

    /// Branches on a number, which is computed only if there is a choice.
    fn select(
        &self,
        key: impl FnOnce() -> Word<'c>,
        cases: &[(u64, BlockId)],
        default: Option<BlockId>,
    ) {
        let block = |target: BlockId| self.blocks[target.index()].0;
        let (otherwise, cases) = match (default, cases) {
            (Some(default), _) => (default, cases),
            (None, [(_, first), rest @ ..]) => (*first, rest),
            (None, []) => return self.b.unreachable(),
        };
        if cases.is_empty() {
            return self.b.jump(block(otherwise));
        }
        let key = self.b.int(key());
        let case = |&(number, target)| (key.get_type().const_int(number, false), block(target));
        let cases: Vec<_> = cases.iter().map(case).collect();
        if let [(only, target)] = cases[..] {
            let matches = self.b.equal(key.into(), only.into());
            let is_unwinding_test = self.unwind_target == Some(key.into()) && only.is_null();
            let odds = if is_unwinding_test { Odds::AlmostAlways } else { Odds::Unknown };
            self.b.branch(matches, odds, target, block(otherwise));
        } else {
            self.b.raw.build_switch(key, block(otherwise), &cases).built();
        }
    }
}

/// Only a reference is ever written to the field of an object that is being built.
fn slot_memory(rep: Rep) -> Memory {
    if matches!(rep, Rep::Ref | Rep::Tag) { Memory::Hole } else { Memory::Slot }
}
