//! Shorthands for making terms and patterns.

use crate::names::Binding;
use crate::types::{quantified, simple, unit};
use effc_met::*;
use effc_source::Span;

pub(crate) fn error(span: Span) -> Term {
    Term { kind: TermKind::Error, ty: Type::Error, span }
}

pub(crate) fn unit_value(span: Span) -> Term {
    Term { kind: TermKind::Construct(ConId::UNIT, Vec::new()), ty: unit(), span }
}

fn truth(value: bool) -> ConId {
    if value { ConId::TRUE } else { ConId::FALSE }
}

pub(crate) fn boolean(value: bool, span: Span) -> Term {
    Term { kind: TermKind::Construct(truth(value), Vec::new()), ty: simple(DataId::BOOL), span }
}

pub(crate) fn local(id: LocalId, ty: Type, span: Span) -> Term {
    Term { kind: TermKind::Local(id), ty, span }
}

/// A variable at its own type, under the locks of its binder.
pub(crate) fn variable(binding: &Binding, span: Span) -> Term {
    local(binding.id, binding.ty.clone(), span)
}

pub(crate) fn lambda(parameter: Pattern, body: Term) -> Term {
    let (ty, span) = (Type::function(parameter.ty.clone(), body.ty.clone()), body.span);
    Term { kind: TermKind::Lambda(parameter, body.into()), ty, span }
}

pub(crate) fn apply(function: Term, argument: Term, result: Type, span: Span) -> Term {
    let ty = result.unmarked().clone();
    Term { kind: TermKind::Apply(function.into(), argument.into()), ty, span }
}

pub(crate) fn type_lambda(variables: &[TypeVar], body: Term) -> Term {
    if variables.is_empty() {
        return body;
    }
    let (ty, span) = (quantified(variables, body.ty.clone()), body.span);
    Term { kind: TermKind::TypeLambda(variables.to_vec(), body.into()), ty, span }
}

pub(crate) fn type_apply(term: Term, arguments: Vec<Type>, ty: Type) -> Term {
    if arguments.is_empty() {
        return term;
    }
    Term { span: term.span, kind: TermKind::TypeApply(term.into(), arguments), ty }
}

pub(crate) fn boxed(modality: Modality, value: Term) -> Term {
    let (ty, span) = (Type::modal(modality, value.ty.clone()), value.span);
    Term { kind: TermKind::Mod(value.into()), ty, span }
}

pub(crate) fn unbox(term: Term, ty: Type) -> Term {
    Term { span: term.span, kind: TermKind::Unbox(term.into()), ty }
}

pub(crate) fn let_in(pattern: Pattern, value: Term, body: Term, span: Span) -> Term {
    Term { ty: body.ty.clone(), kind: TermKind::Let(pattern, value.into(), body.into()), span }
}

/// Binds the variables in order around the body.
pub(crate) fn lets(bindings: Vec<(Binding, Term)>, body: Term) -> Term {
    bindings.into_iter().rfold(body, |body, (binding, value)| {
        let span = body.span;
        let_in(binder(&binding, value.span), value, body, span)
    })
}

pub(crate) fn conditional(condition: Term, yes: Term, no: Term, span: Span) -> Term {
    let ty = yes.ty.clone();
    let arm = |value: bool, body: Term| {
        let kind = PatternKind::Construct(truth(value), Vec::new());
        let pattern = Pattern { kind, ty: simple(DataId::BOOL), span: body.span };
        Arm { patterns: vec![pattern], guard: None, body }
    };
    Term { kind: TermKind::Case(vec![condition], vec![arm(true, yes), arm(false, no)]), ty, span }
}

pub(crate) fn wildcard(ty: Type, span: Span) -> Pattern {
    Pattern { kind: PatternKind::Wildcard, ty, span }
}

pub(crate) fn binder(binding: &Binding, span: Span) -> Pattern {
    Pattern { kind: PatternKind::Bind(binding.id), ty: binding.ty.clone(), span }
}
