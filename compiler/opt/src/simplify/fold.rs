//! The primitives whose results can decide a match. LLVM folds the others.

use effc_met::{Arithmetic, ConId, Primitive, Relation};
use effc_xi::Atom;
use std::cmp::Ordering;

pub fn primitive(primitive: &Primitive, arguments: &[Atom]) -> Option<Atom> {
    match (primitive, arguments) {
        (Primitive::Int(operation), &[left, right]) => arithmetic(*operation, left, right),
        (Primitive::Compare(relation), &[left, right]) => {
            Some(Atom::bool(holds(*relation, order(left, right)?)))
        }
        (Primitive::Order, &[left, right]) => Some(Atom::Tag(match order(left, right)? {
            Ordering::Less => ConId::LESS,
            Ordering::Equal => ConId::EQUAL,
            Ordering::Greater => ConId::GREATER,
        })),
        (Primitive::CharToInt, &[Atom::Char(character)]) => Some(Atom::Int(character as i64)),
        _ => None,
    }
}

fn arithmetic(operation: Arithmetic, left: Atom, right: Atom) -> Option<Atom> {
    use Arithmetic::*;
    match (operation, left, right) {
        (Divide | Remainder, _, Atom::Int(0)) => None,
        (_, Atom::Int(left), Atom::Int(right)) => Some(Atom::Int(match operation {
            Add => left.wrapping_add(right),
            Subtract => left.wrapping_sub(right),
            Multiply => left.wrapping_mul(right),
            Divide => left.wrapping_div(right),
            Remainder => left.wrapping_rem(right),
        })),
        (Add, Atom::Int(0), value)
        | (Add | Subtract, value, Atom::Int(0))
        | (Multiply, Atom::Int(1), value)
        | (Multiply | Divide, value, Atom::Int(1)) => Some(value),
        _ => None,
    }
}

fn order(left: Atom, right: Atom) -> Option<Ordering> {
    match (left, right) {
        (Atom::Int(left), Atom::Int(right)) => Some(left.cmp(&right)),
        (Atom::Char(left), Atom::Char(right)) => Some(left.cmp(&right)),
        (Atom::Tag(left), Atom::Tag(right)) => Some(left.cmp(&right)),
        _ => None,
    }
}

fn holds(relation: Relation, order: Ordering) -> bool {
    match relation {
        Relation::Equal => order.is_eq(),
        Relation::NotEqual => order.is_ne(),
        Relation::Less => order.is_lt(),
        Relation::LessOrEqual => order.is_le(),
        Relation::Greater => order.is_gt(),
        Relation::GreaterOrEqual => order.is_ge(),
    }
}
