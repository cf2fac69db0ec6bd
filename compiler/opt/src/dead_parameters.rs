//! Removes the parameters of known functions and join points that only ever feed each other.

use crate::{Context, census};
use effc_xi::*;
use rustc_hash::FxHashMap;

pub fn run(program: &mut Program, context: &mut Context) {
    let census = census::take(&program.body);
    let mut parameters: FxHashMap<Var, Vec<Var>> = FxHashMap::default();
    // The arguments that are needed if the parameter is.
    let mut arguments: VarMap<Vec<Var>> = VarMap::default();
    let mut pending = Vec::new();
    program.body.visit(&mut |term| {
        let (callee, passed) = match term {
            Term::Def(group, _) | Term::Join(group, _) => {
                let is_known =
                    |f: &&Function| matches!(term, Term::Join(..)) || !census[f.name].escapes();
                let known = group.functions.iter().filter(is_known);
                return parameters.extend(known.map(|f| (f.name, f.parameters.clone())));
            }
            Term::Jump(target, passed) => (Some(*target), &passed[..]),
            Term::Let(_, op, _) if op.kind == OpKind::Call => (op.callee(), &op.arguments[1..]),
            _ => (None, &[][..]),
        };
        let Some(parameters) = callee.and_then(|callee| parameters.get(&callee)) else {
            return term.uses(|var| pending.push(var));
        };
        for (&parameter, argument) in parameters.iter().zip(passed) {
            arguments[parameter].extend(argument.var());
        }
    });
    let mut needed: VarMap<bool> = VarMap::default();
    while let Some(var) = pending.pop() {
        needed[var] = true;
        pending.append(&mut arguments[var]);
    }
    parameters.retain(|_, parameters| parameters.iter().any(|&parameter| !needed[parameter]));
    context.rewrites += parameters.len();
    let trim = |callee: Option<Var>, passed: &mut Vec<Atom>| {
        if let Some(parameters) = callee.and_then(|callee| parameters.get(&callee)) {
            let leading = std::iter::repeat_n(true, passed.len() - parameters.len());
            let mut keep = leading.chain(parameters.iter().map(|&parameter| needed[parameter]));
            passed.retain(|_| keep.next() == Some(true));
        }
    };
    program.body.rewrite(&mut |term| match term {
        Term::Def(group, _) | Term::Join(group, _) => {
            for function in group.functions.iter_mut().filter(|f| parameters.contains_key(&f.name))
            {
                function.parameters.retain(|&parameter| needed[parameter]);
            }
        }
        Term::Jump(target, passed) => trim(Some(*target), passed),
        Term::Let(_, op, _) => trim(op.callee(), &mut op.arguments),
        _ => {}
    });
}
