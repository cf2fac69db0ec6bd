//! The grammar's actions that are more than a constructor.

use crate::ast::*;
use crate::{slice, syntax_error};
use effc_source::{Diagnostic, FileId, Span};
use std::rc::Rc;

pub(crate) struct Builder<'a> {
    pub file: FileId,
    pub text: &'a str,
    pub diagnostics: Vec<Diagnostic>,
}

/// A value with the span of all its text, parentheses included.
pub(crate) struct Placed<T> {
    pub value: T,
    pub span: Span,
}

/// An interpolated expression and the text after it.
type Segment = (Expr, Placed<Rc<str>>);

/// The capability and the operation of a `do`.
type Target = (Option<Expr>, Path);

impl Literal {
    /// Of a number; any other literal stays as it is.
    pub(crate) fn negated(self) -> Literal {
        match self {
            Literal::Int(value) => Literal::Int(value.wrapping_neg()),
            Literal::Float(value) => Literal::Float(-value),
            other => other,
        }
    }
}

impl Builder<'_> {
    pub fn span(&self, start: u32, end: u32) -> Span {
        Span { file: self.file, start, end }
    }

    pub fn refuse(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) {
        self.diagnostics.push(syntax_error(span, message).hint(hint));
    }

    pub fn ident(&self, span: Span) -> Ident {
        Ident { text: slice(self.text, span).into(), span }
    }

    pub fn path(&self, span: Span) -> Path {
        let Some(dot) = slice(self.text, span).rfind('.') else { return self.ident(span).into() };
        let dot = span.start + dot as u32;
        let module = Some(self.ident(Span { end: dot, ..span }));
        Path { module, name: self.ident(Span { start: dot + 1, ..span }), span }
    }

    pub fn unqualified(&mut self, path: Path) -> Ident {
        if path.module.is_some() {
            let hint = format!("write `{}`", path.name.text);
            self.refuse(path.span, "this name cannot be qualified", hint);
        }
        path.name
    }

    pub fn unit_type(&mut self, span: Span) -> TypeKind {
        if slice(self.text, span) != "1" {
            self.refuse(
                span,
                "expected a type, found a number",
                "only `1`, the unit type, is both",
            );
        }
        TypeKind::Unit
    }

    /// A `forall` that is not in parentheses belongs to the whole operation.
    pub fn operation(
        &self,
        name: Ident,
        parameter: Placed<Type>,
        result: Placed<Type>,
    ) -> Operation {
        let mut type_parameters = Vec::new();
        let Placed { value: mut parameter, span: written } = parameter;
        while parameter.span.end == written.end {
            let TypeKind::Forall(variables, body) = parameter.kind else { break };
            type_parameters.extend(variables);
            parameter = *body;
        }
        let span = name.span.to(result.span);
        Operation { name, type_parameters, parameter, result: result.value, span }
    }

    pub fn negate(&self, operand: Expr, span: Span) -> Expr {
        let kind = match operand.kind {
            ExprKind::Literal(number @ (Literal::Int(_) | Literal::Float(_))) => {
                ExprKind::Literal(number.negated())
            }
            _ => ExprKind::Negate(Box::new(operand)),
        };
        Expr { kind, span }
    }

    pub fn variable(
        &self,
        name: Ident,
        ty: Option<Type>,
        value: Expr,
        body: Box<Expr>,
    ) -> ExprKind {
        let value = match ty {
            Some(ty) => Expr { span: value.span, kind: ExprKind::Annotated(Box::new(value), ty) },
            None => value,
        };
        ExprKind::Var(name, Box::new(value), body)
    }

    pub fn perform(&self, (capability, operation): Target, argument: Option<Expr>) -> ExprKind {
        let (capability, argument) = (capability.map(Box::new), argument.map(Box::new));
        ExprKind::Do { capability, operation, argument }
    }

    /// Reads `a.b` as an expression, now that another dot shows that `b` is no operation.
    pub fn capability(&self, (record, path): Target) -> Expr {
        match record {
            None => Expr { span: path.span, kind: ExprKind::Name(path) },
            Some(record) => Expr {
                span: record.span.to(path.span),
                kind: ExprKind::Select(Box::new(record), path.name),
            },
        }
    }

    pub fn interpolation(
        &self,
        first: Placed<Rc<str>>,
        middle: Vec<Segment>,
        last: Segment,
    ) -> ExprKind {
        let literal = |Placed { value, span }: Placed<Rc<str>>| {
            (!value.is_empty())
                .then_some(Expr { kind: ExprKind::Literal(Literal::String(value)), span })
        };
        let mut parts = Vec::from_iter(literal(first));
        for (hole, text) in middle.into_iter().chain([last]) {
            parts.push(hole);
            parts.extend(literal(text));
        }
        ExprKind::Interpolation(parts)
    }

    pub fn clause_head(&mut self, operation: Path, parameters: Vec<Parameter>) -> ClauseHead {
        let (mut type_parameters, mut patterns) = (Vec::new(), Vec::new());
        for parameter in parameters {
            match parameter {
                Parameter::Type(variable) => type_parameters.push(variable),
                Parameter::Pattern(pattern) => patterns.push(pattern),
            }
        }
        let span = operation.span;
        let name = slice(self.text, span);
        if name == "return" {
            if patterns.len() == 1 && type_parameters.is_empty() {
                return ClauseHead::Return(patterns.remove(0));
            }
            let hint = "write `return x => ...`, with parentheses around a compound pattern";
            self.refuse(span, "a return clause takes one pattern", hint);
        } else if let Ok([parameter, resumption]) = <[Pattern; 2]>::try_from(patterns) {
            return ClauseHead::Operation { operation, type_parameters, parameter, resumption };
        } else {
            let message =
                "a clause takes two patterns: the operation's argument and the resumption";
            self.refuse(
                span,
                message,
                format!("write `{name} x r => ...` or `{name} () r => ...`"),
            );
        }
        ClauseHead::Return(Pattern { kind: PatternKind::Wildcard, span })
    }
}
