//! From types as they are written to those of MET.

use super::{marked, quantified, simple, unit};
use crate::names::{Entity, Sort, suggestion};
use crate::{Elaborator, counted};
use effc_met::*;
use effc_source::{Diagnostic, Span};
use effc_syntax::ast::{self, Ident, Path, TypeKind};

/// What a type variable means if nothing binds it.
pub(crate) enum Unbound {
    /// In a declaration, nothing.
    Error,
    /// In a signature, a variable of a quantifier that is left out.
    Quantify(Vec<TypeVar>),
    /// In an annotation, a type to be inferred.
    Infer,
}

impl Elaborator<'_> {
    /// A signature that does not start with `forall` quantifies over its free variables.
    pub(crate) fn lower_signature(&mut self, ty: &ast::Type) -> Type {
        if matches!(ty.kind, TypeKind::Forall(..)) {
            return self.lower(ty, &mut Unbound::Error);
        }
        let mut unbound = Unbound::Quantify(Vec::new());
        let body = self.lower(ty, &mut unbound);
        match unbound {
            Unbound::Quantify(variables) => quantified(&variables, body),
            _ => body,
        }
    }

    pub(crate) fn lower_annotation(&mut self, ty: &ast::Type) -> Type {
        self.lower(ty, &mut Unbound::Infer)
    }

    pub(crate) fn lower(&mut self, ty: &ast::Type, unbound: &mut Unbound) -> Type {
        match &ty.kind {
            TypeKind::Unit => unit(),
            TypeKind::Variable(name) => self.type_variable(name, Kind::Any, unbound),
            TypeKind::Named(path, arguments) => self.named_type(path, arguments, ty.span, unbound),
            TypeKind::Tuple(parts) => {
                let parts: Vec<Type> = parts.iter().map(|part| self.lower(part, unbound)).collect();
                Type::data(self.tuple(parts.len()), parts)
            }
            TypeKind::Function(parameter, result) => {
                Type::function(self.parameter(parameter, unbound), self.lower(result, unbound))
            }
            TypeKind::Braces(parts) => match &parts[..] {
                [result] => Type::function(unit(), self.lower(result, unbound)),
                _ => self.malformed(ty.span, "expected a type, but found a row of effects"),
            },
            TypeKind::Forall(parameters, body) => self.scoped(|this, _| {
                let variables = this.new_variables(parameters);
                this.name_variables(&variables);
                quantified(&variables, this.lower(body, unbound))
            }),
            TypeKind::Modal(modality, inner) => {
                let failures = self.failures;
                let modality = self.lower_modality(modality, unbound);
                let inner = self.lower(inner, unbound);
                if self.failures > failures { Type::Error } else { Type::modal(modality, inner) }
            }
            TypeKind::Local(inner) => self.second_class(inner, unbound),
            TypeKind::At(inner, names) => {
                let names = names.iter().map(|name| name.text.clone()).collect();
                marked(Mark::At(names), self.lower(inner, unbound))
            }
            TypeKind::Implicit(_) => self.malformed(ty.span, "only a parameter can be implicit"),
            TypeKind::Parameter(..) => self.malformed(ty.span, "only a parameter can be named"),
        }
    }

    fn parameter(&mut self, ty: &ast::Type, unbound: &mut Unbound) -> Type {
        match &ty.kind {
            TypeKind::Implicit(inner) => marked(Mark::Implicit, self.parameter(inner, unbound)),
            TypeKind::Parameter(name, inner) => {
                marked(Mark::Named(name.text.clone()), self.parameter(inner, unbound))
            }
            _ => self.lower(ty, unbound),
        }
    }

    /// `&State Int`, `&Region`, `&(A -> B)`
    fn second_class(&mut self, ty: &ast::Type, unbound: &mut Unbound) -> Type {
        if let TypeKind::Named(path, _) = &ty.kind
            && (!self.find_effect(path).is_empty() || self.names.find(Sort::Type, path).is_empty())
        {
            let failures = self.failures;
            return match &self.lower_labels(std::slice::from_ref(ty), unbound)[..] {
                _ if self.failures > failures => Type::Error,
                [label] => Type::Capability(label.clone().into()),
                _ => self.malformed(ty.span, "a capability is for exactly one effect"),
            };
        }
        match self.lower(ty, unbound) {
            Type::Data(DataId::REGION, _) => simple(DataId::REGION),
            other => marked(Mark::SecondClass, other),
        }
    }

    pub(super) fn malformed(&mut self, span: Span, message: impl Into<String>) -> Type {
        self.report(Diagnostic::error("malformed-type", span, message));
        Type::Error
    }

    /// A variable in a place that takes the given kind.
    pub(super) fn type_variable(
        &mut self,
        name: &Ident,
        kind: Kind,
        unbound: &mut Unbound,
    ) -> Type {
        let bound = self.scope.type_variables.iter().rfind(|(other, _)| *other == name.text);
        let ty = match bound {
            Some((_, ty)) => ty.clone(),
            None => self.unbound_variable(name, kind, unbound),
        };
        let text = &name.text;
        let message = match (&ty, kind) {
            (Type::Error, _) | (Type::Row(_), Kind::Effect) => return ty,
            (Type::Row(_), _) => format!("`{text}` is an effect variable, but a type is expected"),
            (_, Kind::Effect) => format!(
                "`{text}` is a type variable, but effects are expected: declare it as `{{{text}}}`"
            ),
            _ => return ty,
        };
        self.malformed(name.span, message)
    }

    fn unbound_variable(&mut self, name: &Ident, kind: Kind, unbound: &mut Unbound) -> Type {
        match unbound {
            Unbound::Quantify(variables) => {
                let known = variables.iter().find(|&&it| self.program[it].name == name.text);
                let variable = known.copied().unwrap_or_else(|| {
                    variables.push(self.new_variable(name.text.clone(), kind));
                    variables[variables.len() - 1]
                });
                if kind == Kind::Abs && self.program[variable].kind == Kind::Any {
                    self.program[variable].kind = Kind::Abs;
                }
                self.program.variable_as_argument(variable)
            }
            Unbound::Infer if &*name.text == "_" => self.fresh_of_kind(kind),
            Unbound::Infer => {
                let level = std::mem::replace(&mut self.site.level, crate::terms::TOP_LEVEL);
                let unknown = self.fresh_of_kind(kind);
                self.site.level = level;
                self.scope.named_unknowns.entry(name.text.clone()).or_insert(unknown).clone()
            }
            Unbound::Error => {
                let message = format!("unknown type variable `{}`", name.text);
                let bound = self.scope.type_variables.iter().map(|(name, _)| name);
                let hint = suggestion(&name.text, bound)
                    .unwrap_or_else(|| "list it among the parameters, or after `forall`".into());
                self.report(Diagnostic::error("unknown-name", name.span, message).hint(hint));
                Type::Error
            }
        }
    }

    fn named_type(
        &mut self,
        path: &Path,
        arguments: &[ast::Type],
        span: Span,
        unbound: &mut Unbound,
    ) -> Type {
        let applied = match self.lookup(Sort::Type, path) {
            Some(Entity::Data(data)) => {
                let parameters = self.program[data].parameters.clone();
                let arguments = self.lower_arguments(path, &parameters, arguments, span, unbound);
                arguments.map(|arguments| Type::data(data, arguments))
            }
            Some(Entity::Alias(alias)) => self.alias(alias).and_then(|(parameters, body)| {
                let arguments =
                    self.lower_arguments(path, &parameters, arguments, span, unbound)?;
                Some(self.unknowns.expand(&Substitution::new(&parameters, &arguments).ty(&body)))
            }),
            _ => None,
        };
        applied.unwrap_or(Type::Error)
    }

    pub(super) fn lower_arguments(
        &mut self,
        path: &Path,
        parameters: &[TypeVar],
        arguments: &[ast::Type],
        span: Span,
        unbound: &mut Unbound,
    ) -> Option<Vec<Type>> {
        if parameters.len() != arguments.len() {
            let message = format!(
                "`{}` takes {}, but is given {}",
                path.name.text,
                counted(parameters.len(), "type argument"),
                arguments.len()
            );
            self.report(Diagnostic::error("wrong-arity", span, message));
            return None;
        }
        let lower = |(&parameter, argument)| self.lower_argument(argument, parameter, unbound);
        Some(parameters.iter().zip(arguments).map(lower).collect())
    }

    /// The type, or the row, that is given for a variable.
    pub(crate) fn lower_argument(
        &mut self,
        argument: &ast::Type,
        parameter: TypeVar,
        unbound: &mut Unbound,
    ) -> Type {
        match (self.program[parameter].kind, &argument.kind) {
            (Kind::Effect, TypeKind::Braces(entries)) => {
                Type::Row(self.lower_row(entries, unbound).into())
            }
            (Kind::Effect, _) => {
                Type::Row(self.lower_row(std::slice::from_ref(argument), unbound).into())
            }
            (kind, TypeKind::Variable(name)) => self.type_variable(name, kind, unbound),
            _ => self.lower(argument, unbound),
        }
    }
}
