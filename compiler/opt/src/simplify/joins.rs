//! Join points: moved to their only jump, or bypassed by a jump that decides their match.

use super::Simplifier;
use effc_xi::*;
use rustc_hash::FxHashMap;

/// A join point whose scope is being simplified. Its own body is still as the input had it.
pub struct OpenJoin {
    point: Function,
    is_reached: bool,
    /// The arms of its match that have become join points, by their position. Each takes the
    /// arm's fields after the parameters of `point`.
    arms: Vec<(usize, Function)>,
}

fn is_leaf(term: &Term) -> bool {
    matches!(term, Term::Jump(..) | Term::Return(_) | Term::Exit(..) | Term::Unreachable)
}

impl Simplifier<'_> {
    pub(super) fn join(&mut self, mut group: Group, scope: Term) -> Term {
        if group.recursive || group.functions.len() != 1 {
            let head = |point: &Function| Some((point.name, point.matched_parameter()?));
            self.loop_heads.extend(group.functions.iter().filter_map(head));
            let scope = self.term(scope);
            group.functions.iter_mut().for_each(|point| self.in_place(&mut point.body));
            return Term::Join(group, Box::new(scope));
        }
        let point = group.functions.remove(0);
        let name = point.name;
        self.joins.insert(name, OpenJoin { point, is_reached: false, arms: Vec::new() });
        let mut result = self.term(scope);
        let Some(OpenJoin { mut point, is_reached, arms }) = self.joins.remove(&name) else {
            return result;
        };
        let parameters = point.parameters.clone();
        if is_reached {
            self.in_place(&mut point.body);
            result = Term::join(point, result);
        }
        for (_, mut arm) in arms {
            arm.body = self.with(&parameters, &atoms(&arm.parameters), arm.body);
            result = Term::join(arm, result);
        }
        result
    }

    pub(super) fn jump(&mut self, target: Var, mut arguments: Vec<Atom>) -> Term {
        let Some(open) = self.joins.get(&target) else { return Term::Jump(target, arguments) };
        if self.census[target].total == 1 {
            let point = self.joins.remove(&target).expect("the join point is open").point;
            return self.with(&point.parameters, &arguments, point.body);
        }
        if is_leaf(&open.point.body) {
            let leaf = open.point.instantiate(&arguments, self.tables);
            if let Term::Jump(next, _) = leaf {
                self.census[next].total += 1;
            }
            return self.with(&[], &[], leaf);
        }
        if let Some((arm, fields)) = self.split_arm(target, &arguments) {
            arguments.extend(fields);
            return Term::Jump(arm, arguments);
        }
        self.joins.get_mut(&target).expect("the join point is open").is_reached = true;
        Term::Jump(target, arguments)
    }

    /// If the join point begins by matching a known argument, gives the arm a join point of its own.
    fn split_arm(&mut self, target: Var, arguments: &[Atom]) -> Option<(Var, Vec<Atom>)> {
        let shape = self.shape(arguments[self.joins[&target].point.matched_parameter()?])?;
        let OpenJoin { point, arms: split, .. } = self.joins.get_mut(&target)?;
        let Term::Match(_, arms, default) = &mut point.body else { return None };
        let position = arms.iter().position(|arm| arm.case == shape.case).unwrap_or(arms.len());
        let mut no_fields = Vec::new();
        let (fields, body) = match arms.get_mut(position) {
            Some(arm) => (&mut arm.fields, &mut arm.body),
            None => (&mut no_fields, default.as_deref_mut()?),
        };
        let passed = shape.fields[..fields.len()].to_vec();
        if let Some((_, arm)) = split.iter().find(|(at, _)| *at == position) {
            return Some((arm.name, passed));
        }
        let name = self.tables.fresh("arm", Rep::Int);
        let new_fields = self.tables.refresh_all(fields);
        let jump = Term::Jump(name, atoms(&[&point.parameters[..], &new_fields].concat()));
        new_fields.iter().for_each(|&field| self.census[field].total = 1);
        let mut parameters = self.tables.refresh_all(&point.parameters);
        parameters.extend(std::mem::replace(fields, new_fields));
        split.push((position, Function::join(name, parameters, std::mem::replace(body, jump))));
        Some((name, passed))
    }

    /// Counts the jumps to the join points that head a term which has just been put together.
    pub(super) fn recount_joins(&mut self, mut term: &Term) {
        let mut jumps = FxHashMap::default();
        while let Term::Join(group, scope) = term
            && self.census[group.functions[0].name].total == 0
        {
            jumps.insert(group.functions[0].name, group);
            term = scope;
        }
        let bodies = jumps.values().map(|group| &group.functions[0].body).chain([term]);
        for body in bodies {
            body.visit_tails(&mut |node| match node {
                Term::Jump(target, _) if jumps.contains_key(target) => {
                    self.census[*target].total += 1
                }
                _ => {}
            });
        }
    }
}
