//! Walks over the tokens of an item. Each comment goes with the gap before the next token.

use crate::doc::{Comment, Doc, Gap, Indent};
use effc_source::Span;
use effc_syntax::token::{Lexeme, Token};

pub fn slice(text: &str, span: Span) -> &str {
    &text[span.start as usize..span.end as usize]
}

pub struct Cursor<'a> {
    pub text: &'a str,
    /// What is left of the item.
    pub tokens: Vec<Lexeme>,
    /// What is left of the file's comments. In both, the next is the last.
    pub comments: Vec<Span>,
}

impl<'a> Cursor<'a> {
    /// [`Token::Error`] stands for the end of the item.
    pub fn ahead(&self, distance: usize) -> &Token {
        self.tokens.iter().nth_back(distance).map_or(&Token::Error, |lexeme| &lexeme.token)
    }

    pub fn peek(&self) -> &Token {
        self.ahead(0)
    }

    pub fn is(&self, token: Token) -> bool {
        *self.peek() == token
    }

    pub fn word(&self) -> &'a str {
        self.tokens.last().map_or("", |lexeme| slice(self.text, lexeme.span))
    }

    fn start(&self) -> usize {
        self.tokens.last().map_or(self.text.len(), |lexeme| lexeme.span.start as usize)
    }

    /// Whether one stands before the next token.
    pub fn has_comment(&self) -> bool {
        self.comments.last().is_some_and(|comment| (comment.start as usize) < self.start())
    }

    pub fn skip(&mut self) {
        self.tokens.pop();
    }

    /// The next token after its comments. A string with interpolations counts as one.
    pub fn token(&mut self) -> Doc<'a> {
        let (gap, start) = (self.gap("", Indent::Inner), self.start());
        let mut parts = Vec::new();
        if !gap.comments.is_empty() {
            parts.push(Doc::line(gap));
        }
        while let Some(comment) = self.comments.pop_if(|it| (it.start as usize) < start) {
            parts.extend([Doc::text(slice(self.text, comment)), Doc::text(" ")]);
        }
        let (mut end, mut open_strings) = (start, 0);
        while let Some(Lexeme { token, span }) = self.tokens.pop() {
            end = span.end as usize;
            open_strings += i32::from(matches!(token, Token::StringStart(_)));
            open_strings -= i32::from(matches!(token, Token::StringEnd(_)));
            if open_strings <= 0 {
                break;
            }
        }
        while self.comments.pop_if(|it| (it.start as usize) < end).is_some() {}
        let token = Doc::text(&self.text[start..end]);
        if parts.is_empty() {
            return token;
        }
        parts.push(token);
        Doc::group(parts)
    }

    /// The next token after a space.
    pub fn spaced(&mut self) -> Doc<'a> {
        Doc::group(vec![Doc::text(" "), self.token()])
    }

    /// The next token, and a space only if the one after it would otherwise fuse with it.
    pub fn prefix(&mut self) -> Doc<'a> {
        let (word, token) = (self.word(), self.token());
        let fuses = matches!((word, self.word()), ("-", "-") | ("&", "&"));
        if fuses { Doc::group(vec![token, Doc::text(" ")]) } else { token }
    }

    /// Takes the comments before the next token, but for those on its own line.
    fn gap(&mut self, flat: &'static str, indent: Indent) -> Gap<'a> {
        let mut next = self.start();
        let before = self.comments.iter().rev().take_while(|it| (it.start as usize) < next).count();
        let first = self.comments.len() - before;
        let mut kept = first;
        while let Some(comment) = self.comments.get(kept) {
            if self.tokens.is_empty() || self.text[comment.start as usize..next].contains('\n') {
                break;
            }
            (next, kept) = (comment.start as usize, kept + 1);
        }
        let taken = self.comments.split_off(kept);
        let comment = |&span: &Span| Comment {
            text: slice(self.text, span).trim_end(),
            newlines: self.newlines_before(span.start as usize),
        };
        let comments: Vec<_> = taken.iter().rev().map(comment).collect();
        let keeps_blank = !self.tokens.is_empty() && indent != Indent::Closing;
        let blank = keeps_blank && self.newlines_before(next) > 1;
        Gap { flat, indent, comments, blank, forced: false }
    }

    fn newlines_before(&self, at: usize) -> usize {
        let space = self.text[..at].bytes().rev().take_while(u8::is_ascii_whitespace);
        space.filter(|&byte| byte == b'\n').count()
    }

    /// A break that is `flat` where its group fits on a line.
    pub fn line(&mut self, flat: &'static str, indent: Indent) -> Doc<'a> {
        Doc::line(Gap { blank: false, ..self.gap(flat, indent) })
    }

    /// A break that stays if the source has one here, with any empty line.
    pub fn kept_line(&mut self, flat: &'static str, indent: Indent) -> Doc<'a> {
        Doc::line(self.kept_gap(flat, indent))
    }

    pub fn kept_gap(&mut self, flat: &'static str, indent: Indent) -> Gap<'a> {
        let forced = self.newlines_before(self.start()) > 0;
        let gap = self.gap(flat, indent);
        Gap { forced, blank: gap.blank && indent != Indent::Opening, ..gap }
    }

    /// The gap between a head and its body.
    pub fn inner_gap(&mut self) -> Gap<'a> {
        Gap { blank: false, ..self.gap(" ", Indent::Inner) }
    }

    pub fn hang(&mut self, eager: bool, body: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        Doc::hang(self.inner_gap(), body(self), eager)
    }

    /// The `,` after an element, unless it is the last.
    pub fn comma(&mut self) -> Option<Doc<'a>> {
        if self.is(Token::Comma) && (self.ahead(1).closes() || *self.ahead(1) == Token::In) {
            self.skip();
        }
        self.is(Token::Comma).then(|| self.token())
    }

    /// What follows an opening bracket: elements on one line, or one on each. A list of mere names
    /// or literals fills its lines. An element takes its own comma.
    pub fn elements(
        &mut self,
        open: Doc<'a>,
        padding: &'static str,
        mut element: impl FnMut(&mut Self) -> Doc<'a>,
    ) -> Doc<'a> {
        let mut parts = vec![open];
        if self.peek().closes() {
            parts.extend([self.line("", Indent::Closing), self.token()]);
            return Doc::group(parts);
        }
        let inside = self.tokens.iter().rev().map(|it| &it.token);
        let mut others = inside.filter(|it| !it.is_atom() && **it != Token::Comma);
        let fills = padding.is_empty() && others.next().is_some_and(Token::closes);
        parts.extend([self.kept_line(padding, Indent::Opening), element(self)]);
        while !self.peek().closes() && !self.is(Token::Error) {
            if fills {
                parts.push(self.hang(false, &mut element));
            } else {
                let gap = self.gap(" ", Indent::Inner);
                parts.extend([Doc::line(gap), element(self)]);
            }
        }
        parts.extend([self.line(padding, Indent::Closing), self.token()]);
        Doc::group(parts)
    }

    pub fn with_comma(&mut self, element: Doc<'a>) -> Doc<'a> {
        Doc::group([element].into_iter().chain(self.comma()).collect())
    }
}
