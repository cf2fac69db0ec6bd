//! MET's rows. A row gives each effect a sequence of labels, nearest handler first; labels of
//! different effects commute, and the name alone decides where an operation goes.

use super::{Comparison, EffectAlgebra, Mismatch, Powers, Unifier};
use crate::{EffectId, Label, Meta, Modality, Row, RowVariable, Tail};

#[derive(Clone, Copy, Debug)]
pub struct ErasableScopedRows;

impl EffectAlgebra for ErasableScopedRows {
    fn name(&self) -> &'static str {
        "erasable-scoped-rows"
    }

    fn powers(&self) -> Powers {
        Powers { masks: true, erasure: true, several_variables: false }
    }

    fn extend(&self, added: &[Label], row: &Row) -> Row {
        Row { labels: [added, &row.labels].concat(), tail: row.tail.clone() }
    }

    fn mask(&self, row: &Row, masked: &[EffectId]) -> Row {
        let (left_over, labels) = cancel(masked, &row.labels);
        let tail = row.tail.as_ref().map(|tail| Tail {
            masked: sorted(&[&tail.masked[..], &left_over].concat()),
            ..tail.clone()
        });
        Row { labels, tail }
    }

    fn nearest<'r>(&self, row: &'r Row, effect: EffectId) -> Option<&'r Label> {
        row.labels.iter().find(|label| label.effect == effect)
    }

    fn subrow(&self, needed: &Row, offered: &Row, unifier: &mut dyn Unifier) -> Comparison {
        // An effect variable may hold any effect, so no label can be added in front of it.
        if unifier.resolve(needed).tail.is_some() {
            return self.equate_rows(needed, offered, unifier);
        }
        let (needed, offered) = remainders(needed, offered, unifier)?;
        let Some(first) = needed.labels.first().cloned() else { return Ok(()) };
        let grown = unknown_tail(&offered).is_some_and(|meta| {
            let tail = unifier.fresh_row().map(unmasked);
            can_hold(&offered, &needed.labels) && unifier.solve(meta, Row { tail, ..needed })
        });
        if grown { Ok(()) } else { Err(Mismatch::Missing(first)) }
    }

    fn equate_rows(&self, left: &Row, right: &Row, unifier: &mut dyn Unifier) -> Comparison {
        let (needed, offered) = remainders(left, right, unifier)?;
        if self.equate_remainders(&needed, &offered, unifier) {
            return Ok(());
        }
        Err(match (needed.labels.first(), offered.labels.first()) {
            (Some(label), _) => Mismatch::Missing(label.clone()),
            (_, Some(label)) if same_tail(&needed, &offered) => Mismatch::InTheWay(label.clone()),
            _ => Mismatch::Tails { needed: left.clone().into(), offered: right.clone().into() },
        })
    }

    fn compose(&self, outer: &Modality, inner: &Modality) -> Modality {
        match (outer, inner) {
            (_, Modality::Absolute(_)) => inner.clone(),
            (Modality::Absolute(row), _) => Modality::Absolute(self.apply(inner, row)),
            (
                Modality::Relative { masked: outer_masked, added: outer_added },
                Modality::Relative { masked, added },
            ) => {
                let (masked, visible) = cancel(masked, outer_added);
                Modality::Relative {
                    masked: [&outer_masked[..], &masked].concat(),
                    added: [&added[..], &visible].concat(),
                }
            }
        }
    }

    fn equate_modalities(
        &self,
        left: &Modality,
        right: &Modality,
        unifier: &mut dyn Unifier,
    ) -> Comparison {
        match (left, right) {
            (Modality::Absolute(left), Modality::Absolute(right)) => {
                self.equate_rows(left, right, unifier)
            }
            (
                Modality::Relative { masked: left_masked, added: left },
                Modality::Relative { masked: right_masked, added: right },
            ) => {
                if let Some(&effect) = difference(left_masked, right_masked).first() {
                    return Err(Mismatch::NotMasked(effect));
                }
                if let Some(&effect) = difference(right_masked, left_masked).first() {
                    return Err(Mismatch::Masked(effect));
                }
                self.equate_rows(&Row::closed(left.clone()), &Row::closed(right.clone()), unifier)
            }
            _ => Err(Mismatch::Ambient),
        }
    }

    fn transform(
        &self,
        from: &Modality,
        to: &Modality,
        context: &Row,
        unifier: &mut dyn Unifier,
    ) -> Comparison {
        match (from, to) {
            (Modality::Absolute(row), _) => self.subrow(row, &self.apply(to, context), unifier),
            (_, Modality::Absolute(_)) => Err(Mismatch::Ambient),
            (
                Modality::Relative { masked: from_masked, added: from_added },
                Modality::Relative { masked: to_masked, added: to_added },
            ) => {
                // Bring both to the same mask. They then agree on every larger context exactly
                // if they add the same labels.
                let context = unifier.resolve(context);
                let (more_from, short_from) = self.uncovered(from_masked, to_masked, &context);
                let (more_to, short_to) = self.uncovered(to_masked, from_masked, &context);
                let needed = Row::closed([&from_added[..], &more_from].concat());
                let offered = Row::closed([&to_added[..], &more_to].concat());
                let (needed, offered) = remainders(&needed, &offered, unifier)?;
                let more_masked = difference(to_masked, from_masked);
                match (needed.labels.first(), offered.labels.first()) {
                    (Some(label), _) if more_masked.contains(&label.effect) => {
                        Err(Mismatch::Masked(label.effect))
                    }
                    (Some(label), _) => Err(Mismatch::Missing(label.clone())),
                    (_, Some(label)) => Err(Mismatch::InTheWay(label.clone())),
                    _ => (short_from.map(Mismatch::Masked))
                        .or(short_to.map(Mismatch::NotMasked))
                        .map_or(Ok(()), Err),
                }
            }
        }
    }

    fn across(&self, bound: &Modality, locks: &Modality, context: &Row) -> Option<Modality> {
        match (bound, locks) {
            (Modality::Absolute(_), _) => Some(bound.clone()),
            (_, Modality::Absolute(_)) => None,
            (
                Modality::Relative { masked, added },
                Modality::Relative { masked: lock_masked, added: lock_added },
            ) => {
                let (restored, short) = self.uncovered(masked, lock_masked, context);
                let handled = lock_added.iter().map(|label| label.effect);
                short.is_none().then(|| Modality::Relative {
                    masked: handled.chain(difference(masked, lock_masked)).collect(),
                    added: [&added[..], &restored].concat(),
                })
            }
        }
    }
}

