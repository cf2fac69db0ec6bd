//! An effect algebra as *Abstracting Effect Systems for Algebraic Effect Handlers* defines it.

use std::collections::BTreeSet;

/// A member of a collection. Equal numbers stand for equal names, arguments or variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    Label { name: u32, arguments: u32 },
    Variable(u32),
}

/// A collection is written as a sequence, nearest handler first. The empty one is `0`.
pub trait Collections: Sync + std::fmt::Debug {
    /// As `--algebra` spells it.
    fn name(&self) -> &'static str;

    /// Whether `left ⊙ right`, which is written as the one after the other, is defined.
    fn can_combine(&self, _left: &[Item], _right: &[Item]) -> bool {
        true
    }

    /// `left ~ right`
    fn equivalent(&self, left: &[Item], right: &[Item]) -> bool;
}

impl dyn Collections + '_ {
    /// `left ⊙ right`
    pub fn combine(&self, left: &[Item], right: &[Item]) -> Option<Vec<Item>> {
        self.can_combine(left, right).then(|| [left, right].concat())
    }

    /// `left ⊙ right ~ whole`
    pub fn make_up(&self, left: &[Item], right: &[Item], whole: &[Item]) -> bool {
        self.combine(left, right).is_some_and(|both| self.equivalent(&both, whole))
    }

    /// Whether `part ⊙ rest ~ whole` for some `rest`. It tries what is left of `whole` without
    /// `part`, and each ending of `whole`.
    pub fn includes(&self, whole: &[Item], part: &[Item]) -> bool {
        let mut rest = whole.to_vec();
        for item in part {
            if let Some(at) = rest.iter().position(|other| other == item) {
                rest.remove(at);
            }
        }
        self.make_up(part, &rest, whole)
            || (0..=whole.len()).any(|start| self.make_up(part, &whole[start..], whole))
    }
}

/// A row ends at its variable.
pub fn can_extend_row(left: &[Item], right: &[Item]) -> bool {
    right.is_empty() || !left.iter().any(|item| matches!(item, Item::Variable(_)))
}

pub fn sorted(items: &[Item]) -> Vec<Item> {
    let mut items = items.to_vec();
    items.sort();
    items
}

/// Compares where only labels of different names commute: for each name, `alike` gets its labels
/// and the variables, which may hold labels of that name.
pub fn alike_by_name(
    left: &[Item],
    right: &[Item],
    alike: impl Fn(Vec<Item>, Vec<Item>) -> bool,
) -> bool {
    let name = |item: &Item| match item {
        Item::Label { name, .. } => Some(*name),
        Item::Variable(_) => None,
    };
    let names: BTreeSet<_> = left.iter().chain(right).map(name).collect();
    names.into_iter().all(|wanted| {
        let is_kept = |item: &Item| name(item).is_none() || name(item) == wanted;
        let kept = |items: &[Item]| items.iter().copied().filter(is_kept).collect();
        alike(kept(left), kept(right))
    })
}
