//! The items of a module.

mod built_in;
mod declarations;
mod entry;
mod exports;
mod externs;
mod values;

pub(crate) use declarations::Declarations;
pub(crate) use values::Inference;

use crate::names::{Entity, Sort};
use crate::terms::build;
use crate::{Elaborator, ModuleInput};
use effc_met::{Definition, Global, GlobalId, Name, Type};
use effc_source::Span;
use effc_syntax::ast::{self, Ident, ItemKind};

impl<'m> Elaborator<'m> {
    pub(crate) fn module(&mut self, input: &ModuleInput<'m>, is_main: bool) {
        self.enter_module(input, is_main);
        let items = &input.ast.items;
        self.declare_types(items);
        let globals: Vec<_> =
            items.iter().filter_map(|item| Some((self.declare_global(item)?, item))).collect();
        for &(global, item) in &globals {
            if let ItemKind::Value(value) = &item.kind {
                self.define_value(global, value);
            }
        }
        for item in items {
            // The tests of the library cost time at every compilation, and nobody would run them.
            if let ItemKind::Test { name, body } = &item.kind
                && (is_main || !input.in_library)
            {
                self.define_test(name, body);
            }
        }
        if is_main {
            self.define_entry();
        }
        globals.iter().for_each(|&(global, item)| self.finish_global(global, item));
        if let Some(index) = &mut self.index {
            index.visible.insert(input.file, self.names.visible());
        }
        self.warn_unused_imports();
    }

    /// Makes the global that an item defines, with its type if that is written.
    fn declare_global(&mut self, item: &'m ast::Item) -> Option<GlobalId> {
        let (name, signature) = match &item.kind {
            ItemKind::Value(value) => (&value.name, value.signature.as_ref()),
            ItemKind::Extern { name, ty, .. } => (name, Some(ty)),
            _ => return None,
        };
        let ty = signature.map_or(Type::Error, |signature| self.lower_signature(signature));
        self.report_overflow(name.span);
        let global = self.new_global(self.qualified(name), ty, name.span);
        if let Some(earlier) = self.names.current().global(&name.text) {
            self.names.current_mut().implicits.retain(|&(implicit, _)| implicit != earlier);
        }
        self.define(Sort::Value, name, Entity::Global(global), item.public);
        match &item.kind {
            ItemKind::Extern { symbol, ty, .. } => self.define_extern(global, symbol, ty.span),
            ItemKind::Value(value) => {
                if value.implicit {
                    self.names.current_mut().implicits.push((global, item.public));
                }
                if signature.is_none() {
                    self.uninferred.insert(global, value);
                }
            }
            _ => {}
        }
        Some(global)
    }

    fn qualified(&self, name: &Ident) -> Name {
        let module = self.names.current();
        if module.is_main || module.name.is_empty() || self.names.position() == 0 {
            return name.text.clone();
        }
        format!("{}.{}", module.name, name.text).into()
    }

    fn new_global(&mut self, name: Name, ty: Type, span: Span) -> GlobalId {
        let definition = Definition::Term(build::error(span));
        let in_library = self.names.current().in_library;
        self.program.globals.push(Global { name, ty, definition, in_library, span });
        GlobalId::new(self.program.globals.len() - 1)
    }

    fn finish_global(&mut self, global: GlobalId, item: &ast::Item) {
        if let Some(symbol) = &item.export {
            self.export(global, symbol, item.doc.clone());
        }
        let Global { ty, in_library, .. } = &self.program[global];
        if !in_library && !matches!(ty.guarded(), Type::Fun(..) | Type::Forall(..)) {
            self.program.initialised.push(global);
        }
        if let ItemKind::Value(ast::Value { name, .. }) | ItemKind::Extern { name, .. } = &item.kind
            && !item.public
            && !self.names.is_used(Entity::Global(global))
        {
            self.warn_unused(&name.text, name.span);
        }
    }
}
