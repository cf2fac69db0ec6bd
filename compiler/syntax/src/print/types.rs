//! Types, rows and modalities.

use super::*;

pub(super) fn ty(node: &Type) -> Doc {
    match &node.kind {
        TypeKind::Unit => cat!["1"],
        TypeKind::Variable(name) => ident(name),
        TypeKind::Named(name, arguments) => cat![path(name), each(arguments, atom)],
        TypeKind::Tuple(factors) => Doc::intersperse(factors.iter().map(operand), " * "),
        TypeKind::Function(from, to) => cat![operand(from), " -> ", ty(to)],
        TypeKind::Braces(entries) => cat!["{", row(entries), "}"],
        TypeKind::Forall(variables, body) => cat![forall(variables), " ", ty(body)],
        TypeKind::Modal(it, inner) => cat![modality(it), atom(inner)],
        TypeKind::Local(inner) if matches!(inner.kind, TypeKind::Local(_)) => {
            cat!["&", atom(inner)]
        }
        TypeKind::Local(inner) => cat!["&", operand(inner)],
        TypeKind::Implicit(inner) => cat!["?", operand(inner)],
        TypeKind::Parameter(name, inner) => cat!["(", ident(name), " : ", ty(inner), ")"],
        TypeKind::At(inner, names) => {
            cat![operand(inner), " at ", enclosed("{", names.iter().map(ident), "}")]
        }
    }
}

/// Beside an arrow or a star.
pub(super) fn operand(node: &Type) -> Doc {
    match node.kind {
        TypeKind::Named(..) | TypeKind::Local(_) | TypeKind::Implicit(_) => ty(node),
        _ => atom(node),
    }
}

pub(super) fn atom(node: &Type) -> Doc {
    use TypeKind::*;
    match &node.kind {
        Unit | Variable(_) | Braces(_) | Parameter(..) | Modal(..) => ty(node),
        Named(name, arguments) if arguments.is_empty() => path(name),
        _ => parenthesised(ty(node)),
    }
}

pub(super) fn row(entries: &[Type]) -> Doc {
    Doc::intersperse(entries.iter().map(ty), ", ")
}

fn modality(modality: &Modality) -> Doc {
    match modality {
        Modality::Absolute(effects) => cat!["[", row(effects), "]"],
        Modality::Relative { mask, extension } => {
            cat!["<", (!mask.is_empty()).then(|| cat![row(mask), "|"]), row(extension), ">"]
        }
    }
}

pub(super) fn forall(variables: &[TypeParameter]) -> Doc {
    cat!["forall", each(variables, parameter), " ."]
}

pub(super) fn parameter(TypeParameter { name, kind }: &TypeParameter) -> Doc {
    match kind {
        Kind::Any => ident(name),
        Kind::Abs => cat!["[", ident(name), "]"],
        Kind::Effect => cat!["{", ident(name), "}"],
    }
}
