//! Stack segments, and the continuations that are made of them.
//!
//! On the stack each segment links to the one below. Capture reverses the links, so a continuation
//! is its lowest segment and can be linked again from the bottom up. Only that segment is counted:
//! the count of every other is 1.

use crate::heap::{self, COUNTS};
use crate::start::{PROGRAM, STACK_SIZE};
use crate::value::Value;
use crate::{fail, free, region};
use core::ptr::{null, null_mut};
use effc_layout::{Frame, Header, Mark, MarkKind, Rep, Segment, SegmentKind};
use effc_layout::{PADDING, WORD, Word, builtin};

/// How many words of frames fit in the segment's own allocation.
const INLINE_WORDS: usize = 14;
const WORDS: usize = size_of::<Segment>() / WORD + INLINE_WORDS;
/// A segment that the runtime returns to the pool keeps its frames' memory up to this size.
const KEPT_WORDS: usize = 32 << 10;

const PROMPT: u16 = SegmentKind::Prompt as u16;
const VARIABLE: u16 = SegmentKind::Variable as u16;
const REGION: u16 = SegmentKind::Region as u16;

const BLANK: Segment = Segment {
    header: Header::unique(PROMPT, builtin::SEGMENT),
    link: null_mut(),
    top: null_mut(),
    limit: null_mut(),
    base: null_mut(),
    label: 0,
    marks: null(),
    subject: Value::UNIT.0,
    saved: Value::UNIT.0,
    shadowed: null_mut(),
    _after_link: PADDING,
    _after_top: PADDING,
    _after_limit: PADDING,
};

/// The bottom of the stack. It never has a frame.
static mut ROOT: Segment = BLANK;
#[unsafe(export_name = "effc_segment")]
static mut CURRENT: *mut Segment = null_mut();
/// Unused segments, each with the header of a prompt and its base frame.
#[unsafe(export_name = "effc_segment_pool")]
static mut POOL: *mut Segment = null_mut();
/// How many bytes segments have gained since the stack was last measured.
static mut UNMEASURED: usize = 0;

pub unsafe fn start() {
    CURRENT = &raw mut ROOT;
}

unsafe fn chain(first: *mut Segment) -> impl Iterator<Item = *mut Segment> {
    let present = |segment: *mut Segment| (!segment.is_null()).then_some(segment);
    // The next is read before each is given out, so that the caller may relink or free it.
    core::iter::successors(present(first), move |&segment| present((*segment).link))
}

unsafe fn capacity(segment: *mut Segment) -> usize {
    ((*segment).limit as usize - (*segment).base as usize) / WORD
}

unsafe fn inline_frames(segment: *mut Segment) -> *mut Word {
    segment.add(1).cast()
}

unsafe fn use_inline_frames(segment: *mut Segment) {
    (*segment).base = inline_frames(segment);
    (*segment).limit = (*segment).base.add(INLINE_WORDS);
    *(*segment).base = PROGRAM.base_frame as Word;
}

/// Stops a program whose stack of segments has outgrown the native one. Measuring takes a walk,
/// so it is done only each time that a good part of the limit has been allocated.
unsafe fn account(words: usize) {
    UNMEASURED += words * WORD;
    if UNMEASURED > STACK_SIZE / 4 {
        UNMEASURED = 0;
        let words: usize = chain(CURRENT).map(|segment| WORDS + capacity(segment)).sum();
        if words * WORD > STACK_SIZE + STACK_SIZE / 2 {
            fail::stack_exhausted();
        }
    }
}

/// A segment with no frame but its base, and a link that means nothing.
unsafe fn take(kind: u16, label: Word, marks: *const Mark, subject: Value) -> *mut Segment {
    let mut segment = POOL;
    if segment.is_null() {
        account(WORDS);
        segment = heap::allocate(WORDS).cast();
        segment.write(BLANK);
        use_inline_frames(segment);
    } else {
        POOL = (*segment).link;
    }
    (*segment).header.constructor = kind;
    (*segment).top = (*segment).base.add(1);
    ((*segment).label, (*segment).marks, (*segment).subject) = (label, marks, subject.0);
    segment
}

#[inline(always)]
unsafe fn recycle(segment: *mut Segment) {
    let kept = if heap::is_counting() { INLINE_WORDS } else { KEPT_WORDS };
    if capacity(segment) > kept {
        libc::free((*segment).base.cast());
        use_inline_frames(segment);
    }
    if heap::is_counting() {
        return heap::deallocate(segment.cast(), WORDS);
    }
    (*segment).header = BLANK.header;
    (*segment).link = POOL;
    POOL = segment;
}

