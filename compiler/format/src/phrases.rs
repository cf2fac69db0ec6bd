//! Types, patterns and the heads of definitions: runs of atoms that wrap when a line is full.

use crate::cursor::Cursor;
use crate::doc::Doc;
use effc_syntax::ast::Operator;
use effc_syntax::token::Token;

pub const LESS: Token = Token::Operator(Operator::Less);

#[derive(Clone, Copy, PartialEq)]
pub enum Phrase {
    Pattern,
    Type,
    /// Type parameters, where `[a]` is no modality.
    Binders,
}

impl<'a> Cursor<'a> {
    /// It breaks before an operator if that is enough, and otherwise between atoms.
    pub fn phrase(&mut self, phrase: Phrase) -> Doc<'a> {
        let mut parts = vec![self.atoms(phrase)];
        while self.is_joint(phrase) {
            if self.is(Token::Colon) {
                parts.extend([self.spaced(), self.hang(true, |it| it.phrase(Phrase::Type))]);
            } else {
                parts.push(self.hang(false, |it| {
                    Doc::group(vec![it.token(), Doc::text(" "), it.atoms(phrase)])
                }));
            }
        }
        Doc::group(parts)
    }

    fn is_joint(&self, phrase: Phrase) -> bool {
        match self.peek() {
            Token::Colon | Token::Operator(Operator::Cons | Operator::Multiply) => true,
            Token::Arrow | Token::FatArrow => phrase == Phrase::Type,
            Token::Bar => phrase == Phrase::Pattern,
            _ => false,
        }
    }

    fn starts_phrase_atom(&self) -> bool {
        use Token::*;
        let next = self.peek();
        next.is_atom()
            || next.opens()
            || matches!(next, Upper | As | At | Forall | Ampersand | Question | AtSign | Bang)
            || matches!(next, Operator(self::Operator::Less | self::Operator::Subtract))
    }

    fn atoms(&mut self, phrase: Phrase) -> Doc<'a> {
        let mut parts = vec![self.phrase_atom(phrase)];
        while self.starts_phrase_atom() {
            parts.push(match self.peek() {
                Token::Bang if parts.len() == 1 => self.token(),
                _ => self.hang(true, |it| it.phrase_atom(phrase)),
            });
        }
        Doc::group(parts)
    }

    pub fn phrase_atom(&mut self, phrase: Phrase) -> Doc<'a> {
        Doc::group(match self.peek() {
            Token::AtSign => vec![self.token(), self.phrase_atom(Phrase::Binders)],
            Token::Ampersand | Token::Question | Token::Operator(Operator::Subtract) => {
                vec![self.prefix(), self.phrase_atom(phrase)]
            }
            Token::Forall => {
                let binders = [self.token(), Doc::text(" "), self.atoms(Phrase::Binders)];
                binders.into_iter().chain([self.spaced()]).collect()
            }
            Token::OpenBracket | &LESS if phrase == Phrase::Type => {
                vec![self.enclosed(phrase), self.phrase_atom(phrase)]
            }
            Token::OpenBrace | Token::OpenRecord if self.opens_fields(phrase) => {
                let open = self.token();
                return self.elements(open, " ", Self::field);
            }
            Token::OpenParen | Token::OpenBracket | Token::OpenBrace => {
                return self.enclosed(phrase);
            }
            _ => return self.token(),
        })
    }

    fn opens_fields(&self, phrase: Phrase) -> bool {
        phrase == Phrase::Pattern || *self.ahead(2) == Token::Colon
    }

    fn field(&mut self) -> Doc<'a> {
        let mut parts = vec![self.phrase(Phrase::Pattern)];
        if self.is(Token::Equals) {
            parts.extend([self.spaced(), self.hang(true, |it| it.phrase(Phrase::Pattern))]);
        }
        self.with_comma(Doc::group(parts))
    }

    /// Brackets of any shape, those of a modality included.
    pub fn enclosed(&mut self, phrase: Phrase) -> Doc<'a> {
        let element = |it: &mut Self| {
            let element = it.phrase(phrase);
            it.with_comma(element)
        };
        let mut parts = vec![self.token()];
        let mut is_first = true;
        loop {
            if self.is(Token::Bar) {
                parts.push(self.token());
                is_first = true;
            } else if !self.starts_phrase_atom() {
                parts.push(self.token());
                return Doc::group(parts);
            } else if std::mem::take(&mut is_first) {
                parts.push(element(self));
            } else {
                parts.push(self.hang(false, element));
            }
        }
    }
}
