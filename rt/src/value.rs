//! Words, and the objects they point to.

use crate::start::PROGRAM;
use crate::{free, heap};
use effc_layout::{Header, Kind, Layout, Rep, TAG_SHIFT, Word};
use effc_layout::{char_tag, constructor, constructor_tag};

/// Any word. The methods that follow a pointer are for objects alone.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value(pub Word);

impl Value {
    pub const UNIT: Value = Value::tag(constructor::UNIT);

    pub const fn tag(constructor: u16) -> Value {
        Value(constructor_tag(constructor as u32))
    }

    pub fn boolean(truth: bool) -> Value {
        Value::tag(if truth { constructor::TRUE } else { constructor::FALSE })
    }

    pub fn from_char(character: char) -> Value {
        Value(char_tag(character))
    }

    pub fn from_float(float: f64) -> Value {
        Value(float.to_bits())
    }

    pub fn from_pointer<T>(object: *mut T) -> Value {
        Value(object as Word)
    }

    /// A new object with these fields, which it takes over.
    pub unsafe fn object(layout: u16, fields: &[Value]) -> Value {
        let object = Value::from_pointer(heap::allocate(1 + fields.len()));
        *object.header() = Header::unique(0, layout);
        object.fields().copy_from_nonoverlapping(fields.as_ptr(), fields.len());
        object
    }

    pub fn to_char(self) -> char {
        char::from_u32((self.0 >> TAG_SHIFT) as u32).unwrap_or(char::REPLACEMENT_CHARACTER)
    }

    pub fn to_float(self) -> f64 {
        f64::from_bits(self.0)
    }

    pub fn is_object(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn pointer<T>(self) -> *mut T {
        self.0 as *mut T
    }

    pub unsafe fn header<'a>(self) -> &'a mut Header {
        &mut *self.pointer()
    }

    pub unsafe fn is_unique(self) -> bool {
        self.header().count == 1
    }

    pub unsafe fn layout(self) -> &'static Layout {
        &*PROGRAM.layouts.add(self.header().layout.into())
    }

    pub unsafe fn fields(self) -> *mut Value {
        self.pointer::<Value>().add(1)
    }

    /// The number of a constructor with or without fields, or of a character.
    pub unsafe fn number(self) -> usize {
        match self.is_object() {
            true => self.header().constructor.into(),
            false => (self.0 >> TAG_SHIFT) as usize,
        }
    }

    /// The elements of an array, or the fields of another object that its layout describes.
    pub unsafe fn items(self) -> Items {
        let layout = self.layout();
        let (next, remaining, stride) = match layout.kind {
            Kind::Array => (self.data(), self.length(), 0),
            _ => (self.fields(), layout.fields, 1),
        };
        Items { next, remaining, rep: layout.reps, stride }
    }

    pub unsafe fn dup(self) -> Value {
        if self.is_object() {
            self.header().count += 1;
        }
        self
    }

    pub unsafe fn dup_as(self, rep: Rep) -> Value {
        if rep == Rep::Ref { self.dup() } else { self }
    }

    /// Gives up a reference. If it was the last, the caller must free the object.
    pub unsafe fn was_last(self) -> bool {
        if !self.is_object() {
            return false;
        }
        let last = self.is_unique();
        if !last {
            self.header().count -= 1;
        }
        last
    }

    pub unsafe fn drop(self) {
        if self.was_last() {
            free::effc_free(self);
        }
    }
}

/// The words of a live object, each with its representation.
#[derive(Clone, Copy)]
pub struct Items {
    next: *const Value,
    pub remaining: usize,
    rep: *const Rep,
    stride: usize,
}

impl Iterator for Items {
    type Item = (Rep, Value);

    fn next(&mut self) -> Option<(Rep, Value)> {
        self.remaining = self.remaining.checked_sub(1)?;
        // SAFETY: `Value::items` counted the words and their representations.
        unsafe {
            let item = (*self.rep, *self.next);
            self.next = self.next.add(1);
            self.rep = self.rep.add(self.stride);
            Some(item)
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_dup(reference: Value) {
    reference.dup();
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_drop(reference: Value) {
    reference.drop();
}
