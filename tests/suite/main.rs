//! The tests that are data: METL files under `tests/` and `examples/`, and the examples in the
//! docs. `docs/testing.md` says how to add one.

mod algebras;
mod checks;
mod docs;
#[path = "../support/mod.rs"]
mod support;

use libtest_mimic::{Arguments, Trial};
use std::fs;
use std::path::{Path, PathBuf};
use support::MODES;
use walkdir::WalkDir;

/// The stages whose text does not depend on the machine.
const STAGES: [&str; 6] = ["ast", "met", "xi", "xi-opt", "cps", "ssa"];

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("the workspace");
    let name = |path: &Path| path.strip_prefix(root).unwrap_or(path).display().to_string();
    let mut trials = Vec::new();
    for file in ["tests", "examples"].iter().flat_map(|folder| files(&root.join(folder), "me")) {
        trials.extend(trials_of(&name(&file), &file));
    }
    for page in files(&root.join("README.md"), "md").chain(files(&root.join("docs"), "md")) {
        trials.extend(docs::trials(&name(&page), &page));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn files(folder: &Path, extension: &'static str) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = WalkDir::new(folder).sort_by_file_name().into_iter().flatten();
    entries
        .map(|entry| entry.into_path())
        .filter(move |it| it.extension() == Some(extension.as_ref()))
}

/// The folder that a file is in says what is asked of it.
fn trials_of(name: &str, file: &Path) -> Vec<Trial> {
    let is_under = |folder: &str| name.split('/').any(|part| part == folder);
    let is_module = name.rsplit('/').next().is_some_and(|it| it.starts_with(char::is_uppercase));
    let has_tests = fs::read(file).is_ok_and(|text| text.windows(7).any(|it| it == b"\ntest \""));
    let once = |check: fn(&Path) -> checks::Verdict| {
        let file = file.to_owned();
        vec![Trial::test(name, move || check(&file))]
    };
    let each = |variants: &[&'static str], check: fn(&Path, &str) -> checks::Verdict| {
        let trial = |&variant: &&'static str| {
            let file = file.to_owned();
            Trial::test(format!("{name} {variant}"), move || check(&file, variant))
        };
        variants.iter().map(trial).collect()
    };
    let modes = if file.with_extension("c").exists() { &MODES[1..] } else { &MODES[..] };
    if is_under("algebras") {
        algebras::trials(name, &fs::read_to_string(file).expect("a case is text"))
    } else if is_under("reject") && !is_module {
        once(checks::is_rejected)
    } else if file.with_extension("out").exists() || is_under("run") && !is_module {
        each(modes, checks::runs)
    } else if has_tests {
        each(modes, checks::passes_its_tests)
    } else if is_module {
        Vec::new()
    } else if is_under("stages") {
        each(&STAGES, checks::prints_stage)
    } else {
        once(checks::is_accepted)
    }
}
