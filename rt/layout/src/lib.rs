//! The memory layouts that the compiler and the runtime share.
//!
//! Every value is a 64-bit word. A reference is a tag, which is odd, or the address of an object,
//! which is a [`Header`] and then its fields. Every structure here is made of whole words, but for
//! the header, and all targets are little-endian.

#![no_std]

pub mod hash;

pub type Word = u64;

/// The size of a word in bytes.
pub const WORD: usize = 8;

/// Fills the word after an address or a size that has only 32 bits. Alignment does the same before
/// a field that is a word, and at the end of a structure that has one.
pub type Padding = [u8; WORD - size_of::<usize>()];
pub const PADDING: Padding = [0; WORD - size_of::<usize>()];

// The compiler takes offsets from its own build of this crate, so they must be alike everywhere.
const _: () = {
    assert!(size_of::<Layout>() == 4 * WORD && size_of::<Constructor>() == 2 * WORD);
    assert!(size_of::<Sequence>() == 3 * WORD && size_of::<Frame>() == 3 * WORD);
    assert!(size_of::<Segment>() == 10 * WORD && size_of::<Mark>() == 3 * WORD);
    assert!(size_of::<Program>() == 6 * WORD);
};

/// Objects of at most this many words come from free lists, one for each size. A free object
/// holds the next one in place of its header.
pub const LARGEST_SMALL: usize = 32;

/// The count of a static object: too high to run out, and too low to overflow.
pub const STATIC_COUNT: u32 = 1 << 31;

/// How many constructors, and how many layouts, a header can tell apart.
pub const HEADER_LIMIT: usize = u16::MAX as usize;

pub const fn constructor_tag(constructor: u32) -> Word {
    (constructor as Word) << 2 | 1
}

pub const fn char_tag(character: char) -> Word {
    (character as Word) << TAG_SHIFT | CHAR_BITS
}

/// How far a tag's number is shifted.
pub const TAG_SHIFT: Word = 2;
/// The low bits of a character's tag.
pub const CHAR_BITS: Word = 3;

/// The constructors that every program has.
pub mod constructor {
    pub const FALSE: u16 = 0;
    pub const TRUE: u16 = 1;
    pub const UNIT: u16 = 2;
    pub const NIL: u16 = 3;
    pub const CONS: u16 = 4;
    pub const PAIR: u16 = 5;
    pub const LESS: u16 = 6;
    pub const EQUAL: u16 = 7;
    pub const GREATER: u16 = 8;
}

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Header {
    /// How many references there are: 1 if the object is unique.
    pub count: u32,
    /// For a segment, its [`SegmentKind`].
    pub constructor: u16,
    /// An index into [`Program::layouts`].
    pub layout: u16,
}

impl Header {
    pub const fn unique(constructor: u16, layout: u16) -> Header {
        Header { count: 1, constructor, layout }
    }

    pub const fn word(self) -> Word {
        self.count as Word | (self.constructor as Word) << 32 | (self.layout as Word) << 48
    }
}

/// What the runtime must know to treat a word.
#[repr(u64)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rep {
    Int,
    Float,
    /// A counted pointer or a tag.
    Ref,
}

impl Rep {
    pub const ALL: [Rep; 3] = [Rep::Int, Rep::Float, Rep::Ref];
}

#[repr(u64)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A constructor and its fields.
    Data,
    /// The address of code, and what it captures.
    Closure,
    /// One mutable field: a cell of a region, or a variable of a segment.
    Cell,
    /// A [`Sequence`] of UTF-8.
    String,
    /// A [`Sequence`] of bytes.
    Bytes,
    /// A [`Sequence`] of words. The layout's one field says how they are held.
    Array,
    Region,
    /// A closure to call when the guard is freed, and the guard's age.
    Guard,
    /// A [`Segment`].
    Segment,
    /// An open file, and what has been read ahead from it.
    Descriptor,
}

/// Describes the objects of one shape.
#[repr(C)]
#[derive(Debug)]
pub struct Layout {
    pub kind: Kind,
    pub fields: usize,
    /// A bit for each of the first 64 fields that is a reference.
    pub references: u64,
    pub reps: *const Rep,
}

/// The layouts of the objects that the runtime makes. They come first in every program.
pub mod builtin {
    use super::{Kind, Rep};

    pub const STRING: u16 = 0;
    pub const BYTES: u16 = 1;
    pub const REGION: u16 = 2;
    pub const GUARD: u16 = 3;
    pub const SEGMENT: u16 = 4;
    pub const DESCRIPTOR: u16 = 5;

    pub const fn array(element: Rep) -> u16 {
        6 + element as u16
    }

    pub const fn cell(content: Rep) -> u16 {
        9 + content as u16
    }

    /// For any constructor of two fields.
    pub const fn binary(first: Rep, second: Rep) -> u16 {
        12 + 3 * first as u16 + second as u16
    }

