//! Moves the objects and closures of a constant top-level value to the top level.
//!
//! Every use then sees the same known value, and shares the functions specialised to it.

use crate::Context;
use effc_xi::*;

pub fn run(program: &mut Program, context: &mut Context) {
    let mut spine = &mut program.body;
    loop {
        if let Term::Def(Group { recursive: false, functions }, _) = spine
            && let [function] = &mut functions[..]
            && function.parameters.is_empty()
            && !matches!(function.body, Term::Return(_))
            && is_constant(&function.body)
        {
            let mut building = std::mem::take(&mut function.body);
            building.map_returns(|returned| {
                let Term::Def(group, _) = spine else { unreachable!("it was just matched") };
                group.functions[0].body = Term::Return(returned);
                std::mem::take(spine)
            });
            *spine = building;
            context.rewrites += 1;
        }
        let (Term::Def(_, rest) | Term::Let(_, _, rest)) = spine else { return };
        spine = rest;
    }
}

fn is_constant(term: &Term) -> bool {
    match term {
        Term::Def(_, rest) | Term::Let(_, Op { kind: OpKind::Construct(_), .. }, rest) => {
            is_constant(rest)
        }
        other => matches!(other, Term::Return(_)),
    }
}
