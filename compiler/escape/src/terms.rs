//! The inclusions that each term asks for.

use crate::datas::Datas;
use crate::flow::{renamed, sole_variable};
use crate::globals::Habits;
use crate::graph::{Graph, Owner, Route, Set, Site};
use crate::reading::Reader;
use crate::report;
use crate::schemes::{Scheme, join_instances};
use crate::shape::{Shape, Variance};
use effc_met::*;
use effc_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

/// Analyses one global.
pub(crate) struct Analysis<'p> {
    pub program: &'p Program,
    pub datas: &'p Datas,
    habits: &'p [Habits],
    pub graph: Graph,
    /// What the code being analysed may use when it runs.
    uses: Set,
    locals: FxHashMap<LocalId, Bound>,
    schemes: Vec<Scheme>,
    /// Stand for what the instances of each capture.
    pub local_type_variables: FxHashMap<TypeVar, Set>,
    /// Instances that must capture nothing, at types of which every value captures something.
    pub never_closed: Vec<(TypeVar, Type, Span)>,
    /// See [`Reader::lends_freely`].
    pub lends_freely: bool,
}

#[derive(Clone)]
enum Bound {
    Value(Shape),
    Scheme(usize),
    Variable { owner: Set, contents: Shape },
}

/// Where the value of a term goes.
#[derive(Clone, Copy)]
struct Goal<'s> {
    shape: &'s Shape,
    route: Route,
    /// Whether the scope of a variable or a region ends when the term does.
    ends_store: bool,
}

impl<'s> Goal<'s> {
    fn new(shape: &'s Shape, route: Route) -> Self {
        Goal { shape, route, ends_store: false }
    }
}

impl<'p> Analysis<'p> {
    pub fn new(program: &'p Program, datas: &'p Datas, habits: &'p [Habits]) -> Self {
        let mut graph = Graph::new();
        Analysis {
            program,
            datas,
            habits,
            uses: graph.fresh(),
            graph,
            locals: FxHashMap::default(),
            schemes: Vec::new(),
            local_type_variables: FxHashMap::default(),
            never_closed: Vec::new(),
            lends_freely: false,
        }
    }

    pub fn global(mut self, id: GlobalId, term: &Term) -> Vec<Diagnostic> {
        self.solve(id, term);
        report::all(self.program, &self.program[id], &self.graph.escapes(), &self.never_closed)
    }

    /// Builds the whole graph of the global.
    pub fn solve(&mut self, id: GlobalId, term: &Term) {
        let lifetime = self.graph.owner(Owner::Caller, self.program[id].span);
        let shape = self.signature(id, lifetime, Set::EMPTY);
        self.root(term, &shape);
        join_instances(&mut self.schemes, &mut self.graph);
    }

    pub fn shape_of(&self, local: LocalId) -> Option<&Shape> {
        Some(match self.locals.get(&local)? {
            Bound::Value(shape) | Bound::Variable { contents: shape, .. } => shape,
            Bound::Scheme(scheme) => &self.schemes[*scheme].shape,
        })
    }

    /// `stored` bounds what a global that does not fill regions puts in them: the instances of its
    /// type variables, which its own body does not see.
    fn signature(&mut self, global: GlobalId, lifetime: Set, stored: Set) -> Shape {
        let (program, Habits { keeps, fills_regions }) =
            (self.program, self.habits[global.index()]);
        let stored = if fills_regions { lifetime } else { stored };
        self.reader().signature(&program[global].ty, lifetime, stored, keeps)
    }

    /// The type variables of a global are its caller's concern.
    fn root(&mut self, term: &Term, shape: &Shape) {
        match (&term.kind, shape) {
            (TermKind::Mod(inner), _) => self.root(inner, shape),
            (TermKind::TypeLambda(variables, inner), Shape::Forall(declared, _, body)) => {
                self.root(inner, &renamed(body, declared, variables));
            }
            _ => self.check(term, Goal::new(shape, Route::Result)),
        }
    }

