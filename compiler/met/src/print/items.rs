//! The declarations of a program.

use super::terms::Printer;
use super::types::{self, binder, join};
use crate::*;
use effc_source::Span;
use rustc_hash::FxHashSet;

const WIDTH: usize = 100;

/// The user's modules, with every box, unboxing and type application written out.
pub fn program(program: &Program) -> String {
    let globals = program.globals.iter().filter(|global| !global.in_library);
    let files: FxHashSet<_> = globals.clone().map(|global| global.span.file).collect();
    let is_users = |span: Span| span != Span::default() && files.contains(&span.file);
    let datas = program.datas.iter().filter(|one| is_users(one.span) && !is_tuple(program, one));
    let effects = program.effects.iter().filter(|one| is_users(one.span));
    let items = (datas.map(|one| data(program, one)))
        .chain(effects.map(|one| effect(program, one)))
        .chain(globals.map(|one| global(program, one)));
    join(items.map(|item| item + "\n"), "\n")
}

fn is_tuple(program: &Program, data: &Data) -> bool {
    data.constructors.iter().any(|&one| program[one].notation == Notation::Tuple)
}

fn binders(program: &Program, variables: &[TypeVar]) -> String {
    variables.iter().map(|&one| format!(" {}", binder(program, one))).collect()
}

fn data(program: &Program, data: &Data) -> String {
    let constructors = data.constructors.iter().map(|&one| {
        let Constructor { name, fields, notation, .. } = &program[one];
        let Notation::Record(names) = notation else {
            return types::applied(program, name, fields);
        };
        let field = |(name, ty)| format!("{name} : {}", types::ty(program, ty));
        format!("{name} {{ {} }}", join(names.iter().zip(fields).map(field), ", "))
    });
    let parameters = binders(program, &data.parameters);
    format!("data {}{parameters} = {}", data.name, join(constructors, " | "))
}

fn effect(program: &Program, effect: &Effect) -> String {
    let operations = effect.operations.iter().map(|&one| {
        let Operation { name, type_parameters, parameter, result, .. } = &program[one];
        let quantifier = match &type_parameters[..] {
            [] => String::new(),
            variables => format!("forall{} . ", binders(program, variables)),
        };
        let (parameter, result) = (types::ty(program, parameter), types::ty(program, result));
        format!("{name} : {quantifier}{parameter} => {result}")
    });
    let parameters = binders(program, &effect.parameters);
    format!("effect {}{parameters} = {}", effect.name, join(operations, " | "))
}

fn global(program: &Program, global: &Global) -> String {
    let signature = format!("{} : {}", global.name, types::ty(program, &global.ty));
    match &global.definition {
        Definition::Primitive(primitive) => format!("extern {:?} {signature}", primitive.name()),
        Definition::Term(term) => {
            let definition = Printer::new(program).definition(&global.name, term);
            format!("{signature}\n{}", definition.pretty(WIDTH))
        }
    }
}
