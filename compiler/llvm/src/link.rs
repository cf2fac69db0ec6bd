//! Links an object with the runtime, through the system's C compiler.

use crate::{Error, Platform, Toolchain};
use std::ffi::OsStr;
use std::path::Path;
use std::{fs, io};

/// Makes the executable `output` from an object that `emit` gave. `extra` holds C files, objects
/// and `-l` flags. `output` is replaced in one step, and only if linking succeeds.
pub fn link(
    object: &[u8],
    extra: &[impl AsRef<OsStr>],
    toolchain: &Toolchain,
    output: &Path,
) -> Result<(), Error> {
    let folder = tempfile::tempdir().map_err(file_error(&std::env::temp_dir()))?;
    let [program, executable] = ["program.o", "program"].map(|name| folder.path().join(name));
    fs::write(&program, object).map_err(file_error(&program))?;

    let mut command = toolchain.c_compiler()?;
    command.arg("-O2").arg(&program).args(extra).args(platform_flags(toolchain));
    // libm comes first, because Rust's archive has slow functions of its own, such as `floor`.
    command.args(["-Wl,--gc-sections", "-lm"]).arg(toolchain.runtime(folder.path())?);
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
            _ if lacks_system_files(&said) => Error::Linker(format!(
                "{said}the C library or the linker for {} is missing; {}, or check --sysroot",
                toolchain.platform,
                toolchain.advice()
            )),
            _ => Error::Linker(said.into_owned()),
        });
    }
    install(&executable, output).map_err(file_error(output))
}

fn platform_flags(toolchain: &Toolchain) -> &'static [&'static str] {
    match toolchain.platform {
        // With the stack first, its overflow is a trap. The linker only warns of a C function that
        // is declared with the wrong types, but a call of it would trap.
        Platform::Wasi => &["-Wl,--stack-first,-z,stack-size=67108864,--fatal-warnings"],
        _ if toolchain.is_static => &["-static"],
        _ => &["-Wl,--as-needed"],
    }
}

/// Whether the C compiler could not find its linker or a part of the C library.
fn lacks_system_files(said: &str) -> bool {
    let files = ["crt1", "crti.o", "libclang_rt", "wasm-ld\" doesn't exist", "posix_spawn failed"];
    let names_one = |line: &str| files.iter().any(|file| line.contains(file));
    said.lines().any(|line| names_one(line) && !line.contains("in function"))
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

pub fn file_error(path: &Path) -> impl FnOnce(io::Error) -> Error + use<> {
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
