//! What each function captures, and how its closure is built.

use super::terms::Builder;
use crate::*;
use effc_xi::{self as xi, Term, Var, VarMap};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::rc::Rc;

type VarSet = IndexSet<Var, FxBuildHasher>;

#[derive(Clone)]
pub struct Definition {
    pub id: FunctionId,
    /// The values that it needs from its surroundings. A known function that it calls is not one
    /// of them, but what that function needs is.
    pub captured: Rc<[Var]>,
}

/// The variables that functions use and do not bind.
#[derive(Default)]
pub struct FreeVars {
    /// By the first function of a recursive group, or by a function that is not recursive.
    of: FxHashMap<Var, VarSet>,
    pub is_captured: VarMap<bool>,
    depths: VarMap<usize>,
    open: Vec<VarSet>,
}

/// The functions that share what they capture.
fn sharing(group: &xi::Group) -> impl Iterator<Item = &[xi::Function]> {
    group.functions.chunks(if group.recursive { group.functions.len() } else { 1 })
}

impl FreeVars {
    pub fn new(program: &Term) -> FreeVars {
        let mut free = FreeVars::default();
        free.term(program);
        free
    }

    fn note(&mut self, var: Var) {
        if self.depths[var] < self.open.len() {
            self.is_captured[var] = true;
            self.open.last_mut().expect("a function is open").insert(var);
        }
    }

    fn term(&mut self, term: &Term) {
        let depth = self.open.len();
        term.binders(|&var| self.depths[var] = depth);
        term.uses(|var| self.note(var));
        let Term::Def(group, rest) = term else { return term.children(|child| self.term(child)) };
        for functions in sharing(group) {
            self.open.push(VarSet::default());
            for function in functions {
                function
                    .parameters
                    .iter()
                    .for_each(|&parameter| self.depths[parameter] = depth + 1);
                self.term(&function.body);
            }
            let mut free = self.open.pop().expect("the group is open");
            free.retain(|&var| functions.iter().all(|function| function.name != var));
            free.iter().for_each(|&var| self.note(var));
            self.of.insert(functions[0].name, free);
        }
        self.term(rest);
    }
}

impl<'a> Builder<'_, 'a> {
    pub(super) fn define(&mut self, group: &'a xi::Group) {
        for functions in sharing(group) {
            let mut captured = VarSet::default();
            for &var in &self.unit.free.of[&functions[0].name] {
                match &self.unit.definitions[var] {
                    _ if self.unit.constants[var].is_some() => {}
                    Some(other) if !self.values.contains_key(&var) => {
                        captured.extend(&*other.captured)
                    }
                    _ => _ = captured.insert(var),
                }
            }
            let captured: Rc<[Var]> = captured.into_iter().collect();
            for function in functions {
                self.unit.pending.push(function);
                let id = FunctionId::new(self.unit.pending.len());
                self.unit.definitions[function.name] =
                    Some(Definition { id, captured: captured.clone() });
                if self.unit.escaping.contains(&function.name) {
                    let class = self.unit.class(self.unit.graph.flow.of_function(function));
                    self.unit.classes[class.index()].members.push(id);
                    let closure = self.closure(function.name);
                    self.bind(function.name, closure);
                }
            }
        }
    }

    pub(super) fn closure_layout(&mut self, captured: &[Var]) -> LayoutId {
        self.unit.layout(None, [vec![Rep::Int], self.unit.tables.reps(captured)].concat())
    }

    /// The members of a group do not hold each other's closures, which would be a cycle. One that
    /// needs another's builds it again.
    pub(super) fn closure(&mut self, function: Var) -> Operand {
        let Definition { id, captured } =
            self.unit.definitions[function].clone().expect("it is defined");
        let fields = [vec![Operand::Code(id)], self.operands(&xi::atoms(&captured))].concat();
        let layout = self.closure_layout(&captured);
        self.object(function, layout, fields)
    }

    /// A new object, or a static one if its fields are constant. An undefined field may yet be filled.
    pub(super) fn object(&mut self, name: Var, layout: LayoutId, fields: Vec<Operand>) -> Operand {
        if !fields.iter().any(|field| matches!(field, Operand::Value(_) | Operand::Undefined)) {
            return self.unit.constant(Static::Object(layout, fields));
        }
        let object = self.fresh(name);
        self.emit(vec![object], Op::Allocate(layout), fields);
        Operand::Value(object)
    }
}
