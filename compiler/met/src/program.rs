//! A whole program: the declarations of all its modules.

use crate::*;
use effc_source::Span;
use std::ops::{Index, IndexMut};

index_type!(DataId);
index_type!(
    /// The constructors of one type have consecutive numbers, in the order of their declaration.
    ConId
);
index_type!(EffectId);
index_type!(OpId);
index_type!(GlobalId);
index_type!(
    /// Each is bound once in the program, but for the alternatives of an or-pattern.
    LocalId
);
index_type!(TypeVar);

/// The built-in types come first in every program.
impl DataId {
    pub const BOOL: DataId = DataId(0);
    pub const UNIT: DataId = DataId(1);
    pub const LIST: DataId = DataId(2);
    pub const PAIR: DataId = DataId(3);
    pub const ORDER: DataId = DataId(4);
    pub const INT: DataId = DataId(5);
    pub const FLOAT: DataId = DataId(6);
    pub const CHAR: DataId = DataId(7);
    pub const STRING: DataId = DataId(8);
    pub const BYTES: DataId = DataId(9);
    pub const ARRAY: DataId = DataId(10);
    /// A region is held as `&Region`.
    pub const REGION: DataId = DataId(11);
    pub const REF: DataId = DataId(12);
    /// An open file or socket, closed when its last reference goes.
    pub const DESCRIPTOR: DataId = DataId(13);
}

/// `false` comes before `true`, so that `false < true`.
impl ConId {
    pub const FALSE: ConId = ConId(0);
    pub const TRUE: ConId = ConId(1);
    pub const UNIT: ConId = ConId(2);
    pub const NIL: ConId = ConId(3);
    pub const CONS: ConId = ConId(4);
    pub const PAIR: ConId = ConId(5);
    pub const LESS: ConId = ConId(6);
    pub const EQUAL: ConId = ConId(7);
    pub const GREATER: ConId = ConId(8);
}

impl EffectId {
    /// Has no operations, and no handler handles it.
    pub const IO: EffectId = EffectId(0);
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub datas: Vec<Data>,
    pub constructors: Vec<Constructor>,
    pub effects: Vec<Effect>,
    pub operations: Vec<Operation>,
    pub globals: Vec<Global>,
    pub locals: Vec<Local>,
    pub type_vars: Vec<TypeVarInfo>,
    /// The values of the user's modules that are computed before the program starts, in order.
    /// A value that is needed earlier, or is not listed, is computed at its first use.
    pub initialised: Vec<GlobalId>,
    /// Of type `[IO](1 -> 1)`: calls `main` and writes its result.
    pub entry: Option<GlobalId>,
    /// The tests of the main module.
    pub tests: Vec<Test>,
    pub exports: Vec<Export>,
    /// The globals that have no signature in the source.
    pub inferred: Vec<GlobalId>,
    /// Whether it is well typed only under another algebra than MET's. Its types then do not say
    /// which handler an operation reaches.
    pub is_beyond_met: bool,
}

#[derive(Clone, Debug)]
pub struct Data {
    pub name: Name,
    pub parameters: Vec<TypeVar>,
    /// Empty for the types that only primitives make, such as `Int`.
    pub constructors: Vec<ConId>,
    /// The positions of the arguments that must be absolute for the type to be absolute; `None`
    /// if it never is.
    pub absolute_if: Option<Vec<usize>>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: Name,
    pub data: DataId,
    pub fields: Vec<Type>,
    pub notation: Notation,
    pub span: Span,
}

/// How the values of a constructor are written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Notation {
    /// `just 1`
    Prefix,
    /// `()`, `(1, 2)`, `(1, 2, 3)`
    Tuple,
    /// `point { x = 1, y = 2 }`
    Record(Vec<Name>),
}

#[derive(Clone, Debug)]
pub struct Effect {
    pub name: Name,
    pub parameters: Vec<TypeVar>,
    pub operations: Vec<OpId>,
    pub span: Span,
}

/// `throw : forall a . e => a`
#[derive(Clone, Debug)]
pub struct Operation {
    pub name: Name,
    pub effect: EffectId,
    pub type_parameters: Vec<TypeVar>,
    pub parameter: Type,
    pub result: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Global {
    /// Qualified by its module, unless that is the main module or the prelude.
    pub name: Name,
    /// As declared or inferred, without the `[]` that every global is under.
    pub ty: Type,
    pub definition: Definition,
    /// Whether it belongs to the standard library.
    pub in_library: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Definition {
    /// Typed in the empty effect context.
    Term(Term),
    /// `extern`: takes one argument for each arrow of the type, under its quantifier and modality.
    Primitive(Primitive),
}

#[derive(Clone, Debug)]
pub struct Local {
    pub name: Name,
    pub span: Span,
}

impl Local {
    /// Whether elaboration made it up. Those have the one name that no variable can have.
    pub fn is_generated(&self) -> bool {
        &*self.name == "_"
    }
}

#[derive(Clone, Debug)]
pub struct TypeVarInfo {
    pub name: Name,
    pub kind: Kind,
}

/// `test "name" = M`, as a global of type `[IO](1 -> 1)`.
#[derive(Clone, Debug)]
pub struct Test {
    pub name: Name,
    pub global: GlobalId,
}

macro_rules! tables {
    ($($table:ident[$id:ty]: $entry:ty),* $(,)?) => {$(
        impl Index<$id> for Program {
            type Output = $entry;
            fn index(&self, id: $id) -> &$entry {
                &self.$table[id.index()]
            }
        }

        impl IndexMut<$id> for Program {
            fn index_mut(&mut self, id: $id) -> &mut $entry {
                &mut self.$table[id.index()]
            }
        }
    )*};
}

tables! {
    datas[DataId]: Data,
    constructors[ConId]: Constructor,
    effects[EffectId]: Effect,
    operations[OpId]: Operation,
    globals[GlobalId]: Global,
    locals[LocalId]: Local,
    type_vars[TypeVar]: TypeVarInfo,
}
