//! The translation of each kind of term.

use super::builder::Builder;
use super::{Recursive, UNIT, erased, parameters, spine, variables};
use crate::code::{self, Function, FunctionId, Op, Operand, Slot};
use crate::value::Value;
use effc_met::{Definition, GlobalId, Handler, HandlerKind, LocalId, Pattern, Term, TermKind};
use effc_source::Span;
use std::collections::BTreeSet;
use std::rc::Rc;

impl Builder<'_, '_> {
    /// Computes a term into a slot, which may be [`Slot::TAIL`].
    pub fn term(&mut self, term: &Term, to: Slot) {
        self.scoped(|this| this.unscoped(erased(term), to));
    }

    fn unscoped(&mut self, term: &Term, to: Slot) {
        match &term.kind {
            TermKind::Literal(_)
            | TermKind::Local(_)
            | TermKind::Global(_)
            | TermKind::Lambda(..)
            | TermKind::TypeLambda(..)
            | TermKind::TypeApply(..)
            | TermKind::Mod(_)
            | TermKind::Unbox(_) => {
                let value = self.operand(term);
                self.give(value, to);
            }
            TermKind::Apply(..) => self.application(term, to),
            TermKind::Let(pattern, value, body) => {
                let value = self.slot_of(value);
                self.bind(pattern, value);
                self.term(body, to);
            }
            TermKind::LetRec(bindings, body) => {
                self.recursive_group(bindings);
                self.term(body, to);
            }
            TermKind::Case(scrutinees, arms) => self.case(scrutinees, arms, to),
            TermKind::Construct(constructor, fields) if fields.is_empty() => {
                self.give(Operand::Constant(Value::Tag(*constructor)), to);
            }
            TermKind::Construct(constructor, fields) => {
                self.strict(Op::Construct(*constructor), fields, to);
            }
            TermKind::List(elements) => self.strict(Op::List, elements, to),
            TermKind::Primitive(primitive, arguments) => {
                let arguments = self.operands(arguments);
                self.primitive(primitive, term.span, arguments, to);
            }
            TermKind::Do { capability, op, argument, .. } => {
                let parts = capability.as_deref().into_iter().chain([&**argument]);
                self.strict(Op::Perform(*op), parts, to);
            }
            TermKind::Mask(effects, body) => {
                let (body, inputs) = self.lift(&[], body, None);
                self.emit(Op::Mask(body, effects[..].into()), inputs, to);
            }
            TermKind::Handle(handler) => self.handle(handler, to),
            TermKind::Var(variable, first, body) if !self.is_shared(*variable) => {
                let slot = self.fresh();
                self.term(first, slot);
                self.slots.insert(*variable, slot);
                self.term(body, to);
            }
            TermKind::Var(variable, first, body) => {
                let first = self.operand(first);
                self.declare(*variable, first, body, to);
            }
            TermKind::Region(region, body) => self.declare(*region, UNIT, body, to),
            TermKind::Read(variable) => self.read(*variable, to),
            TermKind::Write(variable, value) => {
                self.write(*variable, value);
                self.give(UNIT, to);
            }
            TermKind::Error => self.emit(Op::Stuck("the program has an error"), [], to),
        }
    }

    /// Computes a term, into a new slot if it needs one.
    pub fn operand(&mut self, term: &Term) -> Operand {
        let term = erased(term);
        match &term.kind {
            TermKind::Literal(literal) => Operand::Constant(literal.into()),
            TermKind::Construct(constructor, fields) if fields.is_empty() => {
                Operand::Constant(Value::Tag(*constructor))
            }
            TermKind::Local(local) => match self.compiler.recursive.get(local).cloned() {
                Some(Recursive { function, captures, .. }) => {
                    let inputs = self.locals(&captures);
                    self.close(function, inputs)
                }
                None => self.local(*local),
            },
            TermKind::Global(global) => self.global(*global, term.span),
            TermKind::Lambda(..) => {
                let (parameters, body) = parameters(term);
                self.closure(&parameters, body)
            }
            _ => {
                let slot = self.fresh();
                self.term(term, slot);
                Operand::Copy(slot)
            }
        }
    }

