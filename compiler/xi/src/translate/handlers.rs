//! Handlers, operations and masks.

use super::Translator;
use super::builder::Exit;
use super::facts::{instance_variables, never_returns};
use crate::*;
use effc_met::{self as met, EffectId, HandlerKind, OpId, PatternKind, Type};
use effc_source::Span;

impl<'a> Translator<'a> {
    pub(super) fn perform(
        &mut self,
        capability: Option<&'a met::Term>,
        op: OpId,
        type_arguments: &[Type],
        argument: &'a met::Term,
        whole: &met::Term,
    ) -> Atom {
        let (operation, span) = (&self.source[op], whole.span);
        let named = capability.map(|capability| self.atom(capability));
        let argument = self.atom(argument);
        let reps = self.instance(type_arguments, span);
        let wanted =
            (op, instance_variables(operation).map(|position| reps[position]).collect::<Vec<_>>());
        self.learnt.perform(op, &wanted.1);
        let blocks = self.facts.blocks(self.source, operation.effect);
        let Some(position) = blocks.iter().position(|block| *block == wanted) else {
            return Atom::Undefined;
        };
        let block = match (named, self.facts.dynamic(operation.effect)) {
            (Some(named), _) => {
                let blocks = self.fresh_capability(operation.effect);
                self.untuple(named, blocks, position)
            }
            (None, Some(effect)) => {
                let lookup = OpKind::Lookup { effect, operation: position };
                self.emit(Op::new(lookup, Vec::new(), span), Rep::Ref)
            }
            // Only an effect that is about to become dynamic can lack a capability.
            (None, None) => (self.capabilities.nearest(operation.effect))
                .map_or(Atom::Undefined, |blocks| Atom::Var(blocks[position])),
        };
        let call = Op::call(block, [argument], span);
        if never_returns(operation).is_some() {
            self.emit(call, Rep::Ref);
            return self.stop();
        }
        self.emit(call, self.rep(&whole.ty))
    }

    pub(super) fn mask_marks(&self, masked: &[EffectId]) -> Vec<(usize, Mark)> {
        let mut effects: Vec<usize> =
            masked.iter().filter_map(|&e| self.facts.dynamic(e)).collect();
        effects.sort();
        effects.chunk_by(usize::eq).map(|same| (same[0], Mark::Masks(same.len()))).collect()
    }

    pub(super) fn masked<T>(
        &mut self,
        masked: &[EffectId],
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.capabilities.clone();
        self.mask(masked);
        let result = inside(self);
        self.capabilities = outer;
        result
    }

    pub(super) fn mask_term(
        &mut self,
        masked: &[EffectId],
        body: &'a met::Term,
        rep: Rep,
        span: Span,
    ) -> Atom {
        let marks = self.mask_marks(masked);
        if marks.is_empty() {
            return self.masked(masked, |this| this.atom(body));
        }
        let body =
            Block { parameters: Vec::new(), body: self.masked(masked, |this| this.body(body)) };
        let op = Op {
            kind: OpKind::Prompt(Place::Frame, marks),
            arguments: vec![Atom::Int(0), Atom::UNIT],
            blocks: vec![body, Block::identity(&mut self.tables, rep)],
            span,
        };
        self.emit(op, rep)
    }

    pub(super) fn handle(&mut self, handler: &'a met::Handler, rep: Rep, span: Span) -> Atom {
        let outer = self.capabilities.clone();
        let shallow = handler.kind == HandlerKind::Shallow;
        let (mut parameters, mut marks) = (Vec::new(), Vec::new());
        for effect in handler.labels.iter().map(|label| label.effect) {
            let blocks = self.fresh_capability(effect);
            match (handler.kind, self.facts.dynamic(effect)) {
                (HandlerKind::Named(_), _) => {}
                (_, Some(dynamic)) => marks.push((dynamic, Mark::Handles(parameters.len()))),
                (_, None) => self.capabilities.push(effect, Some(blocks[..].into())),
            }
            if shallow {
                self.learnt.make_dynamic(effect, "it has a shallow handler", span);
            }
            parameters.extend(blocks);
        }
        let body = self.block(|this| {
            if let HandlerKind::Named(local) = handler.kind {
                let capability = this.tuple(atoms(&parameters), span);
                this.bind_local(local, capability);
            }
            this.tail(&handler.body, Exit::Return)
        });
        let mut blocks = vec![Block { parameters, body }, self.return_clause(handler, outer)];
        let mut clauses = Vec::new();
        for label in &handler.labels {
            for (op, instance) in self.facts.blocks(self.source, label.effect) {
                let clause = handler.clauses.iter().find(|clause| clause.op == op);
                let clause = clause.expect("a handler has a clause for each operation");
                blocks.push(self.clause(clause, &instance));
                let Type::Fun(resumed_with, _) = clause.resumption.ty.guarded() else {
                    unreachable!("a resumption is a function")
                };
                clauses
                    .push(ClauseInfo { resumed_with: self.rep(resumed_with), span: clause.span });
            }
        }
        let kind = OpKind::Handle(Box::new(Handler { shallow, marks, clauses }));
        self.emit(Op { kind, arguments: Vec::new(), blocks, span }, rep)
    }

    /// The result is not boxed, but is bound as closed over the capabilities of the body. If it
    /// is a function that is used again, that makes the handled effects dynamic.
    fn return_clause(&mut self, handler: &'a met::Handler, outer: super::Capabilities) -> Block {
        let pattern = match (&handler.result.kind, handler.kind) {
            (PatternKind::Mod(inner), HandlerKind::Deep | HandlerKind::Shallow) => inner,
            _ => &handler.result,
        };
        let mut parameters = Vec::new();
        let body = self.block(|this| {
            parameters.push(this.parameter(pattern));
            this.capabilities = outer;
            this.tail(&handler.on_return, Exit::Return)
        });
        Block { parameters, body }
    }

    fn clause(&mut self, clause: &'a met::Clause, instance: &[Rep]) -> Block {
        let variables = instance_variables(&self.source[clause.op]);
        let variables: Vec<_> =
            variables.map(|position| clause.type_parameters[position]).collect();
        self.assume(&variables, instance);
        let mut parameters = Vec::new();
        let body = self.block(|this| {
            parameters =
                vec![this.parameter(&clause.parameter), this.parameter(&clause.resumption)];
            this.tail(&clause.body, Exit::Return)
        });
        Block { parameters, body }
    }
}
