//! Traversals that every pass shares.

use crate::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::{Index, IndexMut};

/// A table with an entry for every variable, including those made after it.
#[derive(Clone, Debug, Default)]
pub struct VarMap<T> {
    entries: Vec<T>,
    absent: T,
}

impl<T> Index<Var> for VarMap<T> {
    type Output = T;
    fn index(&self, var: Var) -> &T {
        self.entries.get(var.index()).unwrap_or(&self.absent)
    }
}

impl<T: Default> IndexMut<Var> for VarMap<T> {
    fn index_mut(&mut self, var: Var) -> &mut T {
        if var.index() >= self.entries.len() {
            self.entries.resize_with(var.index() + 1, T::default);
        }
        &mut self.entries[var.index()]
    }
}

/// Defines a traversal twice, for shared and for mutable terms.
macro_rules! traversals {
    ($children:ident, $tails:ident, $binders:ident, $atoms:ident $(, $mutable:tt)?) => {
        /// Calls `f` on each direct subterm, binders before their scopes.
        pub fn $children<'a>(&'a $($mutable)? self, mut f: impl FnMut(&'a $($mutable)? Term)) {
            match self {
                Term::Let(_, op, rest) => {
                    for block in & $($mutable)? op.blocks {
                        f(& $($mutable)? block.body);
                    }
                    f(rest);
                }
                Term::Def(group, rest) => {
                    for function in & $($mutable)? group.functions {
                        f(& $($mutable)? function.body);
                    }
                    f(rest);
                }
                other => other.$tails(f),
            }
        }

        /// Calls `f` on each direct subterm that returns to where this term does.
        pub fn $tails<'a>(&'a $($mutable)? self, mut f: impl FnMut(&'a $($mutable)? Term)) {
            match self {
                Term::Let(_, _, rest) | Term::Def(_, rest) => f(rest),
                Term::Join(group, scope) => {
                    f(scope);
                    for point in & $($mutable)? group.functions {
                        f(& $($mutable)? point.body);
                    }
                }
                Term::Match(_, arms, default) => {
                    for arm in arms {
                        f(& $($mutable)? arm.body);
                    }
                    if let Some(default) = default {
                        f(default);
                    }
                }
                Term::Jump(..) | Term::Return(_) | Term::Exit(..) | Term::Unreachable => {}
            }
        }

        /// Calls `f` on each variable that this node binds.
        pub fn $binders(& $($mutable)? self, mut f: impl FnMut(& $($mutable)? Var)) {
            match self {
                Term::Let(results, op, _) => {
                    results.into_iter().for_each(&mut f);
                    for block in & $($mutable)? op.blocks {
                        (& $($mutable)? block.parameters).into_iter().for_each(&mut f);
                    }
                }
                Term::Def(group, _) | Term::Join(group, _) => {
                    for function in & $($mutable)? group.functions {
                        f(& $($mutable)? function.name);
                        (& $($mutable)? function.parameters).into_iter().for_each(&mut f);
                    }
                }
                Term::Match(_, arms, _) => {
                    for arm in arms {
                        (& $($mutable)? arm.fields).into_iter().for_each(&mut f);
                    }
                }
                Term::Jump(..) | Term::Return(_) | Term::Exit(..) | Term::Unreachable => {}
            }
        }

        /// The atoms that this node uses.
        pub fn $atoms(& $($mutable)? self) -> & $($mutable)? [Atom] {
            match self {
                Term::Let(_, op, _) => & $($mutable)? op.arguments,
                Term::Match(scrutinee, ..) => traversals!(@one scrutinee $($mutable)?),
                Term::Jump(_, atoms) | Term::Return(atoms) | Term::Exit(_, _, atoms) => atoms,
                Term::Def(..) | Term::Join(..) | Term::Unreachable => & $($mutable)? [],
            }
        }
    };
    (@one $atom:ident) => { std::slice::from_ref($atom) };
    (@one $atom:ident mut) => { std::slice::from_mut($atom) };
}

impl Term {
    traversals!(children, tails, binders, atoms);
    traversals!(children_mut, tails_mut, binders_mut, atoms_mut, mut);

    /// Calls `f` on each variable that this node uses, labels and join points included.
    pub fn uses(&self, mut f: impl FnMut(Var)) {
        if let Term::Jump(target, _) | Term::Exit(target, ..) = self {
            f(*target);
        }
        self.atoms().iter().filter_map(|atom| atom.var()).for_each(f);
    }

    /// Calls `f` on every node, parents first.
    pub fn visit<'a>(&'a self, f: &mut impl FnMut(&'a Term)) {
        f(self);
        self.children(|child| child.visit(f));
    }

