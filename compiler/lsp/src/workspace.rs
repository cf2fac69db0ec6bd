//! The open buffers, laid over the saved files, and the analyses that are still valid.

use crate::{Snapshot, files};
use effc_front::{File, Loader};
use effc_source::{Sources, Span};
use lsp_types::{Location, Range, TextDocumentPositionParams, Uri};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Texts that stand in for those of some files, by their names.
pub type Drafts = BTreeMap<String, String>;

/// A program with more bytes than this, the library aside, is not checked whole at each change.
const LARGE: usize = 25_000;

pub struct Buffer {
    pub uri: Uri,
    pub version: i32,
    pub text: Rc<str>,
}

pub struct Workspace {
    pub buffers: BTreeMap<String, Buffer>,
    /// Of open buffers. `None` where the analysis has met a bug.
    snapshots: BTreeMap<String, Option<Rc<Snapshot>>>,
    /// The files whose programs were large when they were last analysed whole.
    large: BTreeSet<String>,
    /// Freeing takes time, so it waits until the answer has been sent.
    outdated: Vec<Rc<Snapshot>>,
    included: Vec<PathBuf>,
    disk: fn(Vec<PathBuf>) -> Box<dyn Loader>,
}

impl Workspace {
    pub fn new(included: Vec<PathBuf>, disk: fn(Vec<PathBuf>) -> Box<dyn Loader>) -> Workspace {
        let (buffers, snapshots, large, outdated) = Default::default();
        Workspace { buffers, snapshots, large, outdated, included, disk }
    }

    pub fn edit(&mut self, uri: Uri, version: i32, text: String) {
        let name = files::name_of(&uri);
        match self.buffers.insert(name.clone(), Buffer { uri, version, text: text.into() }) {
            Some(_) => self.forget(|snapshot| snapshot.file_named(&name).is_some()),
            // A new file may be the one that an import lacked.
            None => self.forget(|_| true),
        }
    }

    pub fn close(&mut self, uri: &Uri) {
        self.buffers.remove(&files::name_of(uri));
        self.forget(|_| true);
    }

    pub fn forget(&mut self, is_outdated: impl Fn(&Snapshot) -> bool) {
        self.snapshots.retain(|_, snapshot| {
            self.outdated.extend(snapshot.take_if(|it| is_outdated(it)));
            snapshot.is_some()
        });
    }

    pub fn free_outdated(&mut self) {
        self.outdated.clear();
    }

    pub fn snapshot(&mut self, name: &str) -> Option<Rc<Snapshot>> {
        if let Some(known) = self.snapshots.get(name) {
            return known.clone();
        }
        let snapshot = self.analyse(name, &Drafts::new()).map(Rc::new);
        if self.buffers.contains_key(name) {
            self.snapshots.insert(name.to_owned(), snapshot.clone());
            match snapshot.as_ref().is_some_and(|it| it.own_bytes() > LARGE) {
                true => self.large.insert(name.to_owned()),
                false => self.large.remove(name),
            };
        }
        snapshot
    }

    fn is_put_off(&self, name: &str) -> bool {
        self.large.contains(name) && !self.snapshots.contains_key(name)
    }

    /// Whether a large program has changed since it was analysed whole.
    pub fn is_behind(&self) -> bool {
        self.buffers.keys().any(|name| self.is_put_off(name))
    }

    /// An analysis that has at least the definitions on some lines, and the types of all.
    pub fn around(&mut self, name: &str, lines: RangeInclusive<u32>) -> Option<Rc<Snapshot>> {
        if !self.is_put_off(name) {
            return self.snapshot(name);
        }
        let snapshot = Rc::new(self.inspect(name, &Drafts::new(), Some(lines))?);
        self.outdated.push(snapshot.clone());
        Some(snapshot)
    }

    /// As [`Workspace::around`], for a range of a file.
    pub fn showing(&mut self, uri: &Uri, range: Range) -> Option<Rc<Snapshot>> {
        self.around(&files::name_of(uri), range.start.line..=range.end.line)
    }

    /// As [`Workspace::at`], for a request about the definition there alone.
    pub fn near(&mut self, place: &TextDocumentPositionParams) -> Option<(Rc<Snapshot>, Span)> {
        let here = Range::new(place.position, place.position);
        let snapshot = self.showing(&place.text_document.uri, here)?;
        let cursor = snapshot.cursor(place.position);
        Some((snapshot, cursor))
    }

