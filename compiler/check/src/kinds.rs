//! Kinds: where a type must be absolute, that is, independent of the effect context.

use crate::context::Checker;
use effc_met::*;
use effc_source::{Diagnostic, Span};

/// Checks the fields of data types and the signatures of operations.
pub(crate) fn check_declarations(program: &Program) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for constructor in &program.constructors {
        for field in &constructor.fields {
            check_type(program, field, constructor.span, &mut errors);
        }
    }
    for operation in &program.operations {
        check_operation(program, operation, &mut errors);
    }
    errors
}

fn check_operation(program: &Program, operation: &Operation, errors: &mut Vec<Diagnostic>) {
    // A clause can make no value of a type that occurs in the result alone, so it may be any.
    let mut never_made = Substitution::default();
    for &variable in &operation.type_parameters {
        let occurs = operation.parameter.contains(&mut |part| *part == Type::Var(variable));
        if program[variable].kind == Kind::Any && !occurs {
            never_made.insert(variable, Type::data(DataId::UNIT, []));
        }
    }
    for (role, ty) in [("argument", &operation.parameter), ("result", &operation.result)] {
        check_type(program, ty, operation.span, errors);
        if !never_made.ty(ty).is_absolute(program) {
            let what = format!("the {role} of the operation `{}`", operation.name);
            let why = "it travels between the operation and its handler, where effects differ";
            errors.push(not_absolute(program, &what, ty, operation.span).here(why));
        }
    }
}

fn check_type(program: &Program, ty: &Type, span: Span, errors: &mut Vec<Diagnostic>) {
    check_head(program, ty, span, errors);
    ty.for_each_part(|part| check_type(program, part, span, errors));
}

/// Checks the arguments of the outermost data type or labels.
fn check_head(program: &Program, ty: &Type, span: Span, errors: &mut Vec<Diagnostic>) {
    for label in ty.labels() {
        let effect = &program[label.effect];
        for argument in label.arguments.iter().filter(|one| !one.is_absolute(program)) {
            let what = format!("an argument of the effect `{}`", effect.name);
            let here = format!("this uses `{}`", print::label(program, label));
            errors.push(not_absolute(program, &what, argument, span).here(here));
        }
    }
    if let Type::Data(data, arguments) = ty {
        let Data { name, parameters, .. } = &program[*data];
        check_arguments(program, &|| format!("`{name}`"), parameters, arguments, span, errors);
    }
}

fn check_arguments(
    program: &Program,
    owner: &dyn Fn() -> String,
    variables: &[TypeVar],
    arguments: &[Type],
    span: Span,
    errors: &mut Vec<Diagnostic>,
) {
    for (&variable, argument) in variables.iter().zip(arguments) {
        let TypeVarInfo { name, kind } = &program[variable];
        if *kind == Kind::Abs && !argument.is_absolute(program) {
            let what = format!("the type argument `[{name}]` of {}", owner());
            let here = format!("here `{name}` is `{}`", print::ty(program, argument));
            errors.push(not_absolute(program, &what, argument, span).here(here));
        }
    }
}

fn not_absolute(program: &Program, what: &str, ty: &Type, span: Span) -> Diagnostic {
    let written = print::ty(program, ty);
    let message = format!("{what} must have an absolute type, and `{written}` is not one");
    Diagnostic::error("not-absolute", span, message).hint(how_to_make_absolute(program, ty))
}

/// Names the part of a type that depends on the effect context, and the way to mend it.
pub(crate) fn how_to_make_absolute(program: &Program, ty: &Type) -> String {
    let written = print::argument(program, ty);
    match ty {
        Type::Var(_) => {
            format!(
                "`{written}` may stand for a function; declare it as `[{written}]` to rule that out"
            )
        }
        Type::Marked(_, inner) | Type::Forall(_, inner) => how_to_make_absolute(program, inner),
        Type::Modal(modality, inner) => {
            let closed = Modality::Absolute(Row::closed(modality.labels().to_vec()));
            let closed = print::ty(program, &Type::Modal(closed.into(), inner.clone()));
            format!("a relative modality still allows the effects around it; `{closed}` does not")
        }
        Type::Data(data, arguments) => {
            let needed = program[*data].absolute_if.iter().flatten().map(|&at| &arguments[at]);
            match needed.into_iter().find(|argument| !argument.is_absolute(program)) {
                Some(argument) => how_to_make_absolute(program, argument),
                None => format!(
                    "`{}` holds a function, which may use the effects around it; box that field, \
                     or write `[]{written}` with the effects it may use between the brackets",
                    program[*data].name
                ),
            }
        }
        _ => format!(
            "a plain function may use the effects around it; write `[]{written}`, with the effects \
             it may use between the brackets"
        ),
    }
}

impl Checker<'_> {
    pub fn well_kinded(&mut self, ty: &Type, span: Span) {
        self.with_kind_errors(|program, errors| check_type(program, ty, span, errors));
    }

    pub fn well_kinded_head(&mut self, ty: &Type, span: Span) {
        self.with_kind_errors(|program, errors| check_head(program, ty.unmarked(), span, errors));
    }

    /// T-TApp's premise.
    pub fn type_arguments(
        &mut self,
        owner: &str,
        variables: &[TypeVar],
        arguments: &[Type],
        span: Span,
    ) {
        self.with_kind_errors(|program, errors| {
            check_arguments(program, &|| owner.into(), variables, arguments, span, errors);
            arguments.iter().for_each(|argument| check_type(program, argument, span, errors));
        });
    }

    /// Keeps one error for each type at fault, which its hint names.
    fn with_kind_errors(&mut self, find: impl FnOnce(&Program, &mut Vec<Diagnostic>)) {
        let mut errors = Vec::new();
        find(self.program, &mut errors);
        errors.retain(|error| self.ill_kinded.insert(error.hints.concat()));
        self.diagnostics.append(&mut errors);
    }
}
