//! Handlers.

use super::{Alternative, build};
use crate::types::Unbound;
use crate::{Elaborator, Symbol, counted, listed};
use effc_met::*;
use effc_source::{Diagnostic, Repair, Span};
use effc_syntax::ast::{self, ClauseHead, ExprKind, HandlerClause, Path};
use indexmap::IndexMap;

/// The clauses of each operation, in the order of the source.
type ClausesByOperation<'e> = IndexMap<OpId, Vec<&'e HandlerClause>>;

fn operation_path(clause: &HandlerClause) -> Option<&Path> {
    match &clause.head {
        ClauseHead::Operation { operation, .. } => Some(operation),
        ClauseHead::Return(_) => None,
    }
}

/// Whether the handler gives the value of its body as it is.
fn returns_unchanged(clauses: &[HandlerClause]) -> bool {
    clauses.iter().all(|clause| match (&clause.head, &clause.body.kind) {
        (ClauseHead::Operation { .. }, _) => true,
        (ClauseHead::Return(pattern), ExprKind::Name(used)) => {
            matches!(&pattern.kind, ast::PatternKind::Name(bound, parts)
                if parts.is_empty() && bound.name.text == used.name.text && used.module.is_none())
        }
        _ => false,
    })
}

impl Elaborator<'_> {
    pub(super) fn handle(&mut self, written: &ast::Handler, expected: &Type, span: Span) -> Term {
        let Some((labels, by_operation)) = self.handled_effects(written) else {
            return self.failed(span);
        };
        let modality = Modality::adding(labels.clone());
        let hint = returns_unchanged(&written.clauses).then_some(expected);
        let (kind, body) = self.handled_body(written, &labels, hint);
        let returned = match kind {
            HandlerKind::Named(_) => body.ty.clone(),
            HandlerKind::Deep | HandlerKind::Shallow => {
                Type::modal(modality.clone(), body.ty.clone())
            }
        };
        let (result, on_return) = self.return_clause(written, returned, expected);
        let resumption = |answer: Type| match kind {
            HandlerKind::Shallow => {
                Type::modal(modality.clone(), Type::function(answer, body.ty.clone()))
            }
            HandlerKind::Deep | HandlerKind::Named(_) => Type::function(answer, expected.clone()),
        };
        let clauses = (by_operation.iter())
            .map(|(&op, clauses)| {
                self.operation_clause(op, clauses, &labels, &resumption, expected)
            })
            .collect();
        let handler = Handler { kind, labels, body, result, on_return, clauses };
        Term { kind: TermKind::Handle(handler.into()), ty: expected.clone(), span }
    }

    fn handled_body(
        &mut self,
        written: &ast::Handler,
        labels: &[Label],
        hint: Option<&Type>,
    ) -> (HandlerKind, Term) {
        let kind = match &written.kind {
            ast::HandlerKind::Deep => HandlerKind::Deep,
            ast::HandlerKind::Shallow => HandlerKind::Shallow,
            ast::HandlerKind::Named(name) => {
                let ty = hint.cloned().unwrap_or_else(|| self.fresh());
                return self.scoped(|this, _| {
                    let capability = this.bind(name, Type::Capability(labels[0].clone().into()));
                    (HandlerKind::Named(capability), this.check(&written.body, &ty))
                });
            }
        };
        let modality = Modality::adding(labels.to_vec());
        let ty = self.type_inside(&modality, hint);
        (kind, self.locked(&modality, |this| this.check_leaving(&written.body, &ty)))
    }

    /// The labels that the handler handles, and its clauses for their operations.
    fn handled_effects<'e>(
        &mut self,
        written: &'e ast::Handler,
    ) -> Option<(Vec<Label>, ClausesByOperation<'e>)> {
        let failures = self.failures;
        let declared =
            written.effects.as_ref().map(|it| self.lower_labels(it, &mut Unbound::Infer));
        if self.failures > failures {
            return None;
        }
        let mut labels = declared.clone().unwrap_or_default();
        let mut by_operation = ClausesByOperation::new();
        for clause in &written.clauses {
            let Some(path) = operation_path(clause) else { continue };
            let op = match &declared {
                Some(labels) => self.declared_operation(path, labels),
                None => self.undeclared_operation(path, &written.clauses),
            };
            let Some(op) = op else { continue };
            self.mention(path.name.span, |_| Some(Symbol::Operation(op)));
            let effect = self.program[op].effect;
            if labels.iter().all(|label| label.effect != effect) {
                labels.push(self.fresh_label(effect));
            }
            by_operation.entry(op).or_default().push(clause);
        }
        if self.failures == failures
            && let Some(diagnostic) = self.incomplete_handler(written, &labels, &by_operation)
        {
            self.report(diagnostic);
        }
        (self.failures == failures).then_some((labels, by_operation))
    }

    fn declared_operation(&mut self, path: &Path, labels: &[Label]) -> Option<OpId> {
        let effects: Vec<EffectId> = labels.iter().map(|label| label.effect).collect();
        let mut candidates: Vec<OpId> =
            effects.iter().filter_map(|&effect| self.operation_of(effect, &path.name)).collect();
        candidates.dedup();
        if path.module.is_some() && !candidates.is_empty() {
            let meant = self.lookup_operations(path);
            meant.first()?;
            candidates.retain(|op| meant.contains(op));
        }
        if candidates.is_empty() {
            self.report(self.no_such_operation(&effects, path));
        }
        self.choose_operation(path, &candidates, |_, _| true)
    }

    /// Of operations with one name, that of the effect for which the handler has every clause.
    fn undeclared_operation(&mut self, path: &Path, clauses: &[HandlerClause]) -> Option<OpId> {
        let candidates = self.lookup_operations(path);
        if let [only] = candidates[..] {
            return Some(only);
        }
        let paths = || clauses.iter().filter_map(operation_path);
        let coverage = |this: &Self, effect: EffectId| {
            let operations = &this.program[effect].operations;
            let has_clause =
                |op: &OpId| paths().any(|path| path.name.text == this.program[*op].name);
            operations.iter().all(has_clause).then_some(operations.len())
        };
        let best = candidates.iter().map(|&op| coverage(self, self.program[op].effect)).max()?;
        self.choose_operation(path, &candidates, |this, effect| coverage(this, effect) == best)
    }

    fn incomplete_handler(
        &self,
        written: &ast::Handler,
        labels: &[Label],
        by_operation: &ClausesByOperation,
    ) -> Option<Diagnostic> {
        let invalid =
            |message: String| Diagnostic::error("invalid-handler", written.head_span, message);
        if matches!(written.kind, ast::HandlerKind::Named(_)) && labels.len() != 1 {
            return Some(invalid("a named handler handles exactly one effect".into()));
        }
        labels.iter().enumerate().find_map(|(at, label)| {
            let Effect { name, operations, span, .. } = &self.program[label.effect];
            if label.effect == EffectId::IO {
                return Some(invalid("`IO` cannot be handled".into()));
            }
            if labels[..at].iter().any(|other| other.effect == label.effect) {
                let diagnostic = invalid(format!("this handler names `{name}` twice"));
                return Some(diagnostic.hint("nest two handlers"));
            }
            let missing = operations.iter().filter(|op| !by_operation.contains_key(*op));
            let names: Vec<String> = missing.map(|&op| self.program[op].name.to_string()).collect();
            let missing = listed(&names);
            (!missing.is_empty()).then(|| {
                let message = format!("this handler of `{name}` has no clause for {missing}");
                Diagnostic::error("missing-clause", written.head_span, message)
                    .label(*span, "the effect is declared here")
                    .repair(Repair::Clauses(names))
            })
        })
    }

    fn return_clause(
        &mut self,
        written: &ast::Handler,
        returned: Type,
        expected: &Type,
    ) -> (Pattern, Term) {
        let alternatives: Vec<Alternative> = (written.clauses.iter())
            .filter_map(|clause| match &clause.head {
                ClauseHead::Return(pattern) => Some(Alternative::matching(&[pattern], clause)),
                ClauseHead::Operation { .. } => None,
            })
            .collect();
        if alternatives.is_empty() {
            let span = written.body.span;
            let value = self.temporary(returned, span);
            return (build::binder(&value, span), self.coerce_local(&value, expected, span));
        }
        let (mut patterns, body) = self.match_clauses(&[returned], alternatives, expected);
        (patterns.remove(0), body)
    }

    fn operation_clause(
        &mut self,
        op: OpId,
        clauses: &[&HandlerClause],
        labels: &[Label],
        resumption: &dyn Fn(Type) -> Type,
        expected: &Type,
    ) -> Clause {
        let label = labels.iter().find(|label| label.effect == self.program[op].effect);
        let of_effect = label.map_or(&[][..], |label| &label.arguments);
        self.one_level_deeper(|this| {
            let type_parameters = this.rigid_copies(&this.program[op].type_parameters.clone());
            let own = this.as_arguments(&type_parameters);
            let (parameter, answer) = this.program.signature_at(op, of_effect, &own);
            let alternatives =
                clauses.iter().filter_map(|it| this.clause_alternative(it, &own)).collect();
            let (mut patterns, body) =
                this.match_clauses(&[parameter, resumption(answer)], alternatives, expected);
            let (parameter, resumption) = (patterns.remove(0), patterns.remove(0));
            Clause { op, type_parameters, parameter, resumption, body, span: clauses[0].span }
        })
    }

    fn clause_alternative<'e>(
        &mut self,
        clause: &'e HandlerClause,
        own: &[Type],
    ) -> Option<Alternative<'e>> {
        let ClauseHead::Operation { operation, type_parameters, parameter, resumption } =
            &clause.head
        else {
            return None;
        };
        if let Some(extra) = type_parameters.get(own.len()) {
            let message =
                format!("`{}` has {}", operation.name.text, counted(own.len(), "type variable"));
            self.report(Diagnostic::error("wrong-arity", extra.name.span, message));
        }
        let mut alternative = Alternative::matching(&[parameter, resumption], clause);
        alternative.name_types(type_parameters, own);
        Some(alternative)
    }
}
