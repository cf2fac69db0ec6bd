//! Functions: lambdas, thunks, and definitions by clauses.

use super::build;
use crate::names::{Binding, Mark};
use crate::types::{is_implicit, marked, quantified, unit};
use crate::{Elaborator, counted};
use effc_met::*;
use effc_source::{Diagnostic, Span};
use effc_syntax::ast::{self, Expr, ExprKind, Parameter, PatternKind as Written};
use std::collections::VecDeque;

/// One parameter of one clause.
#[derive(Clone, Copy)]
enum Slot<'e> {
    Pattern(&'e ast::Pattern),
    Type(&'e ast::TypeParameter),
    /// The `()` of a thunk.
    Unit(Span),
    /// An implicit parameter that the clause leaves out.
    Omitted(Span),
}

impl<'e> Slot<'e> {
    fn new(parameter: &'e Parameter) -> Slot<'e> {
        match parameter {
            Parameter::Pattern(pattern) => Slot::Pattern(pattern),
            Parameter::Type(parameter) => Slot::Type(parameter),
        }
    }

    fn span(&self) -> Span {
        match self {
            Slot::Pattern(pattern) => pattern.span,
            Slot::Type(parameter) => parameter.name.span,
            Slot::Unit(span) | Slot::Omitted(span) => *span,
        }
    }

    fn is_implicit(&self) -> bool {
        matches!(self, Slot::Pattern(pattern) if is_implicit_pattern(pattern))
    }

    fn is_explicit(&self) -> bool {
        !self.is_implicit() && !matches!(self, Slot::Type(_))
    }
}

pub(super) fn is_implicit_pattern(pattern: &ast::Pattern) -> bool {
    match &pattern.kind {
        Written::Annotated(inner, _) => is_implicit_pattern(inner),
        kind => matches!(kind, Written::Implicit(_)),
    }
}

/// Whether a definition with these parameters and this body is written as a function.
pub(super) fn is_function(parameters: &[Parameter], body: &Expr) -> bool {
    !parameters.is_empty() || matches!(body.kind, ExprKind::Lambda(..) | ExprKind::Thunk(_))
}

/// A clause, part of the way through its parameters.
pub(crate) struct Alternative<'e> {
    waiting: VecDeque<Slot<'e>>,
    /// What has met a parameter of the type, and is to be matched once all have.
    met: Vec<Slot<'e>>,
    type_names: Vec<(Name, Type)>,
    guard: Option<&'e Expr>,
    result: Option<&'e ast::Type>,
    body: &'e Expr,
    span: Span,
}

impl<'e> Alternative<'e> {
    fn new(
        parameters: &'e [Parameter],
        guard: Option<&'e Expr>,
        body: &'e Expr,
        span: Span,
    ) -> Self {
        let waiting = parameters.iter().map(Slot::new).collect();
        let (met, type_names) = (Vec::new(), Vec::new());
        Alternative { waiting, met, type_names, guard, result: None, body, span }
    }

    pub(super) fn of_body(body: &'e Expr) -> Self {
        match &body.kind {
            ExprKind::Lambda(parameters, inner) => Self::new(parameters, None, inner, body.span),
            ExprKind::Thunk(inner) => Self {
                waiting: [Slot::Unit(body.span)].into(),
                ..Self::new(&[], None, inner, body.span)
            },
            _ => Self::new(&[], None, body, body.span),
        }
    }

    pub(super) fn of_binding(binding: &'e ast::Binding) -> Self {
        let ast::Binding { parameters, ty, body, span, .. } = binding;
        if parameters.is_empty() {
            return Self::of_body(body);
        }
        Self { result: ty.as_ref(), ..Self::new(parameters, None, body, *span) }
    }

    pub(crate) fn of_clauses(clauses: &'e [ast::Clause]) -> Vec<Self> {
        match clauses {
            [only] if only.parameters.is_empty() && only.guard.is_none() => {
                vec![Self::of_body(&only.body)]
            }
            _ => (clauses.iter())
                .map(|it| Self::new(&it.parameters, it.guard.as_ref(), &it.body, it.span))
                .collect(),
        }
    }

    /// A clause of a handler.
    pub(super) fn matching(patterns: &[&'e ast::Pattern], clause: &'e ast::HandlerClause) -> Self {
        let met = patterns.iter().map(|pattern| Slot::Pattern(pattern)).collect();
        Self { met, ..Self::new(&[], clause.guard.as_ref(), &clause.body, clause.span) }
    }

    pub(super) fn name_types(&mut self, names: &[ast::TypeParameter], types: &[Type]) {
        let names = names.iter().map(|parameter| parameter.name.text.clone());
        self.type_names.extend(names.zip(types.iter().cloned()));
    }

    fn explicit_parameters(&self) -> usize {
        self.waiting.iter().filter(|slot| slot.is_explicit()).count()
    }
}

/// Where the type of a function comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// The signature of a global. Its variables scope over a body that need not be a value.
    Global,
    /// An annotation, whose variables scope over the body.
    Annotation,
    Context,
}

struct Function<'e> {
    alternatives: Vec<Alternative<'e>>,
    /// The parameters so far, if the clauses are matched together.
    columns: Vec<Binding>,
    origin: Origin,
    start: Mark,
    span: Span,
}

