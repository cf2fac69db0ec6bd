//! Lambda lifting of chosen functions: what they capture becomes their last parameters.

use effc_xi::*;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

/// Bounds on one request, so that lifting stays cheap to do and to run.
const MOST_FUNCTIONS: usize = 64;
const MOST_CAPTURED: usize = 12;

/// The definitions at the top of a program.
pub struct Spine;

impl Spine {
    fn nodes(body: &Term) -> impl Iterator<Item = &Term> {
        let nodes = std::iter::successors(Some(body), |term| match term {
            Term::Def(_, rest) | Term::Let(_, _, rest) => Some(rest),
            _ => None,
        });
        nodes.take_while(|term| Spine::is_definition(term))
    }

    fn is_definition(term: &Term) -> bool {
        match term {
            Term::Let(_, op, _) => matches!(op.kind, OpKind::Construct(_) | OpKind::Label { .. }),
            other => matches!(other, Term::Def(..)),
        }
    }

    /// Puts the constants first, and all functions in one group after them.
    pub fn add(mut body: &mut Term, mut functions: Vec<Function>) {
        while Spine::is_definition(body) {
            if let Term::Def(group, rest) = body {
                functions.append(&mut group.functions);
                *body = std::mem::take(rest);
            } else if let Term::Let(_, _, rest) = body {
                body = rest;
            }
        }
        *body = Term::Def(Group { recursive: true, functions }, Box::new(std::mem::take(body)));
    }
}

pub struct Lifter<'a> {
    top_level: FxHashSet<Var>,
    /// Each function, with its group.
    functions: FxHashMap<Var, (&'a Function, &'a Group)>,
    escaping: FxHashSet<Var>,
    labels: FxHashSet<Var>,
    plan: Plan,
}

#[derive(Default)]
pub struct Plan {
    /// For each function to lift, what it captures.
    pub captured: FxHashMap<Var, Vec<Var>>,
}

impl<'a> Lifter<'a> {
    /// `None` if a top-level constant holds a function, as the constants must be able to go first.
    pub fn new(program: &'a Program) -> Option<Self> {
        let (mut functions, mut labels) = (FxHashMap::default(), FxHashSet::default());
        program.body.visit(&mut |term| match term {
            Term::Def(group, _) => {
                functions.extend(group.functions.iter().map(|f| (f.name, (f, group))))
            }
            Term::Let(results, Op { kind: OpKind::Label { .. }, .. }, _) => labels.extend(results),
            _ => {}
        });
        let (mut top_level, mut holds_function) = (FxHashSet::default(), false);
        for node in Spine::nodes(&program.body) {
            node.binders(|&var| {
                top_level.extend(
                    Some(var)
                        .filter(|var| functions.contains_key(var) || matches!(node, Term::Let(..))),
                )
            });
            node.uses(|var| holds_function |= functions.contains_key(&var));
        }
        let escaping = program.body.escaping_vars();
        (!holds_function).then_some(Lifter {
            top_level,
            functions,
            escaping,
            labels,
            plan: Plan::default(),
        })
    }

    fn is_known(&self, var: Var) -> bool {
        self.functions.contains_key(&var) && !self.escaping.contains(&var)
    }

    /// Plans to lift some closures and the local functions that they call, and gives all that
    /// they capture. A label cannot be passed, and a closure cannot hold itself.
    pub fn plan(&mut self, closures: &[Var]) -> Option<Vec<Var>> {
        let mut free: IndexMap<Var, Vec<Var>> = IndexMap::new();
        let mut pending = closures.to_vec();
        while let Some(name) = pending.pop() {
            if !free.contains_key(&name) {
                let function = self.functions[&name].0;
                let mut vars = function.body.free_vars();
                vars.retain(|var| {
                    !function.parameters.contains(var) && !self.top_level.contains(var)
                });
                pending.extend(vars.iter().filter(|&&var| self.is_known(var)));
                free.insert(name, vars);
            }
            if free.len() > MOST_FUNCTIONS {
                return None;
            }
        }
        let captured = |&name: &Var| {
            let (mut reached, mut next) = (IndexSet::<Var>::from_iter(free[&name].clone()), 0);
            while let Some(&var) = reached.get_index(next) {
                reached.extend(free.get(&var).filter(|_| self.is_known(var)).into_iter().flatten());
                next += 1;
            }
            (name, reached.into_iter().filter(|&var| !self.is_known(var)).collect::<Vec<Var>>())
        };
        let captured: Vec<(Var, Vec<Var>)> = free.keys().map(captured).collect();
        let is_possible = |(name, vars): &(Var, Vec<Var>)| {
            let is_sibling =
                |var: &Var| self.functions[name].1.functions.iter().any(|f| f.name == *var);
            vars.len() <= MOST_CAPTURED
                && !vars.iter().any(|var| {
                    self.labels.contains(var) || !self.is_known(*name) && is_sibling(var)
                })
        };
        captured.iter().all(is_possible).then(|| {
            self.plan.captured.extend(captured.iter().cloned());
            captured.into_iter().flat_map(|(_, vars)| vars).collect()
        })
    }

    pub fn finish(self) -> Plan {
        self.plan
    }
}

impl Plan {
    /// Moves the functions to `lifted`. For each, `replace` may put something before the term in
    /// which it was defined.
    pub fn lift(
        &self,
        program: &mut Program,
        lifted: &mut Vec<Function>,
        mut replace: impl FnMut(&mut Function, &[Var], &mut Term),
    ) {
        program.body.rewrite(&mut |term| match term {
            Term::Let(_, op, _) => {
                let captured = op.callee().and_then(|callee| self.captured.get(&callee));
                op.arguments.extend(atoms(captured.map_or(&[], Vec::as_slice)));
            }
            Term::Def(group, rest) => {
                let leaving: Vec<Function> = group
                    .functions
                    .extract_if(.., |f| self.captured.contains_key(&f.name))
                    .collect();
                if group.functions.is_empty() {
                    *term = std::mem::take(rest);
                }
                for mut function in leaving {
                    let captured = &self.captured[&function.name];
                    let parameters = program.tables.refresh_all(captured);
                    function
                        .body
                        .substitute(&captured.iter().copied().zip(atoms(&parameters)).collect());
                    function.parameters.extend(parameters);
                    replace(&mut function, captured, term);
                    lifted.push(function);
                }
            }
            _ => {}
        });
    }
}
