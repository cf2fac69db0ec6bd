//! Types during inference: reading them from the source, unifying and generalising them.

mod expansion;
mod lower;
mod mismatch;
mod polymorphism;
mod rows;
mod unify;
mod unknowns;

pub(crate) use lower::Unbound;
pub(crate) use polymorphism::quantified;
pub(crate) use unknowns::{Absoluteness, Unknowns};

use effc_met::{DataId, Mark, Modality, Type};
use std::rc::Rc;

/// A data type that has no parameters.
pub(crate) fn simple(data: DataId) -> Type {
    Type::data(data, [])
}

pub(crate) fn unit() -> Type {
    simple(DataId::UNIT)
}

pub(crate) fn is_data(ty: &Type, wanted: DataId) -> bool {
    matches!(ty, Type::Data(data, _) if *data == wanted)
}

pub(crate) fn marked(mark: Mark, ty: Type) -> Type {
    Type::Marked(Rc::new(mark), Rc::new(ty))
}

/// Whether the type of a parameter is written `?A`.
pub(crate) fn is_implicit(parameter: &Type) -> bool {
    matches!(parameter, Type::Marked(mark, inner) if **mark == Mark::Implicit || is_implicit(inner))
}

pub(crate) fn is_absolute_modality(modality: &Modality) -> bool {
    matches!(modality, Modality::Absolute(_))
}

/// `A -> B -> result`
pub(crate) fn curried(parameters: &[Type], result: Type) -> Type {
    parameters.iter().rfold(result, |result, parameter| Type::function(parameter.clone(), result))
}
