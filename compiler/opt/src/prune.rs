//! Removes dead code, and splits groups so that only true cycles are recursive.
//!
//! Afterwards each definition comes after those that it uses, so the simplifier works bottom-up.

use crate::Context;
use effc_xi::*;
use petgraph::graph::{DiGraph, NodeIndex};

pub fn run(program: &mut Program, _: &mut Context) {
    prune(&mut program.body, &program.tables, &mut Marks::default());
}

/// The variables that are used so far, as terms are walked from their ends.
#[derive(Default)]
pub struct Marks {
    used: VarMap<bool>,
    /// For a member of an open recursive group: that group's depth, and its position in it.
    members: VarMap<Option<(usize, NodeIndex)>>,
    groups: Vec<OpenGroup>,
}

struct OpenGroup {
    /// The member whose body is being pruned.
    current: Option<NodeIndex>,
    /// The members that are used, and not yet pruned.
    pending: Vec<NodeIndex>,
    mentions: DiGraph<(), ()>,
}

impl Marks {
    fn mark(&mut self, var: Var) {
        let is_new = !std::mem::replace(&mut self.used[var], true);
        if let Some((depth, member)) = self.members[var] {
            let group = &mut self.groups[depth];
            group.pending.extend(is_new.then_some(member));
            if let Some(current) = group.current {
                group.mentions.add_edge(current, member, ());
            }
        }
    }

    fn take(&mut self, var: Var) -> bool {
        std::mem::take(&mut self.used[var])
    }
}

pub fn prune(term: &mut Term, tables: &Tables, marks: &mut Marks) {
    match term {
        Term::Let(results, op, rest) => {
            prune(rest, tables, marks);
            let used = results.iter().filter(|&&result| marks.take(result)).count();
            let only_reads =
                matches!(op.kind, OpKind::Get | OpKind::Label { .. } | OpKind::Lookup { .. });
            if used == 0 && (only_reads || op.is_pure(tables)) {
                *term = std::mem::take(rest);
                return;
            }
            op.blocks.iter_mut().for_each(|block| prune(&mut block.body, tables, marks));
        }
        Term::Def(..) | Term::Join(..) => return prune_group(term, tables, marks),
        _ => term.tails_mut(|tail| prune(tail, tables, marks)),
    }
    term.uses(|var| marks.mark(var));
}

fn prune_group(term: &mut Term, tables: &Tables, marks: &mut Marks) {
    let wrap = if matches!(term, Term::Def(..)) { Term::Def } else { Term::Join };
    let (Term::Def(group, rest) | Term::Join(group, rest)) = term else { return };
    if !group.recursive {
        prune(rest, tables, marks);
        group.functions.retain(|function| marks.take(function.name));
        group.functions.iter_mut().for_each(|function| prune(&mut function.body, tables, marks));
        if group.functions.is_empty() {
            *term = std::mem::take(rest);
        }
        return;
    }
    let (depth, mut mentions) = (marks.groups.len(), DiGraph::new());
    for function in &group.functions {
        marks.used[function.name] = false;
        marks.members[function.name] = Some((depth, mentions.add_node(())));
    }
    marks.groups.push(OpenGroup { current: None, pending: Vec::new(), mentions });
    prune(rest, tables, marks);
    while let Some(member) = marks.groups[depth].pending.pop() {
        marks.groups[depth].current = Some(member);
        prune(&mut group.functions[member.index()].body, tables, marks);
    }
    let mentions = marks.groups.pop().expect("the group is open").mentions;
    let keep = |function: Function| {
        marks.members[function.name] = None;
        marks.take(function.name).then_some(function)
    };
    let mut functions: Vec<_> = group.functions.drain(..).map(keep).collect();
    let mut result = std::mem::take(&mut **rest);
    for mut cycle in petgraph::algo::tarjan_scc(&mentions).into_iter().rev() {
        cycle.sort();
        let recursive = cycle.len() > 1 || mentions.contains_edge(cycle[0], cycle[0]);
        let functions: Vec<_> =
            cycle.iter().filter_map(|at| functions[at.index()].take()).collect();
        if !functions.is_empty() {
            result = wrap(Group { recursive, functions }, Box::new(result));
        }
    }
    *term = result;
}
