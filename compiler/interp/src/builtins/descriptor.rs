//! Open files and sockets, with a buffer for reading lines.

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, retry_on_intr};
use std::cell::RefCell;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

const BUFFER_SIZE: usize = 1 << 16;

/// Why a call gave nothing, as `Sys.status` tells it.
pub struct Status(pub i64);

pub type Attempt<T> = Result<T, Status>;

impl Status {
    pub const NOTHING_THERE: Status = Status(-1);
    const WOULD_BLOCK: Status = Status(-2);
}

impl From<Errno> for Status {
    fn from(errno: Errno) -> Status {
        if errno == Errno::AGAIN {
            Status::WOULD_BLOCK
        } else {
            Status(errno.raw_os_error().into())
        }
    }
}

impl From<std::io::Error> for Status {
    fn from(error: std::io::Error) -> Status {
        Errno::from_io_error(&error).unwrap_or(Errno::INVAL).into()
    }
}

/// The default is closed.
#[derive(Default)]
pub struct Descriptor {
    file: RefCell<Option<OwnedFd>>,
    buffer: RefCell<Buffer>,
    /// Standard input flushes standard output before it waits, so that a prompt is seen.
    prompts: bool,
}

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    /// How many have been handed out.
    taken: usize,
}

impl From<OwnedFd> for Descriptor {
    fn from(file: OwnedFd) -> Descriptor {
        Descriptor { file: RefCell::new(Some(file)), ..Descriptor::default() }
    }
}

impl Descriptor {
    pub fn standard_input() -> Descriptor {
        let file = RefCell::new(std::io::stdin().as_fd().try_clone_to_owned().ok());
        Descriptor { file, prompts: true, ..Descriptor::default() }
    }

    /// Makes a system call on it, again if that is interrupted.
    pub fn call<T>(&self, mut call: impl FnMut(BorrowedFd) -> Result<T, Errno>) -> Attempt<T> {
        let file = self.file.borrow();
        let file = file.as_ref().ok_or(Errno::BADF)?;
        Ok(retry_on_intr(|| call(file.as_fd()))?)
    }

    /// Whether this is standard input, and has nothing to read within so many nanoseconds.
    pub fn keeps_waiting(&self, nanoseconds: i64) -> bool {
        let buffer = self.buffer.borrow();
        if !self.prompts || buffer.taken < buffer.bytes.len() {
            return false;
        }
        let _ = crate::output::flush();
        let time = Timespec { tv_sec: 0, tv_nsec: nanoseconds };
        let ready = self.call(|file| poll(&mut [PollFd::new(&file, PollFlags::IN)], Some(&time)));
        matches!(ready, Ok(0))
    }

    pub fn close(&self) {
        self.file.take();
        self.buffer.take();
    }

    pub fn read(&self, limit: usize) -> Attempt<Vec<u8>> {
        let buffer = &mut *self.buffer.borrow_mut();
        if buffer.taken == buffer.bytes.len() && self.fill(buffer, limit.min(BUFFER_SIZE))? == 0 {
            return Err(Status::NOTHING_THERE);
        }
        Ok(buffer.take(limit.min(buffer.bytes.len() - buffer.taken)).to_vec())
    }

    pub fn read_line(&self) -> Attempt<Vec<u8>> {
        let buffer = &mut *self.buffer.borrow_mut();
        let mut searched = 0;
        loop {
            if let Some(offset) = memchr::memchr(b'\n', &buffer.bytes[buffer.taken + searched..]) {
                let line = &buffer.take(searched + offset + 1)[..searched + offset];
                return Ok(line.strip_suffix(b"\r").unwrap_or(line).to_vec());
            }
            searched = buffer.bytes.len() - buffer.taken;
            if self.fill(buffer, BUFFER_SIZE)? == 0 {
                let last = (searched > 0).then(|| buffer.take(searched).to_vec());
                return last.ok_or(Status::NOTHING_THERE);
            }
        }
    }

    /// Adds the bytes of one `read`, and gives their number.
    fn fill(&self, buffer: &mut Buffer, limit: usize) -> Attempt<usize> {
        if self.prompts {
            // A stream that has failed fails again at the next write.
            let _ = crate::output::flush();
        }
        buffer.bytes.drain(..std::mem::take(&mut buffer.taken));
        let mut arrived = vec![0; limit];
        let count = self.call(|file| rustix::io::read(file, &mut arrived[..]))?;
        buffer.bytes.extend_from_slice(&arrived[..count]);
        Ok(count)
    }
}

impl Buffer {
    fn take(&mut self, count: usize) -> &[u8] {
        self.taken += count;
        &self.bytes[self.taken - count..self.taken]
    }
}
