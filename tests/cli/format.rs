//! `effc fmt`. The style itself is tested in `compiler/format`.

use crate::Project;

const UNTIDY: &str = "main!  =  1+2";
const TIDY: &str = "main! = 1 + 2\n";

#[test]
fn check_names_the_files_that_formatting_then_changes() {
    let project = Project::new(&[("a.me", TIDY), ("in/b.me", UNTIDY), (".hidden/c.me", UNTIDY)]);
    let answer = project.effc(&["fmt", "--check"]);
    assert_eq!((answer.status, &*answer.stdout), (Some(1), "in/b.me is not formatted\n"));
    assert_eq!(project.read("in/b.me"), UNTIDY.as_bytes());
    project.effc(&["fmt"]).prints("");
    assert_eq!(project.read("in/b.me"), TIDY.as_bytes());
    project.effc(&["fmt", "--check"]).prints("");
}

#[test]
fn a_file_that_does_not_parse_is_left_alone_and_stops_no_other() {
    let project = Project::new(&[("a.me", "main!  = (1"), ("b.me", UNTIDY)]);
    project.effc(&["fmt"]).fails(1, &["error[syntax]", "a.me:1:"]);
    assert_eq!(project.read("a.me"), b"main!  = (1");
    assert_eq!(project.read("b.me"), TIDY.as_bytes());
    project.effc(&["fmt", "c.me"]).fails(2, &["cannot read `c.me`"]);
}

#[test]
fn permissions_and_links_are_kept() {
    let project = Project::new(&[("a.me", UNTIDY), ("b.me", UNTIDY)]);
    let script = "chmod 751 a.me; ln -s a.me l.me; $EFFC fmt l.me; stat -c %a a.me; readlink l.me";
    project.shell(script).prints("751\na.me\n");
    assert_eq!(project.read("a.me"), TIDY.as_bytes());
    project.shell("chmod 444 b.me; $EFFC fmt b.me").fails(1, &["read-only"]);
    assert_eq!(project.files(), ["a.me", "b.me", "l.me"]);
}

#[test]
fn a_dash_formats_standard_input() {
    Project::new(&[("a.me", UNTIDY)]).shell("cat a.me | $EFFC fmt -").prints(TIDY);
}
