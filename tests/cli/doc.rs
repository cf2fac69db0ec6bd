//! `effc doc`.

use crate::Project;

const SHAPES: &str = "-- | About <b>shapes</b>.\n
-- | <script>alert(1)</script> [link](javascript:alert(1)) `<E>`
pub opaque data Shape = secret Int\n
pub size : <|>{Shape} -> Int\nsize _ = hidden\n\npub twice n = n * 2\nhidden = 1\n";

fn page(project: &Project, name: &str) -> String {
    String::from_utf8(project.read(name)).unwrap()
}

#[test]
fn a_page_has_what_is_public_with_its_text_escaped() {
    let project = Project::new(&[("Plane/Shapes.me", SHAPES)]);
    project.effc(&["doc"]).prints("doc/index.html\n");
    for name in ["doc/Plane.Shapes.html", "doc/index.html"] {
        let html = page(&project, name);
        let link = "&lt;|&gt;{<a href=\"Plane.Shapes.html#Shape\">Shape</a>}";
        for part in ["About &lt;b&gt;", "&lt;script&gt;alert", link, "twice</a> : Int -&gt; Int"] {
            assert!(html.contains(part), "no `{part}` in\n{html}");
        }
        for part in ["<script>alert", "<b>", "href=\"javascript", "secret", "hidden<", "= hidden"] {
            assert!(!html.contains(part), "`{part}` in\n{html}");
        }
    }
}

#[test]
fn a_link_runs_no_script() {
    let project =
        Project::new(&[("A.me", "-- | [a](javascript:x) ![b](http://c/d)\npub a : Int = 1")]);
    project.effc(&["doc"]).prints("doc/index.html\n");
    assert!(page(&project, "doc/A.html").contains("<p><a href=\"#\">a</a> b</p>"));
}

#[test]
fn the_library_is_documented_without_its_internals() {
    let project = Project::new(&[]);
    project.effc(&["doc", "--std", "-o", "site"]).prints("site/index.html\n");
    let index = page(&project, "site/index.html");
    assert!(index.contains("href=\"Map.html#insert\"") && !index.contains("href=\"Internal"));
    assert!(page(&project, "site/Map.html").contains("Gives a key a value."));
}

#[test]
fn only_its_own_files_are_overwritten() {
    let project = Project::new(&[("A.me", "pub a : Int = 1"), ("mine/index.html", "mine")]);
    project.shell("$EFFC doc && $EFFC doc").prints("doc/index.html\ndoc/index.html\n");
    project.effc(&["doc", "-o", "mine"]).fails(2, &["would be overwritten"]);
    assert_eq!(project.read("mine/index.html"), b"mine");
    project.write("B.me", "pub b = (");
    project.effc(&["doc"]).fails(1, &["error[syntax]"]);
}
