//! One analysis of a file with its imports, and the tables that requests build from it.

use crate::positions::Lines;
use effc_front::{Inspection, Module};
use effc_infer::{Mention, Symbol};
use effc_met::{Definition, GlobalId, Term};
use effc_source::{FileId, Span};
use effc_syntax::ast::{Item, ItemKind};
use effc_syntax::lexer::{Lexed, lex};
use effc_syntax::token::{Lexeme, Token};
use lsp_types::{Position, Range, TextEdit};
use std::cell::OnceCell;
use std::collections::BTreeMap;

pub struct Snapshot {
    inspection: Inspection,
    /// The file that requests are about.
    pub file: FileId,
    lines: Vec<OnceCell<Lines>>,
    lexed: Vec<OnceCell<Lexed>>,
    occurrences: OnceCell<Vec<(Span, Symbol)>>,
}

impl std::ops::Deref for Snapshot {
    type Target = Inspection;

    fn deref(&self) -> &Inspection {
        &self.inspection
    }
}

/// Whether `inner` is within `outer`, whose ends count.
pub fn covers(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
}

pub fn before(span: Span) -> Span {
    Span { end: span.start, ..span }
}

pub fn after(span: Span) -> Span {
    Span { start: span.end, ..span }
}

impl Snapshot {
    pub fn new(inspection: Inspection, name: &str) -> Option<Snapshot> {
        let files = || (0..inspection.sources.count()).map(FileId);
        let file = files().find(|&file| inspection.sources.name(file) == name)?;
        let lines = files().map(|_| OnceCell::new()).collect();
        let lexed = files().map(|_| OnceCell::new()).collect();
        Some(Snapshot { inspection, file, lines, lexed, occurrences: OnceCell::new() })
    }

    /// The size of the modules that are not the library's.
    pub fn own_bytes(&self) -> usize {
        let own = self.modules.iter().filter(|module| !module.in_library);
        own.map(|module| self.sources.text(module.file).len()).sum()
    }

    pub fn file_named(&self, name: &str) -> Option<FileId> {
        (0..self.sources.count()).map(FileId).find(|&file| self.sources.name(file) == name)
    }

    /// The last token that starts no later than the cursor.
    pub fn token_from(&self, cursor: Span) -> Option<Span> {
        Some(self.lexemes(Span { start: 0, end: cursor.end + 1, ..cursor }).last()?.span)
    }

    pub fn module(&self, file: FileId) -> Option<&Module> {
        self.modules.iter().find(|module| module.file == file)
    }

    pub fn item_at(&self, span: Span) -> Option<&Item> {
        let items = &self.module(span.file)?.ast.items;
        items[..items.partition_point(|item| item.span.start <= span.start)].last()
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.sources.text(span.file)[span.start as usize..span.end as usize]
    }

    pub fn text_before(&self, span: Span) -> &str {
        self.slice(Span { start: 0, ..before(span) })
    }

    fn lines(&self, file: FileId) -> &Lines {
        self.lines[file.0 as usize].get_or_init(|| Lines::new(self.sources.text(file)))
    }

    pub fn range(&self, span: Span) -> Range {
        self.lines(span.file).range(self.sources.text(span.file), span)
    }

    pub fn cursor(&self, position: Position) -> Span {
        let at = self.lines(self.file).offset(self.sources.text(self.file), position);
        Span { file: self.file, start: at, end: at }
    }

    pub fn span(&self, range: Range) -> Span {
        self.cursor(range.start).to(self.cursor(range.end))
    }

    pub fn replace(&self, span: Span, text: impl Into<String>) -> TextEdit {
        TextEdit::new(self.range(span), text.into())
    }

    pub fn lexed(&self, file: FileId) -> &Lexed {
        self.lexed[file.0 as usize].get_or_init(|| lex(file, self.sources.text(file)))
    }

    /// Those that start in the span.
    pub fn lexemes(&self, span: Span) -> &[Lexeme] {
        let all = &self.lexed(span.file).lexemes;
        let index = |offset| all.partition_point(|lexeme| lexeme.span.start < offset);
        &all[index(span.start)..index(span.end)]
    }

    /// The terms of the file's globals that have no error.
    pub fn terms(&self) -> impl Iterator<Item = (GlobalId, &Term)> {
        self.program.globals.iter().enumerate().filter_map(|(at, global)| {
            match &global.definition {
                Definition::Term(term) if global.span.file == self.file => {
                    Some((GlobalId::new(at), term))
                }
                _ => None,
            }
        })
    }

    /// Every name that stands for something, in order. In `point { x }`, `x` stands for two.
    pub fn occurrences(&self) -> &[(Span, Symbol)] {
        self.occurrences.get_or_init(|| {
            let mentions = self.index.mentions.iter();
            let resolved = mentions.filter_map(|it| Some((it.span, it.symbol.clone()?)));
            let keyed = |(span, symbol)| ((span, matches!(symbol, Symbol::Field(..))), symbol);
            let last: BTreeMap<_, _> = resolved.chain(self.clause_heads()).map(keyed).collect();
            last.into_iter().map(|((span, _), symbol)| (span, symbol)).collect()
        })
    }

    /// The tree keeps the name of a value once, but its signature and each clause repeat it.
    fn clause_heads(&self) -> Vec<(Span, Symbol)> {
        let mut heads = Vec::new();
        for (symbol, &name) in &self.index.declarations {
            let (Symbol::Global(_), Some(item)) = (symbol, self.item_at(name)) else { continue };
            let ItemKind::Value(value) = &item.kind else { continue };
            // `pub` and `?` may come before the name of a clause.
            let clauses = value.clauses.iter().filter_map(|clause| {
                self.lexemes(clause.span)
                    .iter()
                    .take(3)
                    .find(|it| self.slice(it.span) == &*value.name.text)
            });
            let signature = value.signature.as_ref().and_then(|ty| {
                let earlier = self.lexemes(Span { start: 0, ..before(ty.span) });
                earlier.iter().rfind(|it| !matches!(it.token, Token::Colon | Token::OpenParen))
            });
            heads.extend(clauses.chain(signature).map(|lexeme| (lexeme.span, symbol.clone())));
        }
        heads
    }

    /// The name under the cursor or, failing that, just before it.
    pub fn symbol_at(&self, cursor: Span) -> Option<(Span, &Symbol)> {
        let all = self.occurrences();
        let (span, _) = all[..all.partition_point(|(span, _)| before(*span) <= cursor)].last()?;
        let (_, symbol) = &all[all.partition_point(|(other, _)| other < span)];
        covers(*span, cursor).then_some((*span, symbol))
    }

    pub fn spans_of<'s>(&'s self, symbol: &'s Symbol) -> impl Iterator<Item = Span> + 's {
        self.occurrences().iter().filter(move |(_, other)| other == symbol).map(|&(span, _)| span)
    }

    /// The last name of the cursor's item that starts no later than the cursor.
    pub fn mention_before(&self, cursor: Span) -> Option<&Mention> {
        let so_far = self.item_at(cursor)?.span.start..=cursor.start;
        let mentions = self.index.mentions.iter();
        let earlier =
            mentions.filter(|it| it.span.file == cursor.file && so_far.contains(&it.span.start));
        earlier.max_by_key(|mention| mention.span.start)
    }

    /// Nothing declares what is built in.
    pub fn declaration(&self, symbol: &Symbol) -> Option<Span> {
        match symbol {
            Symbol::Local(binder) => Some(*binder),
            _ => self.index.declarations.get(symbol).copied(),
        }
    }
}
