//! Which calls are replaced by the callee's body.

use super::Simplifier;
use crate::census;
use crate::prune::prune;
use effc_xi::*;

/// A function of at most so many nodes is inlined at every call.
const SMALL: usize = 16;
/// The limit for an operation's block, and for a call that passes a function or a constructor.
const WORTHWHILE: usize = 60;
/// The limit for a function that builds an object which its caller takes apart at once.
const CANCELLING: usize = 100;
/// The limit for a top-level function with one call, and for the function that takes it in. They
/// keep the time for a chain of such functions linear, here and in LLVM.
const CALLED_ONCE: usize = 400;
const HOST: usize = 2000;

/// A function that reaches itself through a data type can be inlined without end.
const DEEPEST: u8 = 16;

pub struct Template {
    function: Function,
    size: usize,
    builds_result: bool,
}

impl Template {
    fn new(function: Function) -> Template {
        let mut builds_result = false;
        function.body.visit_tails(&mut |node| {
            builds_result |= matches!(node, Term::Let(results, op, rest)
                if matches!(op.kind, OpKind::Construct(_)) && rest.returns(results));
        });
        Template { size: function.body.size(), builds_result, function }
    }
}

/// Whether a member of a recursive group only passes its arguments on to one that does more.
fn is_forwarder(function: &Function, group: &Group) -> bool {
    let callee = function.body.tail_call().and_then(Op::callee);
    let is_worker =
        |callee| group.functions.iter().any(|f| f.name == callee && f.body.tail_call().is_none());
    callee.is_some_and(is_worker)
}

impl Simplifier<'_> {
    pub(super) fn definitions(&mut self, mut group: Group, rest: Term) -> Term {
        if group.recursive {
            for function in group.functions.iter().filter(|function| is_forwarder(function, &group))
            {
                self.templates.insert(function.name, Template::new(function.clone()));
            }
            group.functions.iter_mut().for_each(|function| self.function(function));
            return Term::Def(group, Box::new(self.term(rest)));
        }
        let mut names = Vec::new();
        for mut function in group.functions {
            let (name, uses) = (function.name, self.census[function.name]);
            if (uses.total, uses.calls) == (1, 1) && self.host_size.is_some() {
                self.called_once.insert(name, function);
                continue;
            }
            self.function(&mut function);
            prune(&mut function.body, self.tables, &mut self.marks);
            self.templates.insert(name, Template::new(function));
            names.push(name);
        }
        let rest = self.term(rest);
        let templates = names.iter().rev().filter_map(|name| self.templates.remove(name));
        templates.fold(rest, |rest, template| Term::def(template.function, rest))
    }

    fn function(&mut self, function: &mut Function) {
        let is_top_level = self.host_size.is_none();
        if is_top_level {
            self.host_size = Some(function.body.size());
        }
        self.in_place(&mut function.body);
        if is_top_level {
            self.host_size = None;
        }
    }

    pub(super) fn call(&mut self, results: Vec<Var>, op: Op, rest: Term) -> Term {
        let (Some(callee), arguments) = (op.callee(), &op.arguments[1..]) else {
            return Term::Unreachable;
        };
        let depth = self.tables.info(results[0]).inlining_depth;
        let (parameters, mut body) = if let Some(function) = self.called_once.remove(&callee) {
            (function.parameters, function.body)
        } else if depth < DEEPEST
            && self.should_copy(callee, arguments, self.is_matched(results[0], &rest))
        {
            let body = self.templates[&callee].function.instantiate(arguments, self.tables);
            census::add(&body, &mut self.census);
            body.visit(&mut |node| match node {
                Term::Let(results, op, _) if op.kind == OpKind::Call => {
                    self.tables.vars[results[0].index()].inlining_depth = depth + 1;
                }
                _ => {}
            });
            (Vec::new(), body)
        } else {
            return Term::bind(results, op, self.term(rest));
        };
        for used in op.arguments.iter().filter_map(|atom| atom.var()) {
            // A count that reaches 1 here must not pass for exact.
            let uses = &mut self.census[used];
            (uses.total, uses.calls) = (uses.total.saturating_sub(1), 0);
        }
        if !rest.returns(&results) {
            let join = self.tables.fresh("next", Rep::Int);
            self.census[join].total = body.return_to(join);
            body = Term::join(Function::join(join, results, rest), body);
        }
        self.with(&parameters, arguments, body)
    }

    /// Whether a term begins by matching a value, or by passing it to a loop that does.
    fn is_matched(&self, value: Var, term: &Term) -> bool {
        match term {
            Term::Jump(target, arguments) => {
                self.loop_heads.get(target).is_some_and(|&at| arguments[at] == Atom::Var(value))
            }
            other => matches!(other, Term::Match(Atom::Var(scrutinee), ..) if *scrutinee == value),
        }
    }

    fn should_copy(&mut self, callee: Var, arguments: &[Atom], is_matched: bool) -> bool {
        let (Some(template), Some(host)) = (self.templates.get(&callee), self.host_size) else {
            return false;
        };
        let is_known = |atom: &Atom| {
            atom.var()
                .is_some_and(|var| self.templates.contains_key(&var) || self.shapes[var].is_some())
        };
        let is_worthwhile =
            self.tables.info(callee).is_capability || arguments.iter().any(is_known);
        let limit = match (is_matched && template.builds_result, is_worthwhile) {
            (true, _) => CANCELLING,
            (_, true) => WORTHWHILE,
            _ => SMALL,
        };
        let (size, uses) = (template.size, self.census[callee].total as usize);
        let is_last_use = uses == 1 && size <= CALLED_ONCE && host + size <= HOST;
        let is_cheap = match self.selected_arm(&template.function, arguments) {
            // Each use may well pick an arm of its own, so that nothing is duplicated.
            Some((arm, arms)) => arm.size() <= limit || (uses <= arms && size <= CALLED_ONCE),
            None => size <= limit,
        };
        let charge = if is_last_use { 1 } else { size };
        let copies = (is_last_use || is_cheap) && self.context.afford(charge);
        self.host_size = Some(host + if copies { size } else { 0 });
        copies
    }

    /// If a function begins by matching a known argument: the arm that runs, and how many it has.
    fn selected_arm<'f>(
        &self,
        function: &'f Function,
        arguments: &[Atom],
    ) -> Option<(&'f Term, usize)> {
        let Term::Match(_, arms, _) = &function.body else { return None };
        let case = self.shape(arguments[function.matched_parameter()?])?.case;
        Some((&arms.iter().find(|arm| arm.case == case)?.body, arms.len()))
    }
}
