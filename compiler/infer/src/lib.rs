//! Name resolution, type inference and elaboration of METL to explicit MET.
//!
//! Inference is bidirectional, with unknowns and levels. It decides the shapes of types and where
//! boxes are opened and closed, and unifies the arguments of effects as far as it can. Whether the
//! modes are right is for the checker of MET to say, so a comparison of rows that fails here is
//! not reported here.

mod index;
mod items;
mod names;
mod terms;
mod types;

pub use index::{Index, Mention, Symbol, Visible};

use effc_met::algebra::{self, Algebra};
use effc_met::{GlobalId, Program};
use effc_source::{Diagnostic, FileId};
use effc_syntax::ast;
use rustc_hash::FxHashMap;

/// What an input of the REPL has in place of `main`, which it may want to call.
pub const INPUT_ENTRY: &str = "the input";

/// A parsed module.
pub struct ModuleInput<'m> {
    /// With its dots: `Text.Json`. A module without a name is an input of the REPL: it starts with
    /// the names of the input before it, and may define them anew.
    pub name: String,
    pub ast: &'m ast::Module,
    pub file: FileId,
    pub in_library: bool,
}

/// Elaborates modules that are in dependency order, with the prelude first and the main module
/// last. A definition in which an error is reported is left as [`effc_met::TermKind::Error`].
pub fn elaborate(modules: &[ModuleInput]) -> (Program, Vec<Diagnostic>) {
    elaborate_under(modules, algebra::DEFAULT)
}

/// As [`elaborate`], with the user's modules under the algebra.
pub fn elaborate_under(modules: &[ModuleInput], algebra: Algebra) -> (Program, Vec<Diagnostic>) {
    let (program, diagnostics, _) = run(modules, algebra, None);
    (program, diagnostics)
}

/// As [`elaborate`], and records what each name stands for.
pub fn elaborate_with_index(modules: &[ModuleInput]) -> (Program, Vec<Diagnostic>, Index) {
    run(modules, algebra::DEFAULT, Some(Index::default()))
}

fn run(
    modules: &[ModuleInput],
    algebra: Algebra,
    index: Option<Index>,
) -> (Program, Vec<Diagnostic>, Index) {
    let mut elaborator = Elaborator { index, ..Elaborator::default() };
    elaborator.declare_built_ins();
    for (position, module) in modules.iter().enumerate() {
        elaborator.chosen_algebra = (!module.in_library).then_some(algebra);
        elaborator.module(module, position + 1 == modules.len());
    }
    let Elaborator { program, mut diagnostics, index, unknowns, .. } = elaborator;
    let mut index = index.unwrap_or_default();
    index.unknowns = unknowns;
    diagnostics.sort_by_key(|diagnostic| {
        let span = diagnostic.primary.span;
        (modules.iter().position(|module| module.file == span.file), span.start)
    });
    diagnostics.dedup();
    (program, diagnostics, index)
}

#[derive(Default)]
struct Elaborator<'m> {
    program: Program,
    /// Nothing in the standard library.
    chosen_algebra: Option<Algebra>,
    diagnostics: Vec<Diagnostic>,
    /// Counts the errors met, with those that an earlier stage has reported.
    failures: usize,
    names: names::Names,
    scope: names::Scope,
    declarations: items::Declarations<'m>,
    /// The definitions without a signature whose types are not inferred yet.
    uninferred: FxHashMap<GlobalId, &'m ast::Value>,
    inference: items::Inference,
    unknowns: types::Unknowns,
    site: terms::Site,
    deferred: terms::Deferred,
    index: Option<Index>,
}

impl Elaborator<'_> {
    fn algebra(&self) -> Algebra {
        self.chosen_algebra.unwrap_or(algebra::DEFAULT)
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.failures += usize::from(diagnostic.is_error());
        self.diagnostics.push(diagnostic);
    }
}

/// `1 field`, `2 fields`
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `` `a`, `b` and `c` ``
fn listed<T: std::fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut quoted: Vec<String> = items.into_iter().map(|item| format!("`{item}`")).collect();
    match quoted.pop() {
        Some(last) if quoted.is_empty() => last,
        Some(last) => format!("{} and {last}", quoted.join(", ")),
        None => String::new(),
    }
}
