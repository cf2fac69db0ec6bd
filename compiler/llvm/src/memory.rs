//! Allocation, fields and reference counts.

use crate::build::{Build, Memory, Odds, Type, Word};
use crate::signature::machine_type;
use crate::unit::{Behaviour, Unit};
use effc_layout::{Header, LARGEST_SMALL, STATIC_COUNT};
use effc_ssa::{LayoutId, Rep};
use inkwell::types::BasicType;
use inkwell::values::InstructionOpcode::{Add, And, Sub};
use inkwell::values::IntValue;
use std::mem::offset_of;

#[derive(Clone, Copy)]
pub struct Heap<'u, 'c> {
    unit: &'u Unit<'u, 'c>,
    b: &'u Build<'c>,
    /// Whether fast paths are emitted inline. Calls are smaller, and so compile faster.
    pub inline: bool,
}

impl<'u, 'c> Heap<'u, 'c> {
    pub fn new(unit: &'u Unit<'u, 'c>, small_function: bool) -> Self {
        Heap { unit, b: &unit.b, inline: small_function && unit.options.level > 0 }
    }

    pub fn is_object(self, reference: Word<'c>) -> IntValue<'c> {
        self.b.equal(self.b.binary(And, reference, self.b.word(1)), self.b.word(0))
    }

    pub fn constructor(self, object: Word<'c>) -> Word<'c> {
        let address = self.b.offset(object, offset_of!(Header, constructor));
        self.b.load(self.b.context.i16_type().into(), address, Memory::Constructor)
    }

    pub fn field_address(self, object: Word<'c>, field: usize) -> Word<'c> {
        self.b.offset_words(object, 1 + field as isize)
    }

    pub fn field(self, object: Word<'c>, field: usize, ty: Type<'c>) -> Word<'c> {
        self.b.load(ty, self.field_address(object, field), Memory::Field)
    }

    fn count(self, object: Word<'c>) -> Word<'c> {
        self.b.load(self.b.context.i32_type().into(), object, Memory::Count)
    }

    fn one(self) -> Word<'c> {
        self.b.context.i32_type().const_int(1, false).into()
    }

    pub fn is_unique(self, object: Word<'c>) -> IntValue<'c> {
        self.b.equal(self.count(object), self.one())
    }

    pub fn dup_object(self, object: Word<'c>) {
        self.b.store(object, self.b.binary(Add, self.count(object), self.one()), Memory::Count);
    }

    fn decrement(self, object: Word<'c>) {
        self.b.store(object, self.b.binary(Sub, self.count(object), self.one()), Memory::Count);
    }

    pub fn dup(self, reference: Word<'c>) {
        if self.inline {
            self.b.when(self.is_object(reference), Odds::Unknown, || self.dup_object(reference));
        } else {
            self.unit.call("dup", &[reference]);
        }
    }

    fn let_go(self, object: Word<'c>, of_sharing: Odds, free: impl FnOnce()) {
        let shared = self.b.compare(inkwell::IntPredicate::NE, self.count(object), self.one());
        self.b.either(shared, of_sharing, || self.decrement(object), free);
    }

    /// Drops a field of an object that is being freed.
    pub fn drop_with(self, reference: Word<'c>, free: impl FnOnce()) {
        let drop = || self.let_go(reference, Odds::Unknown, free);
        self.b.when(self.is_object(reference), Odds::Unknown, drop);
    }

    pub fn drop_object(self, object: Word<'c>) {
        if self.inline {
            self.let_go(object, Odds::Usually, || self.unit.free(object));
        } else {
            self.unit.call("drop", &[object]);
        }
    }

    pub fn drop(self, reference: Word<'c>) {
        if self.inline {
            self.b.when(self.is_object(reference), Odds::Unknown, || self.drop_object(reference));
        } else {
            self.unit.call("drop", &[reference]);
        }
    }

    /// Reads a slot, and counts the copy.
    pub fn get(self, slot: Word<'c>, ty: Type<'c>, rep: Rep) -> Word<'c> {
        let value = self.b.load(ty, slot, Memory::Slot);
        if rep == Rep::Ref {
            self.dup(value);
        }
        value
    }

    /// Stores a value, and then drops the one that was there.
    pub fn replace(self, address: Word<'c>, value: Word<'c>, rep: Rep, memory: Memory) {
        let old = (rep == Rep::Ref).then(|| self.b.load(self.b.ptr, address, memory));
        self.b.store(address, self.b.convert(value, machine_type(self.b, rep)), memory);
        if let Some(old) = old {
            self.drop(old);
        }
    }

    fn fields(self, layout: LayoutId) -> &'u [Rep] {
        &self.unit.program.layouts[layout.index()].fields
    }

    fn words(self, layout: LayoutId) -> usize {
        1 + self.fields(layout).len()
    }

    /// The head of the free list for that layout, if inline code may use it.
    fn free_list(self, layout: LayoutId) -> Option<Word<'c>> {
        let words = self.words(layout);
        if !self.inline || self.unit.options.stats || words > LARGEST_SMALL {
            return None;
        }
        let lists = self.unit.runtime_variable("free_lists", LARGEST_SMALL + 1);
        Some(self.b.index(self.b.ptr, lists, self.b.size(words)))
    }