impl ErasableScopedRows {
    /// The labels of the context that `wider` masks and `masked` does not, and an effect for which
    /// the context has too few.
    fn uncovered(
        &self,
        masked: &[EffectId],
        wider: &[EffectId],
        context: &Row,
    ) -> (Vec<Label>, Option<EffectId>) {
        let mut wanted = difference(wider, masked);
        let mut labels = self.mask(context, masked).labels;
        labels.retain(|label| remove(&mut wanted, label.effect));
        (labels, wanted.first().copied())
    }

    /// Equates two rows that have no effect in common.
    fn equate_remainders(&self, left: &Row, right: &Row, unifier: &mut dyn Unifier) -> bool {
        let variable = |row: &Row| row.tail.as_ref().map(|tail| tail.variable);
        if variable(left) == variable(right) {
            return left.labels.is_empty() && right.labels.is_empty() && same_tail(left, right);
        }
        for (bare, other) in [(left, right), (right, left)] {
            if let (Some(meta), Some(tail), []) = (unknown_tail(bare), &bare.tail, &bare.labels[..])
                && self.mask(other, &tail.masked) == *other
            {
                return unifier.solve(meta, other.clone());
            }
        }
        let (Some(left_meta), Some(right_meta)) = (unknown_tail(left), unknown_tail(right)) else {
            return false;
        };
        let plain = |row: &Row| row.tail.as_ref().is_some_and(|tail| tail.masked.is_empty());
        let tail = unifier.fresh_row().map(unmasked);
        plain(left)
            && plain(right)
            && unifier.solve(left_meta, Row { labels: right.labels.clone(), tail: tail.clone() })
            && unifier.solve(right_meta, Row { labels: left.labels.clone(), tail })
    }
}

/// Equates the labels that stand for the same handler, and gives what is left of each row.
fn remainders(left: &Row, right: &Row, unifier: &mut dyn Unifier) -> Result<(Row, Row), Mismatch> {
    let (left, mut right) = (unifier.resolve(left), unifier.resolve(right));
    let mut unmatched = Vec::new();
    for needed in left.labels {
        let Some(position) = right.labels.iter().position(|label| label.effect == needed.effect)
        else {
            unmatched.push(needed);
            continue;
        };
        let offered = right.labels.remove(position);
        if !needed.arguments.iter().zip(&offered.arguments).all(|(a, b)| unifier.equate(a, b)) {
            return Err(Mismatch::Arguments { needed, offered });
        }
    }
    let left = Row { labels: unmatched, tail: left.tail };
    // An argument may have solved a tail, as in `Coop e, e`.
    if unifier.resolve(&left).tail == left.tail && unifier.resolve(&right).tail == right.tail {
        Ok((left, right))
    } else {
        remainders(&left, &right, unifier)
    }
}

/// `L ⋈ D`: the masks that meet no label, and the labels that meet no mask.
fn cancel(masked: &[EffectId], labels: &[Label]) -> (Vec<EffectId>, Vec<Label>) {
    let mut masked = masked.to_vec();
    let labels =
        labels.iter().filter(|label| !remove(&mut masked, label.effect)).cloned().collect();
    (masked, labels)
}

fn remove(effects: &mut Vec<EffectId>, effect: EffectId) -> bool {
    effects.iter().position(|&other| other == effect).map(|at| effects.remove(at)).is_some()
}

/// The difference of two multisets.
fn difference(effects: &[EffectId], without: &[EffectId]) -> Vec<EffectId> {
    let mut without = without.to_vec();
    effects.iter().copied().filter(|&effect| !remove(&mut without, effect)).collect()
}

fn sorted(effects: &[EffectId]) -> Vec<EffectId> {
    let mut effects = effects.to_vec();
    effects.sort();
    effects
}

fn same_tail(left: &Row, right: &Row) -> bool {
    let key = |row: &Row| row.tail.as_ref().map(|tail| (tail.variable, sorted(&tail.masked)));
    let rest = |row: &Row| row.tail.as_ref().and_then(|tail| tail.rest.clone());
    key(left) == key(right) && rest(left) == rest(right)
}

fn unknown_tail(row: &Row) -> Option<Meta> {
    match row.tail.as_ref()?.variable {
        RowVariable::Meta(meta) => Some(meta),
        RowVariable::Var(_) => None,
    }
}

/// Whether labels put into the row's tail would show through its mask.
fn can_hold(row: &Row, labels: &[Label]) -> bool {
    row.tail.iter().all(|tail| labels.iter().all(|label| !tail.masked.contains(&label.effect)))
}

fn unmasked(meta: Meta) -> Tail {
    Tail::of(RowVariable::Meta(meta))
}
