//! Types, rows and modalities, in the syntax of the source. An unknown is written `_`.

use crate::*;

/// How tightly a type's notation binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Arrow,
    At,
    Product,
    Application,
    Atom,
}

/// `List a -> Int`
pub fn ty(program: &Program, ty: &Type) -> String {
    at_level(program, ty, Level::Arrow)
}

/// The type as an argument: `(List a)`.
pub fn argument(program: &Program, ty: &Type) -> String {
    at_level(program, ty, Level::Atom)
}

/// `State Int`
pub fn label(program: &Program, label: &Label) -> String {
    applied(program, &program[label.effect].name, &label.arguments)
}

/// `Gen Int, e`
pub fn row(program: &Program, row: &Row) -> String {
    let tail = row.tail.iter().map(|tail| {
        let name = match tail.variable {
            RowVariable::Var(variable) => &program[variable].name,
            RowVariable::Meta(_) => "_",
        };
        let masks = tail.masked.iter().map(|&effect| format!(" \\ {}", program[effect].name));
        let rest = tail.rest.iter().map(|rest| format!(", {}", self::row(program, rest)));
        format!("{name}{}", masks.chain(rest).collect::<String>())
    });
    join(row.labels.iter().map(|one| label(program, one)).chain(tail), ", ")
}

/// `Gen, State`
pub fn effects(program: &Program, effects: &[EffectId]) -> String {
    join(effects.iter().map(|&effect| program[effect].name.to_string()), ", ")
}

/// `[Gen Int]`, `<Gen Int>`, `<State|Gen Int>`
pub fn modality(program: &Program, modality: &Modality) -> String {
    match modality {
        Modality::Absolute(inner) => format!("[{}]", row(program, inner)),
        Modality::Relative { masked, added } => {
            let added = join(added.iter().map(|one| label(program, one)), ", ");
            let bar = if masked.is_empty() { "" } else { "|" };
            format!("<{}{bar}{added}>", effects(program, masked))
        }
    }
}

/// `a`, `[a]` or `{e}`
pub(super) fn binder(program: &Program, variable: TypeVar) -> String {
    let TypeVarInfo { name, kind } = &program[variable];
    match kind {
        Kind::Any => name.to_string(),
        Kind::Abs => format!("[{name}]"),
        Kind::Effect => format!("{{{name}}}"),
    }
}

pub(super) fn join(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}

pub(super) fn applied(program: &Program, head: &str, arguments: &[Type]) -> String {
    let arguments = arguments.iter().map(|one| format!(" {}", argument(program, one)));
    format!("{head}{}", arguments.collect::<String>())
}

fn at_level(program: &Program, ty: &Type, needed: Level) -> String {
    let (text, level) = written(program, ty);
    if level < needed { format!("({text})") } else { text }
}

fn written(program: &Program, ty: &Type) -> (String, Level) {
    let part = |part: &Type, level| at_level(program, part, level);
    match ty {
        Type::Var(variable) => (program[*variable].name.to_string(), Level::Atom),
        Type::Meta(_) | Type::Error => ("_".into(), Level::Atom),
        Type::Data(DataId::UNIT, _) => ("1".into(), Level::Atom),
        Type::Data(data, arguments) if arguments.is_empty() => {
            (program[*data].name.to_string(), Level::Atom)
        }
        Type::Data(data, arguments) if is_tuple(program, *data) => {
            let parts = arguments.iter().map(|one| part(one, Level::Application));
            (join(parts, " * "), Level::Product)
        }
        Type::Data(data, arguments) => {
            (applied(program, &program[*data].name, arguments), Level::Application)
        }
        Type::Fun(parameter, result) => {
            let (parameter, result) = (part(parameter, Level::At), part(result, Level::Arrow));
            (format!("{parameter} -> {result}"), Level::Arrow)
        }
        Type::Forall(variables, body) => {
            let binders = join(variables.iter().map(|&one| binder(program, one)), " ");
            (format!("forall {binders} . {}", part(body, Level::Arrow)), Level::Arrow)
        }
        Type::Modal(outer, inner) => {
            (format!("{}{}", modality(program, outer), part(inner, Level::Atom)), Level::Atom)
        }
        Type::Capability(inner) => (format!("&{}", label(program, inner)), Level::Application),
        Type::Row(inner) => (format!("{{{}}}", row(program, inner)), Level::Atom),
        Type::Marked(mark, inner) => match &**mark {
            Mark::Implicit => (format!("?{}", part(inner, Level::Application)), Level::Application),
            Mark::SecondClass => (format!("&{}", part(inner, Level::Atom)), Level::Application),
            Mark::Named(name) => (format!("({name} : {})", part(inner, Level::Arrow)), Level::Atom),
            Mark::At(names) => {
                (format!("{} at {{{}}}", part(inner, Level::Product), names.join(", ")), Level::At)
            }
        },
    }
}

fn is_tuple(program: &Program, data: DataId) -> bool {
    program[data].constructors.first().is_some_and(|&one| program[one].notation == Notation::Tuple)
}
