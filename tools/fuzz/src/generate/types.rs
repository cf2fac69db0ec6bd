//! The types that programs are generated for, and their text.

use super::Generator;
use super::scope::Scope;
use std::fmt;
use std::rc::Rc;

/// The data types that all programs share.
pub const DECLARATIONS: &str = "import Array
import String
data Color = red | green | blue
data Tree a = leaf | node (Tree a) a (Tree a)
data Shape = dot | circle Float | rect Int Int | tagged String Shape
data Entry a = entry { key : Int, weight : Float, item : a }
data Stream a = done | more a {Stream a}
";

#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    Unit,
    Int,
    Bool,
    Float,
    Char,
    Text,
    Color,
    Shape,
    List(Rc<Ty>),
    Maybe(Rc<Ty>),
    Array(Rc<Ty>),
    Tree(Rc<Ty>),
    Entry(Rc<Ty>),
    Stream(Rc<Ty>),
    Tuple(Vec<Ty>),
    Fun(Rc<Ty>, Rc<Ty>),
    /// `[E]A`, with the nearest label last.
    Absolute(Vec<Label>, Rc<Ty>),
    /// `<E>A`, of a parameter.
    Relative(Label, Rc<Ty>),
    /// `<E|>A`, of a parameter.
    Masked(Label, Rc<Ty>),
    /// The first parameter under it is a value of the variable.
    Forall(TypeVar, Rc<Ty>),
    Var(TypeVar),
    Capability(Label),
    Region,
    Ref(Rc<Ty>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TypeVar {
    pub id: usize,
    /// Then it only stands for types that can be shown.
    pub is_absolute: bool,
    /// A clause cannot name the type variable of its operation.
    pub is_nameless: bool,
}

/// An effect at one type argument.
pub type Label = Rc<Effect>;

#[derive(Debug, PartialEq)]
pub struct Effect {
    pub name: String,
    /// The name with its argument.
    pub text: String,
    pub operations: Vec<Operation>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Operation {
    pub name: String,
    pub parameter: Ty,
    /// Nothing, if it never returns.
    pub result: Option<Ty>,
    pub variable: Option<TypeVar>,
}

impl Operation {
    pub fn substitute(&self, variable: TypeVar, by: &Ty) -> Operation {
        let parameter = self.parameter.substitute(variable, by);
        let result = self.result.as_ref().map(|it| it.substitute(variable, by));
        Operation { parameter, result, ..self.clone() }
    }
}

impl Ty {
    pub fn function(parameter: Ty, result: Ty) -> Ty {
        Ty::Fun(parameter.into(), result.into())
    }

    pub fn curried(parameters: &[Ty], result: Ty) -> Ty {
        parameters.iter().rfold(result, |result, it| Ty::function(it.clone(), result))
    }

    fn parts(&self) -> Vec<&Ty> {
        match self {
            Ty::List(it) | Ty::Maybe(it) | Ty::Array(it) | Ty::Tree(it) | Ty::Entry(it) => vec![it],
            Ty::Stream(it) | Ty::Ref(it) | Ty::Absolute(_, it) | Ty::Forall(_, it) => vec![it],
            Ty::Relative(_, it) | Ty::Masked(_, it) => vec![it],
            Ty::Tuple(parts) => parts.iter().collect(),
            Ty::Fun(parameter, result) => vec![parameter, result],
            _ => Vec::new(),
        }
    }

    pub fn contains(&self, test: &dyn Fn(&Ty) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.contains(test))
    }

    /// Whether its values need no handler and capture nothing.
    pub fn is_absolute(&self) -> bool {
        match self {
            Ty::Absolute(..) => true,
            Ty::Var(variable) => variable.is_absolute,
            Ty::Fun(..) | Ty::Stream(_) => false,
            _ => !self.is_resource() && self.parts().iter().all(|part| part.is_absolute()),
        }
    }

    pub fn is_resource(&self) -> bool {
        matches!(self, Ty::Capability(_) | Ty::Region | Ty::Ref(_))
    }

    pub fn is_modal(&self) -> bool {
        self.contains(&|it| {
            matches!(it, Ty::Absolute(..) | Ty::Relative(..) | Ty::Masked(..) | Ty::Forall(..))
        })
    }

    /// Whether it can be shown and compared.
    pub fn is_data(&self) -> bool {
        self.is_absolute() && !self.is_modal()
    }

    pub fn substitute(&self, variable: TypeVar, by: &Ty) -> Ty {
        let part = |it: &Ty| Rc::new(it.substitute(variable, by));
        match self {
            Ty::Var(found) if *found == variable => by.clone(),
            Ty::List(it) => Ty::List(part(it)),
            Ty::Maybe(it) => Ty::Maybe(part(it)),
            Ty::Array(it) => Ty::Array(part(it)),
            Ty::Tree(it) => Ty::Tree(part(it)),
            Ty::Entry(it) => Ty::Entry(part(it)),
            Ty::Stream(it) => Ty::Stream(part(it)),
            Ty::Ref(it) => Ty::Ref(part(it)),
            Ty::Tuple(all) => Ty::Tuple(all.iter().map(|it| it.substitute(variable, by)).collect()),
            Ty::Fun(parameter, result) => Ty::Fun(part(parameter), part(result)),
            Ty::Absolute(row, it) => Ty::Absolute(row.clone(), part(it)),
            Ty::Relative(label, it) => Ty::Relative(label.clone(), part(it)),
            Ty::Masked(label, it) => Ty::Masked(label.clone(), part(it)),
            Ty::Forall(bound, it) if *bound != variable => Ty::Forall(*bound, part(it)),
            _ => self.clone(),
        }
    }

    /// A short term of the type, which the shrinker tries in place of a longer one.
    pub fn least(&self) -> String {
        match self {
            Ty::Unit => "()".into(),
            Ty::Int => "0".into(),
            Ty::Bool => "true".into(),
            Ty::Float => "0.0".into(),
            Ty::Char => "'a'".into(),
            Ty::Text => "\"\"".into(),
            Ty::Color => "red".into(),
            Ty::Shape => "dot".into(),
            Ty::List(_) => "[]".into(),
            Ty::Maybe(_) => "nothing".into(),
            Ty::Array(_) => "Array.empty".into(),
            Ty::Tree(_) => "leaf".into(),
            Ty::Stream(_) => "done".into(),
            Ty::Entry(item) => format!("(entry 0 0.0 {})", item.least()),
            Ty::Tuple(all) => format!("({})", join(all.iter().map(Ty::least), ", ")),
            Ty::Fun(_, result) => format!("(fun _ -> {})", result.least()),
            Ty::Absolute(_, it) | Ty::Relative(_, it) | Ty::Masked(_, it) => it.least(),
            _ => "(panic \"\")".into(),
        }
    }
}

pub fn join(parts: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(separator)
}

impl fmt::Display for TypeVar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_absolute { write!(f, "[t{}]", self.id) } else { write!(f, "t{}", self.id) }
    }
}

