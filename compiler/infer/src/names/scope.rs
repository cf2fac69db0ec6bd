//! The names that are bound inside a definition.

use crate::Elaborator;
use crate::terms::{Implicits, Locks};
use effc_met::{EffectId, Local, LocalId, Modality, Name, Type};
use effc_source::Span;
use effc_syntax::ast::Ident;
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone)]
pub(crate) struct Binding {
    pub id: LocalId,
    /// With its own modalities, though in MET it is bound under them.
    pub ty: Type,
    /// The boxes that the patterns around it have opened.
    pub outer: Modality,
    pub locks: Rc<Locks>,
    /// Bound by `var`.
    pub mutable: bool,
}

struct Variable {
    name: Ident,
    binding: Binding,
    used: bool,
    /// The variable of the same name that this one hides.
    hidden: Option<usize>,
}

#[derive(Default)]
pub(crate) struct Scope {
    variables: Vec<Variable>,
    innermost: FxHashMap<Name, usize>,
    pub type_variables: Vec<(Name, Type)>,
    /// The type variables of annotations that nothing binds. Each is one unknown in the whole
    /// definition.
    pub named_unknowns: FxHashMap<Name, Type>,
    pub effects: Vec<EffectId>,
    /// The functions of `let` whose bodies are being read, and which do not see themselves.
    pub defining: Vec<Name>,
}

/// A state of the scope to return to.
pub(crate) struct Mark {
    variables: usize,
    type_variables: usize,
    effects: usize,
    implicits: Implicits,
}

impl Scope {
    pub(crate) fn get(&self, name: &Name) -> Option<&Binding> {
        self.innermost.get(name).map(|&at| &self.variables[at].binding)
    }

    pub(crate) fn mark_used(&mut self, name: &Name) {
        if let Some(&at) = self.innermost.get(name) {
            self.variables[at].used = true;
        }
    }

    pub(crate) fn is_used(&self, name: &Name) -> bool {
        self.innermost.get(name).is_some_and(|&at| self.variables[at].used)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &Name> {
        self.innermost.keys()
    }

    /// Where the name has been bound since the mark.
    pub(crate) fn bound_since(&self, mark: &Mark, name: &Name) -> Option<Span> {
        let at = *self.innermost.get(name).filter(|&&at| at >= mark.variables)?;
        Some(self.variables[at].name.span)
    }

    pub(crate) fn since(&self, mark: &Mark) -> Vec<(Ident, Binding)> {
        let variables = self.variables[mark.variables..].iter();
        variables.map(|variable| (variable.name.clone(), variable.binding.clone())).collect()
    }

    pub(crate) fn innermost_local(&self) -> Option<LocalId> {
        Some(self.variables.last()?.binding.id)
    }

    fn push(&mut self, name: &Ident, binding: Binding) {
        let hidden = self.innermost.insert(name.text.clone(), self.variables.len());
        self.variables.push(Variable { name: name.clone(), binding, used: false, hidden });
    }
}

impl Elaborator<'_> {
    pub(crate) fn new_local(&mut self, name: Name, span: Span) -> LocalId {
        self.program.locals.push(Local { name, span });
        LocalId::new(self.program.locals.len() - 1)
    }

    /// A variable that is bound here, but that no name in the source reaches.
    pub(crate) fn temporary(&mut self, ty: Type, span: Span) -> Binding {
        self.new_binding("_".into(), ty, span)
    }

    pub(crate) fn new_binding(&mut self, name: Name, ty: Type, span: Span) -> Binding {
        Binding {
            id: self.new_local(name, span),
            ty: ty.unmarked().clone(),
            outer: Modality::IDENTITY,
            locks: self.site.locks.clone(),
            mutable: false,
        }
    }

    pub(crate) fn bind(&mut self, name: &Ident, ty: Type) -> LocalId {
        let binding = self.new_binding(name.text.clone(), ty, name.span);
        let id = binding.id;
        self.put_in_scope(name, binding);
        id
    }

    pub(crate) fn put_in_scope(&mut self, name: &Ident, binding: Binding) {
        self.index_variable(binding.id, &binding.ty);
        self.scope.push(name, binding);
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark {
            variables: self.scope.variables.len(),
            type_variables: self.scope.type_variables.len(),
            effects: self.scope.effects.len(),
            implicits: self.site.implicits.clone(),
        }
    }

    /// Forgets what has been bound since the mark, and gives the variables that were not used.
    pub(crate) fn unbind(&mut self, mark: Mark) -> Vec<Ident> {
        let Scope { variables, innermost, type_variables, effects, .. } = &mut self.scope;
        type_variables.truncate(mark.type_variables);
        effects.truncate(mark.effects);
        self.site.implicits = mark.implicits;
        let mut unused = Vec::new();
        for Variable { name, used, hidden, .. } in variables.drain(mark.variables..).rev() {
            match hidden {
                Some(at) => innermost.insert(name.text.clone(), at),
                None => innermost.remove(&name.text),
            };
            unused.extend((!used).then_some(name));
        }
        unused
    }

    /// Runs `inside`, and then forgets what it has bound.
    pub(crate) fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self, &Mark) -> T) -> T {
        let mark = self.mark();
        let result = inside(self, &mark);
        for name in self.unbind(mark) {
            self.warn_unused(&name.text, name.span);
        }
        result
    }
}
