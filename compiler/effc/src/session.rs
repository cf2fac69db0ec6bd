//! Runs the front end on a file, and shows what it finds.

use crate::cli::Search;
use crate::failure::{Failure, Outcome};
use crate::passes::Passes;
use crate::{files, output};
use effc_front::Analysis;
use effc_met::{GlobalId, Program};
use effc_source::{Diagnostic, FileId, Sources, Span, Style};
use effc_syntax::ast;
use std::io::IsTerminal;
use std::path::Path;

/// More than this many diagnostics help no reader. Tools get them all.
const MOST_SHOWN: usize = 50;

/// A program without errors.
pub struct Checked {
    pub program: Program,
    pub sources: Sources,
    main: FileId,
}

/// How diagnostics are shown.
#[derive(Clone, Copy)]
pub struct Reporter {
    pub style: Style,
    pub warnings: bool,
}

impl Default for Reporter {
    fn default() -> Reporter {
        let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        let is_dumb = std::env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
        let coloured = std::io::stderr().is_terminal() && !is_set("NO_COLOR") && !is_dumb;
        Reporter { style: if coloured { Style::Coloured } else { Style::Plain }, warnings: true }
    }
}

impl Reporter {
    pub fn show(self, sources: &Sources, mut diagnostics: Vec<Diagnostic>) {
        diagnostics.retain(|diagnostic| self.warnings || diagnostic.is_error());
        let found = diagnostics.len();
        if self.style != Style::Json && found > MOST_SHOWN {
            diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
            diagnostics.truncate(MOST_SHOWN);
        }
        if found > 0 {
            output::to_stderr(&sources.render(&diagnostics, self.style));
        }
        if found > diagnostics.len() {
            output::to_stderr(&format!("{} more are not shown\n", found - diagnostics.len()));
        }
    }
}

pub fn read(path: &Path, passes: &mut Passes) -> Outcome<effc_front::File> {
    let file = files::read(path).map_err(Failure::Usage)?;
    passes.set_file(&file.name);
    Ok(file)
}

/// Parses one file and none of its imports. Shows its diagnostics only if there is an error.
pub fn parse(file: &effc_front::File, passes: &mut Passes) -> Outcome<ast::Module> {
    let mut sources = Sources::default();
    let (module, diagnostics) = match sources.add_bytes(file.name.clone(), &file.bytes) {
        Ok(file) => passes.run("parse", || effc_syntax::parse(file, sources.text(file))),
        Err(error) => (ast::Module::default(), vec![*error]),
    };
    if diagnostics.iter().any(Diagnostic::is_error) {
        Reporter::default().show(&sources, diagnostics);
        return Err(Failure::Reported);
    }
    Ok(module)
}

impl Checked {
    pub fn load(
        path: &Path,
        search: &Search,
        reporter: Reporter,
        passes: &mut Passes,
    ) -> Outcome<Checked> {
        let folders = files::Folders::new(path, &search.folders)?;
        let file = read(path, passes)?;
        let Analysis { sources, diagnostics, program } =
            effc_front::analyse_under(file, &folders, search.algebra, &mut |pass| {
                passes.enter(pass)
            });
        passes.leave();
        reporter.show(&sources, diagnostics);
        let (program, main) = program.ok_or(Failure::Reported)?;
        Ok(Checked { program, sources, main })
    }

    pub fn entry(&self) -> Outcome<GlobalId> {
        self.program.entry.ok_or_else(|| {
            let start = Span { file: self.main, start: 0, end: 0 };
            let error = Diagnostic::error("no-main", start, "this file defines no `main`")
                .hint("add one, such as `main! = println \"hello\"`")
                .hint("`effc check` and `effc test` take a module without one");
            Reporter::default().show(&self.sources, vec![error]);
            Failure::Reported
        })
    }

    pub fn require_exports(&self) -> Outcome<()> {
        if !self.program.exports.is_empty() {
            return Ok(());
        }
        let start = Span { file: self.main, start: 0, end: 0 };
        let error = Diagnostic::error("no-export", start, "this library exports nothing to C")
            .hint("put `export` before a signature, as in `export add : Int -> Int -> Int`");
        Reporter::default().show(&self.sources, vec![error]);
        Err(Failure::Reported)
    }

    pub fn require_support(&self, platform: effc_llvm::Platform) -> Outcome<()> {
        let errors = crate::portability::check(&self.program, &self.sources, platform);
        let outcome = if errors.is_empty() { Ok(()) } else { Err(Failure::Reported) };
        Reporter::default().show(&self.sources, errors);
        outcome
    }

    pub fn source_paths(&self) -> impl Iterator<Item = &Path> {
        (0..self.sources.count()).map(|file| Path::new(self.sources.name(FileId(file))))
    }
}
