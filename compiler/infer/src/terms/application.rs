//! Applications of functions and constructors.

use super::{build, is_function};
use crate::names::Binding;
use crate::types::{curried, is_absolute_modality, is_implicit};
use crate::{Elaborator, counted};
use effc_met::*;
use effc_source::{Diagnostic, Span};
use effc_syntax::ast::{self, Expr, ExprKind};

#[derive(Clone, Copy)]
pub(super) enum Operand<'e> {
    Value(&'e Expr),
    /// One that has been evaluated before the function, as by `|>`.
    Evaluated(&'e Binding, Span),
    Type(&'e ast::Type),
    /// `?x`
    Implicit(&'e Expr),
    /// An implicit argument that is left out of the call at this place.
    Omitted(Span),
}

impl Operand<'_> {
    fn span(&self) -> Span {
        match self {
            Operand::Value(expr) | Operand::Implicit(expr) => expr.span,
            Operand::Evaluated(_, span) | Operand::Omitted(span) => *span,
            Operand::Type(ty) => ty.span,
        }
    }
}

/// The `@A`s at the front.
pub(super) fn leading_types<'e>(operands: &[Operand<'e>]) -> Vec<&'e ast::Type> {
    let as_type = |operand: &Operand<'e>| match operand {
        Operand::Type(ty) => Some(*ty),
        _ => None,
    };
    operands.iter().map_while(as_type).collect()
}

/// Splits `(f a) b` into `f` and all its operands.
fn spine<'e>(mut head: &'e Expr, mut operands: Vec<Operand<'e>>) -> (&'e Expr, Vec<Operand<'e>>) {
    operands.reverse();
    while let ExprKind::Apply(inner, arguments) = &head.kind {
        operands.extend(arguments.iter().rev().map(|argument| match argument {
            ast::Argument::Value(expr) => Operand::Value(expr),
            ast::Argument::Type(ty) => Operand::Type(ty),
            ast::Argument::Implicit(expr) => Operand::Implicit(expr),
        }));
        head = inner;
    }
    operands.reverse();
    (head, operands)
}

/// When an argument is checked. Those that can tell most about the unknowns go first; the order of
/// evaluation is not affected.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    /// Its parameter has a known shape.
    Shaped,
    /// Its parameter is an unknown.
    Unknown,
    /// It is a function, or goes under a lock, and needs its parameter's type.
    Last,
}

/// Such a list says nothing of the boxes of its items, which a function before it may.
fn lists_thunks(expr: &Expr) -> bool {
    let is_thunk = |item: &Expr| matches!(item.kind, ExprKind::Thunk(_));
    matches!(&expr.kind, ExprKind::List(items) if items.first().is_some_and(is_thunk))
}

