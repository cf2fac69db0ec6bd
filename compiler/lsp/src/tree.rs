//! Walking the syntax tree.

use effc_syntax::ast::{Argument, Expr, ExprKind, Item, ItemKind};

/// The expressions of an item, each before its parts.
pub fn expressions(item: &Item) -> impl Iterator<Item = &Expr> {
    let mut pending: Vec<&Expr> = match &item.kind {
        ItemKind::Value(value) => {
            value.clauses.iter().flat_map(|it| it.guard.iter().chain([&it.body])).collect()
        }
        ItemKind::Test { body, .. } => vec![body],
        _ => Vec::new(),
    };
    std::iter::from_fn(move || {
        let next = pending.pop()?;
        pending.extend(parts(next));
        Some(next)
    })
}

fn parts(expr: &Expr) -> Vec<&Expr> {
    use ExprKind::*;
    match &expr.kind {
        Literal(_) | Name(_) | Error => Vec::new(),
        Interpolation(parts) | Tuple(parts) | List(parts) => parts.iter().collect(),
        Thunk(only)
        | Select(only, _)
        | Negate(only)
        | Annotated(only, _)
        | Lambda(_, only)
        | LetEffect(_, only)
        | Mask(_, only)
        | Assign(_, only)
        | Region(_, only) => vec![only],
        Binary { left, right, .. }
        | Sequence(left, right)
        | Let(_, left, right)
        | Var(_, left, right) => {
            vec![left, right]
        }
        If(condition, yes, no) => vec![condition, yes, no],
        Record(_, fields) => fields.iter().map(|field| &field.value).collect(),
        Update(record, fields) => fields.iter().map(|it| &it.value).chain([&**record]).collect(),
        Apply(function, arguments) => {
            let values = arguments.iter().filter_map(|argument| match argument {
                Argument::Value(value) | Argument::Implicit(value) => Some(value),
                Argument::Type(_) => None,
            });
            values.chain([&**function]).collect()
        }
        LetFunction(binding, body) => vec![&binding.body, body],
        LetRec(bindings, body) => bindings.iter().map(|it| &it.body).chain([&**body]).collect(),
        Case(scrutinee, arms) => {
            let arms = arms.iter().flat_map(|it| it.guard.iter().chain([&it.body]));
            arms.chain([&**scrutinee]).collect()
        }
        Do { capability, argument, .. } => {
            capability.iter().chain(argument).map(|it| &**it).collect()
        }
        Handle(handler) => {
            let clauses = handler.clauses.iter().flat_map(|it| it.guard.iter().chain([&it.body]));
            clauses.chain([&handler.body]).collect()
        }
    }
}
