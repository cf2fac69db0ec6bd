//! How each clause was compiled, and what prevented a cheaper way.

use effc_met::Name;
use effc_source::Span;
use effc_xi::*;
use std::collections::{BTreeMap, BTreeSet};

/// A way to run a clause, cheapest first. A clause may have one for each of its paths and copies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strategy {
    Inlined,
    DirectCall,
    IndirectCall,
    Jump,
    Cps,
    Segments,
    Dynamic,
}

impl Strategy {
    pub fn name(self) -> &'static str {
        match self {
            Strategy::Inlined => "inlined",
            Strategy::DirectCall => "direct call",
            Strategy::IndirectCall => "indirect call",
            Strategy::Jump => "jump",
            Strategy::Cps => "CPS",
            Strategy::Segments => "segments",
            Strategy::Dynamic => "dynamic",
        }
    }
}

#[derive(Clone, Debug)]
pub struct ClauseReport {
    pub operation: Name,
    pub span: Span,
    pub strategies: BTreeSet<Strategy>,
    pub reasons: Vec<&'static str>,
    /// Why its effect is dynamic, if it is.
    pub dynamic: Option<DynamicEffect>,
}

/// Why a clause captures its continuation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Capture {
    NotInTailPosition,
    MayLookUp,
    Reentered,
    Shallow,
}

/// Why a prompt cannot be converted to CPS.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Obstacle {
    Dynamic,
    Reentrant,
    State,
    Handler,
    SharedCode,
}

#[derive(Default)]
struct Notes {
    operation: Name,
    dynamic: Option<usize>,
    in_place: bool,
    exits: bool,
    capture: Option<Capture>,
    obstacle: Option<Obstacle>,
    /// For a shallow clause that was made deep: the clause whose place its shifts have.
    deepened: Option<Span>,
}

/// What the passes have noted, by the place of the clause.
#[derive(Default)]
pub struct Report {
    clauses: BTreeMap<Span, Notes>,
}

impl Report {
    fn notes(&mut self, clause: Span) -> &mut Notes {
        self.clauses.entry(clause).or_default()
    }

    pub(crate) fn add_clause(&mut self, clause: Span, operation: Name) {
        self.notes(clause).operation = operation;
    }

    pub(crate) fn add_deepened(&mut self, clause: Span, operation: Name, shifts: Span) {
        let notes = self.notes(clause);
        (notes.operation, notes.capture) = (operation, Some(Capture::Shallow));
        notes.deepened = Some(shifts);
    }

    pub(crate) fn note_dynamic(&mut self, clause: Span, effect: usize) {
        self.notes(clause).dynamic = Some(effect);
    }

    pub(crate) fn note_in_place(&mut self, clause: Span) {
        self.notes(clause).in_place = true;
    }

    pub(crate) fn note_exit(&mut self, clause: Span) {
        self.notes(clause).exits = true;
    }

    pub(crate) fn note_capture(&mut self, clause: Span, capture: Capture) {
        self.notes(clause).capture = Some(capture);
    }

    pub(crate) fn note_conversion(&mut self, clause: Span, verdict: Result<(), Obstacle>) {
        let notes = self.notes(clause);
        notes.obstacle = verdict.err().or(notes.obstacle);
    }

    /// Completes the notes with what is left of each clause in the finished program.
    pub(crate) fn clauses(&self, program: &Program) -> Vec<ClauseReport> {
        let escaping = program.body.escaping_vars();
        let mut remains = BTreeSet::new();
        program.body.visit(&mut |term| match term {
            Term::Def(group, _) => {
                for function in
                    group.functions.iter().filter(|f| program.tables.info(f.name).is_capability)
                {
                    let is_boxed = escaping.contains(&function.name);
                    remains.insert((
                        function.span,
                        if is_boxed { Strategy::IndirectCall } else { Strategy::DirectCall },
                    ));
                }
            }
            Term::Let(_, op, _) if matches!(op.kind, OpKind::Shift { .. }) => {
                remains.insert((op.span, Strategy::Segments));
            }
            _ => {}
        });
        let report = |(&span, notes): (&Span, &Notes)| {
            let at = notes.deepened.unwrap_or(span);
            let left = remains.range((at, Strategy::Inlined)..=(at, Strategy::Dynamic));
            let strategies = left.map(|&(_, strategy)| strategy).collect();
            notes.report(span, strategies, self.clauses[&at].obstacle, &program.tables)
        };
        self.clauses.iter().map(report).collect()
    }
}

impl Notes {
    fn report(
        &self,
        span: Span,
        mut strategies: BTreeSet<Strategy>,
        obstacle: Option<Obstacle>,
        tables: &Tables,
    ) -> ClauseReport {
        let on_segments = strategies.contains(&Strategy::Segments);
        let mut reasons = Vec::new();
        if strategies.contains(&Strategy::IndirectCall) && self.dynamic.is_none() {
            reasons
                .push("the operation is performed in code that is not specialised to this handler");
        } else if strategies.contains(&Strategy::DirectCall) {
            reasons.push("the clause was not inlined at every operation");
        }
        let is_called = strategies.iter().any(|&strategy| strategy < Strategy::Jump);
        let found = [
            (self.in_place && !is_called, Strategy::Inlined),
            (self.exits && self.capture != Some(Capture::Shallow), Strategy::Jump),
            (self.capture.is_some() && !on_segments, Strategy::Cps),
            (self.dynamic.is_some(), Strategy::Dynamic),
        ];
        strategies
            .extend(found.into_iter().filter(|(holds, _)| *holds).map(|(_, strategy)| strategy));
        reasons.extend(self.capture.map(|capture| match capture {
            Capture::NotInTailPosition => {
                "it uses its resumption other than by one call in tail position"
            }
            Capture::MayLookUp => "it may perform a dynamic effect, so it cannot run in place",
            Capture::Reentered => "a stored resumption may run inside itself, under this handler",
            Capture::Shallow => "the handler is shallow",
        }));
        reasons.extend(obstacle.filter(|_| on_segments).map(|obstacle| match obstacle {
            Obstacle::Dynamic => "the handler of a dynamic effect needs a segment for its mark",
            Obstacle::Reentrant => "the handler can run inside itself, with closures passed inward",
            Obstacle::State => {
                "a region, a `finally`, or a variable that is recursive or holds functions is in the way"
            }
            Obstacle::Handler => "a handler on segments lies between operation and handler",
            Obstacle::SharedCode => {
                "the code that performs the operation also runs outside the handler"
            }
        }));
        let dynamic = self.dynamic.map(|effect| tables.dynamic_effects[effect].clone());
        ClauseReport { operation: self.operation.clone(), span, strategies, reasons, dynamic }
    }
}
