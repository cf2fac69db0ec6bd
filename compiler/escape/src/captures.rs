//! What the value of a local variable may capture, for editors.

use crate::graph::Owner;
use crate::shape::Leaf;
use crate::terms::Analysis;
use effc_met::{Definition, GlobalId, LocalId, Program};

#[derive(Default)]
pub struct Captures {
    /// The variables, regions, capabilities and second-class parameters.
    pub owners: Vec<LocalId>,
    /// Whether it may also capture what came in from a caller.
    pub from_caller: bool,
}

/// Gives nothing if no value of the variable's type can capture, or the global has an error.
pub fn captures(program: &Program, global: GlobalId, local: LocalId) -> Option<Captures> {
    let Definition::Term(term) = &program[global].definition else { return None };
    if program[global].has_error() {
        return None;
    }
    let datas = crate::datas::Datas::new(program);
    let (habits, _) = crate::settle(program, &datas);
    let mut analysis = Analysis::new(program, &datas, &habits);
    analysis.solve(global, term);
    let leaves = analysis.shape_of(local)?.leaves(&datas);
    let sets: Vec<_> = (leaves.into_iter())
        .filter_map(|(leaf, variance)| match leaf {
            Leaf::Set(set) | Leaf::Holds(set) if variance.gives => Some(set),
            _ => None,
        })
        .collect();
    let mut captures = Captures::default();
    for owner in analysis.graph.owners_in(&sets) {
        match owner {
            Owner::Variable(local) | Owner::Region(local) | Owner::Capability(local) => {
                captures.owners.push(local);
            }
            Owner::Parameter(Some(local)) if !program[local].is_generated() => {
                captures.owners.push(local);
            }
            _ => captures.from_caller = true,
        }
    }
    (!sets.is_empty()).then_some(captures)
}
