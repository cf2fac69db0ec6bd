//! The operations that METL does not define itself.

use crate::{CEntry, Name};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    /// On `Int` it truncates, wraps at `minimum / -1`, and stops the program on zero.
    Divide,
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// A shift takes its count modulo 64.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bitwise {
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    Int(Arithmetic),
    Float(Arithmetic),
    FloatNegate,
    FloatSqrt,
    Bitwise(Bitwise),
    /// Structural, at any type. Two floats compare as IEEE 754 says.
    Compare(Relation),
    /// `compare`: a total order, as an `Order`.
    Order,
    IntToFloat,
    /// Truncates and saturates; NaN gives 0.
    FloatToInt,
    FloatToBits,
    FloatFromBits,
    CharToInt,
    /// The library checks that the argument is a scalar value.
    IntToChar,
    /// `array`
    ArrayLength,
    /// `array index`. Stops the program on an index out of range, as the next two do.
    ArrayGet,
    /// `array index element`. In place when nothing else holds the array.
    ArraySet,
    /// `bytes index`, of a `Bytes` or a `String`.
    ByteGet,
    /// `bytes`, of a `Bytes` or a `String`.
    ByteLength,
    /// `region value`
    NewRef,
    /// `cell`
    GetRef,
    /// `cell value`
    SetRef,
    /// `body finaliser`: two thunks.
    Finally,
    Runtime(RuntimeFunction),
    C(CFunction),
    /// `closure`: the address of a C function that calls it. It first appears in System Ξ.
    Entry(CEntry),
}

/// `extern "%name"`: the function `effc_name` of the runtime.
///
/// It takes its place if it is located, then the representation of each type argument, then each
/// argument that is not declared as `1`. All are 64-bit words, and so is its result. It borrows
/// its arguments and gives an owned result. It never calls a closure.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RuntimeFunction {
    pub name: Name,
    /// `"%name!"`: it owns its first argument, and so may update it in place.
    pub consumes_first: bool,
    /// `"%name@"`: it gets the `FILE:LINE:COLUMN` of its caller.
    pub located: bool,
}

/// `extern "cos"`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CFunction {
    pub symbol: Name,
    /// A parameter declared as `1` is not listed and not passed.
    pub parameters: Vec<CType>,
    pub result: CType,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CType {
    /// `1` is `void`.
    Void,
    /// `Int` is `int64_t`.
    Int,
    /// `Int` is C's `int`, as a result only.
    NarrowInt,
    /// `Bool` is C's `int`, as a result only.
    NarrowTruth,
    /// `Float` is `double`.
    Float,
    /// `Bool` is `bool`.
    Bool,
    /// `Char` is `uint32_t`.
    Char,
    /// `String` is `const char *`. C borrows an argument, and a result is copied.
    String,
    /// `Bytes` is `const uint8_t *`, as a parameter only.
    Bytes,
    /// `Array Int` is `int64_t *`, in a [`CEntry`] only.
    Ints,
    /// `Array Float` is `double *`, likewise.
    Floats,
    /// A function is a pointer to a [`CEntry`], as a parameter only.
    Callback,
}

/// The primitives that the standard library declares as `extern "%name"`.
const NAMED: &[(&str, Primitive)] = &[
    ("float_sqrt", Primitive::FloatSqrt),
    ("bit_and", Primitive::Bitwise(Bitwise::And)),
    ("bit_or", Primitive::Bitwise(Bitwise::Or)),
    ("bit_xor", Primitive::Bitwise(Bitwise::Xor)),
    ("shift_left", Primitive::Bitwise(Bitwise::ShiftLeft)),
    ("shift_right", Primitive::Bitwise(Bitwise::ShiftRight)),
    ("shift_right_unsigned", Primitive::Bitwise(Bitwise::ShiftRightUnsigned)),
    ("compare", Primitive::Order),
    ("int_to_float", Primitive::IntToFloat),
    ("float_to_int", Primitive::FloatToInt),
    ("float_to_bits", Primitive::FloatToBits),
    ("float_from_bits", Primitive::FloatFromBits),
    ("char_to_int", Primitive::CharToInt),
    ("int_to_char", Primitive::IntToChar),
    ("array_length", Primitive::ArrayLength),
    ("array_get", Primitive::ArrayGet),
    ("array_set", Primitive::ArraySet),
    ("byte_get", Primitive::ByteGet),
    ("byte_length", Primitive::ByteLength),
    ("new_ref", Primitive::NewRef),
    ("get_ref", Primitive::GetRef),
    ("set_ref", Primitive::SetRef),
    ("finally", Primitive::Finally),
];

impl Primitive {
    /// The meaning of `extern "%spelling"`.
    pub fn from_spelling(spelling: &str) -> Primitive {
        let name = spelling.trim_end_matches(['!', '@']);
        match NAMED.iter().find(|(known, _)| *known == name) {
            Some((_, primitive)) => primitive.clone(),
            None => Primitive::Runtime(RuntimeFunction {
                name: name.into(),
                consumes_first: spelling.contains('!'),
                located: spelling.contains('@'),
            }),
        }
    }

    /// The operator, for a primitive that is written between its arguments.
    pub fn operator(&self) -> Option<&'static str> {
        Some(match self {
            Primitive::Int(operation) | Primitive::Float(operation) => match operation {
                Arithmetic::Add => "+",
                Arithmetic::Subtract => "-",
                Arithmetic::Multiply => "*",
                Arithmetic::Divide => "/",
                Arithmetic::Remainder => "%",
            },
            Primitive::Compare(relation) => match relation {
                Relation::Equal => "==",
                Relation::NotEqual => "/=",
                Relation::Less => "<",
                Relation::LessOrEqual => "<=",
                Relation::Greater => ">",
                Relation::GreaterOrEqual => ">=",
            },
            _ => return None,
        })
    }

    /// How listings show it.
    pub fn name(&self) -> &str {
        match self {
            Primitive::Runtime(function) => &function.name,
            Primitive::C(function) => &function.symbol,
            Primitive::Entry(entry) => &entry.symbol,
            other => match NAMED.iter().find(|(_, known)| known == other) {
                Some((name, _)) => name,
                None => other.operator().unwrap_or("float_negate"),
            },
        }
    }
}
