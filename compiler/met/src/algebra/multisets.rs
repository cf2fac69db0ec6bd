//! Multisets: repetition matters, order does not, and there may be any number of variables.

use super::collections::{Collections, Item, alike_by_name, sorted};

#[derive(Debug)]
pub struct Multisets;

impl Collections for Multisets {
    fn name(&self) -> &'static str {
        "multisets"
    }

    fn equivalent(&self, left: &[Item], right: &[Item]) -> bool {
        sorted(left) == sorted(right)
    }
}

#[derive(Debug)]
pub struct ErasableMultisets;

impl Collections for ErasableMultisets {
    fn name(&self) -> &'static str {
        "erasable-multisets"
    }

    fn equivalent(&self, left: &[Item], right: &[Item]) -> bool {
        alike_by_name(left, right, |left, right| left == right)
    }
}
