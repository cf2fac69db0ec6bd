//! What `-g` gives: backtraces, and lines for gdb.

use crate::Project;

const SHARE: &str = "effect Ask = ask : 1 => Int

share : [Ask](Int -> Int)
share 0 = 100 / do ask ()
share n = share (n - 1) - n

both : <Ask>{Int} -> Int
both body = handle body! with { ask () resume => resume 1 + resume 0 }

main : {Int}
main! = both {share 3 - 1} - 1
";

#[track_caller]
fn stops_with(text: &str, script: &str, expected: &str) {
    let answer = Project::new(&[("a.me", text)]).shell(script);
    assert_eq!((answer.status, answer.stderr.as_str()), (Some(1), expected));
}

#[test]
fn a_backtrace_goes_through_a_resumed_continuation() {
    let message = "a.me:4:11: division by zero\n";
    let calls = "backtrace:\n  share at a.me:4\n  share at a.me:5 (3 times)\n  main at a.me:11\n  \
                 both at a.me:8\n  main at a.me:11\n";
    stops_with(SHARE, "$EFFC run -O0 -g a.me", &format!("{message}{calls}"));
    stops_with(SHARE, "$EFFC run -O0 a.me", message);
    let optimised = Project::new(&[("a.me", SHARE)]).effc(&["run", "-O2", "-g", "a.me"]);
    optimised.fails(1, &["zero\nbacktrace:\n  share at a.me:4\n"]);
}

#[test]
fn a_backtrace_interleaves_segments_and_native_frames() {
    let text = "effect Ask = ask : 1 => Int
inner : {1}
inner! = handle (if do ask () == 2 then panic \"no\" else ()); () with {
  ask () resume => resume 1; resume 2; () }
tidy : {Int}
tidy! = finally {1} {inner!; ()} - 1
main : {Int}
main! = handle do ask () - tidy! with {
  ask () resume => resume 1 - resume 2 }
";
    let answer = Project::new(&[("a.me", text)]).effc(&["run", "-O0", "-g", "a.me"]);
    let lines: Vec<_> =
        answer.stderr.lines().filter_map(|it| it.split(" at a.me:").nth(1)).collect();
    let mut lines: Vec<u32> = lines.iter().map(|line| line.parse().unwrap()).collect();
    lines.dedup();
    assert_eq!(lines, [3, 4, 6, 8, 9], "{}", answer.stderr);
}

#[test]
fn a_backtrace_goes_through_c() {
    let text =
        "extern \"call\" call : [](Int -> Int) -> Int\ninvert x = 1 / x\nmain! = call invert - 1\n";
    let script =
        "echo 'long call(long (*f)(long)) { return f(0) + 1; }' >c.c; $EFFC run -O0 -g a.me c.c";
    let calls = "backtrace:\n  invert at a.me:2\n  call at c.c:1\n  main at a.me:3\n";
    stops_with(text, script, &format!("a.me:2:12: division by zero\n{calls}"));
}

#[test]
fn an_exhausted_stack_has_a_short_backtrace() {
    let text = "deep : Int -> Int\ndeep n = deep (n + 1) - n\nmain! = deep 0\n";
    let answer = Project::new(&[("a.me", text)]).shell("EFFC_STACK_MB=8 $EFFC run -O0 -g a.me");
    answer.fails(1, &["stack exhausted\nbacktrace:\n", "  deep at a.me:2 (", " times)\n  ...\n"]);
    assert!(answer.stderr.lines().count() < 8, "{}", answer.stderr);
}

#[test]
fn gdb_stops_at_a_line_and_steps() {
    let text = "square : Int -> Int
square x =
  let y = x * x in
  y - 1
main : {1}
main! =
  let a = square 3 in
  println (show a)
";
    let script = "$EFFC -O0 -g a.me && a=$PWD/a && cd / &&
        gdb -nx -batch -ex 'break a.me:7' -ex run -ex step -ex next -ex backtrace $a 2>&1";
    let said = Project::new(&[("a.me", text)]).shell(script).stdout;
    let mut rest = said.as_str();
    for part in
        ["main () at a.me:7", "square () at a.me:3", "4\t  y - 1", "#0  square", "in main ()"]
    {
        rest = rest.split_once(part).unwrap_or_else(|| panic!("no `{part}` in\n{said}")).1;
    }
}
