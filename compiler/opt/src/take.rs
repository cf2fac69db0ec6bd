//! Moves the value out of a variable or a cell that is written before anything else can read it.
//!
//! In `a := Array.set a i x` the array then has one holder, and is updated in place.

use crate::Context;
use crate::bystanders::{Access, Bystanders, State, access, reference_read};
use effc_met::Primitive;
use effc_xi::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many nodes are searched for the write.
const HORIZON: usize = 1000;

pub fn run(program: &mut Program, _: &mut Context) {
    let Some(bystanders) = Bystanders::new(program) else { return };
    let (mut joins, mut taken) = (FxHashMap::default(), FxHashSet::default());
    program.body.visit(&mut |term| match (term, reference_read(term, &program.tables)) {
        (Term::Let(results, _, rest), Some(read))
            if is_overwritten(&read, rest, &joins, &bystanders) =>
        {
            taken.insert(results[0]);
        }
        (Term::Join(group, _), _) => {
            joins.extend(group.functions.iter().map(|point| (point.name, &point.body)));
        }
        _ => {}
    });
    program.body.rewrite(&mut |term| {
        let Term::Let(results, op, rest) = term else { return };
        if !results.first().is_some_and(|result| taken.contains(result)) {
            return;
        }
        if op.kind == OpKind::Get {
            op.kind = OpKind::Take;
            return;
        }
        let set = OpKind::Primitive(Primitive::SetRef, Vec::new());
        let clear = Op::new(set, vec![op.arguments[0], Atom::Undefined], op.span);
        **rest = Term::bind(vec![program.tables.fresh("", Rep::Tag)], clear, std::mem::take(rest));
    });
}

fn is_overwritten(
    read: &Access,
    start: &Term,
    joins: &FxHashMap<Var, &Term>,
    bystanders: &Bystanders,
) -> bool {
    let (mut pending, mut seen) = (vec![start], FxHashSet::default());
    let mut inner_joins = FxHashMap::default();
    for _ in 0..HORIZON {
        let Some(term) = pending.pop() else { return true };
        match term {
            Term::Let(_, op, _)
                if access(op).is_some_and(|at| at.place == read.place && at.written.is_some()) => {}
            Term::Let(results, op, _) if bystanders.may_touch(read.state, results, op) => {
                return false;
            }
            Term::Join(group, scope) => {
                inner_joins.extend(group.functions.iter().map(|point| (point.name, &point.body)));
                pending.push(scope);
            }
            Term::Jump(target, _) => match inner_joins.get(target) {
                Some(&body) => pending.extend(seen.insert(*target).then_some(body)),
                // Around a loop, the same name may stand for another cell.
                None if read.state == State::Cells => return false,
                None => pending.extend(seen.insert(*target).then(|| joins[target])),
            },
            Term::Return(_) | Term::Exit(..) => return false,
            _ => term.tails(|tail| pending.push(tail)),
        }
    }
    false
}
