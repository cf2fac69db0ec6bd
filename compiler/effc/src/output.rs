//! Everything that effc writes. No failure to write is a panic, and no file is left half written.

use crate::failure::{Failure, Outcome};
use crate::{files, scratch};
use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// The permissions of a new file, before the umask.
#[derive(Clone, Copy)]
pub enum Mode {
    Text = 0o666,
    Executable = 0o777,
    /// Those of the file that it replaces, which must allow writing.
    Kept = 0o600,
}

/// Where standard error is closed, there is nobody left to tell.
pub fn to_stderr(text: &str) {
    io::stderr().write_all(text.as_bytes()).ok();
}

/// A reader that has seen enough, such as `head`, is no failure.
pub fn to_stdout(text: &str) -> Outcome<()> {
    let mut stdout = io::stdout();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(reason) if reason.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::system("cannot write to standard output", reason))
        }
        _ => Ok(()),
    }
}

/// Refuses an output that is one of the `inputs`, or looks like a source.
pub fn check_target<'a>(output: &Path, mut inputs: impl Iterator<Item = &'a Path>) -> Outcome<()> {
    let real = output.canonicalize().unwrap_or_else(|_| output.to_owned());
    let is_source = |path: &Path| files::has_extension(path, &["me", "c", "h"]);
    let is_output = |input: &Path| input.canonicalize().is_ok_and(|input| input == real);
    let fault = if is_source(output) || is_source(&real) || real.is_file() && inputs.any(is_output)
    {
        "would overwrite a source file"
    } else if real.is_dir() {
        "is a folder"
    } else {
        return Ok(());
    };
    Err(Failure::Usage(format!("the output `{}` {fault}; name another with -o", output.display())))
}

pub fn to_file(path: &Path, bytes: &[u8], mode: Mode) -> Outcome<()> {
    let written = match fs::metadata(path) {
        // A device or a pipe is written to, not replaced.
        Ok(existing) if !existing.is_file() => fs::write(path, bytes),
        _ => scratch::uninterrupted(|| replace(path, bytes, mode)),
    };
    written.map_err(|reason| Failure::system(format!("cannot write `{}`", path.display()), reason))
}

/// Writes through a symbolic link, as `/dev/stdout` is one.
fn replace(path: &Path, bytes: &[u8], mode: Mode) -> io::Result<()> {
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let mut staged = tempfile::Builder::new()
        .prefix(".effc-")
        .permissions(Permissions::from_mode(mode as u32))
        .tempfile_in(path.parent().unwrap_or(&path))?;
    if let Mode::Kept = mode {
        let permissions = fs::metadata(&path)?.permissions();
        if permissions.readonly() {
            return Err(io::Error::other("it is read-only"));
        }
        staged.as_file().set_permissions(permissions)?;
    }
    staged.as_file_mut().write_all(bytes)?;
    staged.into_temp_path().persist(&path).map_err(|failure| failure.error)
}
