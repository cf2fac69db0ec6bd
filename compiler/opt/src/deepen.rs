//! Makes deep, and static, the shallow handlers that are only ever put back around a resumption.
//!
//! If each resumption of an effect is called in tail position right under another of its handlers,
//! the old handler can stay and stand for the new one. All of them then become prompts of one
//! label, which give back the operation as data for the clauses to match. A resumption discards
//! the new prompt, which holds nothing yet, and resumes in its place.
//!
//! An operation goes to the nearest prompt of that label, so the effect must have no mask and no
//! deep handler. A clause that may shift to it does not run in place, as for a lookup.

use crate::Context;
use effc_met::ConId;
use effc_source::Span;
use effc_xi::flow::{Flow, Target};
use effc_xi::*;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

/// What a handler handles. Those with the same marks have their clauses in the same order.
type Marks = Vec<(usize, Mark)>;

/// The handlers of some effects, once they are prompts of one label.
struct Family {
    label: Var,
    /// The constructor for a result. Those for the operations follow it.
    done: ConId,
    /// The clauses of the first handler, whose places the shifts take.
    clauses: Vec<ClauseInfo>,
}

pub fn run(program: &mut Program, context: &mut Context) {
    let chosen = choose(program);
    if chosen.is_empty() {
        return;
    }
    context.rewrites += chosen.len();
    let tables = &mut program.tables;
    let declare = |(marks, clauses)| (marks, Family::new(clauses, tables));
    let families: IndexMap<Marks, Family> = chosen.into_iter().map(declare).collect();
    let mut operations = FxHashMap::default();
    for (marks, family) in &families {
        for &(effect, mark) in marks {
            if let Mark::Handles(first) = mark {
                operations.insert(effect, (family, first));
            }
        }
    }
    program.body.rewrite(&mut |term| {
        let Term::Let(_, op, rest) = term else { return };
        match op.kind {
            OpKind::Lookup { effect, operation } => {
                let Some(&(family, first)) = operations.get(&effect) else { return };
                let Term::Let(_, call, _) = &mut **rest else { unreachable!("it was checked") };
                *call = family.perform(first + operation, call.arguments[1], tables);
                *term = std::mem::take(rest);
            }
            OpKind::Handle(ref handler) => {
                let Some(family) = families.get(&handler.marks) else { return };
                *term = family.handle(std::mem::take(term), tables, context);
            }
            _ => {}
        }
    });
    for family in families.values() {
        let op = Op::new(OpKind::Label { exits: 0, is_shared: true }, Vec::new(), Span::default());
        program.body = Term::bind(vec![family.label], op, std::mem::take(&mut program.body));
    }
}

impl Family {
    fn new(clauses: Vec<ClauseInfo>, tables: &mut Tables) -> Family {
        let operations = (0..clauses.len()).map(|position| (format!("operation-{position}"), 2));
        let done =
            tables.add_data([("returned".into(), 1)].into_iter().chain(operations).collect());
        Family { label: tables.fresh("handler", Rep::Int), done, clauses }
    }

    fn constructor(&self, clause: usize) -> ConId {
        ConId::new(self.done.index() + 1 + clause)
    }

    /// `shift(label) { resume => return op }`
    fn shift(&self, clause: usize, resume: Var, op: Op, tables: &mut Tables) -> Op {
        let blocks = vec![Block { parameters: vec![resume], body: tables.tail(op, &[Rep::Ref]) }];
        let (kind, span) = (OpKind::Shift { shallow: false }, self.clauses[clause].span);
        Op { kind, arguments: atoms(&[self.label]), blocks, span }
    }

    fn perform(&self, clause: usize, argument: Atom, tables: &mut Tables) -> Op {
        let resume = tables.fresh("resume", Rep::Ref);
        let (con, span) = (self.constructor(clause), self.clauses[clause].span);
        let request = Op::new(OpKind::Construct(con), vec![argument, Atom::Var(resume)], span);
        self.shift(clause, resume, request, tables)
    }

