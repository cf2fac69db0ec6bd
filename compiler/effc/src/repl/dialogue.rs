//! The definitions that have been accepted, and their values. An input that fails changes neither.

use super::input::{is_bare_declaration, is_cut_short, is_expression, is_open, lacks_clause};
use crate::cli::Search;
use crate::failure::{Failure, Outcome};
use crate::files::{self, Folders};
use crate::output;
use crate::session::Reporter;
use effc_front::{File, Inspection, Loader, Question};
use effc_interp::Memory;
use effc_source::{Diagnostic, FileId};
use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(PartialEq)]
pub enum Progress {
    Done,
    /// Further lines may complete the input.
    Unfinished,
}

pub struct Dialogue {
    modules: Modules,
    inputs: Vec<File>,
    memory: Memory,
    /// How many files and globals the inputs have, with all that they import.
    files: u32,
    globals: usize,
    names: Vec<String>,
    interrupt: Arc<AtomicBool>,
}

/// Each module as it was first read, since values are only good for the code that made them.
#[derive(Clone)]
struct Modules {
    folders: Vec<PathBuf>,
    read: RefCell<HashMap<String, (String, Vec<u8>)>>,
}

impl Modules {
    fn on_disk(&self) -> Folders {
        Folders(self.folders.clone())
    }

    fn have_changed(&self) -> bool {
        self.read.borrow().iter().any(|(path, (_, bytes))| {
            !matches!(self.on_disk().load(path), Some(Ok(file)) if file.bytes == *bytes)
        })
    }
}

impl Loader for Modules {
    fn load(&self, path: &str) -> Option<Result<File, String>> {
        if let Some((name, bytes)) = self.read.borrow().get(path).cloned() {
            return Some(Ok(File { name, bytes }));
        }
        Some(self.on_disk().load(path)?.inspect(|File { name, bytes }| {
            self.read.borrow_mut().insert(path.into(), (name.clone(), bytes.clone()));
        }))
    }

    fn modules(&self) -> Vec<String> {
        self.on_disk().modules()
    }
}

