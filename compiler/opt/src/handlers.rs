//! Lowers each handler to a prompt and a function for each operation.
//!
//! A clause runs in place, on top of the operation, for as long as it can. Then each of its paths
//! takes the cheapest way on: a resume in tail position returns; a path that no longer needs the
//! resumption exits to the prompt and finishes there; only the rest capture, by a shift.

use crate::quiet::Quiet;
use crate::report::{Capture, Report};
use crate::{Context, reentry};
use effc_xi::*;
use rustc_hash::FxHashSet;

pub fn run(program: &mut Program, context: &mut Context) {
    let (mut has_guards, mut masked) = (false, FxHashSet::default());
    program.body.visit(&mut |term| match term {
        Term::Let(_, Op { kind: OpKind::Guard, .. }, _) => has_guards = true,
        Term::Let(_, Op { kind: OpKind::Prompt(_, marks), .. }, _) => {
            masked.extend(marks.iter().map(|&(effect, _)| effect));
        }
        _ => {}
    });
    let (quiet, report) = (Quiet::new(program), &mut context.report);
    let may_reenter = !masked.is_empty() && reentry::is_possible(program);
    Lowering { quiet, has_guards, masked, may_reenter, tables: &mut program.tables, report }
        .term(&mut program.body);
}

/// The body of a prompt that nothing reaches, followed by its return clause.
pub fn without_prompt(blocks: Vec<Block>, tables: &mut Tables) -> Term {
    let mut blocks = blocks.into_iter();
    let (Some(body), Some(on_return)) = (blocks.next(), blocks.next()) else {
        unreachable!("a prompt has a body and a return clause")
    };
    body.body.then(on_return.parameters, on_return.body, tables)
}

struct Lowering<'a> {
    tables: &'a mut Tables,
    report: &'a mut Report,
    quiet: Quiet,
    has_guards: bool,
    /// The dynamic effects that are masked anywhere.
    masked: FxHashSet<usize>,
    may_reenter: bool,
}

/// The prompt under construction.
struct Prompt {
    label: Var,
    exits: Vec<Block>,
    is_reached: bool,
    /// Whether its operations may come from a second copy of the scopes around it.
    is_reentered: bool,
}

struct Clause {
    resume: Var,
    /// The variables that the clause binds, which an exit must carry to the prompt.
    locals: FxHashSet<Var>,
    info: ClauseInfo,
}

