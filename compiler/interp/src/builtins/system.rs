//! The primitives that stop the program, and those on streams, files, the environment and clocks.

use super::descriptor::{Attempt, Status};
use super::{Descriptor, Entry, World};
use crate::show::show;
use crate::stop::{Outcome, Stop};
use crate::value::Value;
use crate::{order, output};
use rustix::fs::{Mode, OFlags};
use rustix::io::{Errno, retry_on_intr};
use rustix::time::{ClockId, clock_gettime};
use std::ffi::OsStr;
use std::fs;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::{OsStrExt, OsStringExt};

impl World<'_> {
    /// Sets the status, and gives the result or an empty one.
    pub(super) fn settle<T>(&mut self, attempt: Result<T, impl Into<Status>>) -> Outcome<Value>
    where
        T: Default + Into<Value>,
    {
        self.status = 0;
        let result = attempt.unwrap_or_else(|failure| {
            self.status = failure.into().0;
            T::default()
        });
        Ok(result.into())
    }
}

pub const SYSTEM: &[Entry] = &[
    ("panic", 1, |_, a| Err(Stop::failure(a[0].str()?))),
    ("assert", 1, |_, a| match a[0].bool()? {
        true => Ok(Value::UNIT),
        false => Err(Stop::failure("assertion failed")),
    }),
    ("assert_eq", 2, |world, a| {
        if order::compare(&a[0], &a[1])?.is_eq() {
            return Ok(Value::UNIT);
        }
        let (left, right) = (show(world.program, &a[0])?, show(world.program, &a[1])?);
        Err(Stop::failure(format!("assertion failed: {left} /= {right}")))
    }),
    ("exit", 1, |_, a| match std::env::var_os("EFFC_ENTRY") {
        Some(_) => Err(Stop::failure("the test called `exit` before its end")),
        None => Err(Stop::exit((a[0].int()? & 0xff) as i32)),
    }),
    ("print", 1, |_, a| Ok(output::write(a[0].bytes()?)?.into())),
    ("println", 1, |_, a| {
        output::write(a[0].bytes()?)?;
        Ok(output::write(b"\n")?.into())
    }),
    ("flush_output", 1, |_, _| Ok(output::flush()?.into())),
    ("print_error", 1, |_, a| {
        output::flush()?;
        Ok(output::write_error(a[0].bytes()?)?.into())
    }),
    ("argument_count", 1, |world, _| Ok(world.arguments.len().into())),
    ("argument", 1, |world, a| {
        let argument = world.arguments.get(a[0].int()? as usize);
        Ok(argument.map(|it| it.to_string_lossy().into_owned()).unwrap_or_default().into())
    }),
    ("environment_get", 1, |world, a| world.settle(environment(name(&a[0])?))),
    ("clock_monotonic", 1, |_, _| Ok(nanoseconds(ClockId::Monotonic))),
    ("clock_real", 1, |_, _| Ok(nanoseconds(ClockId::Realtime))),
    ("io_status", 1, |world, _| Ok(world.status.into())),
    ("error_message", 1, |_, a| Ok(error_message(a[0].int()? as i32).into())),
    ("standard_input", 1, |world, _| {
        Ok(world.standard_input.get_or_insert_with(|| Descriptor::standard_input().into()).clone())
    }),
    ("file_open", 2, |world, a| world.settle(open(name(&a[0])?, a[1].int()?))),
    ("descriptor_read", 2, |world, a| {
        world.settle(world.readable(&a[0])?.read(a[1].int()?.max(1) as usize))
    }),
    ("descriptor_read_line", 1, |world, a| world.settle(world.readable(&a[0])?.read_line())),
    ("descriptor_write", 3, |world, a| {
        let bytes = a[1].bytes()?.get(a[2].int()? as usize..).unwrap_or_default();
        world.settle(a[0].descriptor()?.call(|file| rustix::io::write(file, bytes)))
    }),
    ("descriptor_close", 1, |world, a| {
        a[0].descriptor()?.close();
        world.settle(Attempt::Ok(()))
    }),
    ("descriptor_number", 1, |_, a| {
        Ok(a[0].descriptor()?.call(|file| Ok(file.as_raw_fd())).map_or(-1, i64::from).into())
    }),
    ("path_kind", 1, |world, a| world.settle(fs::metadata(name(&a[0])?).map(kind))),
    ("path_remove", 1, |world, a| world.settle(remove(name(&a[0])?))),
    ("path_rename", 2, |world, a| world.settle(fs::rename(name(&a[0])?, name(&a[1])?))),
    ("folder_make", 1, |world, a| world.settle(fs::create_dir(name(&a[0])?))),
    ("folder_read", 1, |world, a| world.settle(read_folder(name(&a[0])?))),
];

/// The text of `strerror`.
pub fn error_message(errno: i32) -> String {
    let text = std::io::Error::from_raw_os_error(errno).to_string();
    text.trim_end_matches(&format!(" (os error {errno})")).to_owned()
}

fn name(text: &Value) -> Outcome<&OsStr> {
    Ok(OsStr::from_bytes(text.bytes()?))
}

fn nanoseconds(clock: ClockId) -> Value {
    let time = clock_gettime(clock);
    Value::Int(time.tv_sec * 1_000_000_000 + time.tv_nsec)
}

fn environment(name: &OsStr) -> Attempt<Vec<u8>> {
    if name.as_bytes().contains(&0) {
        return Err(Errno::INVAL.into());
    }
    std::env::var_os(name).map(OsStringExt::into_vec).ok_or(Status::NOTHING_THERE)
}

fn open(path: &OsStr, mode: i64) -> Result<Descriptor, Errno> {
    let flags = match mode {
        0 => OFlags::RDONLY,
        1 => OFlags::WRONLY | OFlags::CREATE | OFlags::TRUNC,
        2 => OFlags::WRONLY | OFlags::CREATE | OFlags::APPEND,
        _ => return Err(Errno::INVAL),
    };
    let permissions = Mode::from_raw_mode(0o666);
    Ok(retry_on_intr(|| rustix::fs::open(path, flags | OFlags::CLOEXEC, permissions))?.into())
}

fn kind(metadata: fs::Metadata) -> i64 {
    match metadata {
        _ if metadata.is_file() => 1,
        _ if metadata.is_dir() => 2,
        _ => 3,
    }
}

fn remove(path: &OsStr) -> Result<(), Errno> {
    match rustix::fs::unlink(path) {
        Err(Errno::ISDIR) => rustix::fs::rmdir(path),
        other => other,
    }
}

fn read_folder(path: &OsStr) -> std::io::Result<Vec<u8>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(path)? {
        names.extend(entry?.file_name().as_bytes());
        names.push(0);
    }
    Ok(names)
}
