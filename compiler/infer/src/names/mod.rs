//! What names stand for: in modules, and inside a definition.

mod imports;
mod lookup;
mod scope;
mod visible;

pub(crate) use lookup::suggestion;
pub(crate) use scope::{Binding, Mark, Scope};

use crate::Elaborator;
use effc_met::{ConId, DataId, EffectId, GlobalId, Name, OpId};
use effc_source::{Diagnostic, Span};
use effc_syntax::ast::Ident;
use rustc_hash::{FxHashMap, FxHashSet};

/// The namespaces. Constructors are values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    Value,
    Type,
    Effect,
    Operation,
    Field,
}

impl Sort {
    pub(crate) const ALL: [Sort; 5] =
        [Sort::Value, Sort::Type, Sort::Effect, Sort::Operation, Sort::Field];

    fn noun(self) -> &'static str {
        match self {
            Sort::Value => "name",
            Sort::Type => "type",
            Sort::Effect => "effect",
            Sort::Operation => "operation",
            Sort::Field => "field",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Entity {
    Global(GlobalId),
    Constructor(ConId),
    /// A data type, or the owner of a field.
    Data(DataId),
    /// Of a type or of effects.
    Alias(usize),
    Effect(EffectId),
    Operation(OpId),
    /// Its definition has an error that has been reported.
    Broken,
}

#[derive(Clone, Copy)]
struct Entry {
    entity: Entity,
    public: bool,
    span: Span,
    /// The import that brought it in.
    import: Option<usize>,
}

/// Only operations, fields and imported names may have several entries.
type Table = FxHashMap<(Sort, Name), Vec<Entry>>;

struct Import {
    /// `None` if the module could not be loaded.
    module: Option<usize>,
    qualifier: Name,
    span: Span,
    used: bool,
    /// The names of its list through which nothing has been found yet.
    idle: Vec<Ident>,
}

#[derive(Clone, Default)]
pub(crate) struct Module {
    pub name: Name,
    pub in_library: bool,
    pub is_main: bool,
    /// Its top-level implicit bindings, and whether each is public.
    pub implicits: Vec<(GlobalId, bool)>,
    own: Table,
}

/// The names of all modules so far, as the last of them sees them.
#[derive(Default)]
pub(crate) struct Names {
    built_in: Table,
    modules: Vec<Module>,
    imports: Vec<Import>,
    /// The names that imports list.
    imported: Table,
    used: FxHashSet<Entity>,
}

const PRELUDE: usize = 0;

impl Names {
    pub(crate) fn current(&self) -> &Module {
        &self.modules[self.modules.len() - 1]
    }

    pub(crate) fn current_mut(&mut self) -> &mut Module {
        let last = self.modules.len() - 1;
        &mut self.modules[last]
    }

    /// The position of the current module.
    pub(crate) fn position(&self) -> usize {
        self.modules.len() - 1
    }

    pub(crate) fn define_built_in(&mut self, sort: Sort, name: Name, entity: Entity, span: Span) {
        self.built_in
            .insert((sort, name), vec![Entry { entity, public: true, span, import: None }]);
    }

    /// A function of the prelude, whatever shadows it.
    pub(crate) fn of_prelude(&self, name: &str) -> Option<GlobalId> {
        self.modules[PRELUDE].global(name)
    }

    pub(crate) fn mark_used(&mut self, entity: Entity) {
        self.used.insert(entity);
    }

    pub(crate) fn is_used(&self, entity: Entity) -> bool {
        self.used.contains(&entity)
    }
}

impl Module {
    pub(crate) fn entry_name(&self) -> &'static str {
        if self.name.is_empty() { crate::INPUT_ENTRY } else { "main" }
    }

    pub(crate) fn global(&self, name: &str) -> Option<GlobalId> {
        match self.own.get(&(Sort::Value, name.into()))?.first()?.entity {
            Entity::Global(global) => Some(global),
            _ => None,
        }
    }
}

impl Elaborator<'_> {
    /// Adds a name to the current module.
    pub(crate) fn define(&mut self, sort: Sort, name: &Ident, entity: Entity, public: bool) {
        self.index_declaration(sort, name, entity);
        let entries = self.names.current_mut().own.entry((sort, name.text.clone())).or_default();
        // What an earlier input of the REPL has defined gives way.
        entries.retain(|entry| entry.span.file == name.span.file);
        let entry = Entry { entity, public, span: name.span, import: None };
        match entries.first().copied() {
            Some(_) if entity == Entity::Broken => {}
            Some(first) if first.entity == Entity::Broken => entries[0] = entry,
            Some(first) if !matches!(sort, Sort::Operation | Sort::Field) => {
                self.report_duplicate(name, first.span);
            }
            _ => entries.push(entry),
        }
    }

    pub(crate) fn report_duplicate(&mut self, name: &Ident, first: Span) {
        let message = format!("`{}` is defined twice", name.text);
        self.report(
            Diagnostic::error("duplicate-name", name.span, message)
                .label(first, "first defined here"),
        );
    }

    /// Reports each name that an earlier one repeats.
    pub(crate) fn require_distinct<'a>(&mut self, names: impl IntoIterator<Item = &'a Ident>) {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(&name.text, name.span) {
                self.report_duplicate(name, first);
            }
        }
    }

    pub(crate) fn warn_unused(&mut self, name: &str, span: Span) {
        if !self.names.current().in_library && !name.starts_with('_') {
            self.report(
                Diagnostic::warning("unused-name", span, format!("`{name}` is never used"))
                    .hint(format!("remove it, or call it `_{name}`")),
            );
        }
    }
}
