//! The one interface through which rows and modalities are combined and compared.
//!
//! An algebra implements [`Collections`] and is listed in [`ALL`]. Its [`EffectAlgebra`] is derived
//! from that, and its [`Powers`] from the [`laws`] that it meets. Only MET's own is written out.

pub mod collections;
mod derived;
mod dispatch;
mod erasable_scoped_rows;
pub mod laws;
mod matching;
mod multisets;
mod scoped_rows;
mod sequences;
mod sets;
mod simple_rows;

pub use collections::Collections;
pub use dispatch::separate_labels;
pub use erasable_scoped_rows::ErasableScopedRows;

use crate::{EffectId, Label, Meta, Modality, Row, Type};

/// The algebra of MET, under which the standard library is always checked.
pub const DEFAULT: Algebra = &ErasableScopedRows;

pub type Algebra = &'static dyn EffectAlgebra;

/// What `--algebra` can choose.
pub const ALL: &[&dyn Collections] = &[
    &sets::Sets,
    &multisets::Multisets,
    &simple_rows::SimpleRows,
    &scoped_rows::ScopedRows,
    &sets::ErasableSets,
    &multisets::ErasableMultisets,
    &simple_rows::ErasableSimpleRows,
    &ErasableScopedRows,
];

/// The algebra of [`ALL`] with this name, or why it cannot be used.
pub fn named(name: &str) -> Result<Algebra, String> {
    if name == DEFAULT.name() {
        return Ok(DEFAULT);
    }
    let names = || ALL.iter().map(|it| it.name()).collect::<Vec<_>>().join(", ");
    let found = ALL.iter().find(|it| it.name() == name);
    derive(*found.ok_or_else(|| format!("the algebras are {}", names()))?)
}

/// The typing rules for the collections, unless no program would be safe under them.
pub fn derive(collections: &'static dyn Collections) -> Result<Algebra, String> {
    let trial = laws::Trial::new(collections, laws::LENGTH);
    for law in laws::Law::REQUIRED {
        if let Some(counterexample) = trial.counterexample(law) {
            return Err(format!("it is unsafe, since it fails {}: {counterexample}", law.title()));
        }
    }
    Ok(Box::leak(Box::new(derived::Derived { collections, powers: trial.powers() })))
}

/// What the laws that an algebra meets allow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Powers {
    /// Condition (3): a handler can be masked.
    pub masks: bool,
    /// Condition (4): the name of a label decides its handler, without the arguments.
    pub erasure: bool,
    pub several_variables: bool,
}

/// How near two labels are to being one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Different,
    /// Solving unknowns would make them the same.
    Unifiable,
    Same,
}

/// How a comparison of rows treats the types and the unknowns in them. Inference unifies; the
/// checker, which has no unknowns, only tests equality (see [`crate::Equality`]).
pub trait Unifier {
    /// Makes the types equal, or says that they differ.
    fn equate(&mut self, left: &Type, right: &Type) -> bool;

    /// Solves nothing.
    fn fit(&mut self, left: &Label, right: &Label) -> Fit {
        let mut arguments = left.arguments.iter().zip(&right.arguments);
        let same = left.effect == right.effect && arguments.all(|(a, b)| self.equate(a, b));
        if same { Fit::Same } else { Fit::Different }
    }

    /// The row with its tail replaced for as long as that is a solved unknown.
    fn resolve(&mut self, row: &Row) -> Row {
        row.clone()
    }

    /// Solves an unknown row, unless it occurs in the solution.
    fn solve(&mut self, _meta: Meta, _row: Row) -> bool {
        false
    }

    /// A new unknown row.
    fn fresh_row(&mut self) -> Option<Meta> {
        None
    }
}

