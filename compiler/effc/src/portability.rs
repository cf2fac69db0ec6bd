//! Refuses a program that needs a part of the standard library that its target lacks.

use effc_llvm::Platform;
use effc_met::{Definition, Global, Primitive, Program, TermKind};
use effc_source::{Diagnostic, FileId, Sources, Span};
use std::collections::BTreeSet;

/// An error at each use of a missing primitive, and at each import of a library module with one.
pub fn check(program: &Program, sources: &Sources, platform: Platform) -> Vec<Diagnostic> {
    let is_missing = |global: &Global| match &global.definition {
        Definition::Primitive(Primitive::Runtime(it)) => !platform.has_primitive(&it.name),
        _ => false,
    };
    if !program.globals.iter().any(is_missing) {
        return Vec::new();
    }
    let error = |span: Span, name: &str| {
        let message = format!("`{name}` is not available on {platform}");
        Diagnostic::error("unsupported-on-target", span, message)
            .hint("it needs sockets, which WASI cannot open")
    };
    let (mut errors, mut modules) = (Vec::new(), BTreeSet::new());
    for global in &program.globals {
        let Definition::Term(term) = &global.definition else { continue };
        term.walk(&mut |term| {
            let TermKind::Global(used) = &term.kind else { return };
            let used = &program.globals[used.index()];
            match global.name.rsplit_once('.') {
                _ if !is_missing(used) => {}
                Some((module, _)) if global.in_library => _ = modules.insert(module),
                _ => errors.push(error(term.span, &used.name)),
            }
        });
    }
    for file in (0..sources.count()).map(FileId).filter(|_| !modules.is_empty()) {
        let imports = effc_syntax::parse(file, sources.text(file)).0.imports;
        let refused = imports.iter().filter(|import| modules.contains(&*import.module.text));
        errors.extend(refused.map(|import| error(import.span, &import.module.text)));
    }
    errors
}
