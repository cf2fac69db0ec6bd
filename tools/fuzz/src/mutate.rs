//! Small changes to a well-typed program, aimed at the rules of scopes, locks and kinds.

use crate::marked;
use fastrand::Rng;

/// Edits of the source that weaken or change what a type or a handler promises.
const EDITS: &[(&str, &str)] = &[
    ("handle<", "handle shallow<"),
    ("handle shallow<", "handle<"),
    ("let x", "var x"),
    ("var v", "let v"),
    ("[]", ""),
    ("(1 -> ", "[](1 -> "),
    ("(Int -> ", "[](Int -> "),
    ("(Int -> ", "&(Int -> "),
    ("|>", ">"),
    ("(<E", "(<|E"),
    ("Int", "Float"),
    ("Int", "String"),
    ("Int", "{Int}"),
    ("(do h", "(do x"),
    (" ()", ""),
    ("letrec ", "let "),
];

/// A tiny program may have nothing to change.
const ATTEMPTS: usize = 1000;

pub fn program(text: &str, rng: &mut Rng) -> String {
    let attempt = |_| match rng.u32(..10) {
        0..5 => move_part(text, rng),
        5..7 => rename(text, rng),
        7 => remove_modality(text, rng),
        _ => {
            let (from, to) = EDITS[rng.usize(..EDITS.len())];
            replace_one(text, from, to, rng)
        }
    };
    (0..ATTEMPTS).find_map(attempt).unwrap_or_else(|| text.to_owned())
}

/// Removes a part, or copies over it another of the same type, which may be out of its scope.
fn move_part(text: &str, rng: &mut Rng) -> Option<String> {
    let parts = marked::parts(text);
    // The marks of a whole item hold its line break.
    let is_item = |it: &marked::Part| text[it.range.clone()].ends_with("\n\u{3}");
    let inner: Vec<_> = parts.iter().filter(|it| !is_item(it)).collect();
    let at = rng.usize(..inner.len().max(1));
    let target = inner.get(at)?;
    if target.kind.is_empty() && rng.bool() {
        return Some(marked::replaced(text, &target.range, ""));
    }
    let near = inner.iter().skip(at.saturating_sub(20)).take(40);
    let alike: Vec<_> =
        near.filter(|it| it.kind == target.kind && it.range != target.range).collect();
    let source = &text[rng.choice(alike)?.range.clone()];
    Some(marked::replaced(text, &target.range, source))
}

/// Puts one of the program's names in place of a use of another, which has the same initial.
fn rename(text: &str, rng: &mut Rng) -> Option<String> {
    let plain = marked::plain(text);
    let words = plain.split(|it: char| !it.is_alphanumeric() && it != '_');
    let is_name =
        |word: &&str| word.starts_with(char::is_alphabetic) && word.ends_with(char::is_numeric);
    let names: Vec<&str> = words.filter(is_name).collect();
    let from = rng.choice(&names)?;
    let alike: Vec<_> = names.iter().filter(|it| it[..1] == from[..1] && *it != from).collect();
    let to = rng.choice(alike)?;
    replace_one(text, from, to, rng)
}

/// Takes out one mask, or one modality of a type, or turns an absolute one into a relative one.
fn remove_modality(text: &str, rng: &mut Rng) -> Option<String> {
    let (opening, closing) = rng.choice([("mask<E", '>'), ("[E", ']'), ("(<E", '>')])?;
    let (start, _) = rng.choice(text.match_indices(opening).collect::<Vec<_>>())?;
    let modality = &text[start..=start + text[start..].find(closing)?];
    let by = match opening {
        "[E" if rng.bool() => format!("<{}>", &modality[1..modality.len() - 1]),
        "(<E" => "(".into(),
        _ => String::new(),
    };
    replace_one(text, modality, &by, rng)
}

/// Nothing if the place that is drawn is inside a mark.
fn replace_one(text: &str, from: &str, to: &str, rng: &mut Rng) -> Option<String> {
    let (at, _) = rng.choice(text.match_indices(from).collect::<Vec<_>>())?;
    let changed = marked::replaced(text, &(at..at + from.len()), to);
    (marked::plain(&changed) != marked::plain(text)).then_some(changed)
}

#[test]
fn a_program_with_nothing_to_change_stays_as_it_is() {
    assert_eq!(program("0", &mut Rng::with_seed(0)), "0");
}
