//! Numbers, characters and strings.

use super::{Hole, Lexer, continues_name};
use crate::ast::Operator;
use crate::token::Token;

const ESCAPES: &str = "the escapes are \\n \\r \\t \\0 \\\\ \\\" \\' \\x7f and \\u{e9}";

impl Lexer<'_> {
    pub(super) fn number(&mut self) -> Token {
        let start = self.at;
        let prefixes = [("0x", 16), ("0X", 16), ("0o", 8), ("0b", 2)];
        let radix = prefixes.iter().find(|(prefix, _)| self.eat(prefix)).map_or(10, |it| it.1);
        let digits_start = self.at;
        self.digits(radix);
        let is_float = radix == 10 && self.fraction_and_exponent();
        let digits = self.text[digits_start..self.at].replace('_', "");
        if !self.take_while(continues_name).is_empty() || digits.is_empty() {
            let hint = "numbers are written like `42`, `1_000`, `0xff`, `1.5` and `2e-3`";
            return self.refuse(start, "this is not a number", hint);
        }
        if is_float { self.float(start, &digits) } else { self.int(start, &digits, radix) }
    }

    fn digits(&mut self, radix: u32) {
        self.take_while(|c| c.is_digit(radix) || c == '_');
    }

    fn fraction_and_exponent(&mut self) -> bool {
        let fraction = self.digits_after(&["."]);
        self.digits_after(&["e", "E", "e-", "E-", "e+", "E+"]) || fraction
    }

    fn digits_after(&mut self, marks: &[&str]) -> bool {
        let digits = marks.iter().filter_map(|mark| self.rest().strip_prefix(mark));
        let found = { digits }.find(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        if let Some(rest) = found {
            self.at = self.text.len() - rest.len();
            self.digits(10);
        }
        found.is_some()
    }

    fn float(&mut self, start: usize, digits: &str) -> Token {
        match digits.parse::<f64>() {
            Ok(value) if value.is_finite() => Token::Float(value),
            _ => self.refuse(start, "this number is too large", "a `Float` is below 1.8e308"),
        }
    }

    /// A bit pattern may fill all 64 bits, and the least `Int` is written with a minus sign.
    fn int(&mut self, start: usize, digits: &str, radix: u32) -> Token {
        let minus = Token::Operator(Operator::Subtract);
        let negated = self.out.lexemes.last().is_some_and(|last| last.token == minus);
        let largest = if radix == 10 { i64::MAX as u64 + u64::from(negated) } else { u64::MAX };
        match u64::from_str_radix(digits, radix) {
            Ok(value) if value <= largest => Token::Int(value as i64),
            _ => {
                let hint = "an `Int` is from -9223372036854775808 to 9223372036854775807";
                self.refuse(start, "this number does not fit in 64 bits", hint)
            }
        }
    }

    pub(super) fn character(&mut self) -> Token {
        let start = self.at;
        self.at += 1;
        let value = match self.peek() {
            Some('\\') => Some(self.escape()),
            None | Some('\'' | '\n') => None,
            Some(_) => self.advance(),
        };
        match value {
            Some(value) if self.eat("'") => Token::Char(value),
            _ => {
                self.take_while(|c| c != '\'' && c != '\n');
                self.eat("'");
                let hint = "a string is written in double quotes";
                self.refuse(start, "single quotes must hold exactly one character", hint)
            }
        }
    }

    /// Reads from a `"`, or the `)` of an interpolation, up to the next `"` or `\(`.
    pub(super) fn string(&mut self) -> Token {
        let start = self.at;
        let is_first = self.advance() == Some('"');
        let mut value = String::new();
        loop {
            value.push_str(self.take_while(|c| !matches!(c, '"' | '\\' | '\n')));
            if self.eat("\"") {
                return if is_first { Token::String } else { Token::StringEnd }(value.into());
            } else if self.eat("\\(") {
                self.holes.push(Hole { start: self.at - 2, open_parentheses: 0 });
                return if is_first { Token::StringStart } else { Token::StringMiddle }(
                    value.into(),
                );
            } else if self.peek() == Some('\\') {
                value.push(self.escape());
            } else {
                let hint = if value.contains(['“', '”']) {
                    "a curly quote does not end a string; write a straight `\"`"
                } else {
                    "end it with `\"`; a line break in a string is written `\\n`"
                };
                return self.refuse(start, "this string is not closed on its line", hint);
            }
        }
    }

    fn escape(&mut self) -> char {
        let start = self.at;
        self.at += 1;
        let letter = if self.peek() == Some('\n') { None } else { self.advance() };
        let value = match letter {
            Some('n') => Some('\n'),
            Some('r') => Some('\r'),
            Some('t') => Some('\t'),
            Some('0') => Some('\0'),
            Some('\\' | '"' | '\'') => letter,
            Some('x') => self.ascii_escape(),
            Some('u') => self.unicode_escape(),
            _ => None,
        };
        value.unwrap_or_else(|| {
            let message = format!("`{}` is not an escape", &self.text[start..self.at]);
            self.refuse(start, message, ESCAPES);
            char::REPLACEMENT_CHARACTER
        })
    }

    fn ascii_escape(&mut self) -> Option<char> {
        let digits = self.rest().get(..2).filter(|it| it.bytes().all(|b| b.is_ascii_hexdigit()))?;
        self.at += 2;
        scalar(digits).filter(char::is_ascii)
    }

    fn unicode_escape(&mut self) -> Option<char> {
        let digits = self.eat("{").then(|| self.take_while(|c| c.is_ascii_hexdigit()))?;
        self.eat("}").then(|| scalar(digits))?
    }
}

fn scalar(hexadecimal: &str) -> Option<char> {
    char::from_u32(u32::from_str_radix(hexadecimal, 16).ok()?)
}
