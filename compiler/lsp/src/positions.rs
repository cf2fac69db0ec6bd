//! Between offsets in bytes and the protocol's positions, whose columns count UTF-16 units.

use effc_source::Span;
use lsp_types::{Position, Range};

/// Where the lines of one text start.
pub struct Lines(Vec<u32>);

impl Lines {
    pub fn new(text: &str) -> Lines {
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        Lines(std::iter::once(0).chain(breaks).collect())
    }

    pub fn range(&self, text: &str, span: Span) -> Range {
        let position = |offset: u32| {
            let line = self.0.partition_point(|&start| start <= offset) - 1;
            let before = &text[self.0[line] as usize..offset as usize];
            Position::new(line as u32, before.encode_utf16().count() as u32)
        };
        Range::new(position(span.start), position(span.end))
    }

    /// A position past the end of its line or of the text is at that end.
    pub fn offset(&self, text: &str, position: Position) -> u32 {
        let Some(&start) = self.0.get(position.line as usize) else { return text.len() as u32 };
        let mut units = 0;
        let before = text[start as usize..].chars().take_while(|&next| {
            units += next.len_utf16() as u32;
            next != '\n' && units <= position.character
        });
        start + before.map(char::len_utf8).sum::<usize>() as u32
    }
}
