//! Formatting, as `effc fmt` does it.

use crate::positions::Lines;
use crate::workspace::Workspace;
use crate::{Answer, files};
use effc_source::Span;
use lsp_types::{DocumentFormattingParams, TextEdit};

/// One edit, of the lines from the first that changes to the last. A file that does not parse has
/// none.
pub fn format(
    workspace: &mut Workspace,
    request: DocumentFormattingParams,
) -> Answer<Vec<TextEdit>> {
    let text = workspace.text(&files::name_of(&request.text_document.uri));
    Ok(text.and_then(|old| {
        let new = effc_format::format(&old)?;
        let start = shared(lines(&old).zip(lines(&new)));
        let kept = shared(lines(&old[start..]).rev().zip(lines(&new[start..]).rev()));
        let span = Span { start: start as u32, end: (old.len() - kept) as u32, ..Span::default() };
        let edit =
            TextEdit::new(Lines::new(&old).range(&old, span), new[start..new.len() - kept].into());
        Some(Vec::from_iter((new != old).then_some(edit)))
    }))
}

fn lines(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split_inclusive('\n')
}

/// The bytes in the lines before the first pair that differs.
fn shared<'t>(pairs: impl Iterator<Item = (&'t str, &'t str)>) -> usize {
    pairs.take_while(|(old, new)| old == new).map(|(line, _)| line.len()).sum()
}
