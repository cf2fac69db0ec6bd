//! How modules are found.

use crate::Project;

fn value(n: i32) -> String {
    format!("pub value : Int\nvalue = {n}\n")
}

#[test]
fn the_main_folder_comes_before_included_folders_and_the_library() {
    let main = "import A\nimport Deep.B as B\nimport Char\n\
                main : {List Int}\nmain! = [A.value, B.value, Char.value]";
    let project = Project::new(&[
        ("src/main.me", main),
        ("src/A.me", &value(1)),
        ("lib/A.me", &value(2)),
        ("lib/Deep/B.me", &value(3)),
        ("lib/Char.me", &value(4)),
    ]);
    project.effc(&["run", "--interpret", "-Ilib", "src/main.me"]).prints("[1, 3, 4]\n");
}

#[test]
fn a_module_hides_the_librarys_but_not_from_the_library() {
    for imports in ["import List\nimport Queue", "import Queue\nimport List"] {
        let main = format!("{imports}\nmain! = Queue.toList (Queue.fromList [List.value])");
        let project = Project::new(&[("main.me", &main), ("List.me", &value(1))]);
        project.effc(&["run", "--interpret", "main.me"]).prints("[1]\n");
    }
}

#[test]
fn the_whole_library_checks_without_a_warning() {
    let imports: String =
        effc_front::public_modules().map(|name| format!("import {name}\n")).collect();
    let got = Project::new(&[("main.me", &imports)]).effc(&["check", "main.me"]);
    got.prints("");
    assert!(!got.stderr.contains("<std>"), "{}", got.stderr);
}

#[test]
fn a_file_can_import_the_library_module_of_its_own_name() {
    Project::new(&[("Char.me", "import Char")]).effc(&["check", "Char.me"]).prints("");
}

#[test]
fn a_missing_module_is_one_error_with_a_suggestion() {
    let project = Project::new(&[("Shapes/Circle.me", "")]);
    for (wrong, right) in [("Strnig", "String"), ("Circle", "Shapes.Circle")] {
        project.write("main.me", format!("import {wrong}\nmain! = {wrong}.x"));
        let got = project.effc(&["check", "main.me"]);
        got.fails(1, &["main.me:1:8", &format!("did you mean `{right}`?")]);
        assert_eq!(got.stderr.matches("error").count(), 1);
    }
}

#[test]
fn a_cycle_is_named() {
    let project =
        Project::new(&[("main.me", "import A"), ("A.me", "import B"), ("B.me", "\nimport A")]);
    for file in ["main.me", "A.me"] {
        project.effc(&["check", file]).fails(1, &["B.me:2:8", "A -> B -> A"]);
    }
}

#[test]
fn an_error_is_shown_in_its_own_file() {
    let project = Project::new(&[("main.me", "import A"), ("A.me", "pub a : Int\na = true")]);
    project.effc(&["check", "main.me"]).fails(1, &["A.me:2:5"]);
}

#[test]
fn modules_and_tests_in_subfolders_find_the_others() {
    let project = Project::new(&[
        ("Util.me", "pub two = 2"),
        ("Text/A.me", "pub one = 1"),
        ("Text/B.me", "import Text.A as A\ntest \"b\" = assertEq A.one 1"),
        ("tests/util.me", "import Util\ntest \"u\" = assertEq Util.two 2"),
    ]);
    project.effc(&["check", "Text/B.me"]).prints("");
    let report = "ok      Text/B.me: b\nok      tests/util.me: u\n2 passed, 0 failed\n";
    project.effc(&["test"]).prints(report);
    project.effc(&["test", "--interpret"]).prints(report);
}
