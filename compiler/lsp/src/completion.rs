//! Completion. The text before the cursor decides what sort of name is wanted, since an item that
//! is being typed seldom parses.

use crate::hover::markdown;
use crate::outline::exported;
use crate::snapshot::covers;
use crate::workspace::{Drafts, Overlay, Workspace};
use crate::{Answer, Snapshot};
use effc_infer::Symbol;
use effc_met::Name;
use effc_source::{FileId, Span};
use effc_syntax::token::Token;
use lsp_types::*;
use rustc_hash::FxHashSet;

const KEYWORDS: &str = "case data do effect else export extern forall fun handle if import in let \
    letrec mask of opaque pub region return shallow test then type var with";

fn is_name_part(letter: char) -> bool {
    letter.is_alphanumeric() || "_'".contains(letter)
}

pub fn complete(
    workspace: &mut Workspace,
    request: CompletionParams,
) -> Answer<CompletionResponse> {
    let place = workspace.near(&request.text_document_position);
    let Some((snapshot, cursor)) = place.filter(|(it, cursor)| !is_in_prose(it, *cursor)) else {
        return Ok(None);
    };
    let text = snapshot.text_before(cursor);
    let before_path = text.trim_end_matches(|it| is_name_part(it) || it == '.');
    let path = &text[before_path.len()..];
    let line = before_path.rsplit('\n').next().unwrap_or_default();
    if let Some(rest) = line.strip_prefix("import ") {
        let drafts = Drafts::new();
        let loader = workspace.overlay(snapshot.sources.name(cursor.file), &drafts);
        let typed = snapshot.range(Span { start: before_path.len() as u32, ..cursor });
        return Ok(in_import(&loader, rest, typed).map(Into::into));
    }
    let follows_do = before_path.trim_end().rsplit(|it| !is_name_part(it)).next() == Some("do");
    let qualifier = path.rsplit_once('.').map(|(qualifier, _)| qualifier);
    Ok(names(&snapshot, cursor, qualifier, follows_do).map(Into::into))
}

/// Modules, or the names of one. `earlier` is what stands between `import` and the word at `typed`.
fn in_import(loader: &Overlay, earlier: &str, typed: Range) -> Option<Vec<CompletionItem>> {
    if earlier.trim().is_empty() {
        let item = |module: String| CompletionItem {
            text_edit: Some(TextEdit::new(typed, module.clone()).into()),
            ..plain(&module, CompletionItemKind::MODULE)
        };
        return Some(loader.importable().into_iter().map(item).collect());
    }
    let text = loader.module_text(earlier.split_once('(')?.0.split_whitespace().next()?)?;
    let (module, _) = effc_syntax::parse(FileId::default(), &text);
    Some(exported(&module.items).map(|it| plain(&it.text, CompletionItemKind::REFERENCE)).collect())
}

fn is_in_prose(snapshot: &Snapshot, cursor: Span) -> bool {
    let lexed = snapshot.lexed(cursor.file);
    let holds = |span: Span| span.start < cursor.start && cursor.start < span.end;
    let is_text = |token: &Token| {
        matches!(
            token,
            Token::String(_) | Token::StringStart(_) | Token::StringMiddle(_) | Token::StringEnd(_)
        )
    };
    lexed
        .comments
        .iter()
        .any(|&it| holds(it) || it.end == cursor.end && snapshot.slice(it).starts_with("--"))
        || lexed.lexemes.iter().any(|it| is_text(&it.token) && holds(it.span))
}