/// Always an atom.
impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ty::Unit => write!(f, "1"),
            Ty::Text => write!(f, "String"),
            Ty::Int | Ty::Bool | Ty::Float | Ty::Char | Ty::Color | Ty::Shape => {
                write!(f, "{self:?}")
            }
            Ty::List(it) => write!(f, "(List {it})"),
            Ty::Maybe(it) => write!(f, "(Maybe {it})"),
            Ty::Array(it) => write!(f, "(Array {it})"),
            Ty::Tree(it) => write!(f, "(Tree {it})"),
            Ty::Entry(it) => write!(f, "(Entry {it})"),
            Ty::Stream(it) => write!(f, "(Stream {it})"),
            Ty::Ref(it) => write!(f, "(Ref {it})"),
            Ty::Tuple(all) => write!(f, "({})", join(all, " * ")),
            Ty::Fun(parameter, result) => write!(f, "({parameter} -> {result})"),
            Ty::Absolute(row, it) => {
                write!(f, "([{}]{it})", join(row.iter().rev().map(|label| &label.text), ", "))
            }
            Ty::Relative(label, it) => write!(f, "(<{}>{it})", label.text),
            Ty::Masked(label, it) => write!(f, "(<{}|>{it})", label.name),
            Ty::Forall(variable, it) => write!(f, "(forall {variable} . {it})"),
            Ty::Var(variable) => write!(f, "t{}", variable.id),
            Ty::Capability(label) => write!(f, "(&{})", label.text),
            Ty::Region => write!(f, "(&Region)"),
        }
    }
}

