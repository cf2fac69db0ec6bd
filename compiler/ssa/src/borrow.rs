//! Finds the parameters that a function can borrow, after *Counting Immutable Beans*.
//!
//! Every parameter of a direct function starts out borrowed, and becomes owned if the function
//! keeps it, could update or reuse a part of it, or needs that to keep a tail call. A segmented
//! function owns its parameters, since its frames can outlive any caller.

use crate::liveness::live_in;
use crate::ownership::{Holder, holders, lineage};
use crate::*;
use effc_met::Primitive;
use indexmap::IndexSet;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub fn run(program: &mut Program) {
    if guards_can_be_captured(program) {
        return;
    }
    demote_tail_calls(program);
    for function in program.functions.iter_mut().filter(|function| function.style == Style::Direct)
    {
        function.borrowed.fill(true);
    }
    for class in program
        .classes
        .iter_mut()
        .filter(|class| class.style == Style::Direct && !class.is_called_outside)
    {
        class.borrowed.fill(true);
    }
    let mut users: FxHashMap<Callee, Vec<usize>> = FxHashMap::default();
    for (index, function) in program.functions.iter().enumerate() {
        for callee in callees(function).chain([program.convention(index)]) {
            users.entry(callee).or_default().push(index);
        }
    }
    let stored = frame_closures::stored_classes(program);
    let live = |function: &Function| live_in(function, |value| function.is_reference(value));
    let live: Vec<_> = program.functions.iter().map(live).collect();
    let mut pending: IndexSet<usize> = (0..program.functions.len()).collect();
    while let Some(index) = pending.pop() {
        program.functions[index].borrowed = program.borrowed(program.convention(index)).to_vec();
        for (callee, position) in demands(program, index, &live[index], &stored) {
            let borrowed = match callee {
                Callee::Function(function) => &mut program.functions[function.index()].borrowed,
                Callee::Closure(class) => &mut program.classes[class.index()].borrowed,
            };
            if std::mem::take(&mut borrowed[position]) {
                pending.extend(&users[&callee]);
            }
        }
    }
}

/// A borrowed value is released later, which would delay the finaliser of a guard inside it.
fn guards_can_be_captured(program: &Program) -> bool {
    let is_segmented = |function: &&Function| function.style == Style::Segmented;
    let mut segmented =
        program.functions.iter().filter(is_segmented).flat_map(Function::instructions);
    segmented.any(|instruction| instruction.op == Op::NewGuard)
}

fn tail_callee(block: &Block) -> Option<Callee> {
    if let Terminator::TailCall(callee, ..) = block.terminator { Some(callee) } else { None }
}

fn callees(function: &Function) -> impl Iterator<Item = Callee> {
    let called = |at: &Instruction| if let Op::Call(callee) = at.op { Some(callee) } else { None };
    function.instructions().filter_map(called).chain(function.blocks.iter().filter_map(tail_callee))
}

/// A direct tail call that is on no cycle of them can take a frame, and so can lend an argument.
fn demote_tail_calls(program: &mut Program) {
    let mut graph: DiGraphMap<Callee, (), FxBuildHasher> = DiGraphMap::default();
    for (index, function) in program.functions.iter().enumerate() {
        for callee in function.blocks.iter().filter_map(tail_callee) {
            graph.add_edge(program.convention(index), callee, ());
        }
    }
    let cycles = petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate();
    let cycles: FxHashMap<Callee, usize> =
        cycles.flat_map(|(at, cycle)| cycle.into_iter().map(move |callee| (callee, at))).collect();
    for index in 0..program.functions.len() {
        let own = cycles.get(&program.convention(index));
        let function = &mut program.functions[index];
        for block in 0..function.blocks.len() {
            if let Terminator::TailCall(callee, arguments, span) =
                function.blocks[block].terminator.clone()
                && function.style == Style::Direct
                && cycles.get(&callee) != own
            {
                let results: Vec<Value> = function
                    .results
                    .clone()
                    .into_iter()
                    .map(|rep| function.fresh("", rep))
                    .collect();
                function.blocks[block].terminator = Terminator::Return(cfg::operands(&results));
                function.blocks[block].instructions.push(Instruction {
                    results,
                    op: Op::Call(callee),
                    arguments,
                    span,
                });
            }
        }
    }
}

/// Why a value had better be owned.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Demand {
    /// It is stored or returned. A part can just be counted, so this says nothing of the whole.
    Kept,
    /// It may be updated in place, which needs the whole to be unique.
    Unique,
}