/// Why a comparison failed. The left side is what a value needs, the right what a place offers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mismatch {
    /// The right side lacks this label.
    Missing(Label),
    /// The right side has this label where the left expects none, or a farther handler.
    InTheWay(Label),
    /// The right side hides a handler of this effect that the left may use.
    Masked(EffectId),
    /// The left side passes over a handler of this effect that the right does not hide.
    NotMasked(EffectId),
    /// Two labels stand for the same handler, with different arguments.
    Arguments { needed: Label, offered: Label },
    /// The rows end differently.
    Tails { needed: Box<Row>, offered: Box<Row> },
    /// The left side depends on the ambient effects, and the right replaces them.
    Ambient,
}

pub type Comparison = Result<(), Mismatch>;

pub trait EffectAlgebra: Sync + std::fmt::Debug {
    /// As `--algebra` spells it.
    fn name(&self) -> &'static str;

    fn powers(&self) -> Powers;

    fn is_default(&self) -> bool {
        self.name() == DEFAULT.name()
    }

    /// `D + E`
    fn extend(&self, added: &[Label], row: &Row) -> Row;

    /// `E - L`
    fn mask(&self, row: &Row, masked: &[EffectId]) -> Row;

    /// The label that an operation of the effect is typed by.
    fn nearest<'r>(&self, row: &'r Row, effect: EffectId) -> Option<&'r Label>;

    /// Whether `E ≤ F` would have to choose among solutions, and so had better wait.
    fn is_undecided(&self, _needed: &Row, _offered: &Row, _unifier: &mut dyn Unifier) -> bool {
        false
    }

    /// `E ≤ F`
    fn subrow(&self, needed: &Row, offered: &Row, unifier: &mut dyn Unifier) -> Comparison;

    /// `E ≡ F`
    fn equate_rows(&self, left: &Row, right: &Row, unifier: &mut dyn Unifier) -> Comparison;

    /// `μ ∘ ν`: first `outer`, then `inner`.
    fn compose(&self, outer: &Modality, inner: &Modality) -> Modality;

    /// `μ ≡ ν`
    fn equate_modalities(
        &self,
        left: &Modality,
        right: &Modality,
        unifier: &mut dyn Unifier,
    ) -> Comparison;

    /// `μ ⇒ ν` at the effect context `F`: whether `μ(F') ≤ ν(F')` for every `F'` above `F`.
    fn transform(
        &self,
        from: &Modality,
        to: &Modality,
        context: &Row,
        unifier: &mut dyn Unifier,
    ) -> Comparison;

    /// `ν \ μ` at `F`: the best `ζ` with `μ ⇒ ν ∘ ζ`. A variable bound under `bound` at `context`
    /// may be used under `locks` as a box of that modality.
    fn across(&self, bound: &Modality, locks: &Modality, context: &Row) -> Option<Modality>;

    /// `μ(F)`
    fn apply(&self, modality: &Modality, context: &Row) -> Row {
        match modality {
            Modality::Absolute(row) => row.clone(),
            Modality::Relative { masked, added } => self.extend(added, &self.mask(context, masked)),
        }
    }
}

impl Modality {
    /// `<>`
    pub const IDENTITY: Modality = Modality::Relative { masked: Vec::new(), added: Vec::new() };
    /// `[]`
    pub const PURE: Modality = Modality::Absolute(Row { labels: Vec::new(), tail: None });

    /// `<D>`
    pub fn adding(added: Vec<Label>) -> Modality {
        Modality::Relative { masked: Vec::new(), added }
    }

    /// `<L|>`
    pub fn masking(masked: Vec<EffectId>) -> Modality {
        Modality::Relative { masked, added: Vec::new() }
    }

    pub fn is_identity(&self) -> bool {
        *self == Modality::IDENTITY
    }

    /// The labels written in it.
    pub fn labels(&self) -> &[Label] {
        match self {
            Modality::Absolute(row) => &row.labels,
            Modality::Relative { added, .. } => added,
        }
    }
}

impl Row {
    /// A row with no effect variable.
    pub fn closed(labels: Vec<Label>) -> Row {
        Row { labels, tail: None }
    }
}
