//! The names of files. That of a saved file is its path, that of any other buffer its URI, and that
//! of a module of the library what the front end calls it.

use effc_front::LIBRARY;
use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs, io};

const IN_LIBRARY: &str = "<std>/";
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// Where the library is copied for editors to open. Each text of it has a folder of its own.
static LIBRARY_FOLDER: LazyLock<Option<PathBuf>> = LazyLock::new(|| {
    let given = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|it| it.is_absolute());
    let cache = given.or_else(|| Some(env::home_dir()?.join(".cache")))?;
    let mut hasher = DefaultHasher::new();
    LIBRARY.hash(&mut hasher);
    Some(cache.join(format!("effc/std-{:016x}", hasher.finish())))
});

pub fn name_of(uri: &Uri) -> String {
    if !uri.as_str().starts_with("file:") {
        return uri.as_str().to_owned();
    }
    let path = percent_decode_str(uri.path().as_str()).decode_utf8_lossy().into_owned();
    match LIBRARY_FOLDER.as_ref().and_then(|folder| Path::new(&path).strip_prefix(folder).ok()) {
        Some(relative) => format!("{IN_LIBRARY}{}", relative.display()),
        None => path,
    }
}

pub fn uri_of(name: &str) -> Option<Uri> {
    let path = if library_module(name).is_some() { library_copy(name)? } else { name.into() };
    format!("file://{}", utf8_percent_encode(path.to_str()?, ESCAPED)).parse().ok()
}

/// `Text.Json`, for that module of the library.
pub fn library_module(name: &str) -> Option<String> {
    Some(name.strip_prefix(IN_LIBRARY)?.strip_suffix(".me")?.replace('/', "."))
}

pub fn library_text(module: &str) -> Option<&'static str> {
    LIBRARY.iter().find(|(name, _)| *name == module).map(|&(_, text)| text)
}

fn library_copy(name: &str) -> Option<PathBuf> {
    let text = library_text(&library_module(name)?)?;
    let path = LIBRARY_FOLDER.as_ref()?.join(name.strip_prefix(IN_LIBRARY)?);
    (path.exists() || write_read_only(&path, text).is_ok()).then_some(path)
}

fn write_read_only(path: &Path, text: &str) -> io::Result<()> {
    path.parent().map(fs::create_dir_all).transpose()?;
    let draft = path.with_extension(std::process::id().to_string());
    fs::write(&draft, text)?;
    fs::set_permissions(&draft, fs::Permissions::from_mode(0o444))?;
    fs::rename(draft, path)
}

fn is_capitalised(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(char::is_uppercase))
}

/// The files in the folder that cannot be imported, and so are the main files of programs.
pub fn main_files(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.filter(|it| it.extension().is_some_and(|it| it == "me") && !is_capitalised(it))
}

/// The folders that the imports of a file start from. `Text/Json.me` is imported from above `Text`,
/// so this is the nearest such folder that has a main file or, if none has, all of them.
pub fn roots(name: &str) -> Vec<PathBuf> {
    let file = Path::new(name);
    let parts = file.ancestors().take_while(|it| *it == file || is_capitalised(it));
    let mut folders: Vec<PathBuf> =
        parts.filter_map(Path::parent).filter(|it| it.is_absolute()).map(Path::to_owned).collect();
    if !is_capitalised(file) {
        folders.truncate(1);
    }
    let has_main = |it: &&PathBuf| it.join("Main.me").exists() || main_files(it).next().is_some();
    folders.iter().find(has_main).cloned().map_or(folders, |root| vec![root])
}