impl Dialogue {
    pub fn new(search: &Search) -> Outcome<Dialogue> {
        let Folders(folders) = Folders::new(Path::new("input"), &search.folders)?;
        let interrupt = Arc::default();
        signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::clone(&interrupt))
            .map_err(|reason| Failure::system("cannot catch interrupts", reason))?;
        let mut dialogue = Dialogue::empty(folders, interrupt);
        dialogue.define(typed(""), false);
        Ok(dialogue)
    }

    fn empty(folders: Vec<PathBuf>, interrupt: Arc<AtomicBool>) -> Dialogue {
        let (read, inputs, memory, files, globals, names) = Default::default();
        let modules = Modules { folders, read };
        Dialogue { modules, inputs, memory, files, globals, names, interrupt }
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Takes definitions or an expression. If it `may_go_on`, an unfinished one is no error.
    pub fn submit(&mut self, text: &str, may_go_on: bool) -> Progress {
        let text = text.trim_end();
        let lexed = effc_syntax::lexer::lex(FileId::default(), text);
        let is_unclosed = lexed.truncated || is_open(&lexed.lexemes);
        if may_go_on && (is_unclosed || is_bare_declaration(text, &lexed.lexemes)) {
            return Progress::Unfinished;
        } else if lexed.lexemes.is_empty() {
            return Progress::Done;
        } else if is_expression(text, &lexed.lexemes) {
            return self.evaluate(text, may_go_on);
        }
        self.define(typed(text), may_go_on).unwrap_or(Progress::Done)
    }

    /// Starts afresh if a module that has been imported has changed since.
    pub fn load(&mut self, path: &Path) -> Outcome<()> {
        let file = files::read(path).map_err(Failure::Usage)?;
        let folder = path.parent().unwrap_or(path).to_owned();
        if !self.modules.have_changed() {
            self.modules.folders.push(folder);
            return self.define(file, false).map(drop).ok_or(Failure::Reported);
        }
        let folders = self.modules.folders.iter().cloned().chain([folder]).collect();
        let mut fresh = Dialogue::empty(folders, Arc::clone(&self.interrupt));
        fresh.define(file, false).ok_or(Failure::Reported)?;
        *self = fresh;
        output::to_stdout("an imported module has changed, so earlier definitions are forgotten\n")
    }

    pub fn show_type(&self, text: &str) -> Outcome<()> {
        let plain = self.ask(text, Question::Type);
        let (subject, answer) = if has_errors(&plain) {
            (format!("{{{text}}}"), self.ask(text, Question::TypeOfThunk))
        } else {
            (text.to_owned(), plain)
        };
        if !self.report(&answer) {
            return Err(Failure::Reported);
        }
        // A use of a global would instantiate the type that it was declared with.
        let globals = &answer.program.globals;
        let global = globals.iter().rfind(|it| *it.name == subject).or(globals.last());
        let ty = global.map(|global| effc_met::print::ty(&answer.program, &global.ty));
        output::to_stdout(&format!("{subject} : {}\n", ty.unwrap_or_default()))
    }

    fn ask(&self, text: &str, question: Question) -> Inspection {
        effc_front::converse(&self.inputs, &typed(text), question, &self.modules)
    }

    fn evaluate(&mut self, text: &str, may_go_on: bool) -> Progress {
        let answer = self.ask(text, Question::Value);
        let errors = || answer.diagnostics.iter().filter(|it| it.is_error());
        if may_go_on && errors().any(|error| is_cut_short(error, text)) {
            return Progress::Unfinished;
        }
        // What cannot be shown still has a type.
        let is_function = has_errors(&answer)
            && errors().all(|error| error.code == "opaque-function")
            && !has_errors(&self.ask(text, Question::Type));
        if is_function {
            self.show_type(text).ok();
        } else if self.report(&answer) {
            self.run(&answer);
            self.memory.keep(self.globals);
        }
        Progress::Done
    }

    /// Gives nothing if the definitions are refused.
    fn define(&mut self, file: File, may_go_on: bool) -> Option<Progress> {
        let (text, modules) =
            (String::from_utf8_lossy(&file.bytes).into_owned(), self.modules.clone());
        self.inputs.push(file);
        let answer = self.ask("()", Question::Value);
        let wants_more =
            |error: &Diagnostic| lacks_clause(error, &text) || is_cut_short(error, &text);
        let is_own = |it: &&Diagnostic| answer.sources.text(it.primary.span.file) == text;
        let is_unfinished = may_go_on && answer.diagnostics.iter().filter(is_own).any(wants_more);
        let is_accepted = !is_unfinished && self.report(&answer) && self.run(&answer);
        if is_accepted {
            self.accept(&answer);
        } else {
            self.inputs.pop();
            self.modules = modules;
        }
        self.memory.keep(self.globals);
        if is_unfinished {
            Some(Progress::Unfinished)
        } else {
            is_accepted.then_some(Progress::Done)
        }
    }

    fn accept(&mut self, answer: &Inspection) {
        self.files = answer.sources.count() - 1;
        let globals = answer.program.globals.iter();
        self.globals = globals.take_while(|it| it.span.file != FileId(self.files)).count();
        let visible = &answer.index.visible[&FileId(self.files)];
        let qualified = visible.qualified.iter().flat_map(|(module, names)| {
            names.iter().map(move |(name, _)| format!("{module}.{name}"))
        });
        let plain = visible.unqualified.iter().map(|(name, _)| name.to_string());
        self.names = plain.chain(qualified).filter(|name| !name.contains(' ')).collect();
        self.names.sort();
        self.names.dedup();
    }

    /// Shows the errors and the new warnings, and tells whether the program may run.
    fn report(&self, answer: &Inspection) -> bool {
        let is_new = |it: &&Diagnostic| it.is_error() || it.primary.span.file.0 >= self.files;
        let shown = answer.diagnostics.iter().filter(is_new).cloned().collect();
        Reporter::default().show(&answer.sources, shown);
        !has_errors(answer)
    }

    fn run(&mut self, Inspection { program, sources, .. }: &Inspection) -> bool {
        self.interrupt.store(false, Ordering::Relaxed);
        let run = |entry| self.memory.run(program, sources, entry, &self.interrupt);
        program.entry.map(run) == Some(0)
    }
}

fn typed(text: &str) -> File {
    File { name: "<input>".into(), bytes: text.into() }
}

fn has_errors(answer: &Inspection) -> bool {
    answer.diagnostics.iter().any(Diagnostic::is_error)
}
