//! The ways in which a clause uses its resumption.

use super::Generator;
use super::handlers::{OPERATION_VARIABLE, Style};
use super::scope::{Binding, Scope};
use super::types::{Label, Operation, Ty, TypeVar, join};
use crate::marked;

#[derive(Clone, Copy)]
pub struct Shallow<'a> {
    pub label: &'a Label,
    /// The type of the handled term.
    pub result: &'a Ty,
    /// The function that installs the handler again.
    pub again: Option<&'a String>,
}

struct Clause<'a> {
    style: Style<'a>,
    resumption: Binding,
    /// The function around the resumption, if the handler is shallow.
    again: Option<&'a String>,
}

impl Generator {
    pub(super) fn clauses(
        &mut self,
        scope: &Scope,
        labels: &[Label],
        style: Style,
        shallow: Option<Shallow>,
        size: usize,
    ) -> String {
        let operations: Vec<&Operation> = labels.iter().flat_map(|it| &it.operations).collect();
        let share = size / operations.len() + 1;
        join(operations.into_iter().map(|it| self.clause(scope, it, style, shallow, share)), ",")
    }

    fn clause(
        &mut self,
        scope: &Scope,
        operation: &Operation,
        style: Style,
        shallow: Option<Shallow>,
        size: usize,
    ) -> String {
        let own = Ty::Var(TypeVar { id: self.number(), ..OPERATION_VARIABLE });
        let (operation, mut inside) =
            (operation.substitute(OPERATION_VARIABLE, &own), scope.clone());
        let (pattern, name) =
            (self.irrefutable(&mut inside, &operation.parameter), self.local("k"));
        let (binders, mut inside) = self.state_binders(&inside, style);
        let body = match (&operation.result, shallow) {
            (None, _) => self.abort(&inside, style.answer, size),
            (Some(given), Some(Shallow { label, result, again: None })) => {
                let plain = Ty::function(given.clone(), result.clone());
                let resumption = inside.bind(&name, &Ty::Relative(label.clone(), plain.into()));
                let call = self.consume(&mut inside, &resumption, size / 2 + 1).unwrap_or_default();
                format!(
                    "({}{})",
                    marked::optional(&call),
                    self.term(&inside, style.answer, size / 2)
                )
            }
            (Some(given), _) => {
                let ty = Ty::function(given.clone(), style.whole_answer());
                let resumption = (*inside.clone().bind(&name, &ty)).clone();
                let again = shallow.and_then(|it| it.again);
                self.continuation(&inside, &Clause { style, resumption, again }, size)
            }
        };
        format!("\n  {} {pattern} {name} => {binders}{body}", operation.name)
    }

    fn abort(&mut self, scope: &Scope, answer: &Ty, size: usize) -> String {
        self.note("clause that aborts");
        self.body(scope, answer, size)
    }

    /// The rest of a clause, which has the type of the answer.
    fn continuation(&mut self, scope: &Scope, clause: &Clause, size: usize) -> String {
        let (answer, (before, rest)) = (clause.style.answer, self.split(size));
        let (some, much) = (u32::from(size > 1), u32::from(size > 3));
        let store = clause.style.store.filter(|(_, ty)| **ty == clause.resumption.ty);
        let is_deep = u32::from(clause.again.is_none());
        let is_stream = u32::from(matches!(answer, Ty::Stream(_)));
        let weights =
            [9, 1, 6 * some, 4 * some, 3, 2, 2 * much * is_deep, 2 * much, 20 * is_stream];
        let text = match self.weighted(&[&weights[..], &[15 * u32::from(store.is_some())]].concat())
        {
            0 => {
                self.note("clause that resumes last");
                self.resume(scope, clause, size)
            }
            1 => self.abort(scope, answer, size),
            2 => {
                let (statements, inside) = self.statements(scope, before.max(1));
                self.features
                    .extend((inside.depth > scope.depth).then_some("resume under a variable"));
                let inside = self.for_result(&inside, scope, answer);
                format!("({statements}{})", self.continuation(&inside, clause, rest))
            }
            3 => {
                self.note("clause with several paths");
                self.branch(scope, size, &mut |this, inside, size| match this.chance(25) {
                    true => this.abort(inside, answer, size),
                    false => this.continuation(inside, clause, size),
                })
            }
            choice @ (4 | 5) => {
                let (call, mut inside) = (self.resume(scope, clause, before / 2), scope.clone());
                let first = marked::optional(&self.bind_result(&mut inside, call, answer));
                let (feature, second) = match choice {
                    4 => ("clause that goes on after it resumes", self.term(&inside, answer, rest)),
                    _ => ("multi-shot resumption", self.resume(&inside, clause, rest / 2)),
                };
                self.note(feature);
                format!("({first}{second})")
            }
            6 => {
                self.note("resumption as a value");
                let mut inside = scope.clone();
                inside.add(clause.resumption.clone());
                self.body(&inside, answer, size)
            }
            7 if answer.is_absolute() => {
                self.note("resume under a new handler");
                let row: Vec<Label> = self.pick(self.labels.clone()).into_iter().collect();
                self.under_handlers(scope, &row, answer, size, &mut |this, inside| {
                    let (statements, inside) = this.statements(inside, 2);
                    format!("({statements}{})", this.resume(&inside, clause, 1))
                })
            }
            8 => {
                self.note("resumption in a stream");
                let Ty::Stream(item) = answer else { unreachable!("it has no weight") };
                format!(
                    "(more {} {{{}}})",
                    self.term(scope, item, before),
                    self.resume(scope, clause, 1)
                )
            }
            9 => {
                self.note("stored resumption");
                let (variable, _) = store.expect("it has no weight");
                let style = Style { store: None, ..clause.style };
                let after =
                    Clause { style, resumption: clause.resumption.clone(), again: clause.again };
                let rest = match self.chance(50) {
                    true => self.term(scope, answer, size),
                    false => self.continuation(scope, &after, size),
                };
                format!("({variable} := {}; {rest})", clause.resumption.text)
            }
            _ => self.resume(scope, clause, size),
        };
        marked::term(&answer.to_string(), &answer.least(), &text)
    }

    fn resume(&mut self, scope: &Scope, clause: &Clause, size: usize) -> String {
        let (Clause { style, resumption, again }, size) = (clause, size.min(6));
        let answer = style.answer;
        let is_at_home =
            resumption.home.as_ref().and_then(|it| scope.route(it)).is_some_and(|it| it.is_empty());
        match (again, &resumption.ty) {
            (Some(again), Ty::Fun(given, _)) if is_at_home => {
                let (name, value) = (self.local("x"), self.typed_term(scope, given, size / 2));
                format!("(let {name} = {value} in {again} {{{} {name}}})", resumption.text)
            }
            (Some(_), _) => self.term(scope, answer, 0),
            _ => {
                let call = self.call_anywhere(scope, resumption, answer, size + style.states.len());
                call.unwrap_or_else(|| self.term(scope, answer, 0))
            }
        }
    }
}
