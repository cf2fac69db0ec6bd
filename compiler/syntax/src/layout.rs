//! The layout rule, which cuts a file into top-level items, and the limits on one item.

use crate::token::{Lexeme, Token};
use crate::{starts_line, syntax_error};
use effc_source::{Diagnostic, Span};

/// How many brackets may be open at once.
pub const NESTING_LIMIT: usize = 10_000;

/// How many tokens a chain of statements, operators or arguments may have, not counting finished
/// brackets and earlier elements of lists. It bounds the depth of every later tree.
pub const CHAIN_LIMIT: usize = 500_000;

/// An item starts in column 1, with anything but a closing bracket.
pub(crate) fn items<'a>(
    text: &str,
    lexemes: &'a mut [Lexeme],
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<&'a mut [Lexeme]> {
    let mut continues = |next: &Lexeme| {
        if !starts_line(text, next.span.start) || next.token.closes() {
            return true;
        }
        let is_continuation = only_continues(&next.token);
        if is_continuation {
            let message = "this line starts in column 1, where a new top-level item begins";
            diagnostics.push(syntax_error(next.span, message).hint("indent it"));
        }
        is_continuation
    };
    lexemes.chunk_by_mut(|_, next| continues(next)).collect()
}

fn only_continues(token: &Token) -> bool {
    use Token::*;
    matches!(token, In | Then | Else | Of | With | Bar | Comma | Equals | Arrow | Semicolon)
}

/// Refuses a clause that is indented under its signature, where it would be read as more of the type.
pub(crate) fn indented_clause(text: &str, item: &[Lexeme]) -> Option<Diagnostic> {
    let [name, Lexeme { token: Token::Colon, .. }, rest @ ..] = item else { return None };
    let equals = rest.iter().position(|it| it.token == Token::Equals)?;
    let is_clause = |span: &Span| {
        let before = text[..span.start as usize].trim_end_matches([' ', '\t']);
        crate::slice(text, *span) == crate::slice(text, name.span) && before.ends_with('\n')
    };
    rest[..equals].iter().map(|lexeme| lexeme.span).find(is_clause).map(|span| {
        let message = "this line is indented, so it continues the signature above it";
        syntax_error(span, message).hint("start it in column 1")
    })
}

/// The part of a chain that is between one pair of brackets.
#[derive(Default)]
struct Level {
    tokens: usize,
    /// The commas of a `letrec` do not end a chain.
    has_letrec: bool,
}

pub(crate) fn past_limit(item: &[Lexeme]) -> Option<Diagnostic> {
    let mut outer = Vec::new();
    let mut level = Level::default();
    let mut chain = 0;
    for Lexeme { token, span } in item {
        level.tokens += 1;
        chain += 1;
        if token.opens() {
            outer.push(std::mem::take(&mut level));
        } else if token.closes() {
            chain -= std::mem::replace(&mut level, outer.pop().unwrap_or_default()).tokens;
        } else if *token == Token::LetRec {
            level.has_letrec = true;
        } else if *token == Token::Comma && !level.has_letrec {
            chain -= std::mem::take(&mut level.tokens);
        }
        if outer.len() > NESTING_LIMIT {
            return Some(limit(*span, format!("brackets nest more than {NESTING_LIMIT} deep")));
        } else if chain > CHAIN_LIMIT {
            return Some(limit(*span, format!("this chain has more than {CHAIN_LIMIT} tokens")));
        }
    }
    None
}

fn limit(span: Span, message: String) -> Diagnostic {
    Diagnostic::error("limit", span, message).hint("move parts of it into definitions of their own")
}

/// The line comments that stand in column 1 right above `start`.
pub(crate) fn doc_comment(text: &str, comments: &[Span], mut start: u32) -> Option<String> {
    let before = &comments[..comments.partition_point(|comment| comment.start < start)];
    let mut lines = Vec::new();
    for comment in before.iter().rev() {
        let Some(line) = crate::slice(text, *comment).strip_prefix("--") else { break };
        if comment.end + 1 != start || !starts_line(text, comment.start) {
            break;
        }
        let line = line.strip_prefix(" |").unwrap_or(line);
        lines.push(line.strip_prefix(' ').unwrap_or(line));
        start = comment.start;
    }
    lines.reverse();
    (!lines.is_empty()).then(|| lines.join("\n"))
}
