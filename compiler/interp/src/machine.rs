//! The abstract machine.

use crate::builtins::World;
use crate::code::{
    Branch, Code, FunctionId, Handler, HandlerKind, Instruction, Op, Operand, Slot, Test,
};
use crate::order;
use crate::stack::{Cell, Delimiter, Frame, Installed, Stack};
use crate::stop::{Outcome, Stop};
use crate::value::{self, Guard, Label, Reference, Value, Values};
use effc_met::{ConId, GlobalId, OpId, Relation};
use std::rc::Rc;

#[derive(Clone)]
pub enum Global {
    Unknown,
    BeingComputed,
    Known(Value),
}

struct Machine<'a> {
    code: &'a Code,
    world: World<'a>,
    stack: Stack,
    globals: Vec<Global>,
    last_label: Label,
    /// The operands of the instruction in progress, or the inputs of the function being entered.
    /// Empty between two instructions.
    operands: Vec<Value>,
    /// It also bounds the length of a string, which can double in one step.
    bound: usize,
}

/// Runs from a start until the end, or until control has been transferred so many times.
pub fn run<'a>(code: &'a Code, start: usize, world: World<'a>, bound: usize) -> Outcome<()> {
    let globals = vec![Global::Unknown; world.program.globals.len()];
    let stack = Stack::default();
    let operands = Vec::new();
    let mut machine = Machine { code, world, stack, globals, last_label: 0, operands, bound };
    machine.enter(code.starts[start]);
    for _ in 0..bound {
        let Some(&frame) = machine.stack.top().frames.last() else { return Ok(()) };
        machine.run_frame(frame)?;
    }
    Err(Stop::past_bound())
}

/// Runs the first start with the values of some globals known, and leaves those that it computes.
/// `poll` sees the depth of the stack before each step, and may stop the run.
pub fn run_on<'a>(
    code: &'a Code,
    world: World<'a>,
    known: &mut Vec<Global>,
    labels: &mut Label,
    poll: impl Fn(usize) -> Outcome<()>,
) -> Outcome<()> {
    known.resize(world.program.globals.len(), Global::Unknown);
    let (globals, stack, operands) = (std::mem::take(known), Stack::default(), Vec::new());
    let (bound, last_label) = (usize::MAX, *labels);
    let mut machine = Machine { code, world, stack, globals, last_label, operands, bound };
    machine.enter(code.starts[0]);
    let mut outcome = Ok(());
    while let (Ok(()), Some(&frame)) = (&outcome, machine.stack.top().frames.last()) {
        outcome = poll(machine.stack.top().frames.len()).and_then(|()| machine.run_frame(frame));
    }
    (*known, *labels) = (machine.globals, machine.last_label);
    outcome
}

