//! The declarations of a file, and the search for one in all files. These need only the syntax.

use crate::Answer;
use crate::files;
use crate::positions::Lines;
use crate::workspace::Workspace;
use effc_source::{FileId, Span};
use effc_syntax::ast::{Fields, Ident, Item, ItemKind};
use lsp_types::*;
use std::collections::BTreeSet;

struct Declared<'a> {
    name: &'a Ident,
    kind: SymbolKind,
    span: Span,
}

/// What an item declares, with its members after it.
fn declared(item: &Item) -> Vec<Declared<'_>> {
    let one = |name, kind, span| Declared { name, kind, span };
    let mut members = Vec::new();
    let (name, kind) = match &item.kind {
        ItemKind::Value(value) if value.clauses[0].parameters.is_empty() => {
            (&value.name, SymbolKind::CONSTANT)
        }
        ItemKind::Value(value) => (&value.name, SymbolKind::FUNCTION),
        ItemKind::Extern { name, .. } => (name, SymbolKind::FUNCTION),
        ItemKind::Test { name, .. } => (name, SymbolKind::EVENT),
        ItemKind::TypeAlias { name, .. } => (name, SymbolKind::STRUCT),
        ItemKind::EffectAlias { name, .. } => (name, SymbolKind::INTERFACE),
        ItemKind::Data(data) => {
            for it in &data.constructors {
                members.push(one(&it.name, SymbolKind::ENUM_MEMBER, it.span));
                if let Fields::Named(fields) = &it.fields {
                    members.extend(
                        fields.iter().map(|it| one(&it.name, SymbolKind::FIELD, it.name.span)),
                    );
                }
            }
            (&data.name, SymbolKind::ENUM)
        }
        ItemKind::Effect(effect) => {
            members.extend(
                effect.operations.iter().map(|it| one(&it.name, SymbolKind::METHOD, it.span)),
            );
            (&effect.name, SymbolKind::INTERFACE)
        }
        ItemKind::Broken(names) if !names.is_empty() => (&names[0], SymbolKind::VARIABLE),
        ItemKind::Broken(_) => return members,
    };
    members.insert(0, one(name, kind, item.span));
    members
}

/// The names that an import may list.
pub fn exported(items: &[Item]) -> impl Iterator<Item = &Ident> {
    let declarations = items.iter().filter(|item| item.public).flat_map(|item| {
        let is_opaque = matches!(&item.kind, ItemKind::Data(data) if data.opaque);
        declared(item).into_iter().take(if is_opaque { 1 } else { usize::MAX })
    });
    declarations.filter(|it| it.kind != SymbolKind::FIELD).map(|it| it.name)
}

#[allow(deprecated, reason = "the protocol's type has a deprecated field")]
fn outline(text: &str) -> Vec<DocumentSymbol> {
    let (lines, (module, _)) = (Lines::new(text), effc_syntax::parse(FileId::default(), text));
    let symbol = |Declared { name, kind, span }| DocumentSymbol {
        // Editors refuse a blank name, which a test may have.
        name: if kind == SymbolKind::EVENT {
            format!("test {:?}", name.text)
        } else {
            name.text.to_string()
        },
        detail: None,
        kind,
        tags: None,
        deprecated: None,
        range: lines.range(text, span),
        selection_range: lines.range(text, name.span),
        children: None,
    };
    let nested = module.items.iter().filter_map(|item| {
        let mut symbols = declared(item).into_iter().map(symbol);
        let outer = symbols.next()?;
        Some(DocumentSymbol { children: Some(symbols.collect()), ..outer })
    });
    nested.collect()
}

pub fn of_document(
    workspace: &mut Workspace,
    request: DocumentSymbolParams,
) -> Answer<DocumentSymbolResponse> {
    Ok(workspace.text(&files::name_of(&request.text_document.uri)).map(|it| outline(&it).into()))
}

/// The names that have the letters of the query in order, in any case.
pub fn of_workspace(
    workspace: &mut Workspace,
    request: WorkspaceSymbolParams,
) -> Answer<WorkspaceSymbolResponse> {
    let query = request.query.to_lowercase();
    let fits = |symbol: &&DocumentSymbol| {
        let mut letters = symbol.name.chars().flat_map(char::to_lowercase);
        query.chars().all(|wanted| letters.any(|letter| letter == wanted))
    };
    let names: BTreeSet<_> =
        workspace.buffers.keys().flat_map(|it| workspace.neighbours(it)).collect();
    let mut found = Vec::new();
    for (text, uri) in names.iter().filter_map(|it| workspace.text(it).zip(workspace.uri(it))) {
        for outer in outline(&text) {
            let symbols = [&outer].into_iter().chain(outer.children.iter().flatten());
            found.extend(symbols.filter(fits).map(|symbol| WorkspaceSymbol {
                name: symbol.name.clone(),
                kind: symbol.kind,
                tags: None,
                container_name: (*symbol != outer).then(|| outer.name.clone()),
                location: OneOf::Left(Location::new(uri.clone(), symbol.selection_range)),
                data: None,
            }));
        }
    }
    Ok(Some(WorkspaceSymbolResponse::Nested(found)))
}
