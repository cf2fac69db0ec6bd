//! The typing rules for patterns. Matching is crisp: a variable is bound under the modalities of
//! the boxes around it.

use crate::context::{Checker, Origin};
use crate::coverage::Construct;
use crate::terms::literal_type;
use effc_met::*;
use effc_source::Diagnostic;

impl<'p> Checker<'p> {
    /// Binds a pattern that has no other arm to fall back on.
    pub fn irrefutable(&mut self, pattern: &'p Pattern, origin: Origin<'p>, place: Construct) {
        self.bind(pattern, origin);
        self.cover_pattern(pattern, place);
    }

    pub fn bind(&mut self, pattern: &'p Pattern, origin: Origin<'p>) {
        self.bind_under(pattern, &Modality::IDENTITY, origin);
    }

    fn bind_under(&mut self, pattern: &'p Pattern, outer: &Modality, origin: Origin<'p>) {
        let Pattern { ty, span, .. } = pattern;
        match &pattern.kind {
            PatternKind::Wildcard => {}
            PatternKind::Bind(local) => self.declare_under(*local, ty, outer, origin),
            PatternKind::As(inner, local) => {
                self.part(inner, ty, outer, origin);
                self.declare_under(*local, ty, outer, origin);
            }
            PatternKind::Literal(literal) => self.expect(ty, &literal_type(literal), *span),
            PatternKind::Construct(constructor, parts) => {
                let fields = self.fields(*constructor, ty, parts.len(), *span);
                for (part, field) in parts.iter().zip(&fields) {
                    self.part(part, field, outer, origin);
                }
            }
            PatternKind::Or(alternatives) => self.alternatives(alternatives, ty, outer, origin),
            PatternKind::Mod(inner) => match ty.unmarked() {
                Type::Modal(modality, content) => {
                    self.part(inner, content, &self.algebra.compose(outer, modality), origin);
                }
                other => self.ill_formed(other, "a box", *span),
            },
        }
    }

    fn part(&mut self, pattern: &'p Pattern, ty: &Type, outer: &Modality, origin: Origin<'p>) {
        self.expect(&pattern.ty, ty, pattern.span);
        self.bind_under(pattern, outer, origin);
    }

    /// Every alternative must put a variable under the same modality.
    fn alternatives(
        &mut self,
        all: &'p [Pattern],
        ty: &Type,
        outer: &Modality,
        origin: Origin<'p>,
    ) {
        for (index, alternative) in all.iter().enumerate() {
            let mut earlier = Vec::new();
            alternative.for_each_binder(&mut |local, ty| {
                if index > 0 && !ty.is_absolute(self.program) {
                    earlier.extend(self.bindings.get(&local).map(|one| (local, one.clone())));
                }
            });
            self.part(alternative, ty, outer, origin);
            for (local, before) in earlier {
                let (before, now) = (&before.modality, &self.bindings[&local].modality);
                if self.algebra.equate_modalities(before, now, &mut self.equality()).is_err() {
                    let message = format!(
                        "`{}` is under `{}` in this alternative, but under `{}` in the one before",
                        self.program[local].name,
                        print::modality(self.program, now),
                        print::modality(self.program, before),
                    );
                    let error = Diagnostic::error("modality-mismatch", alternative.span, message);
                    self.diagnostics.push(error.hint("give each alternative an arm of its own"));
                }
            }
        }
    }
}
