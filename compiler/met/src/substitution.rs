//! Replacing type variables and effect variables, and instantiating declarations.

use crate::*;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Maps variables to types; an effect variable maps to a [`Type::Row`].
///
/// Binders are not renamed, so the replacements must not mention a variable that the type binds.
#[derive(Clone, Debug, Default)]
pub struct Substitution(FxHashMap<TypeVar, Type>);

impl Substitution {
    pub fn new(variables: &[TypeVar], arguments: &[Type]) -> Substitution {
        Substitution::default().with(variables, arguments)
    }

    pub fn with(mut self, variables: &[TypeVar], arguments: &[Type]) -> Substitution {
        self.0.extend(variables.iter().copied().zip(arguments.iter().cloned()));
        self
    }

    pub fn insert(&mut self, variable: TypeVar, argument: Type) {
        self.0.insert(variable, argument);
    }

    pub fn get(&self, variable: TypeVar) -> Option<&Type> {
        self.0.get(&variable)
    }

    pub fn ty(&self, ty: &Type) -> Type {
        match ty {
            _ if self.0.is_empty() => ty.clone(),
            Type::Var(variable) => self.get(*variable).unwrap_or(ty).clone(),
            Type::Meta(_) | Type::Error => ty.clone(),
            Type::Data(_, arguments) if arguments.is_empty() => ty.clone(),
            Type::Data(data, arguments) => {
                Type::Data(*data, arguments.iter().map(|argument| self.ty(argument)).collect())
            }
            Type::Fun(parameter, result) => Type::function(self.ty(parameter), self.ty(result)),
            Type::Forall(variables, body) => {
                let mut inner = self.clone();
                inner.0.retain(|variable, _| !variables.contains(variable));
                Type::Forall(variables.clone(), Rc::new(inner.ty(body)))
            }
            Type::Modal(modality, inner) => Type::modal(self.modality(modality), self.ty(inner)),
            Type::Capability(label) => Type::Capability(Rc::new(self.label(label))),
            Type::Row(row) => Type::Row(Rc::new(self.row(row))),
            Type::Marked(mark, inner) => Type::Marked(mark.clone(), Rc::new(self.ty(inner))),
        }
    }

    pub fn label(&self, label: &Label) -> Label {
        let arguments = label.arguments.iter().map(|argument| self.ty(argument)).collect();
        Label { effect: label.effect, arguments }
    }

    pub fn row(&self, row: &Row) -> Row {
        let row = Row { labels: self.labels(&row.labels), tail: row.tail.clone() };
        let row = row.map_rest(|rest| self.row(rest));
        if let Some(tail @ Tail { variable: RowVariable::Var(variable), .. }) = &row.tail
            && let Some(argument) = self.get(*variable)
        {
            return Row::closed(row.labels).followed_by(&tail.instance(&argument.to_row()));
        }
        row
    }

    pub fn modality(&self, modality: &Modality) -> Modality {
        match modality {
            Modality::Absolute(row) => Modality::Absolute(self.row(row)),
            Modality::Relative { masked, added } => {
                Modality::Relative { masked: masked.clone(), added: self.labels(added) }
            }
        }
    }

    fn labels(&self, labels: &[Label]) -> Vec<Label> {
        labels.iter().map(|label| self.label(label)).collect()
    }
}

impl Row {
    /// The row that is just this variable.
    pub fn variable(variable: RowVariable) -> Row {
        Row { labels: Vec::new(), tail: Some(Tail::of(variable)) }
    }
}

impl Type {
    /// The row that an argument of kind [`Kind::Effect`] stands for.
    pub fn to_row(&self) -> Row {
        match self.unmarked() {
            Type::Row(row) => (**row).clone(),
            Type::Var(variable) => Row::variable(RowVariable::Var(*variable)),
            Type::Meta(meta) => Row::variable(RowVariable::Meta(*meta)),
            _ => Row::default(),
        }
    }
}

impl Program {
    /// The variable as a type argument: `a`, or `{e}` for an effect variable.
    pub fn variable_as_argument(&self, variable: TypeVar) -> Type {
        match self[variable].kind {
            Kind::Effect => Type::Row(Rc::new(Row::variable(RowVariable::Var(variable)))),
            Kind::Abs | Kind::Any => Type::Var(variable),
        }
    }

    /// The types of a constructor's fields, given the arguments of its data type.
    pub fn fields_at(&self, constructor: ConId, arguments: &[Type]) -> Vec<Type> {
        let constructor = &self[constructor];
        let substitution = Substitution::new(&self[constructor.data].parameters, arguments);
        constructor.fields.iter().map(|field| substitution.ty(field)).collect()
    }

    /// An operation's parameter and result, given its effect's type arguments and its own.
    pub fn signature_at(&self, op: OpId, of_effect: &[Type], own: &[Type]) -> (Type, Type) {
        let operation = &self[op];
        let substitution = Substitution::new(&self[operation.effect].parameters, of_effect)
            .with(&operation.type_parameters, own);
        (substitution.ty(&operation.parameter), substitution.ty(&operation.result))
    }
}
