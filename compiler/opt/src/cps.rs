//! Selective CPS, after *Compiling effect handlers in capability-passing style*.
//!
//! The functions that can be on the stack between a prompt and its shifts get a continuation
//! parameter, and then the prompt is gone: a resumption is an ordinary function. That needs every
//! shift to mean the nearest run of its prompt, with nothing but plain frames between. A prompt in
//! between is converted first, if it can be, so each run removes one layer of handlers.

use crate::Context;
use crate::report::Obstacle;
use effc_source::Span;
use effc_xi::flow::{Flow, Target};
use effc_xi::graph::{CallGraph, Node};
use effc_xi::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub fn run(program: &mut Program, context: &mut Context) {
    let mut shifts = Vec::new();
    program.body.visit(&mut |term| {
        if let Term::Let(_, op @ Op { kind: OpKind::Shift { .. }, .. }, _) = term {
            shifts.extend(op.arguments[0].var().map(|label| (label, op.span)));
        }
    });
    if shifts.is_empty() {
        return;
    }
    let graph = CallGraph::new(program);
    let mut plan = Plan::default();
    for (label, span) in shifts {
        context.report.note_conversion(span, plan.consider(label, &graph));
    }
    context.rewrites += plan.labels.len();
    let (answers, exits) = (answers(program), FxHashMap::default());
    Converter { plan, answers, exits, flow: &graph.flow, tables: &mut program.tables }
        .term(&mut program.body, None);
}

/// For each label, the representation of its prompt's result.
pub fn answers(program: &Program) -> FxHashMap<Var, Rep> {
    let mut answers = FxHashMap::default();
    program.body.visit(&mut |term| {
        let Term::Let(results, op, _) = term else { return };
        match (&op.kind, op.arguments.first()) {
            (OpKind::Prompt(..), Some(&Atom::Var(label))) => {
                answers.insert(label, program.tables.rep(results[0]));
            }
            // A shared label may outlast all its prompts.
            (OpKind::Label { is_shared: true, .. }, _) => _ = answers.insert(results[0], Rep::Ref),
            _ => {}
        }
    });
    answers
}

#[derive(Default)]
struct Plan {
    verdicts: FxHashMap<Var, Result<(), Obstacle>>,
    /// The prompts to convert in this run.
    labels: FxHashSet<Var>,
    /// The functions that get a continuation, and for which prompt.
    targets: FxHashMap<Target, Var>,
}

impl Plan {
    /// Plans the conversion of a prompt, or else of those in its way.
    fn consider(&mut self, label: Var, graph: &CallGraph) -> Result<(), Obstacle> {
        if let Some(&verdict) = self.verdicts.get(&label) {
            return verdict;
        }
        self.verdicts.insert(label, Err(Obstacle::Reentrant));
        let verdict = self.plan(label, graph);
        self.verdicts.insert(label, verdict);
        verdict
    }

    fn plan(&mut self, label: Var, graph: &CallGraph) -> Result<(), Obstacle> {
        if graph.marked.contains(&label) {
            return Err(Obstacle::Dynamic);
        }
        let reach = graph.reach_of_label(label);
        if !reach.is_innermost {
            return Err(Obstacle::Reentrant);
        }
        let (mut targets, mut between) = (Vec::new(), Vec::new());
        for node in reach.nodes {
            match node {
                Node::PromptBody(own) if own == label => {}
                Node::PromptBody(other) | Node::Prompt(other) if other != label => {
                    between.push(other)
                }
                Node::Functions(target) => {
                    between.extend(graph.resumptions.get(&target));
                    targets.push(target);
                }
                Node::State(_) => return Err(Obstacle::State),
                _ => return Err(Obstacle::SharedCode),
            }
        }
        for &other in &between {
            self.consider(other, graph).map_err(|_| Obstacle::Handler)?;
        }
        if between.is_empty() && !targets.iter().any(|target| self.targets.contains_key(target)) {
            self.labels.insert(label);
            self.targets.extend(targets.into_iter().map(|target| (target, label)));
        }
        Ok(())
    }
}

/// The continuation of a term that is being converted.
#[derive(Clone, Copy)]
struct Continuation {
    function: Var,
    label: Var,
    answer: Rep,
    span: Span,
}

struct Converter<'a> {
    tables: &'a mut Tables,
    flow: &'a Flow,
    plan: Plan,
    answers: FxHashMap<Var, Rep>,
    /// The functions that the exits of each converted prompt become.
    exits: FxHashMap<Var, Vec<Function>>,
}

