//! Finds and parses the main file and everything that it imports.

use effc_source::{Diagnostic, FileId, Sources};
use effc_syntax::ast::{self, Ident};
use effc_syntax::parse_partly;
use std::collections::HashSet;
use std::ops::RangeInclusive;

/// The modules of the standard library: their names and texts.
pub const LIBRARY: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/library.rs"));

/// The modules of the standard library that a program may import.
pub fn public_modules() -> impl Iterator<Item = &'static str> {
    LIBRARY.iter().map(|&(name, _)| name).filter(|name| is_public(name))
}

/// What is under `Internal` has rules that no type enforces, so only the library may import it.
fn is_public(module: &str) -> bool {
    !module.starts_with("Internal.")
}

const PRELUDE: &str = "Prelude";
const MAIN: &str = "Main";

/// A file as it was saved.
pub struct File {
    /// As diagnostics show it. Two files of one name are the same file.
    pub name: String,
    pub bytes: Vec<u8>,
}

/// Gives the front end the user's modules.
pub trait Loader {
    /// The file at a path such as `Text/Json.me` in the first folder that has it, or the reason
    /// why that file cannot be read.
    fn load(&self, path: &str) -> Option<Result<File, String>>;

    /// The names of the modules that `load` would find, for suggestions.
    fn modules(&self) -> Vec<String>;
}

pub struct Module {
    pub name: String,
    pub ast: ast::Module,
    pub file: FileId,
    pub in_library: bool,
}

/// The modules in dependency order, and whether all could be had. With a `focus`, the bodies of
/// definitions are left out where they can be, but on those lines of the main file.
pub(crate) fn load(
    main: File,
    loader: &dyn Loader,
    focus: Option<RangeInclusive<u32>>,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Vec<Module>, bool) {
    let mut graph = Graph::with_prelude(loader, focus, sources, diagnostics);
    graph.visit(MAIN, main, false);
    (graph.modules, graph.complete)
}

fn library_file(module: &str) -> Option<File> {
    let (_, text) = LIBRARY.iter().find(|(name, _)| *name == module)?;
    Some(File { name: format!("<std>/{}", relative_path(module)), bytes: text.as_bytes().to_vec() })
}

/// The bytes of some lines, which count from 0.
fn bytes_of(text: &str, lines: RangeInclusive<u32>) -> RangeInclusive<u32> {
    let start =
        |line: u32| text.split_inclusive('\n').take(line as usize).map(str::len).sum::<usize>();
    start(*lines.start()) as u32..=start(lines.end().saturating_add(1)).saturating_sub(1) as u32
}

fn relative_path(module: &str) -> String {
    format!("{}.me", module.replace('.', "/"))
}

pub(crate) struct Graph<'a> {
    loader: &'a dyn Loader,
    focus: Option<RangeInclusive<u32>>,
    sources: &'a mut Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// The names of the files that have been visited.
    seen: HashSet<String>,
    /// The imports that are being followed, outermost first, each with the file it stands in.
    path: Vec<(String, Ident)>,
    pub modules: Vec<Module>,
    pub complete: bool,
}

impl<'a> Graph<'a> {
    pub fn with_prelude(
        loader: &'a dyn Loader,
        focus: Option<RangeInclusive<u32>>,
        sources: &'a mut Sources,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let (seen, path, modules) = Default::default();
        let mut graph =
            Graph { loader, focus, sources, diagnostics, seen, path, modules, complete: true };
        let prelude = library_file(PRELUDE).expect("the standard library has a prelude");
        graph.visit(PRELUDE, prelude, true);
        graph
    }

    fn visit(&mut self, name: &str, source: File, in_library: bool) {
        if self.seen.insert(source.name.clone()) {
            let (focus, is_main) = (self.focus.clone(), self.path.is_empty() && !in_library);
            self.add(name, &source, in_library, |file, text| match focus {
                None => effc_syntax::parse(file, text),
                Some(lines) if is_main => parse_partly(file, text, bytes_of(text, lines)),
                Some(_) => parse_partly(file, text, u32::MAX..=u32::MAX),
            });
        }
    }

    /// Adds a module after those that it imports.
    pub fn add(
        &mut self,
        name: &str,
        source: &File,
        in_library: bool,
        parse: impl FnOnce(FileId, &str) -> (ast::Module, Vec<Diagnostic>),
    ) {
        let file = match self.sources.add_bytes(source.name.clone(), &source.bytes) {
            Ok(file) => file,
            Err(error) => return self.fail(*error),
        };
        let (ast, errors) = parse(file, self.sources.text(file));
        self.diagnostics.extend(errors);
        self.complete &= !ast.incomplete;
        for import in &ast.imports {
            self.path.push((source.name.clone(), import.module.clone()));
            self.follow(&import.module, &source.name, in_library);
            self.path.pop();
        }
        self.modules.push(Module { name: name.to_owned(), ast, file, in_library });
    }

    /// A file that is named as a library module can still import that module.
    fn follow(&mut self, module: &Ident, importer: &str, from_library: bool) {
        let own = if from_library { None } else { self.loader.load(&relative_path(&module.text)) };
        let standard =
            library_file(&module.text).filter(|_| from_library || is_public(&module.text));
        let (file, in_library) = match (own, standard) {
            (Some(Ok(own)), Some(standard)) if own.name == importer => (standard, true),
            (Some(Ok(own)), _) => (own, false),
            (None, Some(standard)) => (standard, true),
            (Some(Err(reason)), _) => {
                return self.fail(Diagnostic::error("unreadable-module", module.span, reason));
            }
            (None, None) => return self.fail(self.missing(module)),
        };
        match self.path.iter().position(|(name, _)| *name == file.name) {
            Some(start) => self.fail(cycle(module, &self.path[start..self.path.len() - 1])),
            None => self.visit(&module.text, file, in_library),
        }
    }

    fn missing(&self, Ident { text, span }: &Ident) -> Diagnostic {
        let mut known = self.loader.modules();
        known.extend(public_modules().map(str::to_owned));
        let last = |name: &str| name.rsplit('.').next().unwrap_or_default().to_lowercase();
        let distance = |name: &String| strsim::osa_distance(&last(name), &last(text));
        let nearest =
            known.iter().min_by_key(|name| (distance(name), strsim::osa_distance(name, text)));
        let mut error =
            Diagnostic::error("unknown-module", *span, format!("there is no module `{text}`"));
        if let Some(name) = nearest.filter(|name| distance(name) <= last(text).len().div_ceil(4)) {
            error = error.hint(format!("did you mean `{name}`?"));
        }
        let path = relative_path(text);
        error.hint(format!(
            "`{path}` is not beside the main file, in a `-I` folder or in the library"
        ))
    }

    fn fail(&mut self, error: Diagnostic) {
        self.diagnostics.push(error);
        self.complete = false;
    }
}

/// The import of `last` closes a cycle with the `earlier` imports.
fn cycle(last: &Ident, earlier: &[(String, Ident)]) -> Diagnostic {
    let imports = earlier.iter().map(|(_, import)| import);
    let names: Vec<&str> = imports.clone().chain([last]).map(|import| &*import.text).collect();
    let message = format!("the imports form a cycle: {} -> {}", last.text, names.join(" -> "));
    let error = Diagnostic::error("import-cycle", last.span, message)
        .hint("move what the modules share into one that imports neither");
    imports.fold(error, |error, import| error.label(import.span, "part of the cycle"))
}