impl Machine<'_> {
    /// Runs the top frame until control leaves it.
    fn run_frame(&mut self, Frame { function, position, base, .. }: Frame) -> Outcome<()> {
        let instructions = &self.code.functions[function.index()].instructions;
        let mut position = position as usize;
        loop {
            if value::finalisers_are_due() {
                self.suspend(position, Slot::NOWHERE);
                self.start_finalisers();
                return Ok(());
            }
            let Instruction { op, operands, result } = &instructions[position];
            position += 1;
            let slots = &mut self.stack.top().slots[base..];
            let value = match op {
                Op::Jump(target) => {
                    position = *target;
                    continue;
                }
                Op::Branch(branch) => {
                    if !take_branch(branch, slots)? {
                        position = branch.otherwise;
                    }
                    continue;
                }
                Op::Set => fetch(&operands[0], slots),
                Op::Field(index) => {
                    let field = fetch(&operands[0], slots).fields()?.get(*index).cloned();
                    field.ok_or_else(|| Stop::expected("more fields"))?
                }
                _ => {
                    self.operands.extend(operands.iter().map(|operand| fetch(operand, slots)));
                    let Some(value) = self.compute(op)? else {
                        self.suspend(position, *result);
                        return self.transfer(op);
                    };
                    self.operands.clear();
                    value
                }
            };
            if *result != Slot::NOWHERE {
                self.stack.top().slots[base + result.index()] = value;
            }
        }
    }

    /// The result of an instruction, unless it transfers control.
    #[inline]
    fn compute(&mut self, op: &Op) -> Outcome<Option<Value>> {
        let operands = &mut self.operands;
        Ok(Some(match op {
            Op::Builtin(builtin, span) => {
                match builtin.call(&mut self.world, operands).map_err(|stop| stop.at(*span))? {
                    Value::Text(text) if text.len() > self.bound => return Err(Stop::past_bound()),
                    value => value,
                }
            }
            Op::Construct(constructor) => Value::Data(*constructor, gather(operands)),
            Op::Close(function) => Value::Closure(*function, gather(operands)),
            Op::List => {
                let elements = operands.drain(..).rev();
                elements.fold(Value::Tag(ConId::NIL), |tail, head| Value::cons(head, tail))
            }
            Op::Global(global) => match &self.globals[global.index()] {
                Global::Known(value) => value.clone(),
                _ => return Ok(None),
            },
            Op::Define(global) => {
                self.globals[global.index()] = Global::Known(operands[0].take());
                Value::UNIT
            }
            Op::Read { takes: true, .. } => self.stack.cell(&operands[0])?.value.take(),
            Op::Read { takes: false, .. } => self.stack.cell(&operands[0])?.value.clone(),
            Op::Write(_) => {
                self.stack.cell(&operands[0])?.value = operands[1].take();
                Value::UNIT
            }
            Op::Declare => self.declare(),
            Op::Leave => {
                self.stack.top().cells.pop();
                Value::UNIT
            }
            Op::NewRef => self.new_ref()?,
            Op::GetRef => match &operands[0] {
                Value::HeapCell(cell) => cell.borrow().clone(),
                other => self.stack.member(other.reference()?)?.clone(),
            },
            Op::SetRef => {
                let value = operands[1].take();
                match &operands[0] {
                    Value::HeapCell(cell) => drop(cell.replace(value)),
                    other => *self.stack.member(other.reference()?)? = value,
                }
                Value::UNIT
            }
            Op::Guard => {
                let finaliser = operands[0].take();
                Value::Guard(Rc::new(Guard { label: self.fresh_label(), finaliser }))
            }
            Op::Stuck(reason) => return Err(Stop::internal(format!("stuck: {reason}"))),
            _ => return Ok(None),
        }))
    }

    /// Carries out an instruction that leaves its frame.
    fn transfer(&mut self, op: &Op) -> Outcome<()> {
        match op {
            Op::Call(function, _) => self.enter(*function),
            Op::Return => {
                let value = self.last_operand();
                return self.deliver(value);
            }
            Op::Apply => {
                let (argument, function) = (self.last_operand(), self.last_operand());
                return self.apply(function, argument);
            }
            Op::Perform(operation) => return self.perform(*operation),
            Op::Global(global) => return self.start_global(*global),
            Op::Handle(handler) => self.install(handler),
            Op::Mask(body, effects) => {
                self.stack.push(Delimiter::Mask(effects.clone()));
                self.enter(*body);
            }
            _ => unreachable!("every other instruction has a result"),
        }
        Ok(())
    }

    fn last_operand(&mut self) -> Value {
        self.operands.pop().unwrap_or_default()
    }

    fn fresh_label(&mut self) -> Label {
        self.last_label += 1;
        self.last_label
    }

    /// Makes the top frame wait for a value, or removes it if it would only pass that on.
    #[inline]
    fn suspend(&mut self, position: usize, awaits: Slot) {
        let chunk = self.stack.top();
        let frame = chunk.frames.last_mut().expect("a frame is running");
        if awaits == Slot::TAIL {
            chunk.slots.truncate(frame.base);
            chunk.frames.pop();
        } else {
            (frame.position, frame.awaits) = (position as u32, awaits);
        }
    }

    /// Pushes a frame whose inputs are the operands.
    #[inline]
    fn enter(&mut self, id: FunctionId) {
        let function = &self.code.functions[id.index()];
        let chunk = self.stack.top();
        let base = chunk.slots.len();
        chunk.slots.reserve(function.slots);
        chunk.slots.append(&mut self.operands);
        chunk.slots.resize_with(base + function.slots, Value::default);
        clear(&function.ignored, &mut chunk.slots[base..]);
        chunk.frames.push(Frame { function: id, position: 0, awaits: Slot::NOWHERE, base });
    }

    /// Enters a closure that lacks just these arguments.
    fn enter_closure<const N: usize>(&mut self, closure: &Value, last: [Value; N]) -> Outcome<()> {
        let Value::Closure(function, inputs) = closure else {
            return Err(Stop::expected("a function"));
        };
        self.operands.extend_from_slice(&inputs.0);
        self.operands.extend(last);
        self.enter(*function);
        Ok(())
    }

    /// E-App.
    fn apply(&mut self, function: Value, argument: Value) -> Outcome<()> {
        match function {
            Value::Resumption(resumption) => {
                self.stack.resume(Rc::unwrap_or_clone(resumption));
                self.deliver(argument)
            }
            Value::Closure(id, mut inputs)
                if inputs.0.len() + 1 < self.code.functions[id.index()].inputs =>
            {
                let ignored = &self.code.functions[id.index()].ignored;
                let wanted = !ignored.contains(&Slot::new(inputs.0.len()));
                Rc::make_mut(&mut inputs).0.push(if wanted { argument } else { Value::Vacant });
                self.deliver(Value::Closure(id, inputs))
            }
            closure => self.enter_closure(&closure, [argument]),
        }
    }

    /// Gives a value to the context: E-Mask and E-Ret.
    fn deliver(&mut self, value: Value) -> Outcome<()> {
        loop {
            let chunk = self.stack.top();
            if let Some(frame) = chunk.frames.last() {
                if frame.awaits != Slot::NOWHERE {
                    chunk.slots[frame.base + frame.awaits.index()] = value;
                }
                return Ok(());
            }
            match self.stack.pop() {
                None => return Ok(()),
                Some(Delimiter::None | Delimiter::Mask(_)) => {}
                Some(Delimiter::Handler(handler)) => {
                    return self.enter_closure(&handler.on_return, [value]);
                }
            }
        }
    }

    fn install(&mut self, handler: &Handler) {
        let label = self.fresh_label();
        let mut closures = self.operands.drain(..=handler.operations.len());
        let on_return = closures.next().unwrap_or_default();
        let clauses = handler.operations.iter().copied().zip(closures).collect();
        let (kind, effects) = (handler.kind, handler.effects.clone());
        let installed = Installed { kind, label, effects, on_return, clauses };
        self.stack.push(Delimiter::Handler(Rc::new(installed)));
        if kind == HandlerKind::Named {
            self.operands.push(Value::Capability(label));
        }
        self.enter(handler.body);
    }

    /// E-Op.
    fn perform(&mut self, operation: OpId) -> Outcome<()> {
        let declared = &self.world.program[operation];
        let unhandled = || Stop::internal(format!("stuck: `{}` is unhandled", declared.name));
        let argument = self.last_operand();
        let (depth, handler) = match self.operands.pop() {
            None => self.stack.find_unnamed(declared.effect).ok_or_else(unhandled)?,
            Some(capability) => (self.stack.find_named(capability.capability()?))
                .ok_or_else(|| Stop::internal("a capability is used outside its scope"))?,
        };
        let clause = handler.clauses.iter().find(|(handled, _)| *handled == operation);
        let (_, clause) = clause.ok_or_else(unhandled)?;
        let resumption = Value::Resumption(Rc::new(self.stack.capture(depth, handler.kind)));
        self.enter_closure(clause, [argument, resumption])
    }

    fn start_global(&mut self, global: GlobalId) -> Outcome<()> {
        let state = std::mem::replace(&mut self.globals[global.index()], Global::BeingComputed);
        if matches!(state, Global::BeingComputed) {
            let declared = &self.world.program[global];
            let message = format!("the value `{}` needs itself", declared.name);
            return Err(Stop::failure(message).at(declared.span));
        }
        self.enter(FunctionId(global.0));
        Ok(())
    }

    /// The youngest ends up on top, and so runs first.
    fn start_finalisers(&mut self) {
        for finaliser in value::take_finalisers() {
            self.operands.push(finaliser);
            self.enter(self.code.force);
        }
    }

    fn declare(&mut self) -> Value {
        let (label, value) = (self.fresh_label(), self.last_operand());
        let cells = &mut self.stack.top().cells;
        cells.push(Cell { label, value, members: Vec::new() });
        Value::Cell(cells.len() as u32 - 1, label)
    }

    fn new_ref(&mut self) -> Outcome<Value> {
        let (label, value, region) = (self.fresh_label(), self.last_operand(), self.last_operand());
        let members = &mut self.stack.cell(&region)?.members;
        members.push((label, value));
        Ok(Value::Ref(Rc::new(Reference { region, position: members.len() - 1, label })))
    }
}

