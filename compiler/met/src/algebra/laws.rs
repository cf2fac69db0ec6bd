//! The monoid laws and the four safety conditions, tried on every small collection.

use super::Powers;
use super::collections::{Collections, Item};

/// The length of the collections that the compiler tries. Every failure of the eight shows at it.
pub const LENGTH: usize = 2;

const MEMBERS: [(Item, &str); 5] = [
    (Item::Label { name: 0, arguments: 0 }, "Exc"),
    (Item::Label { name: 1, arguments: 0 }, "Writer Int"),
    (Item::Label { name: 1, arguments: 1 }, "Writer Bool"),
    (Item::Variable(0), "e"),
    (Item::Variable(1), "f"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Law {
    /// `0` is a unit of `⊙`, which is associative and respects the equivalence `~`.
    Monoid,
    /// (1) The empty collection includes no label.
    Empty,
    /// (2) A handler removes no label but its own.
    Removal,
    /// (3) A label can be cancelled from both sides of `~`.
    Lift,
    /// (4) Of the labels with one name, only the nearest is in reach.
    Erasure,
    /// `e ⊙ f` is defined.
    SeveralVariables,
}

impl Law {
    pub const ALL: [Law; 6] =
        [Law::Monoid, Law::Empty, Law::Removal, Law::Lift, Law::Erasure, Law::SeveralVariables];

    /// Those without which no program is safe.
    pub const REQUIRED: [Law; 3] = [Law::Monoid, Law::Empty, Law::Removal];

    pub fn title(self) -> &'static str {
        match self {
            Law::Monoid => "monoid",
            Law::Empty => "(1) empty",
            Law::Removal => "(2) removal",
            Law::Lift => "(3) lift",
            Law::Erasure => "(4) erasure",
            Law::SeveralVariables => "several variables",
        }
    }
}

/// Tries the laws on an algebra.
pub struct Trial<'a> {
    algebra: &'a dyn Collections,
    /// Every collection up to some length, the shortest first.
    collections: Vec<Vec<Item>>,
}

impl<'a> Trial<'a> {
    pub fn new(algebra: &'a dyn Collections, length: usize) -> Self {
        let (mut collections, mut start) = (vec![Vec::new()], 0);
        for _ in 0..length {
            let longer: Vec<_> = pairs(&collections[start..], &MEMBERS)
                .filter_map(|(rest, (first, _))| algebra.combine(&[*first], rest))
                .collect();
            start = collections.len();
            collections.extend(longer);
        }
        Trial { algebra, collections }
    }

    pub fn collections(&self) -> &[Vec<Item>] {
        &self.collections
    }

    /// What the compiler may do under the algebra.
    pub fn powers(&self) -> Powers {
        let holds = |law| self.counterexample(law).is_none();
        Powers {
            masks: holds(Law::Lift),
            erasure: holds(Law::Erasure),
            several_variables: holds(Law::SeveralVariables),
        }
    }

    pub fn counterexample(&self, law: Law) -> Option<String> {
        match law {
            Law::Monoid => self.unit().or_else(|| self.congruence()).or_else(|| self.grouping()),
            Law::Empty => labels()
                .find(|&label| self.reaches(&[], label))
                .map(|label| format!("{{}} includes {}", show(&[label]))),
            Law::Removal => self.removal(),
            Law::Lift => self.lift(),
            Law::Erasure => self.erasure(),
            Law::SeveralVariables => {
                let defined = self.algebra.can_combine(&[Item::Variable(0)], &[Item::Variable(1)]);
                (!defined).then(|| "{e} + {f} is not defined".into())
            }
        }
    }

    /// `label ⊙ ε ~ whole` for some `ε`.
    fn reaches(&self, whole: &[Item], label: Item) -> bool {
        self.algebra.includes(whole, &[label])
            || self.collections.iter().any(|rest| self.algebra.make_up(&[label], rest, whole))
    }

    fn unit(&self) -> Option<String> {
        let algebra = self.algebra;
        let keeps = |it: &[Item]| algebra.make_up(it, &[], it) && algebra.make_up(&[], it, it);
        let changed = self.collections.iter().find(|it| !keeps(it))?;
        Some(format!("{{}} is no unit for {}", show(changed)))
    }

