//! Turns dispatch by name and type arguments into dispatch by name, which the back ends know.
//!
//! Each label that is performed, handled or masked becomes an effect of its own. A definition with
//! a type variable in such a label is copied for each instance. Types are left as they are, so the
//! result is fit only to be run, with every effect dynamic.

mod generics;

use super::{EffectAlgebra, Unifier};
use crate::*;
use effc_source::{Diagnostic, Span};
use generics::{Generics, Named, binder};
use rustc_hash::FxHashMap;

/// Polymorphic recursion would pass any bound on the copies of a definition, or on their types.
const MOST_COPIES: usize = 1000;
const LARGEST_TYPE: usize = 500;

/// Gives an error for the first label whose arguments are not known before the program runs.
pub fn separate_labels(program: &mut Program, algebra: &dyn EffectAlgebra) -> Option<Diagnostic> {
    let originals: Vec<Global> = program.globals.clone();
    let mut separator = Separator {
        generics: Generics::of(program),
        program,
        algebra,
        effects: FxHashMap::default(),
        copies: FxHashMap::default(),
        pending_globals: Vec::new(),
        renamed: FxHashMap::default(),
        types: Substitution::default(),
        context: Row::default(),
        error: None,
    };
    for global in (0..originals.len()).map(GlobalId::new) {
        if !separator.generics.is_copied(Named::Global(global)) {
            separator.pending_globals.push((global, global, None));
        }
    }
    while let Some((original, copy, arguments)) = separator.pending_globals.pop() {
        if let Definition::Term(mut term) = originals[original.index()].definition.clone() {
            separator.term(&mut term, arguments.as_deref());
            separator.program[copy].definition = Definition::Term(term);
        }
    }
    separator.error
}

struct Separator<'p> {
    program: &'p mut Program,
    algebra: &'p dyn EffectAlgebra,
    generics: Generics,
    effects: FxHashMap<EffectId, Vec<(Vec<Type>, EffectId)>>,
    copies: FxHashMap<Named, Vec<(Vec<Type>, Named)>>,
    /// A global, where its copy goes, and the copy's type arguments.
    pending_globals: Vec<(GlobalId, GlobalId, Option<Vec<Type>>)>,
    /// Each copy has locals of its own.
    renamed: FxHashMap<LocalId, LocalId>,
    /// The instances of the type variables in scope that end up in labels.
    types: Substitution,
    context: Row,
    error: Option<Diagnostic>,
}

