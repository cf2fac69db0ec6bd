//! Puts on stack segments the prompts that are left, and the state that they can capture.
//!
//! Each such scope, and each shift, becomes the whole body of a function, so that what follows
//! it is a frame of its own below the segment. A shift now binds a raw continuation.

use crate::Context;
use effc_xi::graph::{CallGraph, scope_name};
use effc_xi::*;

pub fn run(program: &mut Program, _: &mut Context) {
    let graph = CallGraph::new(program);
    let segmented = graph.segmented();
    let (answers, tables) = (crate::cps::answers(program), &mut program.tables);
    program.body.rewrite(&mut |term| {
        let Term::Let(results, op, rest) = term else { return };
        let is_segmented = graph.node_of(results, op).is_some_and(|node| segmented.contains(&node));
        let name = match op.kind {
            OpKind::Prompt(..) if !graph.needs_segment(scope_name(results, op)) => return,
            OpKind::Prompt(ref mut place, _)
            | OpKind::Variable(ref mut place)
            | OpKind::Region(ref mut place)
                if is_segmented =>
            {
                *place = Place::Segment;
                "segment"
            }
            OpKind::Shift { .. } => {
                let label = op.arguments[0].var().expect("a shift has a label");
                wrap_continuation(op, tables.rep(results[0]), answers[&label], tables);
                "shift"
            }
            OpKind::Enter => {
                let (body, span) = (std::mem::take(&mut op.blocks[0].body), op.span);
                let reps = tables.reps(results);
                let (function, call) = outline("run", body, &reps, span, tables);
                op.blocks[0].body = tables.tail(call, &reps);
                *term = Term::def(function, std::mem::take(term));
                return;
            }
            _ => return,
        };
        let (reps, span) = (tables.reps(results), op.span);
        let scope = std::mem::replace(op, Op::new(OpKind::Call, Vec::new(), span));
        let (function, call) = outline(name, tables.tail(scope, &reps), &reps, span, tables);
        *term =
            Term::def(function, Term::bind(std::mem::take(results), call, std::mem::take(rest)));
    });
}

/// A function without parameters, and a call of it.
fn outline(
    name: &str,
    body: Term,
    results: &[Rep],
    span: effc_source::Span,
    tables: &mut Tables,
) -> (Function, Op) {
    let name = tables.fresh(name, Rep::Ref);
    let function = Function { name, parameters: Vec::new(), results: results.to_vec(), body, span };
    (function, Op::call(Atom::Var(name), [], span))
}

fn wrap_continuation(shift: &mut Op, resumed_with: Rep, answer: Rep, tables: &mut Tables) {
    let (block, span) = (&mut shift.blocks[0], shift.span);
    let (continuation, value) =
        (tables.fresh("continuation", Rep::Ref), tables.fresh("", resumed_with));
    let name = std::mem::replace(&mut block.parameters[0], continuation);
    let body = tables.tail(Op::new(OpKind::Resume, atoms(&[continuation, value]), span), &[answer]);
    let resume = Function { name, parameters: vec![value], results: vec![answer], body, span };
    block.body = Term::def(resume, std::mem::take(&mut block.body));
}
