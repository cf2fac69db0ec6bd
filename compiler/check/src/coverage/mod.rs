//! Whether a match covers every case, and whether each of its arms can be reached.

mod matrix;
#[cfg(test)]
mod tests;
mod witness;

use crate::context::Checker;
use effc_met::*;
use effc_source::{Diagnostic, Repair, Span};
use matrix::{Coverage, cover};
use witness::Witness;

/// Where a pattern that must not fail stands.
#[derive(Clone, Copy)]
pub(crate) enum Construct {
    Let,
    Parameter,
    Clause,
}

impl Checker<'_> {
    pub fn cover_arms(&mut self, span: Span, scrutinees: &[Term], arms: &[Arm]) {
        if arms.is_empty() && scrutinees.iter().any(|one| is_uninhabited(self.program, &one.ty)) {
            return;
        }
        let rows: Vec<_> =
            arms.iter().map(|arm| (&arm.patterns[..], arm.guard.is_some())).collect();
        let Some(Coverage { missed, unreachable }) = self.cover(&rows, scrutinees.len(), span)
        else {
            return;
        };
        if let Some(missed) = missed {
            let case = self.written(&missed);
            let mut error = match arms.first().and_then(patterns_span) {
                Some(first) if span == self.global.span => {
                    let message =
                        format!("`{}` has no clause for the case `{case}`", self.global.name);
                    Diagnostic::error("missing-case", first, message).here("its clauses start here")
                }
                _ => Diagnostic::error(
                    "missing-case",
                    span,
                    format!("this match misses the case `{case}`"),
                ),
            }
            .hint(format!("add a case for `{case}`"))
            .repair(Repair::Case(span, case));
            if arms.iter().any(|arm| arm.guard.is_some()) {
                error = error.hint("an arm with a guard counts as one that may fail");
            }
            self.diagnostics.push(error);
        }
        for arm in unreachable.into_iter().map(|index| &arms[index]) {
            let span = patterns_span(arm).unwrap_or(arm.body.span);
            let warning =
                Diagnostic::warning("unreachable-case", span, "this case is never reached");
            self.diagnostics.push(warning.here("the cases above it match all that it does"));
        }
    }

    pub fn cover_pattern(&mut self, pattern: &Pattern, place: Construct) {
        let rows = [(std::slice::from_ref(pattern), false)];
        let Some(missed) = self.cover(&rows, 1, pattern.span).and_then(|found| found.missed) else {
            return;
        };
        let owner = match place {
            Construct::Let => "a `let`",
            Construct::Parameter => "a function with one clause",
            Construct::Clause => "a handler's clause",
        };
        let message = format!("this pattern misses the case `{}`", self.written(&missed));
        let error = Diagnostic::error("missing-case", pattern.span, message)
            .here(format!("the pattern of {owner} must match every value"))
            .hint("bind a variable here, and take it apart with `case`")
            .repair(Repair::Case(pattern.span, missed[0].written(self.program, true)));
        self.diagnostics.push(error);
    }

    fn cover(&mut self, rows: &[(&[Pattern], bool)], width: usize, span: Span) -> Option<Coverage> {
        let coverage = cover(self.program, rows, width);
        if coverage.is_none() {
            let message = "this match is too intricate to tell whether it covers every case";
            let error = Diagnostic::error("match-too-complex", span, message);
            self.diagnostics.push(error.hint("end it with a case that matches anything"));
        }
        coverage
    }

    fn written(&self, missed: &[Witness]) -> String {
        let columns = missed.iter().map(|one| one.written(self.program, missed.len() > 1));
        columns.collect::<Vec<_>>().join(" ")
    }
}

fn patterns_span(arm: &Arm) -> Option<Span> {
    arm.patterns.iter().map(|pattern| pattern.span).reduce(Span::to)
}

/// Whether it is a declared type with no constructor.
fn is_uninhabited(program: &Program, ty: &Type) -> bool {
    matches!(ty.guarded(), Type::Data(data, _)
        if *data > DataId::DESCRIPTOR && program[*data].constructors.is_empty())
}
