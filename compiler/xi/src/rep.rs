//! What is left of types after monomorphisation.

use effc_met::{ConId, Name, Notation};
use std::ops::Range;

/// How a value is held. Each takes one 64-bit word.
///
/// Polymorphic code is copied for each representation and not for each type. There are finitely
/// many, so polymorphic recursion ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rep {
    Int,
    Float,
    /// A character, or a constructor of a type that has no fields. Every `Tag` is also a `Ref`.
    Tag,
    /// A counted pointer to an object that describes itself, or a `Tag`.
    Ref,
    /// The uncounted address of a `var`. It is in none of the program's own data types.
    Slot,
}

/// What the back end and `show` know of a constructor.
#[derive(Clone, Debug)]
pub struct ConInfo {
    pub name: Name,
    pub arity: usize,
    pub notation: Notation,
    /// The numbers of all constructors of its type.
    pub family: Range<u32>,
    /// Whether none of them has fields.
    pub is_enumeration: bool,
}

impl ConInfo {
    pub fn siblings(&self) -> impl Iterator<Item = ConId> + use<> {
        self.family.clone().map(ConId)
    }
}