/// The parameters that must be owned: the function's own, and those of its tail calls.
fn demands(
    program: &Program,
    index: usize,
    live: &[Vec<Value>],
    stored: &FxHashSet<Callee>,
) -> Vec<(Callee, usize)> {
    let function = &program.functions[index];
    let holders = holders(function, live);
    let (mut pending, mut found) = (Vec::new(), Vec::new());
    let mut wholes: FxHashMap<Value, Operand> = FxHashMap::default();
    let kind = |layout: LayoutId| {
        let Layout { constructor, fields } = &program.layouts[layout.index()];
        (constructor.map(|con| program.constructors[con.index()].family.start), fields.len())
    };
    let built =
        |at: &Instruction| if let Op::Allocate(layout) = at.op { Some(kind(layout)) } else { None };
    let built: FxHashSet<_> = function.instructions().filter_map(built).collect();
    for Instruction { results, op, arguments, .. } in function.instructions() {
        if let Op::Unpack(layout) = *op {
            wholes.extend(results.iter().map(|&field| (field, arguments[0])));
            pending.extend(built.contains(&kind(layout)).then_some((arguments[0], Demand::Unique)));
        }
        for (position, &argument) in
            arguments.iter().enumerate().filter(|&(at, _)| program.consumes(op, at))
        {
            let updates = matches!(
                op,
                Op::Primitive(Primitive::ArraySet | Primitive::Runtime(_), _)
                    | Op::SetRecord { .. }
            ) && position == 0;
            pending.push((
                argument,
                if updates || matches!(op, Op::Call(_)) { Demand::Unique } else { Demand::Kept },
            ));
        }
    }
    for terminator in function.blocks.iter().map(|block| &block.terminator) {
        let mut demand = Demand::Kept;
        if let Terminator::TailCall(callee, arguments, _) = terminator {
            demand = Demand::Unique;
            let is_inside = |value: Value| {
                function.is_reference(value) && holders[value.index()] != Holder::Outside
            };
            let inside = arguments
                .iter()
                .enumerate()
                .filter(|(_, argument)| argument.value().is_some_and(is_inside));
            found.extend(inside.map(|(position, _)| (*callee, position)));
        }
        pending.extend(
            program
                .consumed_by(terminator, function, &holders)
                .into_iter()
                .map(|operand| (operand, demand)),
        );
    }
    let last_calls = last_calls(function, live, &holders).into_iter();
    found.extend(last_calls.filter(|callee| stored.contains(callee)).map(|callee| (callee, 0)));
    let (incoming, mut demands) = (function.incoming(), vec![None; function.values.len()]);
    while let Some((operand, demand)) = pending.pop() {
        let Some(value) = operand.value().filter(|&value| function.is_reference(value)) else {
            continue;
        };
        if demands[value.index()] < Some(demand) {
            demands[value.index()] = Some(demand);
            pending.extend(incoming[value.index()].iter().map(|&source| (source, demand)));
            pending.extend(
                wholes
                    .get(&value)
                    .filter(|_| demand == Demand::Unique)
                    .map(|&whole| (whole, demand)),
            );
        }
    }
    let parameters = function.blocks[0].parameters.iter().enumerate();
    let owned = parameters.filter(|(_, parameter)| demands[parameter.index()].is_some());
    found.extend(owned.map(|(position, _)| (program.convention(index), position)));
    found
}

/// The calls of closures that were made elsewhere and die with the call, as continuations do. The
/// closure's code can free one more cheaply than its caller, as it knows the fields.
fn last_calls(function: &Function, live: &[Vec<Value>], holders: &[Holder]) -> Vec<Callee> {
    let is_built = |instruction: &&Instruction| matches!(instruction.op, Op::Allocate(_));
    let built: FxHashSet<Value> =
        function.instructions().filter(is_built).map(|at| at.results[0]).collect();
    let mut callees = Vec::new();
    for block in &function.blocks {
        let afterwards = block.terminator.successors().flat_map(|next| &live[next]).copied();
        let mut needed: FxHashSet<Value> = afterwards.chain(block.terminator.uses()).collect();
        for instruction in block.instructions.iter().rev() {
            if let (Op::Call(callee @ Callee::Closure(_)), Some(&Operand::Value(closure))) =
                (&instruction.op, instruction.arguments.first())
                && holders[closure.index()] != Holder::Outside
                && !built.contains(&closure)
                && !lineage(holders, closure).any(|holder| needed.contains(&holder))
            {
                callees.push(*callee);
            }
            needed.extend(instruction.uses());
        }
    }
    callees
}
