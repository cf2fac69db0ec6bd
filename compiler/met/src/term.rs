//! Terms and patterns. Every node carries its type and its place in the source.

use crate::*;
use effc_source::Span;

#[derive(Clone, Debug)]
pub struct Term {
    pub kind: TermKind,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Int(i64),
    Float(f64),
    Char(char),
    String(Name),
}

/// Subterms are evaluated in the order in which they stand here.
#[derive(Clone, Debug)]
pub enum TermKind {
    Literal(Literal),
    /// `x`, at the type of its [`PatternKind::Bind`]. The modalities of the patterns around that
    /// binder must transform to the locks since it, unless the type is absolute.
    Local(LocalId),
    /// `f`, at its declared type. It is bound under `[]`, so no lock hides it.
    Global(GlobalId),
    /// `fun p -> M`, where `p` cannot fail.
    Lambda(Pattern, Box<Term>),
    /// `M N`
    Apply(Box<Term>, Box<Term>),
    /// `fun @a @b -> V`. Only at the root of a global may the body be more than a value.
    TypeLambda(Vec<TypeVar>, Box<Term>),
    /// `M @A @B`
    TypeApply(Box<Term>, Vec<Type>),
    /// `mod[E] V`, with the modality of the term's type.
    Mod(Box<Term>),
    /// Short for `let mod x = M in x`: opens the outermost modality of `M`.
    Unbox(Box<Term>),
    /// `let p = M in N`, where `p` cannot fail. `let mod` is a [`PatternKind::Mod`], and `M; N`
    /// has a wildcard.
    Let(Pattern, Box<Term>, Box<Term>),
    /// `letrec f = V, g = W in N`. Each pattern is a variable under any number of `mod`s, and each
    /// value is a [`TermKind::Lambda`] under any number of `mod`s and type abstractions.
    LetRec(Vec<(Pattern, Term)>, Box<Term>),
    /// `case M, N of { p, q if c -> O }`, which covers every case. Also `if`, `&&`, `||`, the
    /// clauses of a function, and the selection and update of a field.
    Case(Vec<Term>, Vec<Arm>),
    /// `cons M N`, with all its arguments.
    Construct(ConId, Vec<Term>),
    /// `[M, N]`
    List(Vec<Term>),
    /// `M + N`, `M < N`
    Primitive(Primitive, Vec<Term>),
    /// `do op M`, or with a capability `do s.op M`. The type arguments are the operation's own.
    Do {
        capability: Option<Box<Term>>,
        op: OpId,
        /// Those of the label that is meant, where the name of the effect does not decide that.
        effect_arguments: Vec<Type>,
        type_arguments: Vec<Type>,
        argument: Box<Term>,
    },
    /// `mask<L>(M)`, of type `<L|>A`.
    Mask(Vec<EffectId>, Box<Term>),
    Handle(Box<Handler>),
    /// `var x = M in N`
    Var(LocalId, Box<Term>, Box<Term>),
    /// `x`, of a `var`, at the type of its first value.
    Read(LocalId),
    /// `x := M`
    Write(LocalId, Box<Term>),
    /// `region r in M`
    Region(LocalId, Box<Term>),
    /// Stands where an error has been reported.
    Error,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub patterns: Vec<Pattern>,
    pub guard: Option<Term>,
    pub body: Term,
}

/// `handle<D> M with { return p => N, op q r => O }`
#[derive(Clone, Debug)]
pub struct Handler {
    pub kind: HandlerKind,
    /// One label for each effect handled.
    pub labels: Vec<Label>,
    pub body: Term,
    /// Matches a `<D>A`, where `A` is the body's type, and cannot fail. It is a wildcard or a
    /// [`PatternKind::Mod`]. Under a named handler it matches an `A`.
    pub result: Pattern,
    pub on_return: Term,
    /// One for each operation of each label.
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HandlerKind {
    Deep,
    /// Its resumptions have type `<D>(B -> A)`.
    Shallow,
    /// `handle<s : E>`: binds a capability in the body, and leaves the effect context alone.
    Named(LocalId),
}

/// `op p r => M`, where neither pattern can fail.
#[derive(Clone, Debug)]
pub struct Clause {
    pub op: OpId,
    /// Stand for the operation's own type variables.
    pub type_parameters: Vec<TypeVar>,
    pub parameter: Pattern,
    pub resumption: Pattern,
    pub body: Term,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    /// The type of what it matches.
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    /// `_`
    Wildcard,
    /// `x`
    Bind(LocalId),
    /// `p as x`
    As(Box<Pattern>, LocalId),
    Literal(Literal),
    /// `cons p q`
    Construct(ConId, Vec<Pattern>),
    /// `p | q`. All bind the same locals.
    Or(Vec<Pattern>),
    /// `mod[E] p`, with the modality of the pattern's type. Matching is crisp: the variables of
    /// `p` are bound under that modality.
    Mod(Box<Pattern>),
}
