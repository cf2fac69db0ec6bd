//! The typing context: variables, and the locks between them.

use crate::structural::FunctionHolders;
use effc_met::algebra::{EffectAlgebra, Unifier};
use effc_met::*;
use effc_source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// Checks one global.
pub(crate) struct Checker<'p> {
    pub program: &'p Program,
    pub algebra: &'p dyn EffectAlgebra,
    pub functions: &'p FunctionHolders,
    pub id: GlobalId,
    pub global: &'p Global,
    /// Outermost first.
    pub locks: Vec<Lock<'p>>,
    /// The handlers in whose clauses the checker is, outermost first.
    pub in_clauses_of: Vec<(&'p Handler, Span)>,
    pub bindings: FxHashMap<LocalId, Binding<'p>>,
    /// An ill-kinded type is reported once, however often it is used.
    pub ill_kinded: FxHashSet<String>,
    pub diagnostics: Vec<Diagnostic>,
}

/// A change of the effect context.
pub(crate) struct Lock<'p> {
    pub modality: Modality,
    pub cause: Cause<'p>,
    pub span: Span,
    /// The effect context under the lock.
    pub inside: Row,
}

#[derive(Clone, Copy)]
pub(crate) enum Cause<'p> {
    Handler,
    Mask,
    /// A box of this type.
    Box(&'p Type),
    /// The outermost modality of the global's type.
    Signature,
}

#[derive(Clone)]
pub(crate) struct Binding<'p> {
    /// The number of locks around the binder.
    pub depth: usize,
    pub modality: Modality,
    pub ty: &'p Type,
    pub origin: Origin<'p>,
}

/// Where a variable's value comes from, as far as messages care.
#[derive(Clone, Copy)]
pub(crate) enum Origin<'p> {
    Pattern,
    /// The result of the computation under the handler at this place.
    Returned(Span),
    /// The value of this term, which elaboration may have named in order to unbox it.
    Value(&'p Term),
}

impl<'p> Checker<'p> {
    pub fn new(
        program: &'p Program,
        algebra: &'p dyn EffectAlgebra,
        functions: &'p FunctionHolders,
        global: GlobalId,
    ) -> Self {
        Checker {
            program,
            algebra,
            functions,
            id: global,
            global: &program[global],
            locks: Vec::new(),
            in_clauses_of: Vec::new(),
            bindings: FxHashMap::default(),
            ill_kinded: FxHashSet::default(),
            diagnostics: Vec::new(),
        }
    }

    pub fn check_global(mut self) -> Vec<Diagnostic> {
        let global = self.global;
        self.well_kinded(&global.ty, global.span);
        if let Definition::Term(term) = &global.definition {
            self.expect(&term.ty, &global.ty, term.span);
            self.root(term);
        }
        self.diagnostics
    }

    pub fn is_entry(&self) -> bool {
        self.program.entry == Some(self.id)
    }

    /// The effect context under the first `depth` locks.
    pub fn context_at(&self, depth: usize) -> Row {
        depth.checked_sub(1).map(|last| self.locks[last].inside.clone()).unwrap_or_default()
    }

    pub fn context(&self) -> Row {
        self.context_at(self.locks.len())
    }

    /// `locks(Γ')`, for the part of the context after the first `depth` locks.
    pub fn locks_since(&self, depth: usize) -> Modality {
        let compose = |outer, lock: &Lock| self.algebra.compose(&outer, &lock.modality);
        self.locks[depth..].iter().fold(Modality::IDENTITY, compose)
    }

    pub fn under_lock(
        &mut self,
        modality: Modality,
        cause: Cause<'p>,
        span: Span,
        check: impl FnOnce(&mut Self),
    ) {
        let inside = self.algebra.apply(&modality, &self.context());
        self.locks.push(Lock { modality, cause, span, inside });
        check(self);
        self.locks.pop();
    }

    pub fn declare(&mut self, local: LocalId, ty: &'p Type) {
        self.declare_under(local, ty, &Modality::IDENTITY, Origin::Pattern);
    }

    pub fn declare_under(
        &mut self,
        local: LocalId,
        ty: &'p Type,
        modality: &Modality,
        origin: Origin<'p>,
    ) {
        let binding = Binding { depth: self.locks.len(), modality: modality.clone(), ty, origin };
        self.bindings.insert(local, binding);
    }

    pub fn equality(&self) -> Equality<'p> {
        Equality { program: self.program, algebra: self.algebra }
    }

    pub fn same(&self, left: &Type, right: &Type) -> bool {
        self.equality().equate(left, right)
    }

    /// Inference has made these agree, so a difference is a fault of the compiler.
    pub fn expect(&mut self, found: &Type, expected: &Type, span: Span) {
        if !self.same(found, expected) {
            let expected = format!("`{}`", print::ty(self.program, expected));
            self.ill_formed(found, &expected, span);
        }
    }

    pub fn ill_formed(&mut self, found: &Type, expected: &str, span: Span) {
        let found = print::ty(self.program, found);
        self.internal(span, &format!("found `{found}` where {expected} belongs"));
    }

    pub fn internal(&mut self, span: Span, what: &str) {
        let message = format!("the elaborated program is ill-typed: {what}");
        let hint = "this is a fault of effc, not of your program; a type annotation may avoid it";
        self.diagnostics.push(Diagnostic::error("internal", span, message).hint(hint));
    }
}
