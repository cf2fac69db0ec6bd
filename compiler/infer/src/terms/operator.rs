//! Operators and interpolation.

use super::application::Operand;
use super::deferred::Goal;
use super::{build, is_function};
use crate::Elaborator;
use crate::types::{curried, simple};
use effc_met::*;
use effc_source::{Diagnostic, Span};
use effc_syntax::ast::{Expr, ExprKind, Operator};

impl Elaborator<'_> {
    pub(super) fn binary(
        &mut self,
        operator: Operator,
        left: &Expr,
        right: &Expr,
        hint: Option<&Type>,
        span: Span,
    ) -> Term {
        let primitive = match operator {
            Operator::Pipe => return self.pipe(left, right, hint, span),
            Operator::Append => return self.append(left, right, hint, span),
            Operator::Cons => {
                let operands = [Operand::Value(left), Operand::Value(right)];
                return self.construct(ConId::CONS, &operands, hint, span);
            }
            Operator::And | Operator::Or => {
                let [left, right] = [left, right].map(|it| self.check(it, &simple(DataId::BOOL)));
                return match operator {
                    Operator::And => {
                        build::conditional(left, right, build::boolean(false, span), span)
                    }
                    _ => build::conditional(left, build::boolean(true, span), right, span),
                };
            }
            Operator::Equal => Primitive::Compare(Relation::Equal),
            Operator::NotEqual => Primitive::Compare(Relation::NotEqual),
            Operator::Less => Primitive::Compare(Relation::Less),
            Operator::LessEqual => Primitive::Compare(Relation::LessOrEqual),
            Operator::Greater => Primitive::Compare(Relation::Greater),
            Operator::GreaterEqual => Primitive::Compare(Relation::GreaterOrEqual),
            // Finalisation changes these to `Primitive::Float` where the type says so.
            Operator::Add => Primitive::Int(Arithmetic::Add),
            Operator::Subtract => Primitive::Int(Arithmetic::Subtract),
            Operator::Multiply => Primitive::Int(Arithmetic::Multiply),
            Operator::Divide => Primitive::Int(Arithmetic::Divide),
            Operator::Remainder => Primitive::Int(Arithmetic::Remainder),
        };
        let ty = self.fresh();
        let left = self.check(left, &ty);
        if let Primitive::Compare(_) = primitive {
            let operands = vec![left, self.check(right, &ty)];
            return Term {
                kind: TermKind::Primitive(primitive, operands),
                ty: simple(DataId::BOOL),
                span,
            };
        }
        let is_valid = self.solve_or_defer(Goal::Number(ty.clone()), left.span);
        let ty = if is_valid { ty } else { Type::Error };
        let operands = vec![left, self.check(right, &ty)];
        Term { kind: TermKind::Primitive(primitive, operands), ty, span }
    }

    /// Finalisation changes this to a subtraction from zero unless the type is `Float`.
    pub(super) fn negate(&mut self, operand: &Expr, span: Span) -> Term {
        let ty = self.fresh();
        let operand = self.check(operand, &ty);
        self.solve_or_defer(Goal::Number(ty.clone()), operand.span);
        Term { kind: TermKind::Primitive(Primitive::FloatNegate, vec![operand]), ty, span }
    }

    /// Reports a type that is known and is not one of numbers.
    pub(super) fn require_number(&mut self, ty: &Type, span: Span) {
        let head = self.unknowns.head(ty);
        if !matches!(head, Type::Error | Type::Data(DataId::INT | DataId::FLOAT, _)) {
            let message = format!("expected `Int` or `Float`, but found `{}`", self.show(ty));
            let mut diagnostic = Diagnostic::error("type-mismatch", span, message);
            if matches!(head, Type::Data(DataId::STRING | DataId::LIST, _)) {
                diagnostic = diagnostic.hint("`++` joins strings and lists");
            } else if matches!(head, Type::Fun(..)) {
                let hint = "an argument is missing; a negative one needs parentheses: `f (-1)`";
                diagnostic = diagnostic.hint(hint);
            }
            self.report(diagnostic);
        }
    }

    /// `x |> f`, which evaluates `x` first.
    fn pipe(&mut self, left: &Expr, right: &Expr, hint: Option<&Type>, span: Span) -> Term {
        if self.is_value(left) && !is_function(&[], right) {
            return self.application(right, vec![Operand::Value(left)], hint, span);
        }
        let argument = self.infer(left);
        let mut term = self.with_temporary(argument, |this, argument| {
            let operand = Operand::Evaluated(argument, left.span);
            if !is_function(&[], right) {
                return this.application(right, vec![operand], hint, span);
            }
            let result = hint.cloned().unwrap_or_else(|| this.fresh());
            let parameter = this.fresh();
            let argument = this.coerce_local(argument, &parameter, left.span);
            let function = this.check(right, &Type::function(parameter, result.clone()));
            build::apply(function, argument, result, span)
        });
        term.span = span;
        term
    }

    fn append(&mut self, left: &Expr, right: &Expr, hint: Option<&Type>, span: Span) -> Term {
        let mut ty = self.fresh();
        if let Some(known @ Type::Data(DataId::STRING | DataId::LIST, _)) =
            hint.map(|hint| self.unknowns.guarded(hint))
        {
            ty = known;
        }
        let left = self.check(left, &ty);
        let partial = Type::function(ty.clone(), ty.clone());
        let (hole, function) = self.hole(Type::function(ty.clone(), partial.clone()), span);
        let is_valid = self.solve_or_defer(Goal::Append(ty.clone(), hole), left.span);
        let right = self.check(right, if is_valid { &ty } else { &Type::Error });
        build::apply(build::apply(function, left, partial, span), right, ty, span)
    }

    /// The function that `++` is at a type that is known.
    pub(super) fn append_function(&mut self, ty: &Type, span: Span) -> Term {
        let name = match self.unknowns.head(ty) {
            Type::Data(DataId::STRING, _) => "appendString",
            Type::Data(DataId::LIST, _) => "appendList",
            Type::Error => return self.failed(span),
            _ => {
                let message = format!("expected a string or a list, but found `{}`", self.show(ty));
                self.report(Diagnostic::error("type-mismatch", span, message));
                return build::error(span);
            }
        };
        let function = self.prelude_function(name, span);
        self.coerce(function, &curried(&[ty.clone(), ty.clone()], ty.clone()))
    }

    fn prelude_function(&mut self, name: &str, span: Span) -> Term {
        let Some(global) = self.names.of_prelude(name) else {
            let message = format!("this needs `{name}`, which the prelude does not define");
            self.report(Diagnostic::error("unknown-name", span, message));
            return build::error(span);
        };
        let function = self.use_global(global, span);
        self.eliminate(function)
    }

    /// A call of a function of the prelude, on arguments that need no coercion.
    pub(crate) fn call_prelude(&mut self, name: &str, arguments: Vec<Term>, span: Span) -> Term {
        let function = self.prelude_function(name, span);
        arguments.into_iter().fold(function, |function, argument| {
            let result = self.fresh();
            self.expect(&function.ty, &Type::function(argument.ty.clone(), result.clone()), span);
            build::apply(function, argument, result, span)
        })
    }

    pub(super) fn interpolation(&mut self, parts: &[Expr], span: Span) -> Term {
        let is_empty = |part: &&Expr| matches!(&part.kind, ExprKind::Literal(effc_syntax::ast::Literal::String(text)) if text.is_empty());
        let texts: Vec<Term> = parts
            .iter()
            .filter(|part| !is_empty(part))
            .map(|part| self.interpolated(part))
            .collect();
        let joined = texts
            .into_iter()
            .reduce(|all, next| self.call_prelude("appendString", vec![all, next], span));
        let kind =
            joined.map_or(TermKind::Literal(Literal::String("".into())), |joined| joined.kind);
        Term { kind, ty: simple(DataId::STRING), span }
    }

    fn interpolated(&mut self, part: &Expr) -> Term {
        let ty = self.fresh();
        let term = self.check(part, &ty);
        match self.unknowns.head(&ty) {
            Type::Data(DataId::STRING, _) => term,
            // It may yet be a string, or be one in some instances.
            Type::Meta(_) | Type::Var(_) => self.call_prelude("display", vec![term], part.span),
            _ => self.call_prelude("show", vec![term], part.span),
        }
    }
}
