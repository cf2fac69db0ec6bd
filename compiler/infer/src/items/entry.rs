//! What a program runs: its entry and its tests.

use crate::Elaborator;
use crate::names::Entity;
use crate::terms::build;
use crate::types::unit;
use effc_met::*;
use effc_source::{Diagnostic, Span};
use effc_syntax::ast::{Expr, Ident};

/// `IO`
fn io_row() -> Row {
    Row::closed(vec![Label { effect: EffectId::IO, arguments: Vec::new() }])
}

impl Elaborator<'_> {
    /// Defines a global of type `[IO](1 -> 1)`.
    fn define_action(
        &mut self,
        name: Name,
        span: Span,
        body: impl FnOnce(&mut Self) -> Term,
    ) -> GlobalId {
        let modality = Modality::Absolute(io_row());
        let ty = Type::modal(modality.clone(), Type::function(unit(), unit()));
        let global = self.new_global(name, ty, span);
        self.define_typed(global, |this, _| {
            this.boxed(&modality, |this| build::lambda(build::wildcard(unit(), span), body(this)))
        });
        global
    }

    pub(super) fn define_test(&mut self, name: &Ident, body: &Expr) {
        let global_name = format!("test {:?}", name.text).into();
        let global = self.define_action(global_name, name.span, |this| this.check(body, &unit()));
        if self.names.current().is_main {
            self.program.tests.push(Test { name: name.text.clone(), global });
        }
    }

    pub(super) fn define_entry(&mut self) {
        let module = self.names.current();
        let Some(main) = module.global(module.entry_name()) else { return };
        self.names.mark_used(Entity::Global(main));
        let span = self.program[main].span;
        let entry = self.define_action("%entry".into(), span, |this| this.run_main(main, span));
        self.program.entry = Some(entry);
    }

    /// `println (show (main ()))`, or just the call if its result is `1`.
    fn run_main(&mut self, main: GlobalId, span: Span) -> Term {
        let function = self.use_global(main, span);
        let function = self.supply_implicits(function);
        let function = self.eliminate(function);
        let result = self.fresh();
        if !self.unify(&function.ty, &Type::function(unit(), result.clone())) {
            let ty = self.show(&self.program[main].ty);
            let message = format!("`main` must have a type `{{A}}` or `[IO]{{A}}`, but has `{ty}`");
            let diagnostic = Diagnostic::error("type-mismatch", span, message);
            self.report(diagnostic.hint("define it as `main! = ...`"));
            return build::error(span);
        }
        let call = build::apply(function, build::unit_value(span), result, span);
        if matches!(self.unknowns.guarded(&call.ty), Type::Meta(_) | Type::Data(DataId::UNIT, _)) {
            return self.coerce(call, &unit());
        }
        let text = self.call_prelude("show", vec![call], span);
        self.call_prelude("println", vec![text], span)
    }
}
