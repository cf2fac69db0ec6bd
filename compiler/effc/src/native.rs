//! The back end: from a checked MET program to an executable.

use crate::cli::Stage;
use crate::failure::{Failure, Outcome};
use crate::passes::Passes;
use crate::session::Checked;
use effc_llvm::{Output, Package};
use effc_met::{Definition, GlobalId, Name, Program};
use effc_opt::{ClauseReport, Level, Optimiser};
use effc_source::{Sources, Span};
use std::ffi::OsString;
use std::path::Path;

#[derive(Debug)]
pub struct Options {
    /// 0, 1 or 2.
    pub level: u8,
    /// C files, objects, `-L` and `-l`, as the C compiler takes them.
    pub link_inputs: Vec<OsString>,
    pub debug: bool,
    pub toolchain: effc_llvm::Toolchain,
    /// `--target-cpu`
    pub cpu: Option<String>,
    /// `EFFC_STATS`: the program reports its allocations, live objects, captures and copies.
    pub stats: bool,
    /// `EFFC_VERIFY`: every IR is checked after every pass.
    pub verify: bool,
    /// `--disable-pass`
    pub disabled_passes: Vec<String>,
}

/// Links `executable`, which is in a temporary folder. Of several entries, it runs the one whose
/// position is in `EFFC_ENTRY`.
pub fn compile(
    program: &Program,
    sources: &Sources,
    entries: &[GlobalId],
    options: &Options,
    executable: &Path,
    passes: &mut Passes,
) -> Outcome<()> {
    let mut build = Build { program, sources, entries, options, passes };
    let object = build.code(Output::Object)?;
    passes
        .run("link", || {
            effc_llvm::link(&object, &options.link_inputs, &options.toolchain, executable)
        })
        .map_err(failure)
}

/// The bytes of an object or a library. With no entry, it has no `main`.
pub fn package(
    Checked { program, sources, .. }: &Checked,
    entries: &[GlobalId],
    package: Package,
    options: &Options,
    passes: &mut Passes,
) -> Outcome<Vec<u8>> {
    let object = Build { program, sources, entries, options, passes }.code(Output::Object)?;
    let exports = program.exports.iter().map(|export| &*export.entry.symbol);
    let symbols: Vec<_> = exports.chain(entries.first().map(|_| "main")).collect();
    let Options { link_inputs, toolchain, .. } = options;
    passes
        .run("link", || effc_llvm::package(&object, &symbols, link_inputs, toolchain, package))
        .map_err(failure)
}

/// The text of the program after a stage from [`Stage::Xi`] on.
pub fn emit(
    stage: Stage,
    program: &Program,
    sources: &Sources,
    entries: &[GlobalId],
    options: &Options,
    passes: &mut Passes,
) -> Outcome<String> {
    let mut build = Build { program, sources, entries, options, passes };
    let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
    Ok(match stage {
        Stage::Ast | Stage::Met => unreachable!("the front end prints its own stages"),
        Stage::Xi | Stage::XiOpt | Stage::Cps => build.xi(stage, |xi| effc_xi::print(&xi.program)),
        Stage::Ssa => effc_ssa::print(&build.ssa()),
        Stage::Llvm => text(build.code(Output::Llvm)?),
        Stage::Asm => text(build.code(Output::Assembly)?),
    })
}

/// How each clause that the program can reach is compiled.
pub fn explain(
    program: &Program,
    sources: &Sources,
    entries: &[GlobalId],
    options: &Options,
    passes: &mut Passes,
) -> Vec<ClauseReport> {
    Build { program, sources, entries, options, passes }.xi(Stage::Cps, |done| done.report())
}

pub fn failure(error: effc_llvm::Error) -> Failure {
    Failure::Build(error.to_string())
}

/// Where the signature and the clauses of each top-level definition start.
fn definitions(program: &Program) -> Vec<(Span, Name)> {
    let mut starts = Vec::new();
    for (index, global) in program.globals.iter().enumerate() {
        if let Definition::Term(term) = &global.definition
            && program.entry != Some(GlobalId::new(index))
        {
            let mut clauses = None;
            term.walk(&mut |part| {
                if part.span.file == global.span.file && part.span != global.span {
                    clauses = Some(part.span.start.min(clauses.unwrap_or(u32::MAX)));
                }
            });
            let clauses = clauses.map(|start| Span { start, end: start, ..global.span });
            let spans = clauses.into_iter().chain([global.span]);
            starts.extend(spans.map(|span| (span, global.name.clone())));
        }
    }
    starts
}

struct Build<'a> {
    program: &'a Program,
    sources: &'a Sources,
    entries: &'a [GlobalId],
    options: &'a Options,
    passes: &'a mut Passes,
}

impl Build<'_> {
    /// Runs the stages on System Ξ up to and with `last`.
    fn xi<T>(&mut self, last: Stage, finish: impl FnOnce(Optimiser) -> T) -> T {
        let Options { level, verify, ref disabled_passes, .. } = *self.options;
        let program =
            self.passes.run("translate", || effc_xi::translate(self.program, self.entries));
        let level = if level == 0 { Level::Minimal } else { Level::Full };
        let options = effc_opt::Options { level, disabled: disabled_passes, verify };
        let mut stopwatch = |name, work: &mut dyn FnMut()| self.passes.run(name, work);
        let mut optimiser = Optimiser::new(program, options, &mut stopwatch);
        if last != Stage::Xi {
            optimiser.inline_handlers();
        }
        if last == Stage::Cps {
            optimiser.convert_continuations();
        }
        finish(optimiser)
    }

    fn ssa(&mut self) -> effc_ssa::Program {
        let program = self.xi(Stage::Cps, |optimiser| optimiser.program);
        let Options { level, verify, ref disabled_passes, .. } = *self.options;
        let options = effc_ssa::Options { optimise: level > 0, disabled: disabled_passes, verify };
        effc_ssa::build(program, &options, &mut |name, work| self.passes.run(name, work))
    }

    fn code(&mut self, output: Output) -> Outcome<Vec<u8>> {
        let program = self.ssa();
        let Options { level, stats, debug, verify, ref toolchain, ref cpu, .. } = *self.options;
        let (platform, cpu) = (toolchain.platform, cpu.clone());
        let library = self.entries.is_empty();
        let definitions = if debug { definitions(self.program) } else { Vec::new() };
        let options =
            effc_llvm::Options { level, stats, debug, verify, platform, cpu, library, definitions };
        self.passes
            .run("llvm", || effc_llvm::emit(&program, self.sources, &options, output))
            .map_err(failure)
    }
}
