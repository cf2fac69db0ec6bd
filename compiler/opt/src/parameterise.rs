//! Gives a variable to a handler that threads its state through functions.
//!
//! `(handle M with { op x r => fun s -> r y t }) s0` becomes
//! `var s = s0 in handle M with { op x r => s := t; r y }`, whose clauses resume in tail position.
//! The original computes `t` after `r y` has run to the next operation, so `t` must be pure.

use crate::Context;
use crate::census::{self, Census};
use effc_source::Span;
use effc_xi::*;

pub fn run(program: &mut Program, context: &mut Context) {
    let census = census::take(&program.body);
    let mut rewriter = Rewriter { census, tables: &mut program.tables };
    program
        .body
        .rewrite(&mut |term| context.rewrites += usize::from(rewriter.handler(term).is_some()));
}

struct Rewriter<'a> {
    tables: &'a mut Tables,
    census: Census,
}

/// The function that a term does nothing but define and return, once it has unpacked some values.
fn returned_function(term: &Term) -> Option<&Function> {
    match term {
        Term::Match(_, arms, None) if arms.len() == 1 => returned_function(&arms[0].body),
        Term::Def(Group { recursive: false, functions }, rest) => match &functions[..] {
            [function] if function.parameters.len() == 1 && rest.returns(&[function.name]) => {
                Some(function)
            }
            _ => None,
        },
        _ => None,
    }
}

fn curried(body: &Term) -> impl Iterator<Item = &Function> {
    std::iter::successors(returned_function(body), |function| returned_function(&function.body))
}

/// Replaces such a term by the function's body, with its parameter read from a slot.
fn read_parameter(term: &mut Term, slot: Var, span: Span) -> &mut Term {
    if let Term::Def(group, _) = term {
        let Function { parameters, body, .. } = group.functions.remove(0);
        *term = Term::bind(parameters, Op::new(OpKind::Get, vec![Atom::Var(slot)], span), body);
    }
    match term {
        Term::Match(_, arms, _) => read_parameter(&mut arms[0].body, slot, span),
        Term::Let(_, _, body) => body,
        _ => unreachable!("the term returns a function"),
    }
}

