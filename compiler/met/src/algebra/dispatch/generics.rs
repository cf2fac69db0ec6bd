//! Which definitions must be copied: those with a type variable that can end up in a label.

use crate::*;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Named {
    Global(GlobalId),
    Local(LocalId),
}

#[derive(Default)]
pub struct Generics {
    /// The type variables of each definition.
    variables: FxHashMap<Named, Vec<TypeVar>>,
    in_labels: FxHashSet<TypeVar>,
}

/// The variable of a pattern that does nothing but open boxes.
pub fn binder(pattern: &Pattern) -> Option<LocalId> {
    match &pattern.kind {
        PatternKind::Bind(local) => Some(*local),
        PatternKind::Mod(inner) => binder(inner),
        _ => None,
    }
}

/// What a chain of boxes and bindings of values gives.
fn core(term: &Term) -> &Term {
    match &term.kind {
        TermKind::Mod(inner) | TermKind::Unbox(inner) | TermKind::Let(_, _, inner) => core(inner),
        _ => term,
    }
}

fn variables_in<'t>(types: impl IntoIterator<Item = &'t Type>) -> Vec<TypeVar> {
    types.into_iter().flat_map(Type::free_variables).collect()
}

fn arguments_of(labels: &[Label]) -> Vec<TypeVar> {
    variables_in(labels.iter().flat_map(|label| &label.arguments))
}

impl Generics {
    pub fn of(program: &Program) -> Generics {
        let mut generics = Generics::default();
        let (mut pending, mut applications) = (Vec::new(), Vec::new());
        let mut definitions = Vec::new();
        for (index, global) in program.globals.iter().enumerate() {
            let Definition::Term(term) = &global.definition else { continue };
            definitions.push((Named::Global(GlobalId::new(index)), term));
            let mut define = |pattern, value| {
                definitions.extend(binder(pattern).map(|local| (Named::Local(local), value)));
            };
            term.walk(&mut |term| match &term.kind {
                TermKind::Let(pattern, value, _) if value.is_value() => define(pattern, &**value),
                TermKind::LetRec(group, _) => {
                    group.iter().for_each(|(it, value)| define(it, value))
                }
                TermKind::TypeApply(head, arguments) => applications.push((head, arguments)),
                TermKind::Do { capability: None, effect_arguments, .. } => {
                    pending.extend(variables_in(effect_arguments));
                }
                TermKind::Handle(handler) if !matches!(handler.kind, HandlerKind::Named(_)) => {
                    pending.extend(arguments_of(&handler.labels));
                }
                // A mask takes its label from the context.
                TermKind::Mod(_) => pending.extend(arguments_of(term.ty.unmarked().labels())),
                _ => {}
            });
        }
        // One definition may be another name for a later one.
        loop {
            let before = definitions.len();
            definitions.retain(|&(name, term)| {
                let variables = generics.variables_of(term).to_vec();
                variables.is_empty() || generics.variables.insert(name, variables).is_some()
            });
            if definitions.len() == before {
                break;
            }
        }
        let mut sources: FxHashMap<TypeVar, Vec<&Type>> = FxHashMap::default();
        for (head, arguments) in applications {
            for (&variable, argument) in generics.variables_of(head).iter().zip(arguments) {
                sources.entry(variable).or_default().push(argument);
            }
        }
        while let Some(variable) = pending.pop() {
            generics.in_labels.insert(variable);
            pending.extend(variables_in(sources.remove(&variable).unwrap_or_default()));
        }
        generics
    }

    /// The variables that a type application of the term instantiates, if they are known.
    pub fn variables_of<'a>(&'a self, term: &'a Term) -> &'a [TypeVar] {
        match &core(term).kind {
            TermKind::TypeLambda(variables, _) => variables,
            TermKind::Global(global) => self.declared(Named::Global(*global)),
            TermKind::Local(local) => self.declared(Named::Local(*local)),
            _ => &[],
        }
    }

    pub fn declared(&self, name: Named) -> &[TypeVar] {
        self.variables.get(&name).map_or(&[], |variables| variables)
    }

    pub fn is_in_label(&self, variable: TypeVar) -> bool {
        self.in_labels.contains(&variable)
    }

    pub fn first_in_label(&self, variables: &[TypeVar]) -> Option<TypeVar> {
        variables.iter().copied().find(|&variable| self.is_in_label(variable))
    }

    pub fn is_copied(&self, name: Named) -> bool {
        self.first_in_label(self.declared(name)).is_some()
    }
}