/// Makes room for so many more words above the segment's `top`.
unsafe fn reserve(segment: *mut Segment, words: usize) {
    let (base, old) = ((*segment).base, capacity(segment));
    let used = (*segment).top.offset_from_unsigned(base);
    if used + words <= old {
        return;
    }
    if (used + words) * WORD > STACK_SIZE {
        fail::stack_exhausted();
    }
    let new = (2 * old).max(used + words).min(STACK_SIZE / WORD);
    account(new - old);
    let moved: *mut Word = if base == inline_frames(segment) {
        let moved: *mut Word = heap::checked(libc::malloc(new * WORD));
        moved.copy_from_nonoverlapping(base, used);
        moved
    } else {
        heap::checked(libc::realloc(base.cast(), new * WORD))
    };
    ((*segment).base, (*segment).top, (*segment).limit) = (moved, moved.add(used), moved.add(new));
}

/// Gives the new stack pointer.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_grow_segment(top: *mut Word, words: usize) -> *mut Word {
    (*CURRENT).top = top;
    reserve(CURRENT, words);
    (*CURRENT).top
}

/// Each frame above the base, from the top down, with its first word.
unsafe fn frames_of(segment: *mut Segment) -> impl Iterator<Item = (*const Frame, *mut Word)> {
    let mut top = (*segment).top;
    core::iter::from_fn(move || {
        (top > (*segment).base.wrapping_add(1)).then(|| {
            let frame = *top.sub(1) as *const Frame;
            top = top.sub((*frame).words);
            (frame, top)
        })
    })
}

/// The frames of the whole stack. Only code built with `-g` keeps every `top` right for this.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub unsafe fn frames() -> impl Iterator<Item = *const Frame> {
    chain(CURRENT).flat_map(|segment| frames_of(segment)).map(|(frame, _)| frame)
}

/// Visits the references that a segment's frames own.
unsafe fn each_owned(segment: *mut Segment, mut visit: impl FnMut(Value)) {
    for (frame, words) in frames_of(segment) {
        (0..(*frame).owned).for_each(|at| visit(Value(*words.add(at))));
    }
}

unsafe fn variable_rep(segment: *mut Segment) -> Rep {
    *Value((*segment).subject).layout().reps
}

unsafe fn exchange_variable(segment: *mut Segment) {
    core::ptr::swap(Value((*segment).subject).fields().cast(), &raw mut (*segment).saved);
}

unsafe fn link(segment: *mut Segment) {
    (*segment).link = CURRENT;
    CURRENT = segment;
    match (*segment).header.constructor {
        VARIABLE => exchange_variable(segment),
        REGION => region::link(segment),
        _ => {}
    }
}

/// Takes the current segment off the stack, and puts it below the chain `above`.
unsafe fn unlink(above: *mut Segment) -> *mut Segment {
    let segment = CURRENT;
    CURRENT = core::mem::replace(&mut (*segment).link, above);
    match (*segment).header.constructor {
        VARIABLE => exchange_variable(segment),
        REGION => region::unlink(segment),
        _ => {}
    }
    segment
}

/// Consumes the operations, and gives the new stack pointer.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_push_prompt(
    label: Word,
    marks: *const Mark,
    operations: Value,
) -> *mut Word {
    link(take(PROMPT, label, marks, operations));
    (*CURRENT).top
}

