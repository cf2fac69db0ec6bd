//! The rules that only matter under other algebras than MET's.

use crate::context::Checker;
use crate::explain::{Use, listed};
use effc_met::algebra::{Fit, Mismatch, Unifier};
use effc_met::*;
use effc_source::{Diagnostic, Span};

impl<'p> Checker<'p> {
    /// The label of an operation that goes to a handler with the same name and type arguments.
    pub fn whole_label(&mut self, term: &Term, op: OpId, arguments: &[Type]) -> Option<Label> {
        let label = Label { effect: self.program[op].effect, arguments: arguments.to_vec() };
        let needed = Row::closed(vec![label.clone()]);
        if self.algebra.subrow(&needed, &self.context(), &mut self.equality()).is_err() {
            self.unhandled_label(term, op, &label);
            return None;
        }
        Some(label)
    }

    /// A value may be used among more effects than it was made for only if it cannot take in a
    /// function of the larger context, which it might store where the new handlers are gone.
    pub fn widened(&mut self, used: &Use<'p>, locks: &Modality, context: &Row) {
        let back = self.algebra.transform(locks, &used.modality, context, &mut self.equality());
        let varies = || locks.labels().iter().any(|label| self.varies(label.effect));
        match back {
            Ok(()) => {}
            Err(_) if self.only_gives(used.ty) && !varies() => {}
            Err(Mismatch::Missing(label)) => self.inaccessible(used, &Mismatch::InTheWay(label)),
            Err(Mismatch::Masked(effect)) => self.inaccessible(used, &Mismatch::NotMasked(effect)),
            Err(why) => self.inaccessible(used, &why),
        }
    }

    /// Whether the effect is local and has type variables of its surroundings. A value from outside
    /// may then perform it at other types than this run's handler expects.
    fn varies(&self, effect: EffectId) -> bool {
        let Effect { parameters, operations, .. } = &self.program[effect];
        operations.iter().map(|&op| &self.program[op]).any(|op| {
            let mut free = [&op.parameter, &op.result].into_iter().flat_map(Type::free_variables);
            free.any(|it| !parameters.contains(&it) && !op.type_parameters.contains(&it))
        })
    }

    fn only_gives(&self, ty: &Type) -> bool {
        match ty.unmarked() {
            Type::Fun(from, to) => from.is_absolute(self.program) && self.only_gives(to),
            Type::Data(DataId::LIST | DataId::PAIR, parts) => {
                parts.iter().all(|it| self.only_gives(it))
            }
            other => other.is_absolute(self.program),
        }
    }

    /// A mask has no type arguments, so where they count the context must leave it no choice.
    pub fn is_mask_clear(&mut self, effects: &[EffectId], place: Span) -> bool {
        let (program, context) = (self.program, self.context());
        let unclear = effects.iter().find_map(|&effect| {
            let labels: Vec<_> = context.all_labels().filter(|it| it.effect == effect).collect();
            let is_clear = self.algebra.powers().erasure
                || program[effect].parameters.is_empty()
                || labels.len() >= effects.iter().filter(|&&it| it == effect).count()
                    && labels.iter().all(|it| self.equality().fit(it, labels[0]) == Fit::Same);
            (!is_clear).then_some((effect, labels))
        });
        let Some((effect, labels)) = unclear else { return true };
        let (algebra, name) = (self.algebra.name(), &program[effect].name);
        let message = format!("under `{algebra}`, it is unclear which `{name}` this hides");
        let labels: Vec<_> = labels.iter().map(|label| print::label(program, label)).collect();
        let here = match labels[..] {
            [] => format!("no handler for `{name}` is in sight"),
            _ => format!("the handlers in sight are for {}", listed(labels.iter().map(|it| &**it))),
        };
        let hint = "an operation passes the handlers for other type arguments without a mask";
        self.diagnostics.push(Diagnostic::error("algebra", place, message).here(here).hint(hint));
        false
    }
}
