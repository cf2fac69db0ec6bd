//! Everything that effc reads: the files on its command line, and the modules that they import.

use crate::failure::{Failure, Outcome, describe};
use effc_front::{File, Loader};
use effc_source::FILE_SIZE_LIMIT;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// How many folders deep a misspelt module is looked for.
const SUGGESTION_DEPTH: usize = 3;

pub fn has_extension(path: &Path, wanted: &[&str]) -> bool {
    path.extension().is_some_and(|extension| wanted.iter().any(|wanted| extension == *wanted))
}

/// Separates what is for the linker, which comes second, from the rest.
pub fn split_inputs(inputs: &[PathBuf]) -> Outcome<(Vec<PathBuf>, Vec<PathBuf>)> {
    let (linked, others): (Vec<_>, Vec<_>) = inputs
        .iter()
        .cloned()
        .partition(|path| has_extension(path, &["c", "o", "a", "so", "s", "S"]));
    for path in &linked {
        std::fs::File::open(path).map_err(|reason| Failure::Usage(unreadable(path, &reason)))?;
    }
    Ok((others, linked))
}

/// The one METL file among the inputs, and what is for the linker.
pub fn main_and_linked(inputs: &[PathBuf], hint: &str) -> Outcome<(PathBuf, Vec<PathBuf>)> {
    let (mut others, linked) = split_inputs(inputs)?;
    match &others[..] {
        [] => Err(Failure::Usage("no METL file is named".into())),
        [_] => Ok((others.remove(0), linked)),
        [main, second, ..] => Err(Failure::Usage(format!(
            "`{}` is no C file or object, and the main file is `{}`; {hint}",
            second.display(),
            main.display()
        ))),
    }
}

/// Reads just enough of a file that is too large for the front end to see that it is.
pub fn read(path: &Path) -> Result<File, String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(FILE_SIZE_LIMIT as u64 + 1).read_to_end(&mut bytes))
        .map_err(|reason| unreadable(path, &reason))?;
    Ok(File { name: path.display().to_string(), bytes })
}

fn unreadable(path: &Path, reason: &io::Error) -> String {
    format!("cannot read `{}`: {}", path.display(), describe(reason))
}

/// The METL files under a folder, in order, but for those in hidden folders.
pub fn sources_under(folder: &Path, depth: usize) -> impl Iterator<Item = PathBuf> {
    let is_visible = |entry: &DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let entries = WalkDir::new(folder).max_depth(depth).sort_by_file_name().into_iter();
    let paths = entries.filter_entry(is_visible).flatten().map(DirEntry::into_path);
    paths.filter(|path| has_extension(path, &["me"]) && path.is_file())
}

/// The METL files under a folder, or else the path itself.
pub fn named_by(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() { sources_under(path, usize::MAX).collect() } else { vec![path.to_owned()] }
}

/// The folders in which modules are looked for, in order.
pub struct Folders(pub Vec<PathBuf>);

impl Folders {
    pub fn new(main: &Path, included: &[PathBuf]) -> Outcome<Folders> {
        if let Some(missing) = included.iter().find(|folder| !folder.is_dir()) {
            return Err(Failure::Usage(format!("`-I {}` names no folder", missing.display())));
        }
        let beside = main.parent().map(Path::to_owned);
        let folders = beside.into_iter().chain(included.iter().cloned());
        Ok(Folders(folders.chain(possible_roots(main)).collect()))
    }
}

/// The folders further up from which a module such as `Text/Json.me` could be imported.
fn possible_roots(file: &Path) -> impl Iterator<Item = PathBuf> {
    let is_part_of_name = |path: &&Path| {
        let name = path.file_name().and_then(|name| name.to_str());
        name.is_some_and(|name| name.starts_with(char::is_uppercase) && name != "Main.me")
    };
    file.ancestors()
        .take_while(is_part_of_name)
        .skip(1)
        .filter_map(Path::parent)
        .map(Path::to_owned)
}

impl Loader for Folders {
    fn load(&self, path: &str) -> Option<Result<File, String>> {
        self.0.iter().map(|folder| folder.join(path)).find(|it| it.exists()).map(|it| read(&it))
    }

    fn modules(&self) -> Vec<String> {
        let mut names = Vec::new();
        for folder in self.0.iter().map(|folder| Path::new(".").join(folder)) {
            names.extend(sources_under(&folder, SUGGESTION_DEPTH).filter_map(|path| {
                let relative = path.strip_prefix(&folder).ok()?.with_extension("");
                Some(relative.to_str()?.replace('/', "."))
            }));
        }
        names.retain(|name| name.split('.').all(|part| part.starts_with(char::is_uppercase)));
        names
    }
}
