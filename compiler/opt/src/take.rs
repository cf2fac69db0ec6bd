//! Moves the value out of a variable or a cell that is written before anything else can read it.
//!
//! In `a := Array.set a i x` the array then has one holder, and is updated in place.
//! Where only some branches write, the others put the value back.

use crate::Context;
use crate::bystanders::{Access, Bystanders, State, access, reference_read};
use effc_met::Primitive;
use effc_source::Span;
use effc_xi::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many nodes are searched for the writes after one read.
const HORIZON: usize = 2000;

pub fn run(program: &mut Program, _: &mut Context) {
    let Some(bystanders) = Bystanders::new(program) else { return };
    let (mut joins, mut plans) = (FxHashMap::default(), FxHashMap::default());
    program.body.visit(&mut |term| match (term, reference_read(term, &program.tables)) {
        (Term::Let(results, _, rest), Some(read)) => {
            let mut search = Search {
                read,
                joins: &joins,
                inner_joins: FxHashMap::default(),
                bystanders: &bystanders,
                fuel: HORIZON,
            };
            plans.insert(results[0], search.plan(rest));
        }
        (Term::Join(group, _), _) => {
            joins.extend(group.functions.iter().map(|point| (point.name, &point.body)));
        }
        _ => {}
    });
    take(&mut program.body, &mut plans, &mut program.tables);
}

/// What is done in the term after a read.
enum Plan {
    /// Nothing, as it writes the place.
    Written,
    PutBack,
    /// It depends on the way taken at the next match or join point, for each of [`Term::tails`].
    Further(Vec<Plan>),
}

fn take(term: &mut Term, plans: &mut FxHashMap<Var, Plan>, tables: &mut Tables) {
    if let Term::Let(results, op, rest) = term
        && let Some(plan @ (Plan::Written | Plan::Further(_))) =
            results.first().and_then(|at| plans.remove(at))
        && let Some(read) = access(op)
    {
        put_back(plan, rest, &mut |term| {
            write(&read, Atom::Var(results[0]), op.span, term, tables)
        });
        match read.state {
            State::Slot(_) => op.kind = OpKind::Take,
            State::Cells => write(&read, Atom::Undefined, op.span, rest, tables),
        }
    }
    term.children_mut(|child| take(child, plans, tables));
}

fn put_back(plan: Plan, term: &mut Term, write: &mut impl FnMut(&mut Term)) {
    match plan {
        Plan::Written => {}
        Plan::PutBack => write(term),
        Plan::Further(plans) => {
            if let Term::Let(_, _, rest) | Term::Def(_, rest) = term {
                return put_back(Plan::Further(plans), rest, write);
            }
            let mut plans = plans.into_iter();
            term.tails_mut(|tail| put_back(plans.next().unwrap_or(Plan::Written), tail, write));
        }
    }
}

/// Makes a term begin by writing the place of a read.
fn write(read: &Access, value: Atom, span: Span, term: &mut Term, tables: &mut Tables) {
    let (kind, results) = match read.state {
        State::Slot(_) => (OpKind::Set, Vec::new()),
        State::Cells => {
            (OpKind::Primitive(Primitive::SetRef, Vec::new()), vec![tables.fresh("", Rep::Tag)])
        }
    };
    *term = Term::bind(results, Op::new(kind, vec![read.place, value], span), std::mem::take(term));
}

struct Search<'s, 'a> {
    read: Access,
    /// The join points around the read, and those after it that the search has passed.
    joins: &'s FxHashMap<Var, &'a Term>,
    inner_joins: FxHashMap<Var, &'a Term>,
    bystanders: &'s Bystanders,
    fuel: usize,
}

impl<'a> Search<'_, 'a> {
    fn plan(&mut self, term: &'a Term) -> Plan {
        if self.is_overwritten(term) {
            return Plan::Written;
        }
        let mut step = term;
        while let Term::Let(_, _, rest) | Term::Def(_, rest) = step {
            if self.fuel == 0 || self.is_exposed(step) {
                return Plan::PutBack;
            }
            (step, self.fuel) = (rest, self.fuel - 1);
        }
        let mut plans = Vec::new();
        match step {
            Term::Match(..) if self.fuel > 0 => step.tails(|arm| plans.push(self.plan(arm))),
            Term::Join(_, scope) if self.fuel > 0 => plans.push(self.plan(scope)),
            _ => {}
        }
        if plans.iter().all(|plan| matches!(plan, Plan::PutBack)) {
            return Plan::PutBack;
        }
        Plan::Further(plans)
    }

    fn is_exposed(&self, term: &Term) -> bool {
        matches!(term, Term::Let(results, op, _) if self.bystanders.may_touch(self.read.state, results, op))
    }

    fn is_overwritten(&mut self, start: &'a Term) -> bool {
        let (mut pending, mut seen) = (vec![start], FxHashSet::default());
        let place = self.read.place;
        let is_write = |op| access(op).is_some_and(|at| at.place == place && at.written.is_some());
        while let Some(term) = pending.pop() {
            let Some(fuel) = self.fuel.checked_sub(1) else { return false };
            self.fuel = fuel;
            match term {
                Term::Let(_, op, _) if is_write(op) => {}
                _ if self.is_exposed(term) => return false,
                Term::Join(group, scope) => {
                    self.inner_joins
                        .extend(group.functions.iter().map(|point| (point.name, &point.body)));
                    pending.push(scope);
                }
                Term::Jump(target, _) => {
                    // Around a loop, the same name may stand for another cell.
                    let outer = self.joins.get(target).filter(|_| self.read.state != State::Cells);
                    let Some(&body) = self.inner_joins.get(target).or(outer) else { return false };
                    pending.extend(seen.insert(*target).then_some(body));
                }
                Term::Return(_) | Term::Exit(..) => return false,
                _ => term.tails(|tail| pending.push(tail)),
            }
        }
        true
    }
}
