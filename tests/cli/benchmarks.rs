//! The cost of each benchmark, pinned as counts.

use crate::Project;
use std::fs;
use std::path::{Path, PathBuf};

fn bench() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../bench")
}

/// A project in which `./main` is the benchmark, built to count.
fn built(name: &str) -> Project {
    let source = fs::read_to_string(bench().join("programs").join(name).join("main.me")).unwrap();
    let project = Project::new(&[("main.me", &source)]);
    project.shell("EFFC_STATS=1 EFFC_VERIFY=1 $EFFC -O2 main.me").prints("");
    project
}

#[test]
fn counts_at_the_small_inputs() {
    let table = fs::read_to_string(bench().join("inputs.tsv")).unwrap();
    let mut counts = String::new();
    for row in table.lines().skip(1) {
        let [name, _, input, output, ..] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("a short row: {row}")
        };
        let got = built(name).shell(&format!("EFFC_STATS=1 ./main {input}"));
        got.prints(&format!("{output}\n"));
        assert!(got.stderr.contains("live objects: 0\n"), "{name} leaks: {}", got.stderr);
        let others = got.stderr.lines().filter(|line| !line.starts_with("live"));
        counts += &format!("{name} {input}: {}\n", others.collect::<Vec<_>>().join(", "));
    }
    insta::assert_snapshot!(counts);
}

#[test]
fn hot_loops_neither_allocate_nor_capture_nor_call() {
    for name in ["countdown", "iterator", "parsing_dollars", "stream_pipeline"] {
        let project = built(name);
        let [short, long] = [10, 1000].map(|n| project.shell(&format!("EFFC_STATS=1 ./main {n}")));
        assert_eq!(short.stderr, long.stderr, "the counts of {name} depend on its input");
        assert!(long.stderr.contains("captures: 0\n"), "{name}: {}", long.stderr);
        let code = project.effc(&["-O2", "--emit-ir=ssa", "main.me"]).stdout;
        let functions = code.lines().filter(|line| line.starts_with("function ")).count();
        assert_eq!(functions, 2, "{name} has more than its entry and one function:\n{code}");
        assert!(!code.contains("closure") && !code.contains("segment"), "{name}:\n{code}");
    }
}
