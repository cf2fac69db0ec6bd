//! Who holds each reference.
//!
//! A field that has been read out of an object is held by that object, at no cost, for as long as
//! the object is live. Only if the field outlives it does it need a count of its own. So whether a
//! value is owned at some point follows from which values are live there.

use crate::*;
use effc_met::Primitive;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    Itself,
    /// The caller, or the executable, holds it throughout.
    Outside,
    /// It is part of this value.
    Parent(Value),
}

impl Program {
    /// How a function is called.
    pub(crate) fn convention(&self, function: usize) -> Callee {
        self.functions[function]
            .class
            .map_or(Callee::Function(FunctionId::new(function)), Callee::Closure)
    }

    /// Whether each argument of a call is borrowed.
    pub(crate) fn borrowed(&self, callee: Callee) -> &[bool] {
        match callee {
            Callee::Function(function) => &self.functions[function.index()].borrowed,
            Callee::Closure(class) => &self.classes[class.index()].borrowed,
        }
    }

    /// Whether an operation takes over its argument at a position.
    pub(crate) fn consumes(&self, op: &Op, position: usize) -> bool {
        match op {
            Op::Primitive(Primitive::ArraySet, _) | Op::SetRecord { .. } => true,
            Op::Primitive(Primitive::Runtime(function), _) => {
                function.consumes_first && position == 0
            }
            Op::Primitive(Primitive::NewRef | Primitive::SetRef, _) => position == 1,
            Op::Call(callee) => !self.borrowed(*callee)[position],
            Op::Release { .. } => position == 0,
            Op::Allocate(_)
            | Op::Reuse(_)
            | Op::Enter(_)
            | Op::Drop
            | Op::NewSlot(_)
            | Op::SetSlot(_)
            | Op::FillSlot
            | Op::NewGuard
            | Op::SetGlobal(_)
            | Op::StartUnwind
            | Op::PushSegment(_) => true,
            _ => false,
        }
    }

    /// The operands that a terminator takes over.
    pub(crate) fn consumed_by(
        &self,
        terminator: &Terminator,
        function: &Function,
        holders: &[Holder],
    ) -> Vec<Operand> {
        let is_consumed = |position: usize| match terminator {
            Terminator::Jump(target, _) => {
                holders[function.blocks[target.index()].parameters[position].index()]
                    == Holder::Itself
            }
            Terminator::TailCall(callee, ..) => !self.borrowed(*callee)[position],
            other => !matches!(other, Terminator::Switch { .. }),
        };
        let operands = terminator.operands().into_iter().enumerate();
        operands
            .filter(|&(position, _)| is_consumed(position))
            .map(|(_, &operand)| operand)
            .collect()
    }
}

impl Op {
    /// Whether its results are parts of its first argument.
    pub(crate) fn projects(&self) -> bool {
        matches!(self, Op::Unpack(_) | Op::Primitive(Primitive::ArrayGet, _))
    }
}

/// The value and what it is part of, innermost first.
pub fn lineage(holders: &[Holder], value: Value) -> impl Iterator<Item = Value> {
    std::iter::successors(Some(value), |value| match holders[value.index()] {
        Holder::Parent(parent) => Some(parent),
        _ => None,
    })
}

/// Finds the holder of each value. A block parameter that only ever gets parts of one value, which
/// is live there anyway, is such a part too: a loop over a list then counts nothing.
pub fn holders(function: &Function, live: &[Vec<Value>]) -> Vec<Holder> {
    let incoming = function.incoming();
    let mut holders = vec![Holder::Itself; function.values.len()];
    for (parameter, &borrowed) in function.blocks[0].parameters.iter().zip(&function.borrowed) {
        if borrowed {
            holders[parameter.index()] = Holder::Outside;
        }
    }
    for instruction in function.instructions().filter(|at| matches!(at.op, Op::AllocateInFrame(_)))
    {
        holders[instruction.results[0].index()] = Holder::Outside;
    }
    // Back edges are ignored at first. A parameter that one of them refutes is given up for good.
    let mut refuted = vec![false; function.values.len()];
    loop {
        let mut is_defined = vec![false; function.values.len()];
        for (index, block) in function.blocks.iter().enumerate() {
            for &parameter in &block.parameters {
                let known = |operand: &&Operand| {
                    operand.value().is_none_or(|value| is_defined[value.index()])
                };
                let sources: Vec<Operand> =
                    incoming[parameter.index()].iter().filter(known).copied().collect();
                if refuted[parameter.index()] {
                    holders[parameter.index()] = Holder::Itself;
                } else if !sources.is_empty() && function.is_reference(parameter) {
                    holders[parameter.index()] = common_holder(&sources, &holders, &live[index]);
                }
            }
            for instruction in
                block.instructions.iter().filter(|instruction| instruction.op.projects())
            {
                let holder = match instruction.arguments[0].value() {
                    Some(parent) if holders[parent.index()] != Holder::Outside => {
                        Holder::Parent(parent)
                    }
                    _ => Holder::Outside,
                };
                instruction.results.iter().for_each(|result| holders[result.index()] = holder);
            }
            block.definitions().for_each(|value| is_defined[value.index()] = true);
        }
        let mut is_stable = true;
        for &parameter in function.blocks.iter().flat_map(|block| &block.parameters) {
            let holder = holders[parameter.index()];
            if !incoming[parameter.index()].iter().all(|&source| is_held(source, holder, &holders))
            {
                refuted[parameter.index()] = true;
                is_stable = false;
            }
        }
        if is_stable {
            return holders;
        }
    }
}

fn is_held(source: Operand, holder: Holder, holders: &[Holder]) -> bool {
    source.value().is_none_or(|value| match holder {
        _ if holders[value.index()] == Holder::Outside => true,
        Holder::Parent(parent) => lineage(holders, value).any(|ancestor| ancestor == parent),
        other => other == Holder::Itself,
    })
}

fn common_holder(sources: &[Operand], holders: &[Holder], live: &[Value]) -> Holder {
    let is_inside = |value: &Value| holders[value.index()] != Holder::Outside;
    let Some(first) = sources.iter().filter_map(|source| source.value()).find(is_inside) else {
        return Holder::Outside;
    };
    let candidates = lineage(holders, first).filter(|value| live.binary_search(value).is_ok());
    let holds_all =
        |&holder: &Holder| sources.iter().all(|&source| is_held(source, holder, holders));
    candidates.map(Holder::Parent).find(holds_all).unwrap_or(Holder::Itself)
}
