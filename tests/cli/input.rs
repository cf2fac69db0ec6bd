//! Input as users save it, and input of great size.

use crate::support::MODES;
use crate::{HELLO, Project};

/// The same text in each way that an editor may save it.
fn savings(text: &str) -> [Vec<u8>; 6] {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    [
        text.into(),
        text.trim_end().into(),
        text.replace("-- é", "#!/usr/bin/env effc").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
    ]
}

#[test]
fn every_saving_runs_alike_and_has_the_same_columns() {
    let project = Project::new(&[]);
    for bytes in savings("-- é\nmain : {1}\nmain! =\n\tprintln \"é😀\"\n") {
        project.write("a.me", bytes);
        project.effc(&["run", "--interpret", "a.me"]).prints("é😀\n");
    }
    for bytes in savings("-- é\nmain! =\n\t(\"é😀\", absent)\n") {
        project.write("a.me", bytes);
        project.effc(&["check", "a.me"]).fails(1, &["a.me:3:9\n"]);
    }
}

#[test]
fn a_legacy_encoding_and_an_endless_file_are_refused() {
    let project = Project::new(&[]);
    project.write("a.me", b"main! = \"caf\xe9\"");
    project.effc(&["check", "a.me"]).fails(1, &["a.me:1:13", "Latin-1"]);
    project.effc(&["check", "/dev/zero"]).fails(1, &["larger than 16 MiB"]);
}

#[test]
fn paths_may_have_spaces_quotes_and_a_leading_dash() {
    let project = Project::new(&[("-a \"b\".me", HELLO)]);
    project.shell("$EFFC -g -- -a*.me && './-a \"b\"'").prints("hello\n");
}

#[test]
fn long_chains_and_deep_brackets_run() {
    let items = vec!["1"; 50_000].join(", ");
    let shown: Vec<String> = (0..3000).map(|n| format!("show {n}")).collect();
    let arms: String = (0..2000).map(|n| format!("{n} -> {}, ", 2 * n)).collect();
    let programs = [
        (format!("0{}", " + 1".repeat(5000)), "5000\n"),
        (format!("case [{items}] of {{ x :: _ -> x, _ -> 0 }}"), "1\n"),
        // Neither of these can be folded, since `show` is a call.
        (
            format!("let x = if show 1 == \"1\" then 1 else 0 in x{}", " + x * 3".repeat(5000)),
            "15001\n",
        ),
        (
            format!(
                "case [{}] of {{ s :: _ -> if s == \"0\" then 1 else 0, _ -> 0 }}",
                shown.join(", ")
            ),
            "1\n",
        ),
        (format!("case 1999 of {{ {arms} _ -> 0 }}"), "3998\n"),
        (format!("let x = 0 in {} x", "let x = x + 1 in\n ".repeat(20_000)), "20000\n"),
        (format!("{}7{}", "(0 + ".repeat(9000), ")".repeat(9000)), "7\n"),
    ];
    for (body, expected) in programs {
        let project = Project::new(&[("a.me", &format!("main : {{Int}}\nmain! = {body}"))]);
        for mode in MODES {
            project.effc(&["run", mode, "a.me"]).prints(expected);
        }
    }
}

#[test]
fn a_limited_address_space_is_enough() {
    let script = "ulimit -v 1500000 && $EFFC run --interpret hello.me";
    Project::hello().shell(script).prints("hello\n");
}
