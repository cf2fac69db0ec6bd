//! Escape analysis: no capability, variable or region is used after its scope has ended.
//!
//! Each global is analysed alone, against its signature. `docs/escape-analysis.md` gives the rules
//! and the reasons why they are sound.

mod captures;
mod datas;
mod flow;
mod globals;
mod graph;
mod reading;
mod report;
mod schemes;
mod shape;
mod terms;

pub use captures::{Captures, captures};

use effc_met::{Definition, GlobalId, Program};
use effc_source::Diagnostic;

pub fn analyse(program: &Program) -> Vec<Diagnostic> {
    settle(program, &datas::Datas::new(program)).1
}

/// The habits of each global, and the errors that remain with them.
fn settle(program: &Program, datas: &datas::Datas) -> (Vec<globals::Habits>, Vec<Diagnostic>) {
    let mut habits = globals::first_guess(program);
    loop {
        let (mut diagnostics, mut guessed_wrong) = (Vec::new(), false);
        for (index, global) in program.globals.iter().enumerate() {
            let Definition::Term(term) = &global.definition else { continue };
            if global.has_error() {
                continue;
            }
            let attempt = |lends_freely| {
                let mut analysis = terms::Analysis::new(program, datas, &habits);
                analysis.lends_freely = lends_freely;
                analysis.global(GlobalId::new(index), term)
            };
            // Both readings are sound, and neither accepts all that the other does.
            let mut errors = attempt(false);
            if !errors.is_empty() && attempt(true).is_empty() {
                errors.clear();
            }
            if !errors.is_empty() && globals::takes_region(global) {
                guessed_wrong |= !std::mem::replace(&mut habits[index].fills_regions, true);
            }
            diagnostics.extend(errors);
        }
        if !guessed_wrong {
            return (habits, diagnostics);
        }
    }
}
