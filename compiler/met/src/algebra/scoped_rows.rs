//! Scoped rows: repetition matters, and a variable can only end a row.

use super::ErasableScopedRows;
use super::collections::{Collections, Item, can_extend_row};
use super::multisets::{ErasableMultisets, Multisets};

#[derive(Debug)]
pub struct ScopedRows;

impl Collections for ScopedRows {
    fn name(&self) -> &'static str {
        "scoped-rows"
    }

    fn can_combine(&self, left: &[Item], right: &[Item]) -> bool {
        can_extend_row(left, right)
    }

    fn equivalent(&self, left: &[Item], right: &[Item]) -> bool {
        Multisets.equivalent(left, right)
    }
}

impl Collections for ErasableScopedRows {
    fn name(&self) -> &'static str {
        super::DEFAULT.name()
    }

    fn can_combine(&self, left: &[Item], right: &[Item]) -> bool {
        can_extend_row(left, right)
    }

    fn equivalent(&self, left: &[Item], right: &[Item]) -> bool {
        ErasableMultisets.equivalent(left, right)
    }
}
