//! The front end: from source files to a checked MET program. It reads no files itself.

mod modules;
mod pending;

pub use modules::{File, LIBRARY, Loader};

use effc_met::Program;
use effc_source::{Diagnostic, FileId, Sources};

pub struct Analysis {
    pub sources: Sources,
    /// By file and place.
    pub diagnostics: Vec<Diagnostic>,
    /// The program and its main file, unless there is an error.
    pub program: Option<(Program, FileId)>,
}

/// Loads and checks a program. `enter` is told the name of each pass as it begins.
pub fn analyse(main: File, loader: &dyn Loader, enter: &mut dyn FnMut(&'static str)) -> Analysis {
    let mut sources = Sources::default();
    let mut diagnostics = Vec::new();
    enter("parse");
    let program = modules::load(main, loader, &mut sources, &mut diagnostics).and_then(|modules| {
        Some((run_passes(&modules, &mut diagnostics, enter)?, modules.last()?.file))
    });
    diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span);
    diagnostics.dedup();
    Analysis { sources, diagnostics, program }
}

#[allow(unused_imports)]
fn run_passes(
    modules: &[modules::Module],
    diagnostics: &mut Vec<Diagnostic>,
    enter: &mut dyn FnMut(&'static str),
) -> Option<Program> {
    use pending::{analyse, *};
    {
        use {effc_check::*, effc_escape::*, effc_infer::*};
        enter("infer");
        let inputs = modules.iter().map(|modules::Module { name, ast, file, in_library }| {
            ModuleInput { name: name.clone(), ast, file: *file, in_library: *in_library }
        });
        let (program, found) = elaborate(&inputs.collect::<Vec<_>>());
        diagnostics.extend(found);

        enter("check");
        diagnostics.extend(check(&program));

        enter("escape");
        diagnostics.extend(analyse(&program));
        (!diagnostics.iter().any(Diagnostic::is_error)).then_some(program)
    }
}
