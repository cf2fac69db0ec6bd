//! Calls, tail calls and returns.

use crate::build::{Built, Memory, Odds, Type, Word};
use crate::function::Body;
use crate::signature::{Signature, TAIL};
use crate::unit::{Unit, address};
use effc_ssa::{Callee, FunctionId, Style};
use inkwell::attributes::AttributeLoc;
use inkwell::values::{BasicValue, CallSiteValue, LLVMTailCallKind};

/// A class of closures with at most this many members is called by comparing its code.
const FEW_MEMBERS: usize = 3;

impl<'c> Unit<'_, 'c> {
    pub fn call_with(
        &self,
        signature: Signature<'c>,
        code: Word<'c>,
        arguments: &[Word<'c>],
    ) -> CallSiteValue<'c> {
        let passed = signature.ty.count_param_types() as usize;
        for (at, &argument) in arguments.iter().enumerate().skip(passed) {
            self.b.store(self.spilled(at), self.b.int(argument).into(), Memory::Global);
        }
        let call = self.b.call(signature.ty, code, arguments);
        call.set_call_convention(self.b.convention(signature.convention));
        // Inlined into a function without line tables, the callee would lose its own.
        let caller = self.b.here().get_parent().expect("a block is in a function");
        if self.options.debug && caller.get_subprogram().is_none() {
            self.keep_apart(call);
        }
        call
    }

    pub fn keep_apart(&self, call: CallSiteValue<'c>) {
        call.add_attribute(AttributeLoc::Function, self.attribute("noinline"));
    }

    /// Ends the block with a call that takes no stack.
    pub fn jump_to(&self, signature: Signature<'c>, code: Word<'c>, arguments: &[Word<'c>]) {
        let call = self.call_with(signature, code, arguments);
        call.set_tail_call_kind(LLVMTailCallKind::LLVMTailCallKindMustTail);
        let result = call.try_as_basic_value().basic();
        self.b.raw.build_return(result.as_ref().map(|result| result as &dyn BasicValue)).built();
    }

    /// Calls code that leaves the stack as it was, and gives all its results.
    pub fn results_of(
        &self,
        signature: Signature<'c>,
        code: Word<'c>,
        arguments: &[Word<'c>],
    ) -> Vec<Word<'c>> {
        let returned = self.call_with(signature, code, arguments).try_as_basic_value().basic();
        let result = |at: usize| match returned {
            _ if at >= signature.returned => {
                self.b.load(self.b.i64, self.spilled(at), Memory::Global)
            }
            Some(Word::StructValue(all)) => {
                self.b.raw.build_extract_value(all, at as u32, "").built()
            }
            only => only.expect("the function has a result"),
        };
        (0..signature.results).map(result).collect()
    }

    /// Where an argument or a result that fits in no register is kept.
    fn spilled(&self, position: usize) -> Word<'c> {
        self.variable(&format!("effc.spilled.{position}"), self.b.i64)
    }

    /// Begins a function, and gives all its arguments.
    pub fn begin(&self, function: FunctionId) -> Vec<Word<'c>> {
        let mut arguments = self.b.begin(self.functions[function.index()]);
        let spilled = arguments.len()..self.signatures[function.index()].arguments;
        arguments
            .extend(spilled.map(|at| self.b.load(self.b.i64, self.spilled(at), Memory::Global)));
        arguments
    }

    pub fn known(&self, function: FunctionId) -> (Signature<'c>, Word<'c>) {
        (self.signatures[function.index()], address(self.functions[function.index()]))
    }
}

impl<'c> Body<'_, 'c> {
    /// Calls `each` in a block of its own for each way that the call can go.
    fn dispatch(
        &self,
        callee: Callee,
        arguments: &[Word<'c>],
        mut each: impl FnMut(Signature<'c>, Word<'c>),
    ) {
        let class = match callee {
            Callee::Closure(class) => &self.unit.program.classes[class.index()],
            Callee::Function(function) => {
                let (signature, code) = self.unit.known(function);
                return each(signature, code);
            }
        };
        let signature = Signature::of_words(self.b, class.style, arguments.len());
        let code = self.heap.field(arguments[0], 0, self.b.ptr);
        let members = class.members.iter().map(|&member| self.unit.known(member));
        let few = class.members.len() <= FEW_MEMBERS
            && members.clone().all(|(member, _)| member.arguments == signature.arguments);
        let members: Vec<_> = members.take(FEW_MEMBERS).map(|(_, code)| code).collect();
        let Some((&last, others)) = members.split_last().filter(|_| few) else {
            return each(signature, code);
        };
        for &member in others {
            let [yes, no] = self.b.fork(self.b.equal(code, member), Odds::Unknown);
            self.b.enter(yes);
            each(signature, member);
            self.b.enter(no);
        }
        each(signature, last);
    }

    pub fn call(&self, callee: Callee, arguments: &[Word<'c>], results: usize) -> Vec<Word<'c>> {
        if let Callee::Function(function) = callee {
            let (signature, code) = self.unit.known(function);
            let mut values = self.unit.results_of(signature, code, arguments);
            values.resize(results, self.b.word(0));
            return values;
        }
        let join = self.b.block();
        let mut ways = Vec::new();
        self.dispatch(callee, arguments, |signature, code| {
            ways.push((self.unit.results_of(signature, code, arguments)[0], self.b.here()));
            self.b.jump(join);
        });
        self.b.enter(join);
        let phi = self.b.raw.build_phi(self.b.i64, "").built();
        ways.iter().for_each(|(result, block)| phi.add_incoming(&[(result, *block)]));
        vec![phi.as_basic_value()]
    }

    pub fn tail_call(&self, callee: Callee, arguments: &[Word<'c>]) {
        let all: Vec<_> = self.top().into_iter().chain(arguments.iter().copied()).collect();
        self.dispatch(callee, arguments, |signature, code| {
            let guaranteed = signature.convention == TAIL && self.signature.convention == TAIL;
            if guaranteed && signature.results == self.signature.results {
                return self.unit.jump_to(signature, code, &all);
            }
            // This call is on no cycle. The number of results differs only if none is looked at.
            let mut results = self.unit.results_of(signature, code, &all);
            results.resize(self.signature.results, self.b.word(0));
            self.leave(&results);
        });
    }

    /// Returns from the function.
    pub fn leave(&self, values: &[Word<'c>]) {
        let b = self.b;
        if self.function.style == Style::Segmented {
            return self.unit.return_to_frame(self.frames(), values);
        }
        for (at, &value) in values.iter().enumerate().skip(self.signature.returned) {
            b.store(self.unit.spilled(at), b.whole(value), Memory::Global);
        }
        match self.signature.ty.get_return_type() {
            None => b.raw.build_return(None),
            Some(Type::StructType(all)) => {
                let convert = |(ty, &value): (Type<'c>, _)| b.convert(value, ty);
                let values: Vec<_> = all.get_field_types_iter().zip(values).map(convert).collect();
                b.raw.build_aggregate_return(&values)
            }
            Some(ty) => b.raw.build_return(Some(&b.convert(values[0], ty))),
        }
        .built();
    }
}
