//! Equality of types, up to marks, the names of bound variables and the order of labels.

use crate::algebra::{EffectAlgebra, Unifier};
use crate::*;

/// The [`Unifier`] that solves nothing.
#[derive(Clone, Copy)]
pub struct Equality<'a> {
    pub program: &'a Program,
    pub algebra: &'a dyn EffectAlgebra,
}

impl Equality<'_> {
    fn all(&mut self, left: &[Type], right: &[Type]) -> bool {
        left.len() == right.len() && left.iter().zip(right).all(|(a, b)| self.equate(a, b))
    }
}

impl Unifier for Equality<'_> {
    fn equate(&mut self, left: &Type, right: &Type) -> bool {
        let Equality { program, algebra } = *self;
        match (left.unmarked(), right.unmarked()) {
            (Type::Error, _) | (_, Type::Error) => true,
            (Type::Var(left), Type::Var(right)) => left == right,
            (Type::Meta(left), Type::Meta(right)) => left == right,
            (Type::Data(left, these), Type::Data(right, those)) => {
                left == right && (std::rc::Rc::ptr_eq(these, those) || self.all(these, those))
            }
            (Type::Fun(a, b), Type::Fun(c, d)) => self.equate(a, c) && self.equate(b, d),
            (Type::Forall(these, left), Type::Forall(those, right)) => {
                let kind = |variable: &TypeVar| program[*variable].kind;
                let renamed: Vec<Type> =
                    these.iter().map(|&variable| program.variable_as_argument(variable)).collect();
                these.iter().map(kind).eq(those.iter().map(kind))
                    && self.equate(left, &Substitution::new(those, &renamed).ty(right))
            }
            (Type::Modal(this, left), Type::Modal(that, right)) => {
                algebra.equate_modalities(this, that, self).is_ok() && self.equate(left, right)
            }
            (Type::Capability(left), Type::Capability(right)) => {
                left.effect == right.effect && self.all(&left.arguments, &right.arguments)
            }
            (Type::Row(row), other @ (Type::Row(_) | Type::Var(_)))
            | (other @ Type::Var(_), Type::Row(row)) => {
                algebra.equate_rows(row, &other.to_row(), self).is_ok()
            }
            _ => false,
        }
    }
}

impl Type {
    /// Equality under the default algebra. [`Type::Error`] equals every type.
    pub fn equals(&self, other: &Type, program: &Program) -> bool {
        Equality { program, algebra: algebra::DEFAULT }.equate(self, other)
    }
}
