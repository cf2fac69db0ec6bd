//! The function that frees an object of any layout, with a case for each shape in the program.
//!
//! It follows the last reference of an object in a loop, and the others by recursion to a fixed
//! depth. Anything deeper or unusual goes to the runtime, which does not recurse.

use crate::build::{Built, Memory, Odds, Word};
use crate::memory::Heap;
use crate::signature::PRESERVE_MOST;
use crate::unit::{Behaviour, Unit, address};
use effc_layout::Header;
use effc_ssa::{LayoutId, Op, Rep};
use inkwell::values::FunctionValue;
use inkwell::values::InstructionOpcode::Sub;
use std::collections::BTreeMap;
use std::mem::offset_of;

const NAME: &str = "effc.free_object";
const DEEPEST: u64 = 64;
/// Larger objects and further shapes are left to the runtime, to keep the function small.
const MOST_FIELDS: usize = 8;
const MOST_SHAPES: usize = 24;

impl<'c> Unit<'_, 'c> {
    /// Frees an object whose count is 1.
    pub fn free(&self, object: Word<'c>) {
        self.free_within(object, self.b.word(DEEPEST));
    }

    fn free_within(&self, object: Word<'c>, depth: Word<'c>) {
        let function = self.free_function();
        let call = self.b.call(function.get_type(), address(function), &[object, depth]);
        call.set_call_convention(self.b.convention(PRESERVE_MOST));
    }

    fn free_function(&self) -> FunctionValue<'c> {
        self.module.get_function(NAME).unwrap_or_else(|| {
            let ty =
                self.b.context.void_type().fn_type(&[self.b.ptr.into(), self.b.i64.into()], false);
            let function = self.define(NAME, ty, PRESERVE_MOST);
            self.mark(function, &["noinline"]);
            function
        })
    }

    /// The layouts that are allocated, by which of their fields are references. There are none in
    /// a program with guards, since those that one drop frees must be found before any runs.
    fn shapes(&self) -> BTreeMap<Vec<bool>, Vec<LayoutId>> {
        let mut shapes: BTreeMap<Vec<bool>, Vec<LayoutId>> = BTreeMap::new();
        let blocks = self.program.functions.iter().flat_map(|function| &function.blocks);
        for instruction in blocks.flat_map(|block| &block.instructions) {
            let layout = match instruction.op {
                Op::NewGuard => return BTreeMap::new(),
                Op::Allocate(layout) | Op::Reuse(layout) => layout,
                _ => continue,
            };
            let fields = &self.program.layouts[layout.index()].fields;
            let shape: Vec<bool> = fields.iter().map(|&rep| rep == Rep::Ref).collect();
            if shape.len() <= MOST_FIELDS
                && (shapes.len() < MOST_SHAPES || shapes.contains_key(&shape))
            {
                let layouts = shapes.entry(shape).or_default();
                layouts.extend((!layouts.contains(&layout)).then_some(layout));
            }
        }
        shapes
    }

    /// Gives the function its body, if anything calls it.
    pub fn define_free(&self) {
        let Some(function) = self.module.get_function(NAME) else { return };
        let (b, heap) = (&self.b, Heap::new(self, true));
        let [first, depth] = b.begin(function)[..] else { unreachable!("it has two parameters") };
        let current = b.local(b.ptr);
        b.store(current, first, Memory::Global);
        let [head, other] = [b.block(), b.block()];
        b.branch(b.not_zero(depth), Odds::AlmostAlways, head, other);
        b.enter(other);
        self.runtime("free", Behaviour::Cold, &[b.load(b.ptr, current, Memory::Global)]);
        b.raw.build_return(None).built();
        let (short, mut cases) = (b.context.i16_type(), Vec::new());
        for (shape, layouts) in self.shapes() {
            b.enter(b.block());
            let number =
                |&layout: &LayoutId| short.const_int(self.header(layout).layout.into(), false);
            cases.extend(layouts.iter().map(|layout| (number(layout), b.here())));
            let object = b.load(b.ptr, current, Memory::Global);
            let references = (0..shape.len()).filter(|&at| shape[at]);
            let mut fields: Vec<_> = references.map(|at| heap.field(object, at, b.ptr)).collect();
            heap.deallocate(layouts[0], object);
            let last = fields.pop();
            for field in fields {
                heap.drop_with(field, || self.free_within(field, b.binary(Sub, depth, b.word(1))));
            }
            if let Some(last) = last {
                heap.drop_with(last, || {
                    b.store(current, last, Memory::Global);
                    b.jump(head);
                    b.enter(b.block());
                });
            }
            b.raw.build_return(None).built();
        }
        b.enter(head);
        let layout = b.offset(b.load(b.ptr, current, Memory::Global), offset_of!(Header, layout));
        let layout = b.load(short.into(), layout, Memory::Constructor).into_int_value();
        b.raw.build_switch(layout, other, &cases).built();
    }
}
