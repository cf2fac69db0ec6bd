//! Checks the invariants of the SSA form and, while it is known, of ownership.

use crate::cfg::Dominators;
use crate::count::Counted;
use crate::ownership::{Holder, lineage};
use crate::*;
use std::collections::BTreeMap;

type Verified = Result<(), String>;

fn require(holds: bool, fault: impl FnOnce() -> String) -> Verified {
    if holds { Ok(()) } else { Err(fault()) }
}

pub fn run(program: &Program, counted: &[Counted]) -> Verified {
    for (index, function) in program.functions.iter().enumerate() {
        let owned = |counted: &Counted| Ledger::check(program, function, &counted.holders);
        structure(program, function)
            .and_then(|()| counted.get(index).map_or(Ok(()), owned))
            .map_err(|fault| format!("{fault}, in `{}` ({index})", function.name))?;
    }
    Ok(())
}

fn structure(program: &Program, function: &Function) -> Verified {
    let (dominators, predecessors) = (Dominators::new(function), function.predecessors());
    let mut homes: Vec<Option<usize>> = vec![None; function.values.len()];
    for (index, block) in function.blocks.iter().enumerate() {
        let steps = block.instructions.iter().map(|at| (at.uses().collect(), &at.results[..]));
        let steps = [(Vec::new(), &block.parameters[..])].into_iter().chain(steps);
        for (used, defined) in steps.chain([(block.terminator.uses().collect(), &[][..])]) {
            for value in used {
                let is_defined =
                    homes[value.index()].is_some_and(|home| dominators.dominates(home, index));
                require(is_defined, || format!("{value:?} is used where it may be undefined"))?;
            }
            for value in defined {
                require(homes[value.index()].replace(index).is_none(), || {
                    format!("{value:?} is defined twice")
                })?;
            }
        }
        for instruction in &block.instructions {
            if let Op::Call(callee) = instruction.op {
                call(program, callee, &instruction.arguments, Style::Direct)?;
            }
        }
        match &block.terminator {
            Terminator::Jump(target, arguments) => {
                let fits = arguments.len() == function.blocks[target.index()].parameters.len();
                require(fits && target.index() != 0, || {
                    format!("the jump to {target:?} does not fit")
                })?;
            }
            Terminator::Switch { .. } => {
                let is_private = |next: usize| {
                    predecessors[next].len() == 1 && function.blocks[next].parameters.is_empty()
                };
                require(block.terminator.successors().all(is_private), || {
                    "a branch is shared".into()
                })?;
            }
            Terminator::TailCall(callee, arguments, _) => {
                call(program, *callee, arguments, function.style)?
            }
            Terminator::Invoke(callee, arguments, ..) => {
                call(program, *callee, arguments, Style::Segmented)?
            }
            Terminator::Return(results) => {
                require(results.len() == function.results.len(), || {
                    "a return does not fit".into()
                })?;
            }
            Terminator::Resume { .. } | Terminator::Unreachable => {}
        }
        let needs_segment =
            matches!(block.terminator, Terminator::Invoke(..) | Terminator::Resume { .. });
        require(!needs_segment || function.style == Style::Segmented, || {
            "direct code uses segments".into()
        })?;
    }
    Ok(())
}

fn call(program: &Program, callee: Callee, arguments: &[Operand], style: Style) -> Verified {
    let actual = match callee {
        Callee::Function(function) => program.functions[function.index()].style,
        Callee::Closure(class) => program.classes[class.index()].style,
    };
    let fits = actual == style && arguments.len() == program.borrowed(callee).len();
    require(fits, || format!("the call of {callee:?} does not fit"))
}

/// How many counts the function holds on each value, at some point of a path.
#[derive(Clone)]
struct Ledger<'a> {
    program: &'a Program,
    function: &'a Function,
    holders: &'a [Holder],
    counts: BTreeMap<Value, usize>,
}

impl Ledger<'_> {
    /// Every path gives up each count once, uses only what is held, and agrees with the others.
    fn check(program: &Program, function: &Function, holders: &[Holder]) -> Verified {
        let mut entries = vec![None; function.blocks.len()];
        for (index, block) in function.blocks.iter().enumerate() {
            let mut ledger = Ledger {
                program,
                function,
                holders,
                counts: entries[index].clone().unwrap_or_default(),
            };
            block.parameters.iter().for_each(|&parameter| ledger.define(parameter));
            block
                .instructions
                .iter()
                .try_for_each(|instruction| ledger.instruction(instruction))?;
            block.terminator.uses().try_for_each(|value| ledger.held(value))?;
            ledger.spend(program.consumed_by(&block.terminator, function, holders))?;
            for next in block.terminator.successors() {
                let expected = entries[next].get_or_insert_with(|| ledger.counts.clone());
                require(*expected == ledger.counts, || {
                    format!("paths to block {next} own different values")
                })?;
            }
            let leaves = block.terminator.targets().is_empty()
                && !matches!(block.terminator, Terminator::Unreachable);
            require(!leaves || ledger.counts.is_empty(), || format!("{:?} leak", ledger.counts))?;
        }
        Ok(())
    }

    fn define(&mut self, value: Value) {
        if self.function.is_reference(value)
            && self.holders.get(value.index()) == Some(&Holder::Itself)
        {
            self.counts.insert(value, 1);
        }
    }

    fn held(&self, value: Value) -> Verified {
        let holds = |whole: Value| {
            self.counts.contains_key(&whole) || self.holders[whole.index()] == Holder::Outside
        };
        let is_held = !self.function.is_reference(value) || lineage(self.holders, value).any(holds);
        require(is_held, || format!("{value:?} is used after its release"))
    }

    fn spend(&mut self, operands: Vec<Operand>) -> Verified {
        for value in operands
            .into_iter()
            .filter_map(Operand::value)
            .filter(|&at| self.function.is_reference(at))
        {
            let count = self
                .counts
                .remove(&value)
                .ok_or_else(|| format!("{value:?} is given away, but not owned"))?;
            self.counts.extend((count > 1).then_some((value, count - 1)));
        }
        Ok(())
    }

    fn instruction(&mut self, instruction: &Instruction) -> Verified {
        instruction.uses().try_for_each(|value| self.held(value))?;
        let arguments = instruction.arguments.iter().enumerate();
        let consumed =
            arguments.filter(|&(position, _)| self.program.consumes(&instruction.op, position));
        self.spend(consumed.map(|(_, &argument)| argument).collect())?;
        let gained = match instruction.op {
            Op::Dup => &instruction.arguments[..],
            Op::Release { .. } => &instruction.arguments[1..],
            _ => &[],
        };
        gained
            .iter()
            .filter_map(|operand| operand.value())
            .for_each(|value| *self.counts.entry(value).or_default() += 1);
        instruction.results.iter().for_each(|&result| self.define(result));
        Ok(())
    }
}
