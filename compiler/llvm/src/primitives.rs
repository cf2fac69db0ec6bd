//! The operations that METL does not define itself.

use crate::build::{Built, Memory, Odds, Type, Word};
use crate::data::runtime_rep;
use crate::function::Body;
use crate::unit::{Behaviour, Unit, address};
use effc_layout::{CHAR_BITS, TAG_SHIFT};
use effc_met::{Arithmetic, Bitwise, CFunction, CType, ConId, Primitive, Relation};
use effc_source::Span;
use effc_ssa::{Instruction, Rep};
use inkwell::attributes::AttributeLoc;
use inkwell::types::BasicType;
use inkwell::values::{InstructionOpcode as Opcode, IntValue};
use inkwell::{FloatPredicate, IntPredicate};

/// 2^64 over the golden ratio.
const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

impl<'c> Body<'_, 'c> {
    /// `of` holds the arguments, and the result is read as `ty`.
    pub fn primitive(
        &self,
        primitive: &Primitive,
        reps: &[Rep],
        instruction: &Instruction,
        of: &[Word<'c>],
        ty: Type<'c>,
    ) -> Word<'c> {
        let (b, unit, span) = (self.b, self.unit, instruction.span);
        let rep = |at: usize| self.rep(instruction.arguments[at]);
        // A tag may be stored where references are, so it says nothing of what it replaces.
        let stored = |at: usize| match (reps, rep(at)) {
            (_, rep @ (Rep::Int | Rep::Float)) | (&[rep], _) => rep,
            _ => Rep::Ref,
        };
        match primitive {
            Primitive::Int(operation) => self.int_arithmetic(*operation, of[0], of[1], span),
            Primitive::Float(operation) => self.float_arithmetic(*operation, of[0], of[1]),
            Primitive::FloatNegate => b.raw.build_float_neg(b.float(of[0]), "").built().into(),
            Primitive::FloatSqrt => self.intrinsic("llvm.sqrt.f64", b.f64, of[0]),
            Primitive::Bitwise(operation) => self.bitwise(*operation, of[0], of[1]),
            Primitive::Compare(relation) => {
                unit.boolean(self.relate(*relation, [rep(0), rep(1)], of, span))
            }
            Primitive::Order => self.order([rep(0), rep(1)], of, span),
            Primitive::IntToFloat => {
                let float = b.context.f64_type();
                b.raw.build_signed_int_to_float(b.int(of[0]), float, "").built().into()
            }
            Primitive::FloatToInt => self.intrinsic("llvm.fptosi.sat.i64.f64", b.i64, of[0]),
            Primitive::FloatToBits => b.int(of[0]).into(),
            Primitive::FloatFromBits => b.float(of[0]).into(),
            Primitive::CharToInt => unit.char_to_int(of[0]),
            Primitive::IntToChar => self.int_to_char(of[0]),
            Primitive::ArrayLength | Primitive::ByteLength => self.length(of[0]),
            Primitive::ArrayGet => self.item(ty, of, span),
            Primitive::ArraySet => self.array_set(of, stored(2), span),
            Primitive::ByteGet => b.widen(self.item(b.context.i8_type().into(), of, span)),
            Primitive::NewRef => {
                unit.call("new_ref", &[b.word(runtime_rep(stored(1)) as u64), of[0], of[1]])
            }
            Primitive::GetRef => {
                let rep = instruction
                    .results
                    .first()
                    .map(|value| self.function.values[value.index()].rep);
                self.heap.get(self.heap.field_address(of[0], 0), ty, rep.unwrap_or(Rep::Int))
            }
            Primitive::SetRef => {
                self.heap.replace(
                    self.heap.field_address(of[0], 0),
                    of[1],
                    stored(1),
                    Memory::Slot,
                );
                unit.tag(ConId::UNIT)
            }
            Primitive::Finally => {
                unreachable!("`finally` becomes a guard before code is generated")
            }
            Primitive::Runtime(function) if &*function.name == "array_vacate" => {
                self.vacate(of, reps[0], span)
            }
            // Equal hashes are needed only within one type, so this need not match the runtime's.
            Primitive::Runtime(function) if &*function.name == "hash" && reps == [Rep::Int] => {
                let fold =
                    |word| b.binary(Opcode::Xor, word, b.binary(Opcode::LShr, word, b.word(32)));
                let scatter = |word| b.binary(Opcode::Mul, fold(word), b.word(GOLDEN_RATIO));
                scatter(scatter(of[0]))
            }
            Primitive::Runtime(function) => {
                let place = function.located.then(|| unit.place(span));
                let rep_of_items = reps.first().copied();
                let reps = reps.iter().map(|&rep| b.word(runtime_rep(rep) as u64));
                let all: Vec<_> = place.into_iter().chain(reps).chain(of.iter().copied()).collect();
                let call = || unit.call(&function.name, &all);
                self.in_place(&function.name, rep_of_items, of, call)
            }
            Primitive::C(function) => self.call_c(function, of),
            Primitive::Entry(entry) => unit.open_entry(entry, of[0]),
        }
    }

    fn intrinsic(&self, name: &str, result: Type<'c>, argument: Word<'c>) -> Word<'c> {
        let ty = result.fn_type(&[self.b.f64.into()], false);
        let call = self.b.call(ty, address(self.unit.external(name, ty)), &[argument]);
        call.try_as_basic_value().basic().expect("it has a result")
    }

    fn int_arithmetic(
        &self,
        operation: Arithmetic,
        left: Word<'c>,
        right: Word<'c>,
        span: Span,
    ) -> Word<'c> {
        let b = self.b;
        let opcode = match operation {
            Arithmetic::Add => return b.binary(Opcode::Add, left, right),
            Arithmetic::Subtract => return b.binary(Opcode::Sub, left, right),
            Arithmetic::Multiply => return b.binary(Opcode::Mul, left, right),
            Arithmetic::Divide => Opcode::SDiv,
            Arithmetic::Remainder => Opcode::SRem,
        };
        if b.int(right)
            .get_sign_extended_constant()
            .is_some_and(|divisor| !matches!(divisor, -1 | 0))
        {
            return b.binary(opcode, left, right);
        }
        // One comparison sets aside both 0 and -1, on which the instruction may trap.
        let ordinary =
            b.compare(IntPredicate::UGT, b.binary(Opcode::Add, right, b.word(1)), b.word(1));
        let special = || {
            b.require(b.not_zero(right), || {
                self.unit.runtime("division_by_zero", Behaviour::Stops, &[self.unit.place(span)]);
            });
            let zero = b.word(0);
            [if opcode == Opcode::SDiv { b.binary(Opcode::Sub, zero, left) } else { zero }]
        };
        b.choose(ordinary, Odds::AlmostAlways, || [b.binary(opcode, left, right)], special)[0]
    }

    fn float_arithmetic(&self, operation: Arithmetic, left: Word<'c>, right: Word<'c>) -> Word<'c> {
        let opcode = match operation {
            Arithmetic::Add => Opcode::FAdd,
            Arithmetic::Subtract => Opcode::FSub,
            Arithmetic::Multiply => Opcode::FMul,
            Arithmetic::Divide => Opcode::FDiv,
            Arithmetic::Remainder => Opcode::FRem,
        };
        self.b.raw.build_binop(opcode, self.b.float(left), self.b.float(right), "").built()
    }

    fn bitwise(&self, operation: Bitwise, left: Word<'c>, right: Word<'c>) -> Word<'c> {
        let count = || self.b.binary(Opcode::And, right, self.b.word(63));
        let (opcode, right) = match operation {
            Bitwise::And => (Opcode::And, right),
            Bitwise::Or => (Opcode::Or, right),
            Bitwise::Xor => (Opcode::Xor, right),
            Bitwise::ShiftLeft => (Opcode::Shl, count()),
            Bitwise::ShiftRight => (Opcode::AShr, count()),
            Bitwise::ShiftRightUnsigned => (Opcode::LShr, count()),
        };
        self.b.binary(opcode, left, right)
    }

    fn int_to_char(&self, number: Word<'c>) -> Word<'c> {
        let b = self.b;
        b.binary(Opcode::Or, b.binary(Opcode::Shl, number, b.word(TAG_SHIFT)), b.word(CHAR_BITS))
    }

    fn relate(
        &self,
        relation: Relation,
        reps: [Rep; 2],
        of: &[Word<'c>],
        span: Span,
    ) -> IntValue<'c> {
        let b = self.b;
        let (on_ints, on_floats) = match relation {
            Relation::Equal => (IntPredicate::EQ, FloatPredicate::OEQ),
            Relation::NotEqual => (IntPredicate::NE, FloatPredicate::UNE),
            Relation::Less => (IntPredicate::SLT, FloatPredicate::OLT),
            Relation::LessOrEqual => (IntPredicate::SLE, FloatPredicate::OLE),
            Relation::Greater => (IntPredicate::SGT, FloatPredicate::OGT),
            Relation::GreaterOrEqual => (IntPredicate::SGE, FloatPredicate::OGE),
        };
        let is_equality = matches!(relation, Relation::Equal | Relation::NotEqual);
        if reps.contains(&Rep::Float) {
            b.raw.build_float_compare(on_floats, b.float(of[0]), b.float(of[1]), "").built()
        } else if !reps.contains(&Rep::Ref) || is_equality && reps.contains(&Rep::Tag) {
            b.compare(on_ints, of[0], of[1])
        } else {
            let name = if is_equality { "differ" } else { "relate" };
            let sign = self.unit.call(name, &[self.unit.place(span), of[0], of[1]]);
            b.compare(on_ints, sign, b.word(0))
        }
    }

    fn order(&self, reps: [Rep; 2], of: &[Word<'c>], span: Span) -> Word<'c> {
        let (b, unit) = (self.b, self.unit);
        if reps.contains(&Rep::Float) {
            return unit.call("order_floats", of);
        }
        if reps.contains(&Rep::Ref) {
            return unit.call("order", &[unit.place(span), of[0], of[1]]);
        }
        let not_less =
            b.select(b.equal(of[0], of[1]), unit.tag(ConId::EQUAL), unit.tag(ConId::GREATER));
        b.select(b.compare(IntPredicate::SLT, of[0], of[1]), unit.tag(ConId::LESS), not_less)
    }

    fn call_c(&self, function: &CFunction, of: &[Word<'c>]) -> Word<'c> {
        let (b, unit) = (self.b, self.unit);
        let pending =
            b.load(b.size_type(), unit.runtime_variable("pending_output", 1), Memory::Global);
        b.when(b.not_zero(pending), Odds::AlmostNever, || {
            unit.runtime("flush_output", Behaviour::Cold, &[]);
        });
        let arguments: Vec<_> =
            function.parameters.iter().zip(of).map(|(&ty, &value)| unit.to_c(ty, value)).collect();
        let parameters: Vec<_> = arguments.iter().map(|value| value.get_type().into()).collect();
        let ty = match function.result {
            CType::Void => b.context.void_type().fn_type(&parameters, false),
            CType::Int => b.i64.fn_type(&parameters, false),
            CType::Float => b.f64.fn_type(&parameters, false),
            CType::Bool => b.context.i8_type().fn_type(&parameters, false),
            CType::Char | CType::NarrowInt | CType::NarrowTruth => {
                b.context.i32_type().fn_type(&parameters, false)
            }
            _ => b.ptr.fn_type(&parameters, false),
        };
        let call = b.call(ty, address(unit.external(&function.symbol, ty)), &arguments);
        for (at, _) in (0..).zip(&function.parameters).filter(|(_, ty)| **ty == CType::Bool) {
            call.add_attribute(AttributeLoc::Param(at), unit.attribute("zeroext"));
        }
        let Some(result) = call.try_as_basic_value().basic() else { return unit.tag(ConId::UNIT) };
        unit.read_c(function.result, result)
    }
}

impl<'c> Unit<'_, 'c> {
    pub fn char_to_int(&self, character: Word<'c>) -> Word<'c> {
        self.b.binary(Opcode::LShr, character, self.b.word(TAG_SHIFT))
    }
}
