//! Waits for descriptors, with epoll.

use super::descriptor::with_number;
use super::status::{Outcome, checked, record_unit};
use crate::output;
use crate::sequence::offset;
use crate::value::Value;
use core::ffi::c_int;
use libc::{EPOLLERR, EPOLLHUP, EPOLLIN, EPOLLONESHOT, EPOLLOUT, epoll_event};

const MOST_EVENTS: usize = 1024;
/// The library's bits for readable and writable, and the system's.
const DIRECTIONS: [(i64, c_int); 2] = [(1, EPOLLIN), (2, EPOLLOUT)];

static mut POLLER: Option<c_int> = None;
static mut EVENTS: [epoll_event; MOST_EVENTS] = [epoll_event { events: 0, u64: 0 }; MOST_EVENTS];
static mut EVENT_COUNT: usize = 0;

unsafe fn poller() -> Outcome<c_int> {
    match POLLER {
        Some(poller) => Ok(poller),
        None => Ok(*POLLER.insert(checked(libc::epoll_create1(libc::EPOLL_CLOEXEC))?)),
    }
}

/// Consumes the descriptor.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_poll_watch(descriptor: Value, wanted: i64) -> Value {
    let directions = DIRECTIONS.iter().filter(|(bit, _)| wanted & bit != 0);
    let events = directions.fold(EPOLLONESHOT, |events, (_, event)| events | event) as u32;
    record_unit(with_number(descriptor, |number| {
        let mut event = epoll_event { events, u64: number as u64 };
        let mut control = |action| checked(libc::epoll_ctl(poller()?, action, number, &mut event));
        match control(libc::EPOLL_CTL_MOD) {
            Err(libc::ENOENT) => control(libc::EPOLL_CTL_ADD),
            outcome => outcome,
        }
    }))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_poll_wait(nanoseconds: i64) -> usize {
    let milliseconds = output::before_waiting(nanoseconds);
    let count = match poller() {
        Ok(poller) => {
            libc::epoll_wait(poller, EVENTS.as_mut_ptr(), MOST_EVENTS as c_int, milliseconds)
        }
        // Then nothing is watched, and only the time matters.
        Err(_) => libc::poll(core::ptr::null_mut(), 0, milliseconds),
    };
    EVENT_COUNT = count.max(0) as usize;
    EVENT_COUNT
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_poll_event(index: u64) -> i64 {
    let Some(event) = EVENTS[..EVENT_COUNT].get(offset(index)) else { return -1 };
    let happened = |wanted: c_int| event.events as c_int & (wanted | EPOLLERR | EPOLLHUP) != 0;
    let directions = DIRECTIONS.iter().filter(|(_, wanted)| happened(*wanted));
    directions.fold(4 * event.u64 as i64, |code, (bit, _)| code + bit)
}
