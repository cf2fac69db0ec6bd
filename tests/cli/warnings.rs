use crate::Project;

#[test]
fn what_nothing_uses_is_warned_of_unless_it_starts_with_an_underscore() {
    let program = "\
import List
import Map (empty, size)
spare x _y = spare 1 2
pub exported = 1
main! =
  let unread = empty in
  var written = 0 in
  written := 1;
  not;
  ()
";
    let got = Project::new(&[("main.me", program)]).effc(&["check", "main.me"]);
    got.prints("");
    let warnings: Vec<_> = got.stderr.lines().filter(|line| line.starts_with("warning")).collect();
    assert_eq!(
        warnings,
        [
            "warning[unused-import]: nothing of `List` is used",
            "warning[unused-import]: `size` is imported but never used",
            "warning[unused-name]: `spare` is never used",
            "warning[unused-name]: `x` is never used",
            "warning[unused-name]: `unread` is never used",
            "warning[unused-name]: `written` is never used",
            "warning[discarded-function]: this function of type `Bool -> Bool` is never called",
        ]
    );
}