/// Whether the patterns can stand in the lambdas themselves.
fn is_direct(alternatives: &[Alternative]) -> bool {
    matches!(alternatives, [only] if only.guard.is_none())
}

impl Elaborator<'_> {
    pub(crate) fn function(
        &mut self,
        clauses: Vec<Alternative>,
        expected: &Type,
        span: Span,
    ) -> Term {
        self.function_from(Origin::Context, clauses, expected, span)
    }

    pub(crate) fn check_definition(
        &mut self,
        clauses: Vec<Alternative>,
        ty: &Type,
        span: Span,
    ) -> Term {
        self.function_from(Origin::Global, clauses, ty, span)
    }

    pub(super) fn check_annotated(&mut self, expr: &Expr, ty: &Type) -> Term {
        self.function_from(Origin::Annotation, vec![Alternative::of_body(expr)], ty, expr.span)
    }

    fn function_from(
        &mut self,
        origin: Origin,
        alternatives: Vec<Alternative>,
        expected: &Type,
        span: Span,
    ) -> Term {
        let wanted = alternatives[0].explicit_parameters();
        if let Some(odd) = alternatives.iter().find(|it| it.explicit_parameters() != wanted) {
            let has = counted(odd.explicit_parameters(), "parameter");
            let message = format!("this clause has {has}, but the first has {wanted}");
            let diagnostic = Diagnostic::error("wrong-arity", odd.span, message);
            self.report(diagnostic.label(alternatives[0].span, "the first clause"));
            return build::error(span);
        }
        self.scoped(|this, _| {
            let (columns, start) = (Vec::new(), this.mark());
            this.abstraction(&mut Function { alternatives, columns, origin, start, span }, expected)
        })
    }

    /// Follows the type inwards until the parameters run out.
    fn abstraction(&mut self, function: &mut Function, expected: &Type) -> Term {
        let expected = self.unknowns.head(expected);
        let next = function.alternatives.iter().find_map(|it| it.waiting.front().copied());
        match (&expected, next) {
            (Type::Fun(parameter, result), _) if is_implicit(parameter) => {
                for alternative in &mut function.alternatives {
                    if !alternative.waiting.front().is_some_and(Slot::is_implicit) {
                        alternative.waiting.push_front(Slot::Omitted(alternative.span));
                    }
                }
                self.lambda(function, parameter, result)
            }
            (Type::Forall(variables, body), _)
                if next.is_some() || self.names_variables(function) =>
            {
                self.type_abstraction(function, variables, body)
            }
            (_, None) => self.function_body(function, &expected),
            (Type::Modal(modality, inner), _) => {
                function.origin = function.origin.inside();
                self.boxed(modality, |this| this.abstraction(function, inner))
            }
            (Type::Meta(_), Some(Slot::Type(_))) => {
                self.infer_type_abstraction(function, &expected)
            }
            (Type::Meta(_), Some(slot)) => {
                let mut parameter = self.fresh();
                if slot.is_implicit() {
                    parameter = marked(effc_met::Mark::Implicit, parameter);
                }
                let shape = Type::function(parameter, self.fresh());
                self.unify(&expected, &shape);
                self.abstraction(function, &shape)
            }
            (Type::Fun(parameter, result), _) if function.all_explicit() => {
                self.lambda(function, parameter, result)
            }
            (_, Some(slot)) => self.misfit(function, slot, &expected),
        }
    }

    /// Whether a quantifier is opened though no parameter is left.
    fn names_variables(&mut self, function: &Function) -> bool {
        match function.origin {
            Origin::Global => true,
            Origin::Annotation => self.is_value(function.alternatives[0].body),
            Origin::Context => false,
        }
    }

    fn lambda(&mut self, function: &mut Function, parameter: &Type, result: &Type) -> Term {
        function.origin = Origin::Context;
        let pattern = if is_direct(&function.alternatives) {
            match function.alternatives[0].waiting.pop_front() {
                Some(Slot::Pattern(it)) => self.sole_pattern(it, parameter, &function.start),
                other => self.slot(
                    other.unwrap_or(Slot::Unit(function.span)),
                    parameter,
                    &function.start,
                ),
            }
        } else {
            for alternative in &mut function.alternatives {
                alternative.met.extend(alternative.waiting.pop_front());
            }
            let column = self.temporary(parameter.clone(), function.span);
            function.columns.push(column.clone());
            build::binder(&column, function.span)
        };
        let body = self.abstraction(function, result);
        let ty = Type::function(parameter.clone(), result.clone());
        Term { kind: TermKind::Lambda(pattern, body.into()), ty, span: function.span }
    }

    fn slot(&mut self, slot: Slot, ty: &Type, start: &Mark) -> Pattern {
        match slot {
            Slot::Pattern(pattern) => self.pattern(pattern, ty, start),
            Slot::Omitted(span) => {
                let binding = self.temporary(ty.clone(), span);
                self.provide_implicit(&binding);
                build::binder(&binding, span)
            }
            Slot::Unit(_) | Slot::Type(_) => {
                if !self.unify(&self.unknowns.guarded(ty), &unit()) {
                    let message =
                        format!("expected a function of `{}`, but found a thunk", self.show(ty));
                    let diagnostic = Diagnostic::error("type-mismatch", slot.span(), message);
                    self.report(diagnostic.hint("write `fun x -> ...`"));
                }
                build::wildcard(ty.unmarked().clone(), slot.span())
            }
        }
    }

    fn type_abstraction(
        &mut self,
        function: &mut Function,
        variables: &[TypeVar],
        body: &Type,
    ) -> Term {
        let origin = function.origin;
        function.origin = origin.inside();
        let mut inside = |this: &mut Self, rigid: &[TypeVar]| {
            if origin != Origin::Context {
                this.name_variables(rigid);
            }
            this.take_type_parameters(function, rigid);
            let body = Substitution::new(variables, &this.as_arguments(rigid)).ty(body);
            build::type_lambda(rigid, this.abstraction(function, &body))
        };
        if origin == Origin::Global {
            self.admit_variables(variables);
            return inside(self, variables);
        }
        self.one_level_deeper(|this| {
            let rigid = this.rigid_copies(variables);
            inside(this, &rigid)
        })
    }

    /// Lets the `@a`s that come next in each clause name the variables.
    fn take_type_parameters(&mut self, function: &mut Function, variables: &[TypeVar]) {
        for alternative in &mut function.alternatives {
            for &variable in variables {
                let Some(&Slot::Type(parameter)) = alternative.waiting.front() else { break };
                alternative.waiting.pop_front();
                let argument = self.program.variable_as_argument(variable);
                self.require_kind(parameter, variable);
                alternative.name_types(std::slice::from_ref(parameter), &[argument]);
            }
        }
        if is_direct(&function.alternatives) {
            self.scope.type_variables.append(&mut function.alternatives[0].type_names);
        }
    }

    /// A plain `@a` names a variable of any kind.
    fn require_kind(&mut self, parameter: &ast::TypeParameter, variable: TypeVar) {
        let claim = match (parameter.kind, self.program[variable].kind) {
            (ast::Kind::Abs, Kind::Any | Kind::Effect) => "absolute",
            (ast::Kind::Effect, Kind::Any | Kind::Abs) => "an effect variable",
            _ => return,
        };
        let name = &parameter.name;
        let message = format!("`{}` is {claim} here, but not in the expected type", name.text);
        self.report(Diagnostic::error("type-mismatch", name.span, message));
    }

    /// `fun @a -> V`, where nothing is known of the type.
    fn infer_type_abstraction(&mut self, function: &mut Function, expected: &Type) -> Term {
        let leading = function.alternatives.iter().map(|alternative| {
            let types = alternative.waiting.iter().map_while(|slot| match slot {
                Slot::Type(parameter) => Some((*parameter).clone()),
                _ => None,
            });
            types.collect::<Vec<_>>()
        });
        let variables = self.new_variables(&leading.max_by_key(Vec::len).unwrap_or_default());
        let mut body = self.one_level_deeper(|this| {
            this.admit_variables(&variables);
            this.take_type_parameters(function, &variables);
            let ty = this.fresh();
            this.abstraction(function, &ty)
        });
        // Instantiation does not look for the variables inside solved unknowns.
        body.ty = self.unknowns.expand(&body.ty);
        self.expect(&quantified(&variables, body.ty.clone()), expected, function.span);
        build::type_lambda(&variables, body)
    }

    /// Reports a parameter that the type does not have, and looks for more errors in the clauses.
    fn misfit(&mut self, function: &mut Function, first: Slot, expected: &Type) -> Term {
        let mut next = function.alternatives.iter().filter_map(|it| it.waiting.front().copied());
        let slot = next.find(|slot| !slot.is_explicit()).unwrap_or(first);
        let found = match slot {
            Slot::Type(_) => "a type parameter",
            Slot::Unit(_) => "a thunk",
            _ if slot.is_implicit() => "an implicit parameter",
            _ => "a function with a further parameter",
        };
        if *expected != Type::Error {
            let message = format!("expected `{}`, but found {found}", self.show(expected));
            self.report(Diagnostic::error("type-mismatch", slot.span(), message));
        }
        for alternative in &mut function.alternatives {
            self.scoped(|this, start| {
                for slot in alternative.met.iter().chain(&alternative.waiting) {
                    this.slot(*slot, &Type::Error, start);
                }
                this.check(alternative.body, &Type::Error);
            });
        }
        self.failed(function.span)
    }

    fn function_body(&mut self, function: &mut Function, expected: &Type) -> Term {
        let alternatives = std::mem::take(&mut function.alternatives);
        if is_direct(&alternatives) {
            return self.alternative_body(&alternatives[0], expected);
        }
        self.match_columns(&function.columns, alternatives, expected, function.span)
    }

    fn alternative_body(&mut self, alternative: &Alternative, expected: &Type) -> Term {
        let Some(result) = alternative.result else {
            return self.check(alternative.body, expected);
        };
        let result = self.lower_annotation(result);
        self.unify(&result, expected);
        let body = self.check_annotated(alternative.body, &result);
        self.coerce(body, expected)
    }

    fn match_columns(
        &mut self,
        columns: &[Binding],
        alternatives: Vec<Alternative>,
        expected: &Type,
        span: Span,
    ) -> Term {
        let scrutinees: Vec<Term> = columns.iter().map(|it| self.use_local(it, span)).collect();
        let types: Vec<Type> = scrutinees.iter().map(|scrutinee| scrutinee.ty.clone()).collect();
        let arms = alternatives.into_iter().map(|it| self.arm(it, &types, expected)).collect();
        Term { kind: TermKind::Case(scrutinees, arms), ty: expected.clone(), span }
    }

    fn arm(&mut self, mut alternative: Alternative, types: &[Type], expected: &Type) -> Arm {
        self.scoped(|this, start| {
            this.scope.type_variables.append(&mut alternative.type_names);
            let slots = alternative.met.iter().zip(types);
            let patterns = slots.map(|(&slot, ty)| this.slot(slot, ty, start)).collect();
            let guard = this.guard(alternative.guard);
            Arm { patterns, guard, body: this.alternative_body(&alternative, expected) }
        })
    }

    /// Patterns for values of the types, and the term that the clauses compute from them.
    pub(super) fn match_clauses(
        &mut self,
        types: &[Type],
        mut alternatives: Vec<Alternative>,
        expected: &Type,
    ) -> (Vec<Pattern>, Term) {
        let span = alternatives[0].span;
        if is_direct(&alternatives) {
            let Arm { patterns, body, .. } = self.arm(alternatives.remove(0), types, expected);
            return (patterns, body);
        }
        let columns: Vec<_> = types.iter().map(|ty| self.temporary(ty.clone(), span)).collect();
        let patterns = columns.iter().map(|column| build::binder(column, span)).collect();
        (patterns, self.match_columns(&columns, alternatives, expected, span))
    }
}

impl Origin {
    /// The origin of the type under a modality or a quantifier.
    fn inside(self) -> Origin {
        if self == Origin::Global { Origin::Annotation } else { self }
    }
}

impl Function<'_> {
    fn all_explicit(&self) -> bool {
        self.alternatives.iter().all(|it| it.waiting.front().is_some_and(Slot::is_explicit))
    }
}
