//! Inlay hints: the effects of a function without a signature, and of a handler without `<E>`.

use crate::snapshot::{after, before, covers};
use crate::workspace::Workspace;
use crate::{Answer, Snapshot, tree};
use effc_met::{Modality, TermKind, Type, print};
use effc_source::Span;
use effc_syntax::ast::{ExprKind, ItemKind};
use effc_syntax::token::Token;
use lsp_types::*;
use rustc_hash::FxHashMap;

pub fn inlay_hints(workspace: &mut Workspace, request: InlayHintParams) -> Answer<Vec<InlayHint>> {
    let Some(snapshot) = workspace.showing(&request.text_document.uri, request.range) else {
        return Ok(None);
    };
    let shown = snapshot.span(request.range);
    let mut hints = [of_functions(&snapshot), of_handlers(&snapshot)].concat();
    hints.retain(|(span, _)| covers(shown, *span));
    hints.sort();
    let hint = |(span, label): (Span, String)| InlayHint {
        position: snapshot.range(span).start,
        padding_right: Some(label.starts_with('[')),
        label: label.into(),
        kind: Some(InlayHintKind::TYPE),
        text_edits: None,
        tooltip: None,
        padding_left: None,
        data: None,
    };
    Ok(Some(hints.into_iter().map(hint).collect()))
}

/// Each stands before the `=` of the first clause.
fn of_functions(snapshot: &Snapshot) -> Vec<(Span, String)> {
    let globals = snapshot.program.inferred.iter().map(|&id| &snapshot.program[id]);
    let hints = globals.filter(|global| global.span.file == snapshot.file).filter_map(|global| {
        let ItemKind::Value(value) = &snapshot.item_at(global.span)?.kind else { return None };
        let head = snapshot.lexemes(global.span.to(before(value.clauses[0].body.span)));
        let equals = head.iter().rfind(|lexeme| lexeme.token == Token::Equals)?;
        Some((before(equals.span), print::modality(&snapshot.program, effects(&global.ty)?)))
    });
    hints.collect()
}

fn effects(ty: &Type) -> Option<&Modality> {
    match ty.unmarked() {
        Type::Forall(_, body) => effects(body),
        Type::Modal(modality, _) if **modality != Modality::PURE => Some(modality),
        _ => None,
    }
}

fn of_handlers(snapshot: &Snapshot) -> Vec<(Span, String)> {
    let mut labels = FxHashMap::default();
    for (_, term) in snapshot.terms() {
        term.walk(&mut |term| {
            if let TermKind::Handle(handler) = &term.kind {
                labels.insert(term.span, &handler.labels);
            }
        });
    }
    let items = snapshot.module(snapshot.file).into_iter().flat_map(|module| &module.ast.items);
    let hints = items.flat_map(tree::expressions).filter_map(|expr| {
        let ExprKind::Handle(written) = &expr.kind else { return None };
        let labels =
            labels.get(&expr.span).filter(|it| written.effects.is_none() && !it.is_empty())?;
        let modality = Modality::adding(labels.to_vec());
        Some((after(written.head_span), print::modality(&snapshot.program, &modality)))
    });
    hints.collect()
}