    pub fn slot_of(&mut self, term: &Term) -> Slot {
        let value = self.operand(term);
        self.in_slot(value)
    }

    fn operands<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Vec<Operand> {
        terms.into_iter().map(|term| self.operand(term)).collect()
    }

    fn strict<'t>(&mut self, op: Op, terms: impl IntoIterator<Item = &'t Term>, to: Slot) {
        let operands = self.operands(terms);
        self.emit(op, operands, to);
    }

    fn local(&mut self, local: LocalId) -> Operand {
        match self.slots.get(&local) {
            Some(&slot) => Operand::Copy(slot),
            None => self.compute(Op::Stuck("a local is unbound"), []),
        }
    }

    fn locals(&mut self, locals: &[LocalId]) -> Vec<Operand> {
        locals.iter().map(|&local| self.local(local)).collect()
    }

    /// A global as a value. A primitive that stops the program names the place of this mention.
    pub fn global(&mut self, global: GlobalId, span: Span) -> Operand {
        let arity = self.compiler.arity(global);
        let function = match &self.compiler.program[global].definition {
            Definition::Term(_) if arity == 0 => return self.compute(Op::Global(global), []),
            Definition::Term(_) => FunctionId(global.0),
            Definition::Primitive(primitive) => self.compiler.add(arity, |builder| {
                let arguments = (0..arity).map(|index| Operand::Copy(Slot::new(index)));
                builder.primitive(primitive, span, arguments.collect(), Slot::TAIL);
            }),
        };
        if arity == 0 {
            self.compute(Op::Call(function, None), [])
        } else {
            self.close(function, vec![])
        }
    }

    /// The locals of this function that the terms use.
    fn captures<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Vec<LocalId> {
        let mut found = BTreeSet::new();
        for term in terms {
            term.walk(&mut |term| {
                if let TermKind::Local(local) | TermKind::Read(local) | TermKind::Write(local, _) =
                    &term.kind
                {
                    let group = self.compiler.recursive.get(local);
                    let used = group.map_or(std::slice::from_ref(local), |group| &group.captures);
                    found.extend(used.iter().filter(|local| self.slots.contains_key(local)));
                }
            });
        }
        found.into_iter().collect()
    }

    /// Makes a function of a body, and gives it with the inputs that it captures. One more local
    /// may be bound between those and the parameters.
    fn lift(
        &mut self,
        parameters: &[&Pattern],
        body: &Term,
        extra: Option<LocalId>,
    ) -> (FunctionId, Vec<Operand>) {
        let mut captures = self.captures([body]);
        let inputs = self.locals(&captures);
        captures.extend(extra);
        let function = self.compiler.lambda(&captures, parameters, body);
        (self.compiler.push(function), inputs)
    }

    fn closure(&mut self, parameters: &[&Pattern], body: &Term) -> Operand {
        let (function, inputs) = self.lift(parameters, body, None);
        self.close(function, inputs)
    }

    fn close(&mut self, function: FunctionId, inputs: Vec<Operand>) -> Operand {
        if inputs.is_empty() {
            return Operand::Constant(Value::Closure(function, Rc::default()));
        }
        self.compute(Op::Close(function), inputs)
    }

    fn recursive_group(&mut self, bindings: &[(Pattern, Term)]) {
        let captures = self.captures(bindings.iter().map(|(_, value)| value));
        let first = self.compiler.functions.len();
        for (pattern, value) in bindings {
            let function = self.compiler.push(Function::default());
            let arity = parameters(value).0.len();
            pattern.for_each_binder(&mut |local, _| {
                let captures = captures.clone();
                self.compiler.recursive.insert(local, Recursive { function, captures, arity });
            });
        }
        for (index, (_, value)) in bindings.iter().enumerate() {
            let (parameters, body) = parameters(value);
            self.compiler.functions[first + index] =
                self.compiler.lambda(&captures, &parameters, body);
        }
    }

    /// A known function takes its arguments at once, since it computes nothing until it has them
    /// all; any other takes them one by one.
    fn application(&mut self, term: &Term, to: Slot) {
        let (head, arguments) = spine(term);
        let arity = match &head.kind {
            TermKind::Global(global) => self.compiler.arity(*global),
            TermKind::Local(local) => self.compiler.recursive.get(local).map_or(0, |it| it.arity),
            _ => 0,
        };
        let (direct, rest) = arguments.split_at(if arity <= arguments.len() { arity } else { 0 });
        let Some((last, middle)) = rest.split_last() else { return self.call(head, direct, to) };
        let mut function = if direct.is_empty() {
            self.operand(head)
        } else {
            let slot = self.fresh();
            self.call(head, direct, slot);
            Operand::Copy(slot)
        };
        for argument in middle {
            let argument = self.operand(argument);
            function = self.compute(Op::Apply, [function, argument]);
        }
        let last = self.operand(last);
        self.emit(Op::Apply, [function, last], to);
    }

    /// Calls a global, or a function of a `letrec`, with as many arguments as it takes.
    fn call(&mut self, head: &Term, arguments: &[&Term], to: Slot) {
        let program = self.compiler.program;
        let operands = self.operands(arguments.iter().copied());
        match head.kind {
            TermKind::Global(global) => match &program[global].definition {
                Definition::Primitive(primitive) => {
                    self.primitive(primitive, head.span, operands, to);
                }
                Definition::Term(_) => {
                    let matters = !self.compiler.shared_variables.is_empty();
                    let touched = matters.then(|| variables::touched(program, global, arguments));
                    self.emit(Op::Call(FunctionId(global.0), touched.flatten()), operands, to);
                }
            },
            TermKind::Local(local) => {
                let Recursive { function, captures, .. } = self.compiler.recursive[&local].clone();
                let inputs = self.locals(&captures).into_iter().chain(operands);
                self.emit(Op::Call(function, None), inputs, to);
            }
            _ => unreachable!("only these have an arity"),
        }
    }

    fn handle(&mut self, handler: &Handler, to: Slot) {
        let mut operands = vec![self.closure(&[&handler.result], &handler.on_return)];
        for clause in &handler.clauses {
            operands.push(self.closure(&[&clause.parameter, &clause.resumption], &clause.body));
        }
        let (kind, capability) = match handler.kind {
            HandlerKind::Deep => (code::HandlerKind::Deep, None),
            HandlerKind::Shallow => (code::HandlerKind::Shallow, None),
            HandlerKind::Named(capability) => (code::HandlerKind::Named, Some(capability)),
        };
        let (body, inputs) = self.lift(&[], &handler.body, capability);
        operands.extend(inputs);
        let effects = handler.labels.iter().map(|label| label.effect).collect();
        let operations = handler.clauses.iter().map(|clause| clause.op).collect();
        let handler = code::Handler { kind, effects, operations, body };
        self.emit(Op::Handle(Box::new(handler)), operands, to);
    }

    fn is_shared(&self, variable: LocalId) -> bool {
        self.compiler.shared_variables.contains(&variable)
    }

    fn declare(&mut self, local: LocalId, first: Operand, body: &Term, to: Slot) {
        let cell = self.fresh();
        self.emit(Op::Declare, [first], cell);
        self.slots.insert(local, cell);
        let result = self.operand(body);
        self.emit(Op::Leave, [], Slot::NOWHERE);
        self.give(result, to);
    }

    fn read(&mut self, variable: LocalId, to: Slot) {
        let place = self.local(variable);
        if self.is_shared(variable) {
            self.emit(Op::Read { variable, takes: false }, [place], to);
        } else {
            self.give(place, to);
        }
    }

    fn write(&mut self, variable: LocalId, value: &Term) {
        let value = self.operand(value);
        match self.local(variable) {
            Operand::Copy(slot) if !self.is_shared(variable) => self.give(value, slot),
            cell => self.emit(Op::Write(variable), [cell, value], Slot::NOWHERE),
        }
    }
}
