//! Named definitions, global and local, each made once for every instance that is used.

use super::builder::{Exit, Statement};
use super::capabilities::{Capabilities, split_modal};
use super::values::{Code, Known, Value};
use super::{Translator, enter};
use crate::*;
use effc_met::{self as met, Definition, GlobalId, Name, TermKind, TypeVar};
use effc_source::Span;
use indexmap::IndexMap;
use std::rc::Rc;

/// A definition with any number of type variables.
pub struct Generic<'a> {
    name: Name,
    variables: &'a [TypeVar],
    body: &'a met::Term,
    capabilities: Capabilities,
    is_global: bool,
    instances: IndexMap<Vec<Rep>, Rc<Known>>,
    /// How many instances of a local definition have their code.
    defined: usize,
}

impl<'a> Translator<'a> {
    /// Registers a definition whose code is made later, and gives its position.
    pub(super) fn declare(&mut self, name: Name, term: &'a met::Term, is_global: bool) -> usize {
        let outer = self.capabilities.clone();
        if is_global {
            self.capabilities = Capabilities::default();
        }
        let mut inner = term;
        while let TermKind::Mod(boxed) = &inner.kind
            && self.box_arity(split_modal(&inner.ty).0) == 0
        {
            self.enter_box(split_modal(&inner.ty).0);
            inner = boxed;
        }
        let (variables, body) = match &inner.kind {
            TermKind::TypeLambda(variables, body) => (&variables[..], &**body),
            _ => (&[][..], inner),
        };
        let capabilities = std::mem::replace(&mut self.capabilities, outer);
        let instances = IndexMap::new();
        let generic =
            Generic { name, variables, body, capabilities, is_global, instances, defined: 0 };
        self.generics.push(generic);
        self.generics.len() - 1
    }

    /// What a mention of the definition gives.
    pub(super) fn mention(&mut self, generic: usize, span: Span) -> Value {
        match self.generics[generic].variables {
            [] => self.instantiate(generic, Vec::new(), span),
            _ => Value::Generic(generic),
        }
    }

    pub(super) fn global(&mut self, global: GlobalId, span: Span) -> Value {
        let met::Global { name, definition, .. } = &self.source[global];
        let Definition::Term(term) = definition else { return self.foreign(global, &[], span) };
        let known = self.globals.get(&global).copied();
        let generic = known.unwrap_or_else(|| self.declare(name.clone(), term, true));
        self.globals.insert(global, generic);
        self.mention(generic, span)
    }

    pub(super) fn instantiate(&mut self, index: usize, reps: Vec<Rep>, span: Span) -> Value {
        let Generic { variables, body, is_global, ref instances, ref name, .. } =
            self.generics[index];
        if let Some(known) = instances.get(&reps) {
            return self.settle(known.clone().into(), span);
        }
        if is_global {
            self.pending_globals.push((index, instances.len()));
        }
        let name = name.clone();
        // With polymorphic recursion, the caller is another instance of the same definition.
        let callers: Vec<Rep> = variables.iter().map(|&v| self.rep(&met::Type::Var(v))).collect();
        self.assume(variables, &reps);
        let (layers, result) = self.signature(body);
        self.assume(variables, &callers);
        let code = Code::Function(self.tables.fresh(name.clone(), Rep::Ref));
        let known = Rc::new(Known { name, code, layers, result });
        self.generics[index].instances.insert(reps, known.clone());
        self.settle(known.into(), span)
    }

    /// A polymorphic value of the first class is the tuple of its instances.
    pub(super) fn all_instances(&mut self, generic: usize, span: Span) -> Atom {
        let instances = self.facts.instances(self.generics[generic].variables.len());
        let field = |reps: &[Rep]| {
            let instance = self.instantiate(generic, reps.to_vec(), span);
            self.reify(instance, span)
        };
        let fields = instances.into_iter().map(field).collect();
        self.tuple(fields, span)
    }

    fn signature(&self, mut term: &met::Term) -> (Vec<Vec<Rep>>, Rep) {
        let mut layers = Vec::new();
        loop {
            let (layer, inner) = match &term.kind {
                TermKind::Lambda(pattern, body) => (vec![self.rep(&pattern.ty)], body),
                TermKind::Mod(boxed) => {
                    (vec![Rep::Ref; self.box_arity(split_modal(&term.ty).0)], boxed)
                }
                _ => return (layers, self.rep(&term.ty)),
            };
            layers.extend((!layer.is_empty()).then_some(layer));
            term = inner;
        }
    }

    /// The function for at most so many layers of a term.
    pub(super) fn function(
        &mut self,
        name: Var,
        mut term: &'a met::Term,
        layers: usize,
    ) -> Function {
        let (outer, span) = (self.capabilities.clone(), term.span);
        let (mut parameters, mut taken) = (Vec::new(), 0);
        let body = self.block(|this| {
            while taken < layers {
                let (layer, inner) = match &term.kind {
                    TermKind::Lambda(pattern, body) => (vec![this.parameter(pattern)], body),
                    TermKind::Mod(boxed) => {
                        this.note_box(&term.ty, term.span);
                        (this.enter_box(split_modal(&term.ty).0), boxed)
                    }
                    _ => break,
                };
                taken += usize::from(!layer.is_empty());
                parameters.extend(layer);
                term = inner;
            }
            this.tail(term, Exit::Return)
        });
        self.capabilities = outer;
        Function { name, parameters, results: vec![self.rep(&term.ty)], body, span }
    }

