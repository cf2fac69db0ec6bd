//! What a build writes: an executable, an object or a library, with its header and its depfile.

use crate::failure::{Failure, Outcome};
use crate::output::{self, Mode};
use crate::passes::Passes;
use crate::session::Checked;
use crate::{commands, header, native};
use clap::{Args, ValueEnum};
use effc_llvm::Package;
use effc_met::GlobalId;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Product {
    /// Make a C library of the functions marked `export` [default: shared if OUT is a .so]
    #[arg(long, value_name = "KIND", require_equals = true)]
    lib: Option<Option<Kind>>,
    /// Make one object that holds the runtime, for a C compiler to link
    #[arg(short = 'c', conflicts_with_all = ["emit_ir", "explain_handlers"])]
    object: bool,
    /// Where to write the library's C header [default: NAME.h beside libNAME]
    #[arg(long, value_name = "FILE", requires = "lib")]
    header: Option<PathBuf>,
    /// Also write a rule for make or ninja that names every file which was read
    #[arg(long, value_name = "FILE", conflicts_with_all = ["emit_ir", "explain_handlers"])]
    depfile: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    Static,
    Shared,
}

impl Product {
    /// Where the program starts. A library has no such place.
    pub fn entries(&self, checked: &Checked) -> Outcome<Vec<GlobalId>> {
        match self.lib {
            Some(_) => checked.require_exports().map(|()| Vec::new()),
            None => Ok(vec![checked.entry()?]),
        }
    }

    pub fn default_path(&self, main: &Path) -> PathBuf {
        let name = main.file_stem().unwrap_or_default();
        let (prefix, suffix) = match self.lib {
            _ if self.object => ("", ".o"),
            None => ("", ""),
            Some(Some(Kind::Shared)) => ("lib", ".so"),
            Some(_) => ("lib", ".a"),
        };
        [prefix.as_ref(), name, suffix.as_ref()].into_iter().collect::<std::ffi::OsString>().into()
    }

    /// `inputs` are the files on the command line.
    pub fn write(
        &self,
        checked: &Checked,
        inputs: &[PathBuf],
        path: &Path,
        options: &native::Options,
        passes: &mut Passes,
    ) -> Outcome<()> {
        let read: Vec<_> =
            inputs.iter().map(PathBuf::as_path).chain(checked.source_paths()).collect();
        output::check_target(path, read.iter().copied())?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let package = self.package(&name, options)?;
        let entries = self.entries(checked)?;
        let mut texts = Vec::new();
        if self.lib.is_some() {
            texts.push((self.header_path(path, &name)?, header::text(&checked.program)));
        }
        if let Some(depfile) = &self.depfile {
            output::check_target(depfile, read.iter().copied())?;
            texts.push((depfile.clone(), rule(path, read)));
        }
        if texts.iter().any(|(other, _)| other == path)
            || matches!(&texts[..], [a, b] if a.0 == b.0)
        {
            return Err(Failure::Usage("two outputs have the same name".into()));
        }
        let bytes = match package {
            Some(package) => native::package(checked, &entries, package, options, passes)?,
            None => fs::read(commands::compile(checked, &entries, options, passes)?)
                .map_err(|it| Failure::system("cannot read what was linked", it))?,
        };
        // The main output comes last, so that a build tool never finds it newer than a failure.
        for (path, text) in texts {
            output::to_file(&path, text.as_bytes(), Mode::Text)?;
        }
        let is_loaded = matches!(package, None | Some(Package::Shared(_)));
        output::to_file(path, &bytes, if is_loaded { Mode::Executable } else { Mode::Text })
    }

    /// `None` for an executable.
    fn package<'a>(
        &self,
        name: &'a str,
        options: &native::Options,
    ) -> Outcome<Option<Package<'a>>> {
        let refuse = |message: &str| Err(Failure::Usage(message.into()));
        let package = match self.lib {
            Some(Some(_)) if self.object => return refuse("with -c, write `--lib` without a kind"),
            _ if self.object => Package::Object,
            None => return Ok(None),
            Some(Some(Kind::Shared)) => Package::Shared(name),
            Some(None) if is_shared(name) => Package::Shared(name),
            Some(_) => Package::Static,
        };
        let mut inputs = options.link_inputs.iter().map(|input| input.to_string_lossy());
        let has_libraries = inputs.any(|input| input.starts_with("-l") || is_shared(&input));
        if options.toolchain.is_static {
            refuse("--static is for executables; a static library is `--lib=static`")
        } else if has_libraries && !matches!(package, Package::Shared(_)) {
            refuse(
                "an object or a static library cannot hold `-l` or a .so; link the program with it",
            )
        } else {
            Ok(Some(package))
        }
    }

    /// Refuses to replace a file that effc did not write.
    fn header_path(&self, library: &Path, name: &str) -> Outcome<PathBuf> {
        let name = name.strip_prefix("lib").filter(|rest| !rest.starts_with('.')).unwrap_or(name);
        let beside =
            library.with_file_name(format!("{}.h", name.split('.').next().unwrap_or(name)));
        let path = self.header.clone().unwrap_or(beside);
        let mut start = [0; header::MARK.len()];
        let is_own = |mut file: fs::File| {
            file.read_exact(&mut start).is_ok() && start == header::MARK.as_bytes()
        };
        if path.is_file() && !fs::File::open(&path).is_ok_and(is_own) {
            return Err(Failure::Usage(format!(
                "the header `{}` would overwrite a file that effc did not write; name another with --header",
                path.display()
            )));
        }
        Ok(path)
    }
}

fn is_shared(name: &str) -> bool {
    name.trim_end_matches(|letter: char| letter == '.' || letter.is_ascii_digit()).ends_with(".so")
}

/// As `cc -MD -MP` writes it: each input also gets an empty rule, so that it may be deleted.
fn rule(output: &Path, mut inputs: Vec<&Path>) -> String {
    let escaped = |path: &Path| {
        path.display().to_string().replace('$', "$$").replace(' ', "\\ ").replace('#', "\\#")
    };
    // The modules of the standard library are no files.
    inputs.retain(|input| input.exists());
    inputs.sort();
    inputs.dedup();
    let inputs: Vec<_> = inputs.into_iter().map(escaped).collect();
    format!("{}: {}\n{}:\n", escaped(output), inputs.join(" "), inputs.join(":\n"))
}