    pub fn reader(&mut self) -> Reader<'_> {
        Reader { datas: self.datas, graph: &mut self.graph, lends_freely: self.lends_freely }
    }

    /// Analyses code in a new scope, whose own owners it does not need from outside.
    pub fn in_scope(&mut self, analyse: impl FnOnce(&mut Self)) {
        self.graph.depth += 1;
        let uses = self.graph.fresh();
        self.graph.include(uses, self.uses, Site::unseen(Route::Exit));
        self.using(uses, analyse);
        self.graph.depth -= 1;
    }

    fn using<T>(&mut self, uses: Set, analyse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.uses, uses);
        let outcome = analyse(self);
        self.uses = outer;
        outcome
    }

    fn note_use(&mut self, used: Set, span: Span) {
        self.graph.include(used, self.uses, Site { span, route: Route::Use });
    }

    fn check(&mut self, term: &Term, goal: Goal) {
        match &term.kind {
            TermKind::Mod(inner) | TermKind::Unbox(inner) | TermKind::Mask(_, inner) => {
                self.check(inner, goal)
            }
            TermKind::Let(_, _, body) | TermKind::LetRec(_, body) => {
                self.define(term);
                self.check(body, goal);
            }
            TermKind::Case(scrutinees, arms) => {
                self.match_arms(scrutinees, arms);
                arms.iter().for_each(|arm| self.check(&arm.body, goal));
            }
            TermKind::Handle(handler) => self.handle(handler, goal.shape, goal.route),
            TermKind::Var(..) | TermKind::Region(..) if goal.ends_store => {
                self.store_scope(term, goal.shape)
            }
            TermKind::Var(..) | TermKind::Region(..) => {
                self.in_scope(|this| this.store_scope(term, goal.shape))
            }
            _ => {
                let parameter = if let TermKind::Lambda(pattern, _) = &term.kind {
                    Some(pattern)
                } else {
                    None
                };
                self.for_any_lifetime(goal.shape, parameter, term.span, &mut |this, shape| {
                    this.check_introduction(term, shape, goal.route);
                });
            }
        }
    }

    /// Checks a term against a shape that binds no lifetime outermost.
    fn check_introduction(&mut self, term: &Term, shape: &Shape, route: Route) {
        let site = Site { span: term.span, route };
        match (&term.kind, shape) {
            (TermKind::Lambda(parameter, body), Shape::Fun(function)) => {
                self.bind(parameter, &function.parameter);
                let uses = self.graph.fresh();
                self.graph.include(uses, function.uses.base, site);
                self.using(uses, |this| {
                    this.check(body, Goal::new(&function.result, Route::Result))
                });
            }
            (TermKind::TypeLambda(variables, body), Shape::Forall(declared, stored, inner)) => {
                let stored = self.instances(*stored, term.span);
                self.local_type_variables.extend(variables.iter().map(|&one| (one, stored)));
                self.check(body, Goal::new(&renamed(inner, declared, variables), route));
            }
            (TermKind::Construct(constructor, arguments), _) => {
                for (argument, field) in arguments.iter().zip(self.fields(*constructor, shape)) {
                    self.check(argument, Goal::new(&field, route));
                }
            }
            (TermKind::List(items), _) => {
                let element = self.fields(ConId::CONS, shape).swap_remove(0);
                items.iter().for_each(|item| self.check(item, Goal::new(&element, route)));
            }
            _ => {
                let actual = self.infer(term);
                self.flow(&actual, shape, site);
            }
        }
    }

    fn infer(&mut self, term: &Term) -> Shape {
        match &term.kind {
            TermKind::Literal(_) | TermKind::Error => Shape::Inert,
            TermKind::Local(local) | TermKind::Read(local) => self.variable(*local, term.span),
            TermKind::Global(global) => {
                let (lifetime, stored) = (self.graph.fresh(), self.graph.fresh());
                self.signature(*global, lifetime, stored)
            }
            TermKind::Unbox(inner) | TermKind::Mask(_, inner) => self.infer(inner),
            TermKind::Mod(inner) if !term.ty.is_absolute(self.program) => self.infer(inner),
            TermKind::Lambda(pattern, body) => {
                let parameter = self.reader().local(&pattern.ty, Variance::TAKES);
                self.bind(pattern, &parameter);
                let uses = self.graph.fresh();
                Shape::function(parameter, uses, self.using(uses, |this| this.infer(body)))
            }
            TermKind::TypeLambda(..) => self.infer_definition(term),
            TermKind::Apply(function, argument) => self.apply(function, argument, term.span),
            TermKind::TypeApply(polymorphic, arguments) => {
                let shape = self.infer(polymorphic);
                self.instantiate(&shape, &polymorphic.ty, arguments, term.span)
            }
            TermKind::Let(_, _, body) | TermKind::LetRec(_, body) => {
                self.define(term);
                self.infer(body)
            }
            TermKind::Case(scrutinees, arms) if arms.len() == 1 => {
                self.match_arms(scrutinees, arms);
                self.infer(&arms[0].body)
            }
            TermKind::Primitive(primitive, operands) => self.primitive(term, primitive, operands),
            TermKind::Do { capability, argument, .. } => {
                self.perform(term, capability.as_deref(), argument)
            }
            TermKind::Write(variable, value) => {
                let contents = self.variable(*variable, term.span);
                self.check(value, Goal::new(&contents, Route::Variable(*variable)));
                Shape::Inert
            }
            TermKind::Mod(_)
            | TermKind::Case(..)
            | TermKind::Construct(..)
            | TermKind::List(_)
            | TermKind::Handle(_)
            | TermKind::Var(..)
            | TermKind::Region(..) => {
                let shape = self.reader().local(&term.ty, Variance::GIVES);
                self.check(term, Goal::new(&shape, Route::Result));
                shape
            }
        }
    }

    fn variable(&mut self, local: LocalId, span: Span) -> Shape {
        match self.locals.get(&local).cloned() {
            Some(Bound::Value(shape)) => shape,
            Some(Bound::Scheme(scheme)) => self.schemes[scheme].instance(&mut self.graph),
            Some(Bound::Variable { owner, contents }) => {
                self.note_use(owner, span);
                contents
            }
            None => Shape::Inert,
        }
    }

    fn apply(&mut self, function: &Term, argument: &Term, span: Span) -> Shape {
        let shape = self.infer(function);
        let Shape::Fun(function) = self.at_some_lifetime(&shape) else { return Shape::Inert };
        self.check(argument, Goal::new(&function.parameter, Route::Argument));
        self.note_use(function.uses.base, span);
        function.result.clone()
    }

    /// An operator only looks at its operands; any other primitive is taken to mix them all.
    fn primitive(&mut self, term: &Term, primitive: &Primitive, operands: &[Term]) -> Shape {
        if primitive.operator().is_some() {
            operands.iter().for_each(|operand| _ = self.infer(operand));
            return Shape::Inert;
        }
        let mixed = self.graph.fresh();
        self.note_use(mixed, term.span);
        for operand in operands {
            let shape = self.reader().uniform(&operand.ty, mixed);
            self.check(operand, Goal::new(&shape, Route::Argument));
        }
        self.reader().uniform(&term.ty, mixed)
    }

    fn perform(&mut self, term: &Term, capability: Option<&Term>, argument: &Term) -> Shape {
        if let Some(capability) = capability {
            let shape = self.infer(capability);
            if let Shape::Capability(position) = self.at_some_lifetime(&shape) {
                self.note_use(position.base, term.span);
            }
        }
        let parameter = self.reader().closed(&argument.ty);
        self.check(argument, Goal::new(&parameter, Route::Operation));
        self.reader().closed(&term.ty)
    }

    /// A resumption uses what its handler does: what the body and, unless the handler is shallow,
    /// the clauses use from outside. The scopes inside the body travel with it.
    fn handle(&mut self, handler: &Handler, answer: &Shape, route: Route) {
        let returned = self.reader().local(&handler.body.ty, Variance::GIVES);
        let (body_uses, all_uses) = (self.graph.fresh(), self.graph.fresh());
        self.graph.include(body_uses, all_uses, Site::unseen(Route::Plumbing));
        self.graph.include(all_uses, self.uses, Site::unseen(Route::Plumbing));
        let run_body =
            |this: &mut Self| this.check(&handler.body, Goal::new(&returned, Route::Result));
        self.using(body_uses, |this| match handler.kind {
            HandlerKind::Deep | HandlerKind::Shallow => run_body(this),
            HandlerKind::Named(name) => this.in_scope(|this| {
                let owner = this.graph.owner(Owner::Capability(name), this.program[name].span);
                this.locals.insert(name, Bound::Value(Shape::Capability(owner.into())));
                run_body(this);
            }),
        });
        let (resumed_uses, resumed_result) = match handler.kind {
            HandlerKind::Shallow => (body_uses, &returned),
            HandlerKind::Deep | HandlerKind::Named(_) => (all_uses, answer),
        };
        self.using(all_uses, |this| {
            this.bind(&handler.result, &returned);
            this.check(&handler.on_return, Goal::new(answer, route));
            for Clause { parameter, resumption, body, .. } in &handler.clauses {
                let Type::Fun(reply, _) = resumption.ty.guarded() else { continue };
                let (argument, reply) =
                    (this.reader().closed(&parameter.ty), this.reader().closed(reply));
                let uses = this.graph.fresh();
                this.graph.include(
                    resumed_uses,
                    uses,
                    Site { span: resumption.span, route: Route::Resumption },
                );
                this.bind(parameter, &argument);
                this.bind(resumption, &Shape::function(reply, uses, resumed_result.clone()));
                this.check(body, Goal::new(answer, route));
            }
        });
    }

    /// Declares a variable or a region in the current scope. Those that end together share one,
    /// so that each may hold what captures another.
    fn store_scope(&mut self, term: &Term, result: &Shape) {
        let (name, bound, body) = match &term.kind {
            TermKind::Var(name, first, body) => {
                let contents = self.reader().local(&first.ty, Variance::BOTH);
                self.check(first, Goal::new(&contents, Route::Variable(*name)));
                let owner = self.graph.owner(Owner::Variable(*name), self.program[*name].span);
                (name, Bound::Variable { owner, contents }, body)
            }
            TermKind::Region(name, body) => {
                let lives = self.graph.owner(Owner::Region(*name), self.program[*name].span).into();
                (
                    name,
                    Bound::Value(Shape::Region { lives, holds: self.graph.fresh().into() }),
                    body,
                )
            }
            _ => return,
        };
        self.locals.insert(*name, bound);
        self.check(body, Goal { shape: result, route: Route::Result, ends_store: true });
    }

    /// Binds the variables of a `let` or a `letrec`.
    fn define(&mut self, term: &Term) {
        let start = self.graph.next();
        match &term.kind {
            TermKind::Let(pattern, value, _) => match sole_variable(pattern) {
                Some(name) if value.is_value() => {
                    let shape = self.infer_definition(value);
                    self.generalise(name, shape, start);
                }
                _ => {
                    let shape = self.infer(value);
                    self.bind(pattern, &shape);
                }
            },
            TermKind::LetRec(bindings, _) => {
                let (first, mut shapes) = (self.schemes.len(), Vec::new());
                for (pattern, _) in bindings {
                    let shape = self.reader().definition(&pattern.ty);
                    pattern.for_each_binder(&mut |name, _| {
                        self.generalise(name, shape.clone(), start)
                    });
                    shapes.push(shape);
                }
                let group = first..self.schemes.len();
                for ((_, value), shape) in bindings.iter().zip(&shapes) {
                    self.check(value, Goal::new(shape, Route::Result));
                }
                let end = self.graph.next();
                self.schemes[group].iter_mut().for_each(|scheme| scheme.interior.end = end);
            }
            _ => {}
        }
    }

    /// A local definition may capture even if it is boxed; it then cannot be passed as a box.
    fn infer_definition(&mut self, value: &Term) -> Shape {
        match &value.kind {
            TermKind::Mod(inner) => self.infer_definition(inner),
            TermKind::TypeLambda(variables, inner) => {
                let stored = self.graph.fresh();
                self.local_type_variables.extend(variables.iter().map(|&one| (one, stored)));
                Shape::Forall(
                    variables[..].into(),
                    Some(stored),
                    self.infer_definition(inner).into(),
                )
            }
            _ => self.infer(value),
        }
    }

    fn generalise(&mut self, name: LocalId, shape: Shape, start: Set) {
        self.locals.insert(name, Bound::Scheme(self.schemes.len()));
        self.schemes.push(Scheme::new(shape, start..self.graph.next()));
    }

    fn match_arms(&mut self, scrutinees: &[Term], arms: &[Arm]) {
        let shapes: Vec<Shape> = scrutinees.iter().map(|scrutinee| self.infer(scrutinee)).collect();
        for arm in arms {
            arm.patterns.iter().zip(&shapes).for_each(|(pattern, shape)| self.bind(pattern, shape));
            arm.guard.iter().for_each(|guard| _ = self.infer(guard));
        }
    }

    fn bind(&mut self, pattern: &Pattern, shape: &Shape) {
        if let PatternKind::Bind(name) | PatternKind::As(_, name) = pattern.kind {
            self.locals.insert(name, Bound::Value(shape.clone()));
        }
        match &pattern.kind {
            PatternKind::Construct(constructor, parts) => {
                for (part, field) in parts.iter().zip(self.fields(*constructor, shape)) {
                    self.bind(part, &field);
                }
            }
            PatternKind::Or(alternatives) => self.bind_alternatives(pattern, alternatives, shape),
            _ => pattern.subpatterns().iter().for_each(|inner| self.bind(inner, shape)),
        }
    }

    /// A variable of an or-pattern may be what any alternative binds it to.
    fn bind_alternatives(&mut self, whole: &Pattern, alternatives: &[Pattern], shape: &Shape) {
        let mut joined = Vec::new();
        whole.for_each_binder(&mut |name, ty| {
            joined.push((name, self.reader().local(ty, Variance::GIVES)))
        });
        for alternative in alternatives {
            self.bind(alternative, shape);
            for (name, join) in &joined {
                let bound = self.variable(*name, alternative.span);
                self.flow(&bound, join, Site { span: alternative.span, route: Route::Result });
            }
        }
        self.locals.extend(joined.into_iter().map(|(name, join)| (name, Bound::Value(join))));
    }

    fn fields(&mut self, constructor: ConId, shape: &Shape) -> Vec<Shape> {
        let (lifetime, arguments) = match shape {
            Shape::Closed(loan, inner) => {
                let fields = self.fields(constructor, inner).into_iter();
                return fields.map(|field| Shape::closed(*loan, field)).collect();
            }
            Shape::Data(_, own, arguments) => (own.clone(), &arguments[..]),
            _ => (Set::EMPTY.into(), &[][..]),
        };
        let Constructor { data, fields, .. } = &self.program[constructor];
        let parameters = &self.program[*data].parameters;
        let field =
            |ty| self.reader().field(ty, lifetime.clone()).substitute(parameters, arguments);
        fields.iter().map(field).collect()
    }
}
