//! The functions that C calls. Each is a closure that takes all its arguments at once and runs
//! under an `enter`, so that it is direct and no pass has a reason to change its convention.

use super::values::Value;
use super::{Translator, enter};
use crate::*;
use effc_met::{CEntry, CType, Primitive};
use effc_source::Span;

impl Translator<'_> {
    pub(super) fn exports(&mut self) {
        for export in &self.source.exports {
            let span = self.source[export.global].span;
            self.c_entry(export.entry.clone(), span, |this| this.global(export.global, span));
        }
    }

    /// The address of a C function for this one place. It has no span, so backtraces leave it out.
    pub(super) fn callback(&mut self, entry: &CEntry, function: Atom) -> Atom {
        let symbol = format!("callback.{}", self.tables.vars.len()).into();
        self.c_entry(CEntry { symbol, ..entry.clone() }, Span::default(), |_| function.into())
    }

    fn c_entry(
        &mut self,
        entry: CEntry,
        span: Span,
        function: impl FnOnce(&mut Self) -> Value,
    ) -> Atom {
        let parameters: Vec<Var> =
            entry.passed().map(|ty| self.tables.fresh("", rep_of(ty))).collect();
        let result = rep_of(entry.result);
        let mut passed = atoms(&parameters).into_iter();
        let body = self.block(|this| {
            let mut value = function(this);
            for (position, &ty) in (1..).zip(&entry.parameters) {
                let argument = if ty == CType::Void { None } else { passed.next() };
                let rep = if position == entry.parameters.len() { result } else { Rep::Ref };
                value = this.apply(value, vec![argument.unwrap_or(Atom::UNIT)], rep, span);
            }
            Term::Return(vec![this.reify(value, span)])
        });
        let closure = self.closure("from-c", parameters, result, span, |this| {
            this.emit(enter(body, span), result)
        });
        let kind = OpKind::Primitive(Primitive::Entry(entry), Vec::new());
        self.emit(Op::new(kind, vec![closure], span), Rep::Int)
    }
}

fn rep_of(ty: CType) -> Rep {
    match ty {
        CType::Int | CType::NarrowInt | CType::Callback => Rep::Int,
        CType::Float => Rep::Float,
        CType::Void | CType::Bool | CType::NarrowTruth | CType::Char => Rep::Tag,
        CType::String | CType::Bytes | CType::Ints | CType::Floats => Rep::Ref,
    }
}
