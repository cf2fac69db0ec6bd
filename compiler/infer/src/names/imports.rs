//! Entering a module, and what its imports bring in.

use super::*;
use crate::{ModuleInput, Symbol};
use effc_syntax::ast;

impl Elaborator<'_> {
    pub(crate) fn enter_module(&mut self, input: &ModuleInput, is_main: bool) {
        self.names.imports.clear();
        self.names.imported.clear();
        input.ast.imports.iter().for_each(|import| self.import(import, input.in_library));
        let is_input = input.name.is_empty();
        let earlier = self.names.modules.iter().rfind(|it| is_input && it.name.is_empty());
        self.names.modules.push(Module {
            name: input.name.as_str().into(),
            in_library: input.in_library,
            is_main,
            ..earlier.cloned().unwrap_or_default()
        });
    }

    /// A user's module hides the library's of the same name, but not from the library.
    fn import(&mut self, import: &ast::Import, from_library: bool) {
        let find = |in_library| {
            let mut modules = self.names.modules.iter();
            modules.position(|it| it.name == import.module.text && it.in_library == in_library)
        };
        let module = find(from_library).or_else(|| find(true));
        let qualifier = import.alias.as_ref().unwrap_or(&import.module).text.clone();
        let (span, idle) = (import.span, import.names.clone());
        self.names.imports.push(Import { module, qualifier, span, used: false, idle });
        for name in &import.names {
            if !module.is_some_and(|module| self.import_name(module, name)) {
                self.failures += 1;
                for sort in Sort::ALL {
                    self.bring_in(sort, name.text.clone(), Entity::Broken, name.span);
                }
            }
        }
    }

    /// Brings in everything of that name that the module exports, and says whether there is any.
    fn import_name(&mut self, module: usize, name: &Ident) -> bool {
        let mut found = self.names.built_in.contains_key(&(Sort::Type, name.text.clone()));
        for sort in Sort::ALL {
            for entity in self.names.exported(module, sort, &name.text) {
                found = true;
                self.mention(name.span, |_| Symbol::of(sort, &name.text, entity));
                self.bring_in(sort, name.text.clone(), entity, name.span);
                if sort != Sort::Field {
                    self.import_members(module, entity, name.span);
                }
            }
        }
        if !found {
            let diagnostic = self.names.not_exported(module, &Sort::ALL, name);
            self.report(diagnostic);
        }
        found
    }

    /// A type brings its constructors, and an effect or an alias of effects the operations.
    fn import_members(&mut self, module: usize, owner: Entity, span: Span) {
        if let Entity::Alias(alias) = owner
            && let Some((_, effc_met::Type::Row(row))) = self.alias(alias)
        {
            for label in &row.labels {
                self.import_members(module, Entity::Effect(label.effect), span);
            }
        }
        let program = &self.program;
        let members: Vec<_> = match owner {
            Entity::Data(data) => (program[data].constructors.iter())
                .map(|&id| (Sort::Value, program[id].name.clone(), Entity::Constructor(id)))
                .collect(),
            Entity::Effect(effect) => (program[effect].operations.iter())
                .map(|&id| (Sort::Operation, program[id].name.clone(), Entity::Operation(id)))
                .collect(),
            _ => Vec::new(),
        };
        for (sort, name, member) in members {
            // An alias may stand for the effects of other modules.
            let mut homes = (0..=module).rev();
            if homes.any(|home| self.names.exported(home, sort, &name).contains(&member)) {
                self.bring_in(sort, name, member, span);
            }
        }
    }

    fn bring_in(&mut self, sort: Sort, name: Name, entity: Entity, span: Span) {
        let import = Some(self.names.imports.len() - 1);
        let entries = self.names.imported.entry((sort, name)).or_default();
        if entries.iter().all(|entry| entry.entity != entity) {
            entries.push(Entry { entity, public: true, span, import });
        }
    }

    pub(crate) fn warn_unused_imports(&mut self) {
        if self.names.current().in_library {
            return;
        }
        for import in std::mem::take(&mut self.names.imports) {
            let gives_implicits = import.module.is_some_and(|module| {
                let implicits = &self.names.modules[module].implicits;
                implicits.iter().any(|&(id, _)| self.names.is_used(Entity::Global(id)))
            });
            if !import.used && !gives_implicits {
                let message = format!("nothing of `{}` is used", import.qualifier);
                self.report(
                    Diagnostic::warning("unused-import", import.span, message)
                        .hint("remove the import"),
                );
            } else if !gives_implicits {
                import.idle.iter().for_each(|name| self.warn_unused_listed(name));
            }
        }
    }

    fn warn_unused_listed(&mut self, name: &Ident) {
        // Fields are found without a lookup, and a repeated name has no entry of its own.
        let has_entry = [Sort::Value, Sort::Type, Sort::Effect, Sort::Operation]
            .iter()
            .filter_map(|&sort| self.names.imported.get(&(sort, name.text.clone())))
            .flatten()
            .any(|entry| entry.span == name.span && entry.entity != Entity::Broken);
        if has_entry {
            let message = format!("`{}` is imported but never used", name.text);
            let warning = Diagnostic::warning("unused-import", name.span, message);
            self.report(warning.hint("remove it from the list"));
        }
    }
}

impl Names {
    /// The prelude and the modules that the current one imports, each once.
    pub(super) fn visible_modules(&self) -> Vec<usize> {
        let mut modules: Vec<usize> =
            self.imports.iter().filter_map(|import| import.module).chain([PRELUDE]).collect();
        modules.sort_unstable();
        modules.dedup();
        modules.retain(|&module| module != self.position());
        modules
    }

    /// The default implicits: the module's own, then the public ones of what it imports.
    pub(crate) fn default_implicits(&self) -> [Vec<GlobalId>; 2] {
        let imported = (self.visible_modules().into_iter())
            .flat_map(|module| &self.modules[module].implicits)
            .filter_map(|&(global, public)| public.then_some(global));
        [self.current().implicits.iter().map(|&(global, _)| global).collect(), imported.collect()]
    }

    /// The record types with a field of this name: the module's own, then imported ones.
    pub(crate) fn owners_of_field(&self, field: &Name) -> [Vec<Entity>; 2] {
        let own = self.current().own.get(&(Sort::Field, field.clone())).into_iter().flatten();
        let imported = (self.visible_modules().into_iter())
            .flat_map(|module| self.exported(module, Sort::Field, field));
        [own.map(|entry| entry.entity).collect(), imported.collect()]
    }

    /// Counts the imports of a module as used.
    pub(crate) fn use_module(&mut self, module: usize) {
        self.imports.iter_mut().for_each(|import| import.used |= import.module == Some(module));
    }
}
