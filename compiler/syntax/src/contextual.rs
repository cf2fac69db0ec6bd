//! Words that are keywords only where nothing else would make sense, and names elsewhere.

use crate::ast::{Ident, Operator};
use crate::token::{Lexeme, Token};

const LESS: Token = Token::Operator(Operator::Less);

/// Gives the tokens of one item their final kinds, and takes a leading `pub` and `export` off.
pub(crate) fn resolve<'a>(
    text: &str,
    item: &'a mut [Lexeme],
) -> (bool, Option<Ident>, &'a [Lexeme]) {
    let whole = Cursor { text, item, at: 0 };
    let public = whole.word() == "pub" && matches!(whole.ahead(1), Token::Lower | Token::Question);
    let item = &mut item[usize::from(public)..];
    let (taken, export) = Cursor { text, item, at: 0 }.export().unzip();
    let item = &mut item[taken.unwrap_or(0)..];
    for at in 0..item.len() {
        if let Some(token) = (Cursor { text, item, at }).keyword() {
            item[at].token = token;
        }
    }
    (public, export, item)
}

/// The tokens before `at` are resolved, and the others not yet.
#[derive(Clone, Copy)]
struct Cursor<'a> {
    text: &'a str,
    item: &'a [Lexeme],
    at: usize,
}

impl Cursor<'_> {
    fn keyword(self) -> Option<Token> {
        match self.ahead(0) {
            Token::Lower if self.at == 0 => self.item_keyword(),
            Token::Lower => self.inner_keyword(),
            Token::Let if self.binds_function() => Some(Token::LetFunction),
            Token::OpenBrace if self.followed_by(&[Token::Lower, Token::Equals]) => {
                Some(Token::OpenRecord)
            }
            _ => None,
        }
    }

    /// How many tokens `export` or `export "symbol"` has before a signature, and the symbol.
    fn export(self) -> Option<(usize, Ident)> {
        let symbol = Cursor { at: 1, ..self };
        let (taken, text) = match (self.word(), self.ahead(1), self.ahead(2), self.ahead(3)) {
            ("export", Token::Lower, Token::Colon, _) => (1, symbol.word().into()),
            ("export", Token::String(text), Token::Lower, Token::Colon) => (2, text.clone()),
            _ => return None,
        };
        Some((taken, Ident { text, span: self.item[1].span }))
    }

    fn item_keyword(self) -> Option<Token> {
        Some(match (self.word(), self.ahead(1), self.ahead(2)) {
            ("import", Token::Upper, _) => Token::Import,
            ("data", Token::Upper, _) => Token::Data,
            ("type", Token::Upper, _) => Token::Type,
            ("effect", Token::Upper, _) => Token::Effect,
            ("opaque", Token::Lower, Token::Upper) => Token::Opaque,
            ("extern", Token::String(_), Token::Lower) => Token::Extern,
            ("test", Token::String(_), Token::Equals) => Token::Test,
            _ => return None,
        })
    }

    fn inner_keyword(self) -> Option<Token> {
        let previous = &self.item[self.at - 1].token;
        let starts_expression =
            !previous.ends_atom() && !matches!(previous, Token::LetFunction | Token::LetRec);
        Some(match self.word() {
            "data" if *previous == Token::Opaque => Token::Data,
            "effect" if *previous == Token::Let && *self.ahead(1) == Token::Upper => Token::Effect,
            "mask" if self.followed_by(&[LESS, Token::Upper]) => Token::Mask,
            "shallow" if *previous == Token::Handle && !self.is_whole_call() => Token::Shallow,
            "var" if starts_expression && self.declares_variable() => Token::Var,
            "region" if starts_expression && self.followed_by(&[Token::Lower, Token::In]) => {
                Token::Region
            }
            "at" if self.followed_by(&[Token::OpenBrace]) => Token::At,
            "as" if self.item[0].token == Token::Import && *previous == Token::Upper => Token::As,
            "as" if previous.ends_atom() && self.names_pattern() => Token::As,
            _ => return None,
        })
    }

    /// `shallow!`, `shallow ()`, `shallow.run`
    fn is_whole_call(self) -> bool {
        matches!(self.ahead(1), Token::Bang | Token::Dot | Token::With)
            || self.followed_by(&[Token::OpenParen, Token::CloseParen])
    }

    /// `var x =` and `var x : A =`, but not the annotated call `(var x : A)`.
    fn declares_variable(self) -> bool {
        if !matches!((self.ahead(1), self.ahead(2)), (Token::Lower, Token::Colon | Token::Equals)) {
            return false;
        }
        let mut depth = 0;
        for Lexeme { token, .. } in &self.item[self.at..] {
            match token {
                Token::Equals => return depth == 0,
                Token::Semicolon | Token::In | Token::Let | Token::LetRec => break,
                _ if token.opens() => depth += 1,
                _ if token.closes() && depth == 0 => break,
                _ if token.closes() => depth -= 1,
                _ => {}
            }
        }
        false
    }

    /// `as x` at the end of a pattern.
    fn names_pattern(self) -> bool {
        use Token::*;
        let after = self.ahead(2);
        *self.ahead(1) == Lower
            && (after.closes() || matches!(after, Comma | Arrow | If | Equals | Colon))
    }

    /// `let f x`
    fn binds_function(self) -> bool {
        use Token::*;
        let second = Cursor { at: self.at + 2, ..self };
        let parameter = second.ahead(0);
        *self.ahead(1) == Lower
            && (parameter.is_atom() && !(second.word() == "as" && second.names_pattern())
                || matches!(parameter, OpenParen | OpenBracket | Question | AtSign | Bang))
    }

    fn word(&self) -> &str {
        crate::slice(self.text, self.item[self.at].span)
    }

    fn ahead(&self, distance: usize) -> &Token {
        self.item.get(self.at + distance).map_or(&Token::Error, |lexeme| &lexeme.token)
    }

    fn followed_by(self, tokens: &[Token]) -> bool {
        tokens.iter().zip(1..).all(|(token, distance)| self.ahead(distance) == token)
    }
}
