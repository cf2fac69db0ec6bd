//! From MET to System Ξ: monomorphisation, capability passing and pattern compilation.
//!
//! A plain function closes over the capabilities around it. A box `[E]V` or `<L|E>V` is a
//! function of the capabilities for `E`, and a mask only changes which ones are in scope. That is
//! MET's meaning as long as each value runs under the handlers that it closed over. An effect for
//! which this can fail is *dynamic*: it has no capabilities, and its handlers and masks leave marks
//! on the stack, where its operations look them up.
//!
//! Only reachable code is translated. What it shows about the whole program is gathered in
//! [`Facts`], and the translation starts again until it learns nothing new.

mod builder;
mod capabilities;
mod decision;
mod definitions;
mod entries;
mod facts;
mod handlers;
mod lists;
mod patterns;
mod primitives;
mod terms;
mod values;

use crate::*;
use builder::Statement;
use capabilities::Capabilities;
use definitions::Generic;
use effc_met::{self as met, DataId, GlobalId, LocalId, Type, TypeVar};
use effc_source::Span;
use facts::Facts;
use patterns::Binding;
use rustc_hash::FxHashMap;

/// Translates what the entries need. With several, the executable picks one by `entry_index`.
/// With none, it is the start of a library.
pub fn translate(program: &met::Program, entries: &[GlobalId]) -> Program {
    let mut facts = Facts::given(program);
    loop {
        let mut translator = Translator::new(program, &facts);
        let body = translator.program(entries);
        let Translator { tables, learnt, .. } = translator;
        if learnt.len() == facts.len() {
            return Program { tables, body };
        }
        facts = learnt;
    }
}

struct Translator<'a> {
    source: &'a met::Program,
    /// What this run relies on. Its output is worthless unless `learnt` stays the same.
    facts: &'a Facts,
    learnt: Facts,
    tables: Tables,
    /// The term under construction.
    statements: Vec<Statement>,
    capabilities: Capabilities,
    /// A term is translated once for each instance, and each time overwrites its entries here.
    locals: FxHashMap<LocalId, Binding>,
    type_reps: FxHashMap<TypeVar, Rep>,
    generics: Vec<Generic<'a>>,
    globals: FxHashMap<GlobalId, usize>,
    /// The instances of globals that are still to be defined.
    pending_globals: Vec<(usize, usize)>,
}

impl<'a> Translator<'a> {
    fn new(source: &'a met::Program, facts: &'a Facts) -> Self {
        let describe = |con: &met::Constructor| {
            let family = &source[con.data].constructors;
            ConInfo {
                name: con.name.clone(),
                arity: con.fields.len(),
                notation: con.notation.clone(),
                family: family[0].0..family[0].0 + family.len() as u32,
                is_enumeration: false,
            }
        };
        let mut constructors: Vec<ConInfo> = source.constructors.iter().map(describe).collect();
        for family in source.datas.iter().map(|data| &data.constructors) {
            let is_enumeration = family.iter().all(|&con| source[con].fields.is_empty());
            family.iter().for_each(|con| constructors[con.index()].is_enumeration = is_enumeration);
        }
        let dynamic_effects = facts.dynamic_effects(source);
        Translator {
            source,
            facts,
            learnt: facts.clone(),
            tables: Tables { constructors, dynamic_effects, ..Tables::default() },
            statements: Vec::new(),
            capabilities: Capabilities::default(),
            locals: FxHashMap::default(),
            type_reps: FxHashMap::default(),
            generics: Vec::new(),
            globals: FxHashMap::default(),
            pending_globals: Vec::new(),
        }
    }

    fn program(&mut self, entries: &[GlobalId]) -> Term {
        let span = entries.first().map(|&entry| self.source[entry].span).unwrap_or_default();
        let start = self.block(|this| {
            this.exports();
            for &global in &this.source.initialised {
                this.global(global, span);
            }
            match entries {
                [] => return Term::Return(vec![Atom::UNIT]),
                [entry] => return this.run(*entry),
                _ => {}
            }
            let index = this.runtime_call("entry_index", Vec::new(), Rep::Int, span);
            let arm = |(index, &entry): (usize, &GlobalId)| Arm {
                case: Case::Int(index as i64),
                fields: Vec::new(),
                body: this.block(|this| this.run(entry)),
            };
            let arms = entries.iter().enumerate().map(arm).collect();
            Term::Match(index, arms, Some(Box::new(Term::Return(vec![Atom::UNIT]))))
        });
        let start = self.tables.tail(enter(start, span), &[Rep::Tag]);
        let functions = self.define_globals();
        Term::Def(Group { recursive: true, functions }, Box::new(start))
    }

    fn run(&mut self, entry: GlobalId) -> Term {
        let span = self.source[entry].span;
        let function = self.global(entry, span);
        let result = self.apply(function, vec![Atom::UNIT], Rep::Tag, span);
        Term::Return(vec![self.reify(result, span)])
    }

    fn rep(&self, ty: &Type) -> Rep {
        match ty.guarded() {
            Type::Var(variable) => self.type_reps.get(variable).copied().unwrap_or(Rep::Ref),
            Type::Data(DataId::INT, _) => Rep::Int,
            Type::Data(DataId::FLOAT, _) => Rep::Float,
            Type::Data(DataId::CHAR, _) => Rep::Tag,
            Type::Data(data, _) => match self.source[*data].constructors.first() {
                Some(&con) => self.tables.rep_of(Atom::Tag(con)),
                None => Rep::Ref,
            },
            _ => Rep::Ref,
        }
    }

    /// The representations of type arguments. A row has none, so its effects become dynamic.
    fn instance(&mut self, arguments: &[Type], span: Span) -> Vec<Rep> {
        for argument in arguments {
            if let Type::Row(row) = argument {
                for label in &row.labels {
                    self.learnt.make_dynamic(
                        label.effect,
                        "it instantiates an effect variable",
                        span,
                    );
                }
            }
        }
        arguments.iter().map(|argument| self.rep(argument)).collect()
    }

    fn assume(&mut self, variables: &[TypeVar], reps: &[Rep]) {
        self.type_reps.extend(variables.iter().copied().zip(reps.iter().copied()));
    }
}

fn enter(body: Term, span: Span) -> Op {
    Op {
        blocks: vec![Block { parameters: Vec::new(), body }],
        ..Op::new(OpKind::Enter, vec![], span)
    }
}
