//! Source text with marks around the parts that can be removed, replaced or exchanged.

use std::ops::Range;

const OPEN: char = '\u{1}';
const FIELD: char = '\u{2}';
const CLOSE: char = '\u{3}';

/// A part of some kind, such as its type, and a short text that could stand for it.
pub fn term(kind: &str, least: &str, text: &str) -> String {
    format!("{OPEN}{kind}{FIELD}{least}{FIELD}{text}{CLOSE}")
}

/// A statement, an arm or an item.
pub fn optional(text: &str) -> String {
    if text.is_empty() { String::new() } else { term("", "", text) }
}

pub struct Part<'a> {
    /// Empty if it is optional.
    pub kind: &'a str,
    pub least: &'a str,
    /// With its marks.
    pub range: Range<usize>,
}

/// Outer parts come before those inside them.
pub fn parts(text: &str) -> Vec<Part<'_>> {
    let (mut parts, mut open) = (Vec::<Part>::new(), Vec::new());
    for (at, mark) in text.match_indices([OPEN, CLOSE]) {
        if mark.starts_with(OPEN) {
            let mut fields = text[at + 1..].splitn(3, FIELD);
            let [kind, least] = [(); 2].map(|()| fields.next().unwrap_or_default());
            open.push(parts.len());
            parts.push(Part { kind, least, range: at..text.len() });
        } else if let Some(index) = open.pop() {
            parts[index].range.end = at + 1;
        }
    }
    parts
}

pub fn replaced(text: &str, range: &Range<usize>, by: &str) -> String {
    [&text[..range.start], by, &text[range.end..]].concat()
}

/// The source without marks.
pub fn plain(text: &str) -> String {
    let mut pieces = text.split(OPEN);
    let first = pieces.next().into_iter();
    let shown = first.chain(pieces.filter_map(|piece| piece.splitn(3, FIELD).last()));
    shown.flat_map(|piece| piece.split(CLOSE)).collect()
}

#[test]
fn marks_nest_and_vanish() {
    let text = format!("f {}", term("Int", "0", &format!("({}1)", optional("g (); "))));
    assert_eq!(plain(&text), "f (g (); 1)");
    let [outer, inner] = &parts(&text)[..] else { panic!("two parts") };
    assert_eq!(plain(&replaced(&text, &outer.range, outer.least)), "f 0");
    assert_eq!(plain(&replaced(&text, &inner.range, inner.least)), "f (1)");
}
