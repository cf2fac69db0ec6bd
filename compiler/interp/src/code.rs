//! What the machine runs: terms with their types erased, their variables resolved to the slots of
//! a frame, and their order of evaluation spelt out.

use crate::builtins::Builtin;
use crate::value::Value;
use effc_met::{ConId, EffectId, GlobalId, LocalId, OpId, index_type};
use effc_source::Span;
use std::rc::Rc;

index_type!(FunctionId);
index_type!(Slot);

impl Slot {
    /// As a result: it is dropped.
    pub const NOWHERE: Slot = Slot(u32::MAX);
    /// As the result of a call: it is the caller's own, so the caller's frame goes first.
    pub const TAIL: Slot = Slot(u32::MAX - 1);
}

pub struct Code {
    /// The first are those that the globals are, or that compute them.
    pub functions: Vec<Function>,
    /// For each entry, the whole program.
    pub starts: Vec<FunctionId>,
    /// Calls its one input with `()`.
    pub force: FunctionId,
}

#[derive(Default)]
pub struct Function {
    /// The first slots hold the inputs: what the function captures, then its arguments.
    pub inputs: usize,
    pub slots: usize,
    /// The inputs that it never looks at, and so drops.
    pub ignored: Vec<Slot>,
    /// Every jump goes forwards.
    pub instructions: Vec<Instruction>,
}

pub struct Instruction {
    pub op: Op,
    pub operands: Box<[Operand]>,
    pub result: Slot,
}

#[derive(Clone)]
pub enum Operand {
    Constant(Value),
    Copy(Slot),
    /// The last use of a slot, which leaves it vacant.
    Move(Slot),
}

/// Each is shown with its operands.
pub enum Op {
    /// `value`
    Set,
    /// `value`
    Return,
    Jump(usize),
    Branch(Box<Branch>),
    /// `data`
    Field(usize),
    /// `fields...`
    Construct(ConId),
    /// `elements...`
    List,
    /// `some inputs...`
    Close(FunctionId),
    /// `all inputs...`, with the variables that the call can touch, if those are known.
    Call(FunctionId, Option<Box<[LocalId]>>),
    /// `function argument`
    Apply,
    /// The value of a global, computed first if need be.
    Global(GlobalId),
    /// `value`, which a global has turned out to have.
    Define(GlobalId),
    /// `arguments...`
    Builtin(Builtin, Span),
    /// `argument`, or `capability argument`
    Perform(OpId),
    /// `on_return clauses... inputs of the body...`
    Handle(Box<Handler>),
    /// `inputs of the body...`
    Mask(FunctionId, Rc<[EffectId]>),
    /// `value`: enters the scope of a variable or a region, and gives its cell.
    Declare,
    /// Leaves the scope of the latest cell.
    Leave,
    /// `cell`. It may take the value out if the variable is written before anything can look.
    Read {
        variable: LocalId,
        takes: bool,
    },
    /// `cell value`
    Write(LocalId),
    /// `region value`
    NewRef,
    /// `reference`
    GetRef,
    /// `reference value`
    SetRef,
    /// `finaliser`
    Guard,
    Stuck(&'static str),
}

/// Goes on if the subject passes the test, and otherwise jumps.
pub struct Branch {
    pub subject: Slot,
    pub test: Test,
    pub otherwise: usize,
    /// The slots that only the other way needs.
    pub dead_on_pass: Box<[Slot]>,
    pub dead_on_failure: Box<[Slot]>,
}

pub enum Test {
    Constructor(ConId),
    Literal(Value),
}

pub struct Handler {
    pub kind: HandlerKind,
    pub effects: Rc<[EffectId]>,
    /// The operation of each clause.
    pub operations: Vec<OpId>,
    /// That of a named handler takes the capability as its last input.
    pub body: FunctionId,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum HandlerKind {
    Deep,
    Shallow,
    Named,
}
