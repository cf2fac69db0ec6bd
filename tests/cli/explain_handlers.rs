//! `--explain-handlers`

use crate::Project;

#[test]
fn each_strategy_is_shown_at_its_clause_with_its_reason() {
    let project = Project::new(&[("main.me", include_str!("strategies.me"))]);
    let got = project.effc(&["--explain-handlers", "main.me"]);
    for strategy in ["inlined", "indirect call", "jump", "CPS", "segments", "dynamic"] {
        assert!(got.stdout.contains(strategy), "no `{strategy}` in {got:#?}");
    }
    assert_eq!(project.files(), ["main.me"]);
    insta::assert_snapshot!(got.stdout);
}

#[test]
fn a_program_without_handlers_says_so() {
    let got = Project::hello().effc(&["--explain-handlers", "hello.me"]);
    got.prints("The program runs no handler.\n");
}
