//! Local definitions are polymorphic in their capture sets.
//!
//! Each use of one gets a copy of the sets of its shape, related as the originals are. How the
//! originals are related depends on the uses inside the definition, its own included, so the
//! copies are joined up last, to a fixed point.

use crate::graph::{Edge, Graph, Route, Set, Site};
use crate::shape::{Position, Shape};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

pub(crate) struct Scheme {
    pub shape: Shape,
    /// The sets made while the definition was analysed.
    pub interior: Range<Set>,
    /// Those of them that are in its shape.
    interface: Vec<Set>,
    /// For each use, its copy of the interface.
    instances: Vec<FxHashMap<Set, Set>>,
    /// The inclusions that the instances have been given.
    summary: FxHashSet<(Set, Set)>,
}

impl Scheme {
    pub fn new(shape: Shape, interior: Range<Set>) -> Scheme {
        let mut interface = Vec::new();
        shape.map_positions(&mut |position| {
            interface.extend(Some(position.base).filter(|set| interior.contains(set)));
            position.clone()
        });
        interface.sort();
        interface.dedup();
        Scheme { shape, interior, interface, instances: Vec::new(), summary: FxHashSet::default() }
    }

    pub fn instance(&mut self, graph: &mut Graph) -> Shape {
        let mut copies = FxHashMap::default();
        for &original in &self.interface {
            let copy = *copies.entry(original).or_insert(graph.fresh());
            // The original holds what the definition itself captures.
            graph.include(original, copy, Site::unseen(Route::Plumbing));
        }
        let shape = self.shape.map_positions(&mut |position| Position {
            base: copies.get(&position.base).copied().unwrap_or(position.base),
            loans: position.loans.clone(),
        });
        self.instances.push(copies);
        shape
    }

    /// Gives the instances the inclusions that are new, and says whether any were.
    fn update(&mut self, graph: &mut Graph) -> bool {
        let known = self.summary.len();
        for &from in &self.interface {
            for Edge { to, site } in self.reached_from(from, graph) {
                if self.summary.insert((from, to)) {
                    for copies in &self.instances {
                        graph.include(copies[&from], copies.get(&to).copied().unwrap_or(to), site);
                    }
                }
            }
        }
        self.summary.len() > known
    }

    /// The sets of the interface and of the surroundings that include this one, each with the last
    /// step there that the user can see. What a use supplies is older than every scope inside the
    /// definition, so it passes their exits.
    fn reached_from(&self, from: Set, graph: &Graph) -> Vec<Edge> {
        let mut reached = Vec::new();
        let mut seen = FxHashSet::from_iter([from]);
        let mut pending = vec![Edge { to: from, site: Site::unseen(Route::Plumbing) }];
        while let Some(last) = pending.pop() {
            for edge in graph.edges(last.to) {
                if edge.to >= self.interior.end || !seen.insert(edge.to) {
                    continue;
                }
                let is_unseen = matches!(edge.site.route, Route::Plumbing | Route::Exit);
                let step =
                    Edge { to: edge.to, site: if is_unseen { last.site } else { edge.site } };
                if edge.to < self.interior.start || self.interface.binary_search(&edge.to).is_ok() {
                    reached.push(step);
                } else {
                    pending.push(step);
                }
            }
        }
        reached
    }
}

pub(crate) fn join_instances(schemes: &mut [Scheme], graph: &mut Graph) {
    let mut schemes: Vec<_> = schemes.iter_mut().filter(|it| !it.instances.is_empty()).collect();
    schemes.sort_by_key(|scheme| scheme.interior.end);
    let mut changed = true;
    while std::mem::take(&mut changed) {
        schemes.iter_mut().for_each(|scheme| changed |= scheme.update(graph));
    }
}
