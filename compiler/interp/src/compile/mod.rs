//! Translates MET to [`Code`].

mod builder;
mod liveness;
mod patterns;
mod terms;
mod variables;

use crate::builtins::Builtin;
use crate::code::{Code, Function, FunctionId, Op, Operand, Slot};
use crate::value::Value;
use builder::Builder;
use effc_met::{Definition, GlobalId, LocalId, Pattern, Primitive, Program, Term, TermKind, Type};
use effc_source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

/// What the translations of all functions share.
struct Compiler<'p> {
    program: &'p Program,
    /// That of a global has the global's own number.
    functions: Vec<Function>,
    recursive: FxHashMap<LocalId, Recursive>,
    /// The variables of the current global that need a cell; the others are slots.
    shared_variables: FxHashSet<LocalId>,
}

/// A function of a `letrec`. Each use passes it what its group captures, so no value is cyclic.
#[derive(Clone)]
struct Recursive {
    function: FunctionId,
    captures: Vec<LocalId>,
    arity: usize,
}

pub fn program(program: &Program, entries: &[GlobalId]) -> Code {
    program_with_room(program, entries, program.globals.len())
}

/// The first `room` functions are left to the globals, so that the numbers of the others do not
/// depend on how many globals follow them.
pub fn program_with_room(program: &Program, entries: &[GlobalId], room: usize) -> Code {
    let mut compiler = Compiler {
        program,
        functions: (0..room).map(|_| Function::default()).collect(),
        recursive: FxHashMap::default(),
        shared_variables: FxHashSet::default(),
    };
    for index in 0..program.globals.len() {
        compiler.functions[index] = compiler.global(GlobalId::new(index));
    }
    let start = |&entry: &GlobalId| {
        compiler.add(0, |builder| {
            for &global in &program.initialised {
                builder.global(global, program[global].span);
            }
            let entry = builder.global(entry, program[entry].span);
            // Not a tail call: the last finalisers need a frame to run above.
            let result = builder.compute(Op::Apply, [entry, UNIT]);
            builder.give(result, Slot::TAIL);
        })
    };
    let starts = entries.iter().map(start).collect();
    let force = compiler.add(1, |builder| {
        builder.emit(Op::Apply, [Operand::Copy(Slot(0)), UNIT], Slot::TAIL);
    });
    Code { functions: compiler.functions, starts, force }
}

const UNIT: Operand = Operand::Constant(Value::UNIT);

impl<'p> Compiler<'p> {
    fn global(&mut self, global: GlobalId) -> Function {
        let Definition::Term(term) = &self.program[global].definition else {
            return Function::default();
        };
        self.shared_variables = variables::shared(term);
        let (parameters, body) = parameters(term);
        if !parameters.is_empty() {
            return self.lambda(&[], &parameters, body);
        }
        Builder::build(self, 0, |builder| {
            let value = builder.operand(term);
            builder.emit(Op::Define(global), [value.clone()], Slot::NOWHERE);
            builder.give(value, Slot::TAIL);
        })
    }

    fn lambda(&mut self, captures: &[LocalId], parameters: &[&Pattern], body: &Term) -> Function {
        Builder::build(self, captures.len() + parameters.len(), |builder| {
            builder.slots.extend(captures.iter().copied().zip((0..).map(Slot)));
            for (index, parameter) in parameters.iter().enumerate() {
                builder.bind(parameter, Slot::new(captures.len() + index));
            }
            builder.term(body, Slot::TAIL);
        })
    }

    fn push(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId::new(self.functions.len() - 1)
    }

    fn add(&mut self, inputs: usize, body: impl FnOnce(&mut Builder<'_, 'p>)) -> FunctionId {
        let function = Builder::build(self, inputs, body);
        self.push(function)
    }

    /// How many arguments a global takes before it computes anything.
    fn arity(&self, global: GlobalId) -> usize {
        match &self.program[global].definition {
            Definition::Term(term) => parameters(term).0.len(),
            Definition::Primitive(_) => {
                let first = arrow(&self.program[global].ty);
                std::iter::successors(first, |(_, result)| arrow(result)).count()
            }
        }
    }
}

impl Builder<'_, '_> {
    /// Calls a primitive with all its arguments.
    fn primitive(&mut self, primitive: &Primitive, span: Span, mut all: Vec<Operand>, to: Slot) {
        let op = match primitive {
            Primitive::NewRef => Op::NewRef,
            Primitive::GetRef => Op::GetRef,
            Primitive::SetRef => Op::SetRef,
            Primitive::Finally if all.len() == 2 => {
                let guard = self.compute(Op::Guard, all.pop());
                all.push(UNIT);
                let result = self.compute(Op::Apply, all);
                self.emit(Op::Set, [guard], Slot::NOWHERE);
                return self.give(result, to);
            }
            _ => match Builtin::resolve(primitive, all.len()) {
                Some(builtin) => Op::Builtin(builtin, span),
                None => Op::Stuck("a primitive is unknown"),
            },
        };
        self.emit(op, all, to);
    }
}

/// The term without the boxes and type abstractions around it, which compute nothing.
fn erased(mut term: &Term) -> &Term {
    while let TermKind::TypeLambda(_, inner)
    | TermKind::TypeApply(inner, _)
    | TermKind::Mod(inner)
    | TermKind::Unbox(inner) = &term.kind
    {
        term = inner;
    }
    term
}

/// Splits `fun p -> fun q -> M`.
fn parameters(mut term: &Term) -> (Vec<&Pattern>, &Term) {
    let mut patterns = Vec::new();
    while let TermKind::Lambda(pattern, body) = &erased(term).kind {
        patterns.push(pattern);
        term = body;
    }
    (patterns, term)
}

/// Splits `f M N`.
fn spine(mut term: &Term) -> (&Term, Vec<&Term>) {
    let mut arguments = Vec::new();
    while let TermKind::Apply(function, argument) = &erased(term).kind {
        arguments.push(&**argument);
        term = function;
    }
    arguments.reverse();
    (erased(term), arguments)
}

/// The parameter and the result of a function type, under its quantifiers and modalities.
fn arrow(ty: &Type) -> Option<(&Type, &Type)> {
    match ty.guarded() {
        Type::Forall(_, inner) => arrow(inner),
        Type::Fun(parameter, result) => Some((parameter, result)),
        _ => None,
    }
}
