//! Code generation through LLVM, and linking. `docs/runtime.md` describes what the code does.

mod build;
mod calls;
mod data;
mod debug;
mod entries;
mod fatal;
mod free;
mod function;
mod library;
mod link;
mod memory;
mod narrow;
mod platform;
mod primitives;
mod processors;
mod segments;
mod sequences;
mod signature;
mod sizes;
mod startup;
mod state;
mod target;
mod toolchain;
mod unit;

pub use fatal::on_fatal_error;
pub use library::{Package, package};
pub use link::link;
pub use platform::Platform;
pub use processors::processors;
pub use toolchain::Toolchain;

use effc_source::Sources;
use inkwell::{context::Context, targets::FileType};
use std::fmt;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// 0, 1 or 2.
    pub level: u8,
    /// Whether the program counts its allocations, and makes each with `malloc`.
    pub stats: bool,
    /// Whether to emit line tables.
    pub debug: bool,
    /// For the line tables: where each top-level definition starts, and its name.
    pub definitions: Vec<(effc_source::Span, effc_met::Name)>,
    /// Whether to leave out `main`, and start the program at the first call of an export.
    pub library: bool,
    /// Whether to run LLVM's verifier.
    pub verify: bool,
    pub platform: Platform,
    /// One of [`processors`], or `None` for code that runs on every machine of the platform.
    pub cpu: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// LLVM's IR as text, after optimisation.
    Llvm,
    Assembly,
    Object,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// The program has more of these than an object's header can tell apart.
    TooMany(&'static str),
    Target {
        triple: String,
        reason: String,
    },
    /// A fault in the compiler.
    Internal(String),
    /// The C compiler could not be started.
    NoLinker {
        command: String,
        reason: String,
    },
    /// No input and no library defines these `extern` symbols.
    UnknownSymbols(Vec<String>),
    /// What the linker said when it failed.
    Linker(String),
    File {
        path: String,
        reason: String,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::TooMany(what) => {
                write!(f, "the program has more than {} {what}", effc_layout::HEADER_LIMIT)
            }
            Error::Target { triple, reason } => {
                write!(f, "cannot compile for `{triple}`: {reason}")
            }
            Error::Internal(reason) => write!(f, "internal error in the code generator: {reason}"),
            Error::NoLinker { command, reason } => write!(
                f,
                "cannot run the C compiler `{command}`, which links programs: {reason}; \
                 install one, or name it in CC or with --linker"
            ),
            Error::UnknownSymbols(symbols) => write!(
                f,
                "nothing defines the extern symbol `{}`; name a C file, an object or a \
                 library (-lNAME) that does",
                symbols.join("`, `")
            ),
            Error::Linker(output) => write!(f, "linking failed:\n{}", output.trim_end()),
            Error::File { path, reason } => write!(f, "cannot write `{path}`: {reason}"),
        }
    }
}

impl std::error::Error for Error {}

/// Compiles a program whose counts and frames are explicit. The same input gives the same bytes.
pub fn emit(
    program: &effc_ssa::Program,
    sources: &Sources,
    options: &Options,
    output: Output,
) -> Result<Vec<u8>, Error> {
    let target = target::Target::new(options)?;
    let context = Context::create();
    let module = unit::generate(&context, program, sources, options, &target)?;
    if options.verify {
        module.verify().map_err(|reason| Error::Internal(reason.to_string()))?;
    }
    target.optimise(&module, options.level)?;
    match output {
        Output::Llvm => Ok(module.print_to_string().to_bytes().to_vec()),
        Output::Assembly => target.write(&module, FileType::Assembly),
        Output::Object => target.write(&module, FileType::Object),
    }
}

/// The version of the LLVM library in use, such as `19.1.7`.
pub fn llvm_version() -> String {
    let (major, minor, patch) = inkwell::support::get_llvm_version();
    format!("{major}.{minor}.{patch}")
}