    /// Equivalent collections are equivalent to the same others, and stay so when combined.
    fn congruence(&self) -> Option<String> {
        let (algebra, all) = (self.algebra, &self.collections);
        let agree = |a: Option<Vec<Item>>, b: Option<Vec<Item>>| {
            a.zip(b).is_none_or(|(a, b)| algebra.equivalent(&a, &b))
        };
        pairs(all, all).filter(|(a, b)| a != b && algebra.equivalent(a, b)).find_map(|(a, b)| {
            let witness = all.iter().find(|c| {
                algebra.equivalent(c, a) != algebra.equivalent(b, c)
                    || !agree(algebra.combine(a, c), algebra.combine(b, c))
                    || !agree(algebra.combine(c, a), algebra.combine(c, b))
            })?;
            Some(format!("{} ~ {}, but {} tells them apart", show(a), show(b), show(witness)))
        })
    }

    /// Both groupings are the same sequence, so they can differ only in being defined.
    fn grouping(&self) -> Option<String> {
        let (algebra, all) = (self.algebra, &self.collections);
        pairs(all, all).find_map(|(a, b)| {
            let first = algebra.combine(a, b);
            let c = all.iter().find(|c| {
                first.as_ref().is_some_and(|first| algebra.can_combine(first, c))
                    != algebra.combine(b, c).is_some_and(|last| algebra.can_combine(a, &last))
            })?;
            Some(format!("{} + {} + {} is defined in one grouping", show(a), show(b), show(c)))
        })
    }

    /// Each label put before each collection, and another label that the two then include.
    fn passed_by(&self) -> impl Iterator<Item = (Item, &[Item], Item)> {
        let triples = self.collections.iter().flat_map(|rest| {
            labels().flat_map(move |first| labels().map(move |other| (first, &rest[..], other)))
        });
        triples.filter(|&(first, rest, other)| {
            first != other
                && self.algebra.combine(&[first], rest).is_some_and(|it| self.reaches(&it, other))
        })
    }

    fn removal(&self) -> Option<String> {
        let (first, rest, lost) =
            self.passed_by().find(|&(_, rest, other)| !self.reaches(rest, other))?;
        let (first, rest, lost) = (show(&[first]), show(rest), show(&[lost]));
        Some(format!("{first} + {rest} includes {lost}, but {rest} does not"))
    }

    fn erasure(&self) -> Option<String> {
        let (first, rest, other) = self.passed_by().find(|&(first, _, other)| {
            matches!((first, other), (Item::Label { name: a, .. }, Item::Label { name: b, .. }) if a == b)
        })?;
        Some(format!("{} + {} includes {}", show(&[first]), show(rest), show(&[other])))
    }

    fn lift(&self) -> Option<String> {
        let (algebra, all) = (self.algebra, &self.collections);
        let is_label = |item: &Item| matches!(item, Item::Label { .. });
        let mut cases = pairs(all, all).filter(|(before, _)| before.iter().all(is_label));
        cases.find_map(|(before, after)| {
            let without = algebra.combine(before, after)?;
            labels().filter(|label| !before.contains(label)).find_map(|label| {
                let with = algebra.combine(before, &algebra.combine(&[label], after)?)?;
                let rest = all.iter().find(|rest| {
                    algebra.make_up(&[label], rest, &with) && !algebra.equivalent(rest, &without)
                })?;
                let [label, rest, with, without] =
                    [&vec![label], rest, &with, &without].map(|it| show(it));
                Some(format!("{label} + {rest} ~ {with}, but not {rest} ~ {without}"))
            })
        })
    }
}

fn labels() -> impl Iterator<Item = Item> {
    MEMBERS.into_iter().map(|(item, _)| item).filter(|item| matches!(item, Item::Label { .. }))
}

fn pairs<'a, A, B>(these: &'a [A], those: &'a [B]) -> impl Iterator<Item = (&'a A, &'a B)> {
    these.iter().flat_map(move |this| those.iter().map(move |that| (this, that)))
}

fn show(items: &[Item]) -> String {
    let names = pairs(items, &MEMBERS).filter(|(item, member)| **item == member.0);
    format!("{{{}}}", names.map(|(_, member)| member.1).collect::<Vec<_>>().join(", "))
}
