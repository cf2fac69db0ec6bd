//! The front end for the REPL.
//!
//! Each input is a module that follows the earlier ones. So a longer dialogue numbers the files,
//! types and globals of a shorter one alike, and values that were computed for one serve the other.

use crate::inspection::{Inspection, inspect_loaded};
use crate::modules::Graph;
use crate::{File, Loader};
use effc_source::{Diagnostic, FileId, Sources};
use effc_syntax::ast::{self, Clause, Ident, Item, ItemKind, Parameter, Pattern, PatternKind};

/// What is asked of an expression.
#[derive(Clone, Copy, PartialEq)]
pub enum Question {
    /// The program's entry computes and shows it.
    Value,
    /// It is the program's last global.
    Type,
    /// A thunk of it is the program's last global, whose type so has its effects.
    TypeOfThunk,
}

/// Checks inputs that hold definitions, and then an expression, whose file is the last.
pub fn converse(
    inputs: &[File],
    expression: &File,
    question: Question,
    loader: &dyn Loader,
) -> Inspection {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let mut graph = Graph::with_prelude(loader, None, &mut sources, &mut diagnostics);
    let mut imports = Vec::new();
    for input in inputs {
        graph.add("", input, false, |file, text| {
            let (mut module, diagnostics) = effc_syntax::parse(file, text);
            imports.append(&mut module.imports);
            (ast::Module { imports: imports.clone(), ..module }, diagnostics)
        });
    }
    graph.add("", expression, false, |file, text| ask(question, file, text, imports));
    let Graph { modules, complete, .. } = graph;
    let mut inspection = inspect_loaded(sources, diagnostics, modules, complete);
    // A later input may use what an earlier one did not.
    inspection.diagnostics.retain(|it| !it.code.starts_with("unused"));
    inspection
}

fn ask(
    question: Question,
    file: FileId,
    text: &str,
    imports: Vec<ast::Import>,
) -> (ast::Module, Vec<Diagnostic>) {
    let (body, diagnostics) = effc_syntax::parse_expression(file, text);
    let item = body.map(|body| {
        let span = body.span;
        let unit = Parameter::Pattern(Pattern { kind: PatternKind::Tuple(Vec::new()), span });
        let parameters = Vec::from_iter((question != Question::Type).then_some(unit));
        let name = if question == Question::Value { effc_infer::INPUT_ENTRY } else { "the value" };
        let value = ast::Value {
            name: Ident { text: name.into(), span },
            implicit: false,
            signature: None,
            clauses: vec![Clause { parameters, guard: None, body, span }],
        };
        Item { kind: ItemKind::Value(value), public: false, export: None, doc: None, span }
    });
    (ast::Module { imports, items: Vec::from_iter(item), ..Default::default() }, diagnostics)
}
