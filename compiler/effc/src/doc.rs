//! `effc doc`.

use crate::cli::{Doc, Search};
use crate::failure::{Failure, Outcome};
use crate::files;
use crate::output::{self, Mode};
use crate::passes::Passes;
use crate::session::{self, Checked, Reporter};
use effc_doc::Interface;
use effc_source::Sources;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

pub fn document(doc: &Doc, passes: &mut Passes) -> Outcome<u8> {
    let here = [PathBuf::from(".")];
    let roots = if doc.paths.is_empty() && !doc.std { &here[..] } else { &doc.paths };
    let mut modules = BTreeMap::new();
    for root in roots {
        for path in files::named_by(root) {
            let module = interface(&path, root, &doc.search, passes)?;
            if !module.entries.is_empty()
                && let Some(Interface { name, .. }) = modules.insert(module.name.clone(), module)
            {
                return Err(Failure::Usage(format!("two files are the module `{name}`")));
            }
        }
    }
    let is_wanted = |name| doc.std && effc_front::public_modules().any(|public| public == name);
    for &(name, text) in effc_front::LIBRARY.iter().filter(|(name, _)| is_wanted(*name)) {
        modules.entry(name.into()).or_insert_with(|| Interface::of(name.into(), text));
    }
    if modules.is_empty() {
        return Err(Failure::Usage(
            "no file has a `pub` item; `--std` documents the library".into(),
        ));
    }
    write(&doc.output, &effc_doc::site(&Vec::from_iter(modules.into_values())))?;
    output::to_stdout(&format!("{}\n", doc.output.join("index.html").display())).map(|()| 0)
}

/// A module is named by its path from `root`. It is checked only if a type has to be inferred.
fn interface(path: &Path, root: &Path, search: &Search, passes: &mut Passes) -> Outcome<Interface> {
    let file = session::read(path, passes)?;
    session::parse(&file, passes)?;
    let mut sources = Sources::default();
    let id = sources.add_bytes(file.name, &file.bytes).map_err(|_| Failure::Reported)?;
    let root = if root.is_dir() { root } else { root.parent().unwrap_or(root) };
    let name = path.strip_prefix(root).unwrap_or(path).with_extension("");
    let mut module = Interface::of(name.to_string_lossy().replace('/', "."), sources.text(id));
    if module.entries.iter().any(|entry| entry.declaration.is_none()) {
        let folders = [Path::new(".").join(root)].into_iter().chain(search.folders.clone());
        let quiet = Reporter { warnings: false, ..Reporter::default() };
        let Checked { program, .. } = Checked::load(
            path,
            &Search { folders: folders.collect(), algebra: search.algebra },
            quiet,
            passes,
        )?;
        let types: BTreeMap<_, _> = program.globals.iter().map(|it| (&*it.name, &it.ty)).collect();
        for entry in module.entries.iter_mut().filter(|entry| entry.declaration.is_none()) {
            let ty = types.get(&*entry.name).map(|ty| effc_met::print::ty(&program, ty));
            entry.declaration = ty.map(|ty| format!("{} : {ty}", entry.name));
        }
    }
    Ok(module)
}

/// Writes nothing if that would replace a file that is not from an earlier run.
fn write(folder: &Path, site: &[(String, String)]) -> Outcome<()> {
    let is_foreign = |path: &PathBuf| {
        path.exists() && !fs::read_to_string(path).is_ok_and(|text| text.contains(effc_doc::MARK))
    };
    if let Some(path) = site.iter().map(|(name, _)| folder.join(name)).find(is_foreign) {
        return Err(Failure::Usage(format!(
            "`{}` was not made by `effc doc`, and would be overwritten; name another folder with -o",
            path.display()
        )));
    }
    fs::create_dir_all(folder)
        .map_err(|reason| Failure::system(format!("cannot make `{}`", folder.display()), reason))?;
    site.iter().try_for_each(|(name, text)| {
        output::to_file(&folder.join(name), text.as_bytes(), Mode::Text)
    })
}
