//! Removes the instructions and block parameters whose values nothing needs.

use crate::*;

fn is_removable(op: &Op) -> bool {
    matches!(op, Op::Allocate(_) | Op::Unpack(_) | Op::FreshLabels(_) | Op::GetSlot)
}

pub fn run(function: &mut Function) {
    // What a value is made from, where that is needed only if the value is.
    let mut sources = function.incoming();
    let mut pending: Vec<Value> = Vec::new();
    for block in &function.blocks {
        for instruction in &block.instructions {
            if is_removable(&instruction.op) {
                instruction
                    .results
                    .iter()
                    .for_each(|result| sources[result.index()] = instruction.arguments.clone());
            } else {
                pending.extend(instruction.uses());
            }
        }
        match block.terminator {
            Terminator::Jump(..) => continue,
            Terminator::Invoke(_, _, next, _) => {
                pending.extend(&function.blocks[next.index()].parameters)
            }
            _ => {}
        }
        pending.extend(block.terminator.uses());
    }
    pending.extend(&function.blocks[0].parameters);
    let mut needed = vec![false; function.values.len()];
    while let Some(value) = pending.pop() {
        needed[value.index()] = true;
        pending.extend(sources[value.index()].drain(..).filter_map(Operand::value));
    }
    let is_needed = |value: &Value| needed[value.index()];
    let kept: Vec<Vec<bool>> = function
        .blocks
        .iter()
        .map(|block| block.parameters.iter().map(is_needed).collect())
        .collect();
    for block in &mut function.blocks {
        block.parameters.retain(is_needed);
        block.instructions.retain(|at| !is_removable(&at.op) || at.results.iter().any(is_needed));
        if let Terminator::Jump(target, arguments) = &mut block.terminator {
            let mut kept = kept[target.index()].iter();
            arguments.retain(|_| kept.next() == Some(&true));
        }
    }
}
