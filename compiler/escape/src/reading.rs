//! The shape of a type: the rules for signatures, and fresh sets for everything local.

use crate::datas::Datas;
use crate::globals::Keeps;
use crate::graph::{Graph, Set};
use crate::shape::{Function, Loan, Position, Shape, Variance};
use effc_met::*;
use std::rc::Rc;

pub(crate) struct Reader<'a> {
    pub datas: &'a Datas,
    pub graph: &'a mut Graph,
    /// Whether every local arrow lends, and not only those that a local function receives.
    pub lends_freely: bool,
}

/// Which arrows take a capability, a region or an `&A` as second class.
#[derive(Clone, Copy, PartialEq)]
enum Lending {
    /// All, as a declaration says.
    Declared,
    /// Those of functions that a local function receives; the variance is that of the place.
    Received(Variance),
    /// None, so that equal types have equal shapes whatever their marks.
    Never,
}

/// How the part of a type at some place is read.
#[derive(Clone)]
struct Place {
    /// The lifetime of plain arrows and data; `None` gives each a fresh set.
    lifetime: Option<Position>,
    lending: Lending,
    loans: Vec<InScope>,
    /// Set along the outermost arrows of a global.
    spine: Option<Spine>,
}

#[derive(Clone, Copy)]
struct Spine {
    keeps: Keeps,
    /// What the global may put in the regions that it is lent.
    stored: Set,
}

/// A second-class parameter to the left.
#[derive(Clone)]
struct InScope {
    loan: Loan,
    name: Option<Name>,
    role: Role,
    /// Of this place, within the parameter's arrow.
    variance: Variance,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// This place is within the parameter's own type.
    Itself,
    /// This place is a later arrow of the same function, which needs the parameter to run.
    Curried,
    /// This place is under an `at` that names the parameter.
    Named,
    Idle,
}

impl Place {
    fn new(lifetime: Option<Position>, lending: Lending) -> Place {
        Place { lifetime, lending, loans: Vec::new(), spine: None }
    }

    /// A part other than the result of an arrow.
    fn inside(&self, variance: Variance) -> Place {
        let mut inner = Place { spine: None, ..self.clone() };
        inner.retire(|role| role == Role::Curried);
        inner.loans.iter_mut().for_each(|loan| loan.variance = loan.variance.then(variance));
        if let Lending::Received(outer) = &mut inner.lending {
            *outer = outer.then(variance);
        }
        inner
    }

    /// Moves along a global's arrows to the result of one.
    fn pass_parameter(&mut self, result: &Type) {
        match self.spine.as_mut().map(|spine| &mut spine.keeps) {
            Some(Keeps::Until(0 | 1)) => self.retire(|role| role == Role::Curried),
            Some(Keeps::Until(left)) => *left -= 1,
            Some(Keeps::Everything) if !matches!(result.guarded(), Type::Fun(..)) => {
                let curried = self.loans.iter_mut().filter(|loan| loan.role == Role::Curried);
                curried.for_each(|loan| loan.role = Role::Named);
            }
            _ => {}
        }
    }

    fn retire(&mut self, is_over: impl Fn(Role) -> bool) {
        self.loans
            .iter_mut()
            .filter(|loan| is_over(loan.role))
            .for_each(|loan| loan.role = Role::Idle);
    }

    fn loans_as(&self, role: Role) -> impl Iterator<Item = (Loan, bool)> {
        let loans = self.loans.iter().filter(move |loan| loan.role == role);
        loans.map(|loan| (loan.loan, loan.variance.takes))
    }
}

