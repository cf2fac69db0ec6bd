//! Prints a syntax tree as METL, with parentheses that show how it was grouped.

mod terms;
mod types;

use crate::ast::*;
use pretty::RcDoc;

type Doc = RcDoc<'static>;

const WIDTH: usize = 100;
const INDENT: isize = 2;

/// Joins documents, or anything that can become one.
macro_rules! cat {
    ($($part:expr),* $(,)?) => { Doc::nil()$(.append($part))* };
}
use cat;

pub fn module(module: &Module) -> String {
    let imports = module.imports.iter().map(|it| format!("{}\n", import(it).pretty(WIDTH)));
    let items = module.items.iter().map(|it| format!("{}\n", item(it).pretty(WIDTH)));
    let header = Some(imports.collect::<String>()).filter(|text| !text.is_empty());
    header.into_iter().chain(items).collect::<Vec<_>>().join("\n")
}

fn import(Import { module, alias, names, .. }: &Import) -> Doc {
    let alias = alias.as_ref().map(|alias| cat![" as ", ident(alias)]);
    let names = (!names.is_empty()).then(|| cat![" ", enclosed("(", names.iter().map(ident), ")")]);
    cat!["import ", ident(module), alias, names]
}

fn item(item: &Item) -> Doc {
    let body = match &item.kind {
        ItemKind::Value(it) => value(it),
        ItemKind::Data(it) => data(it),
        ItemKind::TypeAlias { name, parameters, body } => {
            hang(cat![head("type", name, parameters), " ="], types::ty(body))
        }
        ItemKind::Effect(it) => effect(it),
        ItemKind::EffectAlias { name, parameters, body } => {
            hang(cat![head("effect", name, parameters), " ="], types::row(body))
        }
        ItemKind::Extern { symbol, name, ty } => {
            hang(cat!["extern ", quoted(&symbol.text), " ", ident(name), " :"], types::ty(ty))
        }
        ItemKind::Test { name, body } => {
            hang(cat!["test ", quoted(&name.text), " ="], terms::expr(body))
        }
        ItemKind::Broken(names) => cat!["-- broken:", each(names, ident)],
    };
    let export = item.export.as_ref().map(|symbol| cat!["export ", quoted(&symbol.text), " "]);
    cat![item.public.then_some("pub "), export, body]
}

fn value(value: &Value) -> Doc {
    let name = cat![value.implicit.then_some("?"), ident(&value.name)];
    let signature = value.signature.iter().map(|ty| hang(cat![name.clone(), " :"], types::ty(ty)));
    let clauses = value.clauses.iter().map(|Clause { parameters, guard, body, .. }| {
        let head = cat![name.clone(), each(parameters, terms::parameter), terms::guard(guard)];
        hang(cat![head, " ="], terms::expr(body))
    });
    Doc::intersperse(signature.chain(clauses), Doc::hardline())
}

fn data(data: &Data) -> Doc {
    let constructors =
        data.constructors.iter().map(|Constructor { name, fields, .. }| match fields {
            Fields::Positional(fields) => cat![ident(name), each(fields, types::atom)],
            Fields::Named(fields) => cat![ident(name), " ", record(fields, " : ", types::ty)],
        });
    let keyword = if data.opaque { "opaque data" } else { "data" };
    alternatives(head(keyword, &data.name, &data.parameters), constructors)
}

fn effect(effect: &Effect) -> Doc {
    let operations = effect.operations.iter().map(|operation| {
        let Operation { name, type_parameters, parameter, result, .. } = operation;
        let forall =
            (!type_parameters.is_empty()).then(|| cat![types::forall(type_parameters), " "]);
        cat![ident(name), " : ", forall, types::operand(parameter), " => ", types::ty(result)]
    });
    alternatives(head("effect", &effect.name, &effect.parameters), operations)
}

fn head(keyword: &'static str, name: &Ident, parameters: &[TypeParameter]) -> Doc {
    cat![keyword, " ", ident(name), each(parameters, types::parameter)]
}

fn alternatives(head: Doc, choices: impl Iterator<Item = Doc>) -> Doc {
    let marks = std::iter::once("= ").chain(std::iter::repeat("| "));
    let choices = marks.zip(choices).map(|(mark, choice)| cat![Doc::line(), mark, choice]);
    cat![head, Doc::concat(choices).nest(INDENT)].group()
}

fn ident(name: &Ident) -> Doc {
    Doc::as_string(&name.text)
}

fn path(path: &Path) -> Doc {
    cat![path.module.as_ref().map(|module| cat![ident(module), "."]), ident(&path.name)]
}

fn quoted(text: &str) -> Doc {
    Doc::text(format!("{text:?}"))
}

/// Each with a space before it.
fn each<T>(all: &[T], print: impl Fn(&T) -> Doc) -> Doc {
    Doc::concat(all.iter().map(|one| cat![" ", print(one)]))
}

/// The body beside the head or, if it does not fit, indented under it.
fn hang(head: Doc, body: Doc) -> Doc {
    cat![head, cat![Doc::line(), body].nest(INDENT)].group()
}

fn commas(all: impl Iterator<Item = Doc>) -> Doc {
    Doc::intersperse(all, cat![",", Doc::line()])
}

fn enclosed(open: &'static str, all: impl Iterator<Item = Doc>, close: &'static str) -> Doc {
    cat![open, commas(all).nest(1), close].group()
}

fn parenthesised(inner: Doc) -> Doc {
    enclosed("(", std::iter::once(inner), ")")
}

fn block(all: impl Iterator<Item = Doc>) -> Doc {
    cat!["{", cat![Doc::line(), commas(all)].nest(INDENT), Doc::line(), "}"].group()
}

fn record<T>(fields: &[Field<T>], mark: &'static str, print: impl Fn(&T) -> Doc) -> Doc {
    block(fields.iter().map(|field| cat![ident(&field.name), mark, print(&field.value)]))
}
