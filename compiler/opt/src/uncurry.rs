//! Passes two arguments at once to functions that do nothing between them.
//!
//! All functions that a call can reach must change together. Each call becomes a function of the
//! second argument, which the simplifier inlines where that argument follows.

use crate::Context;
use effc_xi::flow::{Flow, Target};
use effc_xi::*;
use rustc_hash::FxHashMap;

/// The parameters and results of the function that the members of a target return.
#[derive(Clone, PartialEq)]
struct Second {
    parameters: Vec<Rep>,
    results: Vec<Rep>,
    target: Target,
}

fn returned_function(function: &Function) -> Option<&Function> {
    let Term::Def(Group { recursive: false, functions }, rest) = &function.body else {
        return None;
    };
    functions.first().filter(|inner| functions.len() == 1 && rest.returns(&[inner.name]))
}

/// The targets to change. Of a chain, only the last changes in one run.
fn choose(program: &Program, flow: &Flow) -> FxHashMap<Target, Second> {
    let mut seconds: FxHashMap<Target, Option<Second>> = FxHashMap::default();
    program.body.visit(&mut |term| match term {
        Term::Def(group, _) => {
            for function in &group.functions {
                let second = returned_function(function).map(|inner| Second {
                    parameters: program.tables.reps(&inner.parameters),
                    results: inner.results.clone(),
                    target: flow.of_function(inner),
                });
                let agreed = seconds.entry(flow.of_function(function)).or_insert(second.clone());
                agreed.take_if(|agreed| Some(&*agreed) != second.as_ref());
            }
        }
        Term::Let(_, op, _) if matches!(op.kind, OpKind::Shift { .. }) => {
            seconds.insert(flow.target(op.blocks[0].parameters[0], 1), None);
        }
        _ => {}
    });
    let is_last = |second: &&Second| !matches!(seconds.get(&second.target), Some(Some(_)));
    let chosen = |(&target, second): (&Target, &Option<Second>)| {
        Some((target, second.as_ref().filter(is_last)?.clone()))
    };
    seconds.iter().filter_map(chosen).collect()
}

pub fn run(program: &mut Program, context: &mut Context) {
    let flow = Flow::new(program);
    let chosen = choose(program, &flow);
    context.rewrites += chosen.len();
    let tables = &mut program.tables;
    program.body.rewrite(&mut |term| match term {
        Term::Def(group, _) => {
            for function in &mut group.functions {
                if chosen.contains_key(&flow.of_function(function))
                    && let Term::Def(mut inner, _) = std::mem::take(&mut function.body)
                {
                    let inner = inner.functions.remove(0);
                    function.parameters.extend(inner.parameters);
                    (function.results, function.body) = (inner.results, inner.body);
                }
            }
        }
        Term::Let(results, op, rest) => {
            let Some(second) = flow.of_call(op).and_then(|target| chosen.get(&target)) else {
                return;
            };
            let parameters: Vec<Var> =
                second.parameters.iter().map(|&rep| tables.fresh("", rep)).collect();
            let (name, span) = (results[0], op.span);
            let call =
                Op::new(OpKind::Call, [&op.arguments[..], &atoms(&parameters)].concat(), span);
            let body = tables.tail(call, &second.results);
            let function =
                Function { name, parameters, results: second.results.clone(), body, span };
            *term = Term::def(function, std::mem::take(rest));
        }
        _ => {}
    });
}
