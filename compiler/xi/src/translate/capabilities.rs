//! The capabilities in scope, and how modalities change them.

use super::Translator;
use crate::*;
use effc_met::{EffectId, Modality, Type};
use effc_source::Span;
use std::rc::Rc;

/// The blocks of one handler for one effect, or `None` for a handler that is out of reach here.
type Capability = (EffectId, Option<Rc<[Var]>>);

/// The capabilities for the static effects of the effect context, the nearest last.
#[derive(Clone, Default)]
pub struct Capabilities(Rc<Vec<Capability>>);

impl Capabilities {
    /// Nearest first.
    fn of(&self, effect: EffectId) -> impl Iterator<Item = Option<&Rc<[Var]>>> {
        self.0.iter().rev().filter(move |entry| entry.0 == effect).map(|entry| entry.1.as_ref())
    }

    pub fn nearest(&self, effect: EffectId) -> Option<&[Var]> {
        self.of(effect).next().flatten().map(|blocks| &blocks[..])
    }

    pub fn push(&mut self, effect: EffectId, blocks: Option<Rc<[Var]>>) {
        Rc::make_mut(&mut self.0).push((effect, blocks));
    }

    pub fn pop(&mut self, effect: EffectId) -> Option<Rc<[Var]>> {
        let position = self.0.iter().rposition(|entry| entry.0 == effect)?;
        Rc::make_mut(&mut self.0).remove(position).1
    }

    /// The effects for which `now` has another handler than these had, where it has one in reach.
    fn replaced_in(&self, now: &Capabilities) -> Vec<EffectId> {
        let differs = |&effect: &EffectId| {
            let (before, now): (Vec<_>, Vec<_>) =
                (self.of(effect).collect(), now.of(effect).collect());
            (0..before.len().max(now.len()))
                .any(|depth| now.get(depth) != Some(&None) && now.get(depth) != before.get(depth))
        };
        self.0.iter().chain(now.0.iter()).map(|entry| entry.0).filter(differs).collect()
    }
}

/// The outermost modality of a modal type, and what is under it.
pub fn split_modal(ty: &Type) -> (&Rc<Modality>, &Type) {
    match ty.unmarked() {
        Type::Modal(modality, inner) => (modality, inner),
        _ => unreachable!("a box has a modal type"),
    }
}

fn is_function(ty: &Type) -> bool {
    match ty.guarded() {
        Type::Forall(_, inner) => is_function(inner),
        other => matches!(other, Type::Fun(..)),
    }
}

impl Translator<'_> {
    /// The effects whose capabilities a box takes, in the order of its parameters.
    pub(super) fn static_effects(&self, modality: &Modality) -> Vec<EffectId> {
        let effects = modality.labels().iter().map(|label| label.effect);
        let mut effects: Vec<EffectId> = effects.filter(|&e| self.facts.is_static(e)).collect();
        effects.sort();
        effects
    }

    /// How many blocks a box takes. With none, it is represented as its contents are.
    pub(super) fn box_arity(&self, modality: &Modality) -> usize {
        let effects = self.static_effects(modality);
        effects.iter().map(|&effect| self.facts.blocks(self.source, effect).len()).sum()
    }

    /// Only functions are boxed statically: data would be rebuilt at each use, and a crisp match
    /// would need capabilities that do not exist yet.
    pub(super) fn note_box(&mut self, ty: &Type, span: Span) {
        let (modality, inner) = split_modal(ty);
        if !is_function(inner) {
            for effect in self.static_effects(modality) {
                self.learnt.make_dynamic(effect, "it boxes something other than a function", span);
            }
        }
    }

    pub(super) fn fresh_capability(&mut self, effect: EffectId) -> Vec<Var> {
        let block = |(op, _): (effc_met::OpId, _)| {
            let var = self.tables.fresh(self.source[op].name.clone(), Rep::Ref);
            self.tables.vars[var.index()].is_capability = true;
            var
        };
        self.facts.blocks(self.source, effect).into_iter().map(block).collect()
    }

    /// Moves under the lock of a box, and gives the box's parameters.
    pub(super) fn enter_box(&mut self, modality: &Modality) -> Vec<Var> {
        match modality {
            Modality::Absolute(_) => self.capabilities = Capabilities::default(),
            Modality::Relative { masked, .. } => self.mask(masked),
        }
        let effects = self.static_effects(modality);
        let fresh: Vec<Vec<Var>> = effects.iter().map(|&e| self.fresh_capability(e)).collect();
        for (&effect, blocks) in effects.iter().zip(&fresh).rev() {
            self.capabilities.push(effect, Some(blocks[..].into()));
        }
        fresh.concat()
    }

    pub(super) fn mask(&mut self, masked: &[EffectId]) {
        for &effect in masked {
            self.capabilities.pop(effect);
        }
    }

    /// Takes a box's arguments out of `scope`, which leaves the scope as it was outside the box.
    pub(super) fn open_box(&self, modality: &Modality, scope: &mut Capabilities) -> Vec<Atom> {
        let mut arguments = Vec::new();
        for effect in self.static_effects(modality) {
            match scope.pop(effect) {
                Some(blocks) => arguments.extend(atoms(&blocks)),
                // An inner modality hides this handler, so nothing can call it.
                None => {
                    let blocks = self.facts.blocks(self.source, effect);
                    arguments.extend(blocks.iter().map(|_| Atom::Undefined));
                }
            }
        }
        match modality {
            Modality::Absolute(_) => *scope = Capabilities::default(),
            Modality::Relative { masked, .. } => masked.iter().for_each(|&e| scope.push(e, None)),
        }
        arguments
    }

    /// A value that closed over `then` is used where the capabilities are `now`.
    pub(super) fn note_use(
        &mut self,
        then: &Capabilities,
        now: &Capabilities,
        ty: &Type,
        span: Span,
    ) {
        if !Rc::ptr_eq(&then.0, &now.0) && !ty.is_absolute(self.source) {
            for effect in then.replaced_in(now) {
                self.learnt.make_dynamic(effect, "a function is used under a new handler", span);
            }
        }
    }
}
