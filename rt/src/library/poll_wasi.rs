//! Waits for descriptors, with `poll`.

use super::descriptor::with_number;
use super::status::record_unit;
use crate::output;
use crate::sequence::offset;
use crate::value::Value;
use alloc::vec::Vec;
use libc::{POLLERR, POLLHUP, POLLIN, POLLNVAL, POLLOUT, pollfd};

/// The library's bits for readable and writable, and the system's.
const DIRECTIONS: [(i64, i16); 2] = [(1, POLLIN), (2, POLLOUT)];

static mut WATCHED: Vec<pollfd> = Vec::new();
static mut EVENTS: Vec<pollfd> = Vec::new();

/// Consumes the descriptor.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_poll_watch(descriptor: Value, wanted: i64) -> Value {
    let directions = DIRECTIONS.iter().filter(|(bit, _)| wanted & bit != 0);
    let events = directions.fold(0, |events, (_, event)| events | event);
    record_unit(with_number(descriptor, |fd| {
        WATCHED.retain(|watched| watched.fd != fd);
        WATCHED.push(pollfd { fd, events, revents: 0 });
        Ok(())
    }))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_poll_wait(nanoseconds: i64) -> usize {
    let milliseconds = output::before_waiting(nanoseconds);
    // WASI fails the whole call if a descriptor has been closed.
    WATCHED.retain(|watched| libc::fcntl(watched.fd, libc::F_GETFL) >= 0);
    libc::poll(WATCHED.as_mut_ptr(), WATCHED.len() as libc::nfds_t, milliseconds);
    EVENTS = WATCHED.extract_if(.., |watched| watched.revents != 0).collect();
    EVENTS.len()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_poll_event(index: u64) -> i64 {
    let Some(event) = EVENTS.get(offset(index)) else { return -1 };
    let happened = |wanted: i16| event.revents & (wanted | POLLERR | POLLHUP | POLLNVAL) != 0;
    let directions = DIRECTIONS.iter().filter(|(_, wanted)| happened(*wanted));
    directions.fold(4 * i64::from(event.fd), |code, (bit, _)| code + bit)
}
