//! The tokens of METL. The text of a name is read from its span.

use crate::ast::Operator;
use effc_source::Span;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub struct Lexeme {
    pub token: Token,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    /// `x`
    Lower,
    /// `List`, `Text.Json`
    Upper,
    /// `Map.insert`
    Qualified,
    Int(i64),
    Float(f64),
    Char(char),
    String(Rc<str>),
    /// `"a\(`
    StringStart(Rc<str>),
    /// `)b\(`
    StringMiddle(Rc<str>),
    /// `)c"`
    StringEnd(Rc<str>),

    // The reserved words.
    Case,
    Do,
    Else,
    Forall,
    Fun,
    Handle,
    If,
    In,
    Let,
    LetRec,
    Of,
    Then,
    With,

    // The lexer gives these as other tokens; their neighbours decide.
    As,
    At,
    Data,
    Effect,
    Extern,
    Import,
    Mask,
    Opaque,
    Region,
    Shallow,
    Test,
    Type,
    Var,
    /// The `let` of `let f x`.
    LetFunction,
    /// The brace of `{ x =`.
    OpenRecord,

    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Ampersand,
    Arrow,
    Assign,
    AtSign,
    Bang,
    Bar,
    Colon,
    Comma,
    Dot,
    Equals,
    FatArrow,
    Question,
    Semicolon,
    Underscore,
    Operator(Operator),
    /// Stands where the lexer has reported an error.
    Error,
}

const RESERVED: &[(&str, Token)] = &[
    ("case", Token::Case),
    ("do", Token::Do),
    ("else", Token::Else),
    ("forall", Token::Forall),
    ("fun", Token::Fun),
    ("handle", Token::Handle),
    ("if", Token::If),
    ("in", Token::In),
    ("let", Token::Let),
    ("letrec", Token::LetRec),
    ("of", Token::Of),
    ("then", Token::Then),
    ("with", Token::With),
];

/// Each comes before those that it starts with.
const SYMBOLS: &[(&str, Token)] = &[
    ("(", Token::OpenParen),
    (")", Token::CloseParen),
    (",", Token::Comma),
    ("[", Token::OpenBracket),
    ("]", Token::CloseBracket),
    ("{", Token::OpenBrace),
    ("}", Token::CloseBrace),
    ("->", Token::Arrow),
    ("=>", Token::FatArrow),
    (":=", Token::Assign),
    ("|>", Token::Operator(Operator::Pipe)),
    ("||", Token::Operator(Operator::Or)),
    ("&&", Token::Operator(Operator::And)),
    ("==", Token::Operator(Operator::Equal)),
    ("/=", Token::Operator(Operator::NotEqual)),
    ("<=", Token::Operator(Operator::LessEqual)),
    (">=", Token::Operator(Operator::GreaterEqual)),
    ("++", Token::Operator(Operator::Append)),
    ("::", Token::Operator(Operator::Cons)),
    ("<", Token::Operator(Operator::Less)),
    (">", Token::Operator(Operator::Greater)),
    ("+", Token::Operator(Operator::Add)),
    ("-", Token::Operator(Operator::Subtract)),
    ("*", Token::Operator(Operator::Multiply)),
    ("/", Token::Operator(Operator::Divide)),
    ("%", Token::Operator(Operator::Remainder)),
    ("&", Token::Ampersand),
    ("@", Token::AtSign),
    ("!", Token::Bang),
    ("|", Token::Bar),
    (":", Token::Colon),
    (".", Token::Dot),
    ("=", Token::Equals),
    ("?", Token::Question),
    (";", Token::Semicolon),
];

impl Token {
    pub(crate) fn reserved(word: &str) -> Option<Token> {
        RESERVED.iter().find(|(text, _)| *text == word).map(|(_, token)| token.clone())
    }

    /// The symbol that `text` starts with, and its length.
    pub(crate) fn symbol(text: &str) -> Option<(Token, usize)> {
        let found = SYMBOLS.iter().find(|(symbol, _)| text.starts_with(symbol));
        found.map(|(symbol, token)| (token.clone(), symbol.len()))
    }

    pub fn opens(&self) -> bool {
        use Token::*;
        matches!(self, OpenParen | OpenBracket | OpenBrace | OpenRecord | StringStart(_))
    }

    pub fn closes(&self) -> bool {
        use Token::*;
        matches!(self, CloseParen | CloseBracket | CloseBrace | StringEnd(_))
    }

    /// Whether it is an expression or a pattern by itself.
    pub fn is_atom(&self) -> bool {
        use Token::*;
        matches!(self, Lower | Qualified | Underscore | Int(_) | Float(_) | Char(_) | String(_))
    }

    pub(crate) fn ends_atom(&self) -> bool {
        self.is_atom() || self.closes() || *self == Token::Bang
    }
}

impl Operator {
    pub fn symbol(self) -> &'static str {
        let found = SYMBOLS.iter().find(|(_, token)| *token == Token::Operator(self));
        found.expect("every operator has a symbol").0
    }
}
