//! Gives mutated documents to the compiled `Text.Json`, and compares it with serde_json.

use crate::batch;
use crate::native::{self, Build, Workshop};
use crate::watch::Watch;
use fastrand::Rng;
use serde_json::Value;
use std::{fs, io};

/// The documents of one run of the executable.
const ROUND: usize = 2000;

const PIECES: &[&str] = &[
    "{", "}", "[", "]", ",", ":", "\"", "\\", "\\u", "\\ud800", "\\udc00", "\\u00e9", "-", "+",
    ".", "e", "E", "0", "9", "1e999", "1e-999", "null", "tru", " ", "\n", "\t", "\0", "\u{7f}",
    "é", "😀", "\u{feff}", "/",
];

const LEAVES: &[&str] = &[
    "null",
    "true",
    "false",
    "0",
    "-0",
    "12",
    "-3.25",
    "1E+2",
    "6.02e23",
    "9007199254740993",
    "\"\"",
    "\"plain\"",
    r#""\"\\\/\b\f\n\r\t""#,
    r#""\ud83d\ude00 \u0000 é""#,
];

#[derive(Debug, Default)]
pub struct Tally {
    pub accepted: usize,
    pub refused: usize,
    /// Each document on which the two differ, with what `Text.Json` made of it.
    pub differences: Vec<(String, String)>,
}

pub fn run(documents: usize, seed: u64) -> io::Result<Tally> {
    let (workshop, file) = (Workshop::open()?, tempfile::NamedTempFile::new()?);
    let source = format!("{}documents = {:?}\n", include_str!("json.me"), file.path());
    let analysis = batch::analyse(&source, effc_met::algebra::DEFAULT);
    let (program, _) = analysis.program.expect("the driver is well typed");
    let (entries, watch) = (Vec::from_iter(program.entry), &mut Watch::default());
    let (object, _) = native::compile(&program, &analysis.sources, &entries, &Build::O2, watch);
    let (mut tally, mut rng) = (Tally::default(), Rng::with_seed(seed));
    for start in (0..documents).step_by(ROUND) {
        let round: Vec<String> =
            (start..documents.min(start + ROUND)).map(|_| mutant(&mut rng)).collect();
        fs::write(file.path(), round.join("\u{1e}"))?;
        let (status, output) = workshop.run(&object, 1, watch).remove(0);
        let output = String::from_utf8_lossy(&output);
        let mut lines = output.lines();
        for document in round {
            let line = lines.next().unwrap_or_default();
            match (read(&document), line) {
                (None, "!") => tally.refused += 1,
                (Some(value), _) if Some(&value) == read(line).as_ref() => tally.accepted += 1,
                _ => tally.differences.push((document, line.into())),
            }
        }
        if status != 0 || !lines.any(|line| line == "live objects: 0") {
            tally
                .differences
                .push((format!("the round from {start}"), format!("status {status}, or a leak")));
        }
    }
    Ok(tally)
}

fn read(text: &str) -> Option<Value> {
    serde_json::from_str(text).ok().map(with_floats)
}

fn with_floats(value: Value) -> Value {
    match value {
        Value::Number(number) => number.as_f64().into(),
        Value::Array(items) => items.into_iter().map(with_floats).collect(),
        Value::Object(members) => {
            members.into_iter().map(|(key, it)| (key, with_floats(it))).collect()
        }
        other => other,
    }
}

fn document(rng: &mut Rng, depth: usize) -> String {
    let (form, count) = (rng.usize(..3), rng.usize(..4));
    let mut parts = |part: fn(&mut Rng, usize) -> String| {
        (0..count).map(|_| part(rng, depth - 1)).collect::<Vec<_>>().join(", ")
    };
    match form {
        0 if depth > 0 => format!("[{}]", parts(document)),
        1 if depth > 0 => {
            let member = |rng: &mut Rng, depth| {
                format!("\"{}\":{}", rng.char('a'..'e'), document(rng, depth))
            };
            format!("{{{}}}", parts(member))
        }
        _ => LEAVES[rng.usize(..LEAVES.len())].into(),
    }
}

fn mutant(rng: &mut Rng) -> String {
    // Far past the depth that either parser takes.
    if rng.usize(..500) == 0 {
        return ["[", "{\"a\":"][rng.usize(..2)].repeat(20_000);
    }
    let mut letters: Vec<char> = document(rng, 4).chars().collect();
    for _ in 0..rng.usize(..3) {
        let start = rng.usize(..=letters.len());
        let end = letters.len().min(start + rng.usize(..3));
        let piece = if rng.usize(..4) == 0 { "" } else { PIECES[rng.usize(..PIECES.len())] };
        letters.splice(start..end, piece.chars());
    }
    letters.into_iter().collect()
}
