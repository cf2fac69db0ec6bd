//! The SSA form: functions of basic blocks with parameters.

use crate::{Case, ConInfo, Mark, Rep};
use effc_met::{ConId, Name, Primitive, index_type};
use effc_source::Span;

index_type!(FunctionId);
index_type!(BlockId);
index_type!(Value);
index_type!(LayoutId);
index_type!(StaticId);
index_type!(
    /// Names a calling convention shared by all closures that can reach one call.
    ClassId
);

#[derive(Clone, Debug)]
pub struct Program {
    pub functions: Vec<Function>,
    pub classes: Vec<Class>,
    /// Indexed by [`ConId`].
    pub constructors: Vec<ConInfo>,
    pub layouts: Vec<Layout>,
    /// Each refers only to earlier ones.
    pub statics: Vec<Static>,
    /// The top-level values that are computed at run time. They are released at exit.
    pub globals: Vec<(Name, Rep)>,
    /// How many effects are dispatched dynamically.
    pub dynamic_effects: usize,
    /// Direct, with no parameters and one result that needs no release.
    pub entry: FunctionId,
}

/// The shape of an object on the heap.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    /// `None` for a closure, whose first field is an [`Operand::Code`].
    pub constructor: Option<ConId>,
    pub fields: Vec<Rep>,
}

