//! The variables of the module: top-level values, labels and the unwinding in progress.

use crate::build::{Memory, Odds, Word};
use crate::memory::Heap;
use crate::signature::machine_type;
use crate::unit::{Behaviour, Unit};
use effc_met::ConId;
use effc_source::Span;
use effc_ssa::Rep;
use inkwell::values::InstructionOpcode::Add;
use inkwell::values::IntValue;

/// The states of a top-level value after the first, which is 0.
const BEGUN: u64 = 1;
const READY: u64 = 2;

impl<'c> Unit<'_, 'c> {
    pub fn boolean(&self, condition: IntValue<'c>) -> Word<'c> {
        self.b.select(condition, self.tag(ConId::TRUE), self.tag(ConId::FALSE))
    }

    fn global_state(&self, global: usize) -> Word<'c> {
        self.variable(&format!("effc.state.{global}"), self.b.i64)
    }

    fn global_value(&self, global: usize) -> Word<'c> {
        let (name, rep) = &self.program.globals[global];
        self.variable(&format!("value.{name}.{global}"), machine_type(&self.b, *rep))
    }

    fn global_is(&self, global: usize, state: u64) -> IntValue<'c> {
        let b = &self.b;
        b.equal(b.load(b.i64, self.global_state(global), Memory::Global), b.word(state))
    }

    pub fn begin_global(&self, global: usize, span: Span) -> Word<'c> {
        let b = &self.b;
        let ready = self.global_is(global, READY);
        let begin = || {
            b.require(self.global_is(global, 0), || {
                let name = self.text(self.program.globals[global].0.to_string());
                self.runtime("cyclic_value", Behaviour::Stops, &[self.place(span), name]);
            });
            b.store(self.global_state(global), b.word(BEGUN), Memory::Global);
        };
        b.either(ready, Odds::AlmostAlways, || {}, begin);
        self.boolean(ready)
    }

    pub fn set_global(&self, global: usize, value: Word<'c>) {
        let value = self.b.convert(value, machine_type(&self.b, self.program.globals[global].1));
        self.b.store(self.global_value(global), value, Memory::Global);
        self.b.store(self.global_state(global), self.b.word(READY), Memory::Global);
    }

    fn peek_global(&self, global: usize) -> Word<'c> {
        let ty = machine_type(&self.b, self.program.globals[global].1);
        self.b.load(ty, self.global_value(global), Memory::Global)
    }

    pub fn get_global(&self, heap: Heap<'_, 'c>, global: usize) -> Word<'c> {
        let value = self.peek_global(global);
        if self.program.globals[global].1 == Rep::Ref {
            heap.dup(value);
        }
        value
    }

    /// A finaliser that needs a value that is already released computes it again.
    pub fn release_globals(&self) {
        let globals = self.program.globals.iter().enumerate().rev();
        for (global, _) in globals.filter(|(_, (_, rep))| *rep == Rep::Ref) {
            self.b.when(self.global_is(global, READY), Odds::Unknown, || {
                self.b.store(self.global_state(global), self.b.word(0), Memory::Global);
                self.call("drop", &[self.peek_global(global)]);
            });
        }
    }

    pub fn fresh_labels(&self, count: usize) -> Word<'c> {
        let b = &self.b;
        let counter = self.variable("effc.labels", b.i64);
        let given = b.load(b.i64, counter, Memory::Global);
        b.store(counter, b.binary(Add, given, b.size(count)), Memory::Global);
        b.binary(Add, given, b.word(1))
    }

    /// Word 0 is the target, which is 0 if there is no unwinding. The payload follows.
    fn unwinding_word(&self, at: usize) -> Word<'c> {
        self.variable(&format!("effc.unwinding.{at}"), self.b.i64)
    }

    /// The first words of the unwinding.
    pub fn unwinding(&self, words: usize) -> Vec<Word<'c>> {
        (0..words)
            .map(|at| self.b.load(self.b.i64, self.unwinding_word(at), Memory::Global))
            .collect()
    }

    pub fn set_unwinding(&self, words: &[Word<'c>]) {
        for (at, &word) in words.iter().enumerate() {
            self.b.store(self.unwinding_word(at), self.b.int(word).into(), Memory::Global);
        }
    }

    /// Ends the unwinding, and gives its first words.
    pub fn finish_unwinding(&self, words: usize) -> Vec<Word<'c>> {
        let unwinding = self.unwinding(words);
        self.set_unwinding(&[self.b.word(0)]);
        unwinding
    }
}
