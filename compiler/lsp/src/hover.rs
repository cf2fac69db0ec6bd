//! The type, the comment, the capture set and the effect context at the cursor.

use crate::snapshot::covers;
use crate::workspace::Workspace;
use crate::{Answer, Snapshot};
use effc_infer::Symbol;
use effc_met::{Term, print};
use effc_source::Span;
use effc_syntax::ast::ItemKind;
use lsp_types::*;

pub fn hover(workspace: &mut Workspace, request: HoverParams) -> Answer<Hover> {
    let place = workspace.near(&request.text_document_position_params);
    Ok(place.and_then(|(snapshot, cursor)| {
        let (span, paragraphs) =
            of_name(&snapshot, cursor).or_else(|| of_expression(&snapshot, cursor))?;
        Some(Hover {
            contents: HoverContents::Markup(markdown(paragraphs.join("\n\n"))),
            range: Some(snapshot.range(span)),
        })
    }))
}

pub fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

fn code(text: &str) -> String {
    format!("```metl\n{text}\n```")
}

fn of_name(snapshot: &Snapshot, cursor: Span) -> Option<(Span, Vec<String>)> {
    let (span, symbol) = snapshot.symbol_at(cursor)?;
    let mut paragraphs = vec![code(&snapshot.signature(symbol)?)];
    paragraphs.extend(snapshot.doc(symbol).map(str::to_owned));
    if let Symbol::Local(binder) = symbol {
        paragraphs.extend(captures(snapshot, *binder));
    }
    paragraphs.extend(context(snapshot, span, symbol));
    Some((span, paragraphs))
}

fn context(snapshot: &Snapshot, span: Span, symbol: &Symbol) -> Option<String> {
    let in_body = match &snapshot.item_at(span)?.kind {
        ItemKind::Value(value) => value.clauses.iter().any(|clause| covers(clause.span, span)),
        kind => matches!(kind, ItemKind::Test { .. }),
    };
    let is_type = matches!(symbol, Symbol::Data(_) | Symbol::Alias(_) | Symbol::Effect(_));
    let mention = snapshot.mention_before(span).filter(|it| {
        it.span == span
            && in_body
            && !is_type
            && snapshot.index.declarations.get(symbol) != Some(&span)
    })?;
    let row = print::row(&snapshot.program, &snapshot.index.context(mention));
    Some(format!("Effect context: `[{row}]`"))
}

fn captures(snapshot: &Snapshot, binder: Span) -> Option<String> {
    let (program, item) = (&snapshot.program, snapshot.item_at(binder)?);
    let (global, _) = snapshot.terms().find(|&(id, _)| covers(item.span, program[id].span))?;
    let captures = effc_escape::captures(program, global, snapshot.local_at(binder)?)?;
    let names: Vec<&str> = captures.owners.iter().map(|&owner| &*program[owner].name).collect();
    let more = if captures.from_caller { ", and what the caller passes" } else { "" };
    Some(format!("Captures: `{{{}}}`{more}", names.join(", ")))
}

/// The type of the smallest term around the token under the cursor.
fn of_expression(snapshot: &Snapshot, cursor: Span) -> Option<(Span, Vec<String>)> {
    let token = snapshot.token_from(cursor)?;
    let mut smallest: Option<&Term> = None;
    for (_, term) in snapshot.terms().filter(|_| cursor.start < token.end) {
        term.walk(&mut |term| {
            let is_smaller =
                |known: &Term| known.span != term.span && covers(known.span, term.span);
            if covers(term.span, token) && smallest.is_none_or(is_smaller) {
                smallest = Some(term);
            }
        });
    }
    let term = smallest?;
    Some((term.span, vec![code(&print::ty(&snapshot.program, &term.ty))]))
}
