//! Which code certainly looks up no dynamic handler.
//!
//! Only such code may run in place of a clause: a lookup would see the marks between the
//! operation and its handler, which the clause must not.

use effc_xi::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Quiet {
    /// The quiet functions; `None` if the program has no dynamic effect.
    functions: Option<FxHashSet<Var>>,
}

/// An operation's block is always quiet: where it is not, it leaves the stack first.
fn callee_of(op: &Op, tables: &Tables) -> Option<Var> {
    op.callee().filter(|&callee| !tables.info(callee).is_capability)
}

/// Before handlers are lowered, each shift is to the nearest prompt of a shared label.
fn searches(op: &Op) -> bool {
    matches!(op.kind, OpKind::Lookup { .. } | OpKind::Shift { .. })
}

/// Calls `f` on the operations that run when a term does.
fn for_each_op<'a>(term: &'a Term, f: &mut impl FnMut(&'a Op)) {
    term.visit_tails(&mut |node| {
        if let Term::Let(_, op, _) = node {
            f(op);
        }
    });
}

fn with_nested<'a>(op: &'a Op, f: &mut dyn FnMut(&'a Op)) {
    f(op);
    op.blocks.iter().for_each(|block| for_each_op(&block.body, &mut |op| with_nested(op, f)));
}

impl Quiet {
    pub fn new(program: &Program) -> Quiet {
        if program.tables.dynamic_effects.is_empty() {
            return Quiet { functions: None };
        }
        let (mut quiet, mut noisy) = (FxHashSet::default(), Vec::new());
        let mut callers: FxHashMap<Var, Vec<Var>> = FxHashMap::default();
        program.body.visit(&mut |term| {
            let Term::Def(group, _) = term else { return };
            for function in &group.functions {
                quiet.insert(function.name);
                let mut note = |op: &Op| match callee_of(op, &program.tables) {
                    Some(callee) => callers.entry(callee).or_default().push(function.name),
                    None if searches(op) => noisy.push(function.name),
                    None => {}
                };
                for_each_op(&function.body, &mut |op| with_nested(op, &mut note));
            }
        });
        noisy.extend(callers.keys().filter(|callee| !quiet.contains(callee)));
        while let Some(function) = noisy.pop() {
            quiet.remove(&function);
            noisy.extend(callers.remove(&function).unwrap_or_default());
        }
        Quiet { functions: Some(quiet) }
    }

    pub fn op(&self, op: &Op, tables: &Tables) -> bool {
        let Some(functions) = &self.functions else { return true };
        let mut is_quiet = true;
        with_nested(op, &mut |op| {
            is_quiet &= !searches(op)
                && callee_of(op, tables).is_none_or(|callee| functions.contains(&callee));
        });
        is_quiet
    }

    /// Whether a term is quiet but for its calls of a resumption.
    pub fn term(&self, term: &Term, resume: Var, tables: &Tables) -> bool {
        let mut is_quiet = true;
        for_each_op(term, &mut |op| is_quiet &= op.callee() == Some(resume) || self.op(op, tables));
        is_quiet
    }
}