impl Lowering<'_> {
    /// Outer handlers come first, so that an inner one is still a single operation to them.
    fn term(&mut self, term: &mut Term) {
        if let Term::Let(_, Op { kind: OpKind::Handle(_), .. }, _) = term
            && let Term::Let(results, op, rest) = std::mem::take(term)
        {
            *term = self.handler(results, op, *rest);
        }
        term.children_mut(|child| self.term(child));
    }

    fn handler(&mut self, results: Vec<Var>, mut op: Op, rest: Term) -> Term {
        let (OpKind::Handle(handler), span) = (op.kind, op.span) else { unreachable!("it is one") };
        let is_masked = handler.marks.iter().any(|(effect, _)| self.masked.contains(effect));
        let is_reentered = is_masked && self.may_reenter;
        let mut prompt =
            Prompt { label: self.label(), exits: Vec::new(), is_reached: false, is_reentered };
        // A shallow resumption holds neither the marks nor the return clause, so it has a prompt
        // of its own.
        let inner_label = handler.shallow.then(|| self.label());
        // Only a lookup reaches a shallow handler, and only a mask makes that skip one.
        let is_shared = handler.shallow && !is_masked;
        let names = std::mem::take(&mut op.blocks[0].parameters);
        let clauses = op.blocks.split_off(2).into_iter().zip(&handler.clauses);
        let operation =
            |(&name, (block, &info))| self.operation(name, block, info, &mut prompt, inner_label);
        let functions = names.iter().zip(clauses).map(operation).collect();
        for &(effect, mark) in &handler.marks {
            let Mark::Handles(first) = mark else { continue };
            let clauses =
                &handler.clauses[first..][..self.tables.dynamic_effects[effect].operations];
            clauses.iter().for_each(|clause| self.report.note_dynamic(clause.span, effect));
        }
        let tuple = (!handler.marks.is_empty() && !names.is_empty())
            .then(|| self.tables.fresh("", Rep::Ref));
        let mut marked = (handler.marks, tuple.map_or(Atom::UNIT, Atom::Var));
        let mut prompt_op = |label, blocks| {
            let (marks, operations) = std::mem::replace(&mut marked, (Vec::new(), Atom::UNIT));
            Op {
                kind: OpKind::Prompt(Place::Frame, marks),
                arguments: vec![label, operations],
                blocks,
                span,
            }
        };
        let mut blocks = op.blocks;
        if let Some(label) = inner_label {
            let rep = self.tables.rep(blocks[1].parameters[0]);
            let inner = vec![blocks.remove(0), Block::identity(self.tables, rep)];
            let body = self.tables.tail(prompt_op(Atom::Var(label), inner), &[rep]);
            blocks.insert(0, Block { parameters: Vec::new(), body });
        }
        let exits = prompt.exits.len();
        blocks.extend(prompt.exits);
        let op = prompt_op(
            if prompt.is_reached { Atom::Var(prompt.label) } else { Atom::Int(0) },
            blocks,
        );
        let mut term = match &op.kind {
            OpKind::Prompt(_, marks) if marks.is_empty() && !prompt.is_reached => {
                without_prompt(op.blocks, self.tables).then(results, rest, self.tables)
            }
            _ => Term::bind(results, op, rest),
        };
        if let Some(tuple) = tuple {
            let construct = OpKind::Construct(self.tables.tuple(names.len()));
            term = Term::bind(vec![tuple], Op::new(construct, atoms(&names), span), term);
        }
        term = Term::Def(Group { recursive: false, functions }, Box::new(term));
        let labels = inner_label.map(|label| (label, 0)).into_iter().chain([(prompt.label, exits)]);
        labels.fold(term, |term, (label, exits)| {
            Term::bind(
                vec![label],
                Op::new(OpKind::Label { exits, is_shared }, Vec::new(), span),
                term,
            )
        })
    }

    fn label(&mut self) -> Var {
        self.tables.fresh("handler", Rep::Int)
    }

    fn operation(
        &mut self,
        name: Var,
        block: Block,
        info: ClauseInfo,
        prompt: &mut Prompt,
        shallow: Option<Var>,
    ) -> Function {
        let Block { mut parameters, mut body } = block;
        let mut locals: FxHashSet<Var> = parameters.iter().copied().collect();
        body.visit(&mut |term| term.binders(|&var| locals.extend([var])));
        let clause = Clause { resume: parameters.remove(1), locals, info };
        self.report.add_clause(info.span, self.tables.info(name).name.clone());
        match shallow {
            Some(label) if body.count_uses(clause.resume) > 0 => {
                self.exit(&mut body, &clause, prompt);
                self.shift(&mut body, &clause, label, Capture::Shallow);
            }
            _ => self.branch(&mut body, &clause, prompt),
        }
        Function { name, parameters, results: vec![info.resumed_with], body, span: info.span }
    }

    /// Places a term at the start of which the resumption may have become dead.
    fn branch(&mut self, term: &mut Term, clause: &Clause, prompt: &mut Prompt) {
        let (mut resumes, mut returns, mut joins, mut jumps_out) =
            (false, false, Vec::new(), false);
        term.visit(&mut |node| node.uses(|var| resumes |= var == clause.resume));
        term.visit_tails(&mut |node| match node {
            Term::Join(group, _) => joins.extend(group.functions.iter().map(|point| point.name)),
            Term::Jump(target, _) => jumps_out |= !joins.contains(target),
            Term::Return(_) => returns = true,
            _ => {}
        });
        // What never returns goes further out anyway. Only a finaliser could tell when it leaves.
        let may_stay = !returns && !self.has_guards && !prompt.is_reentered && joins.is_empty();
        if resumes || jumps_out {
            self.place(term, clause, prompt);
        } else if !may_stay || !self.quiet.term(term, clause.resume, self.tables) {
            self.exit(term, clause, prompt);
        } else {
            self.report.note_in_place(clause.info.span);
        }
    }

    /// Places a term that needs the resumption, or jumps to code that may.
    fn place(&mut self, term: &mut Term, clause: &Clause, prompt: &mut Prompt) {
        if let Some(value) = tail_resume(term, clause.resume) {
            self.report.note_in_place(clause.info.span);
            *term = Term::Return(vec![value]);
            return;
        }
        let is_exposed = prompt.is_reentered && reentry::needs_scope(term, clause.resume);
        let obstacle = self.obstacle(term, clause.resume);
        let Some(capture) = obstacle.or(is_exposed.then_some(Capture::Reentered)) else {
            return match term {
                Term::Let(_, _, rest) | Term::Def(_, rest) => self.place(rest, clause, prompt),
                _ => term.tails_mut(|tail| self.branch(tail, clause, prompt)),
            };
        };
        prompt.is_reached = true;
        self.shift(term, clause, prompt.label, capture);
    }

    /// Why the first step of a term cannot run in place. A jump cannot leave a shift, so a join
    /// point and its scope run in place only if all of both can.
    fn obstacle(&self, term: &Term, resume: Var) -> Option<Capture> {
        let mut uses = 0;
        term.uses(|var| uses += usize::from(var == resume));
        let is_quiet = match term {
            Term::Let(_, op, _) => {
                uses += op.blocks.iter().map(|block| block.body.count_uses(resume)).sum::<usize>();
                self.quiet.op(op, self.tables)
            }
            Term::Def(group, _) => {
                uses += group.functions.iter().map(|f| f.body.count_uses(resume)).sum::<usize>();
                true
            }
            Term::Join(..) => {
                uses += term.count_uses(resume);
                term.visit_tails(&mut |node| {
                    uses -= usize::from(tail_resume(node, resume).is_some())
                });
                self.quiet.term(term, resume, self.tables)
            }
            _ => true,
        };
        if uses > 0 {
            Some(Capture::NotInTailPosition)
        } else {
            (!is_quiet).then_some(Capture::MayLookUp)
        }
    }

    fn exit(&mut self, term: &mut Term, clause: &Clause, prompt: &mut Prompt) {
        let mut payload = term.free_vars();
        payload.retain(|var| clause.locals.contains(var));
        let exit = Term::Exit(prompt.label, prompt.exits.len(), atoms(&payload));
        let mut body = std::mem::replace(term, exit);
        let parameters = self.tables.refresh_all(&payload);
        body.substitute(&payload.into_iter().zip(atoms(&parameters)).collect());
        prompt.exits.push(Block { parameters, body });
        prompt.is_reached = true;
        self.report.note_exit(clause.info.span);
    }

    fn shift(&mut self, term: &mut Term, clause: &Clause, label: Var, capture: Capture) {
        let resume = self.tables.refresh(clause.resume);
        term.substitute(&[(clause.resume, Atom::Var(resume))].into_iter().collect());
        let op = Op {
            kind: OpKind::Shift { shallow: capture == Capture::Shallow },
            arguments: vec![Atom::Var(label)],
            blocks: vec![Block { parameters: vec![resume], body: std::mem::take(term) }],
            span: clause.info.span,
        };
        *term = self.tables.tail(op, &[clause.info.resumed_with]);
        self.report.note_capture(clause.info.span, capture);
    }
}

/// The value of `return resume(value)`.
fn tail_resume(term: &Term, resume: Var) -> Option<Atom> {
    let op = term.tail_call().filter(|op| op.callee() == Some(resume))?;
    Some(op.arguments[1]).filter(|&value| value != Atom::Var(resume))
}