    fn define_instance(&mut self, generic: usize, instance: usize) -> Function {
        let Generic { variables, body, ref capabilities, ref instances, .. } =
            self.generics[generic];
        let (reps, known) = instances.get_index(instance).expect("the instance was requested");
        let (reps, known) = (reps.clone(), known.clone());
        let Code::Function(name) = known.code else { unreachable!("an instance is a function") };
        let outer = std::mem::replace(&mut self.capabilities, capabilities.clone());
        self.assume(variables, &reps);
        let function = self.function(name, body, usize::MAX);
        self.capabilities = outer;
        function
    }

    pub(super) fn define_globals(&mut self) -> Vec<Function> {
        let (mut functions, mut flags) = (Vec::new(), IndexMap::new());
        while let Some(&(generic, instance)) = self.pending_globals.get(functions.len()) {
            let mut function = self.define_instance(generic, instance);
            if function.parameters.is_empty() && !self.is_constant(self.generics[generic].body) {
                let flag = (!self.generics[generic].variables.is_empty()).then(|| {
                    *flags.entry(generic).or_insert_with(|| self.new_global(&function, Rep::Tag))
                });
                self.compute_once(&mut function, flag);
            }
            functions.push(function);
        }
        functions
    }

    /// Whether building the value does nothing but allocate.
    pub(super) fn is_constant(&self, term: &met::Term) -> bool {
        match &term.kind {
            TermKind::Literal(_) | TermKind::Lambda(..) => true,
            TermKind::Construct(_, parts) | TermKind::List(parts) => {
                parts.iter().all(|part| self.is_constant(part))
            }
            TermKind::Mod(inner)
            | TermKind::Unbox(inner)
            | TermKind::TypeLambda(_, inner)
            | TermKind::TypeApply(inner, _) => self.is_constant(inner),
            TermKind::Global(global) => match &self.source[*global].definition {
                Definition::Term(term) => is_lambda(term),
                Definition::Primitive(_) => true,
            },
            _ => false,
        }
    }

    fn new_global(&mut self, function: &Function, rep: Rep) -> usize {
        self.tables.globals.push((self.tables.info(function.name).name.clone(), rep));
        self.tables.globals.len() - 1
    }

    /// Makes a function without parameters remember its result.
    ///
    /// The instances of a polymorphic value share a flag. Each is computed, since they hold their
    /// parts differently, but only the first may print, which is all that a value can do.
    fn compute_once(&mut self, function: &mut Function, flag: Option<usize>) {
        let (span, rep) = (function.span, function.results[0]);
        let global = self.new_global(function, rep);
        let computation = enter(std::mem::take(&mut function.body), span);
        let load = Op::new(OpKind::GetGlobal(global), Vec::new(), span);
        let known = self.tables.tail(load, &[rep]);
        let unknown = self.block(|this| {
            let was_silent = flag.map(|flag| {
                let is_repeat =
                    this.emit(Op::new(OpKind::BeginGlobal(flag), vec![], span), Rep::Tag);
                this.emit_effect(Op::new(OpKind::SetGlobal(flag), vec![Atom::UNIT], span));
                this.runtime_call("silence", vec![is_repeat], Rep::Tag, span)
            });
            let value = this.emit(computation, rep);
            if let Some(was_silent) = was_silent {
                this.runtime_call("silence", vec![was_silent], Rep::Tag, span);
            }
            this.emit_effect(Op::new(OpKind::SetGlobal(global), vec![value], span));
            Term::Return(vec![value])
        });
        function.body = self.block(|this| {
            let begin = Op::new(OpKind::BeginGlobal(global), Vec::new(), span);
            Term::branch(this.emit(begin, Rep::Tag), known, unknown)
        });
    }

    /// Translates the scope of local definitions, and then puts the instances it used before it.
    pub(super) fn with_definitions<T>(
        &mut self,
        definitions: &[(&'a met::Pattern, &'a met::Term)],
        recursive: bool,
        scope: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let first = self.generics.len();
        for &(pattern, term) in definitions {
            let generic = self.declare(self.pattern_name(pattern), term, false);
            self.bind_definition(pattern, generic);
        }
        let generics = first..self.generics.len();
        let position = self.statements.len();
        self.statements.push(Statement::Stop);
        let result = scope(self);
        let mut functions = Vec::new();
        let is_pending = |generic: &Generic| generic.defined < generic.instances.len();
        while let Some(generic) = generics.clone().find(|&at| is_pending(&self.generics[at])) {
            self.generics[generic].defined += 1;
            functions.push(self.define_instance(generic, self.generics[generic].defined - 1));
        }
        self.statements[position] = Statement::Def(Group { recursive, functions });
        result
    }
}

/// Whether the term is a function under boxes and type abstractions.
pub fn is_lambda(term: &met::Term) -> bool {
    match &term.kind {
        TermKind::Mod(inner) | TermKind::TypeLambda(_, inner) => is_lambda(inner),
        other => matches!(other, TermKind::Lambda(..)),
    }
}
