//! The typing rules for operations, masks and handlers.

use crate::context::{Cause, Checker, Origin};
use crate::coverage::Construct;
use crate::explain::listed;
use effc_met::*;
use effc_source::{Diagnostic, Span};

impl<'p> Checker<'p> {
    /// T-Do.
    pub fn perform(
        &mut self,
        term: &'p Term,
        capability: Option<&'p Term>,
        op: OpId,
        type_arguments: &[Type],
        argument: &'p Term,
    ) {
        let operation = &self.program[op];
        let name = format!("`{}`", operation.name);
        self.type_arguments(&name, &operation.type_parameters, type_arguments, term.span);
        self.term(argument);
        let Some(label) = self.label_of(term, capability, op) else { return };
        let (parameter, result) = self.program.signature_at(op, &label.arguments, type_arguments);
        if !self.same(&argument.ty, &parameter) || !self.same(&term.ty, &result) {
            self.wrong_instance(term, op, &argument.ty, &label, (&parameter, &result));
        }
    }

    /// The label that types an operation: its capability's, or else the nearest.
    fn label_of(&mut self, term: &Term, capability: Option<&'p Term>, op: OpId) -> Option<Label> {
        let effect = self.program[op].effect;
        let Some(capability) = capability else {
            if let TermKind::Do { effect_arguments, .. } = &term.kind
                && !self.algebra.powers().erasure
            {
                return self.whole_label(term, op, effect_arguments);
            }
            let label = self.algebra.nearest(&self.context(), effect).cloned();
            if label.is_none() {
                self.unhandled_operation(term, op);
            }
            return label;
        };
        self.term(capability);
        match capability.ty.unmarked() {
            Type::Capability(label) if label.effect == effect => Some((**label).clone()),
            other => {
                self.ill_formed(other, "a capability for this operation", capability.span);
                None
            }
        }
    }

    /// T-Mask.
    pub fn mask(&mut self, term: &'p Term, effects: &[EffectId], body: &'p Term) {
        let lock = Modality::masking(effects.to_vec());
        self.expect(&term.ty, &Type::modal(lock.clone(), body.ty.clone()), term.span);
        if effects.contains(&EffectId::IO) {
            let error = Diagnostic::error("builtin-effect", term.span, "`IO` cannot be masked");
            self.diagnostics
                .push(error.here("`IO` has no handler to hide").hint("remove the mask"));
            return;
        }
        let place = keyword(term.span, "mask");
        if self.is_mask_clear(effects, place) {
            self.under_lock(lock, Cause::Mask, place, |this| this.term(body));
        }
    }

    /// T-Handler, and its shallow and named forms.
    pub fn handle(&mut self, term: &'p Term, handler: &'p Handler) {
        let place = keyword(term.span, "handle");
        self.labels_and_clauses(handler, place);
        let lock = Modality::adding(handler.labels.clone());
        let mut returned = handler.body.ty.clone();
        if let HandlerKind::Named(capability) = handler.kind {
            self.declare_token(capability);
            self.term(&handler.body);
        } else {
            self.under_lock(lock.clone(), Cause::Handler, place, |this| this.term(&handler.body));
            returned = Type::modal(lock.clone(), returned);
        }
        self.in_clauses_of.push((handler, place));
        self.expect(&handler.result.ty, &returned, handler.result.span);
        self.irrefutable(&handler.result, Origin::Returned(place), Construct::Clause);
        self.term_of(&handler.on_return, &term.ty);
        for clause in &handler.clauses {
            self.clause(clause, handler, &lock, &term.ty);
        }
        self.in_clauses_of.pop();
    }

    fn clause(&mut self, clause: &'p Clause, handler: &Handler, lock: &Modality, answer: &Type) {
        let program = self.program;
        let effect = program[clause.op].effect;
        let Some(label) = handler.labels.iter().find(|label| label.effect == effect) else {
            return self.internal(clause.span, "a clause is for an effect that is not handled");
        };
        let own: Vec<Type> =
            clause.type_parameters.iter().map(|&one| program.variable_as_argument(one)).collect();
        let (parameter, result) = program.signature_at(clause.op, &label.arguments, &own);
        let resumption = match handler.kind {
            HandlerKind::Shallow => {
                Type::modal(lock.clone(), Type::function(result, handler.body.ty.clone()))
            }
            HandlerKind::Deep | HandlerKind::Named(_) => Type::function(result, answer.clone()),
        };
        for (pattern, ty) in [(&clause.parameter, parameter), (&clause.resumption, resumption)] {
            self.expect(&pattern.ty, &ty, pattern.span);
            self.irrefutable(pattern, Origin::Pattern, Construct::Clause);
        }
        self.term_of(&clause.body, answer);
    }

    fn labels_and_clauses(&mut self, handler: &Handler, place: Span) {
        let program = self.program;
        for label in &handler.labels {
            self.well_kinded(&Type::Capability(label.clone().into()), place);
            let effect = &program[label.effect];
            if label.effect == EffectId::IO {
                let error = Diagnostic::error("builtin-effect", place, "`IO` cannot be handled");
                let hint = "declare an effect of your own, and use `IO` in one of its handlers";
                self.diagnostics.push(error.here("only the outside world answers `IO`").hint(hint));
            }
            let has_clause = |op: OpId| handler.clauses.iter().any(|clause| clause.op == op);
            let missing: Vec<&Operation> = effect
                .operations
                .iter()
                .filter(|&&op| !has_clause(op))
                .map(|&op| &program[op])
                .collect();
            if let Some(first) = missing.first() {
                let names = listed(missing.iter().map(|operation| &*operation.name));
                let message =
                    format!("this handler of `{}` has no clause for {names}", effect.name);
                let error = Diagnostic::error("missing-clause", place, message)
                    .here("a handler needs a clause for each operation of its effects")
                    .label(first.span, format!("`{}` is declared here", first.name))
                    .hint(format!("add `{} x resume => ...`", first.name));
                self.diagnostics.push(error);
            }
        }
    }
}

/// The word that opens a construct, which stands for it in messages.
fn keyword(span: Span, word: &str) -> Span {
    Span { end: span.end.min(span.start + word.len() as u32), ..span }
}