    pub fn of(&mut self, uri: &Uri) -> Option<Rc<Snapshot>> {
        self.snapshot(&files::name_of(uri))
    }

    /// The analysis of a file, and the empty span at a position in it.
    pub fn at(&mut self, place: &TextDocumentPositionParams) -> Option<(Rc<Snapshot>, Span)> {
        let snapshot = self.of(&place.text_document.uri)?;
        let cursor = snapshot.cursor(place.position);
        Some((snapshot, cursor))
    }

    pub fn analyse(&self, name: &str, drafts: &Drafts) -> Option<Snapshot> {
        self.inspect(name, drafts, None)
    }

    fn inspect(
        &self,
        name: &str,
        drafts: &Drafts,
        lines: Option<RangeInclusive<u32>>,
    ) -> Option<Snapshot> {
        let overlay = self.overlay(name, drafts);
        let main = match files::library_module(name) {
            Some(module) => File { name: String::new(), bytes: format!("import {module}").into() },
            None => overlay.read(name)?.ok()?,
        };
        let inspect = AssertUnwindSafe(|| effc_front::inspect(main, &overlay, lines));
        Snapshot::new(catch_unwind(inspect).ok()?, name)
    }

    /// What the file can import.
    pub fn overlay<'w>(&'w self, name: &str, drafts: &'w Drafts) -> Overlay<'w> {
        let mut folders = files::roots(name);
        if files::library_module(name).is_none() {
            folders.extend(self.included.iter().cloned());
        }
        Overlay { workspace: self, drafts, folders }
    }

    /// The open buffers, and the files of the programs that this one may belong to.
    pub fn neighbours(&self, name: &str) -> BTreeSet<String> {
        let mut paths = Vec::new();
        for folder in self.overlay(name, &Drafts::new()).folders {
            let modules = (self.disk)(vec![folder.clone()]).modules();
            paths.extend(modules.iter().map(|module| folder.join(module_path(module))));
            paths.extend(files::main_files(&folder));
        }
        let saved = paths.iter().map(|path| path.display().to_string());
        saved.chain(self.buffers.keys().cloned()).collect()
    }

    pub fn text(&self, name: &str) -> Option<String> {
        decoded(self.overlay("", &Drafts::new()).read(name)?.ok()?)
    }

    pub fn uri(&self, name: &str) -> Option<Uri> {
        self.buffers.get(name).map(|buffer| buffer.uri.clone()).or_else(|| files::uri_of(name))
    }

    pub fn location(&self, snapshot: &Snapshot, span: Span) -> Option<Location> {
        Some(Location::new(self.uri(snapshot.sources.name(span.file))?, snapshot.range(span)))
    }
}

fn module_path(module: &str) -> String {
    format!("{}.me", module.replace('.', "/"))
}

fn decoded(file: File) -> Option<String> {
    let mut sources = Sources::default();
    let id = sources.add_bytes(file.name, &file.bytes).ok()?;
    Some(sources.text(id).to_owned())
}

pub struct Overlay<'w> {
    workspace: &'w Workspace,
    drafts: &'w Drafts,
    folders: Vec<PathBuf>,
}

impl Overlay<'_> {
    pub fn importable(&self) -> BTreeSet<String> {
        self.modules().into_iter().chain(effc_front::public_modules().map(str::to_owned)).collect()
    }

    pub fn module_text(&self, module: &str) -> Option<String> {
        match self.load(&module_path(module)) {
            Some(own) => decoded(own.ok()?),
            None => files::library_text(module).map(str::to_owned),
        }
    }

    fn read(&self, name: &str) -> Option<Result<File, String>> {
        let open = || Some(&*self.workspace.buffers.get(name)?.text);
        if let Some(text) = self.drafts.get(name).map(String::as_str).or_else(open) {
            return Some(Ok(File { name: name.to_owned(), bytes: text.into() }));
        }
        let path = Path::new(name);
        (self.workspace.disk)(vec![path.parent()?.to_owned()]).load(path.file_name()?.to_str()?)
    }
}

impl Loader for Overlay<'_> {
    fn load(&self, path: &str) -> Option<Result<File, String>> {
        self.folders.iter().find_map(|folder| self.read(folder.join(path).to_str()?))
    }

    fn modules(&self) -> Vec<String> {
        (self.workspace.disk)(self.folders.clone()).modules()
    }
}
