//! Builds in its function's frame a closure that is only passed down and called.
//!
//! Such a closure has a count too high to run out, and borrows its fields: the function holds them
//! until each call that can reach the closure has returned. Only closures whose code borrows itself
//! qualify, since any other may want to take a field over and update it in place.

use crate::cfg::operands;
use crate::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// A value of a function.
type Place = (usize, Value);

pub fn run(program: &mut Program) {
    let kept = kept(program);
    for index in 0..program.functions.len() {
        let function = &program.functions[index];
        let mut closures: FxHashMap<Value, Vec<Value>> = FxHashMap::default();
        let mut chosen = FxHashSet::default();
        for instruction in function.instructions() {
            let Some(code) = code_of(instruction) else { continue };
            let (closure, class) = (instruction.results[0], program.functions[code.index()].class);
            closures.insert(
                closure,
                instruction.uses().filter(|&at| function.is_reference(at)).collect(),
            );
            if !kept.contains(&(index, closure))
                && class.is_some_and(|class| program.classes[class.index()].borrowed[0])
            {
                chosen.insert(closure);
            }
        }
        // A jump can carry a closure into the next round of a loop, and a tail call past the frame.
        for value in function.blocks.iter().flat_map(|block| block.terminator.uses()) {
            contents(value, &closures).iter().for_each(|inner| _ = chosen.remove(inner));
        }
        if !chosen.is_empty() {
            move_to_frame(&mut program.functions[index], &chosen, &closures);
        }
    }
}

/// The classes that have a closure which may outlive the call that makes it.
pub fn stored_classes(program: &Program) -> FxHashSet<Callee> {
    let (kept, mut classes) = (kept(program), FxHashSet::default());
    for (index, function) in program.functions.iter().enumerate() {
        let stored =
            |at: &Instruction| code_of(at).filter(|_| kept.contains(&(index, at.results[0])));
        classes.extend(
            function.instructions().filter_map(stored).map(|code| program.convention(code.index())),
        );
    }
    classes
}

fn code_of(instruction: &Instruction) -> Option<FunctionId> {
    match (&instruction.op, instruction.arguments.first()) {
        (Op::Allocate(_), Some(&Operand::Code(code))) => Some(code),
        _ => None,
    }
}

/// A value and all that it holds through closures of its function.
fn contents(value: Value, closures: &FxHashMap<Value, Vec<Value>>) -> Vec<Value> {
    let (mut found, mut next) = (indexmap::IndexSet::from([value]), 0);
    while let Some(&value) = found.get_index(next) {
        found.extend(closures.get(&value).into_iter().flatten());
        next += 1;
    }
    found.into_iter().collect()
}

fn move_to_frame(
    function: &mut Function,
    chosen: &FxHashSet<Value>,
    closures: &FxHashMap<Value, Vec<Value>>,
) {
    for block in &mut function.blocks {
        for mut instruction in std::mem::take(&mut block.instructions) {
            let reached = instruction.uses().flat_map(|value| contents(value, closures));
            let held: Vec<Value> = reached
                .filter(|at| chosen.contains(at))
                .flat_map(|at| closures[&at].clone())
                .collect();
            let hold = Instruction {
                arguments: operands(&held),
                ..Instruction::effect(Op::Hold, Operand::Undefined)
            };
            if let Op::Allocate(layout) = instruction.op
                && chosen.contains(&instruction.results[0])
            {
                instruction.op = Op::AllocateInFrame(layout);
            }
            block.instructions.push(instruction);
            block.instructions.extend((!held.is_empty()).then_some(hold));
        }
    }
}

/// The values that may outlive the call in which they are made or passed.
fn kept(program: &Program) -> FxHashSet<Place> {
    // The values that are kept if the key is.
    let mut sources: FxHashMap<Place, Vec<Place>> = FxHashMap::default();
    let mut passed: FxHashMap<(Callee, usize), Vec<Place>> = FxHashMap::default();
    let mut pending: Vec<Place> = Vec::new();
    for (index, function) in program.functions.iter().enumerate() {
        if function.style == Style::Segmented {
            pending.extend(
                function.blocks.iter().flat_map(Block::definitions).map(|value| (index, value)),
            );
            continue;
        }
        let place = |operand: &Operand| operand.value().map(|value| (index, value));
        let mut call = |callee, arguments: &[Operand]| {
            for (position, argument) in arguments.iter().enumerate() {
                passed.entry((callee, position)).or_default().extend(place(argument));
            }
        };
        for instruction in function.instructions() {
            match (&instruction.op, code_of(instruction)) {
                (Op::Call(callee), _) => call(*callee, &instruction.arguments),
                (Op::Unpack(_), _) => {}
                (_, Some(code)) => {
                    let fields = instruction.arguments.iter().filter_map(place);
                    sources.entry((index, instruction.results[0])).or_default().extend(fields);
                    for (&field, value) in captured(&program.functions[code.index()])
                        .iter()
                        .zip(&instruction.arguments)
                    {
                        sources.entry((code.index(), field)).or_default().extend(place(value));
                    }
                }
                _ => pending.extend(instruction.arguments.iter().filter_map(place)),
            }
        }
        for terminator in function.blocks.iter().map(|block| &block.terminator) {
            match terminator {
                Terminator::TailCall(callee, arguments, _) => call(*callee, arguments),
                Terminator::Return(results) => pending.extend(results.iter().filter_map(place)),
                _ => {}
            }
        }
        for (parameter, incoming) in
            function.incoming().iter().enumerate().filter(|(_, all)| !all.is_empty())
        {
            sources
                .entry((index, Value::new(parameter)))
                .or_default()
                .extend(incoming.iter().filter_map(place));
        }
    }
    let mut kept = FxHashSet::default();
    while let Some(place @ (index, value)) = pending.pop() {
        if kept.insert(place) {
            pending.extend(sources.remove(&place).unwrap_or_default());
            let position =
                program.functions[index].blocks[0].parameters.iter().position(|&at| at == value);
            pending.extend(
                position
                    .and_then(|at| passed.remove(&(program.convention(index), at)))
                    .unwrap_or_default(),
            );
        }
    }
    kept
}

/// The values as which a closure's code reads its fields, if it reads any.
fn captured(code: &Function) -> &[Value] {
    let entry = &code.blocks[0];
    let is_own =
        |at: &&Instruction| matches!(at.op, Op::Unpack(_)) && at.uses().eq([entry.parameters[0]]);
    entry.instructions.first().filter(is_own).map_or(&[], |unpack| &unpack.results)
}
