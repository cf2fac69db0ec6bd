//! The front end for editors: it goes on past errors, and keeps all that it finds.

use crate::modules::{self, Module};
use crate::{File, Loader, check, inputs, tidy};
use effc_infer::Index;
use effc_met::Program;
use effc_source::{Diagnostic, Sources};
use std::ops::RangeInclusive;

pub struct Inspection {
    pub sources: Sources,
    /// Those that [`crate::analyse`] gives.
    pub diagnostics: Vec<Diagnostic>,
    /// In dependency order.
    pub modules: Vec<Module>,
    /// A definition with an error has its type, if that is written, but no term.
    pub program: Program,
    pub index: Index,
}

/// With some `lines` of the main file, it leaves out the other bodies that have a signature, and so
/// also escape analysis and unused names.
pub fn inspect(main: File, loader: &dyn Loader, lines: Option<RangeInclusive<u32>>) -> Inspection {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let (modules, complete) = modules::load(main, loader, lines, &mut sources, &mut diagnostics);
    inspect_loaded(sources, diagnostics, modules, complete)
}

pub(crate) fn inspect_loaded(
    sources: Sources,
    mut diagnostics: Vec<Diagnostic>,
    modules: Vec<Module>,
    complete: bool,
) -> Inspection {
    let (program, found, index) = effc_infer::elaborate_with_index(&inputs(&modules));
    // Where a module is missing, other errors are most often its consequences.
    if complete {
        diagnostics.extend(found);
        check(&program, effc_met::algebra::DEFAULT, &modules, &mut diagnostics, &mut |_| {});
    }
    tidy(&mut diagnostics);
    Inspection { sources, diagnostics, modules, program, index }
}
