//! Takes a variable out of the way of the shifts that capture it.
//!
//! The variable becomes a heap cell that is made with the outermost prompt which can capture it.
//! Each shift reads the cell first and writes it back when it is resumed, so that every copy of
//! the continuation has its own value, and only plain frames are left for CPS. One cell is enough
//! if the variable's scope is never on the stack twice. It must hold no function, which could hold
//! the cell in turn.

use crate::Context;
use effc_met::{Primitive, RuntimeFunction};
use effc_source::Span;
use effc_xi::graph::{CallGraph, Node};
use effc_xi::*;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Where things stand in a preorder of the program.
#[derive(Default)]
struct Positions {
    next: usize,
    /// The scope of each label.
    labels: FxHashMap<Var, Range<usize>>,
    /// The declaration of each slot, with the representation of its value.
    slots: FxHashMap<Var, (usize, Rep)>,
    /// The labels that are shifted to.
    shifted: IndexSet<Var>,
}

impl Positions {
    fn term(&mut self, term: &Term, tables: &Tables) {
        let start = self.next;
        self.next += 1;
        term.children(|child| self.term(child, tables));
        let Term::Let(results, op, _) = term else { return };
        match (&op.kind, op.arguments.first()) {
            (OpKind::Label { .. }, _) => _ = self.labels.insert(results[0], start..self.next),
            (OpKind::Variable(_), Some(&first)) => {
                self.slots.insert(op.blocks[0].parameters[0], (start, tables.rep_of(first)));
            }
            (OpKind::Shift { .. }, Some(&Atom::Var(label))) => _ = self.shifted.insert(label),
            _ => {}
        }
    }

    /// The one of some labels in whose scope the others and a slot are declared.
    fn outermost(&self, labels: &[Var], slot: Var) -> Option<Var> {
        let starts =
            || labels.iter().map(|label| self.labels[label].start).chain([self.slots[&slot].0]);
        labels
            .iter()
            .copied()
            .find(|label| starts().all(|start| self.labels[label].contains(&start)))
    }
}

#[derive(Clone, Copy)]
struct Cell {
    name: Var,
    rep: Rep,
}

#[derive(Default)]
struct Plan {
    /// By slot.
    cells: FxHashMap<Var, Cell>,
    /// By label: the cells that are made with it, and those that its shifts save.
    made: FxHashMap<Var, Vec<Cell>>,
    saved: FxHashMap<Var, Vec<Cell>>,
}

fn plan(program: &mut Program) -> Plan {
    let (mut positions, mut plan) = (Positions::default(), Plan::default());
    positions.term(&program.body, &program.tables);
    if positions.shifted.is_empty() || positions.slots.is_empty() {
        return plan;
    }
    let graph = CallGraph::new(program);
    let mut capturing: IndexMap<Var, Vec<Var>> = IndexMap::new();
    for &label in &positions.shifted {
        for node in graph.reach(&graph.shifts[&label], Node::PromptBody(label)).nodes {
            if let Node::State(slot) = node
                && positions.slots.contains_key(&slot)
            {
                capturing.entry(slot).or_default().push(label);
            }
        }
    }
    for (slot, labels) in capturing {
        let is_simple = |label: &Var| {
            !graph.is_reentrant(Node::PromptBody(*label))
                && !graph.marked.contains(label)
                && !graph.shared.contains(label)
        };
        if let Some(outermost) = positions.outermost(&labels, slot)
            && labels.iter().all(is_simple)
            && !graph.is_reentrant(Node::State(slot))
            && !graph.may_hold_function(slot)
        {
            let name = program.tables.fresh(program.tables.info(slot).name.clone(), Rep::Ref);
            let cell = Cell { name, rep: positions.slots[&slot].1 };
            plan.cells.insert(slot, cell);
            plan.made.entry(outermost).or_default().push(cell);
            labels.into_iter().for_each(|label| plan.saved.entry(label).or_default().push(cell));
        }
    }
    plan
}

impl Cell {
    fn create(self, span: Span, rest: Term) -> Term {
        let function =
            RuntimeFunction { name: "heap_cell".into(), consumes_first: true, located: false };
        let op = Op::new(
            OpKind::Primitive(Primitive::Runtime(function), vec![self.rep]),
            vec![Atom::Undefined],
            span,
        );
        Term::bind(vec![self.name], op, rest)
    }

    fn get(self, result: Var, span: Span, rest: Term) -> Term {
        let op =
            Op::new(OpKind::Primitive(Primitive::GetRef, Vec::new()), atoms(&[self.name]), span);
        Term::bind(vec![result], op, rest)
    }

    fn set(self, value: Atom, span: Span, rest: Term, tables: &mut Tables) -> Term {
        let op = Op::new(
            OpKind::Primitive(Primitive::SetRef, Vec::new()),
            vec![Atom::Var(self.name), value],
            span,
        );
        Term::bind(vec![tables.fresh("", Rep::Tag)], op, rest)
    }
}

pub fn run(program: &mut Program, context: &mut Context) {
    let plan = plan(program);
    if plan.cells.is_empty() {
        return;
    }
    context.rewrites += plan.cells.len();
    let tables = &mut program.tables;
    program.body.rewrite(&mut |term| {
        let Term::Let(results, op, rest) = term else { return };
        let (subject, span) = (op.arguments.first().and_then(|first| first.var()), op.span);
        let declared =
            op.blocks.first().and_then(|block| plan.cells.get(block.parameters.first()?));
        match (&op.kind, declared.or(subject.and_then(|slot| plan.cells.get(&slot)))) {
            (OpKind::Get, Some(cell)) => *term = cell.get(results[0], span, std::mem::take(rest)),
            (OpKind::Set, Some(cell)) => {
                *term = cell.set(op.arguments[1], span, std::mem::take(rest), tables)
            }
            (OpKind::Variable(_), Some(cell)) => {
                let scope = op.blocks.remove(0).body.then(
                    std::mem::take(results),
                    std::mem::take(rest),
                    tables,
                );
                *term = cell.set(op.arguments[0], span, scope, tables);
            }
            (OpKind::Label { .. }, _) => {
                for cell in plan.made.get(&results[0]).into_iter().flatten() {
                    *term = cell.create(span, std::mem::take(term));
                }
            }
            (OpKind::Shift { .. }, _) => {
                let cells = subject.and_then(|label| plan.saved.get(&label)).into_iter().flatten();
                let saved: Vec<_> =
                    cells.map(|&cell| (cell, tables.fresh("saved", cell.rep))).collect();
                for &(cell, value) in &saved {
                    **rest = cell.set(Atom::Var(value), span, std::mem::take(rest), tables);
                }
                saved
                    .into_iter()
                    .for_each(|(cell, value)| *term = cell.get(value, span, std::mem::take(term)));
            }
            _ => {}
        }
    });
}
