//! Checking and inferring terms.
//!
//! Until [`Elaborator::finalise`], a pattern has the whole type of what it matches, boxes and all,
//! and a use of a variable has whatever modalities its place wants. The boxes are opened and closed
//! only once the types are final.

mod application;
mod bindings;
pub(crate) mod build;
mod coercion;
mod context;
mod deferred;
mod finalise;
mod function;
mod handler;
mod implicits;
mod operation;
mod operator;
mod pattern;
mod purity;
mod record;
mod variable;

pub(crate) use context::{Locks, Site, TOP_LEVEL};
pub(crate) use deferred::Deferred;
pub(crate) use function::Alternative;
pub(crate) use implicits::Implicits;

use crate::Elaborator;
use crate::types::{is_implicit, simple, unit};
use application::Operand;
use effc_met::*;
use effc_source::{Diagnostic, Span};
use effc_syntax::ast::{self, Expr, ExprKind};
use function::is_function;

fn literal(literal: &ast::Literal) -> (Literal, Type) {
    match literal {
        ast::Literal::Int(value) => (Literal::Int(*value), simple(DataId::INT)),
        ast::Literal::Float(value) => (Literal::Float(*value), simple(DataId::FLOAT)),
        ast::Literal::Char(value) => (Literal::Char(*value), simple(DataId::CHAR)),
        ast::Literal::String(value) => (Literal::String(value.clone()), simple(DataId::STRING)),
    }
}

