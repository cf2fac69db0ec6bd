//! Gathers top-level entries into a module: the signature and clauses of a name become one value.

use crate::ast::*;
use crate::token::{Lexeme, Token};
use effc_source::{Diagnostic, Span};
use std::collections::HashMap;
use std::rc::Rc;

/// What one top-level entry says.
#[allow(clippy::large_enum_variant, reason = "only one exists at a time")]
pub(crate) enum Entry {
    Import(Import),
    Declaration(ItemKind),
    Part(Part),
    /// A signature or a clause with a syntax error.
    BrokenPart {
        name: Ident,
        implicit: bool,
        is_signature: bool,
    },
    BrokenImport,
}

/// A signature, a clause, or both at once.
pub(crate) struct Part {
    pub name: Ident,
    pub implicit: bool,
    pub signature: Option<Type>,
    pub clause: Option<(Vec<Parameter>, Option<Expr>, Expr)>,
}

impl Entry {
    /// Guesses from its tokens what an entry with a syntax error was meant to define.
    pub fn broken(item: &[Lexeme], ident: impl Fn(Span) -> Ident) -> Entry {
        use Token::*;
        let implicit = item[0].token == Question;
        let head = &item[usize::from(implicit)..];
        let word = head.first().map(|first| ident(first.span));
        let second = head.get(1).map(|lexeme| &lexeme.token);
        match (head.first().map(|first| &first.token), word) {
            (_, Some(word)) if &*word.text == "import" => Entry::BrokenImport,
            (Some(Lower), Some(name)) if !["data", "type", "effect"].contains(&&*name.text) => {
                Entry::BrokenPart { name, implicit, is_signature: second == Some(&Colon) }
            }
            _ => {
                let names = item.iter().filter(|lexeme| matches!(lexeme.token, Lower | Upper));
                let mut names: Vec<_> = names.map(|lexeme| ident(lexeme.span)).collect();
                names.retain(|name| may_be_defined(item, name.span));
                Entry::Declaration(ItemKind::Broken(names))
            }
        }
    }
}

/// Whether the name at `span` stands where a declaration introduces one.
fn may_be_defined(item: &[Lexeme], span: Span) -> bool {
    let at = item.partition_point(|lexeme| lexeme.span < span);
    let is_lower = item[at].token == Token::Lower;
    let after = |wanted: &[Token]| wanted.contains(&item[at - 1].token);
    at <= 1
        || after(&[Token::Data])
        || is_lower && after(&[Token::Equals, Token::Bar])
        || is_lower && item.get(at + 1).is_some_and(|next| next.token == Token::Colon)
}

#[derive(Default)]
pub(crate) struct Gatherer {
    module: Module,
    values: HashMap<Rc<str>, Progress>,
    /// The value that the last entry gave a clause to.
    open: Option<Rc<str>>,
    diagnostics: Vec<Diagnostic>,
}

#[derive(Default)]
struct Progress {
    index: usize,
    broken_signature: bool,
    broken_clause: bool,
}

/// What every entry has.
pub(crate) struct Heading {
    pub public: bool,
    pub export: Option<Ident>,
    pub doc: Option<String>,
    pub span: Span,
}

impl Gatherer {
    pub fn add(&mut self, entry: Entry, heading: Heading) {
        let open = self.open.take();
        match entry {
            Entry::Import(import) => {
                if heading.public {
                    let error = crate::syntax_error(heading.span, "an import cannot be `pub`");
                    self.diagnostics.push(error);
                }
                self.module.imports.push(import);
            }
            Entry::BrokenImport => self.module.incomplete = true,
            Entry::Declaration(kind) => {
                let Heading { public, export, doc, span } = heading;
                self.module.items.push(Item { kind, public, export, doc, span });
            }
            Entry::Part(part) => self.add_part(part, heading, open),
            Entry::BrokenPart { name, implicit, is_signature } => {
                let progress = self.progress(&name, implicit, heading);
                progress.broken_signature |= is_signature;
                progress.broken_clause |= !is_signature;
                self.open = Some(name.text);
            }
        }
    }

    fn progress(&mut self, name: &Ident, implicit: bool, heading: Heading) -> &mut Progress {
        let items = &mut self.module.items;
        let progress = self.values.entry(name.text.clone()).or_insert_with(|| {
            let value =
                Value { name: name.clone(), implicit, signature: None, clauses: Vec::new() };
            let kind = ItemKind::Value(value);
            items.push(Item { kind, public: false, export: None, doc: None, span: heading.span });
            Progress { index: items.len() - 1, ..Progress::default() }
        });
        let is_last = progress.index + 1 == items.len();
        let item = &mut items[progress.index];
        item.public |= heading.public;
        item.export = item.export.take().or(heading.export);
        item.doc = item.doc.take().or(heading.doc);
        if is_last {
            item.span = item.span.to(heading.span);
        }
        progress
    }

    fn add_part(&mut self, part: Part, heading: Heading, open: Option<Rc<str>>) {
        let Part { name, implicit, signature, clause } = part;
        let span = heading.span;
        let index = self.progress(&name, implicit, heading).index;
        let ItemKind::Value(value) = &mut self.module.items[index].kind else {
            unreachable!("`progress` makes a value")
        };
        value.implicit |= implicit;
        let repeated = |what: &str, first: Span| {
            Diagnostic::error("duplicate-definition", name.span, format!("`{}` {what}", name.text))
                .label(first, "the first is here")
        };
        match (&value.signature, signature) {
            (Some(first), Some(_)) => {
                self.diagnostics.push(repeated("has two signatures", first.span))
            }
            (None, signature) => value.signature = signature,
            (Some(_), None) => {}
        }
        let Some((parameters, guard, body)) = clause else { return };
        match value.clauses.first() {
            Some(first) if first.parameters.is_empty() && first.guard.is_none() => {
                self.diagnostics.push(repeated("is defined twice", first.span));
            }
            Some(first) if open.as_ref() != Some(&name.text) => {
                let hint = "the clauses of one function must stand together";
                self.diagnostics.push(repeated("is defined twice", first.span).hint(hint));
                value.clauses.push(Clause { parameters, guard, body, span });
                self.values.entry(name.text.clone()).or_default().broken_clause = true;
            }
            _ => value.clauses.push(Clause { parameters, guard, body, span }),
        }
        self.open = Some(name.text);
    }

    pub fn finish(mut self) -> (Module, Vec<Diagnostic>) {
        for item in &mut self.module.items {
            let ItemKind::Value(value) = &mut item.kind else { continue };
            let Progress { broken_signature, broken_clause, .. } = self.values[&value.name.text];
            let name = value.name.clone();
            if broken_signature || broken_clause && value.signature.is_none() {
                item.kind = ItemKind::Broken(vec![name]);
            } else if broken_clause || value.clauses.is_empty() {
                let Ident { text, span } = name;
                if !broken_clause {
                    let message = format!("`{text}` has a signature but no definition");
                    self.diagnostics.push(Diagnostic::error("missing-definition", span, message));
                }
                let body = Expr { kind: ExprKind::Error, span };
                value.clauses = vec![Clause { parameters: Vec::new(), guard: None, body, span }];
            }
        }
        (self.module, self.diagnostics)
    }
}
