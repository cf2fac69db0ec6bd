//! Whether an operation may be performed above a second copy of the scopes around its handler.
//!
//! A stored resumption that is called from inside itself puts a copy of its variables and prompts
//! on the stack, under the same labels. If a handler was replaced around that call, an operation
//! leaves the copy for a clause of the original. Run in place, that clause would find the copy.

use crate::bystanders::access;
use crate::census;
use effc_met::Primitive;
use effc_xi::*;

/// Besides a mask of a dynamic effect, it takes a resumption that is kept and a place to keep it.
pub fn is_possible(program: &Program) -> bool {
    let census = census::take(&program.body);
    let is_kept = |clause: &Block| {
        let (resume, mut calls) = (clause.parameters[1], 0);
        clause.body.visit_tails(&mut |node| {
            calls += u32::from(matches!(node, Term::Let(_, op, _) if op.callee() == Some(resume)));
        });
        census[resume].total > calls
    };
    let (mut keeps, mut stores) = (false, false);
    program.body.visit(&mut |term| {
        let Term::Let(_, op, _) = term else { return };
        let written = access(op).and_then(|access| access.written);
        stores |= written.is_some_and(|value| program.tables.rep_of(value) == Rep::Ref);
        keeps |= matches!(op.kind, OpKind::Handle(_)) && op.blocks[2..].iter().any(is_kept);
    });
    keeps && stores
}

/// Whether the first step of a clause may look for a variable, a region or a prompt. A join point
/// and its scope are one step.
pub fn needs_scope(term: &Term, resume: Var) -> bool {
    let needs = |term: &Term| {
        let Term::Let(_, op, _) = term else { return false };
        match op.kind {
            OpKind::Primitive(Primitive::NewRef, _) => true,
            OpKind::Construct(_) | OpKind::Primitive(..) => access(op).is_some(),
            _ => op.callee() != Some(resume),
        }
    };
    let mut found = needs(term);
    if let Term::Join(..) = term {
        term.visit_tails(&mut |node| found |= needs(node));
    }
    found
}
