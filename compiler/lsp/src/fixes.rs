//! Quick fixes: the edits for the repairs that diagnostics carry, and imports for unknown names.

use crate::outline::exported;
use crate::snapshot::{after, before, covers};
use crate::workspace::{Drafts, Workspace};
use crate::{Answer, Snapshot, diagnostics, tree};
use effc_source::{FileId, Repair, Span};
use effc_syntax::ast::{
    Expr, ExprKind, Item, ItemKind, Modality, Parameter, PatternKind, TypeKind, Value,
};
use effc_syntax::lexer::lex;
use effc_syntax::token::Token;
use lsp_types::*;

/// Has every type, so that the program checks, and stops it if it is reached.
const PLACEHOLDER: &str = "panic \"todo\"";

/// A title and its edits.
type Fix = (String, Vec<TextEdit>);

pub fn quick_fixes(
    workspace: &mut Workspace,
    request: CodeActionParams,
) -> Answer<CodeActionResponse> {
    let uri = request.text_document.uri;
    let Some(snapshot) = workspace.showing(&uri, request.range) else { return Ok(None) };
    let (selected, mut actions) = (snapshot.span(request.range), Vec::new());
    for diagnostic in &snapshot.diagnostics {
        let place = diagnostic.primary.span;
        if place.file != selected.file || place.end < selected.start || selected.end < place.start {
            continue;
        }
        let fixes = match &diagnostic.repair {
            Some(repair) => Vec::from_iter(repaired(&snapshot, place, repair)),
            None if diagnostic.code == "unknown-name" => imports(workspace, &snapshot, place),
            None => continue,
        };
        actions.extend(fixes.into_iter().map(|(title, edits)| {
            CodeActionOrCommand::CodeAction(CodeAction {
                title,
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![diagnostics::convert(workspace, &snapshot, diagnostic)]),
                edit: Some(WorkspaceEdit::new([(uri.clone(), edits)].into())),
                ..CodeAction::default()
            })
        }));
    }
    Ok(Some(actions))
}

fn repaired(snapshot: &Snapshot, place: Span, repair: &Repair) -> Option<Fix> {
    let item = snapshot.item_at(place)?;
    let mut imports = Vec::new();
    let mut spell = |text: &str| in_scope(snapshot, text, &mut imports);
    let (title, mut edits) = match repair {
        Repair::Effect(name, effect) => (
            format!("Add `{effect}` to the signature of `{}`", snapshot.slice(*name)),
            add_effect(snapshot, snapshot.item_at(*name)?, &spell(effect))?,
        ),
        Repair::Mask(effect) => {
            let is_call =
                |it: &&Expr| matches!(it.kind, ExprKind::Apply(..)) && covers(it.span, place);
            let call = tree::expressions(item).filter(is_call).last()?.span;
            (
                format!("Put the call under `mask<{effect}>`"),
                wrap(snapshot, call, &format!("mask<{}>(", spell(effect)), ")"),
            )
        }
        Repair::Case(span, case) => (
            format!("Add a case for `{case}`"),
            vec![add_case(snapshot, item, *span, &spell(case))?],
        ),
        Repair::Clauses(operations) => {
            let is_handler =
                |it: &&Expr| matches!(&it.kind, ExprKind::Handle(it) if it.head_span == place);
            let handler = tree::expressions(item).find(is_handler)?.span;
            let clauses =
                operations.iter().map(|it| format!("{} _ _resume => {PLACEHOLDER}", spell(it)));
            let edit = add_entries(snapshot, handler, clauses.collect())?;
            (format!("Add a clause for `{}`", operations.join("`, `")), vec![edit])
        }
    };
    edits.splice(..0, imports);
    Some((title, edits))
}

fn wrap(snapshot: &Snapshot, span: Span, opening: &str, closing: &str) -> Vec<TextEdit> {
    vec![snapshot.replace(before(span), opening), snapshot.replace(after(span), closing)]
}

