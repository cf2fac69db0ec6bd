//! Errors about modes, in the terms of the source: which effect, which handler, what to write.

mod subject;
mod unhandled;

use crate::context::{Cause, Checker, Lock, Origin};
use crate::kinds::how_to_make_absolute;
use effc_met::algebra::Mismatch;
use effc_met::*;
use effc_source::{Diagnostic, Repair, Span};

/// A use of a value that its modality does not allow.
pub(crate) struct Use<'p> {
    /// The variable, assignment or other term that gives the value.
    pub head: &'p Term,
    /// The number of locks around the place where the value was bound.
    pub depth: usize,
    /// The modality that the value is under there.
    pub modality: Modality,
    /// Its type under that modality.
    pub ty: &'p Type,
}

/// `a`, `b` and `c`
pub(crate) fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut names: Vec<String> = names.map(|name| format!("`{name}`")).collect();
    let last = names.pop().unwrap_or_default();
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}

impl<'p> Checker<'p> {
    pub fn inaccessible(&mut self, used: &Use<'p>, why: &Mismatch) {
        let error = match why {
            Mismatch::Missing(label) => self.lacks_handler(used, label),
            Mismatch::InTheWay(label) => self.handler_in_the_way(used, label),
            Mismatch::Masked(effect) => self.handler_hidden(used, *effect),
            Mismatch::NotMasked(effect) => self.mask_needed(used, *effect),
            Mismatch::Arguments { needed, offered } => self.wrong_label(used, needed, offered),
            Mismatch::Tails { needed, offered } => self.wrong_variable(used, needed, offered),
            Mismatch::Ambient => self.not_closed(used),
        };
        let error = match self.variable(used.head) {
            Some(local) if !overlap(self.program[local].span, error.primary.span) => {
                let text =
                    format!("{} has type `{}`", self.subject(used.head), self.full_type(used));
                error.label(self.program[local].span, text)
            }
            _ => error,
        };
        self.diagnostics.push(error);
    }

    fn handler_in_the_way(&self, used: &Use<'p>, label: &Label) -> Diagnostic {
        let (subject, effect, name) =
            (self.subject(used.head), self.label(label), self.name(label.effect));
        let message = format!("a handler for `{effect}` stands between {subject} and its use");
        let here = match used.head.kind {
            TermKind::Write(..) => {
                format!("what is stored here could take `{name}` out of the handler")
            }
            _ => format!("if {subject} performed `{name}`, the wrong handler would catch it"),
        };
        let error =
            Diagnostic::error("handler-in-the-way", self.place(used.head), message).here(here);
        let mut error = self.with_lock(error, self.provider(label.effect));
        if self.algebra.powers().masks {
            error = error
                .hint(format!("to pass the handler by, put the use under `mask<{name}>(...)`"))
                .repair(Repair::Mask(name.into()));
        }
        match (&used.modality, self.locks_since(used.depth)) {
            (Modality::Relative { .. }, locks @ Modality::Relative { .. })
                if !matches!(used.head.kind, TermKind::Write(..)) =>
            {
                let boxed = print::ty(self.program, &Type::modal(locks, used.ty.clone()));
                error
                    .hint(format!("to let the handler catch it, give {subject} the type `{boxed}`"))
            }
            _ => error,
        }
    }

    fn handler_hidden(&self, used: &Use<'p>, effect: EffectId) -> Diagnostic {
        let (subject, name) = (self.subject(used.head), self.name(effect));
        let message = format!("a mask hides a handler for `{name}` that {subject} may need");
        let hides = |lock: &&Lock| matches!(&lock.modality, Modality::Relative { masked, .. } if masked.contains(&effect));
        let boxed = Type::modal(self.locks_since(used.depth), used.ty.clone());
        let error = Diagnostic::error("masked-effect", self.place(used.head), message)
            .here(format!("{subject} may use every effect of the place where it is bound"));
        self.with_lock(error, self.locks[used.depth..].iter().rfind(hides)).hint(format!(
            "use it outside the mask, or give it the type `{}`",
            print::ty(self.program, &boxed)
        ))
    }

    fn mask_needed(&self, used: &Use<'p>, effect: EffectId) -> Diagnostic {
        let (subject, name) = (self.subject(used.head), self.name(effect));
        let message =
            format!("{subject} must pass a handler for `{name}` by, and no mask hides one");
        Diagnostic::error("modality-mismatch", self.place(used.head), message)
            .here(format!("it has type `{}`", self.full_type(used)))
            .hint(format!("use it under `mask<{name}>(...)`"))
            .repair(Repair::Mask(name.into()))
    }

    fn wrong_label(&self, used: &Use<'p>, needed: &Label, offered: &Label) -> Diagnostic {
        let subject = self.subject(used.head);
        let (wanted, found) = (self.label(needed), self.label(offered));
        let message =
            format!("{subject} needs `{wanted}`, but would reach a handler for `{found}`");
        let error = Diagnostic::error("effect-arguments", self.place(used.head), message)
            .here(format!("{subject} may perform `{wanted}`"));
        self.with_nearest(error, needed)
    }

    pub fn wrong_instance(
        &mut self,
        term: &Term,
        op: OpId,
        argument: &Type,
        label: &Label,
        (parameter, result): (&Type, &Type),
    ) {
        let (name, offered) = (&self.program[op].name, self.label(label));
        let signature = |from: &Type, to: &Type| {
            format!("{} => {}", print::ty(self.program, from), print::ty(self.program, to))
        };
        let message =
            format!("`{name}` does not fit the nearest handler, which is for `{offered}`");
        let error = Diagnostic::error("effect-arguments", term.span, message).here(format!(
            "it is used at `{}`, but has type `{}` here",
            signature(argument, &term.ty),
            signature(parameter, result)
        ));
        self.diagnostics.push(self.with_nearest(error, &self.label_performed(term, op)));
    }

