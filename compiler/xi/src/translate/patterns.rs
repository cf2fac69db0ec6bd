//! Binding and using local variables, and the patterns that cannot fail.

use super::Translator;
use super::builder::Statement;
use super::capabilities::{Capabilities, split_modal};
use super::values::Value;
use crate::*;
use effc_met::{LocalId, Modality, Name, Pattern, PatternKind, Type};
use effc_source::Span;
use std::rc::Rc;

/// The modalities of the patterns around a variable, outermost first.
pub type Boxes = Vec<Rc<Modality>>;

#[derive(Clone)]
pub struct Binding {
    bound: Bound,
    /// Boxes are opened at each use, with the capabilities there.
    boxes: Boxes,
    /// What the value has closed over.
    capabilities: Capabilities,
}

#[derive(Clone)]
enum Bound {
    Value(Value),
    Definition(usize),
}

impl<'a> Translator<'a> {
    pub(super) fn local(&mut self, local: LocalId, ty: &Type, span: Span) -> Value {
        let Binding { bound, boxes, capabilities } = self.locals[&local].clone();
        let mut scope = self.capabilities.clone();
        let layers: Vec<Vec<Atom>> =
            boxes.iter().rev().map(|modality| self.open_box(modality, &mut scope)).collect();
        if !boxes.iter().any(|modality| matches!(**modality, Modality::Absolute(_))) {
            self.note_use(&capabilities, &scope, ty, span);
        }
        let value = match bound {
            Bound::Value(value) => value,
            Bound::Definition(generic) => self.mention(generic, span),
        };
        layers
            .into_iter()
            .rev()
            .fold(value, |value, blocks| self.apply(value, blocks, Rep::Ref, span))
    }

    fn insert(&mut self, local: LocalId, bound: Bound, boxes: Boxes) {
        if let Bound::Value(Value::Atom(Atom::Var(var))) = bound
            && self.tables.info(var).name.is_empty()
        {
            self.tables.vars[var.index()].name = self.source[local].name.clone();
        }
        self.locals
            .insert(local, Binding { bound, boxes, capabilities: self.capabilities.clone() });
    }

    pub(super) fn bind_local(&mut self, local: LocalId, value: Atom) {
        self.bind_boxed(local, value, Vec::new());
    }

    pub(super) fn bind_boxed(&mut self, local: LocalId, value: Atom, boxes: Boxes) {
        self.insert(local, Bound::Value(value.into()), boxes);
    }

    pub(super) fn bind_definition(&mut self, mut pattern: &Pattern, generic: usize) {
        let mut boxes = Vec::new();
        while let PatternKind::Mod(inner) = &pattern.kind {
            self.unbox_pattern(pattern, inner, &mut boxes);
            pattern = inner;
        }
        if let PatternKind::Bind(local) = pattern.kind {
            self.insert(local, Bound::Definition(generic), boxes);
        }
    }

    /// Goes under a `mod` pattern.
    pub(super) fn unbox_pattern(&mut self, outer: &Pattern, inner: &Pattern, boxes: &mut Boxes) {
        if !matches!(inner.kind, PatternKind::Wildcard) {
            self.note_box(&outer.ty, outer.span);
        }
        boxes.push(split_modal(&outer.ty).0.clone());
    }

    pub(super) fn pattern_name(&self, pattern: &Pattern) -> Name {
        match &pattern.kind {
            PatternKind::Bind(local) | PatternKind::As(_, local) => {
                self.source[*local].name.clone()
            }
            PatternKind::Mod(inner) => self.pattern_name(inner),
            _ => "".into(),
        }
    }

    /// A new variable for what a pattern matches.
    pub(super) fn pattern_var(&mut self, pattern: &Pattern) -> Var {
        self.tables.fresh(self.pattern_name(pattern), self.rep(&pattern.ty))
    }

    /// A new parameter, bound to a pattern that cannot fail.
    pub(super) fn parameter(&mut self, pattern: &'a Pattern) -> Var {
        let parameter = self.pattern_var(pattern);
        self.bind(pattern, Atom::Var(parameter).into());
        parameter
    }

    /// Binds a pattern that cannot fail.
    pub(super) fn bind(&mut self, pattern: &'a Pattern, value: Value) {
        self.bind_under(pattern, value, Vec::new());
    }

    fn bind_under(&mut self, pattern: &'a Pattern, value: Value, mut boxes: Boxes) {
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) => {}
            PatternKind::Bind(local) => {
                // A partial application that is used twice is one closure.
                let is_bare =
                    matches!(value, Value::Partial { applied: 0, .. } | Value::Generic(_));
                let value = if is_bare { value } else { self.reify(value, pattern.span).into() };
                self.insert(*local, Bound::Value(value), boxes);
            }
            PatternKind::As(inner, local) => {
                let value = self.reify(value, pattern.span);
                self.bind_boxed(*local, value, boxes.clone());
                self.bind_under(inner, value.into(), boxes);
            }
            PatternKind::Mod(inner) => {
                self.unbox_pattern(pattern, inner, &mut boxes);
                self.bind_under(inner, value, boxes);
            }
            PatternKind::Construct(_, fields) if fields.is_empty() => {}
            PatternKind::Construct(con, patterns) => {
                let value = self.reify(value, pattern.span);
                let fields: Vec<Var> =
                    patterns.iter().map(|field| self.pattern_var(field)).collect();
                self.statements.push(Statement::Unpack(value, *con, fields.clone()));
                for (pattern, field) in patterns.iter().zip(fields) {
                    self.bind_under(pattern, Atom::Var(field).into(), boxes.clone());
                }
            }
            PatternKind::Or(_) => {
                let value = self.reify(value, pattern.span);
                self.bind_alternatives(pattern, value, boxes);
            }
        }
    }
}
