//! Paths and folders.

use super::status::{Outcome, c_text, checked, errno, record, record_bytes, record_unit};
use crate::value::Value;
use core::ffi::{CStr, c_char, c_int};

unsafe fn on_path(path: Value, call: impl FnOnce(*const c_char) -> c_int) -> Outcome<c_int> {
    checked(call(c_text(path)?.as_ptr()))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_path_kind(path: Value) -> i64 {
    let mut details: libc::stat = core::mem::zeroed();
    match record(on_path(path, |path| libc::stat(path, &mut details))) {
        None => 0,
        Some(_) if details.st_mode & libc::S_IFMT == libc::S_IFREG => 1,
        Some(_) if details.st_mode & libc::S_IFMT == libc::S_IFDIR => 2,
        Some(_) => 3,
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_path_remove(path: Value) -> Value {
    record_unit(on_path(path, |path| libc::remove(path)))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_path_rename(old: Value, new: Value) -> Value {
    record_unit(c_text(new).and_then(|new| on_path(old, |old| libc::rename(old, new.as_ptr()))))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_folder_make(path: Value) -> Value {
    record_unit(on_path(path, |path| libc::mkdir(path, 0o777)))
}

unsafe fn read_folder(path: Value) -> Outcome<Value> {
    let folder = libc::opendir(c_text(path)?.as_ptr());
    if folder.is_null() {
        return Err(errno());
    }
    let mut names = alloc::vec::Vec::new();
    let error = loop {
        *crate::system::errno_location() = 0;
        let entry = libc::readdir(folder);
        if entry.is_null() {
            break errno();
        }
        let name = CStr::from_ptr((&raw const (*entry).d_name).cast());
        if name != c"." && name != c".." {
            names.extend_from_slice(name.to_bytes_with_nul());
        }
    };
    libc::closedir(folder);
    if error == 0 { Ok(Value::from_bytes(&names)) } else { Err(error) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_folder_read(path: Value) -> Value {
    record_bytes(read_folder(path))
}
