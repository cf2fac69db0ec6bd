//! The translation of each kind of term.

use super::Translator;
use super::builder::Exit;
use super::capabilities::split_modal;
use super::definitions::is_lambda;
use super::values::Value;
use crate::*;
use effc_met::{self as met, Definition, Literal, LocalId, TermKind, Type};
use effc_source::Span;

impl<'a> Translator<'a> {
    /// Emits the statements of a term, and gives the end that sends its value to the exit.
    pub(super) fn tail(&mut self, term: &'a met::Term, exit: Exit) -> Term {
        match &term.kind {
            TermKind::Let(..) | TermKind::LetRec(..) => {
                self.binding(term, |this, body| this.tail(body, exit))
            }
            TermKind::Case(scrutinees, arms) => self.case(scrutinees, arms, exit),
            TermKind::Unbox(boxed) if self.box_arity(split_modal(&boxed.ty).0) == 0 => {
                self.tail(boxed, exit)
            }
            TermKind::Mask(masked, body) if self.mask_marks(masked).is_empty() => {
                self.masked(masked, |this| this.tail(body, exit))
            }
            _ => exit.with(self.atom(term)),
        }
    }

    pub(super) fn body(&mut self, term: &'a met::Term) -> Term {
        self.block(|this| this.tail(term, Exit::Return))
    }

    pub(super) fn atom(&mut self, term: &'a met::Term) -> Atom {
        let value = self.value(term);
        self.reify(value, term.span)
    }

    pub(super) fn atoms(&mut self, terms: &'a [met::Term]) -> Vec<Atom> {
        terms.iter().map(|term| self.atom(term)).collect()
    }

    fn value(&mut self, term: &'a met::Term) -> Value {
        let (rep, span) = (self.rep(&term.ty), term.span);
        match &term.kind {
            TermKind::Local(local) => self.local(*local, &term.ty, span),
            TermKind::Global(global) => self.global(*global, span),
            TermKind::Apply(function, argument) => {
                let function = self.value(function);
                let argument = self.atom(argument);
                self.apply(function, vec![argument], rep, span)
            }
            TermKind::TypeApply(function, arguments) => self.type_apply(function, arguments, term),
            TermKind::Unbox(boxed) => {
                let value = self.value(boxed);
                self.note_box(&boxed.ty, span);
                let blocks =
                    self.open_box(split_modal(&boxed.ty).0, &mut self.capabilities.clone());
                self.apply(value, blocks, rep, span)
            }
            TermKind::Mod(boxed) if self.box_arity(split_modal(&term.ty).0) == 0 => {
                let outer = self.capabilities.clone();
                self.enter_box(split_modal(&term.ty).0);
                let value = self.value(boxed);
                self.capabilities = outer;
                value
            }
            _ => self.computed(term, rep, span).into(),
        }
    }

    /// A term whose value is never known during translation.
    fn computed(&mut self, term: &'a met::Term, rep: Rep, span: Span) -> Atom {
        match &term.kind {
            TermKind::Literal(literal) => self.literal(literal),
            TermKind::Lambda(..) | TermKind::Mod(_) => {
                let name = if matches!(term.kind, TermKind::Mod(_)) { "box" } else { "fun" };
                let name = self.tables.fresh(name, Rep::Ref);
                let function = self.function(name, term, 1);
                self.define(function)
            }
            TermKind::TypeLambda(variables, body) => {
                let instances = self.facts.instances(variables.len());
                let field = |instance: &[Rep]| {
                    self.assume(variables, instance);
                    self.atom(body)
                };
                let fields = instances.into_iter().map(field).collect();
                self.tuple(fields, span)
            }
            TermKind::Let(..) | TermKind::LetRec(..) => self.binding(term, Self::atom),
            TermKind::Case(scrutinees, arms) => {
                self.join(rep, |this, exit| this.case(scrutinees, arms, exit))
            }
            TermKind::Construct(con, fields) => {
                let fields = self.atoms(fields);
                self.construct(*con, fields, span)
            }
            TermKind::List(items) => self.list(items, span),
            TermKind::Primitive(primitive, arguments) => {
                let kind = OpKind::Primitive(primitive.clone(), Vec::new());
                let op = Op::new(kind, self.atoms(arguments), span);
                self.emit(op, rep)
            }
            TermKind::Do { capability, op, type_arguments, argument, .. } => {
                self.perform(capability.as_deref(), *op, type_arguments, argument, term)
            }
            TermKind::Mask(masked, body) => self.mask_term(masked, body, rep, span),
            TermKind::Handle(handler) => self.handle(handler, rep, span),
            TermKind::Var(local, first, scope) => {
                let op = Op::new(OpKind::Variable(Place::Frame), vec![self.atom(first)], span);
                self.scope(op, *local, Rep::Slot, scope)
            }
            TermKind::Region(local, scope) => {
                let op = Op::new(OpKind::Region(Place::Frame), Vec::new(), span);
                self.scope(op, *local, Rep::Ref, scope)
            }
            TermKind::Read(local) => {
                let slot = self.slot(*local, &term.ty, span);
                self.emit(Op::new(OpKind::Get, vec![slot], span), rep)
            }
            TermKind::Write(local, value) => {
                let arguments = vec![self.slot(*local, &value.ty, span), self.atom(value)];
                self.emit_effect(Op::new(OpKind::Set, arguments, span));
                Atom::UNIT
            }
            TermKind::Local(_)
            | TermKind::Global(_)
            | TermKind::Apply(..)
            | TermKind::TypeApply(..)
            | TermKind::Unbox(_) => self.atom(term),
            TermKind::Error => unreachable!("a program with errors is not translated"),
        }
    }

