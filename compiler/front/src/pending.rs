//! Stand-ins for passes that do not exist yet. A pass's own crate shadows its stand-in.
#![allow(dead_code)]

use effc_met::Program;
use effc_source::{Diagnostic, FileId, Span};

pub struct ModuleInput<'a> {
    pub name: String,
    pub ast: &'a effc_syntax::ast::Module,
    pub file: FileId,
    pub in_library: bool,
}

pub fn elaborate(_: &[ModuleInput]) -> (Program, Vec<Diagnostic>) {
    (Program::default(), vec![Diagnostic::error("pending", Span::default(), "no inference yet")])
}

pub fn check(_: &Program) -> Vec<Diagnostic> {
    Vec::new()
}

pub fn analyse(_: &Program) -> Vec<Diagnostic> {
    Vec::new()
}
