//! A C function pointer has no room for an environment, so a callback must capture nothing.
//!
//! Each place that passes one gets a C function of its own. It must therefore always pass the
//! same function, which rules out an `extern` that is itself passed around.

use effc_met::*;
use effc_source::{Diagnostic, Span};
use rustc_hash::FxHashSet;

pub(crate) fn check(program: &Program) -> Vec<Diagnostic> {
    let mut diagnostics = Vec::new();
    for global in program.globals.iter().filter(|global| !global.in_library) {
        if let Definition::Term(term) = &global.definition {
            visit(program, term, Vec::new(), &mut diagnostics);
        }
    }
    diagnostics
}

/// `arguments` are those that the term is applied to, the last first.
fn visit<'t>(
    program: &Program,
    term: &'t Term,
    mut arguments: Vec<&'t Term>,
    found: &mut Vec<Diagnostic>,
) {
    match &term.kind {
        TermKind::Apply(function, argument) => {
            visit(program, argument, Vec::new(), found);
            arguments.push(argument);
            visit(program, function, arguments, found);
        }
        TermKind::Unbox(inner) | TermKind::Mod(inner) => visit(program, inner, arguments, found),
        TermKind::Global(global) => {
            found.extend(check_call(program, &program[*global], arguments, term.span))
        }
        _ => term.for_each_subterm(|subterm| visit(program, subterm, Vec::new(), found)),
    }
}

fn check_call(
    program: &Program,
    callee: &Global,
    mut arguments: Vec<&Term>,
    span: Span,
) -> Option<Diagnostic> {
    let Definition::Primitive(Primitive::C(_)) = callee.definition else { return None };
    let mut ty = callee.ty.guarded();
    while let Type::Fun(parameter, result) = ty {
        let fault = match (parameter.guarded(), arguments.pop()) {
            (Type::Fun(..), Some(callback)) => check_callback(program, callback),
            (Type::Fun(..), None) => {
                let message = format!("`{}` must be given its callback here", callee.name);
                Some(error(span, message))
            }
            _ => None,
        };
        if fault.is_some() {
            return fault;
        }
        ty = result.guarded();
    }
    None
}

fn check_callback(program: &Program, callback: &Term) -> Option<Diagnostic> {
    let (mut bound, mut captured) = (FxHashSet::default(), None);
    callback.walk(&mut |term| {
        term.for_each_pattern(|pattern| bind(pattern, &mut bound));
        match &term.kind {
            TermKind::Var(local, ..) | TermKind::Region(local, _) => _ = bound.insert(*local),
            TermKind::Handle(handler) => {
                if let HandlerKind::Named(local) = handler.kind {
                    bound.insert(local);
                }
            }
            TermKind::Local(local) | TermKind::Read(local) | TermKind::Write(local, _)
                if !bound.contains(local) =>
            {
                captured.get_or_insert((*local, term.span));
            }
            _ => {}
        }
    });
    match captured {
        Some((local, span)) if !program[local].is_generated() => {
            let name = &program[local].name;
            Some(error(span, format!("a callback cannot capture `{name}`, which is local")))
        }
        None if is_written_out(callback) => None,
        _ => Some(error(callback.span, "a callback cannot be computed".into())),
    }
}

fn bind(pattern: &Pattern, bound: &mut FxHashSet<LocalId>) {
    if let PatternKind::Bind(local) | PatternKind::As(_, local) = pattern.kind {
        bound.insert(local);
    }
    match &pattern.kind {
        PatternKind::As(inner, _) | PatternKind::Mod(inner) => bind(inner, bound),
        PatternKind::Construct(_, parts) | PatternKind::Or(parts) => {
            parts.iter().for_each(|part| bind(part, bound))
        }
        _ => {}
    }
}

/// Whether it is a name or a `fun`, under what elaboration adds.
fn is_written_out(term: &Term) -> bool {
    match &term.kind {
        TermKind::Global(_) | TermKind::Local(_) | TermKind::Lambda(..) => true,
        TermKind::Mod(inner) | TermKind::Unbox(inner) | TermKind::TypeApply(inner, _) => {
            is_written_out(inner)
        }
        TermKind::Let(_, value, body) => is_written_out(value) && is_written_out(body),
        _ => false,
    }
}

fn error(span: Span, message: String) -> Diagnostic {
    Diagnostic::error("invalid-callback", span, message)
        .hint("C takes a top-level function, or a `fun` that uses no variable from around it")
}
