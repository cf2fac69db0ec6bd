//! The C functions through which exports and callbacks are called.
//!
//! Each finds its closure in a variable, which [`Primitive::Entry`] sets.

use crate::build::{Built, Memory, Type, Word};
use crate::memory::Heap;
use crate::signature::Signature;
use crate::startup::C;
use crate::unit::{Unit, address};
use effc_layout::{Rep, builtin};
use effc_met::{CEntry, CType, ConId, Primitive};
use effc_ssa::{Op, Style};
use inkwell::attributes::AttributeLoc;
use inkwell::module::Linkage;
use inkwell::types::{BasicMetadataTypeEnum, BasicType};
use inkwell::values::{BasicValue, FunctionValue, GlobalValue};

impl<'c> Unit<'_, 'c> {
    pub fn define_entries(&self) {
        let blocks = self.program.functions.iter().flat_map(|function| &function.blocks);
        for instruction in blocks.flat_map(|block| &block.instructions) {
            if let Op::Primitive(Primitive::Entry(entry), _) = &instruction.op
                && self.module.get_function(&entry.symbol).is_none()
            {
                self.define_entry(entry);
            }
        }
    }

    /// Gives the entry its closure, and gives its address.
    pub fn open_entry(&self, entry: &CEntry, closure: Word<'c>) -> Word<'c> {
        self.call("open_entry", &[self.closure_of(entry), closure]);
        address(self.module.get_function(&entry.symbol).expect("entries are defined first"))
    }

    /// Points to the program that the first call must start. Null in an executable.
    pub fn library(&self) -> GlobalValue<'c> {
        self.global("effc.library", self.b.ptr)
    }

    fn closure_of(&self, entry: &CEntry) -> Word<'c> {
        self.variable(&format!("effc.closure.{}", entry.symbol), self.b.i64)
    }

    fn define_entry(&self, entry: &CEntry) {
        let b = &self.b;
        let mut given = b.begin(self.declare_entry(entry)).into_iter();
        let mut next = || given.next().expect("the declaration has this parameter");
        let library = b.load(b.ptr, self.library().as_pointer_value().into(), Memory::Global);
        let closure = self.call("call_in", &[library, self.closure_of(entry)]);
        let mut arguments = vec![closure];
        for ty in entry.passed() {
            let first = next();
            arguments.push(match layout_of(ty) {
                Some(layout) => {
                    self.call("sequence_from_c", &[b.word(layout.into()), first, b.widen(next())])
                }
                None => self.read_c(ty, first),
            });
        }
        let code = Heap::new(self, true).field(closure, 0, b.ptr);
        let signature = Signature::of_words(b, Style::Direct, arguments.len());
        let value = self.results_of(signature, code, &arguments)[0];
        let result = match entry.result {
            CType::Void => None,
            CType::String => Some(b.pointer(self.call("sequence_to_c", &[value, b.null()])).into()),
            ty if ty.has_length() => {
                Some(b.pointer(self.call("sequence_to_c", &[value, next()])).into())
            }
            ty => Some(self.to_c(ty, value)),
        };
        self.call("call_out", &[]);
        b.raw.build_return(result.as_ref().map(|result| result as &dyn BasicValue)).built();
    }

    fn declare_entry(&self, entry: &CEntry) -> FunctionValue<'c> {
        let b = &self.b;
        let size = b.size_type();
        let mut parameters: Vec<BasicMetadataTypeEnum> = Vec::new();
        for ty in entry.passed() {
            parameters.push(self.c_type(ty).into());
            parameters.extend(ty.has_length().then_some(BasicMetadataTypeEnum::from(size)));
        }
        parameters.extend(entry.result.has_length().then_some(BasicMetadataTypeEnum::from(b.ptr)));
        let ty = match entry.result {
            CType::Void => b.context.void_type().fn_type(&parameters, false),
            result => self.c_type(result).fn_type(&parameters, false),
        };
        let function = self.define(&entry.symbol, ty, C);
        if entry.is_exported() {
            function.set_linkage(Linkage::External);
        }
        if entry.result == CType::Bool {
            function.add_attribute(AttributeLoc::Return, self.attribute("zeroext"));
        }
        function
    }

    fn c_type(&self, ty: CType) -> Type<'c> {
        match ty {
            CType::Int => self.b.i64,
            CType::Float => self.b.f64,
            CType::Bool => self.b.context.bool_type().into(),
            CType::Char => self.b.context.i32_type().into(),
            _ => self.b.ptr,
        }
    }

    /// The value of one argument or result that C gives.
    pub fn read_c(&self, ty: CType, given: Word<'c>) -> Word<'c> {
        let b = &self.b;
        match ty {
            CType::Bool | CType::NarrowTruth => self.boolean(b.not_zero(given)),
            CType::NarrowInt => {
                let wide = b.context.i64_type();
                b.raw.build_int_s_extend(given.into_int_value(), wide, "").built().into()
            }
            CType::Char => self.call("char_from_c", &[b.widen(given)]),
            CType::String => self.call("string_from_c", &[given]),
            _ => given,
        }
    }

    /// A value as C takes it. A sequence is lent.
    pub fn to_c(&self, ty: CType, value: Word<'c>) -> Word<'c> {
        let b = &self.b;
        match ty {
            // Elsewhere an `int` is the low half of a register, but WebAssembly checks types.
            CType::NarrowInt if b.platform.has_narrow_addresses() => {
                b.raw.build_int_truncate(b.int(value), b.context.i32_type(), "").built().into()
            }
            CType::Void | CType::Int | CType::NarrowInt => b.int(value).into(),
            CType::Float => b.float(value).into(),
            CType::Bool | CType::NarrowTruth => b.equal(value, self.tag(ConId::TRUE)).into(),
            CType::Char => {
                let number = b.int(self.char_to_int(value));
                b.raw.build_int_truncate(number, b.context.i32_type(), "").built().into()
            }
            CType::String | CType::Bytes | CType::Ints | CType::Floats => {
                b.offset(value, size_of::<effc_layout::Sequence>())
            }
            CType::Callback => b.pointer(value).into(),
        }
    }
}

fn layout_of(ty: CType) -> Option<u16> {
    match ty {
        CType::Bytes => Some(builtin::BYTES),
        CType::Ints => Some(builtin::array(Rep::Int)),
        CType::Floats => Some(builtin::array(Rep::Float)),
        _ => None,
    }
}
