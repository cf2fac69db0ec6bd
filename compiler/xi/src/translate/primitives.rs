//! Calls of `extern` definitions.

use super::facts::impossible_result;
use super::values::{Code, Known, Value};
use super::{Translator, enter};
use crate::*;
use effc_met::{CEntry, DataId, Definition, GlobalId, Primitive, RuntimeFunction, Type};
use effc_source::Span;
use std::rc::Rc;

/// An instance of an `extern` definition.
pub struct Foreign {
    primitive: Primitive,
    instance: Vec<Rep>,
    /// For each parameter, whether it is declared as `1`, and so is not passed.
    is_unit: Vec<bool>,
    /// For each parameter, what C is given for it if it is a callback.
    callbacks: Vec<Option<CEntry>>,
    never_returns: bool,
    /// Where it is mentioned, which is the place that its failures name.
    span: Span,
}

impl Translator<'_> {
    pub(super) fn foreign(&mut self, id: GlobalId, instance: &[Rep], span: Span) -> Value {
        let global = &self.source[id];
        let Definition::Primitive(primitive) = &global.definition else {
            unreachable!("the global is extern")
        };
        let (variables, mut result) = match global.ty.guarded() {
            Type::Forall(variables, inner) => (&variables[..], inner.guarded()),
            other => (&[][..], other),
        };
        if instance.len() < variables.len() {
            return self.foreign_instances(id, variables.len(), span);
        }
        let (mut parameters, mut callbacks) = (Vec::new(), Vec::new());
        while let Type::Fun(parameter, rest) = result {
            let entry = CEntry::new(global.name.clone(), parameter, false).ok();
            callbacks.push(entry.filter(|_| matches!(primitive, Primitive::C(_))));
            parameters.push(parameter.guarded());
            result = rest.guarded();
        }
        self.assume(variables, instance);
        let foreign = Foreign {
            primitive: primitive.clone(),
            instance: instance.to_vec(),
            is_unit: parameters
                .iter()
                .map(|ty| matches!(ty, Type::Data(DataId::UNIT, _)))
                .collect(),
            callbacks,
            never_returns: impossible_result(variables, &parameters, result).is_some(),
            span,
        };
        let known = Known {
            name: global.name.clone(),
            code: Code::Foreign(foreign),
            layers: parameters.iter().map(|parameter| vec![self.rep(parameter)]).collect(),
            result: self.rep(result),
        };
        self.settle(Rc::new(known).into(), span)
    }

    fn foreign_instances(&mut self, global: GlobalId, variables: usize, span: Span) -> Value {
        let instances = self.facts.instances(variables);
        let field = |instance: &[Rep]| {
            let value = self.foreign(global, instance, span);
            self.reify(value, span)
        };
        let fields = instances.into_iter().map(field).collect();
        self.tuple(fields, span).into()
    }

    pub(super) fn call_foreign(
        &mut self,
        foreign: &Foreign,
        mut arguments: Vec<Atom>,
        result: Rep,
    ) -> Atom {
        let Foreign { ref primitive, ref is_unit, span, .. } = *foreign;
        for (argument, callback) in arguments.iter_mut().zip(&foreign.callbacks) {
            if let Some(entry) = callback {
                *argument = self.callback(entry, *argument);
            }
        }
        let passed = arguments.into_iter().zip(is_unit).filter(|(_, is_unit)| !**is_unit);
        let arguments: Vec<Atom> = passed.map(|(argument, _)| argument).collect();
        let instance = match primitive {
            Primitive::Finally => return self.finally(arguments[0], arguments[1], result, span),
            Primitive::Runtime(_) => foreign.instance.clone(),
            _ => Vec::new(),
        };
        let op = Op::new(OpKind::Primitive(primitive.clone(), instance), arguments, span);
        let result = self.emit(op, result);
        if foreign.never_returns { self.stop() } else { result }
    }

    pub(super) fn runtime_call(
        &mut self,
        name: &str,
        arguments: Vec<Atom>,
        result: Rep,
        span: Span,
    ) -> Atom {
        let function = RuntimeFunction { name: name.into(), consumes_first: false, located: false };
        let kind = OpKind::Primitive(Primitive::Runtime(function), Vec::new());
        self.emit(Op::new(kind, arguments, span), result)
    }

    fn finally(&mut self, body: Atom, finaliser: Atom, result: Rep, span: Span) -> Atom {
        let run = self.closure("finaliser", Vec::new(), Rep::Tag, span, |this| {
            let call = this.tables.tail(Op::call(finaliser, [Atom::UNIT], span), &[Rep::Tag]);
            this.emit(enter(call, span), Rep::Tag)
        });
        let body = self.tables.tail(Op::call(body, [Atom::UNIT], span), &[result]);
        let blocks = vec![Block { parameters: Vec::new(), body }];
        self.emit(Op { blocks, ..Op::new(OpKind::Guard, vec![run], span) }, result)
    }
}
