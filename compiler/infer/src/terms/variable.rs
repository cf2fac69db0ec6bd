//! Uses of variables, and the variables and regions of local state.

use super::build;
use super::context::composed;
use crate::names::{Binding, Entity, Sort};
use crate::types::{Absoluteness, is_absolute_modality, simple, unit};
use crate::{Elaborator, Symbol};
use effc_met::*;
use effc_source::{Diagnostic, Span};
use effc_syntax::ast::{Expr, ExprKind, Ident, Path};

impl Elaborator<'_> {
    fn local_named(&self, path: &Path) -> Option<&Binding> {
        self.scope.get(&path.name.text).filter(|_| path.module.is_none())
    }

    pub(super) fn is_mutable(&self, path: &Path) -> bool {
        self.local_named(path).is_some_and(|binding| binding.mutable)
    }

    pub(super) fn name_takes_implicit(&mut self, path: &Path) -> bool {
        let ty = match self.local_named(path) {
            Some(binding) => Some(binding.ty.clone()),
            None => match self.names.find(Sort::Value, path)[..] {
                [Entity::Global(global)] => self.global_type(global),
                _ => None,
            },
        };
        ty.is_some_and(|ty| self.takes_implicit(&ty))
    }

    /// The constructor that the term is the name of.
    pub(super) fn constructor_of(&mut self, expr: &Expr) -> Option<ConId> {
        match &expr.kind {
            ExprKind::Name(path) if self.local_named(path).is_none() => {
                match self.names.find(Sort::Value, path)[..] {
                    [Entity::Constructor(constructor)] => {
                        self.mention(path.name.span, |_| Some(Symbol::Constructor(constructor)));
                        Some(constructor)
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// A name that is not a constructor's. `wanted` is the type that its place needs, if known.
    pub(super) fn name(&mut self, path: &Path, wanted: Option<&Type>) -> Term {
        let span = path.span;
        let Some(binding) = self.local_named(path).cloned() else {
            return match self.lookup(Sort::Value, path) {
                Some(Entity::Global(global)) => self.use_global(global, span),
                _ => build::error(span),
            };
        };
        self.scope.mark_used(&path.name.text);
        self.mention_local(path.name.span, binding.id);
        if binding.mutable {
            self.reach_variable(&binding);
            return Term { kind: TermKind::Read(binding.id), ty: binding.ty, span };
        }
        if let Some(wanted) = wanted {
            self.infer_modality(&binding, wanted);
        }
        self.use_local(&binding, span)
    }

    /// A variable of unknown type that is used as a function under locks is in a box that those
    /// locks open.
    fn infer_modality(&mut self, binding: &Binding, wanted: &Type) {
        if matches!(self.unknowns.head(&binding.ty), Type::Meta(_))
            && binding.outer.is_identity()
            && self.absoluteness(wanted) == Absoluteness::Never
            && let locks = self.locks_since(&binding.locks)
            && !locks.is_identity()
        {
            self.unify(&binding.ty, &Type::modal(locks, wanted.clone()));
        }
    }

    /// The variable, in whatever is left of its boxes once the locks since its binder are passed.
    pub(super) fn use_local(&mut self, binding: &Binding, span: Span) -> Term {
        let (modalities, guarded) = self.unknowns.peel(&binding.ty);
        if self.absoluteness(&guarded) == Absoluteness::Always {
            return build::local(binding.id, guarded, span);
        }
        let locks = self.locks_since(&binding.locks);
        if locks.is_identity() && binding.outer.is_identity() {
            return build::variable(binding, span);
        }
        let bound = composed(&binding.outer, &modalities);
        let ty = match self.box_on_demand(binding.id) {
            true => guarded,
            false => match self.residual(&bound, &locks, &binding.locks.context) {
                Some(residual) if residual.is_identity() => guarded,
                Some(residual) => Type::modal(residual, guarded),
                None => {
                    self.require_absolute(&guarded);
                    guarded
                }
            },
        };
        build::local(binding.id, ty, span)
    }

    fn residual(&mut self, bound: &Modality, locks: &Modality, context: &Row) -> Option<Modality> {
        let context = self.unknowns.flatten(context);
        let passes =
            |this: &mut Self| this.algebra().transform(bound, locks, &context, this).is_ok();
        if !is_absolute_modality(bound) && self.attempt(passes) {
            return Some(Modality::IDENTITY);
        }
        self.algebra().across(bound, locks, &context)
    }

    /// What a `var` holds passes the locks since its declaration only if it is absolute.
    fn reach_variable(&mut self, binding: &Binding) {
        if !self.locks_since(&binding.locks).is_identity() {
            self.require_absolute(&binding.ty);
        }
    }

    pub(super) fn var(
        &mut self,
        name: &Ident,
        value: &Expr,
        body: &Expr,
        expected: &Type,
        span: Span,
    ) -> Term {
        let value = if matches!(value.kind, ExprKind::Annotated(..)) {
            self.infer(value)
        } else {
            let ty = self.fresh();
            self.check(value, &ty)
        };
        let binding = self.new_binding(name.text.clone(), value.ty.clone(), name.span);
        let id = binding.id;
        let body = self.scoped(|this, _| {
            this.put_in_scope(name, Binding { mutable: true, ..binding });
            this.check(body, expected)
        });
        Term { kind: TermKind::Var(id, value.into(), body.into()), ty: expected.clone(), span }
    }

    pub(super) fn assign_variable(&mut self, name: &Ident, value: &Expr, span: Span) -> Term {
        let Some(binding) = self.scope.get(&name.text).filter(|it| it.mutable).cloned() else {
            let path = Path { module: None, name: name.clone(), span: name.span };
            if self.scope.get(&name.text).is_some() || self.lookup(Sort::Value, &path).is_some() {
                let message = format!("`{}` is not a `var`, so it cannot be assigned", name.text);
                self.report(
                    Diagnostic::error("not-assignable", name.span, message)
                        .hint(format!("declare it with `var {} = ... in`", name.text)),
                );
            }
            self.infer(value);
            return build::error(span);
        };
        self.mention_local(name.span, binding.id);
        self.reach_variable(&binding);
        let value = self.check(value, &binding.ty);
        Term { kind: TermKind::Write(binding.id, value.into()), ty: unit(), span }
    }

    pub(super) fn region(
        &mut self,
        name: &Ident,
        body: &Expr,
        expected: &Type,
        span: Span,
    ) -> Term {
        self.scoped(|this, _| {
            let id = this.bind(name, simple(DataId::REGION));
            let body = this.check(body, expected);
            Term { kind: TermKind::Region(id, body.into()), ty: expected.clone(), span }
        })
    }
}
