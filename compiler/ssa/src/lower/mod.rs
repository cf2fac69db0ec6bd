//! From System Ξ to SSA: closure conversion, layouts and explicit control.
//!
//! A function that is only called by name gets its free variables as extra parameters. Any other
//! is the code of a closure. Constant objects and closures become static data.

mod closures;
mod control;
mod terms;

use crate::*;
use closures::{Definition, FreeVars};
use effc_xi::flow::Target;
use effc_xi::graph::{CallGraph, Node};
use effc_xi::{self as xi, Var, VarMap};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

pub fn lower(source: xi::Program) -> Program {
    let graph = CallGraph::new(&source);
    let mut unit = Unit {
        tables: &source.tables,
        segmented: graph.segmented(),
        unwinding: graph.unwinding(),
        escaping: source.body.escaping_vars(),
        free: FreeVars::new(&source.body),
        graph,
        constants: VarMap::default(),
        definitions: VarMap::default(),
        lowest_label: 0,
        pending: Vec::new(),
        classes: IndexMap::new(),
        layouts: IndexSet::new(),
        statics: IndexSet::new(),
    };
    let mut functions = vec![terms::entry(&mut unit, &source.body)];
    while let Some(&function) = unit.pending.get(functions.len() - 1) {
        functions.push(terms::function(&mut unit, function));
    }
    functions.iter_mut().for_each(Function::merge_blocks);
    Program {
        functions,
        classes: unit.classes.into_values().collect(),
        layouts: unit.layouts.into_iter().collect(),
        statics: unit.statics.into_iter().collect(),
        dynamic_effects: source.tables.dynamic_effects.len(),
        constructors: source.tables.constructors,
        globals: source.tables.globals,
        entry: FunctionId(0),
    }
}

/// What the lowering of all functions shares.
struct Unit<'a> {
    tables: &'a xi::Tables,
    graph: CallGraph,
    segmented: FxHashSet<Node>,
    unwinding: FxHashSet<Node>,
    escaping: FxHashSet<Var>,
    free: FreeVars,
    /// The variables that are static objects or shared labels, which nothing needs to capture.
    constants: VarMap<Option<Operand>>,
    definitions: VarMap<Option<Definition>>,
    /// A label that all runs of its prompt share is a negative constant.
    lowest_label: i64,
    /// The functions after the entry, in the order of their numbers.
    pending: Vec<&'a xi::Function>,
    classes: IndexMap<Target, Class>,
    layouts: IndexSet<Layout>,
    statics: IndexSet<Static>,
}

impl Unit<'_> {
    fn style(&self, target: Target) -> Style {
        if self.segmented.contains(&Node::Functions(target)) {
            Style::Segmented
        } else {
            Style::Direct
        }
    }

    fn class(&mut self, target: Target) -> ClassId {
        let (style, borrowed) = (self.style(target), vec![false; 1 + target.arity]);
        let entry = self.classes.entry(target);
        let id = ClassId::new(entry.index());
        entry.or_insert(Class { style, members: Vec::new(), borrowed, is_called_outside: false });
        id
    }

    fn note_called_outside(&mut self, closure: xi::Atom, arity: usize) {
        let closure = closure.var().expect("it is a function");
        let class = self.class(self.graph.flow.target(closure, arity));
        self.classes[class.index()].is_called_outside = true;
    }

    fn layout(&mut self, constructor: Option<effc_met::ConId>, fields: Vec<Rep>) -> LayoutId {
        LayoutId::new(self.layouts.insert_full(Layout { constructor, fields }).0)
    }

    fn constant(&mut self, object: Static) -> Operand {
        Operand::Static(StaticId::new(self.statics.insert_full(object).0))
    }
}
