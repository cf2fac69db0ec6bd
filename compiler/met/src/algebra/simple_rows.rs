//! Simple rows: a label twice is the label once, and a variable can only end a row.

use super::collections::{Collections, Item, alike_by_name, can_extend_row};
use super::sets::Sets;

#[derive(Debug)]
pub struct SimpleRows;

impl Collections for SimpleRows {
    fn name(&self) -> &'static str {
        "simple-rows"
    }

    fn can_combine(&self, left: &[Item], right: &[Item]) -> bool {
        can_extend_row(left, right)
    }

    fn equivalent(&self, left: &[Item], right: &[Item]) -> bool {
        Sets.equivalent(left, right)
    }
}

#[derive(Debug)]
pub struct ErasableSimpleRows;

impl Collections for ErasableSimpleRows {
    fn name(&self) -> &'static str {
        "erasable-simple-rows"
    }

    fn can_combine(&self, left: &[Item], right: &[Item]) -> bool {
        can_extend_row(left, right)
    }

    fn equivalent(&self, left: &[Item], right: &[Item]) -> bool {
        alike_by_name(left, right, |mut left, mut right| {
            left.dedup();
            right.dedup();
            left == right
        })
    }
}
