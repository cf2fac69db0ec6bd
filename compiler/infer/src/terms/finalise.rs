//! The last pass over a definition: it replaces unknowns and holes, opens the boxes of patterns,
//! and closes those of variables.

use super::build;
use crate::Elaborator;
use crate::types::is_data;
use effc_met::*;

impl Elaborator<'_> {
    pub(crate) fn finalise(&mut self, term: &mut Term) {
        term.ty = self.unknowns.finish(&term.ty);
        let finish_all = |this: &Self, types: &mut [Type]| {
            types.iter_mut().for_each(|ty| *ty = this.unknowns.finish(ty));
        };
        match &mut term.kind {
            &mut TermKind::Local(variable) => return self.finalise_variable(variable, term),
            TermKind::TypeApply(_, types) => finish_all(self, types),
            TermKind::Do { effect_arguments, type_arguments, .. } => {
                finish_all(self, effect_arguments);
                finish_all(self, type_arguments);
            }
            TermKind::Handle(handler) => {
                handler.labels.iter_mut().for_each(|label| finish_all(self, &mut label.arguments));
            }
            TermKind::Primitive(primitive, operands) => {
                choose_arithmetic(primitive, operands, &term.ty)
            }
            _ => {}
        }
        term.for_each_pattern_mut(|pattern| self.finalise_pattern(pattern));
        term.for_each_subterm_mut(|subterm| self.finalise(subterm));
    }

    fn finalise_variable(&mut self, variable: LocalId, term: &mut Term) {
        let span = term.span;
        if let Some(filling) = self.deferred.holes.remove(&variable) {
            *term = filling.unwrap_or_else(|| build::error(span));
            self.finalise(term);
        } else if let Type::Modal(_, inner) = term.ty.unmarked() {
            let mut contents = build::local(variable, (**inner).clone(), span);
            self.finalise_variable(variable, &mut contents);
            term.kind = TermKind::Mod(contents.into());
        } else if let Some(instance) = self.deferred.aliases.get(&variable) {
            *term = instance.clone();
            relocate(term, span);
            self.finalise(term);
        }
    }

    fn finalise_pattern(&self, pattern: &mut Pattern) {
        pattern.ty = self.unknowns.finish(&pattern.ty).unmarked().clone();
        match (&pattern.ty, &mut pattern.kind) {
            (_, PatternKind::Wildcard) => {}
            (Type::Modal(_, inner), kind) => {
                let kind = std::mem::replace(kind, PatternKind::Wildcard);
                let contents = Pattern { kind, ty: (**inner).clone(), span: pattern.span };
                pattern.kind = PatternKind::Mod(contents.into());
            }
            (ty, PatternKind::As(inner, _)) => inner.ty = ty.clone(),
            (ty, PatternKind::Or(choices)) => choices.iter_mut().for_each(|it| it.ty = ty.clone()),
            _ => {}
        }
        pattern.subpatterns_mut().iter_mut().for_each(|inner| self.finalise_pattern(inner));
    }
}

fn relocate(term: &mut Term, span: effc_source::Span) {
    term.span = span;
    term.for_each_subterm_mut(|subterm| relocate(subterm, span));
}

/// Arithmetic is elaborated before its type is known: as on `Int`, and negation as on `Float`.
fn choose_arithmetic(primitive: &mut Primitive, operands: &mut Vec<Term>, ty: &Type) {
    match (&*primitive, is_data(ty, DataId::FLOAT)) {
        (&Primitive::Int(operation), true) => *primitive = Primitive::Float(operation),
        (Primitive::FloatNegate, false) => {
            let kind = TermKind::Literal(Literal::Int(0));
            operands.insert(0, Term { kind, ty: ty.clone(), span: operands[0].span });
            *primitive = Primitive::Int(Arithmetic::Subtract);
        }
        _ => {}
    }
}
