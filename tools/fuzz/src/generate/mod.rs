//! A seeded generator of well-typed METL programs, directed by types.
//!
//! Every term is an atom or is in parentheses, and carries the marks of [`crate::marked`]. Each
//! recursion counts down and each stored resumption has fuel, so every program ends.

mod calls;
mod clauses;
mod data;
mod handlers;
mod patterns;
mod recursion;
mod scope;
mod statements;
mod terms;
mod types;

pub use types::DECLARATIONS;

use crate::marked;
use fastrand::Rng;
use scope::{Binding, Scope};
use std::collections::BTreeSet;
use types::{Label, Ty, TypeVar};

/// What one program would impose on the others in its executable.
#[derive(Clone, Copy, Debug, Default)]
pub struct Flavour {
    /// Shallow handlers, effect variables and re-handled functions.
    pub dynamic: bool,
    pub finalisers: bool,
    /// Now and then a rule of scope is ignored, so that the program may be ill typed.
    pub reckless: bool,
    /// For an algebra without masks.
    pub maskless: bool,
    /// For an algebra in which an operation passes the handlers for other type arguments.
    pub by_arguments: bool,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub seed: u64,
    /// Top-level items with marks. The one `test` among them runs the program.
    pub text: String,
    pub features: BTreeSet<&'static str>,
}

/// The top-level names hold the seed, so programs of different seeds can share a file.
pub fn program(seed: u64, flavour: Flavour, size: usize) -> Program {
    let mut generator = Generator {
        rng: Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15)),
        seed,
        flavour,
        names: 0,
        terms_left: 6 * size,
        items: Vec::new(),
        labels: Vec::new(),
        globals: Vec::new(),
        features: BTreeSet::new(),
    };
    generator.test(size);
    Program { seed, text: generator.items.concat(), features: generator.features }
}

struct Generator {
    rng: Rng,
    seed: u64,
    flavour: Flavour,
    names: usize,
    /// Some forms cost more than their size. When this runs out, all further terms are leaves.
    terms_left: usize,
    items: Vec<String>,
    labels: Vec<Label>,
    /// The top-level definitions that are complete.
    globals: Vec<Binding>,
    features: BTreeSet<&'static str>,
}

impl Generator {
    fn test(&mut self, size: usize) {
        for _ in 0..=self.weighted(&[3, 4, 1]) {
            let declaration = self.declare_effect();
            self.item(declaration);
        }
        let scope = self.top_level();
        let (ty, size) = (self.data_type(&scope), self.rng.usize(size / 2..=size * 3 / 2));
        let body = match self.chance(70) {
            true => marked::term(&ty.to_string(), &ty.least(), &self.handle(&scope, &ty, size)),
            false => self.term(&scope, &ty, size),
        };
        self.items.push(format!("test \"{}\" = println (show ({body} : {ty}))\n", self.seed));
    }

    fn top_level(&self) -> Scope {
        let mut scope = Scope::default();
        scope.may_rehandle = self.flavour.dynamic;
        scope
    }

    fn item(&mut self, text: String) {
        self.items.push(marked::optional(&format!("{text}\n")));
    }

    fn note(&mut self, feature: &'static str) {
        self.features.insert(feature);
    }

    fn number(&mut self) -> usize {
        self.names += 1;
        self.names
    }

    fn local(&mut self, stem: &str) -> String {
        format!("{stem}{}", self.number())
    }

    fn global(&mut self, stem: &str) -> String {
        format!("{stem}{}_{}", self.number(), self.seed)
    }

    fn type_variable(&mut self, is_absolute: bool) -> TypeVar {
        TypeVar { id: self.number(), is_absolute, is_nameless: false }
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    /// Whether to break a rule here.
    fn lapse(&mut self) -> bool {
        self.flavour.reckless && self.chance(12)
    }

    /// The scope that a rule gives, unless the rule is broken.
    fn restricted(&mut self, scope: &Scope, rule: impl FnOnce(&Scope) -> Scope) -> Scope {
        if self.flavour.reckless && self.chance(50) { scope.clone() } else { rule(scope) }
    }

    fn weighted(&mut self, weights: &[u32]) -> usize {
        let mut rest = self.rng.u32(..weights.iter().sum::<u32>());
        let is_drawn = |&weight: &u32| rest.checked_sub(weight).map(|left| rest = left).is_none();
        weights.iter().position(is_drawn).expect("the draw is below the sum")
    }

    /// Prefers the last, which are the newest bindings.
    fn pick<T>(&mut self, mut options: Vec<T>) -> Option<T> {
        let last = options.len().checked_sub(1)?;
        let position = if self.chance(25) { last } else { self.rng.usize(..=last) };
        Some(options.swap_remove(position))
    }

    fn one_of(&mut self, options: &[&'static str]) -> &'static str {
        options[self.rng.usize(..options.len())]
    }

    /// Divides what is left of a size after one node.
    fn split(&mut self, size: usize) -> (usize, usize) {
        let left = size.saturating_sub(1);
        let first = self.rng.usize(left / 5..=left - left / 5);
        (first, left - first)
    }

    /// Says the type where inference cannot know it.
    fn annotated(&mut self, term: String, ty: &Ty) -> String {
        let is_nameless =
            ty.contains(&|it| matches!(it, Ty::Var(variable) if variable.is_nameless));
        if is_nameless || *ty == Ty::Int { term } else { format!("({term} : {ty})") }
    }
}
