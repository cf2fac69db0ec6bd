//! Inlining, constant folding and matches on known values, in one walk from the top.
//!
//! Each node of the input is visited at most once, so a function or join point with one use can be
//! moved there unvisited. Anything else is inlined as a copy with new binders.

mod fold;
mod inline;
mod joins;

use crate::Context;
use crate::census::{self, Census};
use crate::prune::Marks;
use effc_xi::*;
use inline::Template;
use joins::OpenJoin;
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub fn run(program: &mut Program, context: &mut Context) {
    let mut simplifier = Simplifier {
        census: census::take(&program.body),
        tables: &mut program.tables,
        context,
        replacements: VarMap::default(),
        shapes: VarMap::default(),
        templates: FxHashMap::default(),
        called_once: FxHashMap::default(),
        joins: FxHashMap::default(),
        loop_heads: FxHashMap::default(),
        marks: Marks::default(),
        host_size: None,
    };
    program.body = simplifier.term(std::mem::take(&mut program.body));
}

/// What a value is known to be.
#[derive(Clone)]
struct Shape {
    case: Case,
    fields: Rc<[Atom]>,
}

struct Simplifier<'a> {
    tables: &'a mut Tables,
    context: &'a mut Context,
    /// Exact for the input. For what has been copied or substituted, only a guide.
    census: Census,
    replacements: VarMap<Option<Atom>>,
    shapes: VarMap<Option<Shape>>,
    /// The simplified functions in scope that are not recursive.
    templates: FxHashMap<Var, Template>,
    called_once: FxHashMap<Var, Function>,
    joins: FxHashMap<Var, OpenJoin>,
    /// The position of the parameter that a loop begins by matching.
    loop_heads: FxHashMap<Var, usize>,
    marks: Marks,
    /// The size of the top-level function that is being simplified, with what it has inlined.
    host_size: Option<usize>,
}

impl Simplifier<'_> {
    fn term(&mut self, mut term: Term) -> Term {
        term.substitute_node(|var| self.replacements[var]);
        match term {
            Term::Let(results, op, rest) => self.op(results, op, *rest),
            Term::Def(group, rest) => self.definitions(group, *rest),
            Term::Join(group, scope) => self.join(group, *scope),
            Term::Match(scrutinee, arms, default) => self.matching(scrutinee, arms, default),
            Term::Jump(target, arguments) => self.jump(target, arguments),
            Term::Return(_) | Term::Exit(..) | Term::Unreachable => term,
        }
    }

    fn in_place(&mut self, term: &mut Term) {
        *term = self.term(std::mem::take(term));
    }

    /// Simplifies a term in which variables stand for atoms, which take over their uses.
    fn with(&mut self, vars: &[Var], values: &[Atom], term: Term) -> Term {
        for (&var, &value) in vars.iter().zip(values) {
            self.replacements[var] = Some(value);
            if let Atom::Var(value) = value {
                self.census[value].total += self.census[var].total;
            }
        }
        self.context.rewrites += 1;
        self.term(term)
    }

    fn op(&mut self, results: Vec<Var>, mut op: Op, rest: Term) -> Term {
        match &op.kind {
            OpKind::Call => return self.call(results, op, rest),
            OpKind::Construct(con) => {
                let shape =
                    Shape { case: Case::Constructor(*con), fields: op.arguments[..].into() };
                self.shapes[results[0]] = Some(shape);
            }
            OpKind::Primitive(primitive, _) => {
                if let Some(value) = fold::primitive(primitive, &op.arguments) {
                    return self.with(&results, &[value], rest);
                }
            }
            OpKind::Prompt(_, marks) if marks.is_empty() && self.is_unused(op.arguments[0]) => {
                self.context.rewrites += 1;
                let flat = crate::handlers::without_prompt(op.blocks, self.tables);
                let flat = flat.then(results, rest, self.tables);
                self.recount_joins(&flat);
                return self.term(flat);
            }
            _ => {}
        }
        let outer = self.host_size;
        self.host_size.get_or_insert(0);
        op.blocks.iter_mut().for_each(|block| self.in_place(&mut block.body));
        self.host_size = outer.and(self.host_size);
        Term::bind(results, op, self.term(rest))
    }

    /// Whether nothing but its prompt uses a label.
    fn is_unused(&self, label: Atom) -> bool {
        label.var().is_none_or(|label| self.census[label].total == 1)
    }

    fn shape(&self, value: Atom) -> Option<Shape> {
        let case = match value {
            Atom::Var(var) => return self.shapes[var].clone(),
            Atom::Int(number) => Case::Int(number),
            Atom::Char(character) => Case::Char(character),
            Atom::Tag(con) => Case::Constructor(con),
            Atom::Float(_) | Atom::String(_) | Atom::Undefined => return None,
        };
        Some(Shape { case, fields: Rc::new([]) })
    }

    fn matching(
        &mut self,
        scrutinee: Atom,
        mut arms: Vec<Arm>,
        mut default: Option<Box<Term>>,
    ) -> Term {
        if let Some(shape) = self.shape(scrutinee) {
            return match arms.into_iter().find(|arm| arm.case == shape.case) {
                Some(arm) => self.with(&arm.fields, &shape.fields, arm.body),
                None => default.map_or(Term::Unreachable, |default| self.with(&[], &[], *default)),
            };
        }
        let Atom::Var(var) = scrutinee else { return Term::Unreachable };
        if let ([arm], None) = (&mut arms[..], &default)
            && arm.fields.iter().all(|&field| self.census[field].total == 0)
        {
            return self.term(std::mem::take(&mut arm.body));
        }
        for arm in &mut arms {
            self.shapes[var] = Some(Shape { case: arm.case, fields: atoms(&arm.fields).into() });
            self.in_place(&mut arm.body);
        }
        self.shapes[var] = None;
        default.iter_mut().for_each(|default| self.in_place(default));
        Term::Match(scrutinee, arms, default)
    }
}
