//! Pairs off the members of two rows, and solves their unknowns with what is left.

use super::collections::Item;
use super::{Fit, Unifier};
use crate::{Label, Meta, Row, RowVariable, Tail, Type};

#[derive(Clone)]
pub(super) enum Member {
    Label(Label),
    /// A variable. If it is masked, the mask and so the member cover all that follows it.
    Tail(Tail),
}

impl Member {
    pub fn label(&self) -> Option<&Label> {
        if let Member::Label(label) = self { Some(label) } else { None }
    }

    pub fn tail(&self) -> Option<&Tail> {
        if let Member::Tail(tail) = self { Some(tail) } else { None }
    }

    pub fn unknown(&self) -> Option<Meta> {
        if let RowVariable::Meta(meta) = self.tail()?.variable { Some(meta) } else { None }
    }

    fn fit(&self, other: &Member, unifier: &mut dyn Unifier) -> Fit {
        match (self, other) {
            (Member::Label(this), Member::Label(that)) => unifier.fit(this, that),
            (Member::Tail(this), Member::Tail(that)) if this == that => Fit::Same,
            _ => Fit::Different,
        }
    }
}

pub(super) fn members(row: &Row) -> Vec<Member> {
    let mut all: Vec<Member> = row.labels.iter().cloned().map(Member::Label).collect();
    match &row.tail {
        Some(Tail { variable, masked, rest: Some(rest) }) if masked.is_empty() => {
            all.push(Member::Tail(Tail::of(*variable)));
            all.extend(members(rest));
        }
        tail => all.extend(tail.clone().map(Member::Tail)),
    }
    all
}

impl Row {
    pub(super) fn of(members: impl Iterator<Item = Member>) -> Row {
        members.fold(Row::default(), |row, member| {
            row.followed_by(&match member {
                Member::Label(label) => Row::closed(vec![label]),
                Member::Tail(tail) => Row { labels: Vec::new(), tail: Some(tail) },
            })
        })
    }
}

/// The rows as collections, in which the same members have the same numbers.
pub(super) fn numbered(rows: [&Row; 2], unifier: &mut dyn Unifier) -> [Vec<Item>; 2] {
    let mut seen: Vec<Member> = Vec::new();
    let mut number = |member: Member| {
        let known = seen.iter().position(|other| member.fit(other, unifier) == Fit::Same);
        let at = known.unwrap_or(seen.len()) as u32;
        let item = match &member {
            Member::Label(label) => Item::Label { name: label.effect.0, arguments: at },
            Member::Tail(_) => Item::Variable(at),
        };
        seen.extend(known.is_none().then_some(member));
        item
    };
    rows.map(|row| members(row).into_iter().map(&mut number).collect())
}

/// Which partner a label takes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Preference {
    /// The first with its name, or none if that does not fit.
    Name,
    /// The first that fits.
    Nearest,
    /// One that is the same already, or else the first that fits.
    Same,
}

pub(super) struct Matcher<'u> {
    pub unifier: &'u mut dyn Unifier,
    pub preference: Preference,
    /// Whether one member can be the partner of many.
    pub absorbs: bool,
}

impl Matcher<'_> {
    /// Equates partners, and gives the members of each row that have none.
    pub fn unmatched(&mut self, left: &Row, right: &Row) -> (Vec<Member>, Vec<Member>) {
        let (left, right) = (self.unifier.resolve(left), self.unifier.resolve(right));
        let (mut needed, mut offered) = (members(&left), members(&right));
        if self.preference == Preference::Same {
            needed.retain(|it| {
                self.partner(it, &offered, Fit::Same).map(|at| offered.remove(at)).is_none()
            });
        }
        needed.retain(|it| {
            self.partner(it, &offered, Fit::Unifiable).map(|at| offered.remove(at)).is_none()
        });
        // An argument may have solved a tail, as in `Coop e, e`.
        if self.unifier.resolve(&left) != left || self.unifier.resolve(&right) != right {
            return self.unmatched(&left, &right);
        }
        if self.absorbs {
            let (left, right) = (members(&left), members(&right));
            needed.retain(|it| self.partner(it, &right, Fit::Unifiable).is_none());
            if self.preference == Preference::Same {
                offered.retain(|it| self.partner(it, &left, Fit::Same).is_none());
            }
        }
        (needed, offered)
    }

    /// Equates the member with the first that fits it at least so well, and gives its position.
    fn partner(&mut self, member: &Member, among: &[Member], least: Fit) -> Option<usize> {
        let name = |it: &Member| it.label().map(|label| label.effect);
        let by_name = self.preference == Preference::Name && name(member).is_some();
        let at = among.iter().position(|other| match by_name {
            true => name(other) == name(member),
            false => member.fit(other, self.unifier) >= least,
        })?;
        let Some((this, that)) = member.label().zip(among[at].label()) else { return Some(at) };
        let equate = |(a, b): (&Type, &Type), unifier: &mut dyn Unifier| unifier.equate(a, b);
        (self.unifier.fit(this, that) >= least
            && this.arguments.iter().zip(&that.arguments).all(|it| equate(it, self.unifier)))
        .then_some(at)
    }

    /// Gives the last unknown of each side what only the other side has. With `may_grow`, the right
    /// side stays open.
    pub fn solve(&mut self, left: &[Member], right: &[Member], may_grow: bool) {
        let known =
            |side: &[Member]| Row::of(side.iter().filter(|it| it.unknown().is_none()).cloned());
        let (left_known, right_known) = (known(left), known(right));
        if may_grow && left.is_empty() {
            return;
        }
        match (self.last_unknown(left), self.last_unknown(right)) {
            (None, None) => {}
            (Some(meta), None) => drop(self.unifier.solve(meta, right_known)),
            (None, Some(meta)) => {
                let more = if may_grow && left_known.tail.is_none() {
                    self.fresh()
                } else {
                    Row::default()
                };
                self.unifier.solve(meta, left_known.followed_by(&more));
            }
            (Some(this), Some(that)) if this == that => {}
            (Some(this), Some(that)) => {
                let shared = self.fresh();
                self.unifier.solve(this, right_known.followed_by(&shared));
                self.unifier.solve(that, left_known.followed_by(&shared));
            }
        }
    }

    /// The others are made empty.
    fn last_unknown(&mut self, side: &[Member]) -> Option<Meta> {
        let mut unknowns: Vec<Meta> = side.iter().filter_map(Member::unknown).collect();
        let last = unknowns.pop()?;
        for meta in unknowns.into_iter().filter(|&meta| meta != last) {
            self.unifier.solve(meta, Row::default());
        }
        Some(last)
    }

    fn fresh(&mut self) -> Row {
        self.unifier
            .fresh_row()
            .map(|meta| Row::variable(RowVariable::Meta(meta)))
            .unwrap_or_default()
    }
}
