//! The process: its arguments, environment and clocks, and the ways it ends.

use super::status::{NOTHING, c_text, record_bytes};
use super::text::decode;
use crate::compare::compare;
use crate::fail::{self, Place};
use crate::sequence::offset;
use crate::show::show;
use crate::start::{self, ARGUMENTS};
use crate::value::Value;
use core::ffi::CStr;
use effc_layout::Rep;

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_panic(place: Place, _: Rep, message: Value) -> ! {
    fail::stop(place, &[message.bytes()])
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_assert(place: Place, condition: Value) -> Value {
    if condition != Value::boolean(true) {
        fail::stop(place, &[b"assertion failed"]);
    }
    Value::UNIT
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_assert_eq(place: Place, rep: Rep, left: Value, right: Value) -> Value {
    if compare(place, rep, left, right).is_ne() {
        fail::stop(
            place,
            &[
                b"assertion failed: ",
                &show(place, rep, left).0,
                b" /= ",
                &show(place, rep, right).0,
            ],
        );
    }
    Value::UNIT
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_exit(_: Rep, status: i64) -> ! {
    if start::environment(c"EFFC_ENTRY").is_some() {
        fail::stop(fail::NOWHERE, &[b"the test called `exit` before its end"]);
    }
    start::exit((status as u8).into())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_argument_count() -> usize {
    ARGUMENTS.len()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_argument(index: u64) -> Value {
    decode(
        ARGUMENTS.get(offset(index)).map_or(b"", |&argument| CStr::from_ptr(argument).to_bytes()),
    )
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_environment_get(name: Value) -> Value {
    let value = c_text(name).and_then(|name| start::environment(name).ok_or(NOTHING));
    record_bytes(value.map(|value| Value::from_bytes(value)))
}

#[allow(clippy::useless_conversion, reason = "a `long` has 32 bits on WASI")]
unsafe fn nanoseconds(clock: libc::clockid_t) -> i64 {
    let mut time: libc::timespec = core::mem::zeroed();
    libc::clock_gettime(clock, &mut time);
    time.tv_sec.wrapping_mul(1_000_000_000).wrapping_add(time.tv_nsec.into())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_clock_monotonic() -> i64 {
    nanoseconds(libc::CLOCK_MONOTONIC)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_clock_real() -> i64 {
    nanoseconds(libc::CLOCK_REALTIME)
}
