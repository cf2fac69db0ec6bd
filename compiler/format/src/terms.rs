//! Expressions. The text is known to parse, so each form is told by its first token.

use crate::cursor::Cursor;
use crate::doc::{Doc, Gap, Indent};
use crate::phrases::{LESS, Phrase};
use effc_syntax::ast::Operator;
use effc_syntax::token::Token;

const ASSIGNMENT: u8 = 0;
const PIPE: u8 = 1;

/// How tightly an infix token binds. A line breaks at the loosest first.
fn tightness(token: &Token) -> Option<u8> {
    use Operator::*;
    let Token::Operator(operator) = token else {
        return (*token == Token::Assign).then_some(ASSIGNMENT);
    };
    Some(match operator {
        Pipe => PIPE,
        Or => 2,
        And => 3,
        Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual => 4,
        Append | Cons => 5,
        Add | Subtract => 6,
        Multiply | Divide | Remainder => 7,
    })
}

fn binds(token: &Token) -> bool {
    use Token::*;
    matches!(token, Let | LetFunction | LetRec | Var | Region)
}

fn has_clauses(token: &Token) -> bool {
    matches!(token, Token::Case | Token::Handle)
}

impl<'a> Cursor<'a> {
    /// What follows `=`, `->` or the like.
    pub fn body(&mut self) -> Doc<'a> {
        self.hang(has_clauses(self.peek()), Self::block)
    }

    /// Statements and bindings: all on one line, or one on each.
    fn block(&mut self) -> Doc<'a> {
        let mut parts = Vec::new();
        loop {
            if binds(self.peek()) {
                parts.push(self.binder());
            } else {
                parts.push(self.operators());
                if self.is(Token::Colon) {
                    parts.extend([self.spaced(), self.hang(false, |it| it.phrase(Phrase::Type))]);
                }
                if !self.is(Token::Semicolon) {
                    return Doc::group(parts);
                }
                parts.push(self.token());
            }
            parts.push(self.kept_line(" ", Indent::Level));
        }
    }

    /// From `let` or the like to its `in`.
    fn binder(&mut self) -> Doc<'a> {
        let (is_region, keyword) = (self.is(Token::Region), self.token());
        if is_region {
            return Doc::group(vec![keyword, self.spaced(), self.spaced()]);
        } else if self.is(Token::Effect) {
            return Doc::group(vec![keyword, Doc::text(" "), self.declaration(), self.spaced()]);
        }
        let mut head = vec![keyword, Doc::text(" ")];
        let mut parts = Vec::new();
        loop {
            head.extend([self.phrase(Phrase::Pattern), self.spaced()]);
            let (eager, gap) = (has_clauses(self.peek()), self.inner_gap());
            let value = self.block();
            let comma = self.comma();
            if comma.is_none() && parts.is_empty() {
                return self.between(Doc::group(head), gap, value, eager);
            }
            head.push(Doc::hang(gap, value, eager));
            let is_last = comma.is_none();
            parts.push(Doc::group(head.drain(..).chain(comma).collect()));
            if is_last {
                parts.extend([self.line(" ", Indent::Level), self.token()]);
                return Doc::group(parts);
            }
            parts.push(self.kept_line(" ", Indent::Inner));
        }
    }

    /// A body between a head and the next token, which gets a line of its own unless the body hugs.
    fn between(&mut self, head: Doc<'a>, gap: Gap<'a>, body: Doc<'a>, eager: bool) -> Doc<'a> {
        let body = Doc::hang(gap, body, eager);
        Doc::group(vec![head, body, self.line(" ", Indent::AfterBody), self.token()])
    }

    pub fn operators(&mut self) -> Doc<'a> {
        self.operators_from(ASSIGNMENT)
    }

    fn operators_from(&mut self, loosest: u8) -> Doc<'a> {
        let mut left = self.operand();
        while let Some(level) = tightness(self.peek()).filter(|&level| level >= loosest) {
            let mut parts = vec![left];
            let step = |it: &mut Self| {
                Doc::group(vec![it.token(), Doc::text(" "), it.operators_from(level + 1)])
            };
            while tightness(self.peek()) == Some(level) {
                match level {
                    ASSIGNMENT => parts.extend([self.spaced(), self.hang(false, Self::operators)]),
                    PIPE => {
                        // Only a single stage may hug.
                        let (gap, stage) = (self.kept_gap(" ", Indent::Inner), step(self));
                        if parts.len() == 1 && tightness(self.peek()) != Some(PIPE) {
                            parts.push(Doc::hang(gap, stage, true));
                        } else {
                            parts.extend([Doc::line(gap), stage]);
                        }
                    }
                    _ => parts.push(self.hang(false, step)),
                }
            }
            left = Doc::group(parts);
        }
        left
    }

    fn operand(&mut self) -> Doc<'a> {
        let head = match self.peek() {
            token if binds(token) => return self.block(),
            Token::If => return self.conditional(),
            Token::Fun => return Doc::group(vec![self.parameters(), self.body()]),
            Token::Operator(Operator::Subtract) => vec![self.prefix(), self.operand()],
            Token::Do => vec![self.token(), Doc::text(" "), self.postfix()],
            Token::Mask => {
                let mask = [self.token(), self.enclosed(Phrase::Type)];
                let space = Doc::text(if self.is(Token::OpenParen) { "" } else { " " });
                mask.into_iter().chain([space, self.postfix()]).collect()
            }
            Token::Case | Token::Handle => self.with_clauses(),
            _ => vec![self.postfix()],
        };
        self.applied(head)
    }

    fn applied(&mut self, mut parts: Vec<Doc<'a>>) -> Doc<'a> {
        use Token::*;
        loop {
            let eager = !self.is(OpenParen) || *self.ahead(1) == Fun || has_clauses(self.ahead(1));
            let argument: fn(&mut Self) -> Doc<'a> = match self.peek() {
                AtSign => |it| Doc::group(vec![it.token(), it.phrase_atom(Phrase::Type)]),
                Question => |it| Doc::group(vec![it.token(), it.postfix()]),
                next if next.is_atom() || next.opens() || matches!(next, As | At) => Self::postfix,
                _ => return Doc::group(parts),
            };
            parts.push(self.hang(eager, argument));
        }
    }

    /// `fun p q ->`
    fn parameters(&mut self) -> Doc<'a> {
        Doc::group(vec![self.token(), Doc::text(" "), self.phrase(Phrase::Pattern), self.spaced()])
    }

    /// A chain of `else if` is one group.
    fn conditional(&mut self) -> Doc<'a> {
        let mut parts = Vec::new();
        loop {
            let mut branch = vec![self.token(), Doc::text(" "), self.block(), self.spaced()];
            branch.push(self.body());
            parts.extend([Doc::group(branch), self.kept_line(" ", Indent::Level), self.token()]);
            if !self.is(Token::If) {
                parts.push(self.body());
                return Doc::group(parts);
            }
            parts.push(Doc::text(" "));
        }
    }

    /// `case M of { ... }` or `handle<E> M with { ... }`
    fn with_clauses(&mut self) -> Vec<Doc<'a>> {
        let mut head = vec![self.token()];
        if self.is(Token::Shallow) {
            head.push(self.spaced());
        }
        if self.is(LESS) {
            head.push(self.enclosed(Phrase::Type));
        }
        let (gap, subject) = (self.inner_gap(), self.block());
        let head = self.between(Doc::group(head), gap, subject, true);
        let open = self.spaced();
        vec![head, self.elements(open, " ", Self::clause)]
    }

    fn postfix(&mut self) -> Doc<'a> {
        let mut parts = vec![match self.peek() {
            Token::OpenParen | Token::OpenBracket => self.parenthesised(),
            Token::OpenBrace => self.braced(),
            _ => self.token(),
        }];
        loop {
            match self.peek() {
                Token::Bang => parts.push(self.token()),
                Token::Dot => parts.extend([self.token(), self.token()]),
                Token::OpenRecord => {
                    let open = self.spaced();
                    parts.push(self.elements(open, " ", Self::field_value));
                }
                _ => return Doc::group(parts),
            }
        }
    }

    fn field_value(&mut self) -> Doc<'a> {
        let field = Doc::group(vec![self.token(), self.spaced(), self.body()]);
        self.with_comma(field)
    }

    /// A list, a tuple or one expression in parentheses.
    fn parenthesised(&mut self) -> Doc<'a> {
        let is_list = self.is(Token::OpenBracket) || self.ahead(1).closes();
        let open = self.token();
        let element = |it: &mut Self| {
            let element = it.block();
            it.with_comma(element)
        };
        if is_list {
            return self.elements(open, "", element);
        }
        let mut parts = vec![open];
        if self.is(Token::Fun) {
            parts.push(self.parameters());
        }
        let is_function = parts.len() > 1;
        let is_plain = !is_function && !binds(self.peek()) && !self.is(Token::If);
        let starts_clauses = has_clauses(self.peek());
        let flat = if is_function { " " } else { "" };
        let gap = Gap { flat, indent: Indent::Opening, ..self.inner_gap() };
        let inner = self.block();
        let comma = self.comma();
        let hugs = (is_plain || starts_clauses) && !inner.has_own_break();
        if hugs && comma.is_none() && gap.comments.is_empty() && !self.has_comment() {
            parts.extend([Doc::text(flat), inner, self.token()]);
            return Doc::group(parts);
        }
        parts.extend([Doc::line(gap), inner].into_iter().chain(comma));
        while !self.peek().closes() && !self.is(Token::Error) {
            parts.extend([self.line(" ", Indent::Inner), element(self)]);
        }
        parts.extend([self.line("", Indent::Closing), self.token()]);
        Doc::group(parts)
    }

    /// A thunk, or the update of a record.
    fn braced(&mut self) -> Doc<'a> {
        let open = self.token();
        // `{-` would start a comment.
        let padding = if self.word() == "-" { " " } else { "" };
        let gap = self.kept_gap(padding, Indent::Opening);
        let inner = self.block();
        if self.is(Token::With) {
            let record = Doc::hang(Gap { flat: " ", forced: false, ..gap }, inner, true);
            let head = Doc::group(vec![open, record, self.spaced()]);
            return self.elements(head, " ", Self::field_value);
        }
        let is_bare = padding.is_empty() && gap.comments.is_empty() && !self.has_comment();
        if inner.opening.is_some() && is_bare && !gap.forced {
            return Doc::group(vec![open, inner, self.token()]);
        }
        let close = self.line(padding, Indent::Closing);
        Doc::group(vec![open, Doc::line(gap), inner, close, self.token()])
    }
}
