//! Turns a function's tail calls of itself into a loop inside it.
//!
//! If those were its only recursive calls, it can then be inlined. Parameters that every such call
//! passes on unchanged stay outside the loop. The other members of a group that is entered through
//! one function first move inside that function, where they can become join points.

use crate::Context;
use crate::census::{self, Census};
use effc_xi::*;

pub fn run(program: &mut Program, context: &mut Context) {
    let census = census::take(&program.body);
    program.body.rewrite(&mut |term| {
        if let Term::Def(group @ Group { recursive: true, .. }, _) = term {
            context.rewrites += usize::from(nest(group, &census));
            for function in &mut group.functions {
                context.rewrites += usize::from(make_loop(function, &mut program.tables));
            }
        }
    });
}

/// Only members that are always tail-called move, as nothing is gained for the others.
fn nest(group: &mut Group, census: &Census) -> bool {
    if group.functions.len() == 1 {
        return false;
    }
    let mut tail_calls: rustc_hash::FxHashMap<Var, u32> = Default::default();
    for function in &group.functions {
        function.body.visit_tails(&mut |node| {
            if let Some(callee) = node.tail_call().and_then(Op::callee) {
                *tail_calls.entry(callee).or_default() += 1;
            }
        });
    }
    let is_entry =
        |function: &Function| tail_calls.get(&function.name) != Some(&census[function.name].total);
    if group.functions.iter().filter(|function| is_entry(function)).count() != 1 {
        return false;
    }
    let functions = group.functions.extract_if(.., |function| !is_entry(function)).collect();
    let body = &mut group.functions[0].body;
    *body = Term::Def(Group { recursive: true, functions }, Box::new(std::mem::take(body)));
    true
}

/// The arguments of a function's tail call of itself.
fn repetition(term: &Term, function: Var) -> Option<&[Atom]> {
    term.tail_call().filter(|op| op.callee() == Some(function)).map(|op| &op.arguments[1..])
}

fn make_loop(function: &mut Function, tables: &mut Tables) -> bool {
    let mut changes: Option<Vec<bool>> = None;
    function.body.visit_tails(&mut |node| {
        let Some(arguments) = repetition(node, function.name) else { return };
        let changes = changes.get_or_insert_with(|| vec![false; arguments.len()]);
        for (position, &parameter) in function.parameters.iter().enumerate() {
            changes[position] |= arguments[position] != Atom::Var(parameter);
        }
    });
    let Some(changes) = changes else { return false };
    let changing = |arguments: &[Atom]| {
        arguments
            .iter()
            .zip(&changes)
            .filter(|(_, changes)| **changes)
            .map(|(&atom, _)| atom)
            .collect()
    };
    let name = tables.fresh(tables.info(function.name).name.clone(), Rep::Int);
    let mut body = std::mem::take(&mut function.body);
    body.rewrite_tails(&mut |node| {
        if let Some(arguments) = repetition(node, function.name) {
            *node = Term::Jump(name, changing(arguments));
        }
    });
    let mut parameters = Vec::new();
    for (parameter, _) in
        function.parameters.iter_mut().zip(&changes).filter(|(_, changes)| **changes)
    {
        parameters.push(std::mem::replace(parameter, tables.refresh(*parameter)));
    }
    let group = Group { recursive: true, functions: vec![Function::join(name, parameters, body)] };
    function.body =
        Term::Join(group, Box::new(Term::Jump(name, changing(&atoms(&function.parameters)))));
    true
}
