//! Words on a platform whose addresses have 32 bits.
//!
//! Values and fields are still 64-bit words there. An address is the low half of one, and the high
//! half is zero. On other platforms nothing here changes anything.

use crate::build::{Build, Type, Word};
use inkwell::types::{BasicType, FunctionType};

/// How a function of the runtime takes an argument or gives its result.
#[derive(Clone, Copy)]
enum Width {
    Word,
    /// A pointer or a `usize`.
    Address,
}

/// The name, parameters and result of each function that the runtime exports, from its sources.
const EXPORTS: &[(&str, &[Width], Option<Width>)] =
    include!(concat!(env!("OUT_DIR"), "/exports.rs"));

impl<'c> Build<'c> {
    fn is_narrow(&self, ty: Type<'c>) -> bool {
        self.platform.has_narrow_addresses() && ty.is_pointer_type()
    }

    /// The type that takes as much room in memory as a value of `ty` is given.
    pub fn whole_type(&self, ty: Type<'c>) -> Type<'c> {
        if self.is_narrow(ty) { self.i64 } else { ty }
    }

    /// The value, in a type that fills a word.
    pub fn whole(&self, value: Word<'c>) -> Word<'c> {
        if self.is_narrow(value.get_type()) { self.int(value).into() } else { value }
    }

    /// The runtime's `usize`.
    pub fn size_type(&self) -> Type<'c> {
        if self.is_narrow(self.ptr) { self.context.i32_type().into() } else { self.i64 }
    }

    /// The type of [`Build::constant_words`].
    pub fn words_type(&self, words: usize) -> Type<'c> {
        let parts = if self.is_narrow(self.ptr) { 2 * words } else { words };
        self.size_type().array_type(parts as u32).into()
    }

    /// An array of constant words and addresses. No relocation widens an address, so a word is
    /// split into parts of an address's size.
    pub fn constant_words(&self, words: &[Word<'c>]) -> Word<'c> {
        let part = self.size_type().into_int_type();
        let split = |&word: &Word<'c>| {
            let (low, high) = match word {
                Word::PointerValue(pointer) => (pointer.const_to_int(part), 0),
                _ => {
                    let bits = word.into_int_value().get_zero_extended_constant();
                    let bits = bits.expect("it is a number");
                    let low = if self.is_narrow(self.ptr) { bits as u32 as u64 } else { bits };
                    (part.const_int(low, false), bits >> 32)
                }
            };
            [low].into_iter().chain(self.is_narrow(self.ptr).then(|| part.const_int(high, false)))
        };
        part.const_array(&words.iter().flat_map(split).collect::<Vec<_>>()).into()
    }

    /// The type of `effc_<name>`. Where addresses are words, so are all arguments and results.
    pub fn runtime_type(&self, name: &str, arguments: usize) -> FunctionType<'c> {
        let exports = if self.is_narrow(self.ptr) { EXPORTS } else { &[] };
        let Some(&(_, parameters, result)) = exports.iter().find(|export| export.0 == name) else {
            return self.i64.fn_type(&vec![self.i64.into(); arguments], false);
        };
        let ty = |width| match width {
            Width::Word => self.i64,
            Width::Address => self.ptr,
        };
        let parameters: Vec<_> = parameters.iter().map(|&width| ty(width).into()).collect();
        match result {
            Some(width) => ty(width).fn_type(&parameters, false),
            None => self.context.void_type().fn_type(&parameters, false),
        }
    }
}
