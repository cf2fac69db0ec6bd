//! Type variables and generalisation.

use crate::Elaborator;
use effc_met::*;
use effc_syntax::ast;
use std::rc::Rc;

/// `forall variables . ty`, or the type itself if there are none.
pub(crate) fn quantified(variables: &[TypeVar], ty: Type) -> Type {
    if variables.is_empty() { ty } else { Type::Forall(variables.into(), Rc::new(ty)) }
}

impl Elaborator<'_> {
    pub(crate) fn new_variable(&mut self, name: Name, kind: Kind) -> TypeVar {
        self.program.type_vars.push(TypeVarInfo { name, kind });
        TypeVar::new(self.program.type_vars.len() - 1)
    }

    pub(crate) fn new_variables(&mut self, parameters: &[ast::TypeParameter]) -> Vec<TypeVar> {
        self.require_distinct(parameters.iter().map(|parameter| &parameter.name));
        let variable = |parameter: &ast::TypeParameter| {
            let kind = match parameter.kind {
                ast::Kind::Any => Kind::Any,
                ast::Kind::Abs => Kind::Abs,
                ast::Kind::Effect => Kind::Effect,
            };
            self.new_variable(parameter.name.text.clone(), kind)
        };
        parameters.iter().map(variable).collect()
    }

    pub(crate) fn as_arguments(&self, variables: &[TypeVar]) -> Vec<Type> {
        variables.iter().map(|&variable| self.program.variable_as_argument(variable)).collect()
    }

    /// Lets annotations refer to the variables by their own names.
    pub(crate) fn name_variables(&mut self, variables: &[TypeVar]) {
        for (&variable, argument) in variables.iter().zip(self.as_arguments(variables)) {
            self.scope.type_variables.push((self.program[variable].name.clone(), argument));
        }
    }

    /// Lets the unknowns of the current level mention the variables.
    pub(crate) fn admit_variables(&mut self, variables: &[TypeVar]) {
        let levels = variables.iter().map(|&variable| (variable, self.site.level));
        self.unknowns.variable_levels.extend(levels);
    }

    /// New variables like the given ones, which only unknowns of the current level may mention.
    pub(crate) fn rigid_copies(&mut self, variables: &[TypeVar]) -> Vec<TypeVar> {
        let copy = |&variable: &TypeVar| {
            let TypeVarInfo { name, kind } = self.program[variable].clone();
            self.new_variable(name, kind)
        };
        let copies: Vec<TypeVar> = variables.iter().map(copy).collect();
        self.admit_variables(&copies);
        copies
    }

    pub(crate) fn one_level_deeper<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.site.level += 1;
        let result = inside(self);
        self.site.level -= 1;
        result
    }

    /// Turns the unknowns of the types that belong to a deeper level into type variables.
    pub(crate) fn generalise(&mut self, types: &[Type]) -> Vec<TypeVar> {
        let mut variables = Vec::new();
        for meta in types.iter().flat_map(|ty| self.unknowns_in(ty)).collect::<Vec<_>>() {
            let unknown = self.unknowns.get(meta);
            if unknown.solution.is_none() && unknown.level > self.site.level {
                let variable = self.new_variable(variable_name(variables.len()), unknown.kind);
                self.unknowns.change(meta).solution =
                    Some(self.program.variable_as_argument(variable));
                variables.push(variable);
            }
        }
        self.one_level_deeper(|this| this.admit_variables(&variables));
        variables
    }
}

/// `a` to `z`, then `a1` and so on.
fn variable_name(position: usize) -> Name {
    let letter = char::from(b'a' + (position % 26) as u8);
    match position / 26 {
        0 => letter.to_string().into(),
        round => format!("{letter}{round}").into(),
    }
}