/// An object in the executable. It is counted like any other, from a count too high to run out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Static {
    String(Name),
    /// No field is an [`Operand::Value`].
    Object(LayoutId, Vec<Operand>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Style {
    /// Returns through the native stack.
    Direct,
    /// Returns to the top frame of the current stack segment, and leaves nothing on the native
    /// stack. Takes and returns words, whatever their representation.
    Segmented,
}

#[derive(Clone, Debug)]
pub struct Class {
    pub style: Style,
    /// The code of every closure in the class.
    pub members: Vec<FunctionId>,
    /// Whether each argument is borrowed, the closure itself first.
    pub borrowed: Vec<bool>,
    /// Whether guards or C call its closures, which must then own all their arguments.
    pub is_called_outside: bool,
}

#[derive(Clone, Debug)]
pub struct Function {
    /// From the source, and not unique.
    pub name: Name,
    pub span: Span,
    pub style: Style,
    /// Set for the code of a closure. It takes the closure first, has one result, and takes and
    /// returns words whatever their representation.
    pub class: Option<ClassId>,
    /// Whether each parameter is borrowed.
    pub borrowed: Vec<bool>,
    pub results: Vec<Rep>,
    /// The first block is the entry: it has the function's parameters, and no jump leads to it.
    /// Each block is reachable, and comes after its dominators.
    pub blocks: Vec<Block>,
    /// Indexed by [`Value`]. Some may be unused.
    pub values: Vec<ValueInfo>,
}

#[derive(Clone, Debug)]
pub struct ValueInfo {
    pub name: Name,
    pub rep: Rep,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub parameters: Vec<Value>,
    pub instructions: Vec<Instruction>,
    pub terminator: Terminator,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Value(Value),
    Int(i64),
    /// The bits of a float.
    Float(u64),
    /// A constructor without fields.
    Tag(ConId),
    Char(char),
    Static(StaticId),
    /// The address of a closure's code, as an [`Rep::Int`].
    Code(FunctionId),
    /// Fits any representation and is never looked at. As a [`Rep::Ref`] it is `()`.
    Undefined,
}

/// `results = op arguments`
#[derive(Clone, Debug)]
pub struct Instruction {
    pub results: Vec<Value>,
    pub op: Op,
    pub arguments: Vec<Operand>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Callee {
    Function(FunctionId),
    /// The code of the closure that is the first argument.
    Closure(ClassId),
}

/// Unless it says otherwise, an operation borrows its arguments and its results are owned.
#[derive(Clone, Debug, PartialEq)]
pub enum Op {
    /// Has one result. `ArrayGet` gives a borrowed element. `ArraySet` consumes the array and the
    /// element, and `NewRef` and `SetRef` the value. A runtime function has the representations of
    /// its type arguments here. `Finally` does not occur.
    Primitive(Primitive, Vec<Rep>),
    /// `object = fields`: consumes them.
    Allocate(LayoutId),
    /// `closure = fields`: on the native stack, counted as a static object is. Borrows the fields.
    AllocateInFrame(LayoutId),
    /// `values`: keeps them live until here.
    Hold,
    /// `object = token, fields`: as `Allocate`, in the token's memory if it holds any.
    Reuse(LayoutId),
    /// `array = array, index, fields`: an `ArraySet` of a new record that holds no reference. The
    /// old element has the same value in each field whose bit is set in `kept`.
    SetRecord { layout: LayoutId, kept: u64 },
    /// `fields = object`: all its fields, borrowed from it.
    Unpack(LayoutId),
    /// Calls a direct function.
    Call(Callee),
    /// Calls a segmented function with one result from direct code, on a stack of its own.
    Enter(FunctionId),

    /// `reference`: counts one more. Does nothing to a tag, as `Drop` does.
    Dup,
    /// `reference`: consumes it.
    Drop,
    /// `token? = object, kept fields`: drops an object and takes over some of its fields. If
    /// it is unique, the others are dropped and its memory is freed or, given a result, becomes
    /// that token (a [`Rep::Int`]). If not, the kept fields are counted and the token is 0.
    Release { layout: LayoutId, kept: Vec<bool> },
    /// `token`: frees its memory, if any.
    FreeToken(LayoutId),

    /// `slot = value`: a variable on the native stack. Consumes the value.
    NewSlot(Rep),
    /// `slot`: drops its value.
    FreeSlot(Rep),
    /// `value = slot`
    GetSlot,
    /// `value = slot`: moves the value out, and leaves `()`.
    TakeSlot,
    /// `slot, value`: consumes the value and drops the old one.
    SetSlot(Rep),
    /// `slot, value`: as `SetSlot`, where the old value needs no drop.
    FillSlot,
    /// `slot = object`: the address of a field of an object that is still being built.
    FieldSlot(usize),
    /// `region =`
    NewRegion,
    /// `region`: empties its cells, which breaks any cycle through them.
    CloseRegion,
    /// `guard = closure`: an object that calls the closure when it is freed. Consumes the closure,
    /// which is direct, owns itself and has no other parameter. Guards that are freed by one drop
    /// run youngest first, with any unwinding set aside meanwhile.
    NewGuard,

    /// `ready =`: whether the global has its value. If not, its computation now begins; the
    /// program stops if it had begun before.
    BeginGlobal(usize),
    /// `value`: consumes it.
    SetGlobal(usize),
    /// `value =`
    GetGlobal(usize),

    /// `label =`: the first of so many consecutive numbers above 0 that were never given before.
    FreshLabels(usize),
    /// `label, payload`: starts unwinding. Consumes the payload.
    StartUnwind,
    /// `label =`: the target of the unwinding, or 0 if there is none.
    UnwindTarget,
    /// `payload =`: ends the unwinding.
    FinishUnwind,

    /// `values`: pushes a frame on the current segment. The first `owned` values are references
    /// that it consumes. A return to the frame calls `resume` with the returned values.
    PushFrame { resume: FunctionId, owned: usize },
    /// `values =`: pops that frame. It begins every function that frames resume.
    PopFrame,
    /// Starts a new current segment. A return to its base leaves it as `PopSegment` does, and goes
    /// on to return that one value to the segment below.
    PushSegment(Segment),
    /// Leaves the current segment, which has no frame left.
    PopSegment,
    /// `continuation = label`: unlinks the segments down to and with the nearest prompt of that
    /// label. A shallow capture erases that prompt and its marks, and leaves out its segment if
    /// it has no frame and is not the only one.
    Capture { shallow: bool },
    /// `closure =`: an operation of the nearest handler of a dynamic effect that no mask hides.
    Lookup { effect: usize, operation: usize },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Segment {
    /// `label, operations`: consumes `operations`, a tuple of closures, or `()` if the marks have
    /// no handler. A label of 0 is never captured.
    Prompt(Vec<(usize, Mark)>),
    /// `slot = value`: a variable of which each copy of the segment has its own. All copies share
    /// the slot's address, which holds the value of the copy nearest the top of the stack.
    Variable(Rep),
    /// `region =`: the same for a region and all its cells.
    Region,
}

#[derive(Clone, Debug)]
pub enum Terminator {
    Jump(BlockId, Vec<Operand>),
    /// Each target has no parameters and no other predecessor. Without a default, the cases are
    /// all that can occur.
    Switch {
        scrutinee: Operand,
        cases: Vec<(Case, BlockId)>,
        default: Option<BlockId>,
    },
    Return(Vec<Operand>),
    /// Takes no stack. The callee has the caller's style, and as many results.
    TailCall(Callee, Vec<Operand>, Span),
    /// A call of a segmented callee that returns to the parameters of the block. Splitting turns
    /// it into `PushFrame` and `TailCall`, so the code generator never sees it.
    Invoke(Callee, Vec<Operand>, BlockId, Span),
    /// Links the segments of a continuation, copied if it is shared, onto the stack and returns a
    /// value to its top frame. Consumes both.
    Resume {
        continuation: Operand,
        value: Operand,
    },
    Unreachable,
}
