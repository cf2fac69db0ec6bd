//! Warns where an `else`, `fun` or `let` takes in statements that are indented as if it did not.

use crate::ast::{Expr, ExprKind};
use crate::build::Builder;
use effc_source::{Diagnostic, Span};

/// A tab reaches the next multiple of this.
const TAB_WIDTH: usize = 4;

impl Builder<'_> {
    pub fn conditional(
        &mut self,
        [condition, yes, no]: [Expr; 3],
        else_at: u32,
        span: Span,
    ) -> Expr {
        let later = self.later_lines(&no, span, true);
        if !later.is_empty() {
            let (else_line, if_column) = (self.indentation(else_at), self.column(span.start));
            let branch = self.column(no.span.start);
            let outside = |column| column < branch && (column <= else_line || column == if_column);
            self.warn(later, outside, self.span(else_at, else_at + 4), "if");
        }
        Expr { kind: ExprKind::If(Box::new(condition), Box::new(yes), Box::new(no)), span }
    }

    /// The body of a `let` is often level with it, so only what stands further left is suspect.
    pub fn open(&mut self, kind: ExprKind, span: Span) -> Expr {
        if let (Some(body), Some(own)) = (scope(&kind), self.first_on_line(span.start)) {
            let later = self.later_lines(body, span, false);
            let keyword = self.keyword(span);
            self.warn(later, |column| column < own, keyword, crate::slice(self.text, keyword));
        }
        Expr { kind, span }
    }

    /// For `x := fun y -> M; N`, in a statement that begins at `start`.
    pub fn check_open_operand(&mut self, start: u32, operand: &Expr) {
        let body = match &operand.kind {
            ExprKind::Lambda(_, body) => Some(&**body),
            other => scope(other),
        };
        let (Some(body), Some(own)) = (body, self.first_on_line(start)) else { return };
        let later = self.later_lines(body, operand.span, true);
        let (inner, keyword) = (self.column(body.span.start), self.keyword(operand.span));
        let outside = |column| column <= own && column < inner;
        self.warn(later, outside, keyword, crate::slice(self.text, keyword));
    }

    /// The statements of `body` that follow a `;` and begin a line, with their columns. A body
    /// that ends before its owner is in parentheses, and so misleads nobody.
    fn later_lines(&self, mut body: &Expr, owner: Span, through_lets: bool) -> Vec<(u32, usize)> {
        let mut found = Vec::new();
        while body.span.end == owner.end {
            body = match (&body.kind, scope(&body.kind)) {
                (ExprKind::Sequence(_, rest), _) => {
                    let start = rest.span.start;
                    found.extend(self.first_on_line(start).map(|column| (start, column)));
                    rest
                }
                (_, Some(inner)) if through_lets => inner,
                _ => break,
            };
        }
        found
    }

    fn warn(
        &mut self,
        later: Vec<(u32, usize)>,
        outside: impl Fn(usize) -> bool,
        keyword: Span,
        whole: &str,
    ) {
        let Some((start, _)) = later.into_iter().find(|&(_, column)| outside(column)) else {
            return;
        };
        let line = self.text[start as usize..].lines().next().unwrap_or_default();
        let span = self.span(start, start + line.trim_end().len() as u32);
        let word = crate::slice(self.text, keyword);
        let message = format!("this is part of the `{word}` above it, but is not indented so");
        self.diagnostics.pop_if(|inner| inner.primary.span == span);
        self.diagnostics.push(
            Diagnostic::warning("misleading-indentation", span, message)
                .label(keyword, "this reaches as far right as it can, past every `;`")
                .hint(format!("put parentheses around the `{whole}`, or indent this line")),
        );
    }

    fn keyword(&self, span: Span) -> Span {
        let length =
            crate::slice(self.text, span).bytes().take_while(u8::is_ascii_lowercase).count();
        Span { end: span.start + length as u32, ..span }
    }

    fn first_on_line(&self, at: u32) -> Option<usize> {
        let before = self.text[..at as usize].trim_end_matches([' ', '\t']);
        before.ends_with('\n').then(|| self.column(at))
    }

    fn line_before(&self, at: u32) -> &str {
        self.text[..at as usize].rsplit('\n').next().unwrap_or_default()
    }

    fn column(&self, at: u32) -> usize {
        width(self.line_before(at).chars())
    }

    fn indentation(&self, at: u32) -> usize {
        width(self.line_before(at).chars().take_while(|c| c.is_whitespace()))
    }
}

fn width(text: impl Iterator<Item = char>) -> usize {
    text.fold(0, |at, c| if c == '\t' { (at + 1).next_multiple_of(TAB_WIDTH) } else { at + 1 })
}

/// What follows the `in` of a binding form.
fn scope(kind: &ExprKind) -> Option<&Expr> {
    match kind {
        ExprKind::Let(_, _, body)
        | ExprKind::LetFunction(_, body)
        | ExprKind::LetRec(_, body)
        | ExprKind::LetEffect(_, body)
        | ExprKind::Var(_, _, body)
        | ExprKind::Region(_, body) => Some(body),
        _ => None,
    }
}
