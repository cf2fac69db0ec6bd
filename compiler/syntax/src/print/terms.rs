//! Expressions and patterns.

use super::*;

pub(super) fn expr(node: &Expr) -> Doc {
    use ExprKind::*;
    match &node.kind {
        Literal(value) => literal(value),
        Interpolation(parts) => cat!["\"", Doc::concat(parts.iter().map(segment)), "\""],
        Name(name) => path(name),
        Tuple(terms) => enclosed("(", terms.iter().map(expr), ")"),
        List(terms) => enclosed("[", terms.iter().map(expr), "]"),
        Thunk(body) => block(std::iter::once(expr(body))),
        Record(name, fields) => cat![path(name), " ", record(fields, " = ", expr)],
        Select(whole, field) => cat![atom(whole), ".", ident(field)],
        Update(whole, fields) => {
            let fields = fields.iter().map(|it| cat![ident(&it.name), " = ", expr(&it.value)]);
            block(std::iter::once(cat![atom(whole), " with ", commas(fields)]))
        }
        Apply(head, arguments) => {
            hang(atom(head), Doc::intersperse(arguments.iter().map(argument), Doc::line()))
        }
        Negate(inner) => cat!["-", atom(inner)],
        Binary { operator, left, right, .. } => {
            cat![operand(left), Doc::softline(), operator.symbol(), " ", operand(right)]
        }
        Annotated(inner, ty) => cat![operand(inner), " : ", types::ty(ty)],
        Sequence(first, rest) => cat![statement(first), ";", Doc::line(), expr(rest)],
        Lambda(parameters, body) => {
            hang(cat!["fun", each(parameters, parameter), " ->"], expr(body))
        }
        Let(bound, value, body) => {
            scope(hang(cat!["let ", pattern(bound), " ="], expr(value)), body)
        }
        LetFunction(it, body) => scope(cat!["let ", binding(it)], body),
        LetRec(all, body) => scope(cat!["letrec ", commas(all.iter().map(binding)).group()], body),
        LetEffect(it, body) => scope(cat!["let ", effect(it)], body),
        Var(name, value, body) => scope(hang(cat!["var ", ident(name), " ="], expr(value)), body),
        Region(name, body) => scope(cat!["region ", ident(name)], body),
        If(condition, yes, no) => conditional(condition, yes, no),
        Case(scrutinee, arms) => {
            cat!["case ", expr(scrutinee), " of ", block(arms.iter().map(arm))]
        }
        Do { capability, operation, argument } => {
            let capability = capability.as_ref().map(|it| match &it.kind {
                Name(name) => cat![path(name), "."],
                _ => cat![parenthesised(expr(it)), "."],
            });
            cat![
                "do ",
                capability,
                path(operation),
                argument.as_ref().map(|it| cat![" ", atom(it)])
            ]
        }
        Mask(effects, body) => cat!["mask<", types::row(effects), ">", parenthesised(expr(body))],
        Handle(it) => handler(it),
        Assign(name, value) => hang(cat![ident(name), " :="], operand(value)),
        Error => cat!["{- error -}"],
    }
}

fn atom(node: &Expr) -> Doc {
    use ExprKind::*;
    match &node.kind {
        Literal(value) => literal_atom(value),
        Interpolation(_) | Name(_) | Tuple(_) | List(_) | Thunk(_) | Select(..) | Update(..) => {
            expr(node)
        }
        _ => parenthesised(expr(node)),
    }
}

/// Beside an operator. Nothing is indented, so that a long chain takes no more room than it did.
fn operand(node: &Expr) -> Doc {
    match node.kind {
        ExprKind::Apply(..) | ExprKind::Do { .. } | ExprKind::Mask(..) => expr(node),
        ExprKind::Binary { .. } => cat!["(", expr(node), ")"],
        _ => atom(node),
    }
}

fn statement(node: &Expr) -> Doc {
    match node.kind {
        ExprKind::Assign(..) | ExprKind::Case(..) | ExprKind::Handle(_) => expr(node),
        _ => operand(node),
    }
}

fn scope(head: Doc, body: &Expr) -> Doc {
    cat![head, " in", Doc::line(), expr(body)]
}

fn conditional(condition: &Expr, yes: &Expr, no: &Expr) -> Doc {
    let no = match no.kind {
        ExprKind::If(..) => cat!["else ", expr(no)],
        _ => hang(cat!["else"], expr(no)),
    };
    cat![hang(cat!["if ", expr(condition), " then"], expr(yes)), Doc::line(), no]
}

