//! Characters that are no part of METL. Most come from word processors and web pages.

use super::Lexer;
use crate::token::Token;

const CURLY_DOUBLE: [char; 3] = ['“', '”', '„'];
const CURLY_SINGLE: [char; 3] = ['‘', '’', '‚'];

impl Lexer<'_> {
    pub(super) fn stray(&mut self, found: char) -> Token {
        let start = self.at;
        if CURLY_DOUBLE.contains(&found) {
            return self.curly_quotes(&CURLY_DOUBLE, '"');
        } else if CURLY_SINGLE.contains(&found) {
            return self.curly_quotes(&CURLY_SINGLE, '\'');
        }
        self.take_while(|c| c == found);
        let code = format!("U+{:04X}", found as u32);
        let (what, hint) = match found {
            '\u{a0}' | '\u{202f}' => ("no-break space", "replace it with an ordinary space"),
            '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' | '\u{ad}' => {
                ("invisible character", "delete it")
            }
            _ if found.is_whitespace() => ("Unicode space", "replace it with an ordinary space"),
            _ if found.is_control() => ("control character", "delete it"),
            '\u{2010}'..='\u{2015}' | '−' => {
                ("typographic dash", "write `-`, or `--` for a comment")
            }
            _ => {
                let error = self.error(start, self.at, format!("unexpected character `{found}`"));
                return self
                    .report(spelling(found).into_iter().fold(error, |e, hint| e.hint(hint)));
            }
        };
        self.refuse(start, format!("unexpected {what} ({code})"), hint)
    }

    /// Takes the quoted text too, so that a pair of quotes is one error.
    fn curly_quotes(&mut self, curly: &[char], straight: char) -> Token {
        let start = self.at;
        self.advance();
        self.take_while(|c| !curly.contains(&c) && c != straight && c != '\n');
        if self.peek() != Some('\n') {
            self.advance();
        }
        let hint = format!("replace them with straight quotes: {straight}");
        self.refuse(start, "curly quotes cannot enclose a literal", &hint)
    }
}

/// How METL writes what the character means elsewhere.
fn spelling(found: char) -> Option<&'static str> {
    Some(match found {
        '\\' => "a function is written `fun x -> ...`",
        '#' => "a comment starts with `--`",
        '$' => "use parentheses, or `x |> f`",
        '`' => "a function stands before its arguments",
        '→' => "write `->`",
        '⇒' => "write `=>`",
        '∀' => "write `forall`",
        '×' => "write `*`",
        '≤' => "write `<=`",
        '≥' => "write `>=`",
        '≠' => "write `/=`",
        _ => return None,
    })
}