/// Consumes the value, and gives the variable's slot.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_push_variable(rep: Rep, value: Value) -> *mut Value {
    let cell = Value::object(builtin::cell(rep), &[Value::UNIT]);
    let segment = take(VARIABLE, 0, null(), cell);
    (*segment).saved = value.0;
    link(segment);
    cell.fields()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_push_region() -> Value {
    let segment = take(REGION, 0, null(), Value::UNIT);
    let region = region::declare(segment);
    link(segment);
    region.dup()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_pop_segment() {
    discard(unlink(null_mut()));
    free::finish();
}

unsafe fn capture(label: Word) -> *mut Segment {
    COUNTS.captures += 1;
    let mut continuation = null_mut();
    loop {
        if CURRENT == &raw mut ROOT {
            fail::stop(fail::NOWHERE, &[b"an operation was performed outside its handler"]);
        }
        continuation = unlink(continuation);
        if (*continuation).label == label {
            return continuation;
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_capture(label: Word) -> *mut Segment {
    capture(label)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_capture_shallow(label: Word) -> *mut Segment {
    // Usually an earlier shallow continuation was resumed, in tail position, right under the prompt.
    let (top, below) = (CURRENT, (*CURRENT).link);
    if is_erased(top) && (*below).label == label && frame_words(below) == 0 {
        COUNTS.captures += 1;
        (CURRENT, (*top).link) = ((*below).link, null_mut());
        let operations = Value((*below).subject);
        recycle(below);
        operations.drop();
        return top;
    }
    let prompt = capture(label);
    let operations = Value(core::mem::replace(&mut (*prompt).subject, Value::UNIT.0));
    ((*prompt).label, (*prompt).marks) = (0, null());
    let above = (*prompt).link;
    let is_needed = above.is_null() || frame_words(prompt) > 0;
    if is_needed {
        absorb(prompt)
    } else {
        recycle(prompt)
    }
    operations.drop();
    if is_needed { prompt } else { above }
}

/// Whether nothing can find the segment any more.
unsafe fn is_erased(segment: *mut Segment) -> bool {
    (*segment).header.constructor == PROMPT && (*segment).label == 0 && (*segment).marks.is_null()
}

/// Without its base frame.
unsafe fn frame_words(segment: *mut Segment) -> usize {
    (*segment).top.offset_from_unsigned((*segment).base) - 1
}

/// Copies the frames of one segment onto another, without counting what they own.
unsafe fn append_frames(to: *mut Segment, from: *mut Segment) {
    let words = frame_words(from);
    reserve(to, words);
    (*to).top.copy_from_nonoverlapping((*from).base.add(1), words);
    (*to).top = (*to).top.add(words);
}

/// Merges into an erased prompt the erased ones above it that are not much larger. A shallow
/// resumption that is wrapped again and again then has a logarithmic number of segments.
unsafe fn absorb(segment: *mut Segment) {
    for above in chain((*segment).link) {
        if !is_erased(above) || frame_words(above) > 2 * frame_words(segment) {
            break;
        }
        append_frames(segment, above);
        (*segment).link = (*above).link;
        recycle(above);
    }
}

unsafe fn copy(original: *mut Segment) -> *mut Segment {
    let Segment { header, label, marks, subject, saved, .. } = *original;
    let copy = take(header.constructor, label, marks, Value(subject).dup());
    match header.constructor {
        VARIABLE => (*copy).saved = Value(saved).dup_as(variable_rep(original)).0,
        REGION => (*copy).saved = region::contents(original).0,
        _ => {}
    }
    append_frames(copy, original);
    each_owned(copy, |reference| _ = reference.dup());
    copy
}

/// Consumes a continuation, and links its segments or copies of them.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_resume(continuation: *mut Segment) {
    if Value::from_pointer(continuation).was_last() {
        chain(continuation).for_each(|segment| link(segment));
    } else {
        COUNTS.copies += 1;
        chain(continuation).for_each(|segment| link(copy(segment)));
    }
}

/// Recycles an unlinked segment whose frames are gone.
unsafe fn discard(segment: *mut Segment) {
    match (*segment).header.constructor {
        VARIABLE if variable_rep(segment) == Rep::Ref => free::drop_later(Value((*segment).saved)),
        REGION => region::discard(segment),
        _ => {}
    }
    free::drop_later(Value((*segment).subject));
    recycle(segment);
}

/// Frees a continuation that nothing refers to.
pub unsafe fn free(continuation: *mut Segment) {
    for segment in chain(continuation) {
        each_owned(segment, |reference| free::drop_later(reference));
        discard(segment);
    }
}

/// An operation of the nearest handler of an effect that no mask hides.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_lookup(effect: usize, operation: usize) -> Value {
    let mut hidden = 0;
    for segment in chain(CURRENT) {
        let mut next = (*segment).marks;
        while let Some(mark) = next.as_ref().filter(|mark| mark.kind != MarkKind::End) {
            match mark.kind {
                _ if mark.effect != effect => {}
                MarkKind::Masks => hidden += mark.amount,
                _ if hidden > 0 => hidden -= 1,
                _ => {
                    return (*Value((*segment).subject).fields().add(mark.amount + operation))
                        .dup();
                }
            }
            next = next.add(1);
        }
    }
    fail::stop(fail::NOWHERE, &[b"an operation has no handler"])
}