/// Qualifies the names that the file cannot use alone, and imports the modules that this needs.
fn in_scope(snapshot: &Snapshot, text: &str, imports: &mut Vec<TextEdit>) -> String {
    let (mut result, visible) = (text.to_owned(), &snapshot.index.visible[&snapshot.file]);
    for lexeme in lex(FileId::default(), text).lexemes.iter().rev() {
        let word = &text[lexeme.span.start as usize..lexeme.span.end as usize];
        // A lower-case word in a type is a variable.
        let is_variable = lexeme.token == Token::Lower && text.starts_with(char::is_uppercase);
        let has = |names: &[(effc_met::Name, _)]| names.iter().any(|(name, _)| **name == *word);
        if is_variable || has(&visible.unqualified) {
            continue;
        }
        let imported = visible.qualified.iter().find(|(_, names)| has(names));
        let qualifier = imported.map(|(qualifier, _)| &**qualifier).or_else(|| {
            let home = snapshot.modules.iter().rfind(|it| exports(&it.ast.items, word))?;
            let edit = add_import(snapshot, &home.name);
            imports.extend((!imports.contains(&edit)).then_some(edit));
            Some(&home.name)
        });
        if let Some(qualifier) = qualifier {
            result.insert_str(lexeme.span.start as usize, &format!("{qualifier}."));
        }
    }
    result
}

fn add_effect(snapshot: &Snapshot, item: &Item, effect: &str) -> Option<Vec<TextEdit>> {
    let ItemKind::Value(value) = &item.kind else { return None };
    let mut ty = value.signature.as_ref()?;
    while let TypeKind::Forall(_, body) = &ty.kind {
        ty = body;
    }
    let TypeKind::Modal(modality, inner) = &ty.kind else {
        return Some(match ty.kind {
            TypeKind::Braces(_) => vec![snapshot.replace(before(ty.span), format!("[{effect}]"))],
            _ => wrap(snapshot, ty.span, &format!("[{effect}]("), ")"),
        });
    };
    let (Modality::Absolute(row) | Modality::Relative { extension: row, .. }) = modality;
    let head = snapshot.lexemes(before(ty.span).to(before(inner.span)));
    let closing = head.iter().rfind(|lexeme| lexeme.token != Token::OpenParen)?.span;
    Some(vec![match row.last() {
        None => snapshot.replace(before(closing), effect),
        Some(tail) if matches!(tail.kind, TypeKind::Variable(_)) => {
            snapshot.replace(before(tail.span), format!("{effect}, "))
        }
        Some(_) => snapshot.replace(before(closing), format!(", {effect}")),
    }])
}

fn add_case(snapshot: &Snapshot, item: &Item, span: Span, case: &str) -> Option<TextEdit> {
    match &item.kind {
        ItemKind::Value(value) if value.name.span == span || is_parameter(value, span) => {
            let column = |it: &Parameter| if has_span(it, span) { case } else { "_" };
            let written = value.clauses[0].parameters.iter().filter(|it| !is_left_out(it));
            let columns: Vec<&str> =
                if value.name.span == span { vec![case] } else { written.map(column).collect() };
            let clause = format!("\n{} {} = {PLACEHOLDER}", value.name.text, columns.join(" "));
            // A comment at the end of the last clause stays with it.
            let mut end = snapshot.range(value.clauses.last()?.span).end;
            end.character = u32::MAX;
            Some(snapshot.replace(snapshot.cursor(end), clause))
        }
        _ => {
            tree::expressions(item)
                .find(|it| it.span == span && matches!(it.kind, ExprKind::Case(..)))?;
            add_entries(snapshot, span, vec![format!("{case} -> {PLACEHOLDER}")])
        }
    }
}

/// A function of one clause has the case that it misses reported at one parameter.
fn is_parameter(value: &Value, span: Span) -> bool {
    value.clauses[0].parameters.iter().any(|it| has_span(it, span))
}

fn has_span(parameter: &Parameter, span: Span) -> bool {
    matches!(parameter, Parameter::Pattern(pattern) if pattern.span == span)
}

