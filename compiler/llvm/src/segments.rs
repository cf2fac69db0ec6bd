//! Frames and stack segments. The common cases are inline, and the runtime does the rest.

use crate::build::{Built, Memory, Odds, Type, Word};
use crate::data::runtime_rep;
use crate::function::Body;
use crate::signature::{Signature, TAIL};
use crate::unit::{Behaviour, Unit, address};
use effc_layout::{self as layout, Header, MarkKind, SegmentKind, builtin};
use effc_met::ConId;
use effc_source::Span;
use effc_ssa::{FunctionId, Mark, Segment, Style};
use inkwell::IntPredicate::ULE;
use inkwell::values::{InstructionOpcode::Add, IntValue};
use std::mem::offset_of;

const LINK: usize = offset_of!(layout::Segment, link);
const TOP: usize = offset_of!(layout::Segment, top);
const LIMIT: usize = offset_of!(layout::Segment, limit);
const BASE: usize = offset_of!(layout::Segment, base);
const LABEL: usize = offset_of!(layout::Segment, label);
const MARKS: usize = offset_of!(layout::Segment, marks);
const SUBJECT: usize = offset_of!(layout::Segment, subject);

impl<'c> Unit<'_, 'c> {
    fn current(&self) -> Word<'c> {
        self.b.load(self.b.ptr, self.runtime_variable("segment", 1), Memory::Global)
    }

    fn make_current(&self, segment: Word<'c>) {
        self.b.store(self.runtime_variable("segment", 1), segment, Memory::Global);
    }

    fn get(&self, segment: Word<'c>, field: usize) -> Word<'c> {
        self.b.load(self.b.ptr, self.b.offset(segment, field), Memory::Segment)
    }

    fn set(&self, segment: Word<'c>, field: usize, value: Word<'c>) {
        self.b.store(self.b.offset(segment, field), value, Memory::Segment);
    }

    fn is_unique_prompt(&self, segment: Word<'c>) -> IntValue<'c> {
        let header = Header::unique(SegmentKind::Prompt as u16, builtin::SEGMENT).word();
        self.b.equal(self.b.load(self.b.i64, segment, Memory::Header), self.b.word(header))
    }

    /// The fields of a [`layout::Frame`], or of a [`layout::TracedFrame`] for a call at `span`.
    fn frame(&self, code: Word<'c>, values: usize, owned: usize, span: Option<Span>) -> Word<'c> {
        let mut words = vec![code, self.b.size(values + 1), self.b.size(owned)];
        if self.has_backtraces() {
            words.push(span.and_then(|span| self.frame_line(span)).unwrap_or(self.b.null()));
        }
        self.table("", &words)
    }

    /// Ends the block by passing values to the frame that ends at `top`.
    pub fn return_to_frame(&self, top: Word<'c>, values: &[Word<'c>]) {
        let b = &self.b;
        let frame = b.load(b.ptr, b.offset_words(top, -1), Memory::Frame);
        let code = b.load(b.ptr, b.offset(frame, offset_of!(layout::Frame, code)), Memory::Field);
        let signature = Signature::of_words(b, Style::Segmented, values.len());
        self.jump_to(signature, code, &[&[top], values].concat());
    }

    /// Leaves the current segment. A prompt with no operations goes straight back to the pool.
    fn pop_segment(&self, inline: bool) {
        let b = &self.b;
        let slow = || _ = self.call("pop_segment", &[]);
        if !inline || self.options.stats {
            return slow();
        }
        let segment = self.current();
        let plain = b.equal(self.get(segment, SUBJECT), self.tag(ConId::UNIT));
        let fast = || {
            let pool = self.runtime_variable("segment_pool", 1);
            self.make_current(self.get(segment, LINK));
            self.set(segment, LINK, b.load(b.ptr, pool, Memory::Global));
            b.store(pool, segment, Memory::Global);
        };
        b.either(plain, Odds::Usually, fast, slow);
    }

    pub fn define_base_frame(&self) -> Word<'c> {
        let ty = Signature::of_words(&self.b, Style::Segmented, 1).ty;
        let code = self.define("effc.base", ty, TAIL);
        self.note_style(code, Style::Segmented);
        let value = self.b.begin(code)[1];
        self.pop_segment(true);
        self.return_to_frame(self.get(self.current(), TOP), &[value]);
        self.frame(address(code), 0, 0, None)
    }

    /// The frame that ends a segmented run, by returning on the native stack.
    fn exit_frame(&self) -> Word<'c> {
        let code = self.module.get_function("effc.exit").unwrap_or_else(|| {
            let ty = Signature::of_words(&self.b, Style::Segmented, 1).ty;
            let code = self.define("effc.exit", ty, TAIL);
            let builder = self.b.context.create_builder();
            builder.position_at_end(self.b.context.append_basic_block(code, ""));
            builder.build_return(Some(&code.get_params()[1])).built();
            code
        });
        self.frame(address(code), 0, 0, None)
    }

    /// An array of [`layout::Mark`], or null.
    fn marks(&self, marks: &[(usize, Mark)]) -> Word<'c> {
        if marks.is_empty() {
            return self.b.null();
        }
        let describe = |&(effect, mark): &(usize, Mark)| match mark {
            Mark::Handles(field) => [MarkKind::Handles as usize, effect, field],
            Mark::Masks(count) => [MarkKind::Masks as usize, effect, count],
        };
        let numbers = marks.iter().flat_map(describe).chain([MarkKind::End as usize, 0, 0]);
        self.table("", &numbers.map(|number| self.b.size(number)).collect::<Vec<_>>())
    }
}