fn argument(argument: &Argument) -> Doc {
    match argument {
        Argument::Value(value) => atom(value),
        Argument::Type(ty) => cat!["@", types::atom(ty)],
        Argument::Implicit(value) => cat!["?", atom(value)],
    }
}

/// An interpolation stays on one line, however long.
fn segment(part: &Expr) -> Doc {
    Doc::text(match &part.kind {
        ExprKind::Literal(Literal::String(text)) => text.escape_debug().to_string(),
        _ => format!("\\({})", expr(part).group().pretty(usize::MAX >> 1)),
    })
}

fn binding(Binding { name, parameters, ty, body, .. }: &Binding) -> Doc {
    let ty = ty.as_ref().map(|ty| cat![" : ", types::ty(ty)]);
    hang(cat![ident(name), each(parameters, parameter), ty, " ="], expr(body))
}

fn arm(arm: &Arm) -> Doc {
    hang(cat![pattern(&arm.pattern), guard(&arm.guard), " ->"], expr(&arm.body))
}

pub(super) fn guard(guard: &Option<Expr>) -> Option<Doc> {
    guard.as_ref().map(|condition| cat![" if ", operand(condition)])
}

fn handler(handler: &Handler) -> Doc {
    let (keyword, name) = match &handler.kind {
        HandlerKind::Deep => ("handle", None),
        HandlerKind::Shallow => ("handle shallow", None),
        HandlerKind::Named(name) => ("handle", Some(cat![ident(name), " : "])),
    };
    let effects = handler.effects.as_ref().map(|row| cat!["<", name, types::row(row), ">"]);
    let head = hang(cat![keyword, effects], expr(&handler.body));
    cat![head, " with ", block(handler.clauses.iter().map(clause))]
}

fn clause(clause: &HandlerClause) -> Doc {
    let head = match &clause.head {
        ClauseHead::Return(result) => cat!["return ", pattern_atom(result)],
        ClauseHead::Operation { operation, type_parameters, parameter, resumption } => {
            let types = each(type_parameters, |it| cat!["@", types::parameter(it)]);
            cat![path(operation), types, each(&[parameter, resumption], |it| pattern_atom(it))]
        }
    };
    hang(cat![head, guard(&clause.guard), " =>"], expr(&clause.body))
}

pub(super) fn parameter(parameter: &Parameter) -> Doc {
    match parameter {
        Parameter::Pattern(it) => pattern_atom(it),
        Parameter::Type(it) => cat!["@", types::parameter(it)],
    }
}

fn pattern(node: &Pattern) -> Doc {
    use PatternKind::*;
    match &node.kind {
        Wildcard => cat!["_"],
        Name(name, arguments) => cat![path(name), each(arguments, pattern_atom)],
        Implicit(name) => cat!["?", ident(name)],
        Literal(value) => literal(value),
        Tuple(patterns) => enclosed("(", patterns.iter().map(pattern), ")"),
        List(patterns) => enclosed("[", patterns.iter().map(pattern), "]"),
        Cons(head, tail) => cat![pattern_atom(head), " :: ", pattern_atom(tail)],
        Record(name, fields) => cat![path(name), " ", record(fields, " = ", pattern)],
        Or(choices) => Doc::intersperse(choices.iter().map(pattern_atom), " | "),
        As(inner, name) => cat![pattern_atom(inner), " as ", ident(name)],
        Annotated(inner, ty) => parenthesised(cat![pattern(inner), " : ", types::ty(ty)]),
    }
}

fn pattern_atom(node: &Pattern) -> Doc {
    use PatternKind::*;
    match &node.kind {
        Literal(value) => literal_atom(value),
        Name(name, arguments) if arguments.is_empty() => path(name),
        Wildcard | Implicit(_) | Tuple(_) | List(_) | Annotated(..) => pattern(node),
        _ => parenthesised(pattern(node)),
    }
}

fn literal(value: &Literal) -> Doc {
    match value {
        Literal::Int(value) => Doc::as_string(value),
        Literal::Float(value) => Doc::text(format!("{value:?}")),
        Literal::Char(value) => Doc::text(format!("{value:?}")),
        Literal::String(text) => quoted(text),
    }
}

fn literal_atom(value: &Literal) -> Doc {
    let negative = match value {
        Literal::Int(value) => value.is_negative(),
        Literal::Float(value) => value.is_sign_negative(),
        Literal::Char(_) | Literal::String(_) => false,
    };
    if negative { parenthesised(literal(value)) } else { literal(value) }
}
