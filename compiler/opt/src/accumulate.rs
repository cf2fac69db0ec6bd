//! Tail recursion modulo a constructor, a sum or a product.
//!
//! `x :: f(xs)` builds the cell first and passes its empty field on, to be filled; `x + f(xs)`
//! passes the sum so far. A half-built object must not be shared between two copies of a
//! resumption, so a function that can be captured keeps its constructors as they are.

use crate::Context;
use crate::census::{self, Census};
use effc_met::{Arithmetic, Primitive};
use effc_source::Span;
use effc_xi::graph::{CallGraph, Node};
use effc_xi::*;
use rustc_hash::FxHashSet;

pub fn run(program: &mut Program, context: &mut Context) {
    let graph = CallGraph::new(program);
    let segmented = graph.segmented();
    let mut known = FxHashSet::default();
    program.body.visit(&mut |term| {
        if let Term::Def(group, _) = term {
            known.extend(group.functions.iter().map(|function| function.name));
        }
    });
    let mut rewriter =
        Rewriter { census: census::take(&program.body), tables: &mut program.tables };
    program.body.rewrite(&mut |term| {
        let Term::Def(Group { recursive: true, functions }, _) = term else { return };
        let members: FxHashSet<Var> = functions.iter().map(|function| function.name).collect();
        for function in functions {
            let is_captured =
                segmented.contains(&Node::Functions(graph.flow.of_function(function)));
            let is_outside = |callee| known.contains(&callee) && !members.contains(&callee);
            if let Some(wrapper) = rewriter.wrapper(function, is_outside)
                && !(is_captured && wrapper == Wrapper::Constructor)
            {
                rewriter.function(function, wrapper);
                context.rewrites += 1;
            }
        }
    });
}

/// What is done to the result of a recursive call before it is returned.
#[derive(Clone, Copy, PartialEq)]
enum Wrapper {
    Constructor,
    Arithmetic(Arithmetic),
}

struct Rewriter<'a> {
    tables: &'a mut Tables,
    census: Census,
}

/// The loop that a function's body becomes.
#[derive(Clone, Copy)]
struct Loop {
    function: Var,
    name: Var,
    /// The field to fill, or the sum so far.
    context: Var,
    wrapper: Wrapper,
    span: Span,
}

fn arithmetic(operation: Arithmetic, left: Var, right: Atom, span: Span) -> Op {
    Op::new(
        OpKind::Primitive(Primitive::Int(operation), Vec::new()),
        vec![Atom::Var(left), right],
        span,
    )
}

