//! Inline access to arrays, strings and bytes.

use crate::build::{Built, Memory, Odds, Type, Word};
use crate::function::Body;
use crate::unit::Behaviour;
use effc_layout::Sequence;
use effc_met::ConId;
use effc_source::Span;
use effc_ssa::{LayoutId, Rep};
use inkwell::IntPredicate::ULT;
use inkwell::values::InstructionOpcode::Add;
use std::mem::offset_of;

const LENGTH: usize = offset_of!(Sequence, length);
const CAPACITY: usize = offset_of!(Sequence, capacity);

impl<'c> Body<'_, 'c> {
    fn size(&self, sequence: Word<'c>, field: usize) -> Word<'c> {
        let size = self.b.load(self.b.i64, self.b.offset(sequence, field), Memory::Length);
        self.b.bound(size, i64::MAX as u64);
        size
    }

    pub fn length(&self, sequence: Word<'c>) -> Word<'c> {
        self.size(sequence, LENGTH)
    }

    fn item_address(&self, ty: Type<'c>, sequence: Word<'c>, index: Word<'c>) -> Word<'c> {
        self.b.index(self.b.whole_type(ty), self.b.offset(sequence, size_of::<Sequence>()), index)
    }

    fn check_index(&self, sequence: Word<'c>, index: Word<'c>, span: Span) {
        let length = self.length(sequence);
        self.b.require(self.b.compare(ULT, index, length), || {
            self.unit.runtime(
                "bad_index",
                Behaviour::Stops,
                &[self.unit.place(span), index, length],
            );
        });
    }

    /// `of` holds the sequence and the index.
    pub fn item(&self, ty: Type<'c>, of: &[Word<'c>], span: Span) -> Word<'c> {
        self.check_index(of[0], of[1], span);
        self.b.load(ty, self.item_address(ty, of[0], of[1]), Memory::Element)
    }

    /// A copy of the array if it is shared, and the address of the element there.
    fn writable(&self, of: &[Word<'c>], span: Span) -> [Word<'c>; 2] {
        let b = self.b;
        let (array, index) = (b.pointer(of[0]).into(), of[1]);
        self.check_index(array, index, span);
        let copy =
            || [b.pointer(self.unit.runtime("unshare_array", Behaviour::Cold, &[array])).into()];
        let [array] = b.choose(self.heap.is_unique(array), Odds::AlmostAlways, || [array], copy);
        [array, self.item_address(b.i64, array, index)]
    }

    pub fn array_set(&self, of: &[Word<'c>], rep: Rep, span: Span) -> Word<'c> {
        let [array, element] = self.writable(of, span);
        self.heap.replace(element, of[2], rep, Memory::Element);
        array
    }

    /// Lets go of an element, if it is a reference.
    pub fn vacate(&self, of: &[Word<'c>], rep: Rep, span: Span) -> Word<'c> {
        let emptied = || self.array_set(&[of[0], of[1], self.unit.tag(ConId::UNIT)], rep, span);
        if rep == Rep::Ref { emptied() } else { of[0] }
    }

    /// The old element is a tag if it has been vacated.
    pub fn set_record(&self, layout: LayoutId, kept: u64, of: &[Word<'c>], span: Span) -> Word<'c> {
        let (b, heap) = (self.b, self.heap);
        let [array, element] = self.writable(of, span);
        let old = b.load(b.ptr, element, Memory::Element);
        let replace = || {
            heap.replace(element, heap.construct(layout, None, &of[2..]), Rep::Ref, Memory::Element)
        };
        let is_new = |at: usize| kept.checked_shr(at as u32).unwrap_or(0) & 1 == 0;
        let fill = || {
            for (at, &field) in of[2..].iter().enumerate().filter(|&(at, _)| is_new(at)) {
                b.store(heap.field_address(old, at), field, Memory::Field);
            }
        };
        let overwrite = || b.either(heap.is_unique(old), Odds::Usually, fill, replace);
        b.either(heap.is_object(old), Odds::Usually, overwrite, replace);
        array
    }

    /// Puts a fast path before the call of a runtime function that updates one item, for when the
    /// sequence is unique and has room. Any other function is just called.
    pub fn in_place(
        &self,
        name: &str,
        rep: Option<Rep>,
        of: &[Word<'c>],
        call: impl FnOnce() -> Word<'c>,
    ) -> Word<'c> {
        let b = self.b;
        let (index, limit) = match name {
            "bytes_set" if self.heap.inline => (of[1], self.length(of[0])),
            "array_push" | "bytes_push" if self.heap.inline => {
                (self.length(of[0]), self.size(of[0], CAPACITY))
            }
            _ => return call(),
        };
        let (sequence, item) = (b.pointer(of[0]).into(), of[of.len() - 1]);
        let store = |index, item: Word<'c>| {
            b.store(self.item_address(item.get_type(), sequence, index), item, Memory::Element);
        };
        let byte =
            |value| b.raw.build_int_truncate(b.int(value), b.context.i8_type(), "").built().into();
        let fast = || {
            if rep == Some(Rep::Ref) {
                self.heap.dup(item);
            }
            store(index, if rep.is_some() { item } else { byte(item) });
            if name != "bytes_set" {
                let length = b.binary(Add, index, b.word(1));
                b.store(b.offset(sequence, LENGTH), length, Memory::Length);
                if rep.is_none() {
                    store(length, byte(b.word(0)));
                }
            }
            [sequence]
        };
        let simple = b
            .raw
            .build_and(self.heap.is_unique(sequence), b.compare(ULT, index, limit), "")
            .built();
        b.choose(simple, Odds::AlmostAlways, fast, || [b.pointer(call()).into()])[0]
    }
}
