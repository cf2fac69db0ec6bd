//! Renaming. The renamed files are analysed before they are offered, and a new name that would
//! change what any name stands for is refused.

use crate::navigation::{Uses, uses};
use crate::snapshot::after;
use crate::workspace::{Drafts, Workspace};
use crate::{Answer, Snapshot};
use effc_infer::Symbol;
use effc_source::{FileId, Span};
use effc_syntax::lexer::lex;
use effc_syntax::token::{Lexeme, Token};
use lsp_types::*;
use rustc_hash::FxHashMap;

pub fn prepare(
    workspace: &mut Workspace,
    place: TextDocumentPositionParams,
) -> Answer<PrepareRenameResponse> {
    let Some((snapshot, cursor)) = workspace.at(&place) else { return Ok(None) };
    Ok(renamable(&snapshot, cursor)?
        .map(|(span, _)| PrepareRenameResponse::Range(snapshot.range(span))))
}

fn renamable(snapshot: &Snapshot, cursor: Span) -> Answer<(Span, &Symbol)> {
    let Some((span, symbol)) = snapshot.symbol_at(cursor) else { return Ok(None) };
    match snapshot.declaration(symbol).and_then(|span| snapshot.module(span.file)) {
        Some(module) if !module.in_library => Ok(Some((span, symbol))),
        _ => Err(format!("`{}` belongs to the standard library", snapshot.slice(span))),
    }
}

pub fn rename(workspace: &mut Workspace, request: RenameParams) -> Answer<WorkspaceEdit> {
    let Some((snapshot, cursor)) = workspace.at(&request.text_document_position) else {
        return Ok(None);
    };
    let Some((span, symbol)) = renamable(&snapshot, cursor)? else { return Ok(None) };
    let new = &request.new_name;
    require_same_sort(snapshot.slice(span), new)?;
    let files = uses(workspace, &snapshot, span, symbol);
    let (mut changes, mut drafts) = (Vec::new(), Drafts::new());
    for file in &files {
        require_readable(file, snapshot.slice(span))?;
        let Uses { snapshot, spans, .. } = file;
        let name = snapshot.sources.name(snapshot.file);
        let edits: Vec<_> = spans.iter().map(|&it| (it, replacement(file, it, new))).collect();
        drafts.insert(name.to_owned(), edited(snapshot.sources.text(snapshot.file), &edits));
        let edits: Vec<_> =
            edits.into_iter().map(|(at, text)| snapshot.replace(at, text)).collect();
        changes.extend(workspace.uri(name).filter(|_| !edits.is_empty()).zip(Some(edits)));
    }
    for Uses { snapshot, .. } in &files {
        let name = snapshot.sources.name(snapshot.file);
        if workspace.analyse(name, &drafts).is_none_or(|it| meaning(&it) != meaning(snapshot)) {
            return Err(format!("`{new}` would clash with another name in `{name}`"));
        }
    }
    Ok(Some(WorkspaceEdit::new(changes.into_iter().collect())))
}

fn require_same_sort(old: &str, new: &str) -> Result<(), String> {
    let token = |text: &str| match &lex(FileId::default(), text).lexemes[..] {
        [only] if only.span.end - only.span.start == text.len() as u32 => Some(only.token.clone()),
        _ => None,
    };
    let case = if token(old) == Some(Token::Upper) { "an upper" } else { "a lower" };
    if token(old) == token(new) && !new.contains('.') {
        return Ok(());
    }
    Err(format!("`{new}` is not a name that starts with {case}-case letter"))
}

/// An item with an error may have names that were never resolved, and those would be left behind.
fn require_readable(Uses { snapshot, symbol, .. }: &Uses, old: &str) -> Result<(), String> {
    let home = match symbol {
        Some(Symbol::Local(binder)) => snapshot.item_at(*binder).map(|item| item.span),
        _ => None,
    };
    for error in snapshot.diagnostics.iter().filter(|it| it.is_error()) {
        let place = error.primary.span;
        let Some(item) = snapshot.item_at(place).filter(|_| place.file == snapshot.file) else {
            continue;
        };
        let is_unresolved = |it: &Lexeme| {
            snapshot.slice(it.span).rsplit('.').next() == Some(old)
                && snapshot.symbol_at(after(it.span)).is_none()
        };
        if home.is_none_or(|it| it == item.span)
            && snapshot.lexemes(item.span).iter().any(is_unresolved)
        {
            return Err(format!("mend the error at {} first", snapshot.sources.place(place)));
        }
    }
    Ok(())
}

/// Where one word is both a field and a variable, it is written out as both.
fn replacement(Uses { snapshot, symbol, .. }: &Uses, span: Span, new: &str) -> String {
    let (all, old) = (snapshot.occurrences(), snapshot.slice(span));
    let second = all.get(all.partition_point(|(other, _)| *other < span) + 1);
    match symbol {
        _ if second.is_none_or(|(other, _)| *other != span) => new.into(),
        Some(Symbol::Field(..)) => format!("{new} = {old}"),
        _ => format!("{old} = {new}"),
    }
}

fn edited(text: &str, edits: &[(Span, String)]) -> String {
    let (mut result, mut copied) = (String::new(), 0);
    for (span, new) in edits {
        result.extend([&text[copied..span.start as usize], new]);
        copied = span.end as usize;
    }
    result + &text[copied..]
}

/// What a renaming must keep: the count of errors, and which names stand for the same symbol.
fn meaning(snapshot: &Snapshot) -> (usize, Vec<usize>, Vec<usize>) {
    let mut numbers = FxHashMap::default();
    let own = snapshot.occurrences().iter().filter(|(span, _)| span.file == snapshot.file);
    let (fields, others): (Vec<_>, Vec<_>) =
        own.map(|(_, it)| it).partition(|it| matches!(it, Symbol::Field(..)));
    // Symbols are numbered by their first occurrences. Writing a field out moves it before its variable.
    let [fields, others] = [fields, others].map(|symbols| {
        let number = |symbol| {
            let next = numbers.len();
            *numbers.entry(symbol).or_insert(next)
        };
        symbols.into_iter().map(number).collect()
    });
    (snapshot.diagnostics.iter().filter(|it| it.is_error()).count(), fields, others)
}