    /// Calls `f` on every node, children first, so that it does not see what it makes.
    pub fn rewrite(&mut self, f: &mut impl FnMut(&mut Term)) {
        self.children_mut(|child| child.rewrite(f));
        f(self);
    }

    /// As [`Term::visit`], without entering functions and blocks.
    pub fn visit_tails<'a>(&'a self, f: &mut impl FnMut(&'a Term)) {
        f(self);
        self.tails(|tail| tail.visit_tails(f));
    }

    /// As [`Term::rewrite`], without entering functions and blocks.
    pub fn rewrite_tails(&mut self, f: &mut impl FnMut(&mut Term)) {
        self.tails_mut(|tail| tail.rewrite_tails(f));
        f(self);
    }

    /// Replaces each `return` of this term by what `f` makes of its atoms.
    pub fn map_returns(&mut self, mut f: impl FnMut(Vec<Atom>) -> Term) {
        self.rewrite_tails(&mut |term| {
            if let Term::Return(returned) = term {
                *term = f(std::mem::take(returned));
            }
        });
    }

    /// Replaces each `return` by a jump, and counts them.
    pub fn return_to(&mut self, join: Var) -> u32 {
        let mut jumps = 0;
        self.map_returns(|returned| {
            jumps += 1;
            Term::Jump(join, returned)
        });
        jumps
    }

    /// `val results = { self }; rest`
    pub fn then(mut self, results: Vec<Var>, rest: Term, tables: &mut Tables) -> Term {
        if rest.returns(&results) {
            return self;
        }
        let join = tables.fresh("next", Rep::Int);
        self.return_to(join);
        Term::join(Function::join(join, results, rest), self)
    }

    /// `val vars = values; rest`
    pub fn alias(vars: Vec<Var>, values: Vec<Atom>, rest: Term, tables: &mut Tables) -> Term {
        let join = tables.fresh("next", Rep::Int);
        Term::join(Function::join(join, vars, rest), Term::Jump(join, values))
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.visit(&mut |_| size += 1);
        size
    }

    pub fn count_uses(&self, var: Var) -> usize {
        let mut count = 0;
        self.visit(&mut |term| term.uses(|used| count += usize::from(used == var)));
        count
    }

    /// The variables that it uses and does not bind, in the order of their first use.
    pub fn free_vars(&self) -> Vec<Var> {
        let (mut seen, mut free) = (FxHashSet::default(), Vec::new());
        self.visit(&mut |term| {
            term.binders(|&var| {
                seen.insert(var);
            });
            term.uses(|var| {
                if seen.insert(var) {
                    free.push(var);
                }
            });
        });
        free
    }

    /// The variables that are used other than by being called.
    pub fn escaping_vars(&self) -> FxHashSet<Var> {
        let mut escaping = FxHashSet::default();
        self.visit(&mut |term| {
            let is_call = matches!(term, Term::Let(_, op, _) if op.kind == OpKind::Call);
            let values = &term.atoms()[usize::from(is_call)..];
            escaping.extend(values.iter().filter_map(|atom| atom.var()));
        });
        escaping
    }

    /// Replaces the uses of this node alone.
    pub fn substitute_node(&mut self, replacement: impl Fn(Var) -> Option<Atom>) {
        if let Term::Jump(target, _) | Term::Exit(target, ..) = self
            && let Some(Atom::Var(renamed)) = replacement(*target)
        {
            *target = renamed;
        }
        for atom in self.atoms_mut() {
            *atom = atom.var().and_then(&replacement).unwrap_or(*atom);
        }
    }

    pub fn substitute(&mut self, replacements: &FxHashMap<Var, Atom>) {
        self.rewrite(&mut |term| term.substitute_node(|var| replacements.get(&var).copied()));
    }

    /// Gives every binder a new variable, and applies `renamed` to the free ones.
    pub fn freshen(&mut self, renamed: &mut FxHashMap<Var, Atom>, tables: &mut Tables) {
        self.binders_mut(|var| {
            let fresh = tables.refresh(*var);
            renamed.insert(std::mem::replace(var, fresh), Atom::Var(fresh));
        });
        self.substitute_node(|var| renamed.get(&var).copied());
        self.children_mut(|child| child.freshen(renamed, tables));
    }
}

impl Function {
    /// A copy of the body with new binders, and with atoms in place of the parameters.
    pub fn instantiate(&self, arguments: &[Atom], tables: &mut Tables) -> Term {
        let mut renamed = self.parameters.iter().copied().zip(arguments.iter().copied()).collect();
        let mut body = self.body.clone();
        body.freshen(&mut renamed, tables);
        body
    }
}
