//! Embeds the standard library: a table of module names and texts, sorted by name.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = |variable| PathBuf::from(env::var_os(variable).expect("cargo sets it"));
    let library = folder("CARGO_MANIFEST_DIR").join("../../std");
    println!("cargo::rerun-if-changed=../../std");
    let mut rows = Vec::new();
    collect(&library, "", &mut rows)?;
    rows.sort();
    fs::write(folder("OUT_DIR").join("library.rs"), format!("&[{}]", rows.concat()))
}

fn collect(folder: &Path, prefix: &str, rows: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = format!("{prefix}{}", path.file_stem().unwrap_or_default().display());
        if path.is_dir() {
            collect(&path, &format!("{name}."), rows)?;
        } else if path.extension().is_some_and(|extension| extension == "me") {
            rows.push(format!("({name:?}, include_str!({path:?})),\n"));
        }
    }
    Ok(())
}
