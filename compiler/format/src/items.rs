//! Top-level items.

use crate::cursor::Cursor;
use crate::doc::{Doc, Indent};
use crate::phrases::Phrase;
use effc_source::FileId;
use effc_syntax::token::Token;

/// The items of a file that parses, and the gaps around them.
pub fn file(text: &str) -> Vec<Doc<'_>> {
    let (items, mut comments) = effc_syntax::tokens_by_item(FileId::default(), text);
    comments.reverse();
    let mut cursor = Cursor { text, tokens: Vec::new(), comments };
    let (mut parts, mut previous) = (Vec::new(), "");
    for item in items {
        cursor.tokens = item.into_iter().rev().collect();
        if std::mem::replace(&mut previous, cursor.word()) != cursor.word() {
            // Only the clauses of one function are aligned.
            parts.push(Doc::text(""));
        }
        parts.extend([cursor.kept_line("", Indent::Item), cursor.item()]);
    }
    parts.push(cursor.kept_line("", Indent::Item));
    parts
}

impl<'a> Cursor<'a> {
    fn item(&mut self) -> Doc<'a> {
        use Token::*;
        let is_public = self.word() == "pub"
            && matches!(self.ahead(1), Data | Type | Effect | Opaque | Extern | Import | Test);
        match self.peek() {
            Data | Type | Effect => self.declaration(),
            Opaque | Extern | Import | Test => self.after_keyword(),
            _ if is_public => self.after_keyword(),
            _ => self.clause(),
        }
    }

    fn after_keyword(&mut self) -> Doc<'a> {
        Doc::group(vec![self.token(), Doc::text(" "), self.item()])
    }

    /// `data`, `type` or `effect`, with its alternatives on one line, or one on each.
    pub fn declaration(&mut self) -> Doc<'a> {
        let head = vec![self.token(), Doc::text(" "), self.phrase(Phrase::Binders)];
        let mut parts = vec![Doc::group(head)];
        if self.is(Token::Equals) && !self.has_alternatives() {
            let is_record = *self.ahead(2) == Token::OpenBrace;
            parts.push(self.alternative_mark(Self::spaced));
            loop {
                parts.push(self.hang(is_record, |it| it.phrase(Phrase::Type)));
                parts.extend(self.comma());
                if matches!(self.peek(), Token::Error | Token::In) {
                    break;
                }
            }
        }
        while matches!(self.peek(), Token::Equals | Token::Bar) {
            parts.push(self.kept_line(" ", Indent::Inner));
            parts.push(self.alternative());
        }
        Doc::group(parts)
    }

    fn alternative(&mut self) -> Doc<'a> {
        let mut head = vec![self.alternative_mark(Self::token), Doc::text(" ")];
        if *self.ahead(1) != Token::Colon {
            head.push(self.phrase(Phrase::Type));
            return Doc::group(head);
        }
        head.push(self.token());
        let signature = vec![self.spaced(), self.hang(false, |it| it.phrase(Phrase::Type))];
        Doc::row(Doc::group(head), Doc::group(signature), false)
    }

    fn alternative_mark(&mut self, mark: fn(&mut Self) -> Doc<'a>) -> Doc<'a> {
        let mark = mark(self);
        if self.is(Token::Bar) {
            self.skip();
        }
        mark
    }

    /// Whether a `|` that is not that of a modality follows the first alternative.
    fn has_alternatives(&self) -> bool {
        let mut in_modality = false;
        let rest = self.tokens.iter().rev().skip(2).map(|it| &it.token);
        rest.take_while(|it| **it != Token::In).any(|token| {
            if let Token::Operator(operator) = token {
                in_modality = operator.symbol() == "<" || in_modality && operator.symbol() == "*";
            }
            *token == Token::Bar && !in_modality
        })
    }

    /// A signature, a clause of a function or of a handler, or an arm of a `case`.
    pub fn clause(&mut self) -> Doc<'a> {
        let mut head = vec![self.phrase(Phrase::Pattern)];
        if self.is(Token::If) {
            head.push(
                self.hang(false, |it| Doc::group(vec![it.token(), Doc::text(" "), it.operators()])),
            );
        }
        if self.is(Token::Error) {
            return Doc::group(head);
        }
        let has_columns = !self.is(Token::Arrow);
        let mut rest = vec![self.spaced(), self.body()];
        rest.extend(self.comma());
        Doc::row(Doc::group(head), Doc::group(rest), has_columns)
    }
}
