//! An effect that nothing handles: where it comes from, and what keeps it out of the context.

use super::{Use, overlap, unquantified};
use crate::context::{Cause, Checker, Lock, Origin};
use crate::kinds::how_to_make_absolute;
use effc_met::*;
use effc_source::{Diagnostic, Repair, Span};

impl<'p> Checker<'p> {
    pub(super) fn lacks_handler(&self, used: &Use<'p>, label: &Label) -> Diagnostic {
        let (subject, effect) = (self.subject(used.head), self.label(label));
        if let Some(Origin::Returned(handler)) = self.origin(used.head) {
            let message = format!("a value that may use `{effect}` would leave its handler");
            let boxed = self.full_type(used);
            return Diagnostic::error("escaping-effect", self.place(used.head), message)
                .here(format!(
                    "{subject} may still perform `{effect}` after the handler has returned"
                ))
                .label(handler, "it is the result of the computation under this handler")
                .hint(format!("keep it in its box, as `{boxed}`, to be handled again later"))
                .hint(format!(
                    "or make its type absolute: {}",
                    how_to_make_absolute(self.program, used.ty)
                ));
        }
        let wanted = used.modality.labels().iter().filter(|one| one.effect == label.effect).count();
        let is_relative = matches!(used.modality, Modality::Relative { .. });
        let needs = match wanted {
            0 | 1 if is_relative => format!("{subject} needs a handler for `{effect}` of its own"),
            0 | 1 => format!("{subject} may perform `{effect}`"),
            count => format!("{subject} needs {count} handlers for `{}`", self.name(label.effect)),
        };
        let error = self.unhandled(self.place(used.head), label.effect, &effect).here(needs);
        if !is_relative {
            return self.why_unhandled(self.with_declaration(error, used), label, &effect);
        }
        let closed = Modality::Absolute(Row::closed(used.modality.labels().to_vec()));
        let closed = print::ty(self.program, &Type::modal(closed, used.ty.clone()));
        error.hint(format!("use it under `handle<{effect}>`")).hint(format!(
            "`<{effect}>` asks for a new handler on top of those around the value; as a \
             `{closed}` it could use one that is already there"
        ))
    }

    pub fn unhandled_operation(&mut self, term: &Term, op: OpId) {
        self.unhandled_label(term, op, &self.label_performed(term, op));
    }

    pub fn unhandled_label(&mut self, term: &Term, op: OpId, label: &Label) {
        let operation = &self.program[op];
        let error = self.unhandled(term.span, operation.effect, &self.label(label)).here(format!(
            "`{}` is an operation of `{}`",
            operation.name,
            self.name(operation.effect)
        ));
        self.diagnostics.push(self.why_unhandled(error, label, &self.label(label)));
    }

    /// The label that an operation asks for, with the arguments that its use gives away.
    pub(super) fn label_performed(&self, term: &Term, op: OpId) -> Label {
        let operation = &self.program[op];
        let mut known = Substitution::default();
        if let TermKind::Do { argument, .. } = &term.kind {
            read_off(&operation.result, &term.ty, &mut known);
            read_off(&operation.parameter, &argument.ty, &mut known);
        }
        let parameters = self.program[operation.effect].parameters.iter();
        let arguments = parameters.map(|&one| known.get(one).cloned().unwrap_or(Type::Error));
        Label { effect: operation.effect, arguments: arguments.collect() }
    }

    fn unhandled(&self, span: Span, effect: EffectId, written: &str) -> Diagnostic {
        let message = match effect {
            EffectId::IO => "the effect `IO` is not allowed here".into(),
            _ => format!("the effect `{written}` is not handled here"),
        };
        Diagnostic::error("unhandled-effect", span, message)
    }

    /// Shows what took the effect out of the context, or never put it in.
    fn why_unhandled(&self, mut error: Diagnostic, label: &Label, written: &str) -> Diagnostic {
        let handles =
            |handler: &Handler| handler.labels.iter().any(|one| one.effect == label.effect);
        match self.in_clauses_of.iter().rfind(|(handler, _)| handles(handler)) {
            Some((Handler { kind: HandlerKind::Named(_), .. }, _)) | None => {}
            Some((_, place)) => {
                error =
                    error.label(*place, "this handler covers its body, but not its own clauses");
            }
        }
        let mut removals = self.locks.iter().rev().filter(|lock| match &lock.modality {
            Modality::Absolute(_) => true,
            Modality::Relative { masked, .. } => masked.contains(&label.effect),
        });
        let handle_or = match label.effect {
            EffectId::IO => String::new(),
            _ => format!("handle it with `handle<{written}> ... with {{ ... }}`, or "),
        };
        match removals.next() {
            Some(lock @ Lock { cause: Cause::Mask, .. }) => error
                .label(lock.span, self.describe(lock))
                .hint("remove the mask, or put another handler around it"),
            Some(lock @ Lock { cause: Cause::Box(ty), .. }) => {
                let widened = print::ty(self.program, &self.allowing(ty, label));
                let hint = format!("{handle_or}change the expected type to `{widened}`");
                self.with_lock(error, Some(lock)).hint(hint)
            }
            _ => self.blame_signature(error, label, &handle_or),
        }
    }

