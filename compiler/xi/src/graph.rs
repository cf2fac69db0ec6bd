//! The call graph, with scopes as nodes, and what each call may do to the stack.

use crate::flow::{Flow, Target};
use crate::*;
use effc_met::Primitive;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// A piece of code that can be on the stack. Scopes are named by [`scope_name`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Node {
    /// All the functions, and resumptions, that a call can invoke.
    Functions(Target),
    /// What runs under a prompt.
    PromptBody(Var),
    /// What runs in a prompt's place: its return clause, its exits and the blocks of its shifts.
    Prompt(Var),
    /// The scope of a variable, a region or a guard.
    State(Var),
    Enter(Var),
    Root,
}

/// The label of a prompt, the slot of a variable, the region itself, or else the result.
pub fn scope_name(results: &[Var], op: &Op) -> Var {
    match op.kind {
        OpKind::Prompt(..) => op.arguments[0].var().unwrap_or(results[0]),
        OpKind::Variable(_) | OpKind::Region(_) => op.blocks[0].parameters[0],
        _ => results[0],
    }
}

pub struct CallGraph {
    pub flow: Flow,
    /// An edge leads from a node to one that calls or contains it.
    callers: DiGraphMap<Node, (), FxBuildHasher>,
    /// For each label, the nodes that shift to it.
    pub shifts: FxHashMap<Var, Vec<Node>>,
    /// For each label, the nodes that exit to it.
    pub exits: FxHashMap<Var, Vec<Node>>,
    /// For each slot, the nodes that read or write it.
    pub accesses: FxHashMap<Var, Vec<Node>>,
    /// The nodes that read or write a cell of a region.
    pub cell_accesses: Vec<Node>,
    /// The prompts that have marks.
    pub marked: FxHashSet<Var>,
    /// The labels of which each use means the nearest prompt.
    pub shared: FxHashSet<Var>,
    /// The targets that hold a resumption, with its prompt.
    pub resumptions: FxHashMap<Target, Var>,
    /// The targets whose functions are not only called by name.
    indirect: FxHashSet<Target>,
    /// The nodes that can be on the stack twice.
    reentrant: FxHashSet<Node>,
}

/// The nodes that can be on the stack between a scope and a use of it.
pub struct Reach {
    pub nodes: Vec<Node>,
    /// Whether each use belongs to the innermost run of the scope. If not, `nodes` goes on past it.
    pub is_innermost: bool,
}

impl CallGraph {
    pub fn new(program: &Program) -> CallGraph {
        let mut graph = CallGraph {
            flow: Flow::new(program),
            callers: DiGraphMap::default(),
            shifts: FxHashMap::default(),
            exits: FxHashMap::default(),
            accesses: FxHashMap::default(),
            cell_accesses: Vec::new(),
            marked: FxHashSet::default(),
            shared: FxHashSet::default(),
            resumptions: FxHashMap::default(),
            indirect: FxHashSet::default(),
            reentrant: FxHashSet::default(),
        };
        graph.add(&program.body, Node::Root, &program.body.escaping_vars());
        let cycles = petgraph::algo::kosaraju_scc(&graph.callers);
        graph.reentrant = cycles.into_iter().filter(|cycle| cycle.len() > 1).flatten().collect();
        graph
    }

    fn add(&mut self, term: &Term, inside: Node, escaping: &FxHashSet<Var>) {
        match term {
            Term::Let(results, op, _) => self.add_op(results, op, inside, escaping),
            Term::Def(group, _) => {
                for function in &group.functions {
                    let target = self.flow.of_function(function);
                    if escaping.contains(&function.name) {
                        self.indirect.insert(target);
                    }
                    self.add(&function.body, Node::Functions(target), escaping);
                }
            }
            Term::Exit(label, ..) => self.exits.entry(*label).or_default().push(inside),
            _ => {}
        }
        term.tails(|tail| self.add(tail, inside, escaping));
    }

