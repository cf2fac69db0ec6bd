//! Moves the value out of a variable that is written before anything else can read it.
//!
//! In `a := Array.set a i x` the array then has one holder, and is updated in place.

use crate::Context;
use effc_xi::graph::{CallGraph, Node};
use effc_xi::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many nodes are searched for the write.
const HORIZON: usize = 1000;

pub fn run(program: &mut Program, _: &mut Context) {
    let (mut reads, mut joins) = (Vec::new(), FxHashMap::default());
    program.body.visit(&mut |term| match term {
        Term::Let(results, op, rest)
            if op.kind == OpKind::Get && program.tables.rep(results[0]) == Rep::Ref =>
        {
            reads.extend(op.arguments[0].var().map(|slot| (results[0], slot, &**rest)));
        }
        Term::Join(group, _) => {
            joins.extend(group.functions.iter().map(|point| (point.name, &point.body)))
        }
        _ => {}
    });
    if reads.is_empty() {
        return;
    }
    let graph = CallGraph::new(program);
    // Code that leaves early, or lets a handler run, gives anyone the chance to look.
    let mut leaving = graph.unwinding();
    leaving.extend(graph.shifting());
    let mut readers: FxHashMap<Var, FxHashSet<Node>> = FxHashMap::default();
    let mut taken = FxHashSet::default();
    for (result, slot, rest) in reads {
        let reach =
            || graph.reach(&graph.reads[&slot], Node::State(slot)).nodes.into_iter().collect();
        let readers = &*readers.entry(slot).or_insert_with(reach);
        let may_look = |node| leaving.contains(&node) || readers.contains(&node);
        if is_overwritten(slot, rest, &joins, &graph, may_look) {
            taken.insert(result);
        }
    }
    program.body.rewrite(&mut |term| match term {
        Term::Let(results, op, _) if op.kind == OpKind::Get && taken.contains(&results[0]) => {
            op.kind = OpKind::Take
        }
        _ => {}
    });
}

fn is_overwritten(
    slot: Var,
    start: &Term,
    joins: &FxHashMap<Var, &Term>,
    graph: &CallGraph,
    may_look: impl Fn(Node) -> bool,
) -> bool {
    let (mut pending, mut seen) = (vec![start], FxHashSet::default());
    for _ in 0..HORIZON {
        let Some(term) = pending.pop() else { return true };
        match term {
            Term::Let(results, op, rest) => {
                let is_access = op.arguments.first() == Some(&Atom::Var(slot));
                if is_access && op.kind == OpKind::Set {
                    continue;
                }
                if is_access
                    || matches!(op.kind, OpKind::Shift { .. })
                    || graph.node_of(results, op).is_some_and(&may_look)
                {
                    return false;
                }
                pending.push(rest);
            }
            Term::Join(_, scope) => pending.push(scope),
            Term::Jump(target, _) => pending.extend(seen.insert(*target).then(|| joins[target])),
            Term::Return(_) | Term::Exit(..) => return false,
            _ => term.tails(|tail| pending.push(tail)),
        }
    }
    false
}
