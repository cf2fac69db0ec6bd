//! Subsumption: the inclusions under which a value of one shape may stand for another.

use crate::graph::{Owner, Route, Set, Site};
use crate::shape::{Leaf, Loan, Position, Shape, Variance};
use crate::terms::Analysis;
use effc_met::*;
use effc_source::Span;

impl Analysis<'_> {
    pub fn flow(&mut self, actual: &Shape, expected: &Shape, site: Site) {
        if matches!(actual, Shape::Inert | Shape::Var(_)) {
            return;
        }
        self.for_any_lifetime(expected, None, site.span, &mut |this, expected| {
            let actual = this.at_some_lifetime(actual);
            this.flow_parts(&actual, expected, site);
        });
    }

    fn flow_parts(&mut self, actual: &Shape, expected: &Shape, site: Site) {
        let in_cell = Site { route: Route::Cell, ..site };
        match (actual, expected) {
            (Shape::Forall(these, stores, actual), Shape::Forall(those, stored, expected)) => {
                if let Some(stores) = stores {
                    let instances = self.instances(*stored, site.span);
                    self.graph.include(instances, *stores, in_cell);
                }
                self.flow(&renamed(actual, these, those), expected, site);
            }
            (Shape::Fun(actual), Shape::Fun(expected)) => {
                self.graph.include(actual.uses.base, expected.uses.base, site);
                self.flow(&expected.parameter, &actual.parameter, site);
                self.flow(&actual.result, &expected.result, site);
            }
            (Shape::Capability(actual), Shape::Capability(expected)) => {
                self.graph.include(actual.base, expected.base, site);
            }
            (Shape::Region { lives, holds }, Shape::Region { lives: wanted, holds: stored }) => {
                self.graph.include(lives.base, wanted.base, site);
                self.graph.include(stored.base, holds.base, in_cell);
            }
            (Shape::Data(data, own, these), Shape::Data(_, wanted, those)) => {
                let facts = &self.datas[*data];
                let as_shape = |position: &Position| Shape::Capability(position.clone());
                self.flow_with(facts.own, &as_shape(own), &as_shape(wanted), site);
                let site = if *data == DataId::REF { in_cell } else { site };
                for ((actual, expected), parameter) in
                    these.iter().zip(&**those).zip(&facts.parameters)
                {
                    self.flow_with(parameter.variance, actual, expected, site);
                }
            }
            _ => {}
        }
    }

    fn flow_with(&mut self, variance: Variance, actual: &Shape, expected: &Shape, site: Site) {
        if variance.gives {
            self.flow(actual, expected, site);
        }
        if variance.takes {
            self.flow(expected, actual, site);
        }
    }

    /// Meets a shape whose lifetimes someone else will pick. Each becomes an owner in a scope of
    /// its own, about which nothing can be assumed.
    pub fn for_any_lifetime(
        &mut self,
        expected: &Shape,
        parameter: Option<&Pattern>,
        span: Span,
        meet: &mut dyn FnMut(&mut Self, &Shape),
    ) {
        let Some((loan, inner)) = expected.binder() else { return meet(self, expected) };
        self.in_scope(|this| {
            let owner = match (expected, parameter) {
                (Shape::Closed(..), _) => this.graph.owner(Owner::BoxUser, span),
                (_, Some(pattern)) => {
                    this.graph.owner(Owner::Parameter(sole_variable(pattern)), pattern.span)
                }
                (_, None) => this.graph.owner(Owner::Parameter(None), span),
            };
            let opened = replace_loan(&inner, loan, |base, _| {
                let union = this.union(base, owner);
                this.graph.include(union, base, Site::unseen(Route::Exit));
                union
            });
            this.for_any_lifetime(&opened, parameter, span, meet);
        });
    }

    /// Picks a fresh set for each lifetime that the shape binds outermost.
    pub fn at_some_lifetime(&mut self, shape: &Shape) -> Shape {
        let Some((loan, inner)) = shape.binder() else { return shape.clone() };
        let picked = self.graph.fresh();
        let instance = replace_loan(&inner, loan, |base, takes| {
            if base == Set::EMPTY {
                return picked;
            }
            let union = self.union(base, picked);
            if takes {
                self.graph.include(union, picked, Site::unseen(Route::Plumbing));
            }
            union
        });
        self.at_some_lifetime(&instance)
    }

    fn union(&mut self, one: Set, other: Set) -> Set {
        let union = self.graph.fresh();
        self.graph.include(one, union, Site::unseen(Route::Plumbing));
        self.graph.include(other, union, Site::unseen(Route::Plumbing));
        union
    }

    /// T-TApp. An instance carries its own sets through the polymorphic code.
    pub fn instantiate(
        &mut self,
        shape: &Shape,
        ty: &Type,
        arguments: &[Type],
        span: Span,
    ) -> Shape {
        let (Shape::Forall(variables, stored, body), Type::Forall(declared, body_type)) =
            (self.at_some_lifetime(shape), ty.unmarked())
        else {
            return Shape::Inert;
        };
        let instances = declared.iter().zip(arguments).map(|(&variable, argument)| {
            if self.datas.must_be_closed(self.program, variable, body_type) {
                self.closed_instance(variable, argument, span)
            } else {
                self.reader().local(argument, Variance::BOTH)
            }
        });
        let instances: Vec<Shape> = instances.collect();
        // Code that is given a region may put any value that it is given into a cell.
        let regions = body.leaves(self.datas).into_iter().filter_map(|(leaf, _)| match leaf {
            Leaf::Holds(holds) => Some(holds),
            _ => None,
        });
        for holds in regions.chain(stored) {
            instances.iter().for_each(|instance| self.store(instance, holds, span));
        }
        body.substitute(&variables, &instances)
    }

    /// What the instances of a `forall` capture. Where its shape has no set for that, they may be
    /// younger than every scope around it.
    pub fn instances(&mut self, stored: Option<Set>, span: Span) -> Set {
        stored.unwrap_or_else(|| {
            self.graph.depth += 1;
            let owner = self.graph.owner(Owner::Instance, span);
            self.graph.depth -= 1;
            owner
        })
    }

    fn closed_instance(&mut self, variable: TypeVar, argument: &Type, span: Span) -> Shape {
        let probe = self.graph.fresh();
        let leaves = self.reader().uniform(argument, probe).leaves(self.datas);
        let is_bare = |(leaf, _): &(Leaf, _)| matches!(leaf, Leaf::Set(set) if *set == probe);
        if argument.is_absolute(self.program) && leaves.iter().any(is_bare) {
            self.never_closed.push((variable, argument.clone(), span));
        }
        self.reader().closed(argument)
    }

    fn store(&mut self, contents: &Shape, holds: Set, span: Span) {
        for (leaf, _) in contents.leaves(self.datas) {
            let set = match leaf {
                Leaf::Set(set) | Leaf::Holds(set) => set,
                Leaf::Var(variable) => {
                    self.local_type_variables.get(&variable).copied().unwrap_or(Set::EMPTY)
                }
            };
            self.graph.include(set, holds, Site { span, route: Route::Cell });
        }
    }
}

pub(crate) fn renamed(shape: &Shape, from: &[TypeVar], to: &[TypeVar]) -> Shape {
    shape.substitute(from, &to.iter().map(|&variable| Shape::Var(variable)).collect::<Vec<_>>())
}

/// Removes a loan from each position that has it, and gives that position a new base.
fn replace_loan(shape: &Shape, loan: Loan, mut new_base: impl FnMut(Set, bool) -> Set) -> Shape {
    shape.map_positions(&mut |position| {
        let (these, others): (Vec<_>, _) = position.loans.iter().partition(|(one, _)| *one == loan);
        if these.is_empty() {
            return position.clone();
        }
        Position {
            base: new_base(position.base, these.iter().any(|&(_, takes)| takes)),
            loans: others,
        }
    })
}

/// The variable that a pattern binds to its whole value, if it binds no other.
pub(crate) fn sole_variable(pattern: &Pattern) -> Option<LocalId> {
    match &pattern.kind {
        PatternKind::Bind(local) => Some(*local),
        PatternKind::Mod(inner) => sole_variable(inner),
        _ => None,
    }
}
