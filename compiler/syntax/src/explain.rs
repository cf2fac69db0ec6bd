//! Turns the parser's list of acceptable tokens into a message in the programmer's terms.

use crate::token::{Lexeme, Token};
use crate::{slice, syntax_error};
use effc_source::{Diagnostic, Span};

/// The tokens that end a phrase, and so are worth naming, in the order in which they are named.
const DELIMITERS: &[&str] =
    &["then", "else", "in", "of", "with", "=>", "=", ",", ")", "]", "}", "string end"];

/// The parser stopped at `item[at]`, or at the end of the item.
pub(crate) struct Failure<'a> {
    pub text: &'a str,
    pub item: &'a [Lexeme],
    pub at: usize,
    /// As the grammar spells them, in quotes.
    pub expected: Vec<String>,
}

impl Failure<'_> {
    pub fn explain(&self) -> Diagnostic {
        let wanted = self.wanted();
        let mut error = match self.item.get(self.at) {
            Some(found) if found.token.closes() && self.is_balanced() => {
                syntax_error(found.span, format!("this {} closes nothing", self.describe(found)))
            }
            Some(found) => syntax_error(
                found.span,
                format!("expected {wanted}, found {}", self.describe(found)),
            ),
            None => {
                let last = self.item[self.at - 1].span;
                syntax_error(Span { start: last.end, ..last }, format!("expected {wanted}"))
                    .here("the item ends here")
            }
        };
        if let Some((opener, closer)) = self.unfinished().filter(|(_, it)| wanted.contains(it)) {
            let word = slice(self.text, opener);
            error = error.label(opener, format!("this `{word}` has no {closer} yet"));
        }
        error.hints.extend(self.hint().map(String::from));
        error
    }

    fn accepts(&self, terminal: &str) -> bool {
        self.expected.iter().any(|quoted| quoted.trim_matches('"') == terminal)
    }

    fn is_balanced(&self) -> bool {
        let count =
            |is: fn(&Token) -> bool| self.item[..self.at].iter().filter(|it| is(&it.token)).count();
        count(Token::opens) == count(Token::closes)
    }

    fn is_after_term(&self) -> bool {
        self.accepts("operator") || self.accepts(";")
    }

    fn wanted(&self) -> String {
        let after_term = self.is_after_term();
        let after_type = self.accepts("*") && !after_term;
        let sort = match () {
            _ if self.at == 0 => Some("a definition"),
            _ if after_term || after_type || self.accepts("=") || self.accepts("=>") => None,
            _ if self.accepts("string start") => Some("an expression"),
            _ if self.accepts("_") && !self.accepts("->") && !self.accepts("::") => {
                Some("a pattern")
            }
            _ if self.accepts("upper") && self.accepts("int") => Some("a type"),
            _ if self.accepts("upper") && self.accepts("(") => Some("an effect"),
            _ => None,
        };
        if let Some(sort) = sort {
            return sort.to_string();
        }
        let ends_pattern = self.accepts("->") && !after_type;
        let ends_row = self.accepts(">") && !after_term;
        let extra =
            [(ends_pattern, "->"), (ends_row, ">"), (self.at == 1 && self.accepts(":"), ":")];
        let extra = extra.into_iter().filter(|(on, _)| *on).map(|(_, terminal)| terminal);
        let mut named: Vec<_> =
            extra.chain(DELIMITERS.iter().copied().filter(|it| self.accepts(it))).collect();
        if named.is_empty() && (after_term || after_type) {
            return "the end of this item".to_string();
        } else if named.is_empty() {
            named = self.expected.iter().map(|quoted| quoted.trim_matches('"')).collect();
            named.retain(|terminal| !["as", "at", "qualified", "record {"].contains(terminal));
        }
        either(named.into_iter().map(terminal_name).collect())
    }

    fn describe(&self, found: &Lexeme) -> String {
        let word = slice(self.text, found.span);
        match found.token {
            Token::String(_) | Token::StringStart(_) => "a string".to_string(),
            Token::StringMiddle(_) | Token::StringEnd(_) => "`)`".to_string(),
            _ if Token::reserved(word).is_some() => format!("the keyword `{word}`"),
            _ => format!("`{word}`"),
        }
    }

    /// The innermost bracket or keyword that still waits for its partner, and that partner.
    fn unfinished(&self) -> Option<(Span, &'static str)> {
        use Token::*;
        let mut open = Vec::new();
        for Lexeme { token, span } in &self.item[..self.at] {
            let closes = matches!(token, CloseParen | CloseBracket | CloseBrace);
            if closes || matches!(token, In | Then | Else | Of | With) {
                let word = slice(self.text, *span);
                // The `if` of a guard has no partner.
                while closes && open.pop_if(|(_, it)| *it == "`then`").is_some() {}
                open.pop_if(|(_, closer): &mut (Span, &str)| closer.trim_matches('`') == word);
            }
            open.push(match token {
                OpenParen => (*span, "`)`"),
                OpenBracket => (*span, "`]`"),
                OpenBrace | OpenRecord => (*span, "`}`"),
                Let | LetFunction | LetRec | Var | Region => (*span, "`in`"),
                If => (*span, "`then`"),
                Then => (*span, "`else`"),
                Case => (*span, "`of`"),
                Handle => (*span, "`with`"),
                _ => continue,
            });
        }
        open.pop()
    }

    fn hint(&self) -> Option<&'static str> {
        use Token::*;
        let token = |at: usize| self.item.get(at).map(|lexeme| &lexeme.token);
        let previous = self.at.checked_sub(1).and_then(token);
        let after_term = self.is_after_term();
        Some(match (previous, token(self.at)) {
            (None, Some(Let | LetFunction | LetRec | Fun)) => {
                "a top-level definition is written `f x = ...`; indent a line that continues one"
            }
            _ if self.misnames_declaration() => {
                "the name of a type, an effect or a module starts with a capital"
            }
            (Some(Bang), Some(Equals)) => "inequality is written `/=`",
            (Some(Semicolon), _) => "`;` stands between two expressions, not after the last",
            (_, Some(Upper)) if self.accepts("lower") => {
                "only types, effects and modules start with a capital; constructors are lower case"
            }
            (_, Some(Equals)) if after_term => "`==` compares, and `:=` assigns to a variable",
            (_, Some(Arrow | FatArrow)) if after_term && self.accepts("}") && self.accepts(",") => {
                "the arms of a `case` and the clauses of a handler are separated by commas"
            }
            (_, Some(FatArrow)) if self.accepts("->") => "`fun` and `case` use `->`",
            (_, Some(Arrow)) if self.accepts("=>") => "the clauses of a handler use `=>`",
            (_, Some(Do | Fun | If | Case | Handle | Mask | Let | LetFunction)) if after_term => {
                "put parentheses around an argument, or `;` between two statements"
            }
            (Some(OpenParen), Some(CloseParen)) => "the unit type is written `1`",
            (_, Some(Comma)) if self.accepts(")") && self.item[1].token == Colon => {
                "the type of a tuple is written `A * B`"
            }
            (Some(Lower), Some(Operator(crate::ast::Operator::Cons))) if self.at == 1 => {
                "a signature is written with one colon"
            }
            _ if self.item[0].token == Effect && self.accepts("=>") => {
                "an operation is declared as `op : A => B`"
            }
            _ if self.accepts("else") => "every `if` has an `else`; `when c {M}` needs none",
            _ if previous.is_none()
                || !self.item.iter().any(|it| matches!(it.token, Equals | Colon))
                    && self.item[0].token == Lower =>
            {
                "a line that starts in column 1 begins a new item; indent it to continue one"
            }
            _ => return None,
        })
    }

    /// `data tree = ...`
    fn misnames_declaration(&self) -> bool {
        ["data", "type", "effect", "import"].contains(&slice(self.text, self.item[0].span))
            && self.item.get(1).is_some_and(|second| second.token == Token::Lower)
    }
}

fn terminal_name(terminal: &str) -> String {
    match terminal {
        "lower" => "a lower-case name".to_string(),
        "upper" => "an upper-case name".to_string(),
        "int" => "an integer".to_string(),
        "float" | "string" => format!("a {terminal}"),
        "string end" => "`)`".to_string(),
        _ => format!("`{terminal}`"),
    }
}

fn either(mut choices: Vec<String>) -> String {
    match choices.pop() {
        None => "the end of this item".to_string(),
        Some(only) if choices.is_empty() => only,
        Some(last) => format!("{} or {last}", choices.join(", ")),
    }
}
