//! Capture sets, the inclusions between them, and the search for an escape.
//!
//! Scopes nest, and each set belongs to the scope in which it was made. Inclusions only join sets
//! of which one's scope contains the other's, so depths are enough to compare them: an owner
//! escapes when it reaches a set that is less deep than itself.

use effc_met::{LocalId, index_type};
use effc_source::Span;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

index_type!(
    /// An unknown set of owners.
    Set
);

impl Set {
    /// Must stay empty.
    pub const EMPTY: Set = Set(0);
}

/// Something that a value can capture.
#[derive(Clone, Copy)]
pub(crate) enum Owner {
    Variable(LocalId),
    Region(LocalId),
    Capability(LocalId),
    /// A second-class parameter, and its name if it has one.
    Parameter(Option<LocalId>),
    /// The lifetime that the caller of a global picks.
    Caller,
    /// The lifetime that the user of a box picks.
    BoxUser,
    /// Whatever the instances of a polymorphic argument capture.
    Instance,
}

/// Why one set includes another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Route {
    /// A call, an operation, or the use of a variable.
    Use,
    /// The resumption of a clause needs what its handler does.
    Resumption,
    Result,
    Argument,
    Operation,
    Variable(LocalId),
    Cell,
    /// A step that means nothing to the user.
    Plumbing,
    /// Leaves a scope, and with it that scope's own owners.
    Exit,
}

#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub span: Span,
    pub route: Route,
}

impl Site {
    pub fn unseen(route: Route) -> Site {
        Site { span: Span::default(), route }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub to: Set,
    pub site: Site,
}

struct Node {
    depth: usize,
    edges: Vec<Edge>,
}

/// An owner, where it is bound, and the set that holds just it.
#[derive(Clone, Copy)]
pub(crate) struct Source {
    pub owner: Owner,
    pub span: Span,
    set: Set,
}

pub(crate) struct Escape {
    pub source: Source,
    /// The steps from the owner to the set that may not hold it.
    pub path: Vec<Site>,
    /// Whether that set may hold nothing at all.
    pub into_empty: bool,
}

pub(crate) struct Graph {
    nodes: Vec<Node>,
    sources: Vec<Source>,
    /// The depth of the scope in which sets are being made.
    pub depth: usize,
    loans: u32,
}

impl Graph {
    pub fn new() -> Graph {
        let empty = Node { depth: 0, edges: Vec::new() };
        Graph { nodes: vec![empty], sources: Vec::new(), depth: 1, loans: 0 }
    }

    /// The set that will be made next. Sets are ordered by when they are made.
    pub fn next(&self) -> Set {
        Set::new(self.nodes.len())
    }

    pub fn fresh(&mut self) -> Set {
        self.nodes.push(Node { depth: self.depth, edges: Vec::new() });
        Set::new(self.nodes.len() - 1)
    }

    pub fn fresh_loan(&mut self) -> u32 {
        self.loans += 1;
        self.loans
    }

    /// The set of a new owner, which belongs to the current scope.
    pub fn owner(&mut self, owner: Owner, span: Span) -> Set {
        let set = self.fresh();
        self.sources.push(Source { owner, span, set });
        set
    }

    /// `from ⊆ to`
    pub fn include(&mut self, from: Set, to: Set, site: Site) {
        if from != Set::EMPTY && from != to {
            self.nodes[from.index()].edges.push(Edge { to, site });
        }
    }

    pub fn edges(&self, from: Set) -> &[Edge] {
        &self.nodes[from.index()].edges
    }

    /// The owners that reach one of the sets.
    pub fn owners_in(&self, sets: &[Set]) -> Vec<Owner> {
        let reaches = |source: &&Source| {
            let depth = self.nodes[source.set.index()].depth;
            let (mut seen, mut pending) = (FxHashSet::from_iter([source.set]), vec![source.set]);
            while let Some(set) = pending.pop() {
                let node = &self.nodes[set.index()];
                let passes = |edge: &&Edge| edge.site.route != Route::Exit || node.depth != depth;
                let onward = node.edges.iter().filter(passes).map(|edge| edge.to);
                pending.extend(onward.filter(|&to| to != Set::EMPTY && seen.insert(to)));
            }
            sets.iter().any(|set| seen.contains(set))
        };
        self.sources.iter().filter(reaches).map(|source| source.owner).collect()
    }

    /// Follows each owner wherever it goes, by the shortest ways first.
    pub fn escapes(&self) -> Vec<Escape> {
        let mut escapes = Vec::new();
        // For each set, the last owner to reach it and the step by which it came.
        let mut reached =
            vec![(usize::MAX, Set::EMPTY, Site::unseen(Route::Plumbing)); self.nodes.len()];
        for (number, &source) in self.sources.iter().enumerate() {
            let depth = self.nodes[source.set.index()].depth;
            reached[source.set.index()].0 = number;
            let mut queue = VecDeque::from([source.set]);
            while let Some(set) = queue.pop_front() {
                let node = &self.nodes[set.index()];
                for &Edge { to, site } in &node.edges {
                    if site.route == Route::Exit && node.depth == depth {
                        continue;
                    }
                    if self.nodes[to.index()].depth < depth {
                        let back = |&(at, _): &(Set, Site)| {
                            let (_, from, site) = reached[at.index()];
                            (at != source.set).then_some((from, site))
                        };
                        let steps = std::iter::successors(Some((set, site)), back);
                        let mut path: Vec<Site> = steps.map(|(_, site)| site).collect();
                        path.reverse();
                        escapes.push(Escape { source, path, into_empty: to == Set::EMPTY });
                    } else if reached[to.index()].0 != number {
                        reached[to.index()] = (number, set, site);
                        queue.push_back(to);
                    }
                }
            }
        }
        escapes
    }
}
