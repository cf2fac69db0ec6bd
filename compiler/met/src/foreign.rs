//! The functions that C can call: exports and callbacks.

use crate::{CType, DataId, EffectId, GlobalId, Modality, Name, Type};

/// `export f : A`
#[derive(Clone, Debug)]
pub struct Export {
    pub global: GlobalId,
    pub entry: CEntry,
    /// The comment above it, for the header.
    pub doc: Option<String>,
}

/// A C function that runs a METL function. It copies its arguments, and the caller frees a result
/// that is a pointer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CEntry {
    /// That of a callback holds a dot, and is not seen outside the program.
    pub symbol: Name,
    /// One for each arrow. C passes nothing for a [`CType::Void`].
    pub parameters: Vec<CType>,
    pub result: CType,
}

/// Why C cannot call a function of some type.
#[derive(Clone, Copy, Debug)]
pub enum Unfit<'t> {
    /// It may perform operations, whose handlers would be beyond a frame of C.
    Effectful,
    NoFunction,
    /// This parameter or result has no form in C.
    Part(&'t Type),
}

impl CEntry {
    /// `is_global` says whether the type is under `[]` even where it does not say so.
    pub fn new(symbol: Name, ty: &Type, is_global: bool) -> Result<CEntry, Unfit<'_>> {
        let (mut rest, mut is_closed) = (ty.unmarked(), is_global);
        while let Type::Modal(modality, inner) = rest {
            let Modality::Absolute(row) = &**modality else { return Err(Unfit::Effectful) };
            if row.tail.is_some() || row.labels.iter().any(|label| label.effect != EffectId::IO) {
                return Err(Unfit::Effectful);
            }
            (rest, is_closed) = (inner.unmarked(), true);
        }
        match rest {
            Type::Forall(..) => return Err(Unfit::Part(rest)),
            Type::Fun(..) if is_closed => {}
            Type::Fun(..) => return Err(Unfit::Effectful),
            _ => return Err(Unfit::NoFunction),
        }
        let mut parameters = Vec::new();
        while let Type::Fun(parameter, result) = rest {
            parameters.push(CType::of(parameter).ok_or(Unfit::Part(parameter))?);
            rest = result.unmarked();
        }
        Ok(CEntry { symbol, parameters, result: CType::of(rest).ok_or(Unfit::Part(rest))? })
    }

    pub fn is_exported(&self) -> bool {
        !self.symbol.contains('.')
    }

    /// The parameters for which C passes something.
    pub fn passed(&self) -> impl Iterator<Item = CType> {
        self.parameters.iter().copied().filter(|&ty| ty != CType::Void)
    }
}

impl CType {
    /// The form in C of a type that is no function.
    pub fn of(ty: &Type) -> Option<CType> {
        let Type::Data(data, arguments) = ty.unmarked() else { return None };
        Some(match *data {
            DataId::UNIT => CType::Void,
            DataId::INT => CType::Int,
            DataId::FLOAT => CType::Float,
            DataId::BOOL => CType::Bool,
            DataId::CHAR => CType::Char,
            DataId::STRING => CType::String,
            DataId::BYTES => CType::Bytes,
            DataId::ARRAY => match CType::of(&arguments[0])? {
                CType::Int => CType::Ints,
                CType::Float => CType::Floats,
                _ => return None,
            },
            _ => return None,
        })
    }

    /// Whether a [`CEntry`] takes or gives it with a length.
    pub fn has_length(self) -> bool {
        matches!(self, CType::Bytes | CType::Ints | CType::Floats)
    }
}
