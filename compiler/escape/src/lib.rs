//! Escape analysis: no capability, variable or region is used after its scope has ended.
//!
//! Each global is analysed alone, against its signature. `docs/escape-analysis.md` gives the rules
//! and the reasons why they are sound.

mod datas;
mod flow;
mod graph;
mod reading;
mod report;
mod schemes;
mod shape;
mod terms;

use effc_met::{Definition, Program};
use effc_source::Diagnostic;

pub fn analyse(program: &Program) -> Vec<Diagnostic> {
    let datas = datas::Datas::new(program);
    let mut diagnostics = Vec::new();
    for global in program.globals.iter().filter(|global| !global.has_error()) {
        if let Definition::Term(term) = &global.definition {
            diagnostics.extend(terms::Analysis::new(program, &datas).global(global, term));
        }
    }
    diagnostics
}
