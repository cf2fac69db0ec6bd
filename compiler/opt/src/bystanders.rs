//! Which operations may let other code see or change a variable or a cell.

use effc_met::Primitive;
use effc_xi::graph::{CallGraph, Node};
use effc_xi::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// A `var`, or any cell of a region, since two of those may be one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum State {
    Slot(Var),
    Cells,
}

/// A read or a write.
pub struct Access {
    pub state: State,
    /// The slot or the cell.
    pub place: Atom,
    pub written: Option<Atom>,
}

pub fn access(op: &Op) -> Option<Access> {
    let state = match op.kind {
        OpKind::Get | OpKind::Set => State::Slot(op.arguments[0].var()?),
        OpKind::Primitive(Primitive::GetRef | Primitive::SetRef, _) => State::Cells,
        _ => return None,
    };
    Some(Access { state, place: op.arguments[0], written: op.arguments.get(1).copied() })
}

pub struct Bystanders {
    graph: CallGraph,
    /// Code that leaves early, or lets a handler run, gives anyone the chance.
    leaving: FxHashSet<Node>,
    accessing: FxHashMap<State, FxHashSet<Node>>,
}

impl Bystanders {
    /// `None` if the program reads no reference from any state.
    pub fn new(program: &Program) -> Option<Bystanders> {
        let mut states = FxHashSet::default();
        program.body.visit(&mut |term| {
            states.extend(reference_read(term, &program.tables).map(|read| read.state))
        });
        if states.is_empty() {
            return None;
        }
        let graph = CallGraph::new(program);
        let leaving = graph.unwinding().into_iter().chain(graph.shifting()).collect();
        let accessing = |state| {
            let reach = match state {
                State::Slot(slot) => graph.reach(&graph.accesses[&slot], Node::State(slot)),
                State::Cells => graph.reach(&graph.cell_accesses, Node::Root),
            };
            (state, reach.nodes.into_iter().collect())
        };
        Some(Bystanders { accessing: states.into_iter().map(accessing).collect(), leaving, graph })
    }

    pub fn may_touch(&self, state: State, results: &[Var], op: &Op) -> bool {
        let is_bystander =
            |node| self.leaving.contains(&node) || self.accessing[&state].contains(&node);
        matches!(op.kind, OpKind::Shift { .. })
            || access(op).is_some_and(|access| access.state == state)
            || self.graph.node_of(results, op).is_some_and(is_bystander)
    }
}

/// The access, if the term begins by reading a counted reference.
pub fn reference_read(term: &Term, tables: &Tables) -> Option<Access> {
    let Term::Let(results, op, _) = term else { return None };
    access(op).filter(|access| access.written.is_none() && tables.rep(results[0]) == Rep::Ref)
}
