//! Unification.

use super::is_implicit;
use super::unknowns::SIZE_LIMIT;
use crate::Elaborator;
use effc_met::algebra::{Fit, Unifier};
use effc_met::*;

#[derive(Clone, Copy, Default)]
pub(super) enum Failure {
    #[default]
    Clash,
    /// An unknown would contain itself.
    Cycle,
    /// An unknown would mention a variable outside its scope.
    Escape(TypeVar),
}

impl Elaborator<'_> {
    /// Makes the types equal, or changes nothing and says that they differ.
    pub(crate) fn unify(&mut self, left: &Type, right: &Type) -> bool {
        self.unknowns.failure = Failure::Clash;
        self.attempt(|this| this.equate(left, right))
    }

    fn equate_heads(&mut self, left: &Type, right: &Type) -> bool {
        match (left, right) {
            (Type::Meta(a), Type::Meta(b)) => {
                a == b || self.assign(*a.max(b), Type::Meta(*a.min(b)))
            }
            (Type::Meta(meta), other) | (other, Type::Meta(meta)) => {
                self.assign(*meta, other.clone())
            }
            (Type::Error, other) | (other, Type::Error) => {
                self.poison(other);
                true
            }
            (Type::Var(a), Type::Var(b)) => a == b,
            (Type::Data(a, left), Type::Data(b, right)) => a == b && self.equate_all(left, right),
            (Type::Fun(a, left), Type::Fun(b, right)) => {
                is_implicit(a) == is_implicit(b) && self.equate(a, b) && self.equate(left, right)
            }
            (Type::Forall(a, left), Type::Forall(b, right)) => {
                let kinds = |variables: &[TypeVar]| -> Vec<Kind> {
                    variables.iter().map(|&variable| self.program[variable].kind).collect()
                };
                kinds(a) == kinds(b) && {
                    let renamed = Substitution::new(b, &self.as_arguments(a)).ty(right);
                    self.equate(left, &renamed)
                }
            }
            (Type::Modal(a, left), Type::Modal(b, right)) => {
                self.algebra().equate_modalities(a, b, self).is_ok() && self.equate(left, right)
            }
            (Type::Capability(a), Type::Capability(b)) => {
                a.effect == b.effect && self.equate_all(&a.arguments, &b.arguments)
            }
            (Type::Row(a), Type::Row(b)) => self.algebra().equate_rows(a, b, self).is_ok(),
            _ => false,
        }
    }

    fn equate_all(&mut self, left: &[Type], right: &[Type]) -> bool {
        left.iter().zip(right).all(|(left, right)| self.equate(left, right))
    }

    fn assign(&mut self, meta: Meta, solution: Type) -> bool {
        let (level, kind) = (self.unknowns.get(meta).level, self.unknowns.get(meta).kind);
        let free = self.unknowns.free_in(&solution);
        if free.unknowns.contains(&meta) {
            self.unknowns.failure = Failure::Cycle;
            return false;
        }
        let levels = &self.unknowns.variable_levels;
        let escapes = |variable: &&TypeVar| levels.get(variable).is_none_or(|&at| at > level);
        if let Some(&variable) = free.variables.iter().find(escapes) {
            self.unknowns.failure = Failure::Escape(variable);
            return false;
        }
        self.lower_unknowns(&free.unknowns, level);
        if kind == Kind::Abs {
            self.require_absolute(&solution);
        }
        self.unknowns.change(meta).solution = Some(solution);
        true
    }

    fn lower_unknowns(&mut self, unknowns: &[Meta], level: u32) {
        for &meta in unknowns {
            if self.unknowns.get(meta).level > level {
                self.unknowns.change(meta).level = level;
            }
        }
    }

    /// Keeps the unknowns of the type from being generalised above the current level.
    pub(crate) fn keep_monomorphic(&mut self, ty: &Type) {
        self.lower_unknowns(&self.unknowns_in(ty), self.site.level);
    }

    pub(crate) fn unknowns_in(&self, ty: &Type) -> Vec<Meta> {
        self.unknowns.free_in(ty).unknowns
    }

    /// Solves the unknowns of a type that an error has cut off from what would decide them, so
    /// that they cause no further error.
    pub(crate) fn poison(&mut self, ty: &Type) {
        for meta in self.unknowns_in(ty) {
            if self.unknowns.get(meta).kind != Kind::Effect {
                self.unknowns.change(meta).solution = Some(Type::Error);
            }
        }
    }

    pub(crate) fn is_poisoned(&self, ty: &Type) -> bool {
        self.unknowns.expand(ty).contains(&mut |part| matches!(part, Type::Error))
    }
}

impl Unifier for Elaborator<'_> {
    fn equate(&mut self, left: &Type, right: &Type) -> bool {
        let outermost = self.unknowns.steps == 0;
        self.unknowns.steps += 1;
        if self.unknowns.steps > SIZE_LIMIT {
            self.unknowns.overflowed.set(true);
            return true;
        }
        let (left, right) = (self.unknowns.head(left), self.unknowns.head(right));
        let equal = self.equate_heads(&left, &right);
        if outermost {
            self.unknowns.steps = 0;
        }
        equal
    }

    fn fit(&mut self, left: &Label, right: &Label) -> Fit {
        let mut fit = Fit::Different;
        self.probe(|this| {
            let before = this.unknowns.changes();
            if left.effect == right.effect && this.equate_all(&left.arguments, &right.arguments) {
                fit = if this.unknowns.changes() == before { Fit::Same } else { Fit::Unifiable };
            }
            false
        });
        fit
    }

    fn resolve(&mut self, row: &Row) -> Row {
        self.unknowns.flatten(row)
    }

    fn solve(&mut self, meta: Meta, row: Row) -> bool {
        self.assign(meta, Type::Row(row.into()))
    }

    fn fresh_row(&mut self) -> Option<Meta> {
        Some(self.fresh_meta(Kind::Effect))
    }
}