impl Generator {
    /// A type that can be shown.
    pub(super) fn data_type(&mut self, scope: &Scope) -> Ty {
        self.type_over(&mut |this| match this.weighted(&[20, 2, 1, 4, 2, 1, 1, 1, 10]) {
            1 => Ty::Unit,
            2 => Ty::Bool,
            3 => Ty::Text,
            4 => Ty::Float,
            5 => Ty::Char,
            6 => Ty::Color,
            7 => Ty::Shape,
            8 => {
                let known = scope.bindings().filter(|it| it.ty.is_data());
                this.pick(known.map(|it| it.ty.clone()).collect()).unwrap_or(Ty::Int)
            }
            _ => Ty::Int,
        })
    }

    /// A type of values that may leave a handler, or be passed to an operation.
    pub(super) fn absolute_type(&mut self, scope: &Scope) -> Ty {
        if self.chance(92) { self.data_type(scope) } else { self.type_over(&mut Self::boxed_type) }
    }

    pub(super) fn any_type(&mut self, scope: &Scope) -> Ty {
        match self.weighted(&[12, 5, 1, 1, 4]) {
            0 => self.data_type(scope),
            1 => self.type_over(&mut |this| this.function_type(scope)),
            2 => self.type_over(&mut Self::boxed_type),
            3 => Ty::Stream(self.data_type(scope).into()),
            _ => {
                let variables = scope.usable().filter(|it| matches!(it.ty, Ty::Var(_)));
                match self.pick(variables.map(|it| it.ty.clone()).collect()) {
                    Some(variable) => self.type_over(&mut |_| variable.clone()),
                    None => self.data_type(scope),
                }
            }
        }
    }

    pub(super) fn function_type(&mut self, scope: &Scope) -> Ty {
        let part = |this: &mut Self| match this.chance(15) {
            true => this.any_type(scope),
            false => this.data_type(scope),
        };
        let parameters: Vec<Ty> = (0..=self.weighted(&[6, 3, 1])).map(|_| part(self)).collect();
        Ty::curried(&parameters, part(self))
    }

    fn boxed_type(&mut self) -> Ty {
        let row = (0..self.weighted(&[1, 4, 1])).filter_map(|_| self.pick(self.labels.clone()));
        let (row, nothing) = (row.collect(), Scope::default());
        Ty::Absolute(row, Ty::function(self.data_type(&nothing), self.data_type(&nothing)).into())
    }

    /// A part as it is, or in a container.
    fn type_over(&mut self, part: &mut dyn FnMut(&mut Self) -> Ty) -> Ty {
        let first = part(self);
        if first.parts().iter().any(|it| !it.parts().is_empty()) && self.chance(80) {
            return first;
        }
        match self.weighted(&[50, 9, 1, 2, 1, 1, 4, 1]) {
            0 => first,
            1 => Ty::List(first.into()),
            2 => Ty::Maybe(first.into()),
            3 => Ty::Array(first.into()),
            4 => Ty::Tree(first.into()),
            5 => Ty::Entry(first.into()),
            6 => Ty::Tuple(vec![first, part(self)]),
            _ if self.chance(75) => Ty::Tuple(vec![Ty::Int, first, Ty::Float, part(self)]),
            // More than fits in the registers.
            _ => Ty::Tuple([vec![first, Ty::Text], vec![Ty::Int; 6], vec![Ty::Float; 2]].concat()),
        }
    }
}
