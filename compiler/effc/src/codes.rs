//! `effc explain`.

use crate::failure::{Failure, Outcome};
use crate::output;

/// Each section starts with `== CODE`. The tests run its examples.
const SECTIONS: &str = include_str!("../assets/codes.txt");

fn sections() -> impl Iterator<Item = (&'static str, &'static str)> {
    let sections = SECTIONS.trim_start_matches("== ").split("\n== ");
    sections.filter_map(|section| section.split_once('\n'))
}

/// Without a code, lists them all.
pub fn explain(code: Option<&str>) -> Outcome<u8> {
    let text: String = match code {
        None => sections().flat_map(|(code, _)| [code, "\n"]).collect(),
        Some(wanted) => section(wanted)?.into(),
    };
    output::to_stdout(&text).map(|()| 0)
}

/// Also takes the code as a diagnostic shows it: `error[syntax]`.
fn section(wanted: &str) -> Outcome<&'static str> {
    let wanted = wanted.split(['[', ']']).nth(1).unwrap_or(wanted);
    sections().find(|(code, _)| *code == wanted).map(|(_, text)| text).ok_or_else(|| {
        let nearest = sections().map(|(code, _)| (strsim::osa_distance(code, wanted), code)).min();
        let hint = match nearest.filter(|(distance, _)| *distance <= wanted.len().div_ceil(4)) {
            Some((_, code)) => format!("did you mean `{code}`?"),
            None => "`effc explain` lists them".into(),
        };
        Failure::Usage(format!("there is no diagnostic code `{wanted}`; {hint}"))
    })
}
