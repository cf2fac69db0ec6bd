//! Which functions can reach which calls.
//!
//! Values that meet are unified, as in type inference without polymorphism, so the analysis is
//! nearly linear. The functions of one class must share a calling convention, and a pass may
//! change that convention for the whole class.

use crate::*;
use effc_met::{ConId, Primitive, index_type};
use rustc_hash::{FxHashMap, FxHashSet};

index_type!(
    /// A set of values that may meet.
    Class
);

/// A way to get from one value to another. Calls of different arity never meet in a typed
/// program, so the arity keeps them apart where shared code has merged their classes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    Field(ConId, usize),
    Parameter {
        arity: usize,
        position: usize,
    },
    Result {
        arity: usize,
        position: usize,
    },
    /// From a label to a value that its prompt's exit receives.
    Payload {
        exit: usize,
        position: usize,
    },
    /// From a label to the result of its prompt.
    Answer,
}

/// A place that the whole program shares.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shared {
    Global(usize),
    Operation { effect: usize, operation: usize },
}

/// What a call invokes: the values of a class that take so many arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Target {
    pub class: Class,
    pub arity: usize,
}

pub struct Flow {
    /// The first entries are those of the variables.
    parents: Vec<u32>,
    steps: FxHashMap<u32, FxHashMap<Step, u32>>,
}

impl Flow {
    pub fn new(program: &Program) -> Flow {
        let count = program.tables.vars.len();
        let mut solver = Solver {
            tables: &program.tables,
            parents: (0..count as u32).collect(),
            steps: FxHashMap::default(),
            shared: FxHashMap::default(),
            joins: FxHashMap::default(),
            constructs: FxHashMap::default(),
        };
        let result = solver.fresh();
        solver.term(&program.body, &[result]);
        let parents = (0..solver.parents.len() as u32).map(|node| solver.find(node)).collect();
        Flow { parents, steps: solver.steps }
    }

    /// The variable must be as old as the analysis.
    pub fn class(&self, var: Var) -> Class {
        Class(self.parents[var.index()])
    }

    /// The classes of some values and of all that they hold in fields.
    pub fn with_parts(&self, values: Vec<Var>) -> FxHashSet<Class> {
        let mut pending: Vec<Class> = values.into_iter().map(|var| self.class(var)).collect();
        let mut classes = FxHashSet::default();
        while let Some(class) = pending.pop() {
            let steps = self.steps.get(&class.0).filter(|_| classes.insert(class));
            let fields =
                steps.into_iter().flatten().filter(|(step, _)| matches!(step, Step::Field(..)));
            pending.extend(fields.map(|(_, &node)| Class(self.parents[node as usize])));
        }
        classes
    }

    pub fn target(&self, callee: Var, arity: usize) -> Target {
        Target { class: self.class(callee), arity }
    }

    pub fn of_function(&self, function: &Function) -> Target {
        self.target(function.name, function.parameters.len())
    }

    /// The target of a call or a resume.
    pub fn of_call(&self, op: &Op) -> Option<Target> {
        match (&op.kind, op.arguments.first()) {
            (OpKind::Call | OpKind::Resume, Some(&Atom::Var(callee))) => {
                Some(self.target(callee, op.arguments.len() - 1))
            }
            _ => None,
        }
    }
}

struct Solver<'a> {
    tables: &'a Tables,
    parents: Vec<u32>,
    steps: FxHashMap<u32, FxHashMap<Step, u32>>,
    shared: FxHashMap<Shared, u32>,
    joins: FxHashMap<Var, &'a [Var]>,
    constructs: FxHashMap<Var, &'a Op>,
}

impl<'a> Solver<'a> {
    fn fresh(&mut self) -> u32 {
        self.parents.push(self.parents.len() as u32);
        self.parents.len() as u32 - 1
    }

    fn find(&mut self, mut node: u32) -> u32 {
        while self.parents[node as usize] != node {
            let grandparent = self.parents[self.parents[node as usize] as usize];
            self.parents[node as usize] = grandparent;
            node = grandparent;
        }
        node
    }

