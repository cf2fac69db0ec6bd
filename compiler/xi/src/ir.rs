//! Terms in A-normal form with join points. Every variable is bound once in the program.

use crate::{ConInfo, Rep};
use effc_met::{ConId, Name, Notation, Primitive, index_type};
use effc_source::Span;
use indexmap::IndexSet;

index_type!(Var);
index_type!(StringId);

#[derive(Clone, Debug)]
pub struct Program {
    pub tables: Tables,
    /// Defines the top-level functions and then runs the program.
    pub body: Term,
}

/// What the numbers in terms stand for.
#[derive(Clone, Debug, Default)]
pub struct Tables {
    pub vars: Vec<VarInfo>,
    pub strings: IndexSet<Name>,
    pub constructors: Vec<ConInfo>,
    /// The top-level values that are computed at run time.
    pub globals: Vec<(Name, Rep)>,
    /// The effects whose handlers are looked up on the stack.
    pub dynamic_effects: Vec<DynamicEffect>,
}

#[derive(Clone, Debug)]
pub struct DynamicEffect {
    pub name: Name,
    pub operations: usize,
    /// Why it cannot be passed as a capability, and where that shows.
    pub reason: &'static str,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct VarInfo {
    pub name: Name,
    pub rep: Rep,
    /// Whether it only ever holds the block of an operation.
    pub is_capability: bool,
    /// For the result of a call: through how many inlined copies the call came to be where it is.
    pub inlining_depth: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    Int(i64),
    /// The bits of a float.
    Float(u64),
    Char(char),
    /// A constructor without fields.
    Tag(ConId),
    String(StringId),
    /// Fits any representation and is never looked at.
    Undefined,
}

#[derive(Clone, Debug, Default)]
pub enum Term {
    /// `val x = op; rest`. A call whose results are returned at once is a tail call.
    Let(Vec<Var>, Op, Box<Term>),
    /// `def f(x) { .. }; rest`
    Def(Group, Box<Term>),
    /// `rest; j(x): ..`. A jump never leaves a function or a [`Block`].
    Join(Group, Box<Term>),
    /// `match x { cons(y, z) => .., _ => .. }`. Without a default, the arms cover what can occur.
    Match(Atom, Vec<Arm>, Option<Box<Term>>),
    /// `goto j(x)`
    Jump(Var, Vec<Atom>),
    /// `return x`, from the nearest function or [`Block`].
    Return(Vec<Atom>),
    /// `exit l.0(x)`: discards the stack up to the prompt of a label, and runs one of its exits.
    Exit(Var, usize, Vec<Atom>),
    #[default]
    Unreachable,
}

#[derive(Clone, Debug)]
pub struct Group {
    /// Whether the functions may mention each other or themselves.
    pub recursive: bool,
    pub functions: Vec<Function>,
}

/// A function or a join point.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: Var,
    pub parameters: Vec<Var>,
    /// Exactly one, unless the function is only ever called by name. None for a join point.
    pub results: Vec<Rep>,
    pub body: Term,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Case {
    Int(i64),
    Char(char),
    Constructor(ConId),
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub case: Case,
    pub fields: Vec<Var>,
    pub body: Term,
}

/// A piece of code that belongs to an [`Op`], and returns one value.
#[derive(Clone, Debug)]
pub struct Block {
    pub parameters: Vec<Var>,
    pub body: Term,
}