    fn handle(&self, term: Term, tables: &mut Tables, context: &mut Context) -> Term {
        let Term::Let(results, Op { kind: OpKind::Handle(handler), mut blocks, span, .. }, rest) =
            term
        else {
            unreachable!("it is a handler")
        };
        let clauses = blocks.split_off(2);
        let (on_return, body) = (blocks.remove(1), blocks.remove(0));
        let (value, rep) = (on_return.parameters[0], tables.rep(on_return.parameters[0]));
        let mut arms = vec![Arm {
            case: Case::Constructor(self.done),
            fields: vec![value],
            body: on_return.body,
        }];
        for (position, (clause, info)) in clauses.into_iter().zip(&handler.clauses).enumerate() {
            let operation = tables.info(body.parameters[position]).name.clone();
            context.report.add_deepened(info.span, operation, self.clauses[position].span);
            let (old, unused) = (tables.fresh("resume", Rep::Ref), tables.fresh("", Rep::Ref));
            let given = tables.fresh("", info.resumed_with);
            let call = Op::call(Atom::Var(old), [Atom::Var(given)], info.span);
            let shift = self.shift(position, unused, call, tables);
            let resumption = Function {
                name: clause.parameters[1],
                parameters: vec![given],
                results: vec![rep],
                body: tables.tail(shift, &[rep]),
                span: info.span,
            };
            arms.push(Arm {
                case: Case::Constructor(self.constructor(position)),
                fields: vec![clause.parameters[0], old],
                body: Term::def(resumption, clause.body),
            });
        }
        let (value, status) = (tables.refresh(value), tables.fresh("status", Rep::Ref));
        let done = Op::new(OpKind::Construct(self.done), atoms(&[value]), span);
        let prompt = Op {
            kind: OpKind::Prompt(Place::Frame, Vec::new()),
            arguments: vec![Atom::Var(self.label), Atom::UNIT],
            blocks: vec![
                Block { parameters: Vec::new(), body: body.body },
                Block { parameters: vec![value], body: tables.tail(done, &[Rep::Ref]) },
            ],
            span,
        };
        let dispatch = Term::Match(Atom::Var(status), arms, None).then(results, *rest, tables);
        Term::bind(vec![status], prompt, dispatch)
    }
}

/// The marks of the handlers that can be made deep, each with the clauses of its first handler.
fn choose(program: &Program) -> IndexMap<Marks, Vec<ClauseInfo>> {
    let mut candidates: IndexMap<&Marks, Vec<&Op>> = IndexMap::new();
    let mut excluded = FxHashSet::default();
    let mut handled_by: FxHashMap<usize, &Marks> = FxHashMap::default();
    program.body.visit(&mut |term| {
        let Term::Let(results, op, rest) = term else { return };
        match &op.kind {
            OpKind::Handle(handler) => {
                for &(effect, _) in &handler.marks {
                    let first = handled_by.entry(effect).or_insert(&handler.marks);
                    excluded
                        .extend((!handler.shallow || **first != handler.marks).then_some(effect));
                }
                if handler.shallow && !handler.marks.is_empty() {
                    candidates.entry(&handler.marks).or_default().push(op);
                }
            }
            OpKind::Prompt(_, marks) => excluded.extend(marks.iter().map(|&(effect, _)| effect)),
            &OpKind::Lookup { effect, .. } => {
                let is_called =
                    matches!(&**rest, Term::Let(_, call, _) if call.callee() == Some(results[0]));
                excluded.extend((!is_called).then_some(effect));
            }
            _ => {}
        }
    });
    candidates.retain(|marks, _| !marks.iter().any(|(effect, _)| excluded.contains(effect)));
    if candidates.is_empty() {
        return IndexMap::new();
    }
    let mut calls = Calls { flow: Flow::new(program), positions: FxHashMap::default() };
    calls.term(&program.body, Position::Elsewhere);
    candidates.retain(|marks, handlers| calls.only_resume_under(marks, handlers));
    let first_clauses = |(marks, handlers): (&Marks, Vec<&Op>)| match &handlers[0].kind {
        OpKind::Handle(handler) => (marks.clone(), handler.clauses.clone()),
        _ => unreachable!("it is a handler"),
    };
    candidates.into_iter().map(first_clauses).collect()
}

/// What a call is the last thing in.
#[derive(Clone, Copy)]
enum Position<'a> {
    Function(Target),
    Handled(&'a Marks),
    Elsewhere,
}

struct Calls<'a> {
    flow: Flow,
    positions: FxHashMap<Target, Vec<Position<'a>>>,
}

impl<'a> Calls<'a> {
    fn term(&mut self, term: &'a Term, tail: Position<'a>) {
        match term {
            Term::Let(_, op, _) => {
                if let Some(target) = self.flow.of_call(op) {
                    let position = term.tail_call().map_or(Position::Elsewhere, |_| tail);
                    self.positions.entry(target).or_default().push(position);
                }
                for (index, block) in op.blocks.iter().enumerate() {
                    let position = match &op.kind {
                        OpKind::Handle(handler) if index == 0 => Position::Handled(&handler.marks),
                        _ => Position::Elsewhere,
                    };
                    self.term(&block.body, position);
                }
            }
            Term::Def(group, _) => {
                for function in &group.functions {
                    self.term(&function.body, Position::Function(self.flow.of_function(function)));
                }
            }
            _ => {}
        }
        term.tails(|next| self.term(next, tail));
    }

    /// Whether only tail calls lead from a handler with these marks to any of their resumptions.
    fn only_resume_under(&self, marks: &Marks, handlers: &[&Op]) -> bool {
        let clauses = handlers.iter().flat_map(|handler| &handler.blocks[2..]);
        let mut resuming: IndexSet<Target> =
            clauses.map(|clause| self.flow.target(clause.parameters[1], 1)).collect();
        let mut next = 0;
        while let Some(&target) = resuming.get_index(next) {
            next += 1;
            for &position in self.positions.get(&target).into_iter().flatten() {
                match position {
                    Position::Function(caller) => _ = resuming.insert(caller),
                    Position::Handled(handled) if handled == marks => {}
                    _ => return false,
                }
            }
        }
        true
    }
}