impl Separator<'_> {
    /// `arguments` are the types to which the term is about to be applied.
    fn term(&mut self, term: &mut Term, arguments: Option<&[Type]>) {
        let span = term.span;
        match &mut term.kind {
            _ if self.error.is_some() => {}
            TermKind::Global(global) => self.mention(Named::Global(*global), arguments, term),
            TermKind::Local(local) => self.mention(Named::Local(*local), arguments, term),
            TermKind::TypeApply(head, written) => {
                let instance = |(&variable, ty)| match self.generics.is_in_label(variable) {
                    true => self.types.ty(ty),
                    false => Type::data(DataId::UNIT, []),
                };
                let variables = self.generics.variables_of(head).iter();
                let instances: Vec<Type> = variables.zip(written.iter()).map(instance).collect();
                self.term(head, Some(&instances));
            }
            TermKind::TypeLambda(variables, body) => {
                let Some(arguments) = arguments else {
                    self.never_instantiated(variables, span);
                    return self.term(body, None);
                };
                let inner = self.types.clone().with(variables, arguments);
                let outer = std::mem::replace(&mut self.types, inner);
                self.term(body, None);
                self.types = outer;
            }
            TermKind::Unbox(inner) => self.term(inner, arguments),
            TermKind::Mod(inner) => match term.ty.unmarked() {
                Type::Modal(modality, _) => self.locked(modality, inner, arguments),
                _ => self.term(inner, arguments),
            },
            TermKind::Let(..) | TermKind::LetRec(..) => self.bindings(term, arguments),
            TermKind::Mask(effects, body) => {
                self.locked(&Modality::masking(effects.clone()), body, None);
                for effect in effects {
                    if let Some(label) = self.algebra.nearest(&self.context, *effect).cloned() {
                        *effect = self.effect(*effect, &label.arguments);
                    }
                }
            }
            TermKind::Do { capability: None, op, effect_arguments, argument, .. } => {
                *op = self.operation(*op, effect_arguments);
                self.term(argument, None);
            }
            _ => self.other(term),
        }
    }

    fn other(&mut self, term: &mut Term) {
        term.for_each_pattern_mut(|pattern| self.bind(pattern));
        match &mut term.kind {
            TermKind::Handle(handler) => return self.handler(handler),
            TermKind::Var(local, ..) | TermKind::Region(local, _) => *local = self.fresh(*local),
            TermKind::Read(local) | TermKind::Write(local, _) => *local = self.renamed[local],
            _ => {}
        }
        term.for_each_subterm_mut(|subterm| self.term(subterm, None));
    }

    fn locked(&mut self, modality: &Modality, term: &mut Term, arguments: Option<&[Type]>) {
        let inner = self.algebra.apply(modality, &self.context);
        let outer = std::mem::replace(&mut self.context, inner);
        self.term(term, arguments);
        self.context = outer;
    }

    fn handler(&mut self, handler: &mut Handler) {
        if let HandlerKind::Named(local) = &mut handler.kind {
            *local = self.fresh(*local);
            self.term(&mut handler.body, None);
        } else {
            self.locked(&Modality::adding(handler.labels.clone()), &mut handler.body, None);
            for label in &mut handler.labels {
                for clause in &mut handler.clauses {
                    if self.program[clause.op].effect == label.effect {
                        clause.op = self.operation(clause.op, &label.arguments);
                    }
                }
                label.effect = self.effect(label.effect, &label.arguments);
            }
        }
        self.term(&mut handler.on_return, None);
        for clause in &mut handler.clauses {
            self.never_instantiated(&clause.type_parameters, clause.span);
            self.term(&mut clause.body, None);
        }
    }

    /// Replaces each binding that is copied by the copies that its scope uses.
    fn bindings(&mut self, term: &mut Term, arguments: Option<&[Type]>) {
        let (group, mut body, is_recursive) =
            match std::mem::replace(&mut term.kind, TermKind::Error) {
                TermKind::Let(pattern, value, body) => (vec![(pattern, *value)], body, false),
                TermKind::LetRec(group, body) => (group, body, true),
                _ => unreachable!("only bindings are passed"),
            };
        let (mut kept, mut copied) = (Vec::new(), Vec::new());
        for (mut pattern, value) in group {
            match binder(&pattern).filter(|&it| self.generics.is_copied(Named::Local(it))) {
                Some(local) => {
                    self.copies.insert(Named::Local(local), Vec::new());
                    copied.push((local, 0, (pattern, value)));
                }
                None => {
                    self.bind(&mut pattern);
                    kept.push((pattern, value));
                }
            }
        }
        kept.iter_mut().for_each(|(_, value)| self.term(value, None));
        self.term(&mut body, arguments);
        while let Some((local, made, original)) =
            copied.iter_mut().find(|(it, made, _)| *made < self.copies[&Named::Local(*it)].len())
        {
            let (mut pattern, mut value) = original.clone();
            if let (instance, Named::Local(copy)) =
                self.copies[&Named::Local(*local)][*made].clone()
            {
                self.renamed.insert(*local, copy);
                self.rename(&mut pattern);
                self.term(&mut value, Some(&instance));
            }
            kept.push((pattern, value));
            *made += 1;
        }
        if is_recursive && !kept.is_empty() {
            term.kind = TermKind::LetRec(kept, body);
            return;
        }
        *term = kept.into_iter().fold(*body, |body, (pattern, value)| Term {
            kind: TermKind::Let(pattern, value.into(), body.into()),
            ty: term.ty.clone(),
            span: term.span,
        });
    }

    fn mention(&mut self, name: Named, arguments: Option<&[Type]>, term: &mut Term) {
        let meant = match (name, arguments) {
            (_, Some(arguments)) if self.generics.is_copied(name) => {
                self.copy(name, arguments, term.span)
            }
            (_, None) if self.generics.is_copied(name) => {
                let variables = self.generics.declared(name).to_vec();
                return self.never_instantiated(&variables, term.span);
            }
            (Named::Local(local), _) => Named::Local(self.renamed[&local]),
            (Named::Global(_), _) => name,
        };
        term.kind = match meant {
            Named::Global(global) => TermKind::Global(global),
            Named::Local(local) => TermKind::Local(local),
        };
    }

    fn copy(&mut self, name: Named, arguments: &[Type], span: Span) -> Named {
        let known = self.copies.get(&name).map_or(&[][..], |it| it);
        if known.len() >= MOST_COPIES || arguments.iter().any(is_too_large) {
            let why = "this use makes ever more labels".into();
            self.fail(span, why, "let a recursive call keep the types that labels are made of");
            return name;
        }
        if let Some(copy) = self.find(known, arguments) {
            return copy;
        }
        let copy = match name {
            Named::Local(local) => Named::Local(self.fresh(local)),
            Named::Global(global) => {
                let copy = GlobalId::new(self.program.globals.len());
                self.program.globals.push(self.program[global].clone());
                self.pending_globals.push((global, copy, Some(arguments.to_vec())));
                Named::Global(copy)
            }
        };
        self.copies.entry(name).or_default().push((arguments.to_vec(), copy));
        copy
    }

    fn find<T: Copy>(&self, known: &[(Vec<Type>, T)], arguments: &[Type]) -> Option<T> {
        let mut equality = Equality { program: self.program, algebra: self.algebra };
        let mut is_meant =
            |these: &[Type]| these.iter().zip(arguments).all(|(a, b)| equality.equate(a, b));
        known.iter().find(|(these, _)| is_meant(these)).map(|&(_, it)| it)
    }

    /// The effect that stands for a label.
    fn effect(&mut self, effect: EffectId, arguments: &[Type]) -> EffectId {
        if arguments.is_empty() {
            return effect;
        }
        let arguments: Vec<Type> = arguments.iter().map(|it| self.types.ty(it)).collect();
        if let Some(known) = self.effects.get(&effect).and_then(|it| self.find(it, &arguments)) {
            return known;
        }
        let (id, mut copy) =
            (EffectId::new(self.program.effects.len()), self.program[effect].clone());
        copy.name =
            print::label(self.program, &Label { effect, arguments: arguments.clone() }).into();
        for op in &mut copy.operations {
            self.program.operations.push(Operation { effect: id, ..self.program[*op].clone() });
            *op = OpId::new(self.program.operations.len() - 1);
        }
        self.program.effects.push(copy);
        self.effects.entry(effect).or_default().push((arguments, id));
        id
    }

    fn operation(&mut self, op: OpId, arguments: &[Type]) -> OpId {
        let original = self.program[op].effect;
        let copy = self.effect(original, arguments);
        let mut both = self.program[original].operations.iter().zip(&self.program[copy].operations);
        both.find(|(it, _)| **it == op).map_or(op, |(_, &copy)| copy)
    }

    fn fresh(&mut self, local: LocalId) -> LocalId {
        let copy = LocalId::new(self.program.locals.len());
        self.program.locals.push(self.program[local].clone());
        self.renamed.insert(local, copy);
        copy
    }

    fn bind(&mut self, pattern: &mut Pattern) {
        pattern.for_each_binder(&mut |local, _| _ = self.fresh(local));
        self.rename(pattern);
    }

    fn rename(&self, pattern: &mut Pattern) {
        if let PatternKind::Bind(local) | PatternKind::As(_, local) = &mut pattern.kind {
            *local = self.renamed[local];
        }
        pattern.subpatterns_mut().iter_mut().for_each(|inner| self.rename(inner));
    }

    /// These variables get their types only when the program runs.
    fn never_instantiated(&mut self, variables: &[TypeVar], span: Span) {
        if let Some(variable) = self.generics.first_in_label(variables) {
            let name = &self.program[variable].name;
            let why = format!("this stays polymorphic in `{name}`, which is part of a label");
            self.fail(span, why, "use it at one type, or use a named handler");
        }
    }

    fn fail(&mut self, span: Span, why: String, hint: &str) {
        let name = self.algebra.name();
        let message =
            format!("under `{name}`, the arguments of a label must be known when compiling");
        self.error.get_or_insert(Diagnostic::error("algebra", span, message).here(why).hint(hint));
    }
}

fn is_too_large(ty: &Type) -> bool {
    let mut size = 0;
    ty.contains(&mut |_| {
        size += 1;
        size > LARGEST_TYPE
    })
}