#[derive(Clone, Debug)]
pub struct Op {
    pub kind: OpKind,
    pub arguments: Vec<Atom>,
    pub blocks: Vec<Block>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum OpKind {
    /// `f(x, y)`, with the callee as the first argument.
    Call,
    /// `x + y`, with the representations of a runtime function's type arguments.
    Primitive(Primitive, Vec<Rep>),
    /// `cons(x, y)`
    Construct(ConId),
    /// `handle { (get, put) => .. } return { x => .. } with get { (x, resume) => .. }`
    Handle(Box<Handler>),
    /// `var(x) { slot => .. }`
    Variable(Place),
    /// `region { r => .. }`
    Region(Place),
    /// `get(slot)`
    Get,
    /// `take(slot)`: a `get` after which the slot is written before it is read.
    Take,
    /// `set(slot, x)`, with no result.
    Set,
    /// `fill(slot, x)`: a `set` of a slot that holds nothing yet.
    Fill,
    /// `field(x, 1)`: the slot of a field of an object that nothing else has seen.
    Field(usize),
    /// `label()`: a fresh label with room for so many exits, for exactly one prompt. If each
    /// use means the nearest run of that prompt, all runs can share one label. One that is shared
    /// and has no exits may serve any number of prompts.
    Label { exits: usize, is_shared: bool },
    /// `prompt(label, operations) { .. } return { x => .. } exit { x => .. }`. The blocks after
    /// the first run outside the prompt. Without a label, the first argument is 0.
    Prompt(Place, Vec<(usize, Mark)>),
    /// `shift(label) { resume => .. }`: runs the block in place of the label's prompt.
    Shift { shallow: bool },
    /// `resume(continuation, x)`: calls what a shift on segments bound.
    Resume,
    /// `lookup(State.0)`: an operation of the nearest handler of a dynamic effect.
    Lookup { effect: usize, operation: usize },
    /// `enter { .. }`: a computation that no operation leaves.
    Enter,
    /// `guard(f) { .. }`: calls `f` once no copy of the block is running or suspended.
    Guard,
    /// `begin(g)`: whether a top-level value is known. If not, its computation begins.
    BeginGlobal(usize),
    /// `store(g, x)`, with no result.
    SetGlobal(usize),
    /// `load(g)`
    GetGlobal(usize),
}

/// Where a scope lives at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// In the frame of its function.
    Frame,
    /// On a stack segment of its own. It is then the whole body of a function.
    Segment,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Handler {
    pub shallow: bool,
    /// Its dynamic effects, each with the position of its first clause.
    pub marks: Vec<(usize, Mark)>,
    pub clauses: Vec<ClauseInfo>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClauseInfo {
    /// Of the value that its resumption takes.
    pub resumed_with: Rep,
    pub span: Span,
}

/// What a prompt does for a dynamic effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mark {
    /// Handles it, with operations that start at this field of the prompt's tuple.
    Handles(usize),
    /// Hides so many handlers.
    Masks(usize),
}

impl Tables {
    pub fn fresh(&mut self, name: impl Into<Name>, rep: Rep) -> Var {
        self.vars.push(VarInfo { name: name.into(), rep, is_capability: false, inlining_depth: 0 });
        Var::new(self.vars.len() - 1)
    }

    /// A new variable with the name and representation of another.
    pub fn refresh(&mut self, var: Var) -> Var {
        self.vars.push(self.vars[var.index()].clone());
        Var::new(self.vars.len() - 1)
    }

    pub fn refresh_all(&mut self, vars: &[Var]) -> Vec<Var> {
        vars.iter().map(|&var| self.refresh(var)).collect()
    }

    pub fn info(&self, var: Var) -> &VarInfo {
        &self.vars[var.index()]
    }

    pub fn rep(&self, var: Var) -> Rep {
        self.info(var).rep
    }

    pub fn reps(&self, vars: &[Var]) -> Vec<Rep> {
        vars.iter().map(|&var| self.rep(var)).collect()
    }

    pub fn constructor(&self, con: ConId) -> &ConInfo {
        &self.constructors[con.index()]
    }

    pub fn rep_of(&self, atom: Atom) -> Rep {
        match atom {
            Atom::Var(var) => self.rep(var),
            Atom::Int(_) => Rep::Int,
            Atom::Float(_) => Rep::Float,
            Atom::Char(_) => Rep::Tag,
            Atom::Tag(con) if self.constructor(con).is_enumeration => Rep::Tag,
            Atom::Tag(_) | Atom::String(_) | Atom::Undefined => Rep::Ref,
        }
    }

    /// Adds a data type, given the name and arity of each constructor, and gives the first of them.
    pub fn add_data(&mut self, constructors: Vec<(String, usize)>) -> ConId {
        let first = self.constructors.len() as u32;
        let family = first..first + constructors.len() as u32;
        self.constructors.extend(constructors.into_iter().map(|(name, arity)| ConInfo {
            name: name.into(),
            arity,
            notation: Notation::Prefix,
            family: family.clone(),
            is_enumeration: false,
        }));
        ConId(first)
    }

    /// The constructor of tuples of some size above 0.
    pub fn tuple(&mut self, arity: usize) -> ConId {
        let is_wanted = |con: &ConInfo| con.notation == Notation::Tuple && con.arity == arity;
        ConId::new(self.constructors.iter().position(is_wanted).unwrap_or_else(|| {
            let id = self.constructors.len() as u32;
            self.constructors.push(ConInfo {
                name: "tuple".into(),
                arity,
                notation: Notation::Tuple,
                family: id..id + 1,
                is_enumeration: false,
            });
            id as usize
        }))
    }

    /// `val x = op; return x`
    pub fn tail(&mut self, op: Op, results: &[Rep]) -> Term {
        let results: Vec<Var> = results.iter().map(|&rep| self.fresh("", rep)).collect();
        let returned = Term::Return(atoms(&results));
        Term::bind(results, op, returned)
    }
}

pub fn atoms(vars: &[Var]) -> Vec<Atom> {
    vars.iter().map(|&var| Atom::Var(var)).collect()
}

impl Atom {
    pub const UNIT: Atom = Atom::Tag(ConId::UNIT);

