//! Values that are known during translation, so that a saturated call builds no closure.

use super::Translator;
use super::primitives::Foreign;
use crate::*;
use effc_met::Name;
use effc_source::Span;
use std::rc::Rc;

#[derive(Clone)]
pub enum Value {
    Atom(Atom),
    /// A function that has got the arguments of its first `applied` layers.
    Partial {
        known: Rc<Known>,
        applied: usize,
        arguments: Vec<Atom>,
    },
    /// A polymorphic definition, by its position among the generics.
    Generic(usize),
}

/// A curried function that takes all its arguments at once.
pub struct Known {
    pub name: Name,
    pub code: Code,
    /// The parameters of each `fun` and of each box. With no layer, a use calls it at once.
    pub layers: Vec<Vec<Rep>>,
    pub result: Rep,
}

pub enum Code {
    Function(Var),
    Foreign(Foreign),
}

impl From<Atom> for Value {
    fn from(atom: Atom) -> Value {
        Value::Atom(atom)
    }
}

impl From<Rc<Known>> for Value {
    fn from(known: Rc<Known>) -> Value {
        Value::Partial { known, applied: 0, arguments: Vec::new() }
    }
}

impl Translator<'_> {
    /// Makes the call if every layer has its arguments.
    pub(super) fn settle(&mut self, value: Value, span: Span) -> Value {
        match value {
            Value::Partial { known, applied, arguments } if applied == known.layers.len() => {
                Value::Atom(match &known.code {
                    Code::Function(function) => {
                        self.emit(Op::call(Atom::Var(*function), arguments, span), known.result)
                    }
                    Code::Foreign(foreign) => self.call_foreign(foreign, arguments, known.result),
                })
            }
            other => other,
        }
    }

    /// Passes an argument to a function, or capabilities to a box.
    pub(super) fn apply(
        &mut self,
        callee: Value,
        layer: Vec<Atom>,
        result: Rep,
        span: Span,
    ) -> Value {
        match callee {
            _ if layer.is_empty() => callee,
            Value::Partial { known, applied, mut arguments } => {
                arguments.extend(layer);
                self.settle(Value::Partial { known, applied: applied + 1, arguments }, span)
            }
            other => {
                let callee = self.reify(other, span);
                self.emit(Op::call(callee, layer, span), result).into()
            }
        }
    }

    /// Builds the value at run time.
    pub(super) fn reify(&mut self, value: Value, span: Span) -> Atom {
        match &value {
            Value::Atom(atom) => *atom,
            Value::Generic(generic) => self.all_instances(*generic, span),
            Value::Partial { known, applied, .. } => {
                if let (Code::Function(function), [_]) = (&known.code, &known.layers[..]) {
                    return Atom::Var(*function);
                }
                let layer = known.layers[*applied].iter();
                let parameters: Vec<Var> = layer.map(|&rep| self.tables.fresh("", rep)).collect();
                let result =
                    if applied + 1 == known.layers.len() { known.result } else { Rep::Ref };
                self.closure(known.name.clone(), parameters.clone(), result, span, |this| {
                    let value = this.apply(value.clone(), atoms(&parameters), result, span);
                    this.reify(value, span)
                })
            }
        }
    }
}
