//! Lets later passes check the sound part of a program, so that one run finds several errors.

use crate::modules::Module;
use effc_met::{Definition, Program, TermKind};
use effc_source::{Diagnostic, Span};
use effc_syntax::ast::ItemKind;
use std::collections::BTreeSet;

/// Replaces the body of each global that has an error with [`TermKind::Error`]. Gives nothing if
/// an error may have spoilt a type that other globals rely on.
pub(crate) fn blank_faulty_globals(
    program: &mut Program,
    modules: &[Module],
    diagnostics: &[Diagnostic],
) -> Option<()> {
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
    let faulty: BTreeSet<Span> =
        errors.map(|error| sealed_item(modules, error.primary.span)).collect::<Option<_>>()?;
    for global in &mut program.globals {
        let before = faulty.range(..=Span { end: u32::MAX, ..global.span }).next_back();
        if let Definition::Term(body) = &mut global.definition
            && before.is_some_and(|item| item.contains(global.span))
        {
            body.kind = TermKind::Error;
        }
    }
    Some(())
}

/// The item around `place`, if its type does not depend on what stands there.
fn sealed_item(modules: &[Module], place: Span) -> Option<Span> {
    let items = &modules.iter().find(|module| module.file == place.file)?.ast.items;
    let item = items[..items.partition_point(|item| item.span.start <= place.start)].last()?;
    let is_sealed = match &item.kind {
        ItemKind::Value(value) => {
            value.signature.as_ref().is_some_and(|it| !it.span.contains(place))
        }
        kind => matches!(kind, ItemKind::Test { .. }),
    };
    (is_sealed && item.span.contains(place)).then_some(item.span)
}
