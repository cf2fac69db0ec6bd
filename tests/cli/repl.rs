//! `effc repl`, with its input piped.

use crate::Project;
use crate::support::Answer;

fn dialogue(files: &[(&str, &str)], lines: &str) -> Answer {
    let project = Project::new(files);
    project.write("input", lines);
    project.shell("$EFFC repl < input")
}

#[test]
fn values_are_computed_once_and_outlive_later_definitions() {
    let lines = "data T = t (Int -> Int)\nx = println \"once\"; t (fun n -> n + 1)\nimport Map\n\
        data U = u | v\ny = fun n -> n * 2\ncase x of { t f -> (f 1, y 2, Map.size Map.empty, v) }\n";
    dialogue(&[], lines).prints("once\n(2, 4, 0, v)\n");
}

#[test]
fn a_name_may_be_defined_anew_and_its_earlier_users_keep_the_old() {
    dialogue(&[], "x = 1\nf! = x\nx = \"two\"\n(f!, x)\n").prints("(1, \"two\")\n");
    dialogue(&[], "?n = 1\nf : ?Int -> {Int}\nf ?m () = m\n?n = 2\nf!\n").prints("2\n");
}

#[test]
fn an_input_goes_on_until_it_is_whole() {
    let lines = "f : Int -> Int\nf 0 = 1\nf n =\n  let m = n - 1 in\n  n * f m\nf 5\n\
        case f 1 of {\n  1 -> 'a',\n  _ -> 'b'\n}\n1 +\n  2\n";
    dialogue(&[], lines).prints("120\n'a'\n3\n");
    dialogue(&[], "data T\n  = a\n  | b\n[a, b]\n").prints("[a, b]\n");
}

#[test]
fn an_error_loses_nothing() {
    let answer = dialogue(&[], "x = 1\nx = 1 + true\nx = 1 / 0\ny\n)\n:what\n:load no.me\nx\n");
    answer.prints("1\n");
    answer.fails(0, &["type-mismatch", "zero", "unknown-name", "syntax", "`:what`", "`no.me`"]);
}

#[test]
fn an_interrupt_loses_nothing() {
    let project = Project::new(&[("input", "x = 7\nspin n = spin (n + 1)\n1\nspin 0 + 1\nx\n")]);
    let script = "$EFFC repl < input > out & until [ -s out ]; do sleep 0.1; done
        until grep -q 7 out; do kill -INT $! || break; sleep 0.3; done 2> /dev/null; tail -1 out";
    project.shell(script).prints("7\n");
}

#[test]
fn types_are_shown() {
    let lines =
        "effect Ask = ask : 1 => Int\nnext! = do ask + 1\n:type next\n:t [1]\n:t next!\nnot\n";
    let types =
        "next : [Ask](1 -> Int)\n[1] : List Int\n{next!} : [Ask](1 -> Int)\nnot : Bool -> Bool\n";
    dialogue(&[], lines).prints(types);
}

#[test]
fn a_loaded_file_finds_its_modules_and_offers_all_its_names() {
    let files =
        [("in/a.me", "import B\nown = B.b\nmain! = println \"hi\""), ("in/B.me", "pub b = 2")];
    dialogue(&files, "x = 1\n:load in/a.me\nmain!\n:l in/a.me\nx + own + B.b\n").prints("hi\n5\n");
}

#[test]
fn an_interrupt_ends_a_wait() {
    let project =
        Project::new(&[("input", "import Async\n1\nAsync.run {Async.sleep 9999999}\n7\n")]);
    let script = "$EFFC repl < input > out & until [ -s out ]; do sleep 0.1; done
        until grep -q 7 out; do kill -INT $! || break; sleep 0.3; done 2> /dev/null; tail -1 out";
    project.shell(script).prints("7\n");
}
