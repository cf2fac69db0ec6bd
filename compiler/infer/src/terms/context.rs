//! Locks and effect contexts.

use super::deferred::Goal;
use super::{Implicits, build};
use crate::Elaborator;
use effc_met::algebra;
use effc_met::*;
use std::rc::Rc;

/// The level of the unknowns of a top-level definition.
pub(crate) const TOP_LEVEL: u32 = 1;

/// The innermost lock of a definition, and through it the others.
pub(crate) struct Locks {
    outer: Option<Rc<Locks>>,
    modality: Modality,
    /// The effect context inside the lock.
    pub context: Row,
}

/// What a decision that is put off must remember of its place.
#[derive(Clone)]
pub(crate) struct Site {
    pub locks: Rc<Locks>,
    pub implicits: Implicits,
    pub level: u32,
}

impl Site {
    pub(crate) fn top_level(context: Row) -> Site {
        let locks = Rc::new(Locks { outer: None, modality: Modality::IDENTITY, context });
        Site { locks, implicits: Implicits::default(), level: TOP_LEVEL }
    }
}

impl Default for Site {
    fn default() -> Site {
        Site::top_level(Row::default())
    }
}

/// The composition of modalities, outermost first. It is the same under every algebra.
pub(super) fn composed(outer: &Modality, inner: &[Rc<Modality>]) -> Modality {
    inner.iter().fold(outer.clone(), |outer, inner| algebra::DEFAULT.compose(&outer, inner))
}

fn has_unknown_tail(row: &Row) -> bool {
    row.unknowns().next().is_some()
}

impl Elaborator<'_> {
    pub(crate) fn at<T>(&mut self, site: &Site, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.site, site.clone());
        let result = inside(self);
        self.site = outer;
        result
    }

    pub(super) fn context(&self) -> Row {
        self.unknowns.flatten(&self.site.locks.context)
    }

    pub(super) fn locked<T>(
        &mut self,
        modality: &Modality,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.settle_rows();
        if let Modality::Relative { masked, .. } = modality {
            // A context that is being inferred must have a handler for the mask to hide.
            let hidden = masked.iter().map(|&effect| self.fresh_label(effect)).collect();
            self.require_labels(hidden);
        }
        let outer = self.site.locks.clone();
        let context = self.algebra().apply(modality, &self.context());
        let modality = modality.clone();
        self.site.locks = Rc::new(Locks { outer: Some(outer.clone()), modality, context });
        let result = inside(self);
        self.site.locks = outer;
        result
    }

    /// `mod V`, where `value` makes `V` under the lock.
    pub(crate) fn boxed(
        &mut self,
        modality: &Modality,
        value: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        build::boxed(modality.clone(), self.locked(modality, value))
    }

    /// The composition of the locks inside the given one.
    pub(super) fn locks_since(&self, start: &Rc<Locks>) -> Modality {
        let (mut total, mut lock) = (Modality::IDENTITY, &self.site.locks);
        while let (false, Some(outer)) = (Rc::ptr_eq(lock, start), &lock.outer) {
            total = self.algebra().compose(&lock.modality, &total);
            lock = outer;
        }
        total
    }

    /// Unifies the labels with those of the context, which grows if it is being inferred.
    pub(crate) fn require_labels(&mut self, labels: Vec<Label>) -> bool {
        labels.is_empty() || self.require_subrow(Row::closed(labels), self.context())
    }

    /// Waits, and counts as met, while there is more than one way to meet it.
    fn require_subrow(&mut self, needed: Row, offered: Row) -> bool {
        if self.algebra().is_undecided(&needed, &offered, self) {
            self.defer(Goal::Subrow(needed, offered), Default::default());
            return true;
        }
        self.algebra().subrow(&needed, &offered, self).is_ok()
    }

    /// The label that an operation of the effect has here.
    pub(super) fn nearest_label(&mut self, effect: EffectId) -> Label {
        let label = self.fresh_label(effect);
        self.require_labels(vec![label.clone()]);
        label
    }

    /// Lets a row that is being inferred grow no more.
    pub(crate) fn close_row(&mut self, row: &Row) {
        let closed = Row::closed(self.unknowns.flatten(row).labels);
        self.algebra().equate_rows(row, &closed, self).ok();
    }

    /// Unifies what opening a box here needs, and says whether that is enough.
    pub(super) fn require_access(&mut self, modality: &Modality) -> bool {
        if let Modality::Absolute(row) = modality {
            let row = self.unknowns.flatten(row);
            if !has_unknown_tail(&row) {
                return self.require_subrow(row, self.context());
            }
            // The arguments of a call may still decide the tail.
            self.deferred.rows.push((row, self.context()));
            return true;
        }
        self.algebra().transform(modality, &Modality::IDENTITY, &self.context(), self).is_ok()
    }

    /// Makes the unknown tails of the boxes that have been opened the rest of their contexts.
    pub(super) fn settle_rows(&mut self) {
        for (needed, context) in std::mem::take(&mut self.deferred.rows) {
            self.require_subrow(needed, context);
        }
    }

    /// Whether a box can be opened here without adding to a context that is being inferred.
    pub(super) fn is_accessible(&mut self, modality: &Modality) -> bool {
        let mut context = self.context();
        if has_unknown_tail(&context) {
            context.tail = None;
        }
        self.probe(|this| {
            this.algebra().transform(modality, &Modality::IDENTITY, &context, this).is_ok()
        })
    }
}