    pub(super) fn literal(&mut self, literal: &Literal) -> Atom {
        match literal {
            Literal::Int(number) => Atom::Int(*number),
            Literal::Float(number) => Atom::Float(number.to_bits()),
            Literal::Char(character) => Atom::Char(*character),
            Literal::String(text) => self.string(text),
        }
    }

    /// A `let` or `letrec`, whose body `finish` translates.
    fn binding<T>(
        &mut self,
        term: &'a met::Term,
        finish: impl FnOnce(&mut Self, &'a met::Term) -> T,
    ) -> T {
        match &term.kind {
            TermKind::LetRec(definitions, body) => {
                let definitions: Vec<_> =
                    definitions.iter().map(|(name, term)| (name, term)).collect();
                self.with_definitions(&definitions, true, |this| finish(this, body))
            }
            TermKind::Let(pattern, value, body) if is_lambda(value) && is_variable(pattern) => {
                self.with_definitions(&[(pattern, value)], false, |this| finish(this, body))
            }
            TermKind::Let(pattern, value, body) => {
                let value = self.value(value);
                self.bind(pattern, value);
                finish(self, body)
            }
            _ => unreachable!("the term is a binding"),
        }
    }

    fn scope(&mut self, mut op: Op, local: LocalId, rep: Rep, body: &'a met::Term) -> Atom {
        let parameter = self.tables.fresh(self.source[local].name.clone(), rep);
        self.bind_local(local, Atom::Var(parameter));
        op.blocks.push(Block { parameters: vec![parameter], body: self.body(body) });
        self.emit(op, self.rep(&body.ty))
    }

    fn slot(&mut self, local: LocalId, ty: &Type, span: Span) -> Atom {
        let slot = self.local(local, ty, span);
        self.reify(slot, span)
    }

    fn type_apply(
        &mut self,
        function: &'a met::Term,
        arguments: &[Type],
        whole: &met::Term,
    ) -> Value {
        let (instance, span) = (self.instance(arguments, whole.span), whole.span);
        if let Some(global) = mentioned_global(function)
            && let Definition::Primitive(_) = self.source[global].definition
        {
            return self.foreign(global, &instance, span);
        }
        let tuple = match self.value(function) {
            Value::Generic(generic) => return self.instantiate(generic, instance, span),
            other => self.reify(other, span),
        };
        let Type::Forall(variables, inner) = function.ty.unmarked() else {
            unreachable!("a type application has a polymorphic type")
        };
        if matches!(inner.guarded(), Type::Var(variable) if variables.contains(variable)) {
            return self.stop().into();
        }
        self.learnt.instantiate(&instance);
        let instances = self.facts.instances(instance.len());
        let Some(position) = instances.iter().position(|known| **known == instance) else {
            return Atom::Undefined.into();
        };
        let rep = self.rep(&whole.ty);
        let fields = instances.iter().map(|_| self.tables.fresh("", rep)).collect();
        self.untuple(tuple, fields, position).into()
    }
}

fn mentioned_global(term: &met::Term) -> Option<met::GlobalId> {
    match &term.kind {
        TermKind::Global(global) => Some(*global),
        TermKind::Unbox(inner) => mentioned_global(inner),
        _ => None,
    }
}

fn is_variable(pattern: &met::Pattern) -> bool {
    match &pattern.kind {
        met::PatternKind::Mod(inner) => is_variable(inner),
        other => matches!(other, met::PatternKind::Bind(_)),
    }
}
