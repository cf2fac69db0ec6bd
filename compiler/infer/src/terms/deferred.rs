//! Decisions that wait until a type is known.

use super::implicits::Request;
use super::purity::Purity;
use super::{Site, build};
use crate::Elaborator;
use crate::types::simple;
use effc_met::*;
use effc_source::Span;
use effc_syntax::ast::Ident;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Deferred {
    waiting: Vec<Waiting>,
    /// The variables that stand for terms to be decided later, and those terms.
    pub(super) holes: FxHashMap<LocalId, Option<Term>>,
    /// The variables that stand for recursive calls, and the instances that they call.
    pub aliases: FxHashMap<LocalId, Term>,
    /// Rows with unknown tails, and the contexts that they must fit.
    pub(super) rows: Vec<(Row, Row)>,
    pub(super) purity: Purity,
}

pub(super) enum Goal {
    /// The type is `Int` or `Float`.
    Number(Type),
    /// The hole is `++` at the type.
    Append(Type, LocalId),
    Select {
        record: Term,
        field: Ident,
        result: Type,
        hole: LocalId,
    },
    Implicit(Request),
    /// The first row is within the second.
    Subrow(Row, Row),
}

struct Waiting {
    goal: Goal,
    site: Site,
    span: Span,
}

/// How far a goal may go beyond what is known, from the safest to the boldest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Guess {
    Nothing,
    /// The only implicit binding that could fit.
    OnlyImplicit,
    /// A record type of the module by its field.
    Record,
    /// `Int`, or a list.
    Default,
    /// The nearest label that could fit.
    NearestLabel,
    /// The nearest implicit binding that could fit.
    NearestImplicit,
}

impl Deferred {
    /// A point after which goals can be solved apart from earlier ones.
    pub(crate) fn position(&self) -> usize {
        self.waiting.len()
    }

    pub(super) fn is_hole(&self, variable: LocalId) -> bool {
        self.holes.contains_key(&variable)
    }
}

impl Elaborator<'_> {
    pub(super) fn hole(&mut self, ty: Type, span: Span) -> (LocalId, Term) {
        let hole = self.new_local("_".into(), span);
        self.deferred.holes.insert(hole, None);
        (hole, build::local(hole, ty, span))
    }

    pub(super) fn fill(&mut self, hole: LocalId, term: Term) {
        self.deferred.holes.insert(hole, Some(term));
    }

    pub(super) fn defer(&mut self, goal: Goal, span: Span) {
        self.deferred.waiting.push(Waiting { goal, site: self.site.clone(), span });
    }

    /// Says whether no error was found.
    pub(super) fn solve_or_defer(&mut self, goal: Goal, span: Span) -> bool {
        let failures = self.failures;
        if let Some(goal) = self.advance(goal, Guess::Nothing, span) {
            self.defer(goal, span);
        }
        self.failures == failures
    }

    /// Gives the goal back if it must wait.
    fn advance(&mut self, goal: Goal, guess: Guess, span: Span) -> Option<Goal> {
        match &goal {
            Goal::Subrow(needed, offered) => {
                if guess < Guess::NearestLabel && self.algebra().is_undecided(needed, offered, self)
                {
                    return Some(goal);
                }
                self.algebra().subrow(needed, offered, self).ok();
                return None;
            }
            Goal::Number(ty) if guess == Guess::Default => {
                self.unify(ty, &simple(DataId::INT));
            }
            Goal::Append(ty, _) if guess == Guess::Default => {
                let list = Type::data(DataId::LIST, [self.fresh()]);
                self.unify(ty, &list);
            }
            Goal::Select { record, field, .. } if guess == Guess::Record => {
                self.guess_record(&record.ty, &[field], true);
            }
            _ => {}
        }
        let is_known = |ty: &Type| !matches!(self.unknowns.guarded(ty), Type::Meta(_));
        match goal {
            Goal::Number(ty) if is_known(&ty) => self.require_number(&ty, span),
            Goal::Append(ty, hole) if is_known(&ty) => {
                let function = self.append_function(&ty, span);
                self.fill(hole, function);
            }
            Goal::Select { record, field, result, hole } if is_known(&record.ty) => {
                let term = self.select_known(record, &field, Some(&result), span);
                self.fill(hole, term);
            }
            Goal::Implicit(request) => {
                return self.resolve_implicit(request, guess, span).map(Goal::Implicit);
            }
            unready => return Some(unready),
        }
        None
    }

    /// Tries each goal since `start` once, and says whether any was solved.
    fn sweep(&mut self, start: usize, guess: Guess) -> bool {
        self.settle_rows();
        let mut progressed = false;
        for Waiting { goal, site, span } in self.deferred.waiting.split_off(start) {
            match self.at(&site, |this| this.advance(goal, guess, span)) {
                Some(goal) => self.deferred.waiting.push(Waiting { goal, site, span }),
                None => progressed = true,
            }
        }
        progressed
    }

    /// Solves goals for as long as one can be, each time with the safest guess that helps.
    fn solve_with(&mut self, start: usize, guesses: &[Guess]) {
        while guesses.iter().any(|&guess| self.sweep(start, guess)) {}
    }

    pub(crate) fn solve_all(&mut self, start: usize) {
        use Guess::*;
        self.solve_with(
            start,
            &[Nothing, OnlyImplicit, Record, Default, NearestLabel, NearestImplicit],
        );
        self.deferred.waiting.truncate(start);
    }

    /// Solves what can be before a local function is generalised. The function stays monomorphic in
    /// the types of the other goals, so that its uses decide them.
    pub(super) fn solve_or_keep(&mut self, start: usize) {
        self.solve_with(start, &[Guess::Nothing, Guess::OnlyImplicit]);
        let types: Vec<Type> = (self.deferred.waiting[start..].iter())
            .flat_map(|waiting| match &waiting.goal {
                Goal::Number(ty) | Goal::Append(ty, _) => vec![ty.clone()],
                Goal::Select { record, result, .. } => vec![record.ty.clone(), result.clone()],
                Goal::Implicit(request) => vec![request.ty.clone()],
                Goal::Subrow(needed, offered) => {
                    [needed, offered].map(|it| Type::Row(it.clone().into())).into()
                }
            })
            .collect();
        types.iter().for_each(|ty| self.keep_monomorphic(ty));
    }
}