impl Reader<'_> {
    /// A global's type, whose outermost box says nothing that being global does not.
    pub fn signature(&mut self, ty: &Type, lifetime: Set, stored: Set, keeps: Keeps) -> Shape {
        let spine = Some(Spine { keeps, stored });
        self.under_boxes(
            ty,
            &Place { spine, ..Place::new(Some(lifetime.into()), Lending::Declared) },
        )
    }

    pub fn field(&mut self, ty: &Type, lifetime: Position) -> Shape {
        self.read(ty, &Place::new(Some(lifetime), Lending::Declared))
    }

    /// For a value that is given or taken, by its variance, inside a function.
    pub fn local(&mut self, ty: &Type, variance: Variance) -> Shape {
        self.read(ty, &Place::new(None, Lending::Received(variance)))
    }

    /// For a local definition, which may capture even if it is boxed.
    pub fn definition(&mut self, ty: &Type) -> Shape {
        self.under_boxes(ty, &Place::new(None, Lending::Received(Variance::GIVES)))
    }

    /// For a value that must capture nothing.
    pub fn closed(&mut self, ty: &Type) -> Shape {
        self.close(ty, &Place::new(None, Lending::Never))
    }

    /// With every position in one set.
    pub fn uniform(&mut self, ty: &Type, lifetime: Set) -> Shape {
        self.read(ty, &Place::new(Some(lifetime.into()), Lending::Never))
    }

    fn under_boxes(&mut self, ty: &Type, place: &Place) -> Shape {
        match ty {
            Type::Forall(variables, body) => {
                let stored = place.lifetime.is_none().then(|| self.graph.fresh());
                Shape::Forall(variables.clone(), stored, Rc::new(self.under_boxes(body, place)))
            }
            Type::Modal(_, inner) => self.under_boxes(inner, place),
            _ => self.read(ty, place),
        }
    }

    fn read(&mut self, ty: &Type, place: &Place) -> Shape {
        match ty {
            Type::Meta(_) | Type::Row(_) | Type::Error => Shape::Inert,
            Type::Var(variable) => Shape::Var(*variable),
            Type::Forall(variables, body) => {
                Shape::Forall(variables.clone(), None, Rc::new(self.read(body, place)))
            }
            Type::Modal(modality, inner) => match **modality {
                Modality::Absolute(_) => self.close(inner, place),
                Modality::Relative { .. } => self.read(inner, place),
            },
            Type::Marked(mark, inner) => match &**mark {
                Mark::At(names) => self.at(inner, names, place),
                _ => self.read(inner, place),
            },
            Type::Fun(parameter, result) => self.function(parameter, result, place),
            Type::Capability(_) => Shape::Capability(self.position(place)),
            Type::Data(DataId::REGION, _) => {
                // A region's cells may refer to one another.
                let mut holds = self.position(&place.inside(Variance::TAKES));
                holds
                    .loans
                    .extend(place.loans_as(Role::Itself).map(|(loan, takes)| (loan, !takes)));
                Shape::Region { lives: self.position(place), holds }
            }
            Type::Data(data, arguments) => self.data(*data, arguments, place),
        }
    }

    fn position(&mut self, place: &Place) -> Position {
        if let Some(own @ (_, true)) = place.loans_as(Role::Itself).last() {
            return Position { base: Set::EMPTY, loans: vec![own] };
        }
        let mut position = place.lifetime.clone().unwrap_or_else(|| self.graph.fresh().into());
        position.loans.extend(place.loans_as(Role::Named));
        position
    }

    fn close(&mut self, ty: &Type, place: &Place) -> Shape {
        let loan = Loan(self.graph.fresh_loan());
        let lifetime = Some(Position { base: Set::EMPTY, loans: vec![(loan, true)] });
        let mut inner = Place { lifetime, ..place.clone() };
        // A box between two parameters of one clause does not make the earlier one unusable.
        inner.retire(|role| role != Role::Curried || place.spine.is_none());
        Shape::closed(loan, self.read(ty, &inner))
    }

    fn at(&mut self, ty: &Type, names: &[Name], place: &Place) -> Shape {
        if names.is_empty() && place.lending == Lending::Declared {
            return self.close(ty, place);
        }
        let mut inner = place.clone();
        for name in names {
            if let Some(loan) =
                inner.loans.iter_mut().rfind(|loan| loan.name.as_ref() == Some(name))
            {
                loan.role = Role::Named;
            }
        }
        self.read(ty, &inner)
    }

    fn data(&mut self, data: DataId, arguments: &[Type], place: &Place) -> Shape {
        let facts = &self.datas[data];
        let parts = arguments.iter().zip(&facts.parameters).map(|(argument, parameter)| {
            if parameter.is_closed {
                self.closed(argument)
            } else {
                self.read(argument, &place.inside(parameter.variance))
            }
        });
        let parts: Vec<Shape> = parts.collect();
        if facts.own != Variance::default() {
            Shape::Data(data, self.position(&place.inside(facts.own)), parts.into())
        } else if parts.iter().all(|part| matches!(part, Shape::Inert)) {
            Shape::Inert
        } else {
            Shape::Data(data, Set::EMPTY.into(), parts.into())
        }
    }

    fn function(&mut self, parameter: &Type, result: &Type, place: &Place) -> Shape {
        let name = name_of(parameter);
        let may_lend = match place.lending {
            Lending::Declared => true,
            Lending::Received(variance) => variance == Variance::TAKES || self.lends_freely,
            Lending::Never => false,
        };
        let lends =
            may_lend && (is_second_class(parameter) || name.is_some() && ends_with_at(result));
        let loan = lends.then(|| Loan(self.graph.fresh_loan()));
        let scope =
            |role, variance| loan.map(|loan| InScope { loan, name: name.clone(), role, variance });

        let mut left = place.inside(Variance::TAKES);
        left.loans.extend(scope(Role::Itself, Variance::TAKES));
        let mut right = place.clone();
        right.loans.extend(scope(Role::Curried, Variance::GIVES));
        let mut uses = self.position(place);
        uses.loans.extend(right.loans_as(Role::Curried));
        right.pass_parameter(result);
        let (mut parameter, result) = (self.read(parameter, &left), self.read(result, &right));
        if let (Shape::Region { holds, .. }, Some(spine)) = (&mut parameter, place.spine) {
            holds.base = spine.stored;
        }
        Shape::Fun(Rc::new(Function { loan, parameter, uses, result }))
    }
}

fn is_second_class(parameter: &Type) -> bool {
    match parameter {
        Type::Marked(mark, inner) => **mark == Mark::SecondClass || is_second_class(inner),
        other => matches!(other, Type::Capability(_) | Type::Data(DataId::REGION, _)),
    }
}

fn name_of(parameter: &Type) -> Option<Name> {
    let Type::Marked(mark, inner) = parameter else { return None };
    if let Mark::Named(name) = &**mark { Some(name.clone()) } else { name_of(inner) }
}

/// Whether a result says which parameters it captures.
fn ends_with_at(result: &Type) -> bool {
    result.contains(
        &mut |part| matches!(part, Type::Marked(mark, _) if matches!(**mark, Mark::At(_))),
    )
}