#[inline]
fn fetch(operand: &Operand, slots: &mut [Value]) -> Value {
    match operand {
        Operand::Constant(value) => value.clone(),
        Operand::Copy(slot) => slots[slot.index()].clone(),
        Operand::Move(slot) => slots[slot.index()].take(),
    }
}

#[inline]
fn clear(dead: &[Slot], slots: &mut [Value]) {
    for slot in dead {
        slots[slot.index()] = Value::Vacant;
    }
}

fn gather(operands: &mut Vec<Value>) -> Rc<Values> {
    let mut values = smallvec::SmallVec::with_capacity(operands.len());
    values.extend(operands.drain(..));
    Rc::new(Values(values))
}

/// Tells whether the test passes, and drops what that way does not need.
#[inline]
fn take_branch(branch: &Branch, slots: &mut [Value]) -> Outcome<bool> {
    let passes = match (&branch.test, &slots[branch.subject.index()]) {
        (Test::Constructor(wanted), Value::Tag(found) | Value::Data(found, _)) => wanted == found,
        (Test::Constructor(_), _) => return Err(Stop::expected("a constructor")),
        (Test::Literal(wanted), found) => order::relate(Relation::Equal, wanted, found)?,
    };
    clear(if passes { &branch.dead_on_pass } else { &branch.dead_on_failure }, slots);
    Ok(passes)
}
