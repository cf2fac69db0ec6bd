//! Boxing the local functions that need nothing of their surroundings.
//!
//! A plain function cannot be called under a handler, since it might use the effects outside. One
//! that uses none is put under `[]` if some use needs that, and is left plain otherwise. No
//! handler can catch `IO`, so one that uses just that is put under `[IO]` in the same way.

use super::build;
use crate::Elaborator;
use crate::types::Absoluteness;
use effc_met::*;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub(super) struct Purity {
    /// The functions that may be boxed.
    pure: FxHashSet<LocalId>,
    /// Those of them that use `IO`.
    with_io: FxHashSet<LocalId>,
    /// The variables that have been used under a lock.
    locked: FxHashSet<LocalId>,
}

/// A search of a function for what it needs from outside.
struct Search<'s, 'm> {
    elaborator: &'s Elaborator<'m>,
    /// Variables before this one are bound outside.
    first_local: LocalId,
    /// The effects that are handled inside, around the current term.
    handled: Vec<EffectId>,
    free: Vec<(LocalId, Type)>,
    uses_io: bool,
}

impl Search<'_, '_> {
    fn is_pure(&mut self, term: &Term) -> bool {
        let unknowns = &self.elaborator.unknowns;
        let own_part_is_pure = match &term.kind {
            &TermKind::Local(id) | &TermKind::Read(id) => self.may_use(id, &term.ty),
            TermKind::Write(id, value) => self.may_use(*id, &value.ty),
            TermKind::Do { capability: None, op, .. } => {
                self.handled.contains(&self.elaborator.program[*op].effect)
            }
            TermKind::Mask(..) => false,
            TermKind::Unbox(inner) => {
                let boxed = unknowns.head(&inner.ty);
                let effects = || boxed.labels().iter().map(|label| label.effect);
                self.uses_io |=
                    effects().any(|it| it == EffectId::IO && !self.handled.contains(&it));
                effects().all(|it| it == EffectId::IO || self.handled.contains(&it))
            }
            TermKind::Mod(inner) => {
                return self.is_pure_under(unknowns.head(&term.ty).labels(), inner);
            }
            TermKind::Handle(handler) if !matches!(handler.kind, HandlerKind::Named(_)) => {
                return self.is_pure_under(&handler.labels, &handler.body)
                    && self.is_pure(&handler.on_return)
                    && handler.clauses.iter().all(|clause| self.is_pure(&clause.body));
            }
            _ => true,
        };
        let mut pure = own_part_is_pure;
        term.for_each_subterm(|subterm| pure = pure && self.is_pure(subterm));
        pure
    }

    fn is_pure_under(&mut self, labels: &[Label], term: &Term) -> bool {
        let outside = self.handled.len();
        self.handled.extend(labels.iter().map(|label| label.effect));
        let pure = self.is_pure(term);
        self.handled.truncate(outside);
        pure
    }

    /// Whether a variable is the function's own, or can cross a lock.
    fn may_use(&mut self, variable: LocalId, ty: &Type) -> bool {
        if variable >= self.first_local {
            return true;
        }
        self.free.push((variable, ty.clone()));
        let purity = &self.elaborator.deferred.purity;
        self.uses_io |= purity.with_io.contains(&variable) && !self.handled.contains(&EffectId::IO);
        purity.pure.contains(&variable) || self.elaborator.absoluteness(ty) != Absoluteness::Never
    }
}

impl Elaborator<'_> {
    /// Notes a use of the variable under a lock, and says whether it will be boxed for that.
    pub(super) fn box_on_demand(&mut self, variable: LocalId) -> bool {
        self.deferred.purity.locked.insert(variable);
        self.deferred.purity.pure.contains(&variable)
    }

    /// Elaborates the scope of a group of functions, whose variables start at `first_local`, and
    /// boxes the group if it is pure and has been used under a lock, by its names or its `aliases`.
    pub(super) fn box_if_needed(
        &mut self,
        group: &mut [(Pattern, Term)],
        first_local: LocalId,
        aliases: &[LocalId],
        scope: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        let (handled, free) = (Vec::new(), Vec::new());
        let mut search = Search { elaborator: self, first_local, handled, free, uses_io: false };
        if !group.iter().all(|(_, value)| search.is_pure(value)) {
            return scope(self);
        }
        let (free, uses_io, mut names) = (search.free, search.uses_io, aliases.to_vec());
        group.iter().for_each(|(pattern, _)| pattern.for_each_binder(&mut |id, _| names.push(id)));
        self.deferred.purity.pure.extend(&names);
        let mut labels = Vec::new();
        if uses_io {
            self.deferred.purity.with_io.extend(&names);
            labels.push(self.fresh_label(EffectId::IO));
        }
        let body = scope(self);
        if names.iter().any(|name| self.deferred.purity.locked.contains(name)) {
            for (variable, ty) in free {
                self.box_on_demand(variable);
                self.require_absolute(&ty);
            }
            for (pattern, value) in group {
                let plain = std::mem::replace(value, build::error(pattern.span));
                *value = build::boxed(Modality::Absolute(Row::closed(labels.clone())), plain);
                pattern.ty = value.ty.clone();
            }
        }
        body
    }
}
