//! Sets: neither order nor repetition matters, and there may be any number of variables.

use super::collections::{Collections, Item, alike_by_name};
use std::collections::BTreeSet;

#[derive(Debug)]
pub struct Sets;

impl Collections for Sets {
    fn name(&self) -> &'static str {
        "sets"
    }

    fn equivalent(&self, left: &[Item], right: &[Item]) -> bool {
        BTreeSet::from_iter(left) == BTreeSet::from_iter(right)
    }
}

#[derive(Debug)]
pub struct ErasableSets;

impl Collections for ErasableSets {
    fn name(&self) -> &'static str {
        "erasable-sets"
    }

    fn equivalent(&self, left: &[Item], right: &[Item]) -> bool {
        alike_by_name(left, right, |left, right| equal_by_idempotence(&left, &right))
    }
}

/// Whether `ε ⊙ ε ~ ε` alone makes them equal. It does if they have the same members and, from
/// either end, meet the same one last, after parts that are equal in turn.
fn equal_by_idempotence(left: &[Item], right: &[Item]) -> bool {
    let from_front = |left: &[Item], right: &[Item]| {
        let (here, there) = (last_new(left), last_new(right));
        left[here] == right[there] && equal_by_idempotence(&left[..here], &right[..there])
    };
    let reversed = |items: &[Item]| items.iter().rev().copied().collect::<Vec<_>>();
    left == right
        || Sets.equivalent(left, right)
            && from_front(left, right)
            && from_front(&reversed(left), &reversed(right))
}

/// The last position at which a member occurs for the first time.
fn last_new(items: &[Item]) -> usize {
    (0..items.len()).rfind(|&at| !items[..at].contains(&items[at])).unwrap_or(0)
}
