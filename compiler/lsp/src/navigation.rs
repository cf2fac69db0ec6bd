//! From a name to its declaration and its uses, and from an operation to its handlers.

use crate::snapshot::covers;
use crate::workspace::Workspace;
use crate::{Answer, Snapshot, handlers};
use effc_infer::Symbol;
use effc_source::Span;
use lsp_types::*;
use std::rc::Rc;

pub fn definition(
    workspace: &mut Workspace,
    request: GotoDefinitionParams,
) -> Answer<GotoDefinitionResponse> {
    let place = workspace.near(&request.text_document_position_params);
    Ok(place.and_then(|(snapshot, cursor)| {
        let span = match snapshot.symbol_at(cursor) {
            Some((_, symbol)) => snapshot.declaration(symbol)?,
            None => imported_module(&snapshot, cursor)?,
        };
        Some(workspace.location(&snapshot, span)?.into())
    }))
}

/// The start of the module that an import or a qualifier names.
fn imported_module(snapshot: &Snapshot, cursor: Span) -> Option<Span> {
    let token = snapshot.token_from(cursor)?;
    let word = snapshot.slice(token);
    let imports = &snapshot.module(cursor.file)?.ast.imports;
    let import = imports.iter().find(|it| covers(it.span, cursor)).or_else(|| {
        let (qualifier, _) = word.rsplit_once('.').filter(|_| covers(token, cursor))?;
        imports.iter().find(|it| &*it.alias.as_ref().unwrap_or(&it.module).text == qualifier)
    })?;
    let mut modules = snapshot.modules.iter().filter(|it| it.file != cursor.file);
    let file = modules.rfind(|it| it.name == *import.module.text)?.file;
    Some(Span { file, ..Span::default() })
}

pub fn implementation(
    workspace: &mut Workspace,
    request: GotoDefinitionParams,
) -> Answer<GotoDefinitionResponse> {
    let place = workspace.at(&request.text_document_position_params);
    Ok(place.map(|(snapshot, cursor)| {
        let clauses = handlers::reached_from(&snapshot, cursor).into_iter();
        clauses.filter_map(|span| workspace.location(&snapshot, span)).collect::<Vec<_>>().into()
    }))
}

pub fn highlights(
    workspace: &mut Workspace,
    request: DocumentHighlightParams,
) -> Answer<Vec<DocumentHighlight>> {
    let place = workspace.at(&request.text_document_position_params);
    Ok(place.and_then(|(snapshot, cursor)| {
        let (_, symbol) = snapshot.symbol_at(cursor)?;
        let spans = snapshot.spans_of(symbol).filter(|span| span.file == cursor.file);
        Some(spans.map(|it| DocumentHighlight { range: snapshot.range(it), kind: None }).collect())
    }))
}

pub fn references(workspace: &mut Workspace, request: ReferenceParams) -> Answer<Vec<Location>> {
    let Some((snapshot, cursor)) = workspace.at(&request.text_document_position) else {
        return Ok(None);
    };
    let Some((span, symbol)) = snapshot.symbol_at(cursor) else { return Ok(None) };
    let mut locations = Vec::new();
    for Uses { snapshot, symbol, spans } in uses(workspace, &snapshot, span, symbol) {
        let skipped = symbol
            .and_then(|it| snapshot.declaration(&it))
            .filter(|_| !request.context.include_declaration);
        let spans = spans.into_iter().filter(|&span| Some(span) != skipped);
        locations.extend(spans.filter_map(|span| workspace.location(&snapshot, span)));
    }
    Ok(Some(locations))
}

/// The occurrences of a symbol in the file of one snapshot.
pub struct Uses {
    pub snapshot: Rc<Snapshot>,
    /// As that snapshot numbers it; `None` if the file does not reach its declaration.
    pub symbol: Option<Symbol>,
    pub spans: Vec<Span>,
}

impl Uses {
    fn new(snapshot: Rc<Snapshot>, symbol: Option<Symbol>) -> Uses {
        let spans = symbol.iter().flat_map(|symbol| snapshot.spans_of(symbol));
        let spans = spans.filter(|span| span.file == snapshot.file).collect();
        Uses { snapshot, symbol, spans }
    }
}

/// Searches each file that has the word at `span`, and may see the symbol's declaration.
pub fn uses(
    workspace: &mut Workspace,
    snapshot: &Rc<Snapshot>,
    span: Span,
    symbol: &Symbol,
) -> Vec<Uses> {
    let mut found = vec![Uses::new(snapshot.clone(), Some(symbol.clone()))];
    let Some(&declared) = snapshot.index.declarations.get(symbol) else { return found };
    let (own, home) = (snapshot.sources.name(snapshot.file), snapshot.sources.name(declared.file));
    let mut names = workspace.neighbours(own);
    names.extend(workspace.neighbours(home));
    let imported = snapshot.modules.iter().filter(|module| !module.in_library);
    names.extend(imported.map(|module| snapshot.sources.name(module.file).to_owned()));
    names.retain(|name| {
        name != own && workspace.text(name).is_some_and(|it| it.contains(snapshot.slice(span)))
    });
    for other in names.iter().filter_map(|name| workspace.snapshot(name)) {
        let Some(file) = other.file_named(home) else { continue };
        let mut declarations = other.index.declarations.iter();
        let same = declarations.find(|(_, span)| **span == Span { file, ..declared });
        let same = same.map(|(symbol, _)| symbol.clone());
        found.push(Uses::new(other, same));
    }
    found
}
