//! `let`, `letrec` and `let effect`.

use super::{Alternative, build, is_function};
use crate::Elaborator;
use crate::types::quantified;
use effc_met::*;
use effc_source::{Diagnostic, Span};
use effc_syntax::ast::{self, Expr, ExprKind, Ident, Parameter, Path, PatternKind as Written};

impl Elaborator<'_> {
    pub(super) fn let_in(
        &mut self,
        pattern: &ast::Pattern,
        value: &Expr,
        body: &Expr,
        expected: &Type,
        span: Span,
    ) -> Term {
        let (pattern, value) = match &pattern.kind {
            Written::Name(Path { module: None, name, .. }, parts)
                if parts.is_empty() && is_function(&[], value) =>
            {
                return self.let_generalised(
                    name,
                    Alternative::of_body(value),
                    body,
                    expected,
                    span,
                );
            }
            Written::Annotated(inner, annotation) => {
                let ty = self.local_signature(annotation, value);
                (&**inner, Term { ty: ty.clone(), ..self.check_annotated(value, &ty) })
            }
            Written::Name(_, parts) if parts.is_empty() && self.is_empty_value(value) => {
                (pattern, self.polymorphic_constant(value))
            }
            Written::Name(_, parts) if parts.is_empty() => (pattern, self.infer(value)),
            Written::Implicit(_) | Written::Wildcard => (pattern, self.infer(value)),
            _ => (pattern, self.scrutinee(value)),
        };
        self.scoped(|this, start| {
            let pattern = this.sole_pattern(pattern, &value.ty, start);
            build::let_in(pattern, value, this.check(body, expected), span)
        })
    }

    /// Whether it is `[]`, or a constructor without fields of a type with parameters.
    fn is_empty_value(&mut self, value: &Expr) -> bool {
        matches!(&value.kind, ExprKind::List(items) if items.is_empty())
            || self.constructor_of(value).is_some_and(|constructor| {
                let Constructor { fields, data, .. } = &self.program[constructor];
                fields.is_empty() && !self.program[*data].parameters.is_empty()
            })
    }

    /// Generalises it, under `[]` so that it can be used at any instance under any handler.
    fn polymorphic_constant(&mut self, value: &Expr) -> Term {
        let (variables, mut values) = self.generalised(|this| {
            let ty = this.fresh();
            vec![this.check(value, &ty)]
        });
        build::boxed(Modality::PURE, build::type_lambda(&variables, values.remove(0)))
    }

    fn bind_pattern(&mut self, name: &Ident, ty: &Type) -> Pattern {
        let kind = PatternKind::Bind(self.bind(name, ty.clone()));
        Pattern { kind, ty: ty.unmarked().clone(), span: name.span }
    }

    /// The signature of a local function quantifies over the variables that are not in scope.
    fn local_signature(&mut self, annotation: &ast::Type, value: &Expr) -> Type {
        if is_function(&[], value) {
            self.lower_signature(annotation)
        } else {
            self.lower_annotation(annotation)
        }
    }

    pub(super) fn let_function(
        &mut self,
        binding: &ast::Binding,
        body: &Expr,
        expected: &Type,
        span: Span,
    ) -> Term {
        match self.as_constructor_pattern(binding) {
            Some(pattern) => self.let_in(&pattern, &binding.body, body, expected, span),
            None => {
                let function = Alternative::of_binding(binding);
                self.let_generalised(&binding.name, function, body, expected, span)
            }
        }
    }

    /// `let pair a b = M` takes `M` apart if the constructor has that many fields.
    fn as_constructor_pattern(&mut self, binding: &ast::Binding) -> Option<ast::Pattern> {
        let (name, span) = (binding.name.clone(), binding.name.span);
        let path = Path { module: None, name, span };
        let constructor =
            self.constructor_of(&Expr { kind: ExprKind::Name(path.clone()), span })?;
        let parts = binding.parameters.iter().map(|parameter| match parameter {
            Parameter::Pattern(pattern) => Some(pattern.clone()),
            Parameter::Type(_) => None,
        });
        let parts: Vec<ast::Pattern> = parts.collect::<Option<_>>()?;
        let span = span.to(parts.last()?.span);
        (parts.len() == self.program[constructor].fields.len() && binding.ty.is_none())
            .then_some(ast::Pattern { kind: Written::Name(path, parts), span })
    }

    /// Infers functions one level deeper, and gives the variables that they are polymorphic in.
    fn generalised(
        &mut self,
        infer: impl FnOnce(&mut Self) -> Vec<Term>,
    ) -> (Vec<TypeVar>, Vec<Term>) {
        let start = self.deferred.position();
        let mut values = self.one_level_deeper(infer);
        self.solve_or_keep(start);
        let types: Vec<Type> = values.iter().map(|value| value.ty.clone()).collect();
        let variables = self.generalise(&types);
        values.iter_mut().for_each(|value| value.ty = self.unknowns.expand(&value.ty));
        (variables, values)
    }

    fn let_generalised(
        &mut self,
        name: &Ident,
        function: Alternative,
        body: &Expr,
        expected: &Type,
        span: Span,
    ) -> Term {
        let first_local = LocalId::new(self.program.locals.len());
        self.scope.defining.push(name.text.clone());
        let (variables, mut values) = self.generalised(|this| {
            let ty = this.fresh();
            vec![this.function(vec![function], &ty, name.span)]
        });
        self.scope.defining.pop();
        let value = build::type_lambda(&variables, values.remove(0));
        self.scoped(|this, _| {
            let mut bindings = [(this.bind_pattern(name, &value.ty), value)];
            let body = this
                .box_if_needed(&mut bindings, first_local, &[], |this| this.check(body, expected));
            let [(pattern, value)] = bindings;
            build::let_in(pattern, value, body, span)
        })
    }

    /// The functions without a signature are inferred together. They see the others at their
    /// signatures, and the others see them generalised.
    pub(super) fn letrec(
        &mut self,
        bindings: &[ast::Binding],
        body: &Expr,
        expected: &Type,
        span: Span,
    ) -> Term {
        self.require_distinct(bindings.iter().map(|binding| &binding.name));
        bindings.iter().for_each(|binding| self.require_function(binding));
        let (declared, inferred): (Vec<_>, Vec<_>) =
            bindings.iter().partition(|it| it.parameters.is_empty() && it.ty.is_some());
        self.scoped(|this, _| {
            let signature = |binding: &&ast::Binding| {
                let ty = binding.ty.as_ref().map_or(Type::Error, |ty| this.lower_signature(ty));
                this.bind_pattern(&binding.name, &ty)
            };
            let patterns: Vec<Pattern> = declared.iter().map(signature).collect();
            let first_local = LocalId::new(this.program.locals.len());
            let (mut group, aliases) = this.infer_recursive(&inferred);
            let mut checked = Vec::new();
            let body = this.box_if_needed(&mut group, first_local, &aliases, |this| {
                for (pattern, binding) in patterns.into_iter().zip(declared) {
                    let value = this.check_annotated(&binding.body, &pattern.ty);
                    checked.push((pattern, value));
                }
                this.check(body, expected)
            });
            group.append(&mut checked);
            Term { kind: TermKind::LetRec(group, body.into()), ty: expected.clone(), span }
        })
    }

    fn require_function(&mut self, binding: &ast::Binding) {
        let mut takes_value =
            binding.parameters.iter().any(|it| matches!(it, Parameter::Pattern(_)));
        let mut body = &binding.body;
        while let ExprKind::Lambda(parameters, inner) = &body.kind {
            takes_value |= parameters.iter().any(|it| matches!(it, Parameter::Pattern(_)));
            body = inner;
        }
        if !takes_value && !matches!(body.kind, ExprKind::Thunk(_) | ExprKind::Error) {
            let message = format!(
                "`letrec` defines functions, but `{}` is not written as one",
                binding.name.text
            );
            let diagnostic = Diagnostic::error("recursive-value", binding.span, message);
            self.report(diagnostic.hint("give it a parameter, or use `let`"));
        }
    }

    /// Infers and binds functions that call each other. Also gives the variables that stand for
    /// them in their own bodies, where their type arguments are not known yet.
    fn infer_recursive(
        &mut self,
        bindings: &[&ast::Binding],
    ) -> (Vec<(Pattern, Term)>, Vec<LocalId>) {
        let (mut aliases, mut used) = (Vec::new(), Vec::new());
        let (variables, values) = self.generalised(|this| {
            let start = this.mark();
            let types: Vec<Type> = bindings.iter().map(|binding| this.shape_of(binding)).collect();
            aliases.extend(
                bindings.iter().zip(&types).map(|(it, ty)| this.bind(&it.name, ty.clone())),
            );
            let infer = |(binding, ty): (&&ast::Binding, &Type)| {
                this.function(vec![Alternative::of_binding(binding)], ty, binding.name.span)
            };
            let values = bindings.iter().zip(&types).map(infer).collect();
            used.extend(bindings.iter().map(|binding| this.scope.is_used(&binding.name.text)));
            this.unbind(start);
            values
        });
        let mut group = Vec::new();
        for (at, value) in values.into_iter().enumerate() {
            let name = &bindings[at].name;
            let pattern = self.bind_pattern(name, &quantified(&variables, value.ty.clone()));
            if used[at] && bindings.len() > 1 {
                self.scope.mark_used(&name.text);
            }
            pattern.for_each_binder(&mut |id, scheme| {
                let function = build::local(id, scheme.clone(), name.span);
                let instance =
                    build::type_apply(function, self.as_arguments(&variables), value.ty.clone());
                self.deferred.aliases.insert(aliases[at], instance);
            });
            group.push((pattern, build::type_lambda(&variables, value)));
        }
        (group, aliases)
    }

    /// What is known of a function's type before its body is read.
    fn shape_of(&mut self, binding: &ast::Binding) -> Type {
        match binding.parameters.first() {
            Some(Parameter::Pattern(pattern)) if !super::function::is_implicit_pattern(pattern) => {
                Type::function(self.fresh(), self.fresh())
            }
            _ => self.fresh(),
        }
    }

    pub(super) fn let_effect(
        &mut self,
        written: &ast::Effect,
        body: &Expr,
        expected: &Type,
    ) -> Term {
        let effect = self.new_effect(written);
        self.declarations.local_effects.insert(effect);
        let body = self.scoped(|this, _| {
            this.scope.effects.push(effect);
            this.declare_operations(effect, written);
            this.check(body, expected)
        });
        let mentions = |ty: &Type| match ty {
            Type::Modal(modality, _) if matches!(&**modality, Modality::Relative { masked, .. } if masked.contains(&effect)) => {
                true
            }
            _ => ty.labels().iter().any(|label| label.effect == effect),
        };
        if self.unknowns.expand(expected).contains(&mut |ty| mentions(ty)) {
            let (name, ty) = (&written.name, self.show(expected));
            let message = format!("the local effect `{}` escapes in the type `{ty}`", name.text);
            let diagnostic = Diagnostic::error("escaping-effect", body.span, message);
            self.report(diagnostic.label(name.span, "declared here"));
        }
        body
    }
}