    fn unify(&mut self, left: u32, right: u32) {
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            let (mut kept, mut merged) = (self.find(left), self.find(right));
            if kept == merged {
                continue;
            }
            let size = |node| self.steps.get(&node).map_or(0, FxHashMap::len);
            if size(kept) < size(merged) {
                std::mem::swap(&mut kept, &mut merged);
            }
            self.parents[merged as usize] = kept;
            for (step, node) in self.steps.remove(&merged).unwrap_or_default() {
                pending
                    .push((*self.steps.entry(kept).or_default().entry(step).or_insert(node), node));
            }
        }
    }

    fn step(&mut self, from: Var, step: Step) -> u32 {
        let from = self.find(from.0);
        let unused = self.parents.len() as u32;
        let node = *self.steps.entry(from).or_default().entry(step).or_insert(unused);
        if node == unused { self.fresh() } else { node }
    }

    fn shared(&mut self, place: Shared) -> u32 {
        let unused = self.parents.len() as u32;
        let node = *self.shared.entry(place).or_insert(unused);
        if node == unused { self.fresh() } else { node }
    }

    /// The variable of an atom that can hold a function.
    fn carrier(&self, atom: Atom) -> Option<Var> {
        atom.var().filter(|&var| matches!(self.tables.rep(var), Rep::Ref | Rep::Slot))
    }

    fn meet(&mut self, atom: Atom, node: u32) {
        if let Some(var) = self.carrier(atom) {
            self.unify(var.0, node);
        }
    }

    fn meet_steps(&mut self, from: Var, values: &[Atom], step: impl Fn(usize) -> Step) {
        for (position, &value) in values.iter().enumerate() {
            if let Some(var) = self.carrier(value) {
                let node = self.step(from, step(position));
                self.unify(var.0, node);
            }
        }
    }

    fn meet_parameters(&mut self, callee: Var, values: &[Atom]) {
        self.meet_steps(callee, values, |position| Step::Parameter {
            arity: values.len(),
            position,
        });
    }

    /// A container is not told apart from what it holds.
    fn meet_all(&mut self, values: impl Iterator<Item = Atom>) {
        let node = self.fresh();
        values.for_each(|value| self.meet(value, node));
    }

    fn term(&mut self, term: &'a Term, returns: &[u32]) {
        match term {
            Term::Let(results, op, _) => self.op(results, op),
            Term::Def(group, _) => {
                for Function { name, parameters, results, body, .. } in &group.functions {
                    self.meet_parameters(*name, &atoms(parameters));
                    let result = |position| Step::Result { arity: parameters.len(), position };
                    let returns: Vec<u32> =
                        (0..results.len()).map(|at| self.step(*name, result(at))).collect();
                    self.term(body, &returns);
                }
            }
            Term::Join(group, _) => self
                .joins
                .extend(group.functions.iter().map(|point| (point.name, &point.parameters[..]))),
            Term::Match(Atom::Var(scrutinee), arms, _) => {
                for arm in arms {
                    if let Case::Constructor(con) = arm.case {
                        self.meet_steps(*scrutinee, &atoms(&arm.fields), |at| Step::Field(con, at));
                    }
                }
            }
            Term::Jump(target, arguments) => {
                for (&argument, parameter) in arguments.iter().zip(self.joins[target]) {
                    self.meet(argument, parameter.0);
                }
            }
            Term::Return(returned) => {
                returned.iter().zip(returns).for_each(|(&atom, &node)| self.meet(atom, node));
            }
            &Term::Exit(label, exit, ref payload) => {
                self.meet_steps(label, payload, |position| Step::Payload { exit, position });
            }
            Term::Match(..) | Term::Unreachable => {}
        }
        term.tails(|tail| self.term(tail, returns));
    }

    fn op(&mut self, results: &[Var], op: &'a Op) {
        let values = || op.arguments.iter().copied().chain(atoms(results));
        match op.kind {
            OpKind::Call | OpKind::Resume => {
                let Atom::Var(callee) = op.arguments[0] else { return };
                self.meet_parameters(callee, &op.arguments[1..]);
                let arity = op.arguments.len() - 1;
                self.meet_steps(callee, &atoms(results), |position| Step::Result {
                    arity,
                    position,
                });
            }
            OpKind::Construct(con) => {
                self.constructs.insert(results[0], op);
                self.meet_steps(results[0], &op.arguments, |position| Step::Field(con, position));
            }
            // A region only holds its cells, so that they need not meet.
            OpKind::Primitive(Primitive::NewRef, _) => self.meet_all(values().skip(1)),
            OpKind::Primitive(Primitive::Compare(_) | Primitive::Order, _) => {}
            OpKind::Primitive(..) | OpKind::Get | OpKind::Take | OpKind::Set | OpKind::Fill => {
                self.meet_all(values());
            }
            OpKind::Field(position) => {
                let Atom::Var(object) = op.arguments[0] else { return };
                let OpKind::Construct(con) = self.constructs[&object].kind else { return };
                self.meet_steps(object, &atoms(results), |_| Step::Field(con, position));
            }
            OpKind::Variable(_) | OpKind::Region(_) | OpKind::Guard | OpKind::Enter => {
                let block = &op.blocks[0];
                self.meet_all(op.arguments.iter().copied().chain(atoms(&block.parameters)));
                self.term(&block.body, &[results[0].0]);
            }
            OpKind::Prompt(_, ref marks) => self.prompt(results[0], op, marks),
            OpKind::Shift { .. } => {
                let (Atom::Var(label), block) = (op.arguments[0], &op.blocks[0]) else { return };
                let answer = self.step(label, Step::Answer);
                self.meet_parameters(block.parameters[0], &atoms(results));
                let result = self.step(block.parameters[0], Step::Result { arity: 1, position: 0 });
                self.unify(answer, result);
                self.term(&block.body, &[answer]);
            }
            OpKind::Lookup { effect, operation } => {
                let node = self.shared(Shared::Operation { effect, operation });
                self.unify(results[0].0, node);
            }
            OpKind::SetGlobal(index) | OpKind::GetGlobal(index) => {
                let node = self.shared(Shared::Global(index));
                values().for_each(|value| self.meet(value, node));
            }
            OpKind::Label { .. } | OpKind::BeginGlobal(_) => {}
            OpKind::Handle(ref handler) => self.handler(results[0], op, handler),
        }
    }

    fn prompt(&mut self, result: Var, op: &'a Op, marks: &[(usize, Mark)]) {
        self.term(&op.blocks[0].body, &[op.blocks[1].parameters[0].0]);
        op.blocks[1..].iter().for_each(|block| self.term(&block.body, &[result.0]));
        if let Atom::Var(label) = op.arguments[0] {
            let answer = self.step(label, Step::Answer);
            self.unify(answer, result.0);
            for (exit, block) in op.blocks[2..].iter().enumerate() {
                let payload = atoms(&block.parameters);
                self.meet_steps(label, &payload, |position| Step::Payload { exit, position });
            }
        }
        let Atom::Var(tuple) = op.arguments[1] else { return };
        self.meet_marked(marks, &self.constructs[&tuple].arguments);
    }

    fn handler(&mut self, result: Var, op: &'a Op, handler: &Handler) {
        let (operations, value) = (&op.blocks[0].parameters, op.blocks[1].parameters[0]);
        self.term(&op.blocks[0].body, &[value.0]);
        op.blocks[1..].iter().for_each(|block| self.term(&block.body, &[result.0]));
        let returned = Step::Result { arity: 1, position: 0 };
        for (&operation, clause) in operations.iter().zip(&op.blocks[2..]) {
            let resume = clause.parameters[1];
            self.meet_parameters(operation, &atoms(&clause.parameters[..1]));
            let given = self.step(resume, Step::Parameter { arity: 1, position: 0 });
            let taken = self.step(operation, returned);
            self.unify(given, taken);
            let answer = if handler.shallow { value } else { result };
            self.meet_steps(resume, &atoms(&[answer]), |_| returned);
        }
        self.meet_marked(&handler.marks, &atoms(operations));
    }

    fn meet_marked(&mut self, marks: &[(usize, Mark)], operations: &[Atom]) {
        for &(effect, mark) in marks {
            let Mark::Handles(first) = mark else { continue };
            let count = self.tables.dynamic_effects[effect].operations;
            for (operation, &block) in operations[first..first + count].iter().enumerate() {
                let node = self.shared(Shared::Operation { effect, operation });
                self.meet(block, node);
            }
        }
    }
}
