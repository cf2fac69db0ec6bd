//! What the translation must know about the whole program. Facts only ever grow.

use crate::{DynamicEffect, Rep};
use effc_met::{self as met, EffectId, OpId, Type, TypeVar};
use effc_source::Span;
use indexmap::{IndexMap, IndexSet};

#[derive(Clone, Default)]
pub struct Facts {
    dynamic: IndexMap<EffectId, (&'static str, Span)>,
    /// The instances at which polymorphic operations are performed.
    operations: IndexSet<(OpId, Vec<Rep>)>,
    /// The instances at which first-class polymorphic values are used.
    instances: IndexSet<Vec<Rep>>,
}

impl Facts {
    /// What is known before any code is read.
    pub fn given(source: &met::Program) -> Facts {
        let mut facts = Facts::default();
        for (index, effect) in source.effects.iter().enumerate().filter(|_| source.is_beyond_met) {
            let reason = "the program is well typed only under another algebra than the default";
            facts.make_dynamic(EffectId::new(index), reason, effect.span);
        }
        facts
    }

    pub fn len(&self) -> usize {
        self.dynamic.len() + self.operations.len() + self.instances.len()
    }

    pub fn make_dynamic(&mut self, effect: EffectId, reason: &'static str, span: Span) {
        if effect != EffectId::IO {
            self.dynamic.entry(effect).or_insert((reason, span));
        }
    }

    /// Its position among the dynamic effects.
    pub fn dynamic(&self, effect: EffectId) -> Option<usize> {
        self.dynamic.get_index_of(&effect)
    }

    pub fn is_static(&self, effect: EffectId) -> bool {
        effect != EffectId::IO && self.dynamic(effect).is_none()
    }

    pub fn dynamic_effects(&self, source: &met::Program) -> Vec<DynamicEffect> {
        let describe = |(&effect, &(reason, span)): (&EffectId, &(&'static str, Span))| {
            let operations = self.blocks(source, effect).len();
            DynamicEffect { name: source[effect].name.clone(), operations, reason, span }
        };
        self.dynamic.iter().map(describe).collect()
    }

    pub fn perform(&mut self, op: OpId, instance: &[Rep]) {
        if !instance.is_empty() {
            self.operations.insert((op, instance.to_vec()));
        }
    }

    /// The blocks of a capability: one for each instance of each operation.
    pub fn blocks(&self, source: &met::Program, effect: EffectId) -> Vec<(OpId, Vec<Rep>)> {
        let mut blocks = Vec::new();
        for &op in &source[effect].operations {
            if instance_variables(&source[op]).next().is_none() {
                blocks.push((op, Vec::new()));
            }
            blocks.extend(self.operations.iter().filter(|(used, _)| *used == op).cloned());
        }
        blocks
    }

    pub fn instantiate(&mut self, instance: &[Rep]) {
        self.instances.insert(instance.to_vec());
    }

    /// The fields of the tuple that a first-class value with so many type variables is.
    pub fn instances(&self, variables: usize) -> Vec<&[Rep]> {
        self.instances.iter().filter(|reps| reps.len() == variables).map(Vec::as_slice).collect()
    }
}

/// The result of `forall a . .. -> a`, where no parameter mentions `a`: it can never be produced.
pub fn impossible_result(own: &[TypeVar], parameters: &[&Type], result: &Type) -> Option<TypeVar> {
    let &Type::Var(variable) = result.guarded() else { return None };
    let is_given =
        parameters.iter().any(|ty| ty.contains(&mut |part| *part == Type::Var(variable)));
    (own.contains(&variable) && !is_given).then_some(variable)
}

pub fn never_returns(operation: &met::Operation) -> Option<TypeVar> {
    impossible_result(&operation.type_parameters, &[&operation.parameter], &operation.result)
}

/// The positions of the type variables on which an operation's code depends.
pub fn instance_variables(operation: &met::Operation) -> impl Iterator<Item = usize> {
    let never = never_returns(operation);
    let variables = operation.type_parameters.iter().enumerate();
    variables.filter(move |(_, variable)| Some(**variable) != never).map(|(position, _)| position)
}
