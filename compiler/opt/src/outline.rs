//! Cuts a very long function into pieces, each of which tail-calls the next.
//!
//! LLVM's time is quadratic in the size of a function. A piece cannot jump to a join point of
//! another, so some long functions stay whole.

use crate::Context;
use effc_xi::*;
use rustc_hash::FxHashMap;

/// Large enough that a piece counts and allocates by calls, which compile much faster.
const PIECE: usize = 2200;
/// A piece that needs more values than this is not worth its call.
const MOST_PASSED: usize = 24;

pub fn run(program: &mut Program, _: &mut Context) {
    let (mut is_join, mut is_function) = (VarMap::default(), VarMap::default());
    program.body.visit(&mut |term| match term {
        Term::Join(group, _) => group.functions.iter().for_each(|at| is_join[at.name] = true),
        Term::Def(group, _) => group.functions.iter().for_each(|at| is_function[at.name] = true),
        _ => {}
    });
    // Until the end, a piece has a body that only mentions its free variables, so that no attempt
    // walks it again.
    let mut bodies = FxHashMap::default();
    program.body.rewrite(&mut |term| {
        let Term::Def(group, _) = term else { return };
        for Function { name, results, body, span, .. } in &mut group.functions {
            cut(body, &mut |rest| {
                let free = rest.free_vars();
                let passed = free.iter().filter(|&&var| !is_function[var]).count();
                let is_possible = passed <= MOST_PASSED && !free.iter().any(|&var| is_join[var]);
                if is_possible {
                    let name = program.tables.refresh(*name);
                    let call = program.tables.tail(Op::call(Atom::Var(name), [], *span), results);
                    bodies.insert(name, std::mem::take(rest));
                    let (parameters, results, body) =
                        (Vec::new(), results.clone(), Term::Return(atoms(&free)));
                    *rest =
                        Term::def(Function { name, parameters, results, body, span: *span }, call);
                }
                is_possible
            });
        }
    });
    restore(&mut program.body, &mut bodies);
}

fn restore(term: &mut Term, bodies: &mut FxHashMap<Var, Term>) {
    if let Term::Def(group, _) = term
        && let Some(body) = bodies.remove(&group.functions[0].name)
    {
        group.functions[0].body = body;
    }
    term.children_mut(|child| restore(child, bodies));
}

/// Gives the size of the piece that the term now begins, and the size for the next attempt. An
/// attempt walks the piece, so each refusal puts the next one further off.
fn cut(term: &mut Term, attempt: &mut impl FnMut(&mut Term) -> bool) -> (usize, usize) {
    let (mut size, mut due) = (1, PIECE);
    term.tails_mut(|tail| {
        let (tail_size, tail_due) = cut(tail, attempt);
        (size, due) = (size + tail_size, due.max(tail_due));
    });
    match size >= due {
        true if attempt(term) => (1, PIECE),
        true => (size, size + size / 4),
        false => (size, due),
    }
}
