//! What the tutorial quotes from effc about the program above it. The suite runs the programs.

use crate::Project;

/// Without indentation, and without the numbers that tell temporaries apart.
fn plain(line: &str) -> String {
    let parts = line.trim().split('%').enumerate();
    let unnumbered = |(index, part): (usize, &str)| {
        part.trim_start_matches(|c: char| index > 0 && c.is_ascii_digit()).to_owned()
    };
    parts.map(unnumbered).collect()
}

#[test]
fn each_quoted_line_is_printed_in_that_order() {
    let (project, mut quotes) = (Project::new(&[]), 0);
    for block in include_str!("../../docs/tutorial.md").split("```").skip(1).step_by(2) {
        let (language, text) = block.split_once('\n').unwrap();
        let command = match language {
            "metl" | "metl,reject" => {
                project.write("a.me", text);
                continue;
            }
            "errors" => "check",
            "handlers" => "--explain-handlers",
            "cps" => "--emit-ir=cps",
            _ => continue,
        };
        let answer = project.effc(&[command, "a.me"]);
        let printed = answer.stdout + &answer.stderr;
        let mut lines = printed.lines().map(plain);
        for quoted in text.lines().map(plain).filter(|line| line != "...") {
            assert!(lines.any(|line| line == quoted), "no `{quoted}` in\n{printed}");
        }
        quotes += 1;
    }
    assert!(quotes > 0);
}
