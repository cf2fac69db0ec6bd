//! Escape analysis: no capability, variable or region is used after its scope has ended.
//!
//! Each global is analysed alone, against its signature. `docs/escape-analysis.md` gives the rules
//! and the reasons why they are sound.

mod datas;
mod flow;
mod globals;
mod graph;
mod reading;
mod report;
mod schemes;
mod shape;
mod terms;

use effc_met::{Definition, GlobalId, Program};
use effc_source::Diagnostic;

pub fn analyse(program: &Program) -> Vec<Diagnostic> {
    let datas = datas::Datas::new(program);
    let mut habits = globals::first_guess(program);
    loop {
        let (mut diagnostics, mut guessed_wrong) = (Vec::new(), false);
        for (index, global) in program.globals.iter().enumerate() {
            let Definition::Term(term) = &global.definition else { continue };
            if global.has_error() {
                continue;
            }
            let errors =
                terms::Analysis::new(program, &datas, &habits).global(GlobalId::new(index), term);
            if !errors.is_empty() && globals::takes_region(global) {
                guessed_wrong |= !std::mem::replace(&mut habits[index].fills_regions, true);
            }
            diagnostics.extend(errors);
        }
        if !guessed_wrong {
            return diagnostics;
        }
    }
}
