//! Which values may still be used when a block begins.

use crate::*;

/// For each block, the live values among those `wanted`, in order, without its own parameters.
pub fn live_in(function: &Function, wanted: impl Fn(Value) -> bool) -> Vec<Vec<Value>> {
    let mut homes = vec![0; function.values.len()];
    let mut users: Vec<Vec<usize>> = vec![Vec::new(); function.values.len()];
    for (index, block) in function.blocks.iter().enumerate() {
        block.definitions().for_each(|value| homes[value.index()] = index);
        block
            .uses()
            .filter(|&value| wanted(value))
            .for_each(|value| users[value.index()].push(index));
    }
    let predecessors = function.predecessors();
    let mut live: Vec<Vec<Value>> = vec![Vec::new(); function.blocks.len()];
    for (index, mut pending) in users.into_iter().enumerate() {
        let value = Value::new(index);
        while let Some(block) = pending.pop() {
            if block != homes[index] && live[block].last() != Some(&value) {
                live[block].push(value);
                pending.extend(&predecessors[block]);
            }
        }
    }
    live
}
