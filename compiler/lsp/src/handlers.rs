//! From a `do` to the clauses that may handle it.
//!
//! The search goes outward through handlers and masks. At a box it goes on from wherever the box is
//! opened, if the box is a global, is bound by `let` or is passed to a global. Anywhere else it is
//! lost from sight, and gives no clause.

use crate::Snapshot;
use crate::snapshot::covers;
use effc_met::*;
use effc_source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// A mask in a recursive function would let the search pass handlers without end.
const MOST_SKIPPED: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Global(GlobalId),
    Local(LocalId),
}

enum Lock<'p> {
    Handler(&'p Handler),
    Mask(&'p [EffectId]),
    Box(&'p Modality, Option<Holder>),
}

/// The innermost lock around a place, as an index of [`Flow::locks`].
type Site = Option<usize>;

#[derive(Default)]
struct Flow<'p> {
    /// Each with the site around it.
    locks: Vec<(Lock<'p>, Site)>,
    uses: FxHashMap<Holder, Vec<Site>>,
    /// The variables to which a value is passed on as it is.
    copies: FxHashMap<Holder, Vec<LocalId>>,
    named: Vec<(LocalId, &'p Handler)>,
    operations: Vec<(&'p Term, Site)>,
}

pub fn reached_from(snapshot: &Snapshot, cursor: Span) -> BTreeSet<Span> {
    let (program, mut flow) = (&snapshot.program, Flow::default());
    for (at, global) in program.globals.iter().enumerate() {
        if let Definition::Term(term) = &global.definition {
            flow.visit(program, term, None, Some(Holder::Global(GlobalId::new(at))));
        }
    }
    let innermost = flow.operations.iter().rfind(|(term, _)| covers(term.span, cursor));
    let Some(&(Term { kind: TermKind::Do { capability, op, .. }, .. }, site)) = innermost else {
        return BTreeSet::new();
    };
    let handlers = match capability {
        Some(capability) => flow.of_capability(capability),
        None => flow.around(site, program[*op].effect),
    };
    let clauses = handlers.into_iter().flat_map(|handler| &handler.clauses);
    clauses.filter(|clause| clause.op == *op).map(|clause| clause.span).collect()
}

fn binder(pattern: &Pattern) -> Option<Holder> {
    match &pattern.kind {
        PatternKind::Bind(local) => Some(Holder::Local(*local)),
        PatternKind::Mod(inner) => binder(inner),
        _ => None,
    }
}

/// What a call or a use starts with, and how many arguments that has been given.
fn head(term: &Term) -> Option<(Holder, usize)> {
    match &term.kind {
        TermKind::Global(id) => Some((Holder::Global(*id), 0)),
        TermKind::Local(id) => Some((Holder::Local(*id), 0)),
        TermKind::Unbox(inner) | TermKind::TypeApply(inner, _) | TermKind::Mod(inner) => {
            head(inner)
        }
        TermKind::Apply(function, _) => head(function).map(|(holder, count)| (holder, count + 1)),
        _ => None,
    }
}

/// The parameter to which the next argument of a global goes.
fn next_parameter(program: &Program, function: &Term) -> Option<Holder> {
    let (Holder::Global(global), mut given) = head(function)? else { return None };
    let Definition::Term(term) = &program[global].definition else { return None };
    let mut term = term;
    loop {
        term = match &term.kind {
            TermKind::Mod(inner) | TermKind::TypeLambda(_, inner) => inner,
            TermKind::Lambda(parameter, _) if given == 0 => return binder(parameter),
            TermKind::Lambda(_, body) => {
                given -= 1;
                body
            }
            _ => return None,
        };
    }
}

impl<'p> Flow<'p> {
    fn lock(&mut self, lock: Lock<'p>, site: Site) -> Site {
        self.locks.push((lock, site));
        Some(self.locks.len() - 1)
    }

    /// `holder` gets the value of the term.
    fn visit(&mut self, program: &'p Program, term: &'p Term, site: Site, holder: Option<Holder>) {
        match &term.kind {
            TermKind::Global(_) | TermKind::Local(_) => self.note_use(term, site, holder),
            TermKind::Unbox(inner) => self.visit(program, inner, site, None),
            TermKind::TypeLambda(_, inner) | TermKind::TypeApply(inner, _) => {
                self.visit(program, inner, site, holder)
            }
            TermKind::Mod(inner) => {
                let Type::Modal(modality, _) = term.ty.unmarked() else { return };
                let inside = self.lock(Lock::Box(modality, holder), site);
                self.visit(program, inner, inside, None);
            }
            TermKind::Mask(effects, body) => {
                let inside = self.lock(Lock::Mask(effects), site);
                self.visit(program, body, inside, None);
            }
            TermKind::Apply(function, argument) => {
                self.visit(program, function, site, None);
                self.visit(program, argument, site, next_parameter(program, function));
            }
            TermKind::Let(pattern, value, body) => {
                self.visit(program, value, site, binder(pattern));
                self.visit(program, body, site, holder);
            }
            TermKind::LetRec(bindings, body) => {
                bindings
                    .iter()
                    .for_each(|(it, value)| self.visit(program, value, site, binder(it)));
                self.visit(program, body, site, holder);
            }
            TermKind::Case(scrutinees, arms) => {
                for Arm { patterns, guard, body } in arms {
                    guard.iter().for_each(|guard| self.visit(program, guard, site, None));
                    self.visit(program, body, site, holder);
                    let named = scrutinees
                        .iter()
                        .zip(patterns)
                        .filter(|(it, _)| head(it).is_some_and(|(_, given)| given == 0));
                    named.for_each(|(it, pattern)| self.note_copy(it, binder(pattern)));
                }
                let computed =
                    scrutinees.iter().filter(|it| head(it).is_none_or(|(_, given)| given > 0));
                computed.for_each(|it| self.visit(program, it, site, None));
            }
            TermKind::Handle(handler) => self.visit_handler(program, handler, site),
            kind => {
                if matches!(kind, TermKind::Do { .. }) {
                    self.operations.push((term, site));
                }
                term.for_each_subterm(|part| self.visit(program, part, site, None));
            }
        }
    }

    fn visit_handler(&mut self, program: &'p Program, handler: &'p Handler, site: Site) {
        let inside = match handler.kind {
            HandlerKind::Named(capability) => {
                self.named.push((capability, handler));
                site
            }
            HandlerKind::Deep | HandlerKind::Shallow => self.lock(Lock::Handler(handler), site),
        };
        self.visit(program, &handler.body, inside, None);
        let clauses = handler.clauses.iter().map(|clause| &clause.body);
        clauses.chain([&handler.on_return]).for_each(|it| self.visit(program, it, site, None));
    }

    /// A box that is passed on closed runs where its next holder opens it.
    fn note_use(&mut self, variable: &Term, site: Site, holder: Option<Holder>) {
        self.note_copy(variable, holder);
        let is_closed = holder.is_some() && matches!(variable.ty.unmarked(), Type::Modal(..));
        if let Some((used, _)) = head(variable).filter(|_| !is_closed) {
            self.uses.entry(used).or_default().push(site);
        }
    }

    fn note_copy(&mut self, variable: &Term, holder: Option<Holder>) {
        if let (Some((from, _)), Some(Holder::Local(to))) = (head(variable), holder) {
            self.copies.entry(from).or_default().push(to);
        }
    }

    /// The holder, and those to which its value is passed on.
    fn holders(&self, first: Holder) -> FxHashSet<Holder> {
        let (mut seen, mut pending) = (FxHashSet::from_iter([first]), vec![first]);
        while let Some(holder) = pending.pop() {
            let next = self.copies.get(&holder).into_iter().flatten().map(|&it| Holder::Local(it));
            pending.extend(next.filter(|&it| seen.insert(it)));
        }
        seen
    }

    fn of_capability(&self, capability: &Term) -> Vec<&'p Handler> {
        let Some((used, 0)) = head(capability) else { return Vec::new() };
        let reaching =
            self.named.iter().filter(|(it, _)| self.holders(Holder::Local(*it)).contains(&used));
        reaching.map(|&(_, handler)| handler).collect()
    }

    fn around(&self, site: Site, effect: EffectId) -> Vec<&'p Handler> {
        let added = |labels: &[Label]| labels.iter().filter(|it| it.effect == effect).count();
        let hidden = |masked: &[EffectId]| masked.iter().filter(|&&it| it == effect).count();
        let (mut found, mut seen, mut pending) =
            (Vec::new(), FxHashSet::default(), vec![(site, 0)]);
        while let Some((site, skipped)) = pending.pop() {
            let is_new = |&at: &usize| skipped <= MOST_SKIPPED && seen.insert((at, skipped));
            let Some((lock, outer)) = site.filter(is_new).map(|at| &self.locks[at]) else {
                continue;
            };
            match lock {
                Lock::Handler(handler) => match skipped.checked_sub(added(&handler.labels)) {
                    Some(skipped) => pending.push((*outer, skipped)),
                    None => found.push(*handler),
                },
                Lock::Mask(masked) => pending.push((*outer, skipped + hidden(masked))),
                Lock::Box(Modality::Relative { masked, added: own }, _)
                    if added(own) <= skipped =>
                {
                    pending.push((*outer, skipped - added(own) + hidden(masked)));
                }
                Lock::Box(_, holder) => {
                    let holders = holder.iter().flat_map(|&it| self.holders(it));
                    let sites = holders.filter_map(|it| self.uses.get(&it)).flatten();
                    pending.extend(sites.map(|&site| (site, skipped)));
                }
            }
        }
        found
    }
}
