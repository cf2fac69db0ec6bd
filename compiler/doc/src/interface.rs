//! What a module offers, as its source writes it.

use effc_source::{FileId, Span};
use effc_syntax::ast::{self, Item, ItemKind};
use effc_syntax::token::{Lexeme, Token};

pub struct Interface {
    /// With its dots: `Text.Json`.
    pub name: String,
    pub doc: String,
    pub entries: Vec<Entry>,
    pub(crate) imports: Vec<ast::Import>,
}

/// A public item.
pub struct Entry {
    pub name: String,
    /// Nothing for a value whose type is not written.
    pub declaration: Option<String>,
    pub doc: String,
}

impl Interface {
    /// Leaves out the items that do not parse.
    pub fn of(name: String, text: &str) -> Interface {
        let (module, _) = effc_syntax::parse(FileId::default(), text);
        let (tokens, _) = effc_syntax::tokens_by_item(FileId::default(), text);
        let entry = |item: &Item| {
            let first = tokens.partition_point(|it| it[0].span.start < item.span.start);
            Entry::of(item, tokens.get(first)?, text)
        };
        let entries = module.items.iter().filter(|item| item.public).filter_map(entry).collect();
        Interface { name, doc: opening_comment(text), entries, imports: module.imports }
    }
}

impl Entry {
    fn of(item: &Item, tokens: &[Lexeme], text: &str) -> Option<Entry> {
        let source = |span: Span| &text[span.start as usize..span.end as usize];
        let between = |first: usize, end: usize| {
            Some(source(tokens.get(first)?.span.to(tokens[end - 1].span)).to_owned())
        };
        let body = tokens.iter().position(|it| it.token == Token::Equals).unwrap_or(tokens.len());
        let place = |name: &ast::Ident| tokens.partition_point(|it| it.span < name.span);
        let (name, declaration) = match &item.kind {
            ItemKind::Value(it) => {
                let first = place(&it.name) - usize::from(it.implicit);
                (&it.name, it.signature.as_ref().and_then(|_| between(first, body)))
            }
            ItemKind::Extern { name, .. } => (name, between(place(name), body)),
            ItemKind::Data(it) if it.opaque => (&it.name, between(1, body)),
            ItemKind::Data(ast::Data { name, .. })
            | ItemKind::Effect(ast::Effect { name, .. })
            | ItemKind::TypeAlias { name, .. }
            | ItemKind::EffectAlias { name, .. } => (name, between(1, tokens.len())),
            ItemKind::Test { .. } | ItemKind::Broken(_) => return None,
        };
        let doc = item.doc.clone().unwrap_or_default();
        Some(Entry { name: name.text.to_string(), declaration, doc })
    }
}

/// The comment lines that open a file, unless they stand right above an item and so are its own.
fn opening_comment(text: &str) -> String {
    let mut doc = String::new();
    for line in text.lines().skip_while(|line| line.starts_with("#!") || line.is_empty()) {
        let Some(line) = line.strip_prefix("-- |").or_else(|| line.strip_prefix("--")) else {
            let is_apart = line.trim().is_empty() || line.starts_with("import ");
            return if is_apart { doc } else { String::new() };
        };
        doc.extend([line.strip_prefix(' ').unwrap_or(line), "\n"]);
    }
    doc
}