    /// Shows the nearest handler of the effect, and how to reach a farther one that fits.
    fn with_nearest(&self, error: Diagnostic, needed: &Label) -> Diagnostic {
        let error = self.with_lock(error, self.provider(needed.effect));
        let fits = |label: &Label| {
            needed.arguments.iter().zip(&label.arguments).all(|(a, b)| self.same(a, b))
        };
        let context = self.context();
        match context.labels.iter().filter(|label| label.effect == needed.effect).position(fits) {
            Some(nearer @ 1..) => error.hint(format!(
                "an operation goes to the nearest handler of its effect, whatever the arguments; \
                 `mask<{}>(...)` reaches the one for `{}`",
                print::effects(self.program, &vec![needed.effect; nearer]),
                self.label(needed)
            )),
            _ => error,
        }
    }

    fn wrong_variable(&self, used: &Use<'p>, needed: &Row, offered: &Row) -> Diagnostic {
        let subject = self.subject(used.head);
        let (needed, offered) =
            (print::row(self.program, needed), print::row(self.program, offered));
        let message =
            format!("{subject} needs the effects `[{needed}]`, but here they are `[{offered}]`");
        let error = Diagnostic::error("unhandled-effect", self.place(used.head), message)
            .here("an effect variable may stand for any effects, so the two must end alike");
        self.with_lock(error, self.absolute_lock())
    }

    fn not_closed(&self, used: &Use<'p>) -> Diagnostic {
        let subject = self.subject(used.head);
        let locks = self.locks_since(used.depth);
        let modality = print::modality(self.program, &locks);
        let boxed = Type::modal(locks, used.ty.clone());
        if let (None, Some(Origin::Value(term))) =
            (self.variable(used.head), self.origin(used.head))
            && let Some(computation) = term.first_computation()
        {
            return self.value_restriction(computation, &boxed);
        }
        let message = format!(
            "{subject} may use the effects around it, so it cannot be put under `{modality}`"
        );
        let error = Diagnostic::error("modality-mismatch", self.place(used.head), message)
            .here(format!("under `{modality}` those effects are out of reach"));
        self.with_lock(error, self.absolute_lock()).hint(match used.ty {
            Type::Var(_) => how_to_make_absolute(self.program, used.ty),
            _ => format!("give {subject} the type `{}`", print::ty(self.program, &boxed)),
        })
    }

    pub fn not_a_value(&mut self, computation: &Term, whole: &Type) {
        self.diagnostics.push(self.value_restriction(computation, whole));
    }

    fn value_restriction(&self, computation: &Term, whole: &Type) -> Diagnostic {
        let written = print::ty(self.program, whole);
        let message = format!("only a value can be given the type `{written}`");
        let hint = match unquantified(whole).guarded() {
            Type::Fun(..) => "write it as a function, `fun x -> ...`, with the computation inside",
            _ => "compute it first with `let`, or put it in a thunk",
        };
        Diagnostic::error("value-restriction", computation.span, message)
            .here("this is a computation, which runs now, with the effects that are here")
            .hint(hint)
    }

    /// The lock that put the nearest label of an effect into the context.
    fn provider(&self, effect: EffectId) -> Option<&Lock<'p>> {
        let mut hidden = 0;
        self.locks.iter().rfind(|lock| {
            let added =
                lock.modality.labels().iter().filter(|label| label.effect == effect).count();
            match &lock.modality {
                Modality::Relative { masked, .. } if added <= hidden => {
                    hidden += masked.iter().filter(|&&one| one == effect).count();
                    hidden -= added;
                    false
                }
                _ => true,
            }
        })
    }

    fn absolute_lock(&self) -> Option<&Lock<'p>> {
        self.locks.iter().rfind(|lock| matches!(lock.modality, Modality::Absolute(_)))
    }

    fn with_lock(&self, error: Diagnostic, lock: Option<&Lock>) -> Diagnostic {
        match lock {
            Some(lock @ Lock { cause: Cause::Signature, .. }) => {
                error.label(self.global.span, self.describe(lock))
            }
            Some(lock) if lock.span == error.primary.span => {
                let here = format!("{}; {}", self.describe(lock), error.primary.message);
                error.here(here)
            }
            Some(lock) => error.label(lock.span, self.describe(lock)),
            None => error,
        }
    }

    fn describe(&self, lock: &Lock) -> String {
        let labels = print::row(self.program, &Row::closed(lock.modality.labels().to_vec()));
        let modality = print::modality(self.program, &lock.modality);
        match (lock.cause, &lock.modality) {
            (Cause::Handler, _) => format!("`{labels}` is handled here"),
            (Cause::Mask, Modality::Relative { masked, .. }) => {
                format!(
                    "this hides the nearest handler for `{}`",
                    print::effects(self.program, masked)
                )
            }
            (Cause::Box(ty), Modality::Relative { added, .. }) if !added.is_empty() => {
                let ty = print::ty(self.program, ty);
                format!("this must be a `{ty}`, which runs under a new handler for `{labels}`")
            }
            (Cause::Box(ty), _) => format!("this must be a `{}`", print::ty(self.program, ty)),
            _ => format!("`{}` is declared under `{modality}`", self.global.name),
        }
    }
}

fn overlap(one: Span, other: Span) -> bool {
    one.file == other.file && one.start < other.end && other.start < one.end
}

fn unquantified(ty: &Type) -> &Type {
    match ty.guarded() {
        Type::Forall(_, body) => unquantified(body),
        _ => ty,
    }
}
