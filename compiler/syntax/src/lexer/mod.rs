//! From text to tokens and comments. It knows nothing of layout or of contextual keywords.

mod literal;
mod stray;

use crate::token::{Lexeme, Token};
use effc_source::{Diagnostic, FileId, Span};

#[derive(Debug, Default)]
pub struct Lexed {
    pub lexemes: Vec<Lexeme>,
    /// In order, with their delimiters.
    pub comments: Vec<Span>,
    pub diagnostics: Vec<Diagnostic>,
    /// Whether an unclosed comment took the rest of the file.
    pub truncated: bool,
}

pub fn lex(file: FileId, text: &str) -> Lexed {
    let mut lexer = Lexer { file, text, at: 0, holes: Vec::new(), out: Lexed::default() };
    if text.starts_with("#!") {
        lexer.line_comment();
    }
    while let Some(next) = lexer.peek() {
        lexer.step(next);
    }
    lexer.abandon_holes();
    lexer.out
}

struct Lexer<'a> {
    file: FileId,
    text: &'a str,
    at: usize,
    holes: Vec<Hole>,
    out: Lexed,
}

/// A `\(` of a string that is still open.
struct Hole {
    start: usize,
    open_parentheses: usize,
}

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

impl<'a> Lexer<'a> {
    fn step(&mut self, next: char) {
        let start = self.at;
        let token = match next {
            ' ' | '\t' | '\r' | '\x0c' => return self.at += 1,
            '\n' => {
                self.abandon_holes();
                return self.at += 1;
            }
            '-' if self.rest().starts_with("--") => return self.line_comment(),
            '{' if self.rest().starts_with("{-") => return self.block_comment(),
            '"' => self.string(),
            ')' if self.holes.pop_if(|hole| hole.open_parentheses == 0).is_some() => self.string(),
            '\'' => self.character(),
            '0'..='9' => self.number(),
            _ if next.is_alphabetic() || next == '_' => self.name(),
            _ => self.symbol().unwrap_or_else(|| self.stray(next)),
        };
        self.push(token, start);
    }

    fn name(&mut self) -> Token {
        let word = self.take_while(continues_name);
        if !word.starts_with(char::is_uppercase) {
            let unreserved = if word == "_" { Token::Underscore } else { Token::Lower };
            return Token::reserved(word).unwrap_or(unreserved);
        }
        let starts_name = |c: char| c.is_alphabetic() || c == '_';
        while self.rest().strip_prefix('.').is_some_and(|rest| rest.starts_with(starts_name)) {
            self.at += 1;
            if !self.take_while(continues_name).starts_with(char::is_uppercase) {
                return Token::Qualified;
            }
        }
        Token::Upper
    }

    fn symbol(&mut self) -> Option<Token> {
        let (token, length) = Token::symbol(self.rest())?;
        self.at += length;
        match (&token, self.holes.last_mut()) {
            (Token::OpenParen, Some(hole)) => hole.open_parentheses += 1,
            (Token::CloseParen, Some(hole)) => hole.open_parentheses -= 1,
            _ => {}
        }
        Some(token)
    }

    fn line_comment(&mut self) {
        let start = self.at;
        self.take_while(|c| c != '\n');
        self.out.comments.push(self.span_from(start));
    }

    fn block_comment(&mut self) {
        let start = self.at;
        let mut depth = 0;
        loop {
            if self.eat("{-") {
                depth += 1;
            } else if self.eat("-}") {
                depth -= 1;
                if depth == 0 {
                    return self.out.comments.push(self.span_from(start));
                }
            } else if self.advance().is_none() {
                let error = self.error(start, start + 2, "this comment is never closed");
                self.report(error.hint(
                    "end it with `-}`; comments nest, and a thunk that starts with a minus sign \
                     needs a space: `{ -1 }`",
                ));
                self.out.truncated = true;
                return self.push(Token::Error, start);
            }
        }
    }

    /// A string ends with its line, also inside an interpolation.
    fn abandon_holes(&mut self) {
        let Some(&Hole { start, .. }) = self.holes.first() else { return };
        self.holes.clear();
        self.out.diagnostics.retain(|earlier| (earlier.primary.span.start as usize) < start);
        let error = self.error(start, start + 2, "this interpolation is not closed on its line");
        self.report(error.hint("end it with `)`, and the string with `\"`"));
        self.push(Token::Error, self.at);
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn advance(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.at += c.len_utf8())
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        if found {
            self.at += prefix.len();
        }
        found
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn span_from(&self, start: usize) -> Span {
        Span { file: self.file, start: start as u32, end: self.at as u32 }
    }

    fn push(&mut self, token: Token, start: usize) {
        self.out.lexemes.push(Lexeme { token, span: self.span_from(start) });
    }

    fn error(&self, start: usize, end: usize, message: impl Into<String>) -> Diagnostic {
        crate::syntax_error(Span { end: end as u32, ..self.span_from(start) }, message)
    }

    fn report(&mut self, diagnostic: Diagnostic) -> Token {
        self.out.diagnostics.push(diagnostic);
        Token::Error
    }

    /// Reports the text from `start` up to here.
    fn refuse(&mut self, start: usize, message: impl Into<String>, hint: &str) -> Token {
        self.report(self.error(start, self.at, message).hint(hint))
    }
}
