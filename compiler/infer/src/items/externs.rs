//! `extern`: the primitives of the library, and functions of C.

use crate::Elaborator;
use effc_met::*;
use effc_source::{Diagnostic, Span};
use effc_syntax::ast::Ident;

/// The functions of ISO C and POSIX whose result is an `int`, so that only half of its register
/// means anything. Any other says so as `extern "int name"`.
pub(super) const GIVING_INT: &str = include_str!("giving_int.txt");

impl Elaborator<'_> {
    pub(super) fn define_extern(&mut self, global: GlobalId, symbol: &Ident, type_span: Span) {
        let ty = self.program[global].ty.clone();
        if self.is_poisoned(&ty) {
            return;
        }
        let primitive = match symbol.text.strip_prefix('%') {
            Some(spelling) if self.names.current().in_library => {
                Ok(Primitive::from_spelling(spelling))
            }
            _ => self.c_function(symbol, &ty, type_span).map(Primitive::C),
        };
        match primitive {
            Ok(primitive) => self.program[global].definition = Definition::Primitive(primitive),
            Err(diagnostic) => self.report(*diagnostic),
        }
    }

    fn c_function(
        &self,
        symbol: &Ident,
        ty: &Type,
        span: Span,
    ) -> Result<CFunction, Box<Diagnostic>> {
        let invalid = |span, message: String, hint: &str| {
            Box::new(Diagnostic::error("invalid-extern", span, message).hint(hint))
        };
        let marked = symbol.text.strip_prefix("int ");
        let name = marked.unwrap_or(&symbol.text);
        if !is_c_identifier(name) {
            let message = format!("`{}` is not the name of a C function", symbol.text);
            let hint = "a name has letters, digits and `_`; `%` is for the standard library alone";
            return Err(invalid(symbol.span, message, hint));
        }
        let mut rest = match ty.unmarked() {
            Type::Modal(modality, inner) if matches!(**modality, Modality::Absolute(_)) => inner,
            other => other,
        };
        if !matches!(rest.unmarked(), Type::Fun(..) | Type::Forall(..)) {
            let message = format!("an `extern` is a function, but `{}` is not", self.show(ty));
            return Err(invalid(span, message, "a function with no parameters has a type `{A}`"));
        }
        let unsupported = |ty: &Type, role: &str| {
            let message = format!("a C function cannot {role} `{}`", self.show(ty));
            let hint = "it takes and gives `Int`, `Float`, `Bool`, `Char`, `String` and `1`, \
                        and also takes `Bytes` and callbacks";
            invalid(span, message, hint)
        };
        let mut parameters = Vec::new();
        while let Type::Fun(parameter, result) = rest.unmarked() {
            let c_type = if let Type::Fun(..) = parameter.guarded() {
                let explain = |unfit| {
                    self.explain_unfit("invalid-extern", "a callback", parameter, unfit, span)
                };
                CEntry::new(name.into(), parameter, false).map_err(explain)?;
                CType::Callback
            } else {
                let c_type =
                    CType::of(parameter).filter(|it| !matches!(it, CType::Ints | CType::Floats));
                c_type.ok_or_else(|| unsupported(parameter, "take"))?
            };
            parameters.extend((c_type != CType::Void).then_some(c_type));
            rest = result;
        }
        let role = if matches!(rest, Type::Forall(..)) { "have the type" } else { "give" };
        let result = CType::of(rest).filter(|result| !result.has_length());
        let result = result.ok_or_else(|| unsupported(rest, role))?;
        let gives_int = marked.is_some() || GIVING_INT.split_whitespace().any(|it| it == name);
        let result = match result {
            CType::Int if gives_int => CType::NarrowInt,
            CType::Bool if gives_int => CType::NarrowTruth,
            CType::Float | CType::String if marked.is_some() => {
                let message = format!("a C `int` cannot be read as `{}`", self.show(rest));
                return Err(invalid(span, message, "it gives `Int`, `Bool`, `Char` or `1`"));
            }
            other => other,
        };
        Ok(CFunction { symbol: name.into(), parameters, result })
    }
}

pub(super) fn is_c_identifier(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit())
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}