impl Rewriter<'_> {
    /// Recognises `val x = f(..); pure steps; return wrapper(x)`.
    fn site(&self, term: &Term, function: Var) -> Option<Wrapper> {
        let Term::Let(results, call, rest) = term else { return None };
        let [result] = results[..] else { return None };
        if call.callee() != Some(function) || self.census[result].total != 1 {
            return None;
        }
        let mut step = &**rest;
        while let Term::Let(results, op, rest) = step
            && op.is_pure(self.tables)
        {
            if op.arguments.contains(&Atom::Var(result)) {
                return match op.kind {
                    _ if !rest.returns(results) => None,
                    OpKind::Construct(_) => Some(Wrapper::Constructor),
                    OpKind::Primitive(
                        Primitive::Int(op @ (Arithmetic::Add | Arithmetic::Multiply)),
                        _,
                    ) => Some(Wrapper::Arithmetic(op)),
                    _ => None,
                };
            }
            step = rest;
        }
        None
    }

    /// Other tail calls stop being tail calls, so they must not be able to lead back here.
    fn wrapper(&self, function: &Function, is_outside: impl Fn(Var) -> bool) -> Option<Wrapper> {
        let (mut wrapper, mut is_safe) = (None, true);
        function.body.visit_tails(&mut |node| {
            wrapper = wrapper.or(self.site(node, function.name));
            let callee = node.tail_call().and_then(Op::callee);
            is_safe &= callee.is_none_or(|callee| callee == function.name || is_outside(callee));
        });
        wrapper.filter(|_| is_safe)
    }

    fn function(&mut self, function: &mut Function, wrapper: Wrapper) {
        let (span, slot) = (function.span, Rep::Slot);
        let root = self.tables.fresh("result", slot);
        let (start, context) = match wrapper {
            Wrapper::Constructor => (Atom::Var(root), self.tables.fresh("hole", slot)),
            Wrapper::Arithmetic(operation) => (
                Atom::Int(i64::from(operation == Arithmetic::Multiply)),
                self.tables.fresh("total", Rep::Int),
            ),
        };
        let name = self.tables.fresh(self.tables.info(function.name).name.clone(), Rep::Int);
        let mut body = std::mem::take(&mut function.body);
        self.body(&mut body, Loop { function: function.name, name, context, wrapper, span }, root);
        let fresh = self.tables.refresh_all(&function.parameters);
        let jump = Term::Jump(name, [&[start], &atoms(&fresh)[..]].concat());
        let parameters =
            [vec![context], std::mem::replace(&mut function.parameters, fresh)].concat();
        let group =
            Group { recursive: true, functions: vec![Function::join(name, parameters, body)] };
        function.body = Term::Join(group, Box::new(jump));
        if wrapper == Wrapper::Constructor {
            let blocks =
                vec![Block { parameters: vec![root], body: std::mem::take(&mut function.body) }];
            let scope = Op {
                blocks,
                ..Op::new(OpKind::Variable(Place::Frame), vec![Atom::Undefined], span)
            };
            function.body = self.tables.tail(scope, &[Rep::Ref]);
        }
    }

    fn body(&mut self, term: &mut Term, at: Loop, root: Var) {
        if let Some(call) = term.tail_call().filter(|call| call.callee() == Some(at.function)) {
            *term = Term::Jump(at.name, [&[Atom::Var(at.context)], &call.arguments[1..]].concat());
        } else if self.site(term, at.function) == Some(at.wrapper) {
            self.repeat(term, at);
        } else if let Term::Return(returned) = term {
            *term = match at.wrapper {
                Wrapper::Arithmetic(operation) => self
                    .tables
                    .tail(arithmetic(operation, at.context, returned[0], at.span), &[Rep::Int]),
                Wrapper::Constructor => {
                    let take = Op::new(OpKind::Take, vec![Atom::Var(root)], at.span);
                    fill(at, returned[0], self.tables.tail(take, &[Rep::Ref]))
                }
            };
        } else {
            term.tails_mut(|tail| self.body(tail, at, root));
        }
    }

    /// Applies the wrapper at once, and jumps instead of calling.
    fn repeat(&mut self, term: &mut Term, at: Loop) {
        let Term::Let(results, mut call, rest) = std::mem::take(term) else { return };
        let (result, context) = (Atom::Var(results[0]), self.tables.refresh(at.context));
        call.arguments[0] = Atom::Var(context);
        let mut jump = Term::Jump(at.name, call.arguments);
        *term = *rest;
        term.rewrite_tails(&mut |step| {
            let Term::Let(results, op, rest) = step else { return };
            let Some(position) = op.arguments.iter().position(|&atom| atom == result) else {
                return;
            };
            let jump = std::mem::take(&mut jump);
            if at.wrapper == Wrapper::Constructor {
                op.arguments[position] = Atom::Undefined;
                let field = Op::new(OpKind::Field(position), atoms(results), at.span);
                **rest = Term::bind(vec![context], field, fill(at, Atom::Var(results[0]), jump));
            } else {
                op.arguments[position] = Atom::Var(at.context);
                (results[0], **rest) = (context, jump);
            }
        });
    }
}

fn fill(at: Loop, value: Atom, rest: Term) -> Term {
    Term::bind(Vec::new(), Op::new(OpKind::Fill, vec![Atom::Var(at.context), value], at.span), rest)
}
