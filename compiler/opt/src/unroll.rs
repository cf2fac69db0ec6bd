//! Inlines a small function once into its own calls that are not in tail position.
//!
//! That halves the calls, and the returns, which a deep recursion mispredicts.

use crate::Context;
use effc_xi::*;

/// The most nodes that the copies in one function may have together.
const MOST_COPIED: usize = 64;

pub fn run(program: &mut Program, context: &mut Context) {
    program.body.rewrite(&mut |term| {
        let Term::Def(Group { recursive: true, functions }, _) = term else { return };
        let [function] = &mut functions[..] else { return };
        let name = function.name;
        let is_inner_call = |node: &Term| {
            matches!(node, Term::Let(_, op, _) if op.callee() == Some(name))
                && node.tail_call().is_none()
        };
        let (mut calls, mut is_plain) = (0, true);
        function.body.visit_tails(&mut |node| {
            calls += usize::from(is_inner_call(node));
            is_plain &= !matches!(node, Term::Def(..))
                && !matches!(node, Term::Let(_, op, _) if !op.blocks.is_empty());
        });
        let copied = if is_plain { calls * function.body.size() } else { 0 };
        if !(1..=MOST_COPIED).contains(&copied) || !context.afford(copied) {
            return;
        }
        let (template, tables) = (function.clone(), &mut program.tables);
        function.body.rewrite_tails(&mut |node| {
            if is_inner_call(node)
                && let Term::Let(results, op, rest) = std::mem::take(node)
            {
                *node =
                    template.instantiate(&op.arguments[1..], tables).then(results, *rest, tables);
            }
        });
        context.rewrites += 1;
    });
}
