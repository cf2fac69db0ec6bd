//! Copies a function for the blocks that it is called with, so that it calls them directly.
//!
//! A copy is defined beside the innermost of those blocks, and serves every call with the same
//! ones, its own recursive calls included. A parameter for which recursion makes ever new blocks
//! is left alone, and every copy is paid from the budget.

use crate::Context;
use effc_xi::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

pub fn run(program: &mut Program, context: &mut Context) {
    let mut survey = Survey::default();
    survey.term(&program.body, &program.tables);
    let mut specialiser = Specialiser {
        wanted: survey.wanted(),
        tables: &mut program.tables,
        context,
        depths: VarMap::default(),
        templates: FxHashMap::default(),
        copies: FxHashMap::default(),
        hosts: Vec::new(),
    };
    specialiser.term(&mut program.body);
}

/// Finds the parameters that are worth knowing.
#[derive(Default)]
struct Survey<'a> {
    parameters: FxHashMap<Var, &'a [Var]>,
    called: Vec<Var>,
    /// The values that are called, in part, if the key is.
    sources: FxHashMap<Var, Vec<Var>>,
    growing: FxHashSet<Var>,
    /// How many recursive groups were open where a value was made, not counting one of which it
    /// is a member or a parameter.
    depths: VarMap<usize>,
    /// For a member of an open recursive group, how many were open outside.
    open: FxHashMap<Var, usize>,
    depth: usize,
}

impl<'a> Survey<'a> {
    fn term(&mut self, term: &'a Term, tables: &Tables) {
        term.binders(|&var| self.depths[var] = self.depth);
        match term {
            Term::Def(group, rest) => {
                let outside = self.depth;
                self.parameters.extend(group.functions.iter().map(|f| (f.name, &f.parameters[..])));
                if group.recursive {
                    self.open
                        .extend(group.functions.iter().map(|function| (function.name, outside)));
                    self.depth += 1;
                }
                group.functions.iter().for_each(|function| self.term(&function.body, tables));
                for function in &group.functions {
                    self.open.remove(&function.name);
                }
                self.depth = outside;
                return self.term(rest, tables);
            }
            Term::Let(_, op, _) if op.kind == OpKind::Call => self.call(op, tables),
            Term::Match(Atom::Var(scrutinee), arms, None) if arms.len() == 1 => {
                for &field in &arms[0].fields {
                    self.sources.entry(field).or_default().push(*scrutinee);
                }
            }
            _ => {}
        }
        term.children(|child| self.term(child, tables));
    }

    fn call(&mut self, op: &Op, tables: &Tables) {
        let Some(callee) = op.callee() else { return };
        let Some(&parameters) = self.parameters.get(&callee) else {
            return self.called.push(callee);
        };
        for (&parameter, argument) in parameters.iter().zip(&op.arguments[1..]) {
            let Some(argument) = argument.var().filter(|&var| tables.rep(var) == Rep::Ref) else {
                continue;
            };
            self.sources.entry(parameter).or_default().push(argument);
            if self.open.get(&callee).is_some_and(|&outside| self.depths[argument] > outside) {
                self.growing.insert(parameter);
            }
        }
    }

    fn wanted(mut self) -> FxHashSet<Var> {
        let mut wanted = FxHashSet::default();
        while let Some(var) = self.called.pop() {
            if !self.growing.contains(&var) && wanted.insert(var) {
                self.called.extend(self.sources.remove(&var).unwrap_or_default());
            }
        }
        wanted
    }
}

struct Specialiser<'a> {
    tables: &'a mut Tables,
    context: &'a mut Context,
    wanted: FxHashSet<Var>,
    /// For a function, or a constructor that holds one: its position in `hosts`.
    depths: VarMap<Option<usize>>,
    templates: FxHashMap<Var, Rc<Function>>,
    copies: FxHashMap<(Var, Vec<Option<Var>>), Var>,
    /// For each enclosing definition, the copies that are to stand beside it.
    hosts: Vec<Vec<Function>>,
}

impl Specialiser<'_> {
    fn term(&mut self, term: &mut Term) {
        let depth = self.hosts.len();
        match term {
            Term::Def(group, _) => {
                for function in &group.functions {
                    self.depths[function.name] = Some(depth);
                    if function.parameters.iter().any(|parameter| self.wanted.contains(parameter)) {
                        self.templates.insert(function.name, Rc::new(function.clone()));
                    }
                }
            }
            Term::Let(results, Op { kind: OpKind::Construct(_), arguments, .. }, _)
                if arguments.iter().any(|&field| self.depth(field).is_some()) =>
            {
                self.depths[results[0]] = Some(depth);
            }
            _ => {
                if let Term::Let(_, op, _) = term {
                    self.call(op);
                }
                return term.children_mut(|child| self.term(child));
            }
        }
        self.hosts.push(Vec::new());
        term.children_mut(|child| self.term(child));
        let mut functions = Vec::new();
        while let Some(mut copy) = self.hosts[depth].pop() {
            self.term(&mut copy.body);
            functions.push(copy);
        }
        self.hosts.pop();
        match term {
            _ if functions.is_empty() => {}
            Term::Def(group, _) => {
                group.recursive = true;
                group.functions.extend(functions);
            }
            Term::Let(_, _, rest) => {
                **rest = Term::Def(Group { recursive: true, functions }, std::mem::take(rest));
            }
            _ => unreachable!("only definitions and constructors host copies"),
        }
    }

    fn depth(&self, atom: Atom) -> Option<usize> {
        self.depths[atom.var()?]
    }

    fn call(&mut self, op: &mut Op) {
        let Some(template) = op.callee().and_then(|callee| self.templates.get(&callee)).cloned()
        else {
            return;
        };
        let known = |(parameter, &argument): (&Var, &Atom)| {
            argument
                .var()
                .filter(|_| self.wanted.contains(parameter) && self.depth(argument).is_some())
        };
        let blocks: Vec<_> =
            template.parameters.iter().zip(&op.arguments[1..]).map(known).collect();
        if blocks.iter().all(Option::is_none) {
            return;
        }
        let Some(copy) = self.copy(&template, &blocks) else { return };
        let passed = op.arguments[1..].iter().zip(&blocks).filter(|(_, block)| block.is_none());
        *op = Op::call(Atom::Var(copy), passed.map(|(&argument, _)| argument), op.span);
        self.context.rewrites += 1;
    }

    fn copy(&mut self, template: &Function, blocks: &[Option<Var>]) -> Option<Var> {
        let key = (template.name, blocks.to_vec());
        if let Some(&copy) = self.copies.get(&key) {
            return Some(copy);
        }
        if !self.context.afford(template.body.size()) {
            return None;
        }
        let mut parameters = Vec::new();
        let argument = |(&parameter, block): (&Var, &Option<Var>)| {
            Atom::Var(block.unwrap_or_else(|| {
                parameters.push(self.tables.refresh(parameter));
                parameters[parameters.len() - 1]
            }))
        };
        let arguments: Vec<Atom> = template.parameters.iter().zip(blocks).map(argument).collect();
        let name = self.tables.refresh(template.name);
        let body = template.instantiate(&arguments, self.tables);
        let needed = blocks.iter().flatten().chain([&template.name]);
        let host = needed.filter_map(|&var| self.depths[var]).max().expect("functions have depths");
        let (results, span) = (template.results.clone(), template.span);
        self.hosts[host].push(Function { name, parameters, results, body, span });
        self.copies.insert(key, name);
        Some(name)
    }
}
