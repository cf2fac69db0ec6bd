//! Programs that the checks would reject, and so are built by hand.

use effc_interp::INTERNAL_ERROR;
use effc_met::*;
use effc_source::{Sources, Span};

const OUTER: LocalId = LocalId(0);
const TICK: OpId = OpId(0);

fn term(kind: TermKind) -> Term {
    Term { kind, ty: Type::Error, span: Span::default() }
}

fn wildcard() -> Pattern {
    Pattern { kind: PatternKind::Wildcard, ty: Type::Error, span: Span::default() }
}

fn unit() -> Term {
    term(TermKind::Construct(ConId::UNIT, vec![]))
}

fn thunk(body: Term) -> Term {
    term(TermKind::Lambda(wildcard(), body.into()))
}

fn force(thunk: Term) -> Term {
    term(TermKind::Apply(thunk.into(), unit().into()))
}

fn tick(capability: Option<LocalId>) -> Term {
    let capability = capability.map(|local| term(TermKind::Local(local)).into());
    term(TermKind::Do {
        capability,
        op: TICK,
        effect_arguments: vec![],
        type_arguments: vec![],
        argument: unit().into(),
    })
}

/// Its clause does not resume.
fn handle(kind: HandlerKind, body: Term) -> Term {
    let (parameter, resumption, span) = (wildcard(), wildcard(), Span::default());
    let clause =
        Clause { op: TICK, type_parameters: vec![], parameter, resumption, body: unit(), span };
    term(TermKind::Handle(Box::new(Handler {
        kind,
        labels: vec![Label { effect: EffectId(1), arguments: vec![] }],
        body,
        result: Pattern { kind: PatternKind::Bind(LocalId(1)), ..wildcard() },
        on_return: term(TermKind::Local(LocalId(1))),
        clauses: vec![clause],
    })))
}

fn status(body: Term) -> i32 {
    let (name, span) = (Name::from("tick"), Span::default());
    let operation = Operation {
        name: name.clone(),
        effect: EffectId(1),
        type_parameters: vec![],
        parameter: Type::Error,
        result: Type::Error,
        span,
    };
    let definition = Definition::Term(thunk(body));
    let main = Global { name, ty: Type::Error, definition, in_library: false, span };
    let program =
        Program { operations: vec![operation], globals: vec![main], ..Program::default() };
    effc_interp::run(&program, &Sources::default(), GlobalId(0), &[])
}

#[test]
fn a_variable_outside_its_scope() {
    let declare = |body: Term| term(TermKind::Var(OUTER, unit().into(), body.into()));
    let read = || thunk(term(TermKind::Read(OUTER)));
    assert_eq!(status(declare(force(read()))), 0);
    assert_eq!(status(force(declare(read()))), INTERNAL_ERROR);
}

#[test]
fn a_capability_outside_its_scope() {
    let named = |body| handle(HandlerKind::Named(OUTER), body);
    assert_eq!(status(named(tick(Some(OUTER)))), 0);
    assert_eq!(status(force(named(thunk(tick(Some(OUTER)))))), INTERNAL_ERROR);
}

#[test]
fn an_operation_that_no_handler_sees() {
    let masked = term(TermKind::Mask(vec![EffectId(1)], tick(None).into()));
    assert_eq!(status(handle(HandlerKind::Deep, tick(None))), 0);
    assert_eq!(status(handle(HandlerKind::Deep, masked)), INTERNAL_ERROR);
    assert_eq!(status(handle(HandlerKind::Named(OUTER), tick(None))), INTERNAL_ERROR);
}

#[test]
fn calling_what_is_no_function() {
    assert_eq!(status(force(unit())), INTERNAL_ERROR);
}
