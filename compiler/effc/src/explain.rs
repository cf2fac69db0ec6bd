//! `--explain-handlers`: how each clause was compiled, shown at its source.

use effc_met::Program;
use effc_opt::ClauseReport;
use effc_source::{Diagnostic, Severity, Sources, Style};

pub fn handlers(reports: &[ClauseReport], program: &Program, sources: &Sources) -> String {
    if reports.is_empty() {
        return "The program runs no handler.\n".into();
    }
    let is_users = |report: &&ClauseReport| {
        program
            .globals
            .iter()
            .any(|global| !global.in_library && global.span.file == report.span.file)
    };
    let (own, library): (Vec<_>, Vec<_>) = reports.iter().partition(is_users);
    let notes: Vec<Diagnostic> = own.into_iter().chain(library).map(note).collect();
    sources.render(&notes, Style::Plain)
}

fn note(report: &ClauseReport) -> Diagnostic {
    let strategies: Vec<&str> = report.strategies.iter().map(|strategy| strategy.name()).collect();
    let message = format!("`{}`: {}", report.operation, strategies.join(", "));
    let mut note = Diagnostic::error("handler", report.span, message);
    note.severity = Severity::Note;
    if let Some(effect) = &report.dynamic {
        note = note.label(
            effect.span,
            format!("`{}` is looked up at run time, as {}", effect.name, effect.reason),
        );
    }
    note.hints.extend(report.reasons.iter().map(|reason| reason.to_string()));
    note
}
