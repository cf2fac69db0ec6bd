//! The command line. `docs/command-line.md` describes it.

use clap::{Args, Parser, Subcommand, ValueEnum};
use effc_met::algebra::{self, Algebra};
use std::ffi::OsString;
use std::path::PathBuf;

#[derive(Parser)]
#[command(name = "effc", version = version(), about)]
#[command(args_conflicts_with_subcommands = true, arg_required_else_help = true)]
#[command(subcommand_negates_reqs = true, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub build: Build,
    /// Write the time that each pass took to standard error
    #[arg(long, global = true, display_order = 100)]
    pub timings: bool,
}

fn version() -> String {
    format!("{} (LLVM {})", env!("CARGO_PKG_VERSION"), effc_llvm::llvm_version())
}

#[derive(Subcommand)]
pub enum Command {
    /// Check a program or a module without generating code
    Check(Check),
    /// Compile a program and run it
    Run(Run),
    /// Run the `test` items of files, or of all files under folders
    Test(Test),
    /// Rewrite files, or all files under folders, in the one style
    Fmt(Fmt),
    /// Try definitions and expressions, in the reference interpreter
    Repl(Repl),
    /// Write HTML pages from the doc comments of modules
    Doc(Doc),
    /// Explain the code of a diagnostic, with a wrong and a right example
    Explain {
        /// Such as `unhandled-effect` [default: list the codes]
        code: Option<String>,
    },
    /// Serve an editor by the Language Server Protocol, on the standard streams
    Lsp(Search),
    /// Show which effect algebra meets which safety condition
    Algebras,
}

#[derive(Args)]
pub struct Build {
    /// The main file (FILE.me), and any C files and objects to link
    #[arg(value_name = "FILE", required_unless_present = "print")]
    pub inputs: Vec<PathBuf>,
    /// Where to write the result [default: the main file's name without .me]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Print the program after one stage, or after each, instead of linking it
    #[arg(long, value_name = "STAGE", require_equals = true)]
    pub emit_ir: Option<Option<Stage>>,
    /// Show how each clause of each handler is compiled, instead of linking the program
    #[arg(long, conflicts_with_all = ["emit_ir", "output"])]
    pub explain_handlers: bool,
    /// Build for another machine, such as aarch64-linux-gnu or wasm32-wasi
    #[arg(long, value_name = "TRIPLE", default_value_t, hide_default_value = true)]
    pub target: effc_llvm::Platform,
    /// Print something about effc, and build nothing
    #[arg(long, value_name = "WHAT", conflicts_with = "inputs")]
    pub print: Option<crate::about::Topic>,
    #[command(flatten)]
    pub product: crate::product::Product,
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub code: Code,
}

#[derive(Args)]
pub struct Check {
    /// The file to check, with its imports
    pub file: PathBuf,
    /// How to write diagnostics
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
    #[command(flatten)]
    pub search: Search,
}

#[derive(Args)]
pub struct Run {
    /// The main file (FILE.me), and any C files and objects to link
    #[arg(value_name = "FILE", required_unless_present = "arguments")]
    pub inputs: Vec<PathBuf>,
    /// Use the reference interpreter instead of native code
    #[arg(long)]
    pub interpret: bool,
    /// Run the test with this number instead of `main`. `effc test --interpret` passes it.
    #[arg(long, hide = true, requires = "interpret")]
    pub test_number: Option<usize>,
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub code: Code,
    /// The program's arguments
    #[arg(last = true, value_name = "ARGS")]
    pub arguments: Vec<OsString>,
}

#[derive(Args)]
pub struct Test {
    /// Files and folders, and any C files and objects to link [default: the current folder]
    #[arg(value_name = "PATH")]
    pub inputs: Vec<PathBuf>,
    /// Run only the tests whose names contain this text
    #[arg(long, value_name = "NAME")]
    pub filter: Option<String>,
    /// Use the reference interpreter instead of native code
    #[arg(long)]
    pub interpret: bool,
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub code: Code,
}

#[derive(Args)]
pub struct Fmt {
    /// Files and folders, or `-` for standard input [default: the current folder]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Change nothing, and fail if a file is not formatted
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub struct Repl {
    /// A file to load first
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub search: Search,
}

#[derive(Args)]
pub struct Doc {
    /// Files and folders [default: the current folder, or nothing with --std]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Include the standard library
    #[arg(long)]
    pub std: bool,
    /// The folder to write to
    #[arg(short, long, value_name = "DIR", default_value = "doc")]
    pub output: PathBuf,
    #[command(flatten)]
    pub search: Search,
}

#[derive(Args, Clone)]
pub struct Search {
    /// Look for modules in this folder too
    #[arg(short = 'I', value_name = "DIR")]
    pub folders: Vec<PathBuf>,
    /// How rows of effects behave; `effc algebras` lists the choices
    #[arg(long, value_name = "NAME", value_parser = algebra::named)]
    #[arg(default_value = algebra::DEFAULT.name())]
    pub algebra: Algebra,
}

#[derive(Args)]
pub struct Code {
    /// How hard to optimise: 0, 1 or 2 [default: 2 for a build, 1 for `run` and `test`]
    #[arg(short = 'O', value_name = "LEVEL", value_parser = clap::value_parser!(u8).range(0..=2))]
    pub level: Option<u8>,
    /// Emit debug information
    #[arg(short = 'g')]
    pub debug: bool,
    /// Link a C library
    #[arg(short = 'l', value_name = "LIB")]
    pub libraries: Vec<String>,
    /// Look for C libraries in this folder too
    #[arg(short = 'L', value_name = "DIR")]
    pub library_folders: Vec<PathBuf>,
    #[command(flatten)]
    pub machine: crate::machine::Machine,
    /// Switch an optimisation off, to find the one that is at fault
    #[arg(long = "disable-pass", value_name = "NAME", hide_possible_values = true)]
    #[arg(value_parser = effc_opt::optional_passes().chain(effc_ssa::OPTIONAL_PASSES).collect::<Vec<_>>())]
    pub disabled_passes: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum MessageFormat {
    Human,
    Json,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Stage {
    Ast,
    Met,
    Xi,
    XiOpt,
    Cps,
    Ssa,
    Llvm,
    Asm,
}

impl Stage {
    pub fn name(self) -> String {
        self.to_possible_value().expect("no stage is hidden").get_name().to_owned()
    }
}
