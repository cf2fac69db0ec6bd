//! The typing of rows and modalities that follows from an algebra of collections.
//!
//! A comparison first solves unknowns, by guesswork that is the same for all algebras. Whether it
//! holds is then decided by the algebra alone.

use super::collections::{Collections, Item};
use super::matching::{Matcher, Member, Preference, members, numbered};
use super::{Comparison, DEFAULT, EffectAlgebra, Fit, Mismatch, Powers, Unifier};
use crate::{EffectId, Label, Modality, Row, RowVariable, Type, TypeVar};

/// Stands for whatever a context holds beyond what is known of it.
const AMBIENT: RowVariable = RowVariable::Var(TypeVar(u32::MAX));

#[derive(Debug)]
pub struct Derived {
    pub collections: &'static dyn Collections,
    pub powers: Powers,
}

#[derive(Clone, Copy, PartialEq)]
enum Relation {
    Within,
    /// The same, between two changes of one context.
    Transforms,
    Equal,
}

/// Compares types as they are written.
struct Verbatim;

impl Unifier for Verbatim {
    fn equate(&mut self, left: &Type, right: &Type) -> bool {
        left == right
    }
}

impl Derived {
    fn holds(&self, relation: Relation, left: &Row, right: &Row, on: &mut dyn Unifier) -> bool {
        let [left, right] = numbered([&on.resolve(left), &on.resolve(right)], on);
        match relation {
            Relation::Equal => self.collections.equivalent(&left, &right),
            Relation::Within | Relation::Transforms => self.collections.includes(&right, &left),
        }
    }

    fn compare(
        &self,
        relation: Relation,
        left: &Row,
        right: &Row,
        unifier: &mut dyn Unifier,
    ) -> Comparison {
        let label = Item::Label { name: 0, arguments: 0 };
        let absorbs = self.collections.make_up(&[label], &[label], &[label]);
        let preference = match relation {
            _ if self.powers.erasure => Preference::Name,
            Relation::Within => Preference::Nearest,
            Relation::Transforms | Relation::Equal => Preference::Same,
        };
        let mut matcher = Matcher { unifier, preference, absorbs };
        let (needed, offered) = matcher.unmatched(left, right);
        matcher.solve(&needed, &offered, relation == Relation::Within);
        if self.holds(relation, left, right, unifier) {
            return Ok(());
        }
        Err(self.mismatch(relation, (&needed, &offered), (left, right), unifier))
    }

    fn mismatch(
        &self,
        relation: Relation,
        (needed, offered): (&[Member], &[Member]),
        (left, right): (&Row, &Row),
        unifier: &mut dyn Unifier,
    ) -> Mismatch {
        let masked =
            |members: &[Member]| members.iter().find_map(|it| it.tail()?.masked.first().copied());
        let spare = || offered.iter().filter_map(Member::label);
        if let Some(label) = needed.iter().find_map(Member::label) {
            let other = spare().find(|it| it.effect == label.effect && self.powers.erasure);
            return match other {
                Some(other) if unifier.fit(label, other) == Fit::Different => {
                    Mismatch::Arguments { needed: label.clone(), offered: other.clone() }
                }
                _ => Mismatch::Missing(label.clone()),
            };
        }
        if relation != Relation::Transforms {
            return Mismatch::Tails { needed: left.clone().into(), offered: right.clone().into() };
        }
        (masked(offered).map(Mismatch::Masked))
            .or(masked(needed).map(Mismatch::NotMasked))
            .or(spare().chain(&right.labels).next().cloned().map(Mismatch::InTheWay))
            .unwrap_or(Mismatch::Ambient)
    }

    /// Every context above this one, as a row with a variable.
    fn any_above(&self, context: &Row) -> Row {
        let known = Row::of(members(context).into_iter().filter(|it| it.unknown().is_none()));
        if known.tail.is_some() && !self.powers.several_variables {
            return known;
        }
        known.followed_by(&Row::variable(AMBIENT))
    }
}

impl EffectAlgebra for Derived {
    fn name(&self) -> &'static str {
        self.collections.name()
    }

    fn powers(&self) -> Powers {
        self.powers
    }

    fn extend(&self, added: &[Label], row: &Row) -> Row {
        DEFAULT.extend(added, row)
    }

    fn mask(&self, row: &Row, masked: &[EffectId]) -> Row {
        DEFAULT.mask(row, masked)
    }

    fn compose(&self, outer: &Modality, inner: &Modality) -> Modality {
        DEFAULT.compose(outer, inner)
    }

    fn nearest<'r>(&self, row: &'r Row, effect: EffectId) -> Option<&'r Label> {
        row.all_labels().filter(|label| label.effect == effect).find(|&label| {
            self.holds(Relation::Within, &Row::closed(vec![label.clone()]), row, &mut Verbatim)
        })
    }

    fn is_undecided(&self, needed: &Row, offered: &Row, unifier: &mut dyn Unifier) -> bool {
        let (needed, offered) = (unifier.resolve(needed), unifier.resolve(offered));
        let is_open = offered.unknowns().next().is_some();
        let has_choice = |label: &Label| {
            let mut fitting: Vec<&Label> = offered.all_labels().collect();
            fitting.retain(|other| unifier.fit(label, other) != Fit::Different);
            fitting.split_first().is_some_and(|(first, others)| {
                unifier.fit(label, first) != Fit::Same
                    && (is_open || others.iter().any(|it| unifier.fit(first, it) != Fit::Same))
            })
        };
        needed.unknowns().count() > 1 || !self.powers.erasure && needed.all_labels().any(has_choice)
    }

    fn subrow(&self, needed: &Row, offered: &Row, unifier: &mut dyn Unifier) -> Comparison {
        self.compare(Relation::Within, needed, offered, unifier)
    }

    fn equate_rows(&self, left: &Row, right: &Row, unifier: &mut dyn Unifier) -> Comparison {
        self.compare(Relation::Equal, left, right, unifier)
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
            (Modality::Relative { .. }, Modality::Relative { .. }) => {
                let ambient = Row::variable(AMBIENT);
                let (left, right) = (self.apply(left, &ambient), self.apply(right, &ambient));
                self.equate_rows(&left, &right, unifier).map_err(|why| match why {
                    Mismatch::Tails { .. } => Mismatch::Ambient,
                    other => other,
                })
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
            _ => {
                let context = self.any_above(&unifier.resolve(context));
                let (needed, offered) = (self.apply(from, &context), self.apply(to, &context));
                self.compare(Relation::Transforms, &needed, &offered, unifier)
            }
        }
    }

    /// The handlers that the locks add are taken for those that the variable asks for. Only where
    /// that leaves some over does the box mask them.
    fn across(&self, bound: &Modality, locks: &Modality, context: &Row) -> Option<Modality> {
        let (Modality::Relative { masked, added }, Modality::Relative { masked: hidden, .. }) =
            (bound, locks)
        else {
            return DEFAULT.across(bound, locks, context);
        };
        let mut wanted = added.clone();
        for label in locks.labels().iter().rev() {
            let same = wanted.iter().rposition(|it| it == label && !self.powers.erasure);
            if let Some(at) = same.or(wanted.iter().rposition(|it| it.effect == label.effect)) {
                wanted.remove(at);
            }
        }
        let all_taken = wanted.len() + locks.labels().len() == added.len();
        if self.powers.masks && !(all_taken && masked == hidden) {
            return DEFAULT.across(bound, locks, context);
        }
        (masked == hidden).then(|| Modality::adding(wanted))
    }
}
