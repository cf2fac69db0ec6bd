//! METL as it is written. No name is resolved: a lower-case name may be a variable or a
//! constructor, and an upper-case one a type, an effect or an alias.

use effc_source::Span;
use std::rc::Rc;

/// `x`, `List`
#[derive(Clone, Debug, PartialEq)]
pub struct Ident {
    pub text: Rc<str>,
    pub span: Span,
}

/// `x`, `Map.insert`, `J.Json`, `Text.Json.parse`
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    /// Everything before the last dot: `Text.Json`.
    pub module: Option<Ident>,
    pub name: Ident,
    pub span: Span,
}

impl From<Ident> for Path {
    fn from(name: Ident) -> Path {
        Path { module: None, span: name.span, name }
    }
}

/// One file.
#[derive(Clone, Debug, Default)]
pub struct Module {
    pub imports: Vec<Import>,
    pub items: Vec<Item>,
    /// Whether a syntax error hides names that cannot be guessed, as one in an import does.
    pub incomplete: bool,
    /// The definitions whose bodies [`crate::parse_partly`] has left out.
    pub skipped: Vec<Span>,
}

/// `import Map`, `import Text.Json as J`, `import List (map, filter)`
#[derive(Clone, Debug)]
pub struct Import {
    /// With its dots: `Text.Json`.
    pub module: Ident,
    pub alias: Option<Ident>,
    /// Values, constructors, operations, types and effects to be used unqualified.
    pub names: Vec<Ident>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub kind: ItemKind,
    /// `pub`
    pub public: bool,
    /// `export` or `export "symbol"`, as the name that C knows it by.
    pub export: Option<Ident>,
    /// The comment lines right above the item, without their `--` or `-- |`.
    pub doc: Option<String>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ItemKind {
    /// `f : A` and `f p = M`
    Value(Value),
    /// `data Maybe a = nothing | just a`
    Data(Data),
    /// `type Table a = List (String * a)`
    TypeAlias { name: Ident, parameters: Vec<TypeParameter>, body: Type },
    /// `effect State [s] = get : 1 => s | put : s => 1`
    Effect(Effect),
    /// `effect Parser t = Fail, Next t`
    EffectAlias { name: Ident, parameters: Vec<TypeParameter>, body: Vec<Type> },
    /// `extern "cos" cosine : Float -> Float`; the symbol is without its quotes.
    Extern { symbol: Ident, name: Ident, ty: Type },
    /// `test "name" = M`; the name is without its quotes.
    Test { name: Ident, body: Expr },
    /// An item whose syntax error has been reported, with the names of any sort that it may have
    /// meant to define. A use of one of them is no further error.
    Broken(Vec<Ident>),
}

/// A signature and the clauses that belong to it, gathered by the parser, which has reported a
/// name that is defined twice, and clauses that are missing or apart.
#[derive(Clone, Debug)]
pub struct Value {
    pub name: Ident,
    /// `?prettyInt = M`
    pub implicit: bool,
    pub signature: Option<Type>,
    /// Never empty. Where they were broken or missing, one clause with an [`ExprKind::Error`].
    pub clauses: Vec<Clause>,
}

/// `f @a p q if c = M`. `f! = M` has the parameter `()`.
#[derive(Clone, Debug)]
pub struct Clause {
    pub parameters: Vec<Parameter>,
    pub guard: Option<Expr>,
    pub body: Expr,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Parameter {
    /// `p`, `(x : A)`, `?x`
    Pattern(Pattern),
    /// `@a`, `@[a]`, `@{e}`
    Type(TypeParameter),
}

#[derive(Clone, Debug)]
pub struct Data {
    pub name: Ident,
    /// `pub opaque data`
    pub opaque: bool,
    pub parameters: Vec<TypeParameter>,
    pub constructors: Vec<Constructor>,
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: Ident,
    pub fields: Fields,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Fields {
    /// `cons a (List a)`
    Positional(Vec<Type>),
    /// `point { x : Int, y : Int }`
    Named(Vec<Field<Type>>),
}

/// `x : Int`, `x = 1`
#[derive(Clone, Debug)]
pub struct Field<T> {
    pub name: Ident,
    pub value: T,
}

#[derive(Clone, Debug)]
pub struct Effect {
    pub name: Ident,
    pub parameters: Vec<TypeParameter>,
    pub operations: Vec<Operation>,
}

/// `throw : forall a . e => a`
#[derive(Clone, Debug)]
pub struct Operation {
    pub name: Ident,
    pub type_parameters: Vec<TypeParameter>,
    pub parameter: Type,
    pub result: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct TypeParameter {
    pub name: Ident,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `a`
    Any,
    /// `[a]`
    Abs,
    /// `{e}`
    Effect,
}

/// A type, or an entry of a row, which is a [`TypeKind::Named`] or a [`TypeKind::Variable`].
#[derive(Clone, Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    /// `1`
    Unit,
    /// `a`, `e`
    Variable(Ident),
    /// `Int`, `Map.Map k v`, `Gen Int`
    Named(Path, Vec<Type>),
    /// `A * B * C`, of two or more.
    Tuple(Vec<Type>),
    /// `A -> B`
    Function(Box<Type>, Box<Type>),
    /// The thunk `{A}` or, as an argument of effect kind, a row: `{}`, `{e}`, `{Gen Int, e}`.
    Braces(Vec<Type>),
    /// `forall a [b] {e} . A`
    Forall(Vec<TypeParameter>, Box<Type>),
    /// `[E]A`, `<L|D>A`
    Modal(Modality, Box<Type>),
    /// `&State Int`, `&Region`, `&(A -> B)`
    Local(Box<Type>),
    /// `?A`, left of an arrow.
    Implicit(Box<Type>),
    /// `(f : &File)`, left of an arrow.
    Parameter(Ident, Box<Type>),
    /// `Reader at {f, g}`
    At(Box<Type>, Vec<Ident>),
}

#[derive(Clone, Debug)]
pub enum Modality {
    /// `[Gen Int, e]`
    Absolute(Vec<Type>),
    /// `<Ask|Gen Int>`; `<Gen Int>` masks nothing.
    Relative { mask: Vec<Type>, extension: Vec<Type> },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    /// `1_000`, `0xff`, `-3`
    Int(i64),
    /// `1.5e3`
    Float(f64),
    /// `'a'`
    Char(char),
    /// `"a\n"`, with its escapes decoded.
    String(Rc<str>),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// `1`
    Literal(Literal),
    /// `"n = \(n)"`, as string literals and the expressions between them.
    Interpolation(Vec<Expr>),
    /// `x`, `just`, `Map.insert`
    Name(Path),
    /// `()`, `(a, b, c)`; never of one.
    Tuple(Vec<Expr>),
    /// `[a, b]`
    List(Vec<Expr>),
    /// `{M}`
    Thunk(Box<Expr>),
    /// `point { x = 1, y = 2 }`
    Record(Path, Vec<Field<Expr>>),
    /// `p.x`
    Select(Box<Expr>, Ident),
    /// `{ p with x = 3 }`
    Update(Box<Expr>, Vec<Field<Expr>>),
    /// `f M @A ?x`, with one or more arguments. `f!` has the argument `()`.
    Apply(Box<Expr>, Vec<Argument>),
    /// `-M`
    Negate(Box<Expr>),
    /// `M + N`
    Binary { operator: Operator, operator_span: Span, left: Box<Expr>, right: Box<Expr> },
    /// `M : A`
    Annotated(Box<Expr>, Type),
    /// `M; N`
    Sequence(Box<Expr>, Box<Expr>),
    /// `fun @a p q -> M`
    Lambda(Vec<Parameter>, Box<Expr>),
    /// `let p = M in N`, `let x : A = M in N`, `let ?x = M in N`
    Let(Pattern, Box<Expr>, Box<Expr>),
    /// `let f x = M in N`. The head may also be a constructor, as in `let pair a b = M in N`.
    LetFunction(Box<Binding>, Box<Expr>),
    /// `letrec f : A = M, g x = N in O`
    LetRec(Vec<Binding>, Box<Expr>),
    /// `let effect Ask = ask : 1 => Int in M`
    LetEffect(Box<Effect>, Box<Expr>),
    /// `if M then N else O`
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `case M of { p -> N, q if c -> O }`
    Case(Box<Expr>, Vec<Arm>),
    /// `do op M`, `do op`, `do s.op M`, `do State.get`. What follows the one atom, as in
    /// `do done 0 @Int` and `do fail @Int`, is an [`ExprKind::Apply`] around this.
    Do { capability: Option<Box<Expr>>, operation: Path, argument: Option<Box<Expr>> },
    /// `mask<Gen, Ask>(M)`
    Mask(Vec<Type>, Box<Expr>),
    /// `handle<E> M with { ... }`
    Handle(Box<Handler>),
    /// `var x = M in N`; the annotation of `var x : A = M in N` is around `M`.
    Var(Ident, Box<Expr>, Box<Expr>),
    /// `x := M`
    Assign(Ident, Box<Expr>),
    /// `region r in M`
    Region(Ident, Box<Expr>),
    /// Stands where a syntax error has been reported.
    Error,
}

#[derive(Clone, Debug)]
pub enum Argument {
    /// `f M`
    Value(Expr),
    /// `f @A`
    Type(Type),
    /// `f ?x`
    Implicit(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// `|>`
    Pipe,
    /// `||`
    Or,
    /// `&&`
    And,
    /// `==`
    Equal,
    /// `/=`
    NotEqual,
    /// `<`
    Less,
    /// `<=`
    LessEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterEqual,
    /// `++`
    Append,
    /// `::`
    Cons,
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `/`
    Divide,
    /// `%`
    Remainder,
}

/// `f x y = M`, `f : A = M`, `f x : A = M`. The type is that of the body.
#[derive(Clone, Debug)]
pub struct Binding {
    pub name: Ident,
    pub parameters: Vec<Parameter>,
    pub ty: Option<Type>,
    pub body: Expr,
    pub span: Span,
}

/// `p if c -> M`
#[derive(Clone, Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Handler {
    pub kind: HandlerKind,
    /// `<Gen Int, Ask>`
    pub effects: Option<Vec<Type>>,
    pub body: Expr,
    /// In the order of the source. Several may be for one operation, or for `return`.
    pub clauses: Vec<HandlerClause>,
    /// Of `handle<E>`.
    pub head_span: Span,
}

#[derive(Clone, Debug)]
pub enum HandlerKind {
    /// `handle<E>`
    Deep,
    /// `handle shallow<E>`
    Shallow,
    /// `handle<s : E>`
    Named(Ident),
}

#[derive(Clone, Debug)]
pub struct HandlerClause {
    pub head: ClauseHead,
    /// `op p r if c => M`
    pub guard: Option<Expr>,
    pub body: Expr,
    pub span: Span,
}

#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "most clauses are of the larger kind")]
pub enum ClauseHead {
    /// `return p => M`
    Return(Pattern),
    /// `op @a p r => M`
    Operation {
        operation: Path,
        type_parameters: Vec<TypeParameter>,
        parameter: Pattern,
        resumption: Pattern,
    },
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    /// `_`
    Wildcard,
    /// `x`, `nil`, `cons p q`, `J.number n`
    Name(Path, Vec<Pattern>),
    /// `?x`
    Implicit(Ident),
    /// `-1`, `"a"`
    Literal(Literal),
    /// `()`, `(p, q, r)`; never of one.
    Tuple(Vec<Pattern>),
    /// `[p, q]`
    List(Vec<Pattern>),
    /// `p :: q`
    Cons(Box<Pattern>, Box<Pattern>),
    /// `point { x = p, y }`, where `y` has been expanded to `y = y`. Fields may be left out.
    Record(Path, Vec<Field<Pattern>>),
    /// `p | q`
    Or(Vec<Pattern>),
    /// `p as x`
    As(Box<Pattern>, Ident),
    /// `(p : A)`, `(?x : A)`
    Annotated(Box<Pattern>, Type),
}
