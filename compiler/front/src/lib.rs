//! The front end: from source files to a checked MET program. It reads no files itself.

mod dialogue;
mod inspection;
mod modules;

pub use dialogue::{Question, converse};
pub use inspection::{Inspection, inspect};
pub use modules::{File, LIBRARY, Loader, Module, public_modules};

use effc_infer::ModuleInput;
use effc_met::Program;
use effc_met::algebra::{self, Algebra};
use effc_source::{Diagnostic, FileId, Sources};
use std::collections::HashSet;

pub struct Analysis {
    pub sources: Sources,
    /// By file and place.
    pub diagnostics: Vec<Diagnostic>,
    /// The program and its main file, unless there is an error.
    pub program: Option<(Program, FileId)>,
}

/// Loads and checks a program. `enter` is told the name of each pass as it begins.
pub fn analyse(main: File, loader: &dyn Loader, enter: &mut dyn FnMut(&'static str)) -> Analysis {
    analyse_under(main, loader, algebra::DEFAULT, enter)
}

/// The same, with the user's modules under the algebra.
pub fn analyse_under(
    main: File,
    loader: &dyn Loader,
    algebra: Algebra,
    enter: &mut dyn FnMut(&'static str),
) -> Analysis {
    let mut sources = Sources::default();
    let mut diagnostics = Vec::new();
    enter("parse");
    let (modules, complete) = modules::load(main, loader, None, &mut sources, &mut diagnostics);
    let program = modules.last().filter(|_| complete).and_then(|main| {
        enter("infer");
        let (mut program, found) = effc_infer::elaborate_under(&inputs(&modules), algebra);
        diagnostics.extend(found);
        check(&program, algebra, &modules, &mut diagnostics, enter);
        if !algebra.is_default() && !diagnostics.iter().any(Diagnostic::is_error) {
            enter("dispatch");
            diagnostics.extend(settle_dispatch(&mut program, algebra));
        }
        (!diagnostics.iter().any(Diagnostic::is_error)).then_some((program, main.file))
    });
    tidy(&mut diagnostics);
    Analysis { sources, diagnostics, program }
}

fn tidy(diagnostics: &mut Vec<Diagnostic>) {
    if diagnostics.iter().any(Diagnostic::is_error) {
        // Tidying can wait, and would bury the errors.
        diagnostics.retain(|it| it.is_error() || !it.code.starts_with("unused"));
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span);
    diagnostics.dedup();
}

fn inputs(modules: &[Module]) -> Vec<ModuleInput<'_>> {
    let inputs = modules.iter().map(|Module { name, ast, file, in_library }| ModuleInput {
        name: name.clone(),
        ast,
        file: *file,
        in_library: *in_library,
    });
    inputs.collect()
}

/// Each pass skips the definitions that inference gave up on, so one run finds errors of all.
fn check(
    program: &Program,
    algebra: Algebra,
    modules: &[Module],
    diagnostics: &mut Vec<Diagnostic>,
    enter: &mut dyn FnMut(&'static str),
) {
    enter("check");
    diagnostics.extend(effc_check::check_under(program, algebra));
    // A faulty declaration can leave the items that use it ill typed, through no fault of effc.
    if diagnostics.iter().any(|it| it.is_error() && it.code != "internal") {
        diagnostics.retain(|it| it.code != "internal");
    }

    // What a function keeps of its arguments is read from its body.
    if modules.iter().any(|module| !module.ast.skipped.is_empty()) {
        return diagnostics.retain(|it| !it.code.starts_with("unused"));
    }
    enter("escape");
    let escapes = effc_escape::analyse(program);
    diagnostics.extend(outside_faulty_items(escapes, diagnostics, modules));
}

/// Leaves the back ends a program in which names alone decide where operations go. One that MET's
/// algebra accepts too is such already: the nearest handler of each name has the right arguments.
fn settle_dispatch(program: &mut Program, algebra: Algebra) -> Option<Diagnostic> {
    program.is_beyond_met = effc_check::check(program).iter().any(Diagnostic::is_error);
    let by_arguments = program.is_beyond_met && !algebra.powers().erasure;
    by_arguments.then(|| algebra::separate_labels(program, algebra)).flatten()
}

/// In an item that already has an error, what a later pass `found` is most often its consequence.
fn outside_faulty_items(
    mut found: Vec<Diagnostic>,
    earlier: &[Diagnostic],
    modules: &[Module],
) -> Vec<Diagnostic> {
    let item = |diagnostic: &Diagnostic| {
        let place = diagnostic.primary.span;
        let items = &modules.iter().find(|module| module.file == place.file)?.ast.items;
        Some((place.file, items.partition_point(|item| item.span.start <= place.start)))
    };
    let faulty: HashSet<_> = earlier.iter().filter(|it| it.is_error()).map(item).collect();
    found.retain(|diagnostic| !faulty.contains(&item(diagnostic)));
    found
}
