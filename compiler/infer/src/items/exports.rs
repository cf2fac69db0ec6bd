//! What C can call: `export`, and the callbacks among the parameters of an `extern`.

use super::externs::{GIVING_INT, is_c_identifier};
use crate::Elaborator;
use crate::names::Entity;
use effc_met::*;
use effc_source::{Diagnostic, Span};
use effc_syntax::ast::Ident;

/// The keywords of C and C++, and more functions of libc. An export would replace one of those
/// for the whole process, the runtime included.
const TAKEN: &str = include_str!("taken_in_c.txt");

impl Elaborator<'_> {
    pub(super) fn export(&mut self, global: GlobalId, symbol: &Ident, doc: Option<String>) {
        self.names.mark_used(Entity::Global(global));
        let ty = self.program[global].ty.clone();
        if let Some(diagnostic) = self.refuse_symbol(symbol) {
            return self.report(diagnostic);
        }
        match CEntry::new(symbol.text.clone(), &ty, true) {
            Ok(entry) => self.program.exports.push(Export { global, entry, doc }),
            Err(_) if self.is_poisoned(&ty) => {}
            Err(unfit) => {
                let span = self.program[global].span;
                self.report(self.explain_unfit("invalid-export", "an export", &ty, unfit, span))
            }
        }
    }

    fn refuse_symbol(&self, Ident { text, span }: &Ident) -> Option<Diagnostic> {
        let mut taken = [TAKEN, GIVING_INT].into_iter().flat_map(str::split_whitespace);
        let fault = if !is_c_identifier(text) {
            "is not a name in C"
        } else if text.starts_with("effc_") || taken.any(|name| name == &**text) {
            "already has a meaning in C"
        } else if self.program.exports.iter().any(|earlier| earlier.entry.symbol == *text) {
            "is exported twice"
        } else {
            return None;
        };
        let error = Diagnostic::error("invalid-export", *span, format!("`{text}` {fault}"));
        Some(error.hint("give C another name for it, as in `export \"my_name\" f : ...`"))
    }

    /// `role` is what a function of the type was meant to be.
    pub(super) fn explain_unfit(
        &self,
        code: &'static str,
        role: &str,
        ty: &Type,
        unfit: Unfit,
        span: Span,
    ) -> Diagnostic {
        let error = |message: String| Diagnostic::error(code, span, message);
        let ty = self.show(ty);
        match unfit {
            Unfit::Effectful => error(format!(
                "{role} of type `{ty}` could perform an operation, but a resumption cannot span \
                 a frame of C"
            ))
            .hint("put its type under `[]` or `[IO]`, and handle other effects inside it"),
            Unfit::NoFunction => error(format!("{role} is a function, but `{ty}` is not"))
                .hint("a function with no parameters has a type `{A}`"),
            Unfit::Part(part) => {
                error(format!("`{}` has no form in C, so {role} cannot use it", self.show(part)))
                    .hint(
                        "it takes and gives `Int`, `Float`, `Bool`, `Char`, `String`, `Bytes`, \
                         `Array Int`, `Array Float` and `1`",
                    )
            }
        }
    }
}
