//! What a text that has been typed is meant as.

use effc_source::{Diagnostic, FileId};
use effc_syntax::token::{Lexeme, Token};

/// Whether a bracket is still open, and no mistake has been made that further lines cannot mend.
pub fn is_open(lexemes: &[Lexeme]) -> bool {
    let count = |wanted: fn(&Token) -> bool| lexemes.iter().filter(|it| wanted(&it.token)).count();
    count(Token::opens) > count(Token::closes) && count(|token| *token == Token::Error) == 0
}

/// Whether it is the head of a `data` or an `effect`, whose alternatives may follow.
pub fn is_bare_declaration(text: &str, lexemes: &[Lexeme]) -> bool {
    let mut words = text.split_whitespace().filter(|word| !matches!(*word, "pub" | "opaque"));
    matches!(words.next(), Some("data" | "effect"))
        && words.next().is_some_and(|name| name.starts_with(char::is_uppercase))
        && lexemes.iter().all(|it| it.token != Token::Equals)
}

/// Whether the error is that the text ends too soon.
pub fn is_cut_short(error: &Diagnostic, text: &str) -> bool {
    let last = effc_syntax::lexer::lex(FileId::default(), text).lexemes.pop();
    let at_end = last.is_some_and(|last| error.primary.span.start >= last.span.end);
    error.code == "syntax" && at_end
}

/// Whether the error is about the head of a top-level function that needs another clause.
pub fn lacks_clause(error: &Diagnostic, text: &str) -> bool {
    let before = text.get(..error.primary.span.start as usize).unwrap_or_default();
    let line = before.rsplit('\n').next().unwrap_or_default();
    let is_in_head = !line.starts_with(char::is_whitespace) && !line.contains('=');
    error.code == "missing-definition" || error.code == "missing-case" && is_in_head
}

/// `x : A` is a signature. A text that parses in neither way is taken as it gets further.
pub fn is_expression(text: &str, lexemes: &[Lexeme]) -> bool {
    let first_fault = |diagnostics: Vec<Diagnostic>| {
        let faults = diagnostics.into_iter().filter(|it| it.code == "syntax");
        faults.map(|it| it.primary.span.start).min().unwrap_or(u32::MAX)
    };
    let as_items = first_fault(effc_syntax::parse(FileId::default(), text).1);
    let as_expression = first_fault(effc_syntax::parse_expression(FileId::default(), text).1);
    as_expression > as_items || as_expression == as_items && lexemes[0].token != Token::Lower
}
