//! The lexer and parser of METL.
//!
//! The layout rule cuts a file into top-level items, and each is parsed by itself, so that a
//! syntax error spoils one item only.

pub mod ast;
mod build;
mod contextual;
mod explain;
mod gather;
mod indentation;
mod layout;
pub mod lexer;
mod operators;
pub mod print;
pub mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, reason = "generated")]
    grammar
);

pub use layout::{CHAIN_LIMIT, NESTING_LIMIT};

use build::Builder;
use effc_source::{Diagnostic, FileId, Span};
use gather::{Entry, Gatherer, Heading};
use lalrpop_util::ParseError;
use std::ops::RangeInclusive;
use token::{Lexeme, Token};

/// Parses one file. The module holds every item that could be recovered.
pub fn parse(file: FileId, text: &str) -> (ast::Module, Vec<Diagnostic>) {
    parse_partly(file, text, 0..=u32::MAX)
}

/// As [`parse`], but a definition with a signature gets an error for its body, and none is reported,
/// unless it has one of the `wanted` bytes. The space after a definition counts as its own.
pub fn parse_partly(
    file: FileId,
    text: &str,
    wanted: RangeInclusive<u32>,
) -> (ast::Module, Vec<Diagnostic>) {
    let lexer::Lexed { mut lexemes, comments, mut diagnostics, truncated } = lexer::lex(file, text);
    let resolved = |item| {
        let item: &mut [Lexeme] = item;
        let span = item[0].span.to(item[item.len() - 1].span);
        let (public, export, item) = contextual::resolve(text, item);
        let doc = layout::doc_comment(text, &comments, span.start);
        (Heading { public, export, doc, span }, item)
    };
    let items = layout::items(text, &mut lexemes, &mut diagnostics);
    let items: Vec<(Heading, &[Lexeme])> = items.into_iter().map(resolved).collect();
    let (is_skipped, skipped) = skippable(text, &items, wanted);
    let mut gatherer = Gatherer::default();
    for ((heading, item), is_skipped) in items.into_iter().zip(is_skipped) {
        let mut builder = Builder { file, text, diagnostics: Vec::new() };
        let entry = if is_skipped { None } else { parse_entry(&mut builder, item) };
        gatherer.add(entry.unwrap_or_else(|| Entry::broken(item, |it| builder.ident(it))), heading);
        diagnostics.append(&mut builder.diagnostics);
    }
    let (mut module, late) = gatherer.finish();
    module.skipped = skipped;
    module.incomplete |= truncated;
    diagnostics.extend(late);
    diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span);
    (module, diagnostics)
}

/// Whether each item is a clause that need not be parsed, and the definitions that those make up.
fn skippable(
    text: &str,
    items: &[(Heading, &[Lexeme])],
    wanted: RangeInclusive<u32>,
) -> (Vec<bool>, Vec<Span>) {
    let name = |item: &[Lexeme]| {
        item.first().filter(|it| it.token == Token::Lower).map(|it| slice(text, it.span))
    };
    let (mut is_skipped, mut definitions) = (Vec::new(), Vec::new());
    for run in items.chunk_by(|(_, one), (_, next)| name(one).is_some() && name(one) == name(next))
    {
        let span = run[0].0.span.to(run[run.len() - 1].0.span);
        let next = items.get(is_skipped.len() + run.len()).map_or(u32::MAX, |it| it.0.span.start);
        let has_signature = run[0].1.get(1).is_some_and(|second| second.token == Token::Colon);
        let is_wanted = span.start <= *wanted.end() && *wanted.start() < next;
        let skips = has_signature && run.len() > 1 && !is_wanted;
        is_skipped.extend((0..run.len()).map(|position| skips && position > 0));
        definitions.extend(skips.then_some(span));
    }
    (is_skipped, definitions)
}

/// Parses a text that is one expression, whatever its indentation.
pub fn parse_expression(file: FileId, text: &str) -> (Option<ast::Expr>, Vec<Diagnostic>) {
    let lexer::Lexed { lexemes, mut diagnostics, .. } = lexer::lex(file, text);
    // The grammar starts at an item, so the expression is given a head that takes no room.
    let head = [Token::Lower, Token::Equals];
    let head = head.map(|token| Lexeme { token, span: Span { file, start: 0, end: 0 } });
    let mut item: Vec<_> = head.into_iter().chain(lexemes).collect();
    let mut builder = Builder { file, text, diagnostics: Vec::new() };
    let entry = parse_entry(&mut builder, contextual::resolve(text, &mut item).2);
    diagnostics.append(&mut builder.diagnostics);
    match entry {
        Some(Entry::Part(part)) => (part.clause.map(|(_, _, body)| body), diagnostics),
        _ => (None, diagnostics),
    }
}

/// The tokens of each top-level item as the parser sees them, and the comments of the file.
pub fn tokens_by_item(file: FileId, text: &str) -> (Vec<Vec<Lexeme>>, Vec<Span>) {
    let lexer::Lexed { mut lexemes, comments, mut diagnostics, .. } = lexer::lex(file, text);
    let resolved = |item: &mut [Lexeme]| {
        contextual::resolve(text, item);
        item.to_vec()
    };
    let items = layout::items(text, &mut lexemes, &mut diagnostics);
    (items.into_iter().map(resolved).collect(), comments)
}

/// Gives nothing if the item has an error, which is then the lexer's or in the builder.
fn parse_entry(builder: &mut Builder, item: &[Lexeme]) -> Option<Entry> {
    if item.iter().any(|lexeme| lexeme.token == Token::Error) {
        return None;
    }
    if let Some(error) =
        layout::past_limit(item).or_else(|| layout::indented_clause(builder.text, item))
    {
        builder.diagnostics.push(error);
        return None;
    }
    let tokens = item.iter().map(|it| (it.span.start, it.token.clone(), it.span.end));
    let index = |start| item.partition_point(|lexeme| lexeme.span.start < start);
    let (at, expected) = match grammar::EntryParser::new().parse(builder, tokens) {
        Ok(entry) => {
            return (!builder.diagnostics.iter().any(Diagnostic::is_error)).then_some(entry);
        }
        Err(ParseError::UnrecognizedToken { token, expected }) => (index(token.0), expected),
        Err(ParseError::UnrecognizedEof { expected, .. }) => (item.len(), expected),
        Err(ParseError::ExtraToken { token }) => (index(token.0), Vec::new()),
        Err(ParseError::InvalidToken { location }) => (index(location), Vec::new()),
    };
    builder.diagnostics.push(explain::Failure { text: builder.text, item, at, expected }.explain());
    None
}

fn syntax_error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("syntax", span, message)
}

fn slice(text: &str, span: Span) -> &str {
    &text[span.start as usize..span.end as usize]
}

fn starts_line(text: &str, at: u32) -> bool {
    at == 0 || text.as_bytes()[at as usize - 1] == b'\n'
}
