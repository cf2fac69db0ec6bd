//! The typing rules of MET and the coverage of matches.
//!
//! Inference finds the shapes of types and places boxes; whether a box may be opened, a variable
//! used or an operation performed where it stands is decided here, and explained here.

mod algebras;
mod callbacks;
mod context;
mod coverage;
mod explain;
mod handlers;
mod kinds;
mod patterns;
mod structural;
mod terms;

use effc_met::algebra::{self, EffectAlgebra};
use effc_met::{GlobalId, Program};
use effc_source::Diagnostic;
use rustc_hash::FxHashMap;

/// Checks a program under MET's own algebra.
pub fn check(program: &Program) -> Vec<Diagnostic> {
    check_under(program, algebra::DEFAULT)
}

/// Checks the user's modules under an algebra, and the standard library under MET's.
pub fn check_under(program: &Program, algebra: &dyn EffectAlgebra) -> Vec<Diagnostic> {
    let mut diagnostics = kinds::check_declarations(program);
    diagnostics.extend(callbacks::check(program));
    let functions = structural::FunctionHolders::new(program);
    for (index, global) in program.globals.iter().enumerate() {
        if !global.has_error() {
            let algebra = if global.in_library { algebra::DEFAULT } else { algebra };
            let checker = context::Checker::new(program, algebra, &functions, GlobalId::new(index));
            let found = checker.check_global().into_iter();
            diagnostics.extend(found.filter(|one| one.is_error() || !global.in_library));
        }
    }
    without_repeats(diagnostics)
}

/// Puts the diagnostics in the order of the source, and of those that say the same about
/// overlapping places keeps the first.
fn without_repeats(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span);
    let mut said_until = FxHashMap::default();
    diagnostics.retain(|diagnostic| {
        let span = diagnostic.primary.span;
        let key = (span.file, diagnostic.message.clone());
        let is_new = said_until.get(&key).is_none_or(|&end| span.start > end);
        let end = said_until.entry(key).or_insert(span.end);
        *end = span.end.max(*end);
        is_new
    });
    diagnostics
}
