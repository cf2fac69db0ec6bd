//! Tests at the end of a round what a loop would test at the start of the next.
//!
//! A walk in CPS pushes a frame and goes down, until a leaf pops the last frame. With the test
//! after the push, the simplifier sees that pop, and the frame is only built for going further.

use crate::Context;
use effc_xi::*;

/// The most nodes that a copy of the test and its other arms may have.
const MOST_COPIED: usize = 40;

pub fn run(program: &mut Program, context: &mut Context) {
    let tables = &mut program.tables;
    program.body.rewrite(&mut |term| {
        let Term::Join(Group { recursive: true, functions }, _) = term else { return };
        let rotated: Vec<Function> =
            functions.iter_mut().filter_map(|head| rotate(head, tables, context)).collect();
        functions.extend(rotated);
    });
}

/// Whether a term builds an object, and then jumps to a point with it at some position.
fn pushes(term: &Term, point: Var, position: usize) -> bool {
    let Term::Let(results, Op { kind: OpKind::Construct(_), .. }, rest) = term else {
        return false;
    };
    matches!(&**rest, Term::Jump(target, arguments)
        if *target == point && arguments[position] == Atom::Var(results[0]))
}

/// Makes a point of the arm that pushes, and gives it.
fn rotate(head: &mut Function, tables: &mut Tables, context: &mut Context) -> Option<Function> {
    head.matched_parameter()?;
    let (point, size) = (head.name, head.body.size());
    let Term::Match(_, arms, _) = &mut head.body else { return None };
    let stack = arms.iter().find_map(|arm| match arm.body {
        Term::Match(Atom::Var(popped), ..) => head.parameters.iter().position(|&it| it == popped),
        _ => None,
    })?;
    let arm = arms.iter_mut().find(|arm| pushes(&arm.body, point, stack))?;
    if size > MOST_COPIED || !context.afford(size) {
        return None;
    }
    let (name, passed) = (tables.refresh(point), [&head.parameters[..], &arm.fields].concat());
    let mut body = std::mem::replace(&mut arm.body, Term::Jump(name, atoms(&passed)));
    let parameters = tables.refresh_all(&passed);
    body.substitute(&passed.into_iter().zip(atoms(&parameters)).collect());
    let Term::Let(_, _, jump) = &mut body else { unreachable!("it pushes") };
    **jump = head.instantiate(jump.atoms(), tables);
    context.rewrites += 1;
    Some(Function::join(name, parameters, body))
}