    fn allocate(self, layout: LayoutId) -> Word<'c> {
        let b = self.b;
        let words = b.size(self.words(layout));
        let Some(list) = self.free_list(layout) else {
            return b.pointer(self.unit.call("allocate", &[words])).into();
        };
        let head = b.load(b.ptr, list, Memory::FreeList);
        let refill = || [b.pointer(self.unit.runtime("refill", Behaviour::Cold, &[words])).into()];
        let [object] = b.choose(b.not_zero(head), Odds::AlmostAlways, || [head], refill);
        b.store(list, b.load(b.ptr, object, Memory::Header), Memory::FreeList);
        object
    }

    pub fn deallocate(self, layout: LayoutId, object: Word<'c>) {
        match self.free_list(layout) {
            Some(list) => {
                self.b.store(
                    object,
                    self.b.load(self.b.ptr, list, Memory::FreeList),
                    Memory::Header,
                );
                self.b.store(list, self.b.pointer(object).into(), Memory::FreeList);
            }
            None => _ = self.unit.call("deallocate", &[object, self.b.size(self.words(layout))]),
        }
    }

    /// Makes an object, in the memory of a token if there is one and it holds any.
    pub fn construct(
        self,
        layout: LayoutId,
        token: Option<Word<'c>>,
        fields: &[Word<'c>],
    ) -> Word<'c> {
        let b = self.b;
        let [object] = match token.map(|token| b.pointer(token).into()) {
            None => [self.allocate(layout)],
            Some(token) => {
                b.choose(b.not_zero(token), Odds::Usually, || [token], || [self.allocate(layout)])
            }
        };
        self.initialise(object, self.unit.header(layout), fields)
    }

    pub fn construct_in_frame(self, layout: LayoutId, fields: &[Word<'c>]) -> Word<'c> {
        let object = self.b.local(self.b.i64.array_type(self.words(layout) as u32).into());
        self.initialise(object, Header { count: STATIC_COUNT, ..self.unit.header(layout) }, fields)
    }

    fn initialise(self, object: Word<'c>, header: Header, fields: &[Word<'c>]) -> Word<'c> {
        self.b.store(object, self.b.word(header.word()), Memory::Header);
        for (at, &field) in fields.iter().enumerate() {
            self.b.store(self.field_address(object, at), field, Memory::Field);
        }
        object
    }

    pub fn free_token(self, layout: LayoutId, token: Word<'c>) {
        let token = self.b.pointer(token).into();
        self.b.when(self.b.not_zero(token), Odds::Usually, || self.deallocate(layout, token));
    }

    /// Fields are read again where they are needed, which keeps them out of registers elsewhere.
    pub fn release(
        self,
        layout: LayoutId,
        kept: &[bool],
        object: Word<'c>,
        reuse: bool,
    ) -> Option<Word<'c>> {
        let references = |wanted: bool| {
            let fields = self.fields(layout).iter().zip(kept).enumerate();
            let chosen = fields.filter(|(_, (rep, kept))| **rep == Rep::Ref && **kept == wanted);
            chosen.map(|(at, _)| self.field(object, at, self.b.ptr)).collect::<Vec<_>>()
        };
        let unique = || {
            references(false).into_iter().for_each(|field| self.drop(field));
            if !reuse {
                self.deallocate(layout, object);
            }
            [self.b.pointer(object).into()]
        };
        let shared = || {
            references(true).into_iter().for_each(|field| self.dup(field));
            self.decrement(object);
            [self.b.null()]
        };
        let [token] = self.b.choose(self.is_unique(object), Odds::Usually, unique, shared);
        reuse.then_some(token)
    }
}
