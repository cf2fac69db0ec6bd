//! Turns local functions into join points when every use is a tail call from where they stand.

use crate::Context;
use crate::census::{self, Census};
use effc_xi::*;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

pub fn run(program: &mut Program, context: &mut Context) {
    let mut survey = Survey {
        census: census::take(&program.body),
        bodies: UnionFind::new_empty(),
        tail_calls: FxHashMap::default(),
        joins: FxHashSet::default(),
    };
    survey.body(&program.body);
    context.rewrites += survey.joins.len();
    program.body.rewrite(&mut |term| {
        if let Some(op) = term.tail_call()
            && let Some(callee) = op.callee().filter(|callee| survey.joins.contains(callee))
        {
            *term = Term::Jump(callee, op.arguments[1..].to_vec());
        } else if matches!(term, Term::Def(group, _) if survey.joins.contains(&group.functions[0].name))
            && let Term::Def(mut group, rest) = std::mem::take(term)
        {
            group.functions.iter_mut().for_each(|function| function.results.clear());
            *term = Term::Join(group, rest);
        }
    });
}

struct Survey {
    census: Census,
    /// The bodies of functions and blocks. One that becomes a join point merges with its host.
    bodies: UnionFind<usize>,
    /// For each function, the bodies that tail-call it.
    tail_calls: FxHashMap<Var, Vec<usize>>,
    joins: FxHashSet<Var>,
}

impl Survey {
    fn body(&mut self, term: &Term) -> usize {
        let body = self.bodies.new_set();
        self.term(term, body);
        body
    }

    fn term(&mut self, term: &Term, body: usize) {
        if let Some(callee) = term.tail_call().and_then(Op::callee) {
            self.tail_calls.entry(callee).or_default().push(body);
        }
        term.tails(|tail| self.term(tail, body));
        match term {
            Term::Let(_, op, _) => op.blocks.iter().for_each(|block| _ = self.body(&block.body)),
            Term::Def(group, _) => self.group(group, body),
            _ => {}
        }
    }

    fn group(&mut self, group: &Group, host: usize) {
        let bodies: Vec<usize> = group.functions.iter().map(|f| self.body(&f.body)).collect();
        let allowed: FxHashSet<usize> =
            bodies.iter().chain([&host]).map(|&b| self.bodies.find(b)).collect();
        let is_join = |function: &Function| {
            self.tail_calls.get(&function.name).is_some_and(|callers| {
                callers.len() == self.census[function.name].total as usize
                    && callers.iter().all(|&caller| allowed.contains(&self.bodies.find(caller)))
            })
        };
        if group.functions.iter().all(is_join) {
            self.joins.extend(group.functions.iter().map(|function| function.name));
            bodies.iter().for_each(|&body| _ = self.bodies.union(host, body));
        }
    }
}
