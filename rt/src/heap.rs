//! The allocator: a free list for each small size, and `malloc` for the rest.
//!
//! When allocations are counted the lists stay empty, and each object is a block of `malloc`.

use crate::start::PROGRAM;
use crate::{fail, system};
use core::ffi::c_void;
use core::ptr::null_mut;
use effc_layout::{LARGEST_SMALL, WORD, Word};

/// How many words a list gets at a time.
const BATCH: usize = 1024;
/// Chunks double in size between these, in bytes.
const FIRST_CHUNK: usize = 256 << 10;
const LARGEST_CHUNK: usize = 32 << 20;

#[unsafe(export_name = "effc_free_lists")]
static mut FREE_LISTS: [*mut Word; LARGEST_SMALL + 1] = [null_mut(); LARGEST_SMALL + 1];

/// The part of the newest chunk that no list has had yet.
static mut UNUSED: *mut Word = null_mut();
static mut UNUSED_WORDS: usize = 0;
static mut NEXT_CHUNK: usize = FIRST_CHUNK;

pub struct Counts {
    pub allocations: i64,
    pub live: i64,
    pub captures: i64,
    pub copies: i64,
}

pub static mut COUNTS: Counts = Counts { allocations: 0, live: 0, captures: 0, copies: 0 };

pub unsafe fn is_counting() -> bool {
    PROGRAM.stats != 0
}

/// Stops the program if `malloc` or one of its kin has failed.
pub unsafe fn checked<T>(memory: *mut c_void) -> *mut T {
    if memory.is_null() {
        fail::out_of_memory();
    }
    memory.cast()
}

unsafe fn new_chunk() {
    let (chunk, bytes) = [NEXT_CHUNK, FIRST_CHUNK]
        .into_iter()
        .find_map(|bytes| Some((system::chunk(bytes)?, bytes)))
        .unwrap_or_else(|| fail::out_of_memory());
    (UNUSED, UNUSED_WORDS) = (chunk.cast(), bytes / WORD);
    NEXT_CHUNK = (2 * bytes).min(LARGEST_CHUNK);
}

/// Gives a new list of free objects of that size, in address order.
#[cold]
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_refill(words: usize) -> *mut Word {
    if UNUSED_WORDS < BATCH {
        new_chunk();
    }
    let first = UNUSED;
    (UNUSED, UNUSED_WORDS) = (UNUSED.add(BATCH), UNUSED_WORDS - BATCH);
    let mut object = first;
    for _ in 1..BATCH / words {
        *object = object.add(words) as Word;
        object = object.add(words);
    }
    *object = 0;
    first
}

unsafe fn is_listed(words: usize) -> bool {
    words <= LARGEST_SMALL && !is_counting()
}

unsafe fn bytes(words: usize) -> usize {
    words.checked_mul(WORD).unwrap_or_else(|| fail::out_of_memory())
}

#[unsafe(export_name = "effc_allocate")]
pub unsafe extern "C" fn allocate(words: usize) -> *mut Word {
    if !is_listed(words) {
        COUNTS.allocations += 1;
        COUNTS.live += 1;
        return checked(libc::malloc(bytes(words)));
    }
    let object = if FREE_LISTS[words].is_null() { effc_refill(words) } else { FREE_LISTS[words] };
    FREE_LISTS[words] = *object as *mut Word;
    object
}

#[unsafe(export_name = "effc_deallocate")]
pub unsafe extern "C" fn deallocate(object: *mut Word, words: usize) {
    if is_listed(words) {
        return push_free(object, words);
    }
    COUNTS.live -= 1;
    libc::free(object.cast());
}

/// Frees a small object when allocations are not counted.
pub unsafe fn push_free(object: *mut Word, words: usize) {
    let list = FREE_LISTS.get_unchecked_mut(words);
    *object = *list as Word;
    *list = object;
}

/// Moves an object to a larger place.
pub unsafe fn enlarge(object: *mut Word, words: usize, new_words: usize) -> *mut Word {
    if !is_listed(words) {
        return checked(libc::realloc(object.cast(), bytes(new_words)));
    }
    let moved = allocate(new_words);
    moved.copy_from_nonoverlapping(object, words);
    push_free(object, words);
    moved
}

/// Puts a structure that starts with a header on the heap.
pub unsafe fn place<T>(object: T) -> *mut T {
    let memory = allocate(size_of::<T>().div_ceil(WORD)).cast::<T>();
    memory.write(object);
    memory
}

/// Frees what [`place`] made.
pub unsafe fn remove<T>(object: *mut T) {
    object.drop_in_place();
    deallocate(object.cast(), size_of::<T>().div_ceil(WORD));
}