fn names(
    snapshot: &Snapshot,
    cursor: Span,
    qualifier: Option<&str>,
    follows_do: bool,
) -> Option<Vec<CompletionItem>> {
    let visible = snapshot.index.visible.get(&cursor.file)?;
    let exports = |module: &str| {
        let imports = visible.qualified.iter().filter(|(name, _)| **name == *module);
        imports.flat_map(|(_, names)| names).collect::<Vec<_>>()
    };
    let everything =
        || visible.unqualified.iter().chain(visible.qualified.iter().flat_map(|it| &it.1));
    let is_field = |symbol: &Symbol| matches!(symbol, Symbol::Field(..));
    let fits = |(_, it): &&(Name, Symbol)| {
        !is_field(it) && matches!(it, Symbol::Operation(_)) == follows_do
    };
    let mut items = Vec::new();
    let candidates: Vec<_> = match qualifier {
        None => {
            items = locals(snapshot, cursor);
            if follows_do {
                items.retain(|it| it.detail.as_ref().is_some_and(|it| it.contains(": &")));
            } else {
                items.extend(KEYWORDS.split(' ').map(|it| plain(it, CompletionItemKind::KEYWORD)));
            }
            items.extend(
                visible.qualified.iter().map(|it| plain(&it.0, CompletionItemKind::MODULE)),
            );
            visible.unqualified.iter().filter(fits).collect()
        }
        Some(module) if module.starts_with(char::is_uppercase) => {
            let program = &snapshot.program;
            let of_effect = everything().filter(|(_, symbol)| {
                matches!(symbol, Symbol::Operation(op) if *program[program[*op].effect].name == *module)
            });
            exports(module).into_iter().chain(of_effect).filter(fits).collect()
        }
        Some(number) if number.starts_with(|it: char| it.is_ascii_digit()) => return None,
        Some(_) if follows_do => everything().filter(fits).collect(),
        Some(_) => everything().filter(|(_, symbol)| is_field(symbol)).collect(),
    };
    items.extend(candidates.into_iter().map(|(name, symbol)| described(snapshot, name, symbol)));
    let mut seen = FxHashSet::default();
    items.retain(|item| seen.insert(item.label.clone()));
    Some(items)
}

/// The variables in scope. Where inference has not been, the item's earlier words stand in for them.
fn locals(snapshot: &Snapshot, cursor: Span) -> Vec<CompletionItem> {
    if let Some(mention) = snapshot.mention_before(cursor).filter(|it| covers(it.span, cursor)) {
        let item = |local| CompletionItem {
            detail: snapshot.local_signature(local),
            ..plain(&snapshot.program[local].name, CompletionItemKind::VARIABLE)
        };
        return snapshot.index.scope(mention).map(item).collect();
    }
    let Some(item) = snapshot.item_at(cursor) else { return Vec::new() };
    let top_level =
        snapshot.index.visible.get(&cursor.file).into_iter().flat_map(|it| &it.unqualified);
    let known: FxHashSet<&str> =
        top_level.map(|(name, _)| &**name).chain(KEYWORDS.split(' ')).collect();
    let earlier = snapshot.lexemes(Span { start: item.span.start, ..cursor }).iter();
    let words = earlier.filter(|it| it.token == Token::Lower && it.span.end < cursor.start);
    let words = words.map(|it| snapshot.slice(it.span)).filter(|word| !known.contains(word));
    words.map(|word| plain(word, CompletionItemKind::VARIABLE)).collect()
}

fn plain(label: &str, kind: CompletionItemKind) -> CompletionItem {
    CompletionItem { label: label.into(), kind: Some(kind), ..CompletionItem::default() }
}

fn described(snapshot: &Snapshot, name: &str, symbol: &Symbol) -> CompletionItem {
    let kind = match symbol {
        Symbol::Global(_) => CompletionItemKind::FUNCTION,
        Symbol::Constructor(_) => CompletionItemKind::ENUM_MEMBER,
        Symbol::Data(_) | Symbol::Alias(_) => CompletionItemKind::STRUCT,
        Symbol::Field(..) => CompletionItemKind::FIELD,
        Symbol::Effect(_) => CompletionItemKind::INTERFACE,
        Symbol::Operation(_) => CompletionItemKind::METHOD,
        Symbol::Local(_) => CompletionItemKind::VARIABLE,
    };
    let documentation =
        snapshot.doc(symbol).map(|it| Documentation::MarkupContent(markdown(it.into())));
    CompletionItem { detail: snapshot.signature(symbol), documentation, ..plain(name, kind) }
}