fn is_left_out(parameter: &Parameter) -> bool {
    !matches!(parameter, Parameter::Pattern(it) if !matches!(it.kind, PatternKind::Implicit(_)))
}

/// Adds to the braces that end the expression: on new lines, if the closing one has a line of its own.
fn add_entries(snapshot: &Snapshot, expr: Span, entries: Vec<String>) -> Option<TextEdit> {
    let [.., last, closing] = snapshot.lexemes(expr) else { return None };
    let line = snapshot.text_before(closing.span).rsplit('\n').next()?;
    let gap = if line.trim().is_empty() { format!("\n{line}  ") } else { " ".into() };
    let comma = if matches!(last.token, Token::Comma | Token::OpenBrace) { "" } else { "," };
    Some(
        snapshot
            .replace(after(last.span), format!("{comma}{gap}{}", entries.join(&format!(",{gap}")))),
    )
}

fn exports(items: &[Item], name: &str) -> bool {
    exported(items).any(|it| *it.text == *name)
}

/// The imports that would give the unknown name or qualifier at `place` a meaning.
fn imports(workspace: &Workspace, snapshot: &Snapshot, place: Span) -> Vec<Fix> {
    let (drafts, word) = (Drafts::new(), snapshot.slice(place));
    let loader = workspace.overlay(snapshot.sources.name(place.file), &drafts);
    let is_qualifier = snapshot.sources.text(place.file)[place.end as usize..].starts_with('.')
        && word.starts_with(char::is_uppercase);
    let fix = |module: &String| {
        let import = if !is_qualifier {
            let text = loader.module_text(module)?;
            let parsed = || effc_syntax::parse(FileId::default(), &text).0.items;
            (text.contains(word) && exports(&parsed(), word))
                .then(|| format!("{module} ({word})"))?
        } else if module == word {
            module.clone()
        } else {
            module.ends_with(&format!(".{word}")).then(|| format!("{module} as {word}"))?
        };
        let extended = extend_import(snapshot, module, word).filter(|_| !is_qualifier);
        Some((
            format!("Add `import {import}`"),
            vec![extended.unwrap_or_else(|| add_import(snapshot, &import))],
        ))
    };
    loader.importable().iter().filter_map(fix).collect()
}

fn extend_import(snapshot: &Snapshot, module: &str, name: &str) -> Option<TextEdit> {
    let imports = &snapshot.module(snapshot.file)?.ast.imports;
    let import = imports.iter().find(|import| *import.module.text == *module)?;
    match import.names.last() {
        Some(last) => Some(snapshot.replace(after(last.span), format!(", {name}"))),
        None if snapshot.slice(import.span).ends_with(')') => None,
        None => Some(snapshot.replace(after(import.span), format!(" ({name})"))),
    }
}

/// Before the first import that sorts later, or else after the last, or else above the first item.
fn add_import(snapshot: &Snapshot, import: &str) -> TextEdit {
    let imports = snapshot.module(snapshot.file).map_or(&[][..], |module| &module.ast.imports);
    if let Some(later) = imports.iter().find(|it| *it.module.text > *import) {
        return snapshot.replace(before(later.span), format!("import {import}\n"));
    }
    if let Some(last) = imports.last() {
        let line = snapshot.range(last.span).end.line;
        return snapshot
            .replace(snapshot.cursor(Position::new(line, u32::MAX)), format!("\nimport {import}"));
    }
    let lexed = snapshot.lexed(snapshot.file);
    let mut start = lexed
        .lexemes
        .first()
        .map_or(Span { file: snapshot.file, ..Span::default() }, |it| before(it.span));
    // The comments right above the item are its own.
    for comment in lexed.comments.iter().rev().filter(|it| !snapshot.slice(**it).starts_with("#!"))
    {
        if comment.end + 1 == start.start {
            start = before(*comment);
        }
    }
    snapshot.replace(start, format!("import {import}\n\n"))
}
