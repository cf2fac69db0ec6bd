//! Opening and closing boxes and quantifiers, so that a term fits its place.

use super::build;
use super::context::composed;
use crate::Elaborator;
use crate::names::Binding;
use crate::types::{Absoluteness, Unbound, is_absolute_modality, is_implicit};
use effc_met::*;
use effc_source::Span;
use effc_syntax::ast;

/// Whether the term is a global, or an instance of one, in the `[]` that every global is under.
fn is_boxed_global(term: &Term) -> bool {
    fn is_global(term: &Term) -> bool {
        match &term.kind {
            TermKind::TypeApply(inner, _) => is_global(inner),
            kind => matches!(kind, TermKind::Global(_)),
        }
    }
    matches!((&term.kind, &term.ty), (TermKind::Mod(inner), Type::Modal(modality, _))
        if **modality == Modality::PURE && is_global(inner))
}

impl Elaborator<'_> {
    /// The type under its outer modalities and quantifiers.
    pub(super) fn body_of(&self, ty: &Type) -> Type {
        match self.unknowns.guarded(ty) {
            Type::Forall(_, body) => self.body_of(&body),
            other => other,
        }
    }

    pub(super) fn takes_implicit(&self, ty: &Type) -> bool {
        matches!(self.body_of(ty), Type::Fun(parameter, _) if is_implicit(&parameter))
    }

    /// Opens the outer boxes of the term.
    pub(super) fn open(&mut self, term: Term) -> Term {
        let (modalities, guarded) = self.unknowns.peel(&term.ty);
        if modalities.is_empty() {
            return term;
        }
        if self.absoluteness(&guarded) != Absoluteness::Always
            && !self.require_access(&composed(&Modality::IDENTITY, &modalities))
        {
            self.require_absolute(&guarded);
        }
        let (span, is_global) = (term.span, is_boxed_global(&term));
        match term.kind {
            TermKind::Local(id) if !self.deferred.is_hole(id) => build::local(id, guarded, span),
            TermKind::Mod(global) if is_global && modalities.len() == 1 => *global,
            _ if modalities.len() == 1 => build::unbox(term, guarded),
            _ => {
                // Boxes in boxes are opened together, since only their composition need be usable.
                let contents = self.temporary(term.ty.clone(), span);
                let body = build::local(contents.id, guarded, span);
                build::lets(vec![(contents, term)], body)
            }
        }
    }

    /// Applies a polymorphic term to the written types, which it takes from the front of
    /// `written`, and to unknowns for the rest of its variables.
    pub(super) fn instantiate(&mut self, term: Term, written: &mut &[&ast::Type]) -> Term {
        let Type::Forall(variables, body) = self.unknowns.head(&term.ty) else { return term };
        let arguments = self.type_arguments(&variables, written);
        let ty = Substitution::new(&variables, &arguments).ty(&body);
        build::type_apply(term, arguments, ty)
    }

    pub(super) fn type_arguments(
        &mut self,
        variables: &[TypeVar],
        written: &mut &[&ast::Type],
    ) -> Vec<Type> {
        let argument = |&variable: &TypeVar| match written.split_off_first() {
            Some(ty) => self.lower_argument(ty, variable, &mut Unbound::Infer),
            None => self.fresh_of_kind(self.program[variable].kind),
        };
        variables.iter().map(argument).collect()
    }

    /// From `μ (forall a . A)` to `μ A`.
    pub(super) fn instantiate_in_box(&mut self, term: Term) -> Term {
        let (modalities, guarded) = self.unknowns.peel(&term.ty);
        if modalities.is_empty() {
            return self.instantiate(term, &mut &[][..]);
        }
        let span = term.span;
        if is_boxed_global(&term) && modalities.len() == 1 {
            let global = self.open(term);
            return build::boxed(Modality::PURE, self.instantiate(global, &mut &[][..]));
        }
        let contents = self.temporary(term.ty.clone(), span);
        let instance = self.instantiate(build::local(contents.id, guarded, span), &mut &[][..]);
        let reboxed = (modalities.iter())
            .rfold(instance, |value, modality| build::boxed((**modality).clone(), value));
        build::lets(vec![(contents, term)], reboxed)
    }

    /// Opens and instantiates the term until its type has no modality or quantifier outside.
    pub(crate) fn eliminate(&mut self, mut term: Term) -> Term {
        loop {
            term = self.open(term);
            if !matches!(self.unknowns.head(&term.ty), Type::Forall(..)) {
                return term;
            }
            term = self.instantiate(term, &mut &[][..]);
        }
    }

    /// Wraps a value in the boxes and quantifiers of the type; `value` makes it under their locks.
    pub(super) fn introduce(
        &mut self,
        ty: &Type,
        value: &mut dyn FnMut(&mut Self, &Type) -> Term,
    ) -> Term {
        match self.unknowns.head(ty) {
            Type::Modal(modality, inner) => {
                self.boxed(&modality, |this| this.introduce(&inner, value))
            }
            Type::Forall(variables, body) => self.one_level_deeper(|this| {
                let rigid = this.rigid_copies(&variables);
                let body = Substitution::new(&variables, &this.as_arguments(&rigid)).ty(&body);
                build::type_lambda(&rigid, this.introduce(&body, value))
            }),
            other => value(self, &other),
        }
    }

    /// The term at exactly the expected type.
    pub(crate) fn coerce(&mut self, term: Term, expected: &Type) -> Term {
        let (expected, span) = (self.unknowns.head(expected), term.span);
        let term = match &expected {
            Type::Meta(meta) => self.settle(term, self.unknowns.must_be_absolute(*meta)),
            Type::Modal(..) | Type::Forall(..) if self.unify(&term.ty, &expected) => return term,
            Type::Modal(..) | Type::Forall(..) => {
                return self
                    .with_temporary(term, |this, it| this.coerce_local(it, &expected, span));
            }
            _ if self.involves_implicits(&term.ty, &expected)
                && !self.unify(&term.ty, &expected) =>
            {
                return self
                    .with_temporary(term, |this, it| this.adapt_implicits(it, &expected, span));
            }
            _ => self.eliminate(term),
        };
        if self.expect(&term.ty, &expected, span) {
            term
        } else {
            Term { ty: expected, ..build::error(span) }
        }
    }

    /// `let x = term in body`
    pub(super) fn with_temporary(
        &mut self,
        term: Term,
        body: impl FnOnce(&mut Self, &Binding) -> Term,
    ) -> Term {
        let temporary = self.temporary(term.ty.clone(), term.span);
        let body = body(self, &temporary);
        build::lets(vec![(temporary, term)], body)
    }

    pub(super) fn coerce_local(&mut self, binding: &Binding, expected: &Type, span: Span) -> Term {
        self.introduce(expected, &mut |this, inner| {
            let term = this.use_local(binding, span);
            this.coerce(term, inner)
        })
    }

    /// The form in which a term solves an unknown: unboxed if it can be used here, unless it must
    /// be `absolute` and only its box makes it so.
    fn settle(&mut self, term: Term, absolute: bool) -> Term {
        let (modalities, guarded) = self.unknowns.peel(&term.ty);
        let modality = composed(&Modality::IDENTITY, &modalities);
        let is_closed = is_absolute_modality(&modality);
        let term = match guarded {
            Type::Forall(..) if !absolute && self.is_accessible(&modality) => {
                let opened = self.open(term);
                self.instantiate(opened, &mut &[][..])
            }
            Type::Forall(..) => self.instantiate_in_box(term),
            _ if modalities.is_empty() => return term,
            _ if self.absoluteness(&guarded) != Absoluteness::Never => self.open(term),
            _ if !(absolute && is_closed) && self.is_accessible(&modality) => self.open(term),
            _ => return term,
        };
        self.settle(term, absolute)
    }

    /// Checks a term whose value leaves a handler or a mask, and so had better stay in an absolute
    /// box that it comes in.
    pub(super) fn check_leaving(&mut self, expr: &ast::Expr, expected: &Type) -> Term {
        use ast::ExprKind::{Annotated, Apply, Do, Name, Select};
        let has_own_type =
            matches!(expr.kind, Name(_) | Apply(..) | Select(..) | Do { .. } | Annotated(..));
        if !has_own_type || !matches!(self.unknowns.head(expected), Type::Meta(_)) {
            return self.check(expr, expected);
        }
        let term = self.infer(expr);
        let term = self.settle(term, true);
        if self.unify(&term.ty, expected) { term } else { self.coerce(term, expected) }
    }

    /// Lets the type that a term is going to be coerced to decide unknowns of its own type early.
    pub(super) fn follow_hint(&mut self, ty: &Type, hint: Option<&Type>) {
        let Some(hint) = hint else { return };
        match (self.unknowns.head(ty), self.unknowns.head(hint)) {
            (_, Type::Meta(_)) => {}
            (Type::Modal(_, ty), Type::Modal(_, hint)) => self.follow_hint(&ty, Some(&hint)),
            (Type::Modal(_, ty), hint) => self.follow_hint(&ty, Some(&hint)),
            (ty, Type::Modal(_, inner))
                if !matches!(ty, Type::Meta(_))
                    || self.absoluteness(&self.unknowns.guarded(&inner))
                        == Absoluteness::Always =>
            {
                self.follow_hint(&ty, Some(&inner));
            }
            (ty, hint) => {
                self.unify(&ty, &hint);
            }
        }
    }
}
