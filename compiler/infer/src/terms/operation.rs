//! Performing operations, and masks.

use super::application::{Operand, leading_types};
use crate::names::{Entity, Sort, suggestion};
use crate::{Elaborator, Symbol, listed};
use effc_met::*;
use effc_source::{Diagnostic, Span};
use effc_syntax::ast::{self, Expr, Ident, Path};

impl Elaborator<'_> {
    pub(super) fn operation_of(&self, effect: EffectId, name: &Ident) -> Option<OpId> {
        self.program[effect]
            .operations
            .iter()
            .copied()
            .find(|&op| self.program[op].name == name.text)
    }

    /// Every operation that the path may mean. If there is none, that has been reported.
    pub(super) fn lookup_operations(&mut self, path: &Path) -> Vec<OpId> {
        let by_effect = match &path.module {
            None => {
                self.scope.effects.iter().rev().find_map(|&it| self.operation_of(it, &path.name))
            }
            Some(qualifier) => match self.find_effect(&effect_path(qualifier))[..] {
                [Entity::Effect(effect)] => {
                    let start = qualifier.span.end - self.program[effect].name.len() as u32;
                    self.mention(Span { start, ..qualifier.span }, |_| {
                        Some(Symbol::Effect(effect))
                    });
                    self.operation_of(effect, &path.name)
                }
                _ => None,
            },
        };
        if let Some(op) = by_effect {
            return vec![op];
        }
        let found = self.names.find(Sort::Operation, path);
        let operations = found.iter().map(|entity| match entity {
            Entity::Operation(op) => Some(*op),
            _ => None,
        });
        operations.collect::<Option<Vec<_>>>().filter(|it| !it.is_empty()).unwrap_or_else(|| {
            self.only_one(Sort::Operation, path, &found);
            Vec::new()
        })
    }

    /// The one candidate, or the one whose effect passes the test.
    pub(super) fn choose_operation(
        &mut self,
        path: &Path,
        candidates: &[OpId],
        fits: impl Fn(&Self, EffectId) -> bool,
    ) -> Option<OpId> {
        let effect_of = |op: &OpId| self.program[*op].effect;
        let fitting: Vec<OpId> =
            candidates.iter().copied().filter(|op| fits(self, effect_of(op))).collect();
        match (candidates, &fitting[..]) {
            ([], _) => None,
            ([only], _) | (_, [only]) => Some(*only),
            _ => {
                let effects = || candidates.iter().map(|op| &self.program[effect_of(op)].name);
                let name = &path.name.text;
                let message = format!("`{name}` is an operation of {}", listed(effects()));
                let hint = effects().next().map(|effect| format!("say which: `{effect}.{name}`"));
                let mut diagnostic = Diagnostic::error("ambiguous-name", path.span, message);
                diagnostic.hints.extend(hint);
                self.report(diagnostic);
                None
            }
        }
    }

    /// `do op M`. It takes the `@A`s for the operation's own variables from `operands`.
    pub(super) fn perform(
        &mut self,
        capability: Option<&Expr>,
        path: &Path,
        argument: Option<&Expr>,
        operands: &mut &[Operand],
        span: Span,
    ) -> Term {
        let capability = capability.map(|capability| {
            let term = self.infer(capability);
            self.eliminate(term)
        });
        let target = match &capability {
            Some(capability) => self.operation_of_capability(capability, path),
            None => self.operation_in_context(path),
        };
        let Some((op, label)) = target else {
            return self.abandon(argument.map(Operand::Value).as_slice(), span);
        };
        self.mention(path.name.span, |_| Some(Symbol::Operation(op)));
        let written = leading_types(operands);
        let mut unused = &written[..];
        let type_arguments =
            self.type_arguments(&self.program[op].type_parameters.clone(), &mut unused);
        *operands = &operands[written.len() - unused.len()..];
        let (parameter, ty) = self.program.signature_at(op, &label.arguments, &type_arguments);
        let argument = self.check_or_unit(argument, &parameter, span).into();
        let capability = capability.map(Box::new);
        let effect_arguments = label.arguments;
        Term {
            kind: TermKind::Do { capability, op, effect_arguments, type_arguments, argument },
            ty,
            span,
        }
    }

    fn operation_in_context(&mut self, path: &Path) -> Option<(OpId, Label)> {
        let (candidates, context) = (self.lookup_operations(path), self.context());
        let op = self.choose_operation(path, &candidates, |this, effect| {
            this.algebra().nearest(&context, effect).is_some()
        })?;
        Some((op, self.nearest_label(self.program[op].effect)))
    }

    fn operation_of_capability(&mut self, capability: &Term, path: &Path) -> Option<(OpId, Label)> {
        let diagnostic = match self.unknowns.head(&capability.ty) {
            Type::Error => return None,
            Type::Meta(_) => {
                let candidates = self.lookup_operations(path);
                let op = self.choose_operation(path, &candidates, |_, _| true)?;
                let label = self.fresh_label(self.program[op].effect);
                self.unify(&capability.ty, &Type::Capability(label.clone().into()));
                return Some((op, label));
            }
            Type::Capability(label) => match self.operation_of(label.effect, &path.name) {
                Some(op) => return Some((op, (*label).clone())),
                None => self.no_such_operation(&[label.effect], path),
            },
            other => {
                let message = format!("expected a capability, but found `{}`", self.show(&other));
                Diagnostic::error("type-mismatch", capability.span, message)
            }
        };
        self.report(diagnostic);
        None
    }

    pub(super) fn no_such_operation(&self, effects: &[EffectId], path: &Path) -> Diagnostic {
        let (name, effects) = (&path.name.text, effects.iter().map(|&it| &self.program[it]));
        let owners = listed(effects.clone().map(|effect| &effect.name));
        let message = format!("`{name}` is not an operation of {owners}");
        let operations = effects.flat_map(|it| &it.operations).map(|&op| &self.program[op].name);
        let mut diagnostic = Diagnostic::error("unknown-name", path.span, message);
        diagnostic.hints.extend(suggestion(name, operations));
        diagnostic
    }

    pub(super) fn mask(
        &mut self,
        effects: &[ast::Type],
        body: &Expr,
        hint: Option<&Type>,
        span: Span,
    ) -> Term {
        let masked = self.lower_mask(effects);
        let modality = Modality::masking(masked.clone());
        let inner = self.type_inside(&modality, hint);
        let body = self.locked(&modality, |this| this.check_leaving(body, &inner));
        let ty = Type::modal(modality, inner);
        Term { kind: TermKind::Mask(masked, body.into()), ty, span }
    }

    /// The type for a term whose value is put in a box of the modality and coerced to `hint`.
    pub(super) fn type_inside(&mut self, modality: &Modality, hint: Option<&Type>) -> Type {
        let inner = self.fresh();
        match hint.map(|hint| self.unknowns.head(hint)) {
            None | Some(Type::Meta(_) | Type::Forall(..)) => inner,
            Some(hint) if self.unify(&hint, &Type::modal(modality.clone(), inner.clone())) => inner,
            Some(Type::Modal(other, _)) if matches!(*other, Modality::Relative { .. }) => inner,
            Some(hint) => hint,
        }
    }
}

/// The effect that the qualifier of `State.get` or `M.State.get` may be.
fn effect_path(qualifier: &Ident) -> Path {
    let ident = |text: &str| Ident { text: text.into(), span: qualifier.span };
    let (module, name) = match qualifier.text.rsplit_once('.') {
        Some((module, name)) => (Some(ident(module)), ident(name)),
        None => (None, qualifier.clone()),
    };
    Path { module, name, span: qualifier.span }
}