impl Elaborator<'_> {
    /// The term at exactly the expected type.
    pub(crate) fn check(&mut self, expr: &Expr, expected: &Type) -> Term {
        let (expected, span) = (self.unknowns.head(expected), expr.span);
        let offers_implicit = matches!(&expected, Type::Fun(first, _) if is_implicit(first));
        if offers_implicit || is_function(&[], expr) {
            return self.function(vec![Alternative::of_body(expr)], &expected, span);
        }
        if let Some(term) = self.check_branches(expr, &expected) {
            return term;
        }
        if matches!(expected, Type::Modal(..) | Type::Forall(..)) && self.fits_in(expr, &expected) {
            return self.introduce(&expected, &mut |this, inner| {
                let term = this.check(expr, inner);
                this.as_value(term)
            });
        }
        let term = self.synthesise(expr, Some(&expected));
        self.coerce(term, &expected)
    }

    /// The term at its own type, with any boxes and quantifiers that it has.
    fn infer(&mut self, expr: &Expr) -> Term {
        self.synthesise(expr, None)
    }

    /// Passes the expected type to the parts that give the result, if the term has such parts.
    fn check_branches(&mut self, expr: &Expr, expected: &Type) -> Option<Term> {
        let span = expr.span;
        Some(match &expr.kind {
            ExprKind::Sequence(first, rest) => {
                let first = self.statement(first);
                let rest = self.check(rest, expected);
                build::let_in(build::wildcard(first.ty.clone(), first.span), first, rest, span)
            }
            ExprKind::If(condition, yes, no) => {
                let condition = self.check(condition, &simple(DataId::BOOL));
                let (yes, no) = (self.check(yes, expected), self.check(no, expected));
                build::conditional(condition, yes, no, span)
            }
            ExprKind::Case(scrutinee, arms) => self.case(scrutinee, arms, expected, span),
            ExprKind::Let(pattern, value, body) => {
                self.let_in(pattern, value, body, expected, span)
            }
            ExprKind::LetFunction(binding, body) => {
                self.let_function(binding, body, expected, span)
            }
            ExprKind::LetRec(bindings, body) => self.letrec(bindings, body, expected, span),
            ExprKind::LetEffect(effect, body) => self.let_effect(effect, body, expected),
            ExprKind::Var(name, value, body) => self.var(name, value, body, expected, span),
            ExprKind::Region(name, body) => self.region(name, body, expected, span),
            ExprKind::Handle(handler) => self.handle(handler, expected, span),
            _ => return None,
        })
    }

    /// As [`Elaborator::infer`], with a hint at the type that the term will be coerced to.
    fn synthesise(&mut self, expr: &Expr, hint: Option<&Type>) -> Term {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Literal(written) => {
                let (value, ty) = literal(written);
                Term { kind: TermKind::Literal(value), ty, span }
            }
            ExprKind::Interpolation(parts) => self.interpolation(parts, span),
            ExprKind::Name(_)
            | ExprKind::Select(..)
            | ExprKind::Apply(..)
            | ExprKind::Do { .. } => self.application(expr, Vec::new(), hint, span),
            ExprKind::Tuple(parts) => {
                let constructor = self.tuple_constructor(parts.len());
                let operands: Vec<Operand> = parts.iter().map(Operand::Value).collect();
                self.construct(constructor, &operands, hint, span)
            }
            ExprKind::List(items) => {
                let element = self.fresh();
                let ty = Type::data(DataId::LIST, [element.clone()]);
                self.follow_hint(&ty, hint);
                let items = items.iter().map(|item| self.check(item, &element)).collect();
                Term { kind: TermKind::List(items), ty, span }
            }
            ExprKind::Record(path, fields) => self.record(path, fields, hint, span),
            ExprKind::Update(record, fields) => self.update(record, fields, hint, span),
            ExprKind::Negate(operand) => self.negate(operand, span),
            ExprKind::Binary { operator, left, right, .. } => {
                self.binary(*operator, left, right, hint, span)
            }
            ExprKind::Annotated(inner, annotation) => {
                let ty = self.lower_annotation(annotation);
                self.check_annotated(inner, &ty)
            }
            ExprKind::Mask(effects, body) => self.mask(effects, body, hint, span),
            ExprKind::Assign(name, value) => self.assign_variable(name, value, span),
            ExprKind::Error => self.failed(span),
            _ => {
                let ty = self.fresh();
                self.check(expr, &ty)
            }
        }
    }

    /// Stands for a term whose error has been reported.
    fn failed(&mut self, span: Span) -> Term {
        self.failures += 1;
        build::error(span)
    }

    /// The `M` of `M; N`, which may have any type.
    fn statement(&mut self, expr: &Expr) -> Term {
        let term = self.infer(expr);
        if let ty @ Type::Fun(..) = self.unknowns.guarded(&term.ty) {
            let message = format!("this function of type `{}` is never called", self.show(&ty));
            self.report(
                Diagnostic::warning("discarded-function", expr.span, message)
                    .hint("is an argument or a `!` missing?"),
            );
        }
        term
    }

    /// Whether the term can be checked inside the boxes and quantifiers of the type.
    fn fits_in(&mut self, expr: &Expr, expected: &Type) -> bool {
        match &expr.kind {
            _ if self.takes_implicit(expected) => true,
            ExprKind::Name(path) if matches!(self.body_of(expected), Type::Fun(..)) => {
                !self.is_mutable(path)
            }
            // Its box is made where it stands, and transformed afterwards.
            ExprKind::Annotated(_, ast::Type { kind: ast::TypeKind::Modal(..), .. }) => false,
            _ => self.is_value(expr),
        }
    }

    pub(crate) fn is_value(&mut self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Literal(_) | ExprKind::Lambda(..) | ExprKind::Thunk(_) => true,
            ExprKind::Name(path) => !self.is_mutable(path) && !self.name_takes_implicit(path),
            ExprKind::Tuple(parts) | ExprKind::List(parts) => {
                parts.iter().all(|part| self.is_value(part))
            }
            ExprKind::Record(_, fields) => fields.iter().all(|field| self.is_value(&field.value)),
            ExprKind::Binary { operator: ast::Operator::Cons, left, right, .. } => {
                self.is_value(left) && self.is_value(right)
            }
            ExprKind::Annotated(inner, _) => self.is_value(inner),
            ExprKind::Apply(head, arguments) => {
                let constructs = self.constructor_of(head).is_some();
                self.is_value(head)
                    && arguments.iter().all(|argument| match argument {
                        ast::Argument::Type(_) => true,
                        ast::Argument::Value(value) => constructs && self.is_value(value),
                        ast::Argument::Implicit(_) => false,
                    })
            }
            _ => false,
        }
    }

    /// Delays the passing of implicit arguments to a function, so that it can be boxed.
    fn as_value(&mut self, term: Term) -> Term {
        match self.unknowns.head(&term.ty) {
            Type::Fun(parameter, result) if !term.is_value() => {
                let span = term.span;
                let argument = self.temporary((*parameter).clone(), span);
                let call =
                    build::apply(term, build::variable(&argument, span), (*result).clone(), span);
                build::lambda(build::binder(&argument, span), call)
            }
            _ => term,
        }
    }

    fn case(&mut self, scrutinee: &Expr, arms: &[ast::Arm], expected: &Type, span: Span) -> Term {
        let scrutinee = self.scrutinee(scrutinee);
        let arms = (arms.iter())
            .map(|arm| {
                self.scoped(|this, mark| {
                    let patterns = vec![this.pattern(&arm.pattern, &scrutinee.ty, mark)];
                    let guard = this.guard(arm.guard.as_ref());
                    Arm { patterns, guard, body: this.check(&arm.body, expected) }
                })
            })
            .collect();
        Term { kind: TermKind::Case(vec![scrutinee], arms), ty: expected.clone(), span }
    }

    /// A term to be taken apart: it keeps its boxes, but no quantifier.
    fn scrutinee(&mut self, expr: &Expr) -> Term {
        let mut term = self.infer(expr);
        while let Type::Forall(..) = self.unknowns.guarded(&term.ty) {
            term = self.instantiate_in_box(term);
        }
        term
    }

    fn guard(&mut self, guard: Option<&Expr>) -> Option<Term> {
        guard.map(|guard| self.check(guard, &simple(DataId::BOOL)))
    }

    /// The argument of an operation, which is `()` if it is left out.
    fn check_or_unit(&mut self, expr: Option<&Expr>, expected: &Type, span: Span) -> Term {
        match expr {
            Some(expr) => self.check(expr, expected),
            None if self.unify(&self.unknowns.guarded(expected), &unit()) => {
                self.coerce(build::unit_value(span), expected)
            }
            None => {
                let message =
                    format!("this operation needs an argument of type `{}`", self.show(expected));
                self.report(Diagnostic::error("wrong-arity", span, message));
                build::error(span)
            }
        }
    }
}
