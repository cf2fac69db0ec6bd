//! Makes a failing batch as small as it can be while it still fails in the same way.

use crate::batch::{Fault, Judge};
use crate::marked::{self, Part};

/// How many smaller texts of one kind are tried in place of a part.
const INNER_TRIES: usize = 4;

/// Gives the programs that are left, and their fault.
pub fn fault(judge: &mut Judge, programs: &[String], fault: &Fault) -> (Vec<String>, Fault) {
    let (builds, mut last) = (Vec::from_iter(fault.build.clone()), fault.clone());
    let mut fails = |programs: &[String]| {
        let same =
            judge.judge(programs, &builds).faults.into_iter().find(|it| it.kind == fault.kind);
        same.map(|same| last = same).is_some()
    };
    let alone = fault.program.map(|at| programs[at..=at].to_vec()).filter(|it| fails(it));
    let mut programs = alone.unwrap_or_else(|| fewest(programs.to_vec(), &mut fails));
    for at in 0..programs.len() {
        programs[at] = text(programs[at].clone(), &mut |candidate| {
            let mut changed = programs.clone();
            changed[at] = candidate.into();
            fails(&changed)
        });
    }
    (programs, last)
}

/// Removes ever smaller runs of programs.
fn fewest(mut programs: Vec<String>, fails: &mut dyn FnMut(&[String]) -> bool) -> Vec<String> {
    let mut run = programs.len();
    while run > 1 {
        run = run.div_ceil(2);
        let mut start = 0;
        while start < programs.len() && run < programs.len() {
            let rest = [&programs[..start], &programs[programs.len().min(start + run)..]].concat();
            if fails(&rest) { programs = rest } else { start += run }
        }
    }
    programs
}

/// Replaces parts by shorter ones, outermost first, until none can be.
pub fn text(mut text: String, fails: &mut dyn FnMut(&str) -> bool) -> String {
    loop {
        let (before, mut at) = (text.len(), 0);
        while let Some(rest @ [_, ..]) = marked::parts(&text).get(at..) {
            match candidates(&text, rest).into_iter().find(|it| fails(it)) {
                Some(smaller) => text = smaller,
                None => at += 1,
            }
        }
        if text.len() == before {
            return text;
        }
    }
}

/// The text with the first of the parts made smaller in various ways.
fn candidates(text: &str, parts: &[Part]) -> Vec<String> {
    let part = &parts[0];
    let inner = parts[1..].iter().take_while(|it| it.range.end <= part.range.end);
    let alike = inner.filter(|it| it.kind == part.kind).take(INNER_TRIES);
    let is_shorter = part.least.len() < marked::plain(&text[part.range.clone()]).len();
    let least = Some(part.least).filter(|_| is_shorter).into_iter();
    let all = least.chain(alike.map(|it| &text[it.range.clone()]));
    all.map(|by| marked::replaced(text, &part.range, by)).collect()
}
