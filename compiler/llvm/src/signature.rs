//! How each function is called.

use crate::build::{Build, Type};
use effc_ssa::{Callee, Function, Program, Rep, Style, Terminator};
use inkwell::types::{BasicMetadataTypeEnum, BasicType, FunctionType};
use petgraph::{algo::kosaraju_scc, graph::DiGraph};

/// LLVM's numbers for calling conventions.
const FAST: u32 = 8;
pub const PRESERVE_MOST: u32 = 14;
pub const TAIL: u32 = 18;

/// A tail call passes nothing on the stack: LLVM 19 can leave the stack pointer wrong when it
/// shrink-wraps a function whose tail calls need argument areas of different sizes.
const WORD_REGISTERS: usize = 6;
const MOST_ARGUMENTS: usize = 8;

impl Build<'_> {
    /// The number that LLVM is given for one of those conventions.
    pub fn convention(&self, wanted: u32) -> u32 {
        match wanted {
            TAIL | PRESERVE_MOST if !self.platform.has_special_conventions() => FAST,
            _ => wanted,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Signature<'c> {
    pub ty: FunctionType<'c>,
    pub convention: u32,
    /// How many results the function returns itself. The others go through a global buffer.
    pub returned: usize,
    pub results: usize,
    /// Those beyond the parameters of `ty` go through such a buffer too. There may also be fewer:
    /// on a platform without `tailcc`, all functions of that convention take the same words.
    pub arguments: usize,
}

impl<'c> Signature<'c> {
    fn new(b: &Build<'c>, convention: u32, parameters: &[Type<'c>], results: &[Type<'c>]) -> Self {
        let (arguments, mut words) = (parameters.len(), 0);
        let is_uniform = convention == TAIL && !b.platform.has_special_conventions();
        let parameters = if is_uniform { &[b.i64; WORD_REGISTERS] } else { parameters };
        let has_register = |ty: &&Type| {
            words += usize::from(!ty.is_float_type());
            convention != TAIL || words <= WORD_REGISTERS
        };
        let passed = parameters.iter().take_while(has_register);
        let passed = passed.take(if convention == TAIL { MOST_ARGUMENTS } else { arguments });
        let parameters: Vec<BasicMetadataTypeEnum> = passed.map(|&ty| ty.into()).collect();
        let ty = match results {
            [] => b.context.void_type().fn_type(&parameters, false),
            [result] => result.fn_type(&parameters, false),
            _ => b.context.struct_type(results, false).fn_type(&parameters, false),
        };
        Signature { ty, convention, returned: results.len(), results: results.len(), arguments }
    }

    /// For a closure's code, or segmented code, which takes the stack pointer first.
    pub fn of_words(b: &Build<'c>, style: Style, arguments: usize) -> Self {
        let stack_pointer = (style == Style::Segmented).then_some(b.ptr);
        let parameters: Vec<_> = stack_pointer.into_iter().chain(vec![b.i64; arguments]).collect();
        Signature::new(b, TAIL, &parameters, &[b.i64])
    }
}

/// Whether each function is on a cycle of tail calls. Any other chain of them is of bounded length,
/// so it may use ordinary calls, which are cheaper and which LLVM optimises better.
fn on_tail_cycle(program: &Program) -> Vec<bool> {
    let functions = program.functions.len();
    // Each class is a node too, after the functions.
    let node = |callee| match callee {
        Callee::Function(function) => function.0,
        Callee::Closure(class) => functions as u32 + class.0,
    };
    let mut edges = Vec::new();
    for (caller, function) in (0..).zip(&program.functions) {
        edges.extend(function.class.map(|class| (node(Callee::Closure(class)), caller)));
        for block in &function.blocks {
            if let Terminator::TailCall(callee, ..) = block.terminator {
                edges.push((caller, node(callee)));
            }
        }
    }
    let graph = DiGraph::<(), ()>::from_edges(edges);
    let mut on_cycle = vec![false; functions + program.classes.len()];
    for component in kosaraju_scc(&graph) {
        if component.len() > 1 || graph.contains_edge(component[0], component[0]) {
            component.iter().for_each(|node| on_cycle[node.index()] = true);
        }
    }
    on_cycle
}

/// The signature of each function of the program.
pub fn signatures<'c>(b: &Build<'c>, program: &Program) -> Vec<Signature<'c>> {
    let signature = |(function, on_cycle): (&Function, bool)| {
        let parameters = &function.blocks[0].parameters;
        if function.class.is_some() || function.style == Style::Segmented {
            return Signature::of_words(b, function.style, parameters.len());
        }
        let parameters: Vec<_> = parameters
            .iter()
            .map(|value| machine_type(b, function.values[value.index()].rep))
            .collect();
        let results = function.results.len();
        if on_cycle {
            // Words, so that the results of any two such functions agree.
            let returned = vec![b.i64; results.min(b.platform.result_registers())];
            return Signature { results, ..Signature::new(b, TAIL, &parameters, &returned) };
        }
        let results: Vec<_> = function.results.iter().map(|&rep| machine_type(b, rep)).collect();
        Signature::new(b, FAST, &parameters, &results)
    };
    program.functions.iter().zip(on_tail_cycle(program)).map(signature).collect()
}

pub fn machine_type<'c>(b: &Build<'c>, rep: Rep) -> Type<'c> {
    match rep {
        Rep::Int | Rep::Tag => b.i64,
        Rep::Float => b.f64,
        Rep::Ref | Rep::Slot => b.ptr,
    }
}