impl Rewriter<'_> {
    /// If `term` applies `function` to so many arguments, with only pure steps between: the last
    /// result, and what follows it.
    fn applications<'t>(
        &self,
        function: Var,
        count: usize,
        term: &'t Term,
    ) -> Option<(Var, &'t Term)> {
        match term {
            _ if count == 0 => Some((function, term)),
            _ if self.census[function].total != 1 => None,
            Term::Let(results, op, rest)
                if op.callee() == Some(function) && op.arguments.len() == 2 =>
            {
                self.applications(results[0], count - 1, rest)
            }
            Term::Let(_, op, rest) if op.is_pure(self.tables) => {
                self.applications(function, count, rest)
            }
            Term::Def(_, rest) => self.applications(function, count, rest),
            _ => None,
        }
    }

    /// Removes those applications, and lets `finish` rewrite what follows, given their arguments.
    fn unapply(
        term: &mut Term,
        mut function: Var,
        count: usize,
        finish: impl FnOnce(Vec<Atom>, &mut Term),
    ) {
        let (mut arguments, mut term) = (Vec::new(), term);
        while arguments.len() < count {
            if let Term::Let(results, op, rest) = term
                && op.callee() == Some(function)
            {
                arguments.push(op.arguments[1]);
                function = results[0];
                *term = std::mem::take(rest);
            } else if let Term::Let(_, _, rest) | Term::Def(_, rest) = term {
                term = rest;
            } else {
                unreachable!("the applications were found before");
            }
        }
        finish(arguments, term);
    }

    /// The last result of `return resume(value)(state)..`.
    fn resumption(&self, term: &Term, resume: Var, count: usize) -> Option<Var> {
        let Term::Let(results, op, rest) = term else { return None };
        let (last, rest) = self.applications(results.first().copied()?, count, rest)?;
        (op.callee() == Some(resume) && rest.returns(&[last])).then_some(last)
    }

    /// How many parameters the handler has, if every clause that resumes passes them all on.
    fn parameter_count(&self, clauses: &[Block]) -> Option<usize> {
        let resuming =
            || clauses.iter().filter(|clause| self.census[clause.parameters[1]].total > 0);
        let count = resuming().map(|clause| curried(&clause.body).count()).min()?;
        let is_threaded = |clause: &Block| {
            let (resume, mut found) = (clause.parameters[1], 0);
            curried(&clause.body).nth(count - 1).expect("it has as many").body.visit_tails(
                &mut |node| {
                    found += u32::from(self.resumption(node, resume, count).is_some());
                },
            );
            found == self.census[resume].total
        };
        (count > 0 && resuming().all(is_threaded)).then_some(count)
    }

    fn handler(&mut self, term: &mut Term) -> Option<()> {
        let Term::Let(results, op, rest) = term else { return None };
        let OpKind::Handle(handler) = &op.kind else { return None };
        let count = self.parameter_count(&op.blocks[2..]).filter(|_| !handler.shallow)?;
        let (last, _) = self.applications(results[0], count, rest)?;
        let Term::Let(results, mut op, mut rest) = std::mem::take(term) else { return None };
        Self::unapply(&mut rest, results[0], count, |initial, after| {
            let (answer, span) = (self.tables.rep(last), op.span);
            let slot = |&value| (self.tables.fresh("state", Rep::Slot), self.tables.rep_of(value));
            let slots: Vec<(Var, Rep)> = initial.iter().map(slot).collect();
            op.blocks[1..].iter_mut().for_each(|block| self.clause(block, &slots, answer, span));
            let declared =
                slots.iter().zip(initial).rev().fold(op, |inner, (&(slot, _), value)| Op {
                    blocks: vec![Block {
                        parameters: vec![slot],
                        body: self.tables.tail(inner, &[answer]),
                    }],
                    ..Op::new(OpKind::Variable(Place::Frame), vec![value], span)
                });
            *after = Term::bind(vec![last], declared, std::mem::take(after));
        });
        *term = *rest;
        Some(())
    }

    fn clause(&mut self, block: &mut Block, slots: &[(Var, Rep)], answer: Rep, span: Span) {
        let Some(&resume) =
            block.parameters.get(1).filter(|&&resume| self.census[resume].total > 0)
        else {
            return self.apply_to_state(&mut block.body, slots, answer, span);
        };
        let body =
            slots.iter().fold(&mut block.body, |body, &(slot, _)| read_parameter(body, slot, span));
        body.rewrite_tails(&mut |node| {
            let Some(last) = self.resumption(node, resume, slots.len()) else { return };
            let Term::Let(results, call, mut rest) = std::mem::take(node) else { return };
            Self::unapply(&mut rest, results[0], slots.len(), |states, after| {
                let resumed = Term::bind(vec![last], call, std::mem::take(after));
                *after = slots.iter().zip(states).fold(resumed, |rest, (&(slot, _), state)| {
                    Term::bind(
                        Vec::new(),
                        Op::new(OpKind::Set, vec![Atom::Var(slot), state], span),
                        rest,
                    )
                });
            });
            *node = *rest;
        });
    }

    /// Applies the function that a term returns to the current state.
    fn apply_to_state(&mut self, body: &mut Term, slots: &[(Var, Rep)], answer: Rep, span: Span) {
        for (position, &(slot, rep)) in slots.iter().enumerate() {
            let (function, state) = (self.tables.fresh("", Rep::Ref), self.tables.fresh("", rep));
            let result = if position + 1 == slots.len() { answer } else { Rep::Ref };
            let call = self
                .tables
                .tail(Op::call(Atom::Var(function), [Atom::Var(state)], span), &[result]);
            let read =
                Term::bind(vec![state], Op::new(OpKind::Get, vec![Atom::Var(slot)], span), call);
            *body = std::mem::take(body).then(vec![function], read, self.tables);
        }
    }
}
