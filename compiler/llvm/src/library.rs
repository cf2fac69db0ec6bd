//! What C programs link with: an object that holds its own runtime, and libraries made of that.
//!
//! Only the chosen symbols stay global. Each runtime serves one table of layouts, so two libraries
//! in one program must not share theirs.

use crate::link::file_error;
use crate::{Error, Platform, Toolchain, link};
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::Path;
use std::process::Command;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Package<'a> {
    Object,
    Static,
    /// With the name under which programs will look for it.
    Shared(&'a str),
}

/// The bytes of a file made from an object that `emit` gave. `extra` is as for [`link`].
pub fn package(
    object: &[u8],
    symbols: &[&str],
    extra: &[OsString],
    toolchain: &Toolchain,
    package: Package,
) -> Result<Vec<u8>, Error> {
    if toolchain.platform == Platform::Wasi {
        let (triple, reason) =
            (toolchain.platform.to_string(), "effc makes only executables there");
        return Err(Error::Target { triple, reason: reason.into() });
    }
    let folder = tempfile::tempdir().map_err(file_error(&std::env::temp_dir()))?;
    let tools = Tools { toolchain, folder: folder.path() };
    let made = match package {
        Package::Object => tools.seal(object, symbols, extra)?,
        Package::Static => {
            let sealed = tools.seal(object, symbols, extra)?;
            run(tools.find("ar")?.args(["crsD", "library.a", sealed]))?;
            "library.a"
        }
        Package::Shared(name) => {
            let script = folder.path().join("symbols");
            let shown = format!("{{ global: {}; local: *; }};", symbols.join("; "));
            fs::write(&script, shown).map_err(file_error(&script))?;
            let for_linker = [
                "-soname".as_ref(),
                name.as_ref(),
                "--version-script".as_ref(),
                script.as_os_str(),
            ];
            let mut all: Vec<&OsStr> = ["-shared", "-fPIC", "-Wl,-z,defs"].map(OsStr::new).into();
            all.extend(for_linker.into_iter().flat_map(|word| ["-Xlinker".as_ref(), word]));
            all.extend(extra.iter().map(OsString::as_os_str));
            link(object, &all, toolchain, &folder.path().join("library.so"))?;
            "library.so"
        }
    };
    let made = folder.path().join(made);
    fs::read(&made).map_err(file_error(&made))
}

struct Tools<'a> {
    toolchain: &'a Toolchain,
    folder: &'a Path,
}

impl Tools<'_> {
    /// A program of binutils that suits the C compiler, to be run in the folder.
    fn find(&self, name: &str) -> Result<Command, Error> {
        let path = run(self.toolchain.c_compiler()?.arg(format!("-print-prog-name={name}")))?;
        let mut command = Command::new(path.trim());
        command.current_dir(self.folder);
        Ok(command)
    }

    /// Joins the object with the runtime, and gives the name of the result in the folder.
    fn seal(
        &self,
        object: &[u8],
        symbols: &[&str],
        extra: &[OsString],
    ) -> Result<&'static str, Error> {
        const SEALED: &str = "metl.o";
        let program = self.folder.join("program.o");
        fs::write(&program, object).map_err(file_error(&program))?;
        // The other members repeat, more slowly, what libgcc and libm have.
        let archive = self.toolchain.runtime(self.folder)?;
        let archive = std::path::absolute(&archive).map_err(file_error(&archive))?;
        let members = run(self.find("ar")?.arg("t").arg(&archive))?;
        let runtime: Vec<_> = members.lines().filter(|name| name.starts_with("effc_rt")).collect();
        run(self.find("ar")?.arg("x").arg(&archive).args(&runtime))?;

        let mut join = self.toolchain.c_compiler()?;
        join.args([
            "-r",
            "-nostdlib",
            "-O2",
            "-fPIC",
            "-Wl,--gc-sections,--force-group-allocation",
        ]);
        join.args(symbols.iter().map(|symbol| format!("-Wl,-u,{symbol}"))).arg(program).args(extra);
        join.args(runtime.iter().map(|name| self.folder.join(name)));
        run(join.arg("-o").arg(self.folder.join(SEALED)))?;
        let kept = symbols.iter().map(|symbol| format!("--keep-global-symbol={symbol}"));
        run(self.find("objcopy")?.args(kept).arg(SEALED))?;
        Ok(SEALED)
    }
}

/// Gives what the command prints.
fn run(command: &mut Command) -> Result<String, Error> {
    let name = command.get_program().display().to_string();
    let cannot = |reason| Error::Linker(format!("cannot run `{name}`: {reason}"));
    let result = command.output().map_err(cannot)?;
    if !result.status.success() {
        let said = String::from_utf8_lossy(&result.stderr);
        return Err(Error::Linker(format!("{said}`{name}` failed ({})", result.status)));
    }
    Ok(String::from_utf8_lossy(&result.stdout).into_owned())
}
