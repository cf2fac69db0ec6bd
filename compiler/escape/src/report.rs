//! An escape as an error with three places: where the thing is bound, where it is captured, and
//! where it would escape.

use crate::flow::sole_variable;
use crate::globals::parameters;
use crate::graph::{Escape, Owner, Route, Site};
use effc_met::*;
use effc_source::{Diagnostic, Span};
use rustc_hash::FxHashSet;

/// The errors of one global, at most one for each place.
pub(crate) fn all(
    program: &Program,
    global: &Global,
    escapes: &[Escape],
    never_closed: &[(TypeVar, Type, Span)],
) -> Vec<Diagnostic> {
    // What the user has named explains a fault better than an unnamed lifetime does.
    let is_unnamed =
        |escape: &&Escape| matches!(escape.source.owner, Owner::Caller | Owner::BoxUser);
    let (unnamed, named): (Vec<_>, Vec<_>) = escapes.iter().partition(is_unnamed);
    let mut errors: Vec<_> =
        named.iter().chain(&unnamed).map(|one| escape(program, global, one)).collect();
    if errors.is_empty() {
        errors.extend(never_closed.first().map(|instance| bare_instance(program, instance)));
    }
    let mut places = FxHashSet::default();
    errors.retain(|error| places.insert(error.primary.span));
    errors.sort_by_key(|error| error.primary.span);
    errors
}

fn escape(program: &Program, global: &Global, escape: &Escape) -> Diagnostic {
    let Escape { source, path, into_empty } = escape;
    let is_way_out = |site: &&Site| !matches!(site.route, Route::Plumbing | Route::Exit);
    let exit = path.iter().rfind(is_way_out).copied();
    let exit = exit.unwrap_or(Site { span: source.span, route: Route::Result });
    let Words { thing, short, bound, fate } = words(program, global, source.owner);
    let (message, here) = match exit.route {
        Route::Operation => (
            format!("{thing} would leave in the argument of an operation"),
            format!("this goes to the handler, where {short} may be out of scope"),
        ),
        _ if *into_empty => (
            format!("{thing} is captured by a value that must capture nothing"),
            "the type expected here is an `[E]A`, an `A at {}` or an `[a]`".into(),
        ),
        route => (format!("{thing} would {fate}"), way_out(program, route, &short)),
    };
    let mut error =
        Diagnostic::error("escape", exit.span, message).here(here).label(source.span, bound);
    let step = |route| path.iter().find(|site| site.route == route && site.span != exit.span);
    if let Some(site) = step(Route::Use).or(step(Route::Argument)) {
        error = error.label(site.span, format!("{short} is captured here"));
    }
    if let Some(site) = step(Route::Resumption) {
        error = error
            .label(site.span, "this resumption captures what its handler's body and clauses use");
    }
    error.hint(hint(program, global, escape, exit.route))
}

struct Words {
    /// "the variable `n`"
    thing: String,
    /// "`n`"
    short: String,
    bound: String,
    fate: &'static str,
}

fn words(program: &Program, global: &Global, owner: Owner) -> Words {
    let named = |noun: &str, local: LocalId, bound: &str, fate| {
        let short = format!("`{}`", program[local].name);
        Words {
            thing: format!("the {noun} {short}"),
            bound: format!("{short} {bound}"),
            short,
            fate,
        }
    };
    let unnamed = |thing: String, bound: &str| Words {
        thing,
        short: "it".into(),
        bound: bound.into(),
        fate: "be kept after the call",
    };
    match owner {
        Owner::Variable(local) => named("variable", local, "is declared here", "outlive its scope"),
        Owner::Region(local) => named("region", local, "is opened here", "outlive its scope"),
        Owner::Capability(local) => {
            named("capability", local, "is bound here", "outlive its handler")
        }
        Owner::Parameter(Some(local)) if !program[local].is_generated() => named(
            "second-class parameter",
            local,
            "is only lent for the call",
            "be kept after the call",
        ),
        Owner::Parameter(_) => {
            unnamed("a second-class parameter".into(), "it is only lent for the call")
        }
        Owner::Caller => unnamed(
            format!("what the caller of `{}` passes", global.name),
            "plain arrows, data and cells in this signature may capture the caller's scopes",
        ),
        Owner::BoxUser => {
            unnamed("an argument of a boxed function".into(), "this may be called anywhere")
        }
        Owner::Instance => unnamed("a value of any type".into(), "this must work at every type"),
    }
}

fn way_out(program: &Program, route: Route, short: &str) -> String {
    match route {
        Route::Variable(variable) => {
            format!(
                "this is stored in `{}`, which lives longer than {short}",
                program[variable].name
            )
        }
        Route::Cell => format!("through this, {short} may be put in a cell that lives longer"),
        Route::Argument => format!("this captures {short}, and the function may keep it"),
        _ => format!("this captures {short}, and is returned"),
    }
}

fn hint(program: &Program, global: &Global, escape: &Escape, route: Route) -> String {
    let is_in_signature = |local: LocalId| {
        !program[local].is_generated()
            && parameters(global).into_iter().any(|one| sole_variable(one) == Some(local))
    };
    match (escape.source.owner, route) {
        (_, Route::Operation) => {
            "pass the operation what the value holds now, not a way to reach it".into()
        }
        _ if escape.into_empty => {
            "a plain arrow, a relative modality `<E>` and a plain `a` may capture".into()
        }
        (Owner::Parameter(Some(local)), Route::Result) if is_in_signature(local) => {
            format!(
                "to let the result capture it, say so in the signature: `({0} : ...) -> ... at {{{0}}}`",
                program[local].name
            )
        }
        (_, Route::Argument) => {
            "a parameter of type `&(A -> B)` is not kept, and so takes a function of any lifetime"
                .into()
        }
        (Owner::Variable(local), Route::Result) => format!(
            "declare `{}` around every use of the value, or keep the state in a cell of a region \
             that the caller passes",
            program[local].name
        ),
        (Owner::Variable(local) | Owner::Region(local) | Owner::Capability(local), _) => {
            format!("widen the scope of `{}` to cover every use of the value", program[local].name)
        }
        _ => "finish using it before the function returns".into(),
    }
}

fn bare_instance(program: &Program, (variable, ty, span): &(TypeVar, Type, Span)) -> Diagnostic {
    let (name, ty) = (&program[*variable].name, print::ty(program, ty));
    Diagnostic::error(
        "escape",
        *span,
        format!("`[{name}]` must capture nothing, so it cannot be `{ty}`"),
    )
    .here("a capability, a region or a cell always captures its scope")
}
