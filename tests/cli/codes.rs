//! `effc explain`: every code has a section, and its examples do what it says.

use crate::Project;
use std::collections::BTreeSet;
use std::fs;
use walkdir::WalkDir;

/// A note, and a bug of effc: no program is wrong in these ways.
const WITHOUT_EXAMPLES: [&str; 2] = ["handler", "internal"];

fn explained() -> BTreeSet<String> {
    Project::new(&[]).effc(&["explain"]).stdout.lines().map(str::to_owned).collect()
}

/// The codes of the diagnostics of an example, which is a program or lines for a shell.
fn codes_of(example: &str) -> BTreeSet<String> {
    let lines = example.lines().map(|line| line.strip_prefix("    ").unwrap_or(line));
    let text: String = lines.flat_map(|line| [line.trim_start_matches("$ "), "\n"]).collect();
    let answer = if example.starts_with("    $") {
        Project::new(&[]).shell(&format!("effc() {{ \"$EFFC\" \"$@\"; }}\n{text}"))
    } else {
        Project::new(&[("a.me", &text)]).effc(&["check", "a.me"])
    };
    let code = |line: &str| {
        let (_, rest) = line.split_once("error[").or_else(|| line.split_once("warning["))?;
        Some(rest.split_once(']')?.0.to_owned())
    };
    let codes: BTreeSet<_> = answer.stderr.lines().filter_map(code).collect();
    assert!(answer.status == Some(0) || !codes.is_empty(), "{example}\n{answer:#?}");
    codes
}

#[test]
fn each_wrong_example_has_just_its_code_and_each_right_one_none() {
    for code in explained().into_iter().filter(|code| !WITHOUT_EXAMPLES.contains(&&**code)) {
        let section = Project::new(&[]).effc(&["explain", &code]).stdout;
        let examples =
            section.split_once("\nWrong:\n").and_then(|it| it.1.split_once("\nRight:\n"));
        let (wrong, right) = examples.unwrap_or_else(|| panic!("`{code}` lacks an example"));
        assert_eq!(codes_of(right), BTreeSet::new(), "{right}");
        assert_eq!(codes_of(wrong), BTreeSet::from([code]), "{wrong}");
    }
}

#[test]
fn the_codes_in_the_compiler_are_those_that_are_explained() {
    let mut used = BTreeSet::new();
    for entry in WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/..")).into_iter().flatten() {
        let path = entry.path().to_string_lossy();
        if !path.ends_with(".rs") || path.contains("/tests") {
            continue;
        }
        let text = fs::read_to_string(entry.path()).unwrap();
        let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        for start in ["Diagnostic::error(", "Diagnostic::warning(", " code:"] {
            let literals =
                product.split(start).skip(1).filter_map(|it| it.trim().strip_prefix('"'));
            used.extend(literals.map(|it| it.split('"').next().unwrap().to_owned()));
        }
    }
    let explained = explained();
    let odd: Vec<_> = used.symmetric_difference(&explained).collect();
    assert!(odd.is_empty(), "compiler/effc/assets/codes.txt lacks, or has too many: {odd:?}");
}

#[test]
fn a_code_is_taken_as_it_is_shown_and_a_misspelt_one_is_guessed() {
    let project = Project::new(&[]);
    project
        .effc(&["explain", "error[syntax]"])
        .prints(&project.effc(&["explain", "syntax"]).stdout);
    project.effc(&["explain", "unhandled-efect"]).fails(2, &["did you mean `unhandled-effect`?"]);
}
