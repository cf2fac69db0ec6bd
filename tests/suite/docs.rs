//! The examples in the docs. A `metl` block must check, a `metl,reject` block must not, and an
//! `output` block right after a `metl` block is what it must print.

use crate::checks::{self, Verdict};
use crate::support::MODES;
use libtest_mimic::Trial;
use std::fs;
use std::path::Path;

struct Block {
    line: usize,
    language: String,
    text: String,
}

fn blocks(page: &str) -> Vec<Block> {
    let mut lines = page.lines().zip(1..);
    let mut blocks = Vec::new();
    while let Some((opening, line)) = lines.next() {
        let Some((indent, language)) = opening.split_once("```") else { continue };
        if indent.trim().is_empty() {
            let inside = lines.by_ref().map(|(text, _)| text.strip_prefix(indent).unwrap_or(text));
            let text = inside.take_while(|it| *it != "```").flat_map(|it| [it, "\n"]).collect();
            blocks.push(Block { line, language: language.to_owned(), text });
        }
    }
    blocks
}

pub fn trials(name: &str, page: &Path) -> Vec<Trial> {
    let blocks = blocks(&fs::read_to_string(page).expect("a page is text"));
    let mut trials = Vec::new();
    for (index, Block { line, language, text }) in blocks.iter().enumerate() {
        let name = format!("{name}:{line}");
        let output = blocks.get(index + 1).filter(|next| next.language == "output");
        match (language.as_str(), output) {
            ("metl", Some(output)) => trials.extend(MODES.map(|mode| {
                trial(format!("{name} {mode}"), text, &output.text, |file| checks::runs(file, mode))
            })),
            ("metl", None) => trials.push(trial(name, text, "", checks::is_accepted)),
            ("metl,algebras", _) => trials.extend(crate::algebras::trials(&name, text)),
            ("metl,reject", _) => {
                trials.push(trial(name, text, "", |file| checks::rejection(file).map(drop)));
            }
            _ => {}
        }
    }
    trials
}

fn trial(
    name: String,
    program: &str,
    output: &str,
    check: impl FnOnce(&Path) -> Verdict + Send + 'static,
) -> Trial {
    let (program, output) = (program.to_owned(), output.to_owned());
    Trial::test(name, move || {
        let folder = tempfile::tempdir()?;
        let file = folder.path().join("example.me");
        fs::write(&file, program)?;
        fs::write(file.with_extension("out"), output)?;
        check(&file)
    })
}
