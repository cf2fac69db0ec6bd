//! When something goes wrong, sources and earlier outputs stay whole, and nothing is left behind.

use crate::{HELLO, Project};

#[test]
fn the_output_may_not_be_a_source() {
    let main = format!("import Lib\n{HELLO}");
    let project =
        Project::new(&[("main.me", &main), ("Lib.me", ""), ("script", HELLO), ("a.o", "")]);
    project.shell("ln -s main.me link").prints("");
    for output in ["main.me", "./Lib.me", "link", "a.o"] {
        project.effc(&["main.me", "a.o", "-o", output]).fails(2, &["overwrite a source"]);
        project.effc(&["--emit-ir=ast", "main.me", "a.o", "-o", output]).fails(2, &["overwrite"]);
    }
    project.effc(&["script"]).fails(2, &["overwrite a source"]);
    assert_eq!(
        [project.read("main.me"), project.read("script")],
        [main.as_bytes(), HELLO.as_bytes()]
    );
}

#[test]
fn a_failed_build_keeps_the_earlier_output() {
    let project = Project::new(&[("hello.me", HELLO), ("bad.me", "main! = ("), ("out", "earlier")]);
    project.effc(&["bad.me", "-o", "out"]).fails(1, &["bad.me:1:10"]);
    project.shell("CC=absent-cc $EFFC hello.me -o out").fails(1, &["absent-cc"]);
    project.shell("CC=false $EFFC hello.me -o out").fails(1, &["linking failed"]);
    project.shell("ulimit -f 0; $EFFC hello.me -o out").fails(1, &["File too large"]);
    project
        .shell("ulimit -f 0; $EFFC --emit-ir=ast hello.me -o out")
        .fails(1, &["cannot write `out`"]);
    assert_eq!(project.read("out"), b"earlier");
    assert_eq!(project.files(), ["bad.me", "hello.me", "out"]);
}

#[test]
fn an_output_that_cannot_be_written_is_named() {
    let project = Project::hello();
    project.effc(&["hello.me", "-o", "absent/out"]).fails(1, &["cannot write `absent/out`"]);
    project.effc(&["hello.me", "-o", "."]).fails(2, &["is a folder"]);
    project.shell("$EFFC --emit-ir=ast hello.me >/dev/full").fails(1, &["No space left"]);
    project.shell("TMPDIR=absent $EFFC hello.me").fails(1, &["cannot make a folder in `absent`"]);
}

#[test]
fn a_closed_pipe_ends_effc_quietly() {
    let long = format!("xs = [{}]", vec!["1"; 100_000].join(", "));
    let got =
        Project::new(&[("a.me", &long)]).shell("($EFFC --emit-ir=ast a.me; echo $? >&2) | true");
    assert_eq!(got.stderr, "0\n");
}

/// The stand-in for the linker sends the signal to effc, and waits until effc has gone.
#[test]
fn an_interrupt_leaves_no_file() {
    for (signal, status) in [("HUP", 129), ("TERM", 143)] {
        let linker = format!(
            "#!/bin/sh\ncase \"$*\" in *.a*) kill -{signal} $PPID; \
             while kill -0 $PPID 2>/dev/null; do sleep 0.1; done;; *) exec cc \"$@\";; esac"
        );
        let project = Project::new(&[("hello.me", HELLO), ("linker", &linker)]);
        let script = "chmod +x linker; CC=./linker env --default-signal $EFFC hello.me; exit $?";
        project.shell(script).fails(status, &[]);
        assert_eq!(project.files(), ["hello.me", "linker"]);
    }
}

#[test]
fn builds_side_by_side_give_the_same_bytes() {
    let project = Project::hello();
    project
        .shell("$EFFC hello.me -o a & $EFFC hello.me -o a & $EFFC hello.me -o b; wait")
        .prints("");
    assert!(project.read("a") == project.read("b"));
    assert_eq!(project.files(), ["a", "b", "hello.me"]);
}

#[test]
fn a_test_that_exits_has_not_passed() {
    let project = Project::new(&[("a.me", "import IO\ntest \"t\" = IO.exit 0; assert false")]);
    for mode in ["-O0", "--interpret"] {
        let answer = project.effc(&["test", mode]);
        assert_eq!(answer.status, Some(1));
        assert!(answer.stdout.contains("called `exit` before its end"), "{}", answer.stdout);
    }
}

#[test]
fn a_signal_to_effc_ends_its_test() {
    let test = "import File\nimport IO\n\
        test \"t\" = IO.orDie (File.write \"pid\" (IO.orDie (File.read \"/proc/self/stat\"))); \
        while {true} {()}";
    let script = "$EFFC test --interpret & until [ -s pid ]; do sleep 0.1; done; kill $!; wait
        while grep -qs '(effc) [RS]' /proc/$(cut -d' ' -f1 pid)/stat; do sleep 0.1; done; echo gone";
    Project::new(&[("a.me", test)]).shell(script).prints("gone\n");
}

#[test]
fn a_closed_pipe_on_standard_error_ends_the_program() {
    let program = "import IO\nmain! = while {true} {IO.printlnError \"y\"}";
    let script = "for mode in -O0 --interpret; do $EFFC run $mode a.me 2>&1 | head -1; done";
    Project::new(&[("a.me", program)]).shell(script).prints("y\ny\n");
}

#[test]
fn an_unknown_pass_is_refused() {
    Project::hello().effc(&["--disable-pass", "cpz", "hello.me"]).fails(2, &["cpz"]);
}