impl Elaborator<'_> {
    /// The term applied to its own operands and then to `more`.
    pub(super) fn application(
        &mut self,
        expr: &Expr,
        more: Vec<Operand>,
        hint: Option<&Type>,
        span: Span,
    ) -> Term {
        let (head, operands) = spine(expr, more);
        let mut operands = &operands[..];
        if let Some(constructor) = self.constructor_of(head) {
            return self.construct(constructor, operands, hint, span);
        }
        let function = match &head.kind {
            ExprKind::Name(path) if operands.is_empty() => self.name(path, hint),
            ExprKind::Name(path) => {
                let wanted = Type::function(self.fresh(), self.fresh());
                self.name(path, Some(&wanted))
            }
            ExprKind::Select(record, field) => self.select(record, field, head.span),
            ExprKind::Do { capability, operation, argument } => {
                let (capability, argument) = (capability.as_deref(), argument.as_deref());
                self.perform(capability, operation, argument, &mut operands, head.span)
            }
            _ => self.infer(head),
        };
        self.apply(function, operands, hint, span)
    }

    pub(crate) fn supply_implicits(&mut self, function: Term) -> Term {
        let span = function.span;
        self.apply(function, &[], None, span)
    }

    /// Applies the function to the operands, and to every implicit argument that then comes next.
    pub(super) fn apply(
        &mut self,
        function: Term,
        operands: &[Operand],
        hint: Option<&Type>,
        span: Span,
    ) -> Term {
        self.apply_with(function, operands, hint, true, span)
    }

    /// Applies the function to the operands, and if it is to be `saturated`, as [`Elaborator::apply`].
    pub(super) fn apply_with(
        &mut self,
        mut function: Term,
        mut operands: &[Operand],
        hint: Option<&Type>,
        saturated: bool,
        span: Span,
    ) -> Term {
        let mut given = 0;
        while !operands.is_empty() || (saturated && self.takes_implicit(&function.ty)) {
            function = self.open(function);
            if let Type::Forall(..) = self.unknowns.head(&function.ty) {
                let written = leading_types(operands);
                let mut rest = &written[..];
                function = self.instantiate(function, &mut rest);
                operands = &operands[written.len() - rest.len()..];
                continue;
            }
            let (arguments, results) =
                self.pair_operands(&function.ty, &mut operands, saturated, span);
            let Some(result) = results.last() else {
                self.report_extra_operand(&function, operands[0], given);
                return self.abandon(operands, span);
            };
            let terms =
                self.check_arguments(&arguments, result, hint.filter(|_| operands.is_empty()));
            for (argument, result) in terms.into_iter().zip(results) {
                let span = function.span.to(argument.span);
                function = build::apply(function, argument, result, span);
            }
            given += arguments.iter().filter(|(it, _)| matches!(it, Operand::Value(_))).count();
            function.span = if operands.is_empty() { span } else { function.span };
        }
        function
    }

    /// Takes operands for as long as the type is known to be a function. Gives each with its
    /// parameter, and the type of the result after each.
    fn pair_operands<'e>(
        &mut self,
        function: &Type,
        operands: &mut &[Operand<'e>],
        saturated: bool,
        span: Span,
    ) -> (Vec<(Operand<'e>, Type)>, Vec<Type>) {
        let mut ty = self.unknowns.head(function);
        if let (Type::Meta(_), Some(Operand::Value(_) | Operand::Evaluated(..))) =
            (&ty, operands.first())
        {
            let shape = Type::function(self.fresh(), self.fresh());
            self.unify(&ty, &shape);
            ty = shape;
        }
        let (mut arguments, mut results) = (Vec::new(), Vec::new());
        while let Type::Fun(parameter, result) = ty {
            let operand = match (is_implicit(&parameter), operands.first()) {
                (true, Some(&operand @ Operand::Implicit(_)))
                | (false, Some(&operand @ (Operand::Value(_) | Operand::Evaluated(..)))) => {
                    *operands = &operands[1..];
                    operand
                }
                (true, next) if saturated || next.is_some() => Operand::Omitted(span),
                _ => break,
            };
            arguments.push((operand, (*parameter).clone()));
            results.push((*result).clone());
            ty = self.unknowns.head(&result);
        }
        (arguments, results)
    }

    fn turn(&self, operand: &Operand, parameter: &Type) -> Turn {
        let expr = match operand {
            Operand::Value(expr) | Operand::Implicit(expr) => Some(expr),
            _ => None,
        };
        let is_name = expr.is_none_or(|expr| matches!(expr.kind, ExprKind::Name(_)));
        match self.unknowns.head(parameter) {
            _ if expr.is_some_and(|expr| is_function(&[], expr) || lists_thunks(expr)) => {
                Turn::Last
            }
            Type::Modal(modality, _) if !is_name || is_absolute_modality(&modality) => Turn::Last,
            Type::Meta(_) => Turn::Unknown,
            _ => Turn::Shaped,
        }
    }

    pub(super) fn check_arguments(
        &mut self,
        arguments: &[(Operand, Type)],
        result: &Type,
        hint: Option<&Type>,
    ) -> Vec<Term> {
        // A result that is just an unknown may be a box that an argument brings, as in `fst p`.
        let is_bare = matches!(self.unknowns.guarded(result), Type::Meta(_));
        self.follow_hint(result, hint.filter(|_| !is_bare));
        let turns: Vec<Turn> = arguments.iter().map(|(it, ty)| self.turn(it, ty)).collect();
        let mut terms: Vec<Option<Term>> = vec![None; arguments.len()];
        for turn in [Turn::Shaped, Turn::Unknown, Turn::Last] {
            self.follow_hint(result, hint.filter(|_| is_bare && turn == Turn::Unknown));
            for (at, (operand, parameter)) in arguments.iter().enumerate() {
                if turns[at] == turn {
                    terms[at] = Some(self.check_operand(operand, parameter));
                }
            }
        }
        terms.into_iter().flatten().collect()
    }

    fn check_operand(&mut self, operand: &Operand, parameter: &Type) -> Term {
        match *operand {
            Operand::Value(expr) | Operand::Implicit(expr) => self.check(expr, parameter),
            Operand::Evaluated(binding, span) => self.coerce_local(binding, parameter, span),
            Operand::Omitted(span) => self.request_implicit(parameter, span),
            Operand::Type(ty) => build::error(ty.span),
        }
    }

    fn report_extra_operand(&mut self, function: &Term, operand: Operand, given: usize) {
        if self.unknowns.head(&function.ty) == Type::Error {
            return;
        }
        let ty = self.show(&function.ty);
        let (message, hint) = match operand {
            Operand::Type(_) => (format!("this has the type `{ty}`, so it takes no `@`"), None),
            Operand::Implicit(_) => (format!("this has the type `{ty}`, so it takes no `?`"), None),
            _ if given == 0 => (
                format!("this is applied to an argument, but `{ty}` is not a function"),
                Some("is an operator, a `,` or a `;` missing?"),
            ),
            _ => (
                format!("too many arguments: after {given}, the result has the type `{ty}`"),
                Some("are parentheses or a `;` missing?"),
            ),
        };
        let mut diagnostic = Diagnostic::error("wrong-arity", function.span, message)
            .label(operand.span(), "this argument is not expected");
        diagnostic.hints.extend(hint.map(String::from));
        self.report(diagnostic);
    }

    /// Looks for more errors in the operands of an application that has one.
    pub(super) fn abandon(&mut self, operands: &[Operand], span: Span) -> Term {
        for operand in operands {
            if let Operand::Value(expr) | Operand::Implicit(expr) = operand {
                self.check(expr, &Type::Error);
            }
        }
        self.failed(span)
    }

    /// The data type of the constructor at the written types and unknowns, and its fields' types.
    pub(super) fn instantiate_constructor(
        &mut self,
        constructor: ConId,
        written: &mut &[&ast::Type],
    ) -> (Type, Vec<Type>) {
        let data = self.program[constructor].data;
        let arguments = self.type_arguments(&self.program[data].parameters.clone(), written);
        let fields = self.program.fields_at(constructor, &arguments);
        (Type::data(data, arguments), fields)
    }

    pub(super) fn construct(
        &mut self,
        constructor: ConId,
        operands: &[Operand],
        hint: Option<&Type>,
        span: Span,
    ) -> Term {
        let written = leading_types(operands);
        let mut unused = &written[..];
        let (ty, fields) = self.instantiate_constructor(constructor, &mut unused);
        let operands = &operands[written.len() - unused.len()..];
        let name = &self.program[constructor].name;
        let misplaced =
            operands.iter().find(|it| matches!(it, Operand::Type(_) | Operand::Implicit(_)));
        let message = match misplaced {
            Some(_) => Some(format!("the constructor `{name}` takes no such argument")),
            None => (operands.len() > fields.len()).then(|| {
                let (wanted, given) = (counted(fields.len(), "argument"), operands.len());
                format!("the constructor `{name}` takes {wanted}, but is given {given}")
            }),
        };
        if let Some(message) = message {
            self.report(Diagnostic::error(
                "wrong-arity",
                misplaced.map_or(span, Operand::span),
                message,
            ));
            return self.abandon(operands, span);
        }
        let missing = &fields[operands.len()..];
        let arguments: Vec<_> = operands.iter().copied().zip(fields.iter().cloned()).collect();
        let mut terms = self.check_arguments(&arguments, &curried(missing, ty.clone()), hint);
        // A function of the missing fields, outside which the given ones are evaluated.
        let evaluated =
            if missing.is_empty() { Vec::new() } else { self.evaluate_first(&mut terms) };
        let parameters: Vec<_> =
            missing.iter().map(|ty| self.temporary(ty.clone(), span)).collect();
        terms.extend(parameters.iter().map(|parameter| build::variable(parameter, span)));
        let value = Term { kind: TermKind::Construct(constructor, terms), ty, span };
        let function = (parameters.iter())
            .rfold(value, |body, parameter| build::lambda(build::binder(parameter, span), body));
        build::lets(evaluated, function)
    }

    /// Replaces each term by a variable, and gives what those are bound to.
    pub(super) fn evaluate_first(&mut self, terms: &mut [Term]) -> Vec<(Binding, Term)> {
        let name = |term: &mut Term| {
            let temporary = self.temporary(term.ty.clone(), term.span);
            let variable = build::variable(&temporary, term.span);
            (temporary, std::mem::replace(term, variable))
        };
        terms.iter_mut().map(name).collect()
    }
}
