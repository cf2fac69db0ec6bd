//! Builds terms one statement at a time.

use super::Translator;
use crate::*;
use effc_met::{ConId, Name};
use effc_source::Span;

/// A term with a hole for what follows.
pub enum Statement {
    Let(Vec<Var>, Op),
    Def(Group),
    Unpack(Atom, ConId, Vec<Var>),
    /// A term that jumps to what follows.
    Branch {
        join: Var,
        parameters: Vec<Var>,
        term: Term,
    },
    /// What follows is never reached.
    Stop,
}

/// Where the value of a term goes.
#[derive(Clone, Copy)]
pub enum Exit {
    Return,
    Jump(Var),
}

impl Exit {
    pub fn with(self, value: Atom) -> Term {
        match self {
            Exit::Return => Term::Return(vec![value]),
            Exit::Jump(join) => Term::Jump(join, vec![value]),
        }
    }
}

impl Translator<'_> {
    /// The term made of the statements that `build` emits, and the end that it gives.
    pub(super) fn block(&mut self, build: impl FnOnce(&mut Self) -> Term) -> Term {
        let start = self.statements.len();
        let end = build(self);
        self.statements.drain(start..).rev().fold(end, |rest, statement| match statement {
            Statement::Let(results, op) => Term::bind(results, op, rest),
            Statement::Def(group) if group.functions.is_empty() => rest,
            Statement::Def(group) => Term::Def(group, Box::new(rest)),
            Statement::Unpack(value, con, fields) => Term::unpack(value, con, fields, rest),
            Statement::Branch { join, parameters, term } => {
                Term::join(Function::join(join, parameters, rest), term)
            }
            Statement::Stop => Term::Unreachable,
        })
    }

    pub(super) fn emit(&mut self, op: Op, rep: Rep) -> Atom {
        let result = self.tables.fresh("", rep);
        self.statements.push(Statement::Let(vec![result], op));
        Atom::Var(result)
    }

    pub(super) fn emit_effect(&mut self, op: Op) {
        self.statements.push(Statement::Let(Vec::new(), op));
    }

    pub(super) fn stop(&mut self) -> Atom {
        self.statements.push(Statement::Stop);
        Atom::Undefined
    }

    /// The value that the term made by `build` sends to its exit.
    pub(super) fn join(&mut self, rep: Rep, build: impl FnOnce(&mut Self, Exit) -> Term) -> Atom {
        let (join, result) = (self.tables.fresh("next", Rep::Int), self.tables.fresh("", rep));
        let term = self.block(|this| build(this, Exit::Jump(join)));
        self.statements.push(Statement::Branch { join, parameters: vec![result], term });
        Atom::Var(result)
    }

    pub(super) fn define(&mut self, function: Function) -> Atom {
        let name = function.name;
        self.statements.push(Statement::Def(Group { recursive: false, functions: vec![function] }));
        Atom::Var(name)
    }

    /// Defines a function whose body `build` makes.
    pub(super) fn closure(
        &mut self,
        name: impl Into<Name>,
        parameters: Vec<Var>,
        result: Rep,
        span: Span,
        build: impl FnOnce(&mut Self) -> Atom,
    ) -> Atom {
        let name = self.tables.fresh(name, Rep::Ref);
        let body = self.block(|this| Term::Return(vec![build(this)]));
        self.define(Function { name, parameters, results: vec![result], body, span })
    }

    pub(super) fn construct(&mut self, con: ConId, fields: Vec<Atom>, span: Span) -> Atom {
        if fields.is_empty() {
            return Atom::Tag(con);
        }
        self.emit(Op::new(OpKind::Construct(con), fields, span), Rep::Ref)
    }

    /// A reference that holds some values.
    pub(super) fn tuple(&mut self, fields: Vec<Atom>, span: Span) -> Atom {
        if fields.is_empty() {
            return Atom::Undefined;
        }
        let con = self.tables.tuple(fields.len());
        self.construct(con, fields, span)
    }

    pub(super) fn untuple(&mut self, tuple: Atom, fields: Vec<Var>, position: usize) -> Atom {
        let (con, field) = (self.tables.tuple(fields.len()), fields[position]);
        self.statements.push(Statement::Unpack(tuple, con, fields));
        Atom::Var(field)
    }

    pub(super) fn string(&mut self, text: &Name) -> Atom {
        Atom::String(StringId::new(self.tables.strings.insert_full(text.clone()).0))
    }
}
