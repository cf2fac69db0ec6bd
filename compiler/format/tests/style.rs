//! The style, and what formatting must keep.

use effc_format::format;
use effc_source::FileId;
use std::fs;
use walkdir::WalkDir;

#[track_caller]
fn becomes(text: &str, expected: &str) {
    assert_eq!(format(text).as_deref(), Some(expected));
    assert_eq!(format(expected).as_deref(), Some(expected));
}

fn sources(folder: &str) -> Vec<(String, String)> {
    let entries = WalkDir::new(format!("{}/../../{folder}", env!("CARGO_MANIFEST_DIR")));
    let paths = entries.into_iter().flatten().map(|entry| entry.path().display().to_string());
    let read = |path: String| Some((fs::read_to_string(&path).ok()?, path));
    let found: Vec<_> = paths.filter(|path| path.ends_with(".me")).filter_map(read).collect();
    assert!(!found.is_empty());
    found
}

#[test]
fn spaces_are_settled_and_literals_kept() {
    becomes("f:forall[a].< A|B a >{ a }->& C=g", "f : forall [a] . <A|B a>{a} -> &C = g\n");
    becomes(
        "f !=[ 0xff,1_0, ]++g ( \"\\( 1+1 )\" ).x",
        "f! = [0xff, 1_0] ++ g (\"\\( 1+1 )\").x\n",
    );
    becomes("f = { - - 1}\n\n\n\ndata A = | a | b", "f = { - -1 }\n\ndata A = a | b\n");
    becomes("pub export  \"g\" f:A=h", "pub export \"g\" f : A = h\n");
    becomes("", "");
}

#[test]
fn clauses_are_aligned() {
    becomes(
        "f _ [] = 0\nf key (x::_) = x\ngg _ = 1",
        "f _   []       = 0\nf key (x :: _) = x\ngg _ = 1\n",
    );
    becomes(
        "f = handle g! with {\n return x => x, get () r => r 1, put s r => r () }",
        "f = handle g! with {\n  return x => x,\n  get () r => r 1,\n  put s  r => r ()\n}\n",
    );
}

#[test]
fn a_block_is_on_one_line_or_has_a_statement_on_each() {
    becomes("f =\n   a;b", "f = a; b\n");
    becomes("f = a; let x = 1 in\n b; c", "f =\n  a;\n  let x = 1 in\n  b;\n  c\n");
    becomes("f = each (fun x -> a;\n b) xs", "f = each (fun x ->\n  a;\n  b\n) xs\n");
}

#[test]
fn a_single_stage_hugs_and_several_have_a_line_each() {
    becomes("f = xs |> each (fun x -> a;\n b)", "f = xs |> each (fun x ->\n  a;\n  b\n)\n");
    becomes("f = xs |> g\n |> h", "f =\n  xs\n    |> g\n    |> h\n");
}

#[test]
fn comments_stay_where_they_are() {
    becomes(
        "#!/bin/effc\n\n-- | f\nf = case {- a -} x of { a -> 1, -- b\n -- c\n b -> 2 -- d\n}\n-- e  ",
        "#!/bin/effc\n\n-- | f\nf = case {- a -} x of {\n  a -> 1,  -- b\n  -- c\n  b -> 2  -- d\n}\n-- e\n",
    );
}

#[test]
fn what_does_not_parse_is_refused() {
    assert_eq!(format("f = (1"), None);
}

#[test]
fn long_lines_are_broken() {
    let repeated = |part: &str| part.repeat(60);
    for text in [
        format!("f = {}1", repeated("g 1 2 + ")),
        format!("f = [{}]", repeated("1000, ")),
        format!("f = g {}", repeated("(h 1) ")),
        format!("f = {}0", repeated("if a then 1 else ")),
        format!("f : {}A = g", repeated("List A -> ")),
        format!("import A ({})", repeated("name, ")),
    ] {
        let tidy = format(&text).unwrap();
        assert!(tidy.lines().all(|line| line.len() <= 100), "{tidy}");
    }
}

/// Each round puts a comment before every seventh token.
#[test]
fn a_comment_may_stand_anywhere() {
    let comments = ["{- a -} ", "-- b\n  ", "\n\n  -- c\n  ", "{- d\n -} "];
    for (round, (text, path)) in sources("examples").into_iter().enumerate() {
        let mut commented = text.clone();
        let lexemes = effc_syntax::lexer::lex(FileId::default(), &text).lexemes;
        for (index, lexeme) in lexemes.iter().rev().skip(round % 7).step_by(7).enumerate() {
            let at = lexeme.span.start as usize;
            let line = text[..at].rsplit('\n').next().unwrap();
            if !line.is_empty() && !line.contains("\\(") {
                commented.insert_str(at, &format!(" {}", comments[index % comments.len()]));
            }
        }
        let tidy = format(&commented).unwrap_or_else(|| panic!("{path}:\n{commented}"));
        assert_eq!(format(&tidy).as_ref(), Some(&tidy), "{path}");
    }
}

#[test]
fn the_library_and_the_examples_are_formatted() {
    let files = ["std", "examples"].into_iter().flat_map(sources);
    let untidy = files.filter(|(text, _)| format(text).as_ref() != Some(text));
    let paths: Vec<_> = untidy.map(|(_, path)| path).collect();
    assert!(paths.is_empty(), "run `effc fmt std examples`: {paths:#?}");
}