    pub fn bool(value: bool) -> Atom {
        Atom::Tag(if value { ConId::TRUE } else { ConId::FALSE })
    }

    pub fn var(self) -> Option<Var> {
        match self {
            Atom::Var(var) => Some(var),
            _ => None,
        }
    }
}

impl Op {
    pub fn new(kind: OpKind, arguments: Vec<Atom>, span: Span) -> Op {
        Op { kind, arguments, blocks: Vec::new(), span }
    }

    pub fn call(callee: Atom, arguments: impl IntoIterator<Item = Atom>, span: Span) -> Op {
        Op::new(OpKind::Call, std::iter::once(callee).chain(arguments).collect(), span)
    }

    /// The variable that is called, if this is a call.
    pub fn callee(&self) -> Option<Var> {
        if self.kind == OpKind::Call { self.arguments[0].var() } else { None }
    }

    /// Whether it can be dropped or moved: it always ends, and neither writes nor reads state.
    pub fn is_pure(&self, tables: &Tables) -> bool {
        use effc_met::Arithmetic::{Divide, Remainder};
        match &self.kind {
            OpKind::Construct(_) => true,
            OpKind::Primitive(primitive, _) => match primitive {
                Primitive::Int(Divide | Remainder) => {
                    matches!(self.arguments[1], Atom::Int(divisor) if divisor != 0)
                }
                // Comparing references stops the program if it meets functions.
                Primitive::Compare(_) | Primitive::Order => {
                    self.arguments.iter().all(|&argument| tables.rep_of(argument) != Rep::Ref)
                }
                Primitive::ArrayGet
                | Primitive::ArraySet
                | Primitive::ByteGet
                | Primitive::NewRef
                | Primitive::GetRef
                | Primitive::SetRef
                | Primitive::Finally
                | Primitive::Runtime(_)
                | Primitive::Entry(_)
                | Primitive::C(_) => false,
                _ => true,
            },
            _ => false,
        }
    }
}

impl Block {
    /// `{ x => return x }`
    pub fn identity(tables: &mut Tables, rep: Rep) -> Block {
        let value = tables.fresh("", rep);
        Block { parameters: vec![value], body: Term::Return(vec![Atom::Var(value)]) }
    }

    pub fn is_identity(&self) -> bool {
        self.body.returns(&self.parameters)
    }
}

impl Function {
    /// The position of the parameter that the body begins by matching.
    pub fn matched_parameter(&self) -> Option<usize> {
        let Term::Match(Atom::Var(scrutinee), ..) = self.body else { return None };
        self.parameters.iter().position(|&parameter| parameter == scrutinee)
    }

    pub fn join(name: Var, parameters: Vec<Var>, body: Term) -> Function {
        Function { name, parameters, results: Vec::new(), body, span: Span::default() }
    }
}

impl Term {
    pub fn bind(results: Vec<Var>, op: Op, rest: Term) -> Term {
        Term::Let(results, op, Box::new(rest))
    }

    /// Defines a function that does not mention itself.
    pub fn def(function: Function, rest: Term) -> Term {
        Term::Def(Group { recursive: false, functions: vec![function] }, Box::new(rest))
    }

    /// Defines a join point that does not mention itself.
    pub fn join(point: Function, scope: Term) -> Term {
        Term::Join(Group { recursive: false, functions: vec![point] }, Box::new(scope))
    }

    pub fn branch(condition: Atom, then: Term, otherwise: Term) -> Term {
        let arm = |con, body| Arm { case: Case::Constructor(con), fields: Vec::new(), body };
        Term::Match(condition, vec![arm(ConId::TRUE, then), arm(ConId::FALSE, otherwise)], None)
    }

    /// Takes apart a value of a type that has one constructor.
    pub fn unpack(value: Atom, con: ConId, fields: Vec<Var>, body: Term) -> Term {
        Term::Match(value, vec![Arm { case: Case::Constructor(con), fields, body }], None)
    }

    /// Whether it is just `return` of these variables.
    pub fn returns(&self, vars: &[Var]) -> bool {
        matches!(self, Term::Return(returned) if returned.iter().map(|atom| atom.var()).eq(vars.iter().map(|&var| Some(var))))
    }

    /// The operation of a tail call.
    pub fn tail_call(&self) -> Option<&Op> {
        match self {
            Term::Let(results, op, rest) if op.kind == OpKind::Call && rest.returns(results) => {
                Some(op)
            }
            _ => None,
        }
    }
}
