//! Programs with a verdict under each effect algebra. A line `-- under NAMES: prints TEXT` or
//! `-- under NAMES: error TEXT` gives it for those algebras; `others` names all that are left.

use crate::checks::{Verdict, command, require};
use crate::support::{MODES, answer};
use effc_met::algebra;
use libtest_mimic::Trial;
use std::fs;

/// Each algebra is interpreted. The first of each line is compiled too.
pub fn trials(name: &str, text: &str) -> Vec<Trial> {
    let mut left: Vec<&str> = algebra::ALL.iter().map(|it| it.name()).collect();
    let mut trials = Vec::new();
    for line in text.lines().filter_map(|line| line.strip_prefix("-- under ")) {
        let (names, verdict) = line.split_once(": ").expect("a verdict follows the names");
        let is_named =
            |it: &mut &str| names == "others" || names.split(' ').any(|name| name == *it);
        for (position, algebra) in left.extract_if(.., is_named).enumerate() {
            let is_compiled = position == 0 && verdict.starts_with("prints ");
            for &mode in if is_compiled { &MODES[..] } else { &MODES[..1] } {
                let (text, verdict) = (text.to_owned(), verdict.to_owned());
                let test = move || has_verdict(&text, algebra, mode, &verdict);
                trials.push(Trial::test(format!("{name} {algebra} {mode}"), test));
            }
        }
    }
    assert!(left.is_empty(), "{name} has no verdict under {left:?}");
    trials
}

fn has_verdict(text: &str, algebra: &str, mode: &str, verdict: &str) -> Verdict {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("example.me");
    fs::write(&file, text)?;
    let got = answer(&mut command(&file, &["run", mode, "--algebra", algebra]));
    let holds = match verdict.split_once(' ') {
        Some(("prints", text)) => got.status == Some(0) && got.stdout.trim_end() == text,
        Some(("error", text)) => got.status == Some(1) && got.stderr.contains(text),
        _ => false,
    };
    require(holds, verdict, &got)
}
