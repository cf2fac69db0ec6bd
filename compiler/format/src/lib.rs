//! The formatter. It lays out the tokens of a file that parses, so literals and parentheses stay as
//! they were written. It changes white space, and drops a trailing `,` and a leading `|`.

mod align;
mod cursor;
mod doc;
mod items;
mod phrases;
mod render;
mod terms;

use effc_source::{Diagnostic, FileId};

/// A group that one round breaks stays broken in the next, which can change how its neighbours fit.
const MOST_ROUNDS: usize = 5;

/// The text in the one style, or nothing if it does not parse.
///
/// A result has been checked to have the same tree and the same comments as `text`.
pub fn format(text: &str) -> Option<String> {
    let before = meaning(text)?;
    let mut current = text.to_owned();
    for _ in 0..MOST_ROUNDS {
        let next = render::render(&items::file(&current));
        if next == current {
            break;
        }
        if meaning(&next)? != before {
            return None;
        }
        current = next;
    }
    Some(current)
}

/// What formatting must keep: the tree, and the comments.
fn meaning(text: &str) -> Option<(String, Vec<String>)> {
    let (module, diagnostics) = effc_syntax::parse(FileId::default(), text);
    if diagnostics.iter().any(Diagnostic::is_error) {
        return None;
    }
    let comments = effc_syntax::lexer::lex(FileId::default(), text).comments;
    let comments = comments.iter().map(|&span| cursor::slice(text, span).trim_end().to_owned());
    Some((effc_syntax::print::module(&module), comments.collect()))
}
