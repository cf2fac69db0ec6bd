//! Links an object with the runtime, through the system's C compiler.

use crate::{Error, target::HOST};
use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;
use std::{fs, io};

const RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/libeffc_rt.a"));

/// Makes the executable `output` from an object that `emit` gave. `extra` holds C files, objects
/// and `-l` flags. `output` is replaced in one step, and only if linking succeeds.
pub fn link(object: &[u8], extra: &[impl AsRef<OsStr>], output: &Path) -> Result<(), Error> {
    let folder = tempfile::tempdir().map_err(file_error(&std::env::temp_dir()))?;
    let [program, runtime, executable] =
        ["program.o", "libeffc_rt.a", "program"].map(|name| folder.path().join(name));
    fs::write(&program, object).map_err(file_error(&program))?;
    fs::write(&runtime, RUNTIME).map_err(file_error(&runtime))?;

    let mut command = c_compiler()?;
    command.arg("-O2").arg(&program).args(extra);
    // libm comes first, because Rust's archive has slow functions of its own, such as `floor`.
    command.args(["-Wl,--gc-sections", "-Wl,--as-needed", "-lm"]).arg(&runtime);
    command.arg("-o").arg(&executable);
    // The messages are read below, so they must not be translated.
    let result = command.env("LC_ALL", "C").output().map_err(|reason| Error::NoLinker {
        command: command.get_program().display().to_string(),
        reason: reason.to_string(),
    })?;
    if !result.status.success() || !executable.exists() {
        let said = String::from_utf8_lossy(&result.stderr);
        return Err(match unknown_symbols(&said) {
            symbols if !symbols.is_empty() => Error::UnknownSymbols(symbols),
            _ if said.is_empty() => Error::Linker(format!(
                "`{}` made no executable ({})",
                command.get_program().display(),
                result.status
            )),
            _ => Error::Linker(said.into_owned()),
        });
    }
    install(&executable, output).map_err(file_error(output))
}

fn c_compiler() -> Result<Command, Error> {
    let tool = cc::Build::new()
        .cargo_metadata(false)
        .cargo_warnings(false)
        .emit_rerun_if_env_changed(false)
        .no_default_flags(true)
        .warnings(false)
        .host(HOST)
        .target(HOST)
        .opt_level(2)
        .debug(false)
        .try_get_compiler()
        .map_err(|reason| Error::NoLinker { command: "cc".into(), reason: reason.to_string() })?;
    Ok(tool.to_command())
}

fn install(executable: &Path, output: &Path) -> io::Result<()> {
    // A device such as /dev/null is written to, not replaced.
    if fs::metadata(output).is_ok_and(|existing| !existing.is_file()) {
        return fs::write(output, fs::read(executable)?);
    }
    let folder = output.parent().filter(|folder| !folder.as_os_str().is_empty());
    let staged = tempfile::NamedTempFile::new_in(folder.unwrap_or(Path::new(".")))
        .map_err(|error| io::Error::from(error.kind()))?
        .into_temp_path();
    fs::copy(executable, &staged)?;
    staged.persist(output).map_err(|failure| failure.error)
}

fn file_error(path: &Path) -> impl FnOnce(io::Error) -> Error + use<> {
    let path = path.display().to_string();
    move |reason| Error::File { path, reason: reason.to_string() }
}

/// The symbols that GNU ld, gold or lld report as undefined.
fn unknown_symbols(said: &str) -> Vec<String> {
    let symbol = |line: &str| {
        let phrases = ["undefined reference to ", "undefined symbol: "];
        let (_, rest) = phrases.iter().find_map(|phrase| line.split_once(phrase))?;
        Some(rest.trim_matches(['`', '\'']).to_owned())
    };
    let mut symbols: Vec<String> = said.lines().filter_map(symbol).collect();
    symbols.sort();
    symbols.dedup();
    symbols
}
