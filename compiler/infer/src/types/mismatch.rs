//! Reporting types that do not agree.

use super::unify::Failure;
use crate::Elaborator;
use effc_met::{DataId, Type, print};
use effc_source::{Diagnostic, Span};

/// The most characters of a type that a message shows.
const SHOWN_LENGTH: usize = 300;

impl Elaborator<'_> {
    pub(crate) fn show(&self, ty: &Type) -> String {
        let text = print::ty(&self.program, &self.unknowns.expand(ty));
        match text.char_indices().nth(SHOWN_LENGTH) {
            Some((end, _)) => format!("{} ...", &text[..end]),
            None => text,
        }
    }

    /// Unifies the types, or reports that they differ.
    pub(crate) fn expect(&mut self, found: &Type, expected: &Type, span: Span) -> bool {
        let equal = self.unify(found, expected);
        if !equal {
            let diagnostic = self.mismatch(found, expected, span);
            self.report(diagnostic);
            self.poison(found);
        }
        equal
    }

    fn mismatch(&self, found: &Type, expected: &Type, span: Span) -> Diagnostic {
        let (found_text, expected_text) = (self.show(found), self.show(expected));
        let message = format!("expected `{expected_text}`, but found `{found_text}`");
        let mut diagnostic = Diagnostic::error("type-mismatch", span, message);
        diagnostic.hints.extend(match self.unknowns.failure {
            Failure::Cycle => {
                diagnostic.message = "this would have an infinite type".into();
                diagnostic.primary.message =
                    format!("`{found_text}` would have to be `{expected_text}`");
                Some("a type can contain itself only through a `data` declaration".into())
            }
            Failure::Escape(variable) => Some(format!(
                "`{}` stands for every type, so nothing outside its scope can mention it",
                self.program[variable].name
            )),
            Failure::Clash
                if found_text == expected_text || self.are_namesakes(found, expected) =>
            {
                Some("these are different types of the same name".into())
            }
            Failure::Clash => self.likely_mistake(found, expected),
        });
        diagnostic
    }

    fn are_namesakes(&self, one: &Type, other: &Type) -> bool {
        matches!((self.unknowns.guarded(one), self.unknowns.guarded(other)),
            (Type::Data(one, _), Type::Data(other, _))
                if one != other && self.program[one].name == self.program[other].name)
    }

    fn likely_mistake(&self, found: &Type, expected: &Type) -> Option<String> {
        let is_thunk = |parameter: &Type| self.is(parameter, DataId::UNIT);
        Some(match (self.unknowns.guarded(found), self.unknowns.guarded(expected)) {
            (Type::Var(variable), _) | (_, Type::Var(variable)) => format!(
                "`{}` stands for every type, so this must work whichever it is",
                self.program[variable].name
            ),
            (Type::Fun(..), Type::Fun(..)) => return None,
            (Type::Fun(parameter, _), _) if is_thunk(&parameter) => "`!` runs a thunk".into(),
            (Type::Fun(..), _) => "this is a function: is an argument missing?".into(),
            (_, Type::Fun(parameter, _)) if is_thunk(&parameter) => "`{...}` makes a thunk".into(),
            (Type::Data(DataId::INT, _), Type::Data(DataId::FLOAT, _)) => {
                "`toFloat` converts an `Int`, and a `Float` is written with a point: `1.0`".into()
            }
            (Type::Data(DataId::FLOAT, _), Type::Data(DataId::INT, _)) => {
                "`truncate` converts a `Float`".into()
            }
            (Type::Data(..), Type::Data(DataId::STRING, _)) => {
                "`show` writes a value as a `String`".into()
            }
            _ => return None,
        })
    }

    /// Whether the type is known to be that data type.
    pub(crate) fn is(&self, ty: &Type, data: DataId) -> bool {
        super::is_data(&self.unknowns.guarded(ty), data)
    }

    /// Reports a type that has passed the size limit since the last call.
    pub(crate) fn report_overflow(&mut self, span: Span) {
        if self.unknowns.overflowed.take() {
            let message = "a type in this definition is too large";
            self.report(Diagnostic::error("type-too-large", span, message).hint(format!(
                "a type may have {} parts; a `data` declaration makes a large one a single part",
                super::unknowns::SIZE_LIMIT
            )));
        }
    }
}