impl<'c> Body<'_, 'c> {
    /// The stack pointer. Direct code has none: its caller keeps that of the current segment.
    pub fn top(&self) -> Option<Word<'c>> {
        self.stack_pointer.map(|variable| self.b.load(self.b.ptr, variable, Memory::Global))
    }

    pub fn frames(&self) -> Word<'c> {
        self.top().expect("only segmented code has frames")
    }

    pub fn set_top(&self, top: Word<'c>) {
        if let Some(variable) = self.stack_pointer {
            self.b.store(variable, self.b.pointer(top).into(), Memory::Global);
            if self.unit.has_backtraces() {
                self.unit.set(self.unit.current(), TOP, top);
            }
        }
    }

    /// Runs code that changes the current segment, which it is given.
    fn switching<T>(&self, change: impl FnOnce(Word<'c>) -> T) -> T {
        let segment = self.unit.current();
        if let Some(top) = self.top() {
            self.unit.set(segment, TOP, top);
        }
        let result = change(segment);
        self.set_top(self.unit.get(self.unit.current(), TOP));
        result
    }

    pub fn push_frame(&self, resume: FunctionId, owned: usize, values: &[Word<'c>], span: Span) {
        let (b, unit) = (self.b, self.unit);
        let words = values.len() + 1;
        let top = self.frames();
        let end = b.binary(Add, top, b.size(words * layout::WORD));
        let fits = b.compare(ULE, end, unit.get(unit.current(), LIMIT));
        let grow = || {
            [b.pointer(unit.runtime("grow_segment", Behaviour::Cold, &[top, b.size(words)])).into()]
        };
        let [start] = b.choose(fits, Odds::AlmostAlways, || [top], grow);
        let frame = unit.frame(unit.known(resume).1, values.len(), owned, Some(span));
        for (at, &value) in values.iter().chain([&frame]).enumerate() {
            b.store(b.offset_words(start, at as isize), value, Memory::Frame);
        }
        self.set_top(b.offset_words(start, words as isize));
    }

    pub fn pop_frame(&self, types: &[Type<'c>]) -> Vec<Word<'c>> {
        let start = self.b.offset_words(self.frames(), -1 - types.len() as isize);
        self.set_top(start);
        let value = |(at, &ty)| self.b.load(ty, self.b.offset_words(start, at), Memory::Frame);
        (0..).zip(types).map(value).collect()
    }

    /// Links a prompt from the pool, and gives its stack pointer.
    fn push_prompt(&self, label: Word<'c>, marks: Word<'c>, operations: Word<'c>) -> Word<'c> {
        let (b, unit) = (self.b, self.unit);
        let slow = || [b.pointer(unit.call("push_prompt", &[label, marks, operations])).into()];
        if !self.heap.inline {
            return slow()[0];
        }
        let pool = unit.runtime_variable("segment_pool", 1);
        let segment = b.load(b.ptr, pool, Memory::Global);
        let fast = || {
            b.store(pool, unit.get(segment, LINK), Memory::Global);
            let top = b.offset_words(unit.get(segment, BASE), 1);
            let fields = [(LINK, unit.current()), (TOP, top), (LABEL, label), (MARKS, marks)];
            for (field, value) in fields.into_iter().chain([(SUBJECT, operations)]) {
                unit.set(segment, field, value);
            }
            unit.make_current(segment);
            [top]
        };
        b.choose(b.not_zero(segment), Odds::AlmostAlways, fast, slow)[0]
    }

    pub fn push_segment(&self, segment: &Segment, of: &[Word<'c>]) -> Option<Word<'c>> {
        self.switching(|_| match segment {
            Segment::Prompt(marks) => {
                self.push_prompt(of[0], self.unit.marks(marks), of[1]);
                None
            }
            Segment::Variable(rep) => {
                let rep = self.b.word(runtime_rep(*rep) as u64);
                Some(self.unit.call("push_variable", &[rep, of[0]]))
            }
            Segment::Region => Some(self.unit.call("push_region", &[])),
        })
    }

    pub fn pop_segment(&self) {
        self.unit.pop_segment(self.heap.inline);
        self.set_top(self.unit.get(self.unit.current(), TOP));
    }

    /// The new segment is linked to the current one, so that handlers outside it are still found.
    pub fn enter(&self, function: FunctionId, arguments: &[Word<'c>]) -> Word<'c> {
        let (b, unit) = (self.b, self.unit);
        // A new segment has room for this frame.
        let start = self.push_prompt(b.word(0), b.null(), unit.tag(ConId::UNIT));
        b.store(start, unit.exit_frame(), Memory::Frame);
        let (signature, code) = unit.known(function);
        let arguments = [&[b.offset_words(start, 1)], arguments].concat();
        let call = unit.call_with(signature, code, &arguments);
        // A backtrace tells segmented code from direct code by its address.
        if unit.has_backtraces() {
            unit.keep_apart(call);
        }
        let result = call.try_as_basic_value().basic().expect("it returns a word");
        unit.pop_segment(self.heap.inline);
        result
    }

    pub fn capture(&self, label: Word<'c>, shallow: bool) -> Word<'c> {
        let (b, unit) = (self.b, self.unit);
        self.switching(|segment| {
            let name = if shallow { "capture_shallow" } else { "capture" };
            let slow = || [b.pointer(unit.call(name, &[label])).into()];
            if shallow || !self.heap.inline || unit.options.stats {
                return slow()[0];
            }
            let fast = || {
                unit.make_current(unit.get(segment, LINK));
                unit.set(segment, LINK, b.null());
                [segment]
            };
            b.choose(b.equal(unit.get(segment, LABEL), label), Odds::Usually, fast, slow)[0]
        })
    }

    pub fn resume(&self, continuation: Word<'c>, value: Word<'c>) {
        let (b, unit) = (self.b, self.unit);
        self.switching(|below| {
            let slow = || _ = unit.call("resume", &[continuation]);
            if !self.heap.inline {
                return slow();
            }
            let single = b.equal(unit.get(continuation, LINK), b.null());
            let simple = b.raw.build_and(unit.is_unique_prompt(continuation), single, "").built();
            let fast = || {
                unit.set(continuation, LINK, below);
                unit.make_current(continuation);
            };
            b.either(simple, Odds::Usually, fast, slow);
        });
        unit.return_to_frame(self.frames(), &[value]);
    }
}
