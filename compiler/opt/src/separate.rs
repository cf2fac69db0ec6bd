//! Gives a function that is both called by name and used as a value a second name for the value.
//!
//! Afterwards a function is either known, and needs no closure, or is only reached through its
//! closure. A convention that its closure shares with others then does not burden the direct calls.

use crate::{Context, census};
use effc_xi::*;

pub fn run(program: &mut Program, _: &mut Context) {
    let census = census::take(&program.body);
    let mut closures = VarMap::default();
    separate(&mut program.body, &census, &mut closures, &mut program.tables);
}

fn separate(
    term: &mut Term,
    census: &census::Census,
    closures: &mut VarMap<Option<Var>>,
    tables: &mut Tables,
) {
    let is_call = matches!(term, Term::Let(_, op, _) if op.kind == OpKind::Call);
    for atom in &mut term.atoms_mut()[usize::from(is_call)..] {
        *atom = atom.var().and_then(|var| closures[var]).map_or(*atom, Atom::Var);
    }
    if let Term::Def(group, _) = term {
        let is_both = |function: &&Function| {
            census[function.name].calls > 0 && census[function.name].escapes()
        };
        let forward = |function: &Function| {
            let (name, parameters) =
                (tables.refresh(function.name), tables.refresh_all(&function.parameters));
            closures[function.name] = Some(name);
            let call = Op::call(Atom::Var(function.name), atoms(&parameters), function.span);
            let body = tables.tail(call, &function.results);
            Function {
                name,
                parameters,
                results: function.results.clone(),
                body,
                span: function.span,
            }
        };
        let forwarders: Vec<Function> =
            group.functions.iter().filter(is_both).map(forward).collect();
        group.recursive |= !forwarders.is_empty();
        group.functions.extend(forwarders);
    }
    term.children_mut(|child| separate(child, census, closures, tables));
}
