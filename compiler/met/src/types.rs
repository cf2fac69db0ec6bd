//! Types, rows and modalities.

use crate::{DataId, EffectId, Name, Program, TypeVar, index_type};
use std::rc::Rc;

index_type!(
    /// An unknown of type inference. None is left in an elaborated program.
    Meta
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// `[a]`: its values do not depend on the effect context.
    Abs,
    /// `a`
    Any,
    /// `{e}`
    Effect,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// `a`. An effect variable appears only as the tail of a [`Type::Row`].
    Var(TypeVar),
    Meta(Meta),
    /// `Int`, `List a`, `A * B`
    Data(DataId, Rc<[Type]>),
    /// `A -> B`
    Fun(Rc<Type>, Rc<Type>),
    /// `forall a [b] . A`. All its variables are abstracted and applied at once.
    Forall(Rc<[TypeVar]>, Rc<Type>),
    /// `[E]A`, `<L|D>A`
    Modal(Rc<Modality>, Rc<Type>),
    /// `&State Int`
    Capability(Rc<Label>),
    /// `{Gen Int, e}`: an argument of kind [`Kind::Effect`].
    Row(Rc<Row>),
    /// A type with a mark that has no meaning at run time.
    Marked(Rc<Mark>, Rc<Type>),
    /// Stands where an error has been reported, and agrees with every type.
    Error,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Mark {
    /// `?A`, left of an arrow. Elaboration passes the argument explicitly.
    Implicit,
    /// `&(A -> B)`, left of an arrow.
    SecondClass,
    /// `(f : A)`, left of an arrow.
    Named(Name),
    /// `A at {f, g}`
    At(Vec<Name>),
}

/// `State Int`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub effect: EffectId,
    pub arguments: Vec<Type>,
}

/// `Gen Int, State s, e`. Of two labels of one effect, the first is the nearer handler.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Row {
    pub labels: Vec<Label>,
    pub tail: Option<Tail>,
}

/// `e \ L`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tail {
    pub variable: RowVariable,
    pub masked: Vec<EffectId>,
    /// What follows the variable, under an algebra that allows that. It is not empty, and the mask
    /// covers it too.
    pub rest: Option<Box<Row>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RowVariable {
    Var(TypeVar),
    Meta(Meta),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Modality {
    /// `[E]`
    Absolute(Row),
    /// `<L|D>`
    Relative { masked: Vec<EffectId>, added: Vec<Label> },
}

impl Type {
    pub fn data(data: DataId, arguments: impl Into<Rc<[Type]>>) -> Type {
        Type::Data(data, arguments.into())
    }

    pub fn function(parameter: Type, result: Type) -> Type {
        Type::Fun(Rc::new(parameter), Rc::new(result))
    }

    pub fn modal(modality: Modality, inner: Type) -> Type {
        Type::Modal(Rc::new(modality), Rc::new(inner))
    }

    /// The type under its outermost marks.
    pub fn unmarked(&self) -> &Type {
        match self {
            Type::Marked(_, inner) => inner.unmarked(),
            other => other,
        }
    }

    /// The type under its outermost marks and modalities.
    pub fn guarded(&self) -> &Type {
        match self {
            Type::Marked(_, inner) | Type::Modal(_, inner) => inner.guarded(),
            other => other,
        }
    }

    /// Whether the type has kind [`Kind::Abs`]. An unknown is taken not to.
    pub fn is_absolute(&self, program: &Program) -> bool {
        match self {
            Type::Var(variable) => program[*variable].kind != Kind::Any,
            Type::Meta(_) | Type::Fun(..) => false,
            Type::Data(data, arguments) => {
                program[*data].absolute_if.as_ref().is_some_and(|needed| {
                    needed.iter().all(|&position| arguments[position].is_absolute(program))
                })
            }
            Type::Modal(modality, _) if matches!(**modality, Modality::Absolute(_)) => true,
            Type::Forall(_, inner) | Type::Modal(_, inner) | Type::Marked(_, inner) => {
                inner.is_absolute(program)
            }
            Type::Capability(_) | Type::Row(_) | Type::Error => true,
        }
    }
}
