//! How messages name values, seeing through the variables that elaboration adds.

use super::Use;
use crate::context::{Checker, Origin};
use effc_met::*;
use effc_source::Span;

impl<'p> Checker<'p> {
    pub(super) fn origin(&self, head: &Term) -> Option<Origin<'p>> {
        Some(self.bindings.get(&local_of(head)?)?.origin)
    }

    /// The variable that a term uses, if the user wrote it.
    pub(super) fn variable(&self, head: &Term) -> Option<LocalId> {
        local_of(head).filter(|&local| !self.program[local].is_generated())
    }

    /// What the user wrote where elaboration has put a variable of its own.
    pub(super) fn source_of<'t>(&self, term: &'t Term) -> &'t Term
    where
        'p: 't,
    {
        match (&term.kind, self.variable(term), self.origin(term)) {
            (TermKind::Unbox(inner) | TermKind::TypeApply(inner, _) | TermKind::Mod(inner), ..) => {
                self.source_of(inner)
            }
            (_, None, Some(Origin::Value(bound))) => self.source_of(bound),
            _ => term,
        }
    }

    pub(super) fn place(&self, head: &Term) -> Span {
        self.source_of(head).span
    }

    /// How a message names the value of a term.
    pub fn subject(&self, head: &Term) -> String {
        let source = self.source_of(head);
        match (&source.kind, self.variable(source)) {
            (_, Some(local)) => format!("`{}`", self.program[local].name),
            (TermKind::Global(global), _) => format!("`{}`", self.program[*global].name),
            (TermKind::Apply(..), _) => "the result of this call".into(),
            (TermKind::Mask(..), _) => "the result of this mask".into(),
            _ => "this value".into(),
        }
    }

    pub(super) fn full_type(&self, used: &Use) -> String {
        if used.modality.is_identity() {
            return print::ty(self.program, used.ty);
        }
        print::ty(self.program, &Type::modal(used.modality.clone(), used.ty.clone()))
    }

    pub(super) fn label(&self, label: &Label) -> String {
        print::label(self.program, label)
    }

    pub(super) fn name(&self, effect: EffectId) -> &'p str {
        &self.program[effect].name
    }
}

fn local_of(term: &Term) -> Option<LocalId> {
    match term.kind {
        TermKind::Local(local) | TermKind::Read(local) | TermKind::Write(local, _) => Some(local),
        _ => None,
    }
}
