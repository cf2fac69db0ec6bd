//! How a symbol is described: its declaration in one piece of source, and its comment.

use crate::Snapshot;
use effc_infer::Symbol;
use effc_met::*;
use effc_source::Span;
use effc_syntax::ast::ItemKind;

impl Snapshot {
    /// A recursive function is bound twice at one place, and is generalised the second time.
    pub fn local_at(&self, binder: Span) -> Option<LocalId> {
        let mut locals = (0..self.program.locals.len()).rev().map(LocalId::new);
        locals.find(|&it| self.program[it].span == binder && self.index.type_of(it).is_some())
    }

    pub fn local_signature(&self, local: LocalId) -> Option<String> {
        let ty = print::ty(&self.program, &self.index.type_of(local)?);
        Some(format!("{} : {ty}", self.program[local].name))
    }

    pub fn signature(&self, symbol: &Symbol) -> Option<String> {
        let program = &self.program;
        let typed = |name: &str, ty: &Type| format!("{name} : {}", print::ty(program, ty));
        Some(match symbol {
            Symbol::Local(binder) => self.local_signature(self.local_at(*binder)?)?,
            Symbol::Global(id) => typed(&program[*id].name, &program[*id].ty),
            Symbol::Constructor(id) => {
                let Constructor { name, data, fields, .. } = &program[*id];
                let arguments =
                    program[*data].parameters.iter().map(|&it| program.variable_as_argument(it));
                let made = Type::data(*data, arguments.collect::<Vec<_>>());
                typed(name, &fields.iter().rfold(made, |rest, it| Type::function(it.clone(), rest)))
            }
            Symbol::Field(data, name) => {
                let ty = program[*data].constructors.iter().find_map(|&id| {
                    let Notation::Record(names) = &program[id].notation else { return None };
                    Some(&program[id].fields[names.iter().position(|it| it == name)?])
                });
                typed(name, ty?)
            }
            Symbol::Operation(id) => {
                let Operation { name, effect, parameter, result, .. } = &program[*id];
                let name = format!("{}.{name}", program[*effect].name);
                format!("{} => {}", typed(&name, parameter), print::ty(program, result))
            }
            Symbol::Data(id) => {
                self.as_written(symbol).unwrap_or(format!("data {}", program[*id].name))
            }
            Symbol::Effect(id) => {
                self.as_written(symbol).unwrap_or(format!("effect {}", program[*id].name))
            }
            Symbol::Alias(_) => self.as_written(symbol)?,
        })
    }

    /// The top-level declaration of a type or an effect, without what is opaque.
    fn as_written(&self, symbol: &Symbol) -> Option<String> {
        let item = self.item_at(self.declaration(symbol)?)?;
        let text = self.slice(item.span);
        match &item.kind {
            ItemKind::Value(_) | ItemKind::Test { .. } => None,
            ItemKind::Data(data) if data.opaque && item.span.file != self.file => {
                Some(text.split('=').next()?.trim_end().into())
            }
            _ => Some(text.into()),
        }
    }

    /// A constructor, a field and an operation have the comment of their declaration.
    pub fn doc(&self, symbol: &Symbol) -> Option<&str> {
        let item = self.item_at(*self.index.declarations.get(symbol)?)?;
        let is_local = matches!(item.kind, ItemKind::Value(_) | ItemKind::Test { .. })
            && !matches!(symbol, Symbol::Global(_));
        item.doc.as_deref().filter(|_| !is_local)
    }
}
