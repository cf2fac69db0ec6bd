//! `extern` functions of the C library.

use crate::output;
use crate::stop::{Outcome, Stop};
use crate::value::Value;
use effc_ffi::{Arguments, Function, MAX_ARGUMENTS};
use effc_met::{CFunction, CType, ConId};
use std::cell::OnceCell;

pub struct Foreign {
    declared: CFunction,
    /// Looked up at the first call.
    address: OnceCell<Option<Function>>,
}

impl Foreign {
    pub fn new(declared: &CFunction) -> Foreign {
        Foreign { declared: declared.clone(), address: OnceCell::new() }
    }

    pub fn call(&self, values: &[Value]) -> Outcome<Value> {
        let symbol = &self.declared.symbol;
        let arguments = self.arguments(values)?;
        let function = self.address.get_or_init(|| Function::find(symbol)).ok_or_else(|| {
            Stop::failure(format!("the interpreter cannot find `{symbol}` in libc or libm"))
        })?;
        // The function may write too, unless it is one of mathematics.
        if self.declared.result != CType::Float {
            output::flush()?;
        }
        let word = || function.call_for_word(&arguments);
        Ok(match self.declared.result {
            CType::Void => {
                word();
                Value::UNIT
            }
            CType::Int => word().into(),
            CType::NarrowInt => i64::from(word() as i32).into(),
            CType::NarrowTruth => (word() as i32 != 0).into(),
            CType::Bool => (word() as u8 != 0).into(),
            CType::Char => Value::Char(char::from_u32(word() as u32).unwrap_or('\u{fffd}')),
            CType::Float => function.call_for_float(&arguments).into(),
            CType::String | CType::Bytes => {
                String::from_utf8_lossy(&function.call_for_text(&arguments)).into_owned().into()
            }
            CType::Ints | CType::Floats | CType::Callback => {
                return Err(Stop::expected("a result"));
            }
        })
    }

    fn arguments(&self, values: &[Value]) -> Outcome<Arguments> {
        let mut arguments = Arguments::default();
        let passed = values.iter().filter(|value| !matches!(value, Value::Tag(ConId::UNIT)));
        for (value, ty) in passed.zip(&self.declared.parameters) {
            match ty {
                CType::Void => {}
                CType::Int | CType::NarrowInt => arguments.push_word(value.int()?),
                CType::Bool | CType::NarrowTruth => arguments.push_word(value.bool()?.into()),
                CType::Char => arguments.push_word(value.char()? as i64),
                CType::Float => arguments.push_float(value.float()?),
                CType::String | CType::Bytes => arguments.push_bytes(value.bytes()?),
                CType::Ints | CType::Floats => return Err(Stop::expected("an argument")),
                CType::Callback => {
                    return Err(Stop::failure("the interpreter cannot pass a callback to C"));
                }
            }
        }
        if arguments.fit() {
            return Ok(arguments);
        }
        Err(Stop::failure(format!(
            "the interpreter passes at most {MAX_ARGUMENTS} floats and {MAX_ARGUMENTS} other values to C"
        )))
    }
}
