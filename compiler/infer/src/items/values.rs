//! Top-level values and functions.
//!
//! One without a signature is inferred when it is first used. The definitions under way form the
//! stack of Tarjan's algorithm, so those that need each other are generalised together.

use crate::Elaborator;
use crate::names::Entity;
use crate::terms::{Alternative, Site, build};
use crate::types::quantified;
use effc_met::*;
use effc_source::Span;
use effc_syntax::ast;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Inference {
    stack: Vec<Member>,
    positions: FxHashMap<GlobalId, usize>,
    /// The lowest position in the stack that the current definition has reached.
    lowest_reached: usize,
    /// Each use of a member of the stack, by its position.
    uses: Vec<(usize, Site)>,
    /// The definition being elaborated.
    current: Option<GlobalId>,
}

/// A definition whose type is being inferred.
struct Member {
    global: GlobalId,
    ty: Type,
    /// Its effects; the row grows as its body needs.
    effects: Row,
    /// Stands for it in its group, where the type arguments are not known yet.
    alias: LocalId,
    term: Term,
}

impl Elaborator<'_> {
    pub(super) fn define_value(&mut self, global: GlobalId, value: &ast::Value) {
        if value.signature.is_none() {
            return self.infer_global(global);
        }
        self.define_typed(global, |this, ty| {
            this.check_definition(Alternative::of_clauses(&value.clauses), ty, value.name.span)
        });
    }

    /// Elaborates a global whose type is known.
    pub(super) fn define_typed(
        &mut self,
        global: GlobalId,
        body: impl FnOnce(&mut Self, &Type) -> Term,
    ) {
        let (failures, ty) = (self.failures, self.program[global].ty.clone());
        let term = self.at_top_level(global, Row::default(), |this| {
            let start = this.deferred.position();
            let term = body(this, &ty);
            this.solve_all(start);
            term
        });
        self.store(global, term, failures);
    }

    /// Sets aside the definition under way while `body` elaborates another.
    fn at_top_level<T>(
        &mut self,
        global: GlobalId,
        effects: Row,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let scope = std::mem::take(&mut self.scope);
        let site = std::mem::replace(&mut self.site, Site::top_level(effects));
        let current = self.inference.current.replace(global);
        let result = body(self);
        (self.scope, self.site, self.inference.current) = (scope, site, current);
        result
    }

    /// Stores the finished term, unless an error has been met since the count was `failures`.
    fn store(&mut self, global: GlobalId, mut term: Term, failures: usize) {
        if self.failures == failures {
            self.finalise(&mut term);
        }
        self.unknowns.finished.take();
        self.report_overflow(self.program[global].span);
        if self.failures == failures {
            self.program[global].definition = Definition::Term(term);
        }
    }

    /// The type of a global; `None` while it is being inferred.
    pub(crate) fn global_type(&mut self, global: GlobalId) -> Option<Type> {
        self.infer_global(global);
        self.position_in_stack(global).is_none().then(|| self.program[global].ty.clone())
    }

    fn position_in_stack(&self, global: GlobalId) -> Option<usize> {
        self.inference.positions.get(&global).copied()
    }

    /// A global, in the `[]` that it is under if its type needs that.
    pub(crate) fn use_global(&mut self, global: GlobalId, span: Span) -> Term {
        if self.inference.current != Some(global) {
            self.names.mark_used(Entity::Global(global));
        }
        self.infer_global(global);
        if let Some(position) = self.position_in_stack(global) {
            let Inference { stack, lowest_reached, uses, .. } = &mut self.inference;
            *lowest_reached = position.min(*lowest_reached);
            uses.push((position, self.site.clone()));
            return build::local(stack[position].alias, stack[position].ty.clone(), span);
        }
        let term =
            Term { kind: TermKind::Global(global), ty: self.program[global].ty.clone(), span };
        if term.ty.is_absolute(&self.program) { term } else { build::boxed(Modality::PURE, term) }
    }

    fn infer_global(&mut self, global: GlobalId) {
        let Some(value) = self.uninferred.remove(&global) else { return };
        let (position, failures) = (self.inference.stack.len(), self.failures);
        let outer_reach = std::mem::replace(&mut self.inference.lowest_reached, position);
        self.at_top_level(global, Row::default(), |this| {
            let (start, first_use) = (this.deferred.position(), this.inference.uses.len());
            this.infer_member(global, value);
            if this.inference.lowest_reached == position {
                this.solve_group(start, first_use);
                this.inference.uses.truncate(first_use);
                this.finish_group(position, failures);
            }
        });
        self.inference.lowest_reached = self.inference.lowest_reached.min(outer_reach);
    }

    fn infer_member(&mut self, global: GlobalId, value: &ast::Value) {
        self.program.inferred.push(global);
        let (first, span) = (&value.clauses[0], value.name.span);
        let (position, ty) = (self.inference.stack.len(), self.fresh());
        let effects = self.fresh_of_kind(Kind::Effect).to_row();
        self.site = Site::top_level(effects.clone());
        let alias = self.new_local(value.name.text.clone(), span);
        let term = build::error(span);
        let member = Member { global, ty: ty.clone(), effects: effects.clone(), alias, term };
        self.inference.positions.insert(global, position);
        self.inference.stack.push(member);
        // Only a value can be put under a modality.
        if first.parameters.is_empty() && !self.is_value(&first.body) {
            self.close_row(&effects);
        }
        self.inference.stack[position].term =
            self.function(Alternative::of_clauses(&value.clauses), &ty, span);
    }

    /// Solves what is left open, and gives each caller in the group the effects of its callees.
    fn solve_group(&mut self, start: usize, first_use: usize) {
        let uses = self.inference.uses.split_off(first_use);
        // A call under a mask can ask for one more handler in every round.
        for _ in 0..=uses.len() {
            let before = self.count_effects(&uses);
            for (position, site) in &uses {
                let needed = self.unknowns.flatten(&self.inference.stack[*position].effects);
                self.at(site, |this| this.require_labels(needed.labels));
            }
            if self.count_effects(&uses) == before {
                break;
            }
        }
        self.solve_all(start);
    }

    fn count_effects(&self, uses: &[(usize, Site)]) -> usize {
        let rows = uses.iter().map(|(position, _)| &self.inference.stack[*position].effects);
        rows.map(|row| self.unknowns.flatten(row).labels.len()).sum()
    }

    fn finish_group(&mut self, position: usize, failures: usize) {
        let mut members = self.inference.stack.split_off(position);
        let open: Vec<Meta> = members.iter().flat_map(|it| self.unknowns_in(&it.ty)).collect();
        for member in &mut members {
            self.inference.positions.remove(&member.global);
            self.box_with_effects(member, &open);
        }
        self.site.level -= 1;
        let types: Vec<Type> = members.iter().map(|member| member.term.ty.clone()).collect();
        let variables = self.generalise(&types);
        for member in &members {
            let ty = self.unknowns.finish(&member.term.ty);
            let span = member.term.span;
            let scheme = quantified(&variables, ty.clone());
            self.report_overflow(self.program[member.global].span);
            self.program[member.global].ty =
                if self.failures > failures { Type::Error } else { scheme.clone() };
            let global = Term { kind: TermKind::Global(member.global), ty: scheme, span };
            let mut instance = build::type_apply(global, self.as_arguments(&variables), ty);
            if member.ty != member.term.ty {
                instance = build::unbox(instance, member.ty.clone());
            }
            self.deferred.aliases.insert(member.alias, instance);
        }
        for Member { global, term, .. } in members {
            self.store(global, build::type_lambda(&variables, term), failures);
        }
    }

    /// Puts a definition under the effects that it has been found to need. Their row stays open only
    /// if its tail is among the unknowns `open`, and a local effect is never in it.
    fn box_with_effects(&mut self, member: &mut Member, open: &[Meta]) {
        let Row { mut labels, tail } = self.unknowns.flatten(&member.effects);
        labels.retain(|label| !self.declarations.local_effects.contains(&label.effect));
        let tail = tail.filter(|tail| match tail.variable {
            RowVariable::Meta(meta) => open.contains(&meta),
            RowVariable::Var(_) => true,
        });
        if tail.is_none() {
            self.close_row(&member.effects);
        }
        let module = self.names.current();
        if module.is_main && &*self.program[member.global].name == module.entry_name() {
            // What `main` leaves unhandled is best reported where it is performed.
            labels.retain(|label| label.effect == EffectId::IO);
        }
        let mut term = std::mem::replace(&mut member.term, build::error(Span::default()));
        term.ty = member.ty.clone();
        member.term = match (&labels[..], &tail) {
            ([], None) => term,
            _ => build::boxed(Modality::Absolute(Row { labels, tail }), term),
        };
    }
}
