//! Turns a `var` that no function or block captures into parameters of join points.
//!
//! Its value is then part of the continuation like any other, so that a resumption copies it for
//! free, and the end of its scope is in tail position again.

use crate::{Context, census};
use effc_xi::*;
use rustc_hash::FxHashMap;

pub fn run(program: &mut Program, context: &mut Context) {
    let census = census::take(&program.body);
    program.body.rewrite(&mut |term| {
        let Term::Let(results, op, rest) = term else { return };
        let (OpKind::Variable(_), [block]) = (&op.kind, &mut op.blocks[..]) else { return };
        let slot = block.parameters[0];
        let mut accesses = 0;
        block.body.visit_tails(&mut |node| accesses += u32::from(access(node, slot).is_some()));
        if accesses < census[slot].total {
            return;
        }
        let tables = &mut program.tables;
        let mut body = std::mem::take(&mut block.body);
        let rep = tables.rep_of(op.arguments[0]);
        let mut threader = Threader { slot, rep, tables, incoming: FxHashMap::default() };
        threader.thread(&mut body, op.arguments[0]);
        let incoming = threader.incoming;
        body.rewrite_tails(&mut |node| {
            if let Term::Jump(target, arguments) = node
                && let Some(Incoming::Same(_)) = incoming.get(target)
            {
                arguments.pop();
            }
        });
        *term = body.then(std::mem::take(results), std::mem::take(rest), tables);
        context.rewrites += 1;
    });
}

fn access(term: &Term, slot: Var) -> Option<&Op> {
    let Term::Let(_, op, _) = term else { return None };
    let is_access = matches!(op.kind, OpKind::Get | OpKind::Set);
    (is_access && op.arguments[0] == Atom::Var(slot)).then_some(op)
}

/// The values that the variable has at the jumps to a join point.
#[derive(Clone, Copy, PartialEq)]
enum Incoming {
    Same(Atom),
    Different,
}

struct Threader<'a> {
    slot: Var,
    rep: Rep,
    tables: &'a mut Tables,
    incoming: FxHashMap<Var, Incoming>,
}

impl Threader<'_> {
    fn thread(&mut self, term: &mut Term, value: Atom) {
        let is_access = access(term, self.slot).is_some();
        match term {
            Term::Let(results, op, rest) if is_access => {
                self.thread(rest, op.arguments.get(1).copied().unwrap_or(value));
                let (results, rest) = (std::mem::take(results), std::mem::take(&mut **rest));
                *term = match results[..] {
                    [] => rest,
                    _ => Term::alias(results, vec![value], rest, self.tables),
                };
            }
            Term::Jump(target, arguments) => {
                arguments.push(value);
                let incoming = self.incoming.entry(*target).or_insert(Incoming::Same(value));
                if *incoming != Incoming::Same(value) {
                    *incoming = Incoming::Different;
                }
            }
            Term::Join(group, scope) => {
                if group.recursive {
                    self.incoming
                        .extend(group.functions.iter().map(|at| (at.name, Incoming::Different)));
                }
                self.thread(scope, value);
                group.functions.iter_mut().for_each(|point| self.join_point(point, value));
            }
            _ => term.tails_mut(|tail| self.thread(tail, value)),
        }
    }

    /// It needs no parameter if every jump has the value that the variable had `before` it.
    fn join_point(&mut self, point: &mut Function, before: Atom) {
        let value = match self.incoming.get(&point.name) {
            Some(&Incoming::Same(value)) if value == before => value,
            _ => {
                self.incoming.insert(point.name, Incoming::Different);
                let parameter =
                    self.tables.fresh(self.tables.info(self.slot).name.clone(), self.rep);
                point.parameters.push(parameter);
                Atom::Var(parameter)
            }
        };
        self.thread(&mut point.body, value);
    }
}
