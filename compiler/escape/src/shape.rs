//! Types with a capture set at each position that can capture. Modalities are left out.

use crate::datas::Datas;
use crate::graph::Set;
use effc_met::{DataId, TypeVar};
use std::rc::Rc;

/// A lifetime that a shape binds: that of a second-class parameter, or the one that the user of a
/// box picks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Loan(pub u32);

/// The union of a set and of some lifetimes that the shape around it binds.
#[derive(Clone)]
pub(crate) struct Position {
    pub base: Set,
    /// With each, whether the one who picks the lifetime may also put values at this position.
    pub loans: Vec<(Loan, bool)>,
}

impl From<Set> for Position {
    fn from(base: Set) -> Position {
        Position { base, loans: Vec::new() }
    }
}

#[derive(Clone)]
pub(crate) enum Shape {
    /// Has no position: `Int`, `List String`.
    Inert,
    Var(TypeVar),
    /// A local definition has a set that its instances flow into, in case it puts them in a cell.
    Forall(Rc<[TypeVar]>, Option<Set>, Rc<Shape>),
    /// Good for every lifetime, so it captures nothing: `[E]A`.
    Closed(Loan, Rc<Shape>),
    Fun(Rc<Function>),
    /// One position serves for all the plain arrows and capabilities in the declaration.
    Data(DataId, Position, Rc<[Shape]>),
    Capability(Position),
    /// The region itself, and what its cells may capture.
    Region {
        lives: Position,
        holds: Position,
    },
}

#[derive(Clone)]
pub(crate) struct Function {
    /// The lifetime of the parameter, if that is second class.
    pub loan: Option<Loan>,
    pub parameter: Shape,
    /// What a call may use.
    pub uses: Position,
    pub result: Shape,
}

/// The directions in which values pass through a position.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Variance {
    pub gives: bool,
    pub takes: bool,
}

impl Variance {
    pub const GIVES: Variance = Variance { gives: true, takes: false };
    pub const TAKES: Variance = Variance { gives: false, takes: true };
    pub const BOTH: Variance = Variance { gives: true, takes: true };

    /// The variance of a position that has variance `inner` within this one.
    pub fn then(self, inner: Variance) -> Variance {
        Variance {
            gives: self.gives && inner.gives || self.takes && inner.takes,
            takes: self.gives && inner.takes || self.takes && inner.gives,
        }
    }

    pub fn join(&mut self, other: Variance) {
        self.gives |= other.gives;
        self.takes |= other.takes;
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Leaf {
    Set(Set),
    /// A set that bounds the contents of a region's cells.
    Holds(Set),
    Var(TypeVar),
}

impl Shape {
    pub fn closed(loan: Loan, inner: Shape) -> Shape {
        match inner {
            Shape::Inert | Shape::Var(_) => inner,
            _ => Shape::Closed(loan, Rc::new(inner)),
        }
    }

    pub fn function(parameter: Shape, uses: Set, result: Shape) -> Shape {
        Shape::Fun(Rc::new(Function { loan: None, parameter, uses: uses.into(), result }))
    }

    /// The lifetime that it binds outermost, and the shape under that binder.
    pub fn binder(&self) -> Option<(Loan, Shape)> {
        match self {
            Shape::Closed(loan, inner) => Some((*loan, (**inner).clone())),
            Shape::Fun(function) => {
                let loan = function.loan?;
                Some((loan, Shape::Fun(Rc::new(Function { loan: None, ..(**function).clone() }))))
            }
            _ => None,
        }
    }

    pub fn map_positions(&self, change: &mut dyn FnMut(&Position) -> Position) -> Shape {
        self.rebuild(change, &[], &[])
    }

    pub fn substitute(&self, variables: &[TypeVar], arguments: &[Shape]) -> Shape {
        self.rebuild(&mut Position::clone, variables, arguments)
    }

    fn rebuild(
        &self,
        change: &mut dyn FnMut(&Position) -> Position,
        variables: &[TypeVar],
        arguments: &[Shape],
    ) -> Shape {
        let mut part = |shape: &Shape| shape.rebuild(change, variables, arguments);
        match self {
            Shape::Inert => Shape::Inert,
            Shape::Var(variable) => match variables.iter().position(|one| one == variable) {
                Some(index) => arguments.get(index).cloned().unwrap_or(Shape::Inert),
                None => self.clone(),
            },
            Shape::Forall(bound, stored, body) => {
                let is_shadowed = bound.iter().any(|one| variables.contains(one));
                let body = if is_shadowed { body.map_positions(change) } else { part(body) };
                Shape::Forall(
                    bound.clone(),
                    stored.map(|set| change(&set.into()).base),
                    Rc::new(body),
                )
            }
            Shape::Closed(loan, inner) => Shape::closed(*loan, part(inner)),
            Shape::Fun(function) => {
                let (parameter, result) = (part(&function.parameter), part(&function.result));
                let (loan, uses) = (function.loan, change(&function.uses));
                Shape::Fun(Rc::new(Function { loan, parameter, uses, result }))
            }
            Shape::Data(data, own, parts) => {
                let parts = parts.iter().map(part).collect();
                Shape::Data(*data, change(own), parts)
            }
            Shape::Capability(position) => Shape::Capability(change(position)),
            Shape::Region { lives, holds } => {
                Shape::Region { lives: change(lives), holds: change(holds) }
            }
        }
    }

    /// Its sets and type variables, each with its variance.
    pub fn leaves(&self, datas: &Datas) -> Vec<(Leaf, Variance)> {
        let mut leaves = Vec::new();
        self.collect(datas, Variance::GIVES, &mut leaves);
        leaves
    }

    fn collect(&self, datas: &Datas, variance: Variance, leaves: &mut Vec<(Leaf, Variance)>) {
        let flipped = variance.then(Variance::TAKES);
        match self {
            Shape::Inert => {}
            Shape::Var(variable) => leaves.push((Leaf::Var(*variable), variance)),
            Shape::Forall(_, _, inner) | Shape::Closed(_, inner) => {
                inner.collect(datas, variance, leaves)
            }
            Shape::Fun(function) => {
                leaves.push((Leaf::Set(function.uses.base), variance));
                function.parameter.collect(datas, flipped, leaves);
                function.result.collect(datas, variance, leaves);
            }
            Shape::Data(data, own, parts) => {
                let facts = &datas[*data];
                let leaf = if facts.has_region { Leaf::Holds } else { Leaf::Set };
                leaves.push((leaf(own.base), variance.then(facts.own)));
                for (part, parameter) in parts.iter().zip(&facts.parameters) {
                    part.collect(datas, variance.then(parameter.variance), leaves);
                }
            }
            Shape::Capability(position) => leaves.push((Leaf::Set(position.base), variance)),
            Shape::Region { lives, holds } => {
                leaves.extend([
                    (Leaf::Set(lives.base), variance),
                    (Leaf::Holds(holds.base), flipped),
                ]);
            }
        }
    }
}