    /// Gives the kind and the fields of each, in the order of their numbers.
    pub fn describe(mut layout: impl FnMut(Kind, &[Rep])) {
        layout(Kind::String, &[]);
        layout(Kind::Bytes, &[]);
        layout(Kind::Region, &[]);
        layout(Kind::Guard, &[Rep::Ref, Rep::Int]);
        layout(Kind::Segment, &[]);
        layout(Kind::Descriptor, &[]);
        for kind in [Kind::Array, Kind::Cell] {
            Rep::ALL.into_iter().for_each(|rep| layout(kind, &[rep]));
        }
        for first in Rep::ALL {
            Rep::ALL.into_iter().for_each(|second| layout(Kind::Data, &[first, second]));
        }
    }

    pub const COUNT: usize = 21;
}

/// The start of a string, bytes or an array. The items follow, and after the last byte a NUL.
#[repr(C)]
#[derive(Debug)]
pub struct Sequence {
    pub header: Header,
    pub length: usize,
    pub _after_length: Padding,
    /// How many items there is room for, without the NUL.
    pub capacity: usize,
    pub _after_capacity: Padding,
}

#[repr(u64)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Prefix,
    Tuple,
    Record,
}

/// What `show` needs to know of a constructor.
#[repr(C)]
#[derive(Debug)]
pub struct Constructor {
    pub notation: Notation,
    /// Its name and then, for a record, those of its fields. Each ends in a NUL.
    pub names: *const u8,
}

/// Describes a frame, whose last word points here.
#[repr(C)]
#[derive(Debug)]
pub struct Frame {
    /// Takes the stack pointer and the returned values.
    pub code: *const u8,
    pub _after_code: Padding,
    /// The size of the frame, with that last word.
    pub words: usize,
    pub _after_words: Padding,
    /// How many of its first words are references that it owns.
    pub owned: usize,
    pub _after_owned: Padding,
}

/// What describes a frame in a program built with `-g`.
#[repr(C)]
#[derive(Debug)]
pub struct TracedFrame {
    pub frame: Frame,
    /// The name of its function, a newline, `FILE:LINE` and a NUL. Null if it ends a segmented run.
    pub line: *const u8,
}

#[repr(u16)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SegmentKind {
    Prompt,
    Variable,
    Region,
}

/// A piece of the stack of segmented code. The lowest of a captured chain is the continuation.
#[repr(C)]
#[derive(Debug)]
pub struct Segment {
    pub header: Header,
    /// On the stack, the segment below; in a continuation, the one above; in the pool, the next.
    pub link: *mut Segment,
    pub _after_link: Padding,
    /// Just above the top frame. Stale while the segment is current.
    pub top: *mut Word,
    pub _after_top: Padding,
    /// The end of the room for frames, which grow upwards.
    pub limit: *mut Word,
    pub _after_limit: Padding,
    /// The start of that room. Its first word is the base frame.
    pub base: *mut Word,
    /// 0 unless this is a prompt that can be captured.
    pub label: Word,
    /// Null, or marks that end with one of [`MarkKind::End`].
    pub marks: *const Mark,
    /// A reference: the operations of a prompt, the cell of a variable, or the region.
    pub subject: Word,
    /// What a variable or a region holds for this copy while another one is in use.
    pub saved: Word,
    /// For a region, the next copy down the stack.
    pub shadowed: *mut Segment,
}

#[repr(u64)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MarkKind {
    End,
    Handles,
    Masks,
}

/// What a prompt does for an effect that is dispatched dynamically.
#[repr(C)]
#[derive(Debug)]
pub struct Mark {
    pub kind: MarkKind,
    pub effect: usize,
    pub _after_effect: Padding,
    /// The field of the first operation, or how many handlers are hidden.
    pub amount: usize,
}

/// What the executable hands to the runtime at start-up.
#[repr(C)]
#[derive(Debug)]
pub struct Program {
    pub layouts: *const Layout,
    pub _after_layouts: Padding,
    pub constructors: *const Constructor,
    pub _after_constructors: Padding,
    /// The base frame of a segment, which pops it and returns to the one below.
    pub base_frame: *const Frame,
    pub _after_base_frame: Padding,
    /// Runs the program, and releases its globals.
    pub run: Option<unsafe extern "C" fn()>,
    pub _after_run: Padding,
    /// Calls and consumes the closure of a guard, with any unwinding set aside.
    pub finalise: Option<unsafe extern "C" fn(Word)>,
    /// 1 if allocations are counted, else 0.
    pub stats: Word,
}

#[cfg(test)]
mod tests {
    extern crate std;
    use super::*;

    #[test]
    fn builtin_layouts_are_described_in_the_order_of_their_numbers() {
        let mut all = std::vec::Vec::new();
        builtin::describe(|kind, fields| all.push((kind, fields.to_vec())));
        let layout = |number: u16| (all[number as usize].0, &all[number as usize].1[..]);
        assert_eq!(all.len(), builtin::COUNT);
        assert_eq!(layout(builtin::DESCRIPTOR).0, Kind::Descriptor);
        assert_eq!(layout(builtin::array(Rep::Ref)), (Kind::Array, &[Rep::Ref][..]));
        assert_eq!(layout(builtin::cell(Rep::Float)), (Kind::Cell, &[Rep::Float][..]));
        assert_eq!(layout(builtin::binary(Rep::Ref, Rep::Int)).1, [Rep::Ref, Rep::Int]);
    }
}
