//! Which rows are aligned, and where.

use crate::doc::{Doc, Kind};
use crate::render::fits;

/// Rows whose heads differ by more than this are harder to read when aligned.
const MOST_PADDING: usize = 32;

/// Neighbouring rows that are aligned.
#[derive(Default)]
pub struct Run {
    /// In parts, the gaps included.
    pub length: usize,
    /// What each head is padded to.
    pub width: usize,
    /// Where each word starts, in the heads that have so many.
    pub columns: Vec<usize>,
}

impl Run {
    /// A run ends at an empty line, after a row that hugs, and before one that padding would break.
    pub fn starting(parts: &[Doc], indent: usize) -> Run {
        let (mut run, mut narrowest, mut longest) = (Run::default(), usize::MAX, 0);
        let mut heads = Vec::new();
        for part in parts {
            let ([head, rest], has_columns) = match &part.kind {
                Kind::Row { parts, has_columns } => (&**parts, *has_columns),
                Kind::Break(gap) if !gap.blank => {
                    run.length += 1;
                    continue;
                }
                _ => break,
            };
            let is_flat = fits([indent, head.width, rest.width]);
            let reach = longest.max(rest.opening.filter(|_| !is_flat).unwrap_or(rest.width));
            let (least, most) = (narrowest.min(head.width), run.width.max(head.width));
            if !fits([indent, most, reach]) || most - least > MOST_PADDING {
                break;
            }
            (narrowest, longest, run.width) = (least, reach, most);
            run.length += 1;
            heads.extend(has_columns.then(|| head.words()));
            if !is_flat {
                break;
            }
        }
        let (columns, width) = columns(&heads);
        if fits([indent, width, longest]) && width.saturating_sub(narrowest) <= MOST_PADDING {
            (run.columns, run.width) = (columns, run.width.max(width));
        }
        run
    }
}

/// The columns of the heads that have the most words, and the width of them all.
fn columns(heads: &[Vec<&Doc>]) -> (Vec<usize>, usize) {
    let count = heads.iter().map(Vec::len).max().unwrap_or(0);
    let (mut starts, mut next) = (Vec::new(), 0);
    for column in 0..count {
        starts.push(next);
        let full = heads.iter().filter(|words| words.len() == count);
        next += full.map(|words| words[column].width).max().unwrap_or(0) + 1;
    }
    (starts, next.saturating_sub(1))
}
