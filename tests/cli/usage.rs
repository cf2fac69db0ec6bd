//! Commands, options and exit statuses.

use crate::support::MODES;
use crate::{HELLO, Project};

const ECHO: &str = "main : [IO]{List String}\nmain! = args!\n";
const TESTS: &str = "test \"sums\" = println \"quiet\"; assertEq (1 + 1) 2\n\
                     test \"lists\" = println \"loud\"; assertEq [1] [2]\n\
                     test \"truth\" = assert true\n";

#[test]
fn a_build_is_named_after_its_source_or_by_o() {
    let project = Project::hello();
    project.shell("$EFFC hello.me && ./hello").prints("hello\n");
    project.shell("$EFFC -O0 -g hello.me -o other && ./other").prints("hello\n");
    assert_eq!(project.files(), ["hello", "hello.me", "other"]);
}

#[test]
fn a_copy_of_effc_needs_no_other_file() {
    Project::hello().shell("cp $EFFC copy && ./copy run hello.me").prints("hello\n");
}

#[test]
fn run_passes_arguments_and_the_status() {
    let project =
        Project::new(&[("echo.me", ECHO), ("stop.me", "main : {Int}\nmain! = panic \"no\"")]);
    for mode in MODES {
        project.effc(&["run", mode, "echo.me", "--", "a b", "-O2"]).prints("[\"a b\", \"-O2\"]\n");
        project.effc(&["run", mode, "stop.me"]).fails(1, &["stop.me:2:9", "no"]);
    }
    project.effc(&["run", "--interpret", "--", "echo.me", "1"]).prints("[\"1\"]\n");
}

#[test]
fn c_files_and_libraries_are_linked() {
    let project = Project::new(&[
        ("main.me", "extern \"twice\" twice : Int -> Int\nmain : {Int}\nmain! = twice 21"),
        ("twice.c", "long twice(long n) { return 2 * n; }"),
    ]);
    project.effc(&["run", "main.me", "twice.c"]).prints("42\n");
    project.shell("cc -c twice.c && ar rc libtwice.a twice.o").prints("");
    project.effc(&["run", "twice.o", "main.me"]).prints("42\n");
    project.effc(&["run", "main.me", "-L.", "-ltwice"]).prints("42\n");
    project.effc(&["main.me"]).fails(1, &["`twice`"]);
}

#[test]
fn wrong_usage_has_status_2() {
    let project = Project::new(&[("hello.me", HELLO), ("a.c", "")]);
    let cases: [(&[&str], &str); 12] = [
        (&[], "Usage"),
        (&["chek", "hello.me"], "the commands are check, run, test"),
        (&["-O0", "run", "hello.me"], "goes before its options"),
        (&["--frobnicate", "hello.me"], "--frobnicate"),
        (&["-O3", "hello.me"], "0..=2"),
        (&["--emit-ir=cobol", "hello.me"], "xi-opt"),
        (&["check", "absent.me"], "cannot read `absent.me`: No such file"),
        (&["check", "."], "Is a directory"),
        (&["hello.me", "absent.c"], "cannot read `absent.c`"),
        (&["run", "hello.me", "10"], "after `--`"),
        (&["check", "-I", "absent", "hello.me"], "names no folder"),
        (&["run", "--interpret", "hello.me", "a.c"], "cannot link"),
    ];
    for (arguments, message) in cases {
        project.effc(arguments).fails(2, &[message]);
    }
}

#[test]
fn a_module_without_main_checks_but_does_not_build() {
    let project = Project::new(&[("Lib.me", "pub one : Int\none = 1\n")]);
    project.effc(&["check", "Lib.me"]).prints("");
    project.effc(&["Lib.me"]).fails(1, &["no `main`", "Lib.me:1:1"]);
    assert_eq!(project.files(), ["Lib.me"]);
}

#[test]
fn one_run_finds_errors_of_every_pass_in_order() {
    let program = "a : Bool -> Int\na true = 1\n\nb : Int\nb = (1\n\nc : Int\nc = b + true\n\n\
                   d : Int -> {Int}\nd n = var m = n in {m}\n";
    let got = Project::new(&[("a.me", program)]).effc(&["check", "--message-format=json", "a.me"]);
    got.fails(1, &[]);
    let parse = |line| serde_json::from_str::<serde_json::Value>(line).unwrap();
    let errors = got.stderr.lines().map(parse).filter(|it| it["severity"] == "error");
    let lines: Vec<_> = errors.map(|error| error["line"].as_u64().unwrap()).collect();
    assert_eq!(lines, [2, 5, 8, 11], "{}", got.stderr);
}

#[test]
fn emit_ir_prints_one_stage_or_all() {
    let project = Project::hello();
    project.effc(&["--emit-ir=ast", "hello.me", "-o", "tree"]).prints("");
    assert_eq!(project.read("tree"), b"main : {1}\nmain () = println \"hello\"\n");
    let all = project.effc(&["--emit-ir", "hello.me"]).stdout;
    let stages: Vec<_> = all.lines().filter_map(|line| line.strip_prefix("==== ")).collect();
    assert_eq!(stages.concat().replace("====", ""), "ast met xi xi-opt cps ssa llvm asm ");
}

#[test]
fn version_and_timings() {
    let project = Project::hello();
    assert!(project.effc(&["--version"]).stdout.contains("(LLVM 19."));
    project.effc(&["check", "--timings", "hello.me"]).fails(0, &["ms  infer\n", "ms  total\n"]);
}

#[test]
fn a_failing_test_shows_its_values_and_spares_the_others() {
    let project = Project::new(&[("t/a.me", TESTS), ("t/Other.me", "import Elsewhere")]);
    for mode in MODES {
        let got = project.effc(&["test", mode]);
        got.fails(1, &[]);
        assert_eq!(
            got.stdout,
            "ok      t/a.me: sums\nFAILED  t/a.me: lists\n        loud\n        \
             t/a.me:2:32: assertion failed: [1] /= [2]\nok      t/a.me: truth\n2 passed, 1 failed\n"
        );
        let filtered = project.effc(&["test", mode, "t/a.me", "--filter", "tru"]);
        filtered.prints("ok      t/a.me: truth\n1 passed, 0 failed\n");
    }
    project.effc(&["test", "--filter", "absent"]).fails(2, &["no test has `absent`"]);
}

#[test]
fn a_file_with_errors_fails_the_tests() {
    let got = Project::new(&[("a.me", "test \"a\" = absent")]).effc(&["test"]);
    got.fails(1, &["a.me:1:12"]);
    assert_eq!(got.stdout, "0 passed, 0 failed, 1 file has errors\n");
}