impl Converter<'_> {
    fn call(&mut self, callee: Var, arguments: Vec<Atom>, next: Continuation) -> Term {
        self.tables.tail(Op::call(Atom::Var(callee), arguments, next.span), &[next.answer])
    }

    /// Converts a term if it has a continuation, and in any case the functions and prompts in it.
    fn term(&mut self, term: &mut Term, next: Option<Continuation>) {
        *term = match (std::mem::take(term), next) {
            (Term::Let(results, op, rest), _) => self.op(results, op, *rest, next),
            (Term::Def(mut group, mut rest), _) => {
                group.functions.iter_mut().for_each(|function| self.function(function));
                self.term(&mut rest, next);
                Term::Def(group, rest)
            }
            // A jump may end up inside a continuation. The other join points are contified again.
            (Term::Join(mut group, mut scope), Some(next)) => {
                for point in &mut group.functions {
                    self.tables.vars[point.name.index()].rep = Rep::Ref;
                    (point.results, point.span) = (vec![next.answer], next.span);
                    self.term(&mut point.body, Some(next));
                }
                self.term(&mut scope, Some(next));
                Term::Def(group, scope)
            }
            (Term::Jump(target, arguments), Some(next)) => self.call(target, arguments, next),
            (Term::Return(returned), Some(next)) => self.call(next.function, returned, next),
            (Term::Exit(label, exit, payload), Some(next)) if label == next.label => {
                self.call(self.exits[&label][exit].name, payload, next)
            }
            (mut other, _) => {
                other.tails_mut(|tail| self.term(tail, next));
                other
            }
        };
    }

    fn function(&mut self, function: &mut Function) {
        let next = self.plan.targets.get(&self.flow.of_function(function)).map(|&label| {
            let (continuation, answer) = (self.tables.fresh("k", Rep::Ref), self.answers[&label]);
            function.parameters.push(continuation);
            function.results = vec![answer];
            Continuation { function: continuation, label, answer, span: function.span }
        });
        self.term(&mut function.body, next);
    }

    fn op(
        &mut self,
        results: Vec<Var>,
        mut op: Op,
        mut rest: Term,
        next: Option<Continuation>,
    ) -> Term {
        let label = match op.kind {
            OpKind::Label { .. } => Some(results[0]),
            OpKind::Prompt(..) | OpKind::Shift { .. } => op.arguments[0].var(),
            _ => self.flow.of_call(&op).and_then(|target| self.plan.targets.get(&target).copied()),
        };
        match (&op.kind, label.filter(|label| self.plan.labels.contains(label)), next) {
            (OpKind::Label { exits, .. }, Some(label), _) => {
                self.label(label, *exits, rest, op.span, next)
            }
            (OpKind::Prompt(..), Some(label), _) => {
                self.term(&mut rest, next);
                self.prompt(label, op).then(results, rest, self.tables)
            }
            (OpKind::Shift { .. }, Some(_), Some(next)) => {
                let Block { parameters, mut body } = op.blocks.remove(0);
                self.term(&mut body, None);
                self.with_continuation(parameters[0], results, rest, body, next)
            }
            (OpKind::Call, Some(_), Some(next)) => {
                let continuation = self.tables.fresh("k", Rep::Ref);
                op.arguments.push(Atom::Var(continuation));
                let call = self.tables.tail(op, &[next.answer]);
                self.with_continuation(continuation, results, rest, call, next)
            }
            _ => {
                op.blocks.iter_mut().for_each(|block| self.term(&mut block.body, None));
                self.term(&mut rest, next);
                Term::bind(results, op, rest)
            }
        }
    }

    /// Binds `name` to the continuation `results => rest` around a term.
    fn with_continuation(
        &mut self,
        name: Var,
        results: Vec<Var>,
        mut rest: Term,
        scope: Term,
        next: Continuation,
    ) -> Term {
        if rest.returns(&results) {
            return Term::alias(vec![name], vec![Atom::Var(next.function)], scope, self.tables);
        }
        self.term(&mut rest, Some(next));
        let (parameters, results) = (results, vec![next.answer]);
        Term::def(Function { name, parameters, results, body: rest, span: next.span }, scope)
    }

    /// The exits are defined in place of the label, so that the operations can call them.
    fn label(
        &mut self,
        label: Var,
        exits: usize,
        mut rest: Term,
        span: Span,
        next: Option<Continuation>,
    ) -> Term {
        let answer = self.answers[&label];
        let exit = |_| {
            let name = self.tables.fresh("exit", Rep::Ref);
            Function {
                results: vec![answer],
                span,
                ..Function::join(name, Vec::new(), Term::Unreachable)
            }
        };
        self.exits.insert(label, (0..exits).map(exit).collect());
        self.term(&mut rest, next);
        self.exits
            .remove(&label)
            .into_iter()
            .flatten()
            .fold(rest, |rest, exit| Term::def(exit, rest))
    }

    fn prompt(&mut self, label: Var, mut op: Op) -> Term {
        op.blocks[1..].iter_mut().for_each(|block| self.term(&mut block.body, None));
        let (answer, span) = (self.answers[&label], op.span);
        let next =
            Continuation { function: self.tables.fresh("finish", Rep::Ref), label, answer, span };
        let mut body = op.blocks.remove(0).body;
        self.term(&mut body, Some(next));
        let on_return = op.blocks.remove(0);
        for (exit, block) in self.exits.get_mut(&label).into_iter().flatten().zip(op.blocks) {
            (exit.parameters, exit.body) = (block.parameters, block.body);
        }
        let finish = Function::join(next.function, on_return.parameters, on_return.body);
        Term::def(Function { results: vec![answer], span, ..finish }, body)
    }
}
