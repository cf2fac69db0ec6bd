//! The primitives. Their declarations in the standard library say what each means.

mod data;
mod descriptor;
mod foreign;
mod network;
mod system;

pub use descriptor::Descriptor;
pub use system::error_message;

use crate::order;
use crate::stop::{Outcome, Stop};
use crate::value::Value;
use effc_met::{Arithmetic, Bitwise, ConId, Primitive, Program, Relation};
use std::ffi::OsString;
use std::rc::Rc;
use std::sync::atomic::AtomicBool;

/// What primitives see and change.
pub struct World<'a> {
    pub program: &'a Program,
    arguments: &'a [OsString],
    /// How the latest call to the operating system went.
    status: i64,
    standard_input: Option<Value>,
    poller: network::Poller,
    /// In the REPL: set when the user wants the run to stop.
    pub interrupt: Option<&'a AtomicBool>,
}

/// How many nanoseconds a wait may last without a look at the interrupt.
const WAIT_SLICE: i64 = 50_000_000;

impl<'a> World<'a> {
    pub fn new(program: &'a Program, arguments: &'a [OsString]) -> Self {
        let (standard_input, poller, interrupt) = Default::default();
        World { program, arguments, status: 0, standard_input, poller, interrupt }
    }

    fn check_interrupt(&self) -> Outcome<()> {
        self.interrupt.map_or(Ok(()), crate::stop::check_interrupt)
    }

    /// A descriptor to read from, once that will not keep an interrupt waiting.
    fn readable<'v>(&self, value: &'v Value) -> Outcome<&'v Descriptor> {
        let descriptor = value.descriptor()?;
        while self.interrupt.is_some() && descriptor.keeps_waiting(WAIT_SLICE) {
            self.check_interrupt()?;
        }
        Ok(descriptor)
    }
}

/// It may take its arguments, to update one in place.
type Function = fn(&mut World, &mut [Value]) -> Outcome<Value>;

/// A name, the number of arguments, and the meaning.
type Entry = (&'static str, usize, Function);

pub enum Builtin {
    Int(Arithmetic),
    Float(Arithmetic),
    Bitwise(Bitwise),
    Compare(Relation),
    Named(Function),
    Foreign(Rc<foreign::Foreign>),
}

impl Builtin {
    pub fn resolve(primitive: &Primitive, arity: usize) -> Option<Builtin> {
        let binary = match primitive {
            Primitive::Int(operation) => Builtin::Int(*operation),
            Primitive::Float(operation) => Builtin::Float(*operation),
            Primitive::Bitwise(operation) => Builtin::Bitwise(*operation),
            Primitive::Compare(relation) => Builtin::Compare(*relation),
            Primitive::C(function) => {
                return Some(Builtin::Foreign(Rc::new(foreign::Foreign::new(function))));
            }
            _ => {
                let name = primitive.name();
                let tables = [NUMBERS, data::DATA, system::SYSTEM, network::NETWORK];
                let found = tables.into_iter().flatten().find(|it| (it.0, it.1) == (name, arity));
                return found.map(|entry| Builtin::Named(entry.2));
            }
        };
        (arity == 2).then_some(binary)
    }

    #[inline]
    pub fn call(&self, world: &mut World, all: &mut [Value]) -> Outcome<Value> {
        Ok(match self {
            Builtin::Int(operation) => int(*operation, all[0].int()?, all[1].int()?)?.into(),
            Builtin::Float(operation) => float(*operation, all[0].float()?, all[1].float()?).into(),
            Builtin::Bitwise(operation) => bits(*operation, all[0].int()?, all[1].int()?).into(),
            Builtin::Compare(relation) => order::relate(*relation, &all[0], &all[1])?.into(),
            Builtin::Named(function) => return function(world, all),
            Builtin::Foreign(function) => return function.call(all),
        })
    }
}

#[inline]
fn int(operation: Arithmetic, left: i64, right: i64) -> Outcome<i64> {
    Ok(match operation {
        Arithmetic::Add => left.wrapping_add(right),
        Arithmetic::Subtract => left.wrapping_sub(right),
        Arithmetic::Multiply => left.wrapping_mul(right),
        _ if right == 0 => return Err(Stop::failure("division by zero")),
        Arithmetic::Divide => left.wrapping_div(right),
        Arithmetic::Remainder => left.wrapping_rem(right),
    })
}

fn float(operation: Arithmetic, left: f64, right: f64) -> f64 {
    match operation {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide => left / right,
        Arithmetic::Remainder => left % right,
    }
}

fn bits(operation: Bitwise, left: i64, right: i64) -> i64 {
    match operation {
        Bitwise::And => left & right,
        Bitwise::Or => left | right,
        Bitwise::Xor => left ^ right,
        Bitwise::ShiftLeft => left.wrapping_shl(right as u32),
        Bitwise::ShiftRight => left.wrapping_shr(right as u32),
        Bitwise::ShiftRightUnsigned => (left as u64).wrapping_shr(right as u32) as i64,
    }
}

const NUMBERS: &[Entry] = &[
    ("float_negate", 1, |_, a| Ok((-a[0].float()?).into())),
    ("float_sqrt", 1, |_, a| Ok(a[0].float()?.sqrt().into())),
    ("int_to_float", 1, |_, a| Ok((a[0].int()? as f64).into())),
    ("float_to_int", 1, |_, a| Ok((a[0].float()? as i64).into())),
    ("float_to_bits", 1, |_, a| Ok((a[0].float()?.to_bits() as i64).into())),
    ("float_from_bits", 1, |_, a| Ok(f64::from_bits(a[0].int()? as u64).into())),
    ("float_parse", 1, |_, a| Ok(a[0].str()?.parse().unwrap_or(f64::NAN).into())),
    ("float_fixed", 2, |_, a| {
        let (digits, float) = (a[0].int()?.clamp(0, 1100) as usize, a[1].float()?);
        Ok(if float.is_nan() { "nan".to_owned() } else { format!("{float:.digits$}") }.into())
    }),
    ("char_to_int", 1, |_, a| Ok((a[0].char()? as i64).into())),
    ("int_to_char", 1, |_, a| {
        let char = u32::try_from(a[0].int()?).ok().and_then(char::from_u32);
        char.map(Value::Char).ok_or_else(|| Stop::expected("a scalar value"))
    }),
    ("compare", 2, |_, a| {
        let order = order::compare(&a[0], &a[1])?;
        Ok(Value::Tag(ConId(ConId::EQUAL.0.wrapping_add_signed(order as i32))))
    }),
    ("hash", 1, |_, a| Ok(order::hash(&a[0])?.into())),
];