    fn blame_signature(&self, error: Diagnostic, label: &Label, handle_or: &str) -> Diagnostic {
        let Global { name, ty, span, .. } = self.global;
        let is_io = label.effect == EffectId::IO;
        let only_handle = handle_or.trim_end_matches(", or ");
        if self.is_entry() {
            return error.hint("`main` may use no effect but `IO`: handle the others inside it");
        }
        if self.is_outermost() && !is_io {
            return error.hint(format!("{only_handle}; no handler stands around `{name}`"));
        }
        let is_function = matches!(unquantified(ty).guarded(), Type::Fun(..));
        if !is_function
            && self.locks.first().is_none_or(|lock| !matches!(lock.cause, Cause::Signature))
        {
            let thunk = Type::function(Type::data(DataId::UNIT, []), ty.clone());
            let thunk = print::ty(self.program, &self.allowing(&thunk, label));
            return error
                .label(*span, "a top-level value is computed once, with no handler around it")
                .hint(format!("{handle_or}make it a function: `{name} : {thunk}`"));
        }
        let allowed = match self.locks.first() {
            Some(Lock { cause: Cause::Signature, inside, .. }) if *inside != Row::default() => {
                format!("only `{}`", print::row(self.program, inside))
            }
            _ => "no effect".into(),
        };
        let widened = print::ty(self.program, &self.allowing(ty, label));
        error
            .label(*span, format!("the type of `{name}` allows {allowed}"))
            .hint(format!("{handle_or}declare it: `{name} : {widened}`"))
            .repair(Repair::Effect(*span, self.label(label)))
    }

    /// Whether the global is `main` or a test, which nothing calls under a handler.
    fn is_outermost(&self) -> bool {
        matches!(&*self.global.name, "main" | "the input")
            || self.program.tests.iter().any(|test| test.global == self.id)
    }

    /// The type with one more label in its outermost modality.
    fn allowing(&self, ty: &Type, label: &Label) -> Type {
        let add = |labels: &[Label]| [labels, std::slice::from_ref(label)].concat();
        match ty.unmarked() {
            Type::Forall(variables, body) => {
                Type::Forall(variables.clone(), self.allowing(body, label).into())
            }
            Type::Modal(modality, inner) => {
                let widened = match &**modality {
                    Modality::Absolute(row) => {
                        Modality::Absolute(Row { labels: add(&row.labels), tail: row.tail.clone() })
                    }
                    Modality::Relative { masked, added } => {
                        Modality::Relative { masked: masked.clone(), added: add(added) }
                    }
                };
                Type::Modal(widened.into(), inner.clone())
            }
            other => Type::modal(Modality::Absolute(Row::closed(add(&[]))), other.clone()),
        }
    }

    /// Points at the signature of one of the user's own globals.
    fn with_declaration(&self, error: Diagnostic, used: &Use<'p>) -> Diagnostic {
        match self.source_of(used.head).kind {
            TermKind::Global(id) if !self.program[id].in_library => {
                let Global { name, ty, span, .. } = &self.program[id];
                let is_used_here = overlap(*span, error.primary.span);
                let text = format!("`{name}` has type `{}`", print::ty(self.program, ty));
                if is_used_here { error } else { error.label(*span, text) }
            }
            _ => error,
        }
    }
}

/// Records what each variable of a declared type is in an instance of it.
fn read_off(declared: &Type, instance: &Type, known: &mut Substitution) {
    if let Type::Var(variable) = declared.unmarked() {
        return known.insert(*variable, instance.clone());
    }
    let mut parts = Vec::new();
    instance.unmarked().for_each_part(|part| parts.push(part));
    let mut parts = parts.into_iter();
    declared.unmarked().for_each_part(|part| {
        if let Some(instance) = parts.next() {
            read_off(part, instance, known);
        }
    });
}
