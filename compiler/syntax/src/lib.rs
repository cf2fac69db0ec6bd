//! The lexer and parser of METL.

pub mod ast;

use effc_source::{Diagnostic, FileId, Span};

/// Parses one file. The module holds every item that could be recovered.
pub fn parse(file: FileId, _text: &str) -> (ast::Module, Vec<Diagnostic>) {
    let start = Span { file, start: 0, end: 0 };
    (ast::Module::default(), vec![Diagnostic::error("syntax", start, "there is no grammar yet")])
}
