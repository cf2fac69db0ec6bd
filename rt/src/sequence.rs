//! What strings, bytes and arrays have in common: a length, a capacity, and growth in place.

use crate::value::Value;
use crate::{fail, heap};
use effc_layout::{Header, PADDING, Rep, Sequence, WORD, builtin};

const HEAD: usize = size_of::<Sequence>() / WORD;

/// What a sequence holds.
pub trait Item: Copy {
    /// How many items follow the last: the NUL, if any.
    const TRAILING: usize;

    /// Called on a copy, whose items are now also held by the original.
    unsafe fn share(_copy: Value) {}
}

impl Item for u8 {
    const TRAILING: usize = 1;
}

impl Item for Value {
    const TRAILING: usize = 0;

    unsafe fn share(copy: Value) {
        if copy.header().layout == builtin::array(Rep::Ref) {
            copy.elements().iter().for_each(|element| _ = element.dup());
        }
    }
}

/// A count: 0 if the number is negative, and the most there is if it is too large.
pub fn size(number: i64) -> usize {
    usize::try_from(number.max(0)).unwrap_or(usize::MAX)
}

/// An offset that is past every end if the number is negative or too large.
pub fn offset(number: u64) -> usize {
    usize::try_from(number).unwrap_or(usize::MAX)
}

/// The size in words of a sequence with room for so many items, and the room that it really has.
unsafe fn measure<T: Item>(capacity: usize) -> (usize, usize) {
    if capacity > isize::MAX as usize / 2 / size_of::<T>() {
        fail::out_of_memory();
    }
    let words = ((capacity + T::TRAILING) * size_of::<T>()).div_ceil(WORD);
    (HEAD + words, words * WORD / size_of::<T>() - T::TRAILING)
}

impl Value {
    pub unsafe fn with_capacity<T: Item>(layout: u16, capacity: usize) -> Value {
        let (words, capacity) = measure::<T>(capacity);
        let sequence = Value::from_pointer(heap::allocate(words));
        *sequence.head() = Sequence {
            header: Header::unique(0, layout),
            length: 0,
            capacity,
            _after_length: PADDING,
            _after_capacity: PADDING,
        };
        sequence.set_length::<T>(0);
        sequence
    }

    pub unsafe fn string(text: &[u8]) -> Value {
        Value::with_capacity::<u8>(builtin::STRING, text.len()).extend(text)
    }

    pub unsafe fn from_bytes(bytes: &[u8]) -> Value {
        Value::with_capacity::<u8>(builtin::BYTES, bytes.len()).extend(bytes)
    }

    unsafe fn head<'a>(self) -> &'a mut Sequence {
        &mut *self.pointer()
    }

    pub unsafe fn length(self) -> usize {
        self.head().length
    }

    pub unsafe fn set_length<T: Item>(self, length: usize) {
        self.head().length = length;
        self.data::<T>().add(length).write_bytes(0, T::TRAILING);
    }

    pub unsafe fn data<T>(self) -> *mut T {
        self.pointer::<Sequence>().add(1).cast()
    }

    pub unsafe fn bytes<'a>(self) -> &'a [u8] {
        core::slice::from_raw_parts(self.data(), self.length())
    }

    pub unsafe fn text<'a>(self) -> &'a str {
        core::str::from_utf8_unchecked(self.bytes())
    }

    pub unsafe fn elements<'a>(self) -> &'a mut [Value] {
        core::slice::from_raw_parts_mut(self.data(), self.length())
    }

    /// Consumes a sequence, and gives an equal one that is unique and has room for `extra` more.
    pub unsafe fn writable<T: Item>(self, extra: usize) -> Value {
        if self.is_unique() && extra <= self.head().capacity - self.length() {
            return self;
        }
        self.make_writable::<T>(self.length().saturating_add(extra))
    }

    #[inline(never)]
    unsafe fn make_writable<T: Item>(self, needed: usize) -> Value {
        if !self.is_unique() {
            return self.copy_prefix::<T>(self.length(), needed);
        }
        let old = self.head().capacity;
        let (words, capacity) = measure::<T>(needed.max(2 * old).max(4));
        let moved = Value::from_pointer(heap::enlarge(self.pointer(), measure::<T>(old).0, words));
        moved.head().capacity = capacity;
        moved
    }

    /// Consumes a shared sequence, and copies its first items.
    pub unsafe fn copy_prefix<T: Item>(self, length: usize, capacity: usize) -> Value {
        let copy = Value::with_capacity::<T>(self.header().layout, capacity);
        copy.data::<T>().copy_from_nonoverlapping(self.data(), length);
        copy.set_length::<T>(length);
        T::share(copy);
        self.header().count -= 1;
        copy
    }

    /// Consumes a sequence and the items, which must not lie in it if it is unique.
    pub unsafe fn extend<T: Item>(self, items: &[T]) -> Value {
        let sequence = self.writable::<T>(items.len());
        let length = sequence.length();
        sequence.data::<T>().add(length).copy_from_nonoverlapping(items.as_ptr(), items.len());
        sequence.set_length::<T>(length + items.len());
        sequence
    }

    pub unsafe fn deallocate_sequence<T: Item>(self) {
        heap::deallocate(self.pointer(), measure::<T>(self.head().capacity).0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn capacity_fills_the_words_and_leaves_room_for_the_nul() {
        // SAFETY: these sizes are small, so nothing stops.
        unsafe {
            assert_eq!([0, 7, 8].map(|bytes| measure::<u8>(bytes)), [(4, 7), (4, 7), (5, 15)]);
            assert_eq!([0, 5].map(|elements| measure::<Value>(elements)), [(3, 0), (8, 5)]);
        }
    }
}
