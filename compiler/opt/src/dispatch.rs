//! Lets a jump bypass the match at the head of a loop, when it has just built what is matched.
//!
//! Each arm becomes a loop point of its own that takes the fields, so the object is never made.

use crate::{Context, census};
use effc_met::ConId;
use effc_xi::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// A loop point that begins by matching a parameter, and uses it for nothing else.
struct Head {
    position: usize,
    /// The point that each constructor leads to.
    arms: FxHashMap<ConId, Var>,
}

pub fn run(program: &mut Program, context: &mut Context) {
    let census = census::take(&program.body);
    let built = constructions(&program.body);
    let (mut positions, mut wanted) = (FxHashMap::default(), FxHashSet::default());
    program.body.visit(&mut |term| match term {
        Term::Join(Group { recursive: true, functions }, _) => {
            let position = |point: &Function| {
                Some((
                    point.name,
                    point
                        .matched_parameter()
                        .filter(|&at| census[point.parameters[at]].total == 1)?,
                ))
            };
            positions.extend(functions.iter().filter_map(position));
        }
        Term::Jump(target, arguments) => {
            let is_fresh = |&at: &usize| {
                arguments[at].var().is_some_and(|var| census[var].total == 1)
                    && built.contains_key(&arguments[at])
            };
            wanted.extend(positions.get(target).is_some_and(is_fresh).then_some(*target));
        }
        _ => {}
    });
    if wanted.is_empty() {
        return;
    }
    let mut heads = FxHashMap::default();
    program.body.rewrite(&mut |term| {
        let Term::Join(group, _) = term else { return };
        let mut arms = Vec::new();
        for point in group.functions.iter_mut().filter(|point| wanted.contains(&point.name)) {
            heads.insert(
                point.name,
                split(point, positions[&point.name], &mut arms, &mut program.tables),
            );
        }
        group.functions.append(&mut arms);
    });
    // Splitting has renamed the parameters, which may be among the fields.
    let built = constructions(&program.body);
    program.body.rewrite(&mut |term| {
        let Term::Jump(target, arguments) = term else { return };
        let Some(head) = heads.get(target) else { return };
        let (con, fields) = match arguments[head.position] {
            Atom::Tag(con) => (con, &[][..]),
            other => match built.get(&other) {
                Some((con, fields)) => (*con, &fields[..]),
                None => return,
            },
        };
        if let Some(&arm) = head.arms.get(&con) {
            *target = arm;
            arguments.remove(head.position);
            arguments.extend(fields);
            context.rewrites += 1;
        }
    });
}

/// The constructor and the fields of each complete object that is built.
fn constructions(body: &Term) -> FxHashMap<Atom, (ConId, Vec<Atom>)> {
    let mut built = FxHashMap::default();
    body.visit(&mut |term| {
        if let Term::Let(results, Op { kind: OpKind::Construct(con), arguments, .. }, _) = term
            && !arguments.contains(&Atom::Undefined)
        {
            built.insert(Atom::Var(results[0]), (*con, arguments.clone()));
        }
    });
    built
}

fn split(
    point: &mut Function,
    position: usize,
    points: &mut Vec<Function>,
    tables: &mut Tables,
) -> Head {
    let mut head = Head { position, arms: FxHashMap::default() };
    let mut others = point.parameters.clone();
    others.remove(position);
    let Term::Match(_, arms, _) = &mut point.body else { return head };
    for arm in arms {
        let Case::Constructor(con) = arm.case else { continue };
        let (name, copies, fields) = (
            tables.refresh(point.name),
            tables.refresh_all(&others),
            tables.refresh_all(&arm.fields),
        );
        let mut body = std::mem::replace(
            &mut arm.body,
            Term::Jump(name, atoms(&[&others[..], &fields].concat())),
        );
        body.substitute(&others.iter().copied().zip(atoms(&copies)).collect());
        points.push(Function::join(
            name,
            [copies, std::mem::replace(&mut arm.fields, fields)].concat(),
            body,
        ));
        head.arms.insert(con, name);
    }
    head
}