    fn add_op(&mut self, results: &[Var], op: &Op, inside: Node, escaping: &FxHashSet<Var>) {
        match (&op.kind, op.arguments.first()) {
            (OpKind::Primitive(Primitive::GetRef | Primitive::SetRef, _), _) => {
                return self.cell_accesses.push(inside);
            }
            (OpKind::Get | OpKind::Set, Some(&Atom::Var(slot))) => {
                return self.accesses.entry(slot).or_default().push(inside);
            }
            (OpKind::Label { is_shared: true, .. }, _) => return self.shared.extend(results),
            (OpKind::Shift { .. }, Some(&Atom::Var(label))) => {
                let target = self.flow.target(op.blocks[0].parameters[0], 1);
                self.shifts.entry(label).or_default().push(inside);
                self.resumptions.insert(target, label);
                self.indirect.insert(target);
                self.callers.add_edge(Node::Prompt(label), Node::Functions(target), ());
                return self.add(&op.blocks[0].body, Node::Prompt(label), escaping);
            }
            _ => {}
        }
        let Some(node) = self.node_of(results, op) else { return };
        self.callers.add_edge(node, inside, ());
        let mut blocks = &op.blocks[..];
        if let (OpKind::Prompt(_, marks), Node::Prompt(name)) = (&op.kind, node) {
            if !marks.is_empty() {
                self.marked.insert(name);
            }
            self.callers.add_edge(Node::PromptBody(name), node, ());
            self.add(&blocks[0].body, Node::PromptBody(name), escaping);
            blocks = &blocks[1..];
        }
        blocks.iter().for_each(|block| self.add(&block.body, node, escaping));
    }

    /// The code that an operation runs, if it is a call or a scope.
    pub fn node_of(&self, results: &[Var], op: &Op) -> Option<Node> {
        match op.kind {
            OpKind::Prompt(..) => Some(Node::Prompt(scope_name(results, op))),
            OpKind::Variable(_) | OpKind::Region(_) | OpKind::Guard => {
                Some(Node::State(scope_name(results, op)))
            }
            OpKind::Enter => Some(Node::Enter(scope_name(results, op))),
            _ => self.flow.of_call(op).map(Node::Functions),
        }
    }

    /// The sources and all that calls them, going no further than where `stops`.
    fn callers_of(&self, sources: &[Node], stops: impl Fn(Node) -> bool) -> Vec<Node> {
        let mut seen = FxHashSet::default();
        let mut nodes: Vec<Node> = sources.iter().copied().filter(|&at| seen.insert(at)).collect();
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            next += 1;
            if !stops(node) && !matches!(node, Node::Enter(_)) {
                nodes.extend(self.callers.neighbors(node).filter(|&caller| seen.insert(caller)));
            }
        }
        nodes
    }

    /// A use can pass an inner run of its own scope only inside a closure that was handed to it.
    pub fn reach(&self, uses: &[Node], scope: Node) -> Reach {
        let nodes = self.callers_of(uses, |node| node == scope);
        let is_indirect =
            |node: &Node| matches!(node, Node::Functions(target) if self.indirect.contains(target));
        let is_shared = matches!(scope, Node::PromptBody(label) if self.shared.contains(&label));
        if !is_shared && self.reentrant.contains(&scope) && nodes.iter().any(is_indirect) {
            return Reach { nodes: self.callers_of(uses, |_| false), is_innermost: false };
        }
        Reach { nodes, is_innermost: true }
    }

    /// What lies between a prompt and its shifts and exits.
    pub fn reach_of_label(&self, label: Var) -> Reach {
        let uses = [&self.shifts, &self.exits].into_iter().filter_map(|uses| uses.get(&label));
        self.reach(&uses.flatten().copied().collect::<Vec<_>>(), Node::PromptBody(label))
    }

    pub fn is_reentrant(&self, node: Node) -> bool {
        self.reentrant.contains(&node)
    }

    /// Whether a value, or any part of it, may be a closure or a resumption.
    pub fn may_hold_function(&self, value: Var) -> bool {
        let parts = self.flow.with_parts(vec![value]);
        self.indirect.iter().any(|target| parts.contains(&target.class))
    }

    pub fn needs_segment(&self, prompt: Var) -> bool {
        self.shifts.contains_key(&prompt) || self.marked.contains(&prompt)
    }

    /// The code that keeps its frames on stack segments.
    pub fn segmented(&self) -> FxHashSet<Node> {
        let prompts = self.shifts.keys().chain(&self.marked).map(|&name| Node::Prompt(name));
        let sources: Vec<Node> = self.shifts.values().flatten().copied().chain(prompts).collect();
        self.callers_of(&sources, |_| false).into_iter().collect()
    }

    /// The code that an exit can leave.
    pub fn unwinding(&self) -> FxHashSet<Node> {
        self.left_by(&self.exits)
    }

    /// The code that a shift can leave.
    pub fn shifting(&self) -> FxHashSet<Node> {
        self.left_by(&self.shifts)
    }

    fn left_by(&self, uses: &FxHashMap<Var, Vec<Node>>) -> FxHashSet<Node> {
        let reach = |(&label, uses): (&Var, &Vec<Node>)| self.reach(uses, Node::PromptBody(label));
        uses.iter().flat_map(|uses| reach(uses).nodes).collect()
    }
}
