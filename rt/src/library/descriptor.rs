//! Open files and sockets. Each function here consumes its descriptor.

use super::status::{NOTHING, Outcome, c_text, checked, record, record_bytes, record_unit, retry};
use crate::sequence::{offset, size};
use crate::value::Value;
use crate::{heap, output};
use alloc::vec::Vec;
use core::ffi::c_int;
use effc_layout::{Header, STATIC_COUNT, builtin};

const CLOSED: c_int = -1;
/// How much is read ahead for lines, and the most that one call reads.
const READ_AHEAD: usize = 16 << 10;
const LARGEST_READ: usize = 64 << 10;

#[repr(C)]
pub struct Descriptor {
    header: Header,
    number: c_int,
    /// Read ahead. The part before `taken` has been given out.
    buffer: Vec<u8>,
    taken: usize,
}

static mut STANDARD_INPUT: Descriptor = Descriptor::new(STATIC_COUNT, libc::STDIN_FILENO);

impl Drop for Descriptor {
    fn drop(&mut self) {
        let _ = self.close();
    }
}

impl Descriptor {
    const fn new(count: u32, number: c_int) -> Descriptor {
        let header = Header { count, ..Header::unique(0, builtin::DESCRIPTOR) };
        Descriptor { header, number, buffer: Vec::new(), taken: 0 }
    }

    fn close(&mut self) -> Outcome<c_int> {
        (self.buffer, self.taken) = (Vec::new(), 0);
        match core::mem::replace(&mut self.number, CLOSED) {
            CLOSED => Ok(0),
            // SAFETY: nothing else owns the number.
            number => unsafe { checked(libc::close(number)) },
        }
    }

    pub fn open_number(&self) -> Outcome<c_int> {
        if self.number == CLOSED { Err(libc::EBADF) } else { Ok(self.number) }
    }

    fn unread(&self) -> &[u8] {
        self.buffer.get(self.taken..).unwrap_or_default()
    }

    /// Adds what one `read` gives to the buffer.
    unsafe fn fill(&mut self, limit: usize) -> Outcome<()> {
        let number = self.open_number()?;
        if core::ptr::eq(self, &raw const STANDARD_INPUT) {
            output::flush();
        }
        self.buffer.drain(..core::mem::take(&mut self.taken));
        self.buffer.reserve(limit);
        let room = self.buffer.spare_capacity_mut().as_mut_ptr();
        let count = retry(|| libc::read(number, room.cast(), limit))? as usize;
        self.buffer.set_len(self.buffer.len() + count);
        if count == 0 { Err(NOTHING) } else { Ok(()) }
    }

    /// Gives so many unread bytes, and passes over `skipped` more.
    unsafe fn take(&mut self, count: usize, skipped: usize) -> Value {
        let bytes = Value::from_bytes(self.unread().get_unchecked(..count));
        self.taken += count + skipped;
        bytes
    }

    unsafe fn read(&mut self, limit: usize) -> Outcome<Value> {
        if self.unread().is_empty() {
            self.fill(limit.min(LARGEST_READ))?;
        }
        Ok(self.take(limit.min(self.unread().len()), 0))
    }

    unsafe fn read_line(&mut self) -> Outcome<Value> {
        let mut searched = 0;
        loop {
            let unread = self.unread();
            if let Some(at) = super::text::search(unread, b"\n", searched) {
                let carriage_return = usize::from(at > 0 && unread[at - 1] == b'\r');
                return Ok(self.take(at - carriage_return, 1 + carriage_return));
            }
            searched = unread.len();
            match self.fill(READ_AHEAD) {
                Err(NOTHING) if searched > 0 => return Ok(self.take(searched, 0)),
                outcome => outcome?,
            }
        }
    }
}

/// Sets the status, for a function that gives a descriptor.
pub unsafe fn record_descriptor(outcome: Outcome<c_int>) -> Value {
    Value::from_pointer(heap::place(Descriptor::new(1, record(outcome).unwrap_or(CLOSED))))
}

/// Uses a descriptor and then drops it.
pub unsafe fn consume<T>(descriptor: Value, action: impl FnOnce(&mut Descriptor) -> T) -> T {
    let result = action(&mut *descriptor.pointer());
    descriptor.drop();
    result
}

/// As [`consume`], for a call that needs only the number.
pub unsafe fn with_number<T>(
    descriptor: Value,
    call: impl FnOnce(c_int) -> Outcome<T>,
) -> Outcome<T> {
    consume(descriptor, |descriptor| call(descriptor.open_number()?))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_standard_input() -> Value {
    Value::from_pointer(&raw mut STANDARD_INPUT).dup()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_file_open(path: Value, mode: i64) -> Value {
    let flags = match mode {
        0 => libc::O_RDONLY,
        1 => libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC,
        2 => libc::O_WRONLY | libc::O_CREAT | libc::O_APPEND,
        _ => return record_descriptor(Err(libc::EINVAL)),
    };
    let open = |path: &core::ffi::CStr| {
        retry(|| libc::open(path.as_ptr(), flags | libc::O_CLOEXEC, 0o666))
    };
    record_descriptor(c_text(path).and_then(open))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_descriptor_read(descriptor: Value, limit: i64) -> Value {
    record_bytes(consume(descriptor, |descriptor| descriptor.read(size(limit).max(1))))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_descriptor_read_line(descriptor: Value) -> Value {
    record_bytes(consume(descriptor, |descriptor| descriptor.read_line()))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_descriptor_write(descriptor: Value, bytes: Value, from: u64) -> isize {
    let rest = bytes.bytes().get(offset(from)..).unwrap_or_default();
    let write = |number| retry(|| libc::write(number, rest.as_ptr().cast(), rest.len()));
    record(with_number(descriptor, write)).unwrap_or(0)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_descriptor_close(descriptor: Value) -> Value {
    record_unit(consume(descriptor, Descriptor::close))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_descriptor_number(descriptor: Value) -> i64 {
    consume(descriptor, |descriptor| descriptor.number.into())
}
