//! Finding top-level names, and saying why one is not found.

use super::*;
use crate::Symbol;
use effc_syntax::ast::Path;

/// A hint that names the candidate nearest in spelling, if one is near.
pub(crate) fn suggestion<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a Name>,
) -> Option<String> {
    let length = name.chars().count();
    let limit = (length / 3).clamp(1, 3).min(length - 1);
    let lower = name.to_lowercase();
    (candidates.into_iter())
        .filter(|other| other.len().abs_diff(name.len()) <= limit && name != &***other)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= limit)
        .min()
        .map(|(_, nearest)| format!("did you mean `{nearest}`?"))
}

fn entries<'t>(table: &'t Table, sort: Sort, name: &Name) -> &'t [Entry] {
    table.get(&(sort, name.clone())).map_or(&[], Vec::as_slice)
}

fn names_in<'t>(
    table: &'t Table,
    sorts: &'t [Sort],
    only_public: bool,
) -> impl Iterator<Item = &'t Name> {
    table.iter().filter_map(move |((sort, name), entries)| {
        let visible = entries.iter().any(|entry| entry.public || !only_public);
        (sorts.contains(sort) && visible).then_some(name)
    })
}

impl Names {
    pub(super) fn exported(&self, module: usize, sort: Sort, name: &Name) -> Vec<Entity> {
        let entries = entries(&self.modules[module].own, sort, name).iter();
        entries.filter(|entry| entry.public).map(|entry| entry.entity).collect()
    }

    /// Everything that the path may mean. The module's own names hide imported ones, and those
    /// hide the prelude's.
    pub(crate) fn find(&mut self, sort: Sort, path: &Path) -> Vec<Entity> {
        self.find_where(sort, path, |_| true)
    }

    /// As [`Names::find`], as if there were only the entities that pass the test.
    pub(crate) fn find_where(
        &mut self,
        sort: Sort,
        path: &Path,
        wanted: impl Fn(Entity) -> bool,
    ) -> Vec<Entity> {
        let name = &path.name.text;
        let tiers = [
            (&self.current().own, false),
            (&self.imported, false),
            (&self.modules[PRELUDE].own, true),
            (&self.built_in, true),
        ];
        let tiers = match &path.module {
            None => &tiers[..],
            Some(module) if module.text == self.modules[PRELUDE].name => &tiers[2..],
            Some(module) => return self.find_qualified(sort, &module.text, name, wanted),
        };
        let found = tiers.iter().find_map(|&(table, only_public)| {
            let found: Vec<Entry> = (entries(table, sort, name).iter().copied())
                .filter(|entry| (entry.public || !only_public) && wanted(entry.entity))
                .collect();
            (!found.is_empty()).then_some(found)
        });
        let found = found.unwrap_or_default();
        for entry in &found {
            if let Some(at) = entry.import {
                self.imports[at].used = true;
                self.imports[at].idle.retain(|listed| listed.span != entry.span);
            }
        }
        found.iter().map(|entry| entry.entity).collect()
    }

    fn find_qualified(
        &mut self,
        sort: Sort,
        qualifier: &Name,
        name: &Name,
        wanted: impl Fn(Entity) -> bool,
    ) -> Vec<Entity> {
        let mut found = Vec::new();
        for at in 0..self.imports.len() {
            if self.imports[at].qualifier != *qualifier {
                continue;
            }
            let Some(module) = self.imports[at].module else { return vec![Entity::Broken] };
            let mut exported = self.exported(module, sort, name);
            if exported.is_empty() && sort == Sort::Type && self.modules[module].name == *name {
                // `Array.Array`
                exported.extend(entries(&self.built_in, sort, name).iter().map(|it| it.entity));
            }
            self.imports[at].used |= !exported.is_empty();
            exported.retain(|&entity| wanted(entity) && !found.contains(&entity));
            found.extend(exported);
        }
        found
    }

    pub(super) fn not_exported(&self, module: usize, sorts: &[Sort], name: &Ident) -> Diagnostic {
        let Module { name: module, own, .. } = &self.modules[module];
        let text = &name.text;
        let mut defined = sorts.iter().flat_map(|&sort| entries(own, sort, text));
        if let Some(private) = defined.find(|entry| !entry.public) {
            let hint = match private.entity {
                Entity::Constructor(_) => {
                    "a constructor is exported by `pub data`, without `opaque`"
                }
                _ => "`pub` before its definition would export it",
            };
            let message = format!("`{text}` is private to `{module}`");
            return Diagnostic::error("private-name", name.span, message)
                .label(private.span, "defined here")
                .hint(hint);
        }
        let noun = if let [sort] = sorts { sort.noun() } else { "name" };
        let message = format!("`{module}` has no {noun} `{text}`");
        let mut diagnostic = Diagnostic::error("unknown-name", name.span, message);
        diagnostic.hints.extend(suggestion(text, names_in(own, sorts, true)));
        diagnostic
    }

    fn not_in_module(&self, sort: Sort, qualifier: &Ident, name: &Ident) -> Diagnostic {
        let text = &qualifier.text;
        let import = self.imports.iter().find(|import| import.qualifier == *text);
        let prelude = (self.modules[PRELUDE].name == *text).then_some(PRELUDE);
        if let Some(module) = import.and_then(|import| import.module).or(prelude) {
            return self.not_exported(module, &[sort], name);
        }
        let renamed = (self.imports.iter())
            .find(|import| import.module.is_some_and(|module| self.modules[module].name == *text))
            .map(|import| format!("it is imported as `{}`", import.qualifier));
        let hint = renamed
            .or_else(|| suggestion(text, self.imports.iter().map(|import| &import.qualifier)))
            .unwrap_or_else(|| format!("add `import {text}`, or import a module `as {text}`"));
        let message = format!("no module is imported as `{text}`");
        Diagnostic::error("unknown-name", qualifier.span, message).hint(hint)
    }

    /// A hint for a name that exists in another namespace, or in an imported module.
    fn found_elsewhere(&mut self, sort: Sort, path: &Path) -> Option<String> {
        let name = &path.name.text;
        let confusions = [
            (Sort::Value, Sort::Operation, format!("is an operation: write `do {name}`")),
            (Sort::Value, Sort::Field, format!("is a field: write `record.{name}`")),
            (Sort::Operation, Sort::Value, "is not an operation: use it without `do`".into()),
            (Sort::Type, Sort::Effect, format!("is an effect: its capability is `&{name}`")),
            (Sort::Effect, Sort::Type, format!("is a type: a list of them is `List {name}`")),
        ];
        for (wanted, other, hint) in confusions {
            if wanted == sort && !self.find(other, path).is_empty() {
                return Some(format!("`{name}` {hint}"));
            }
        }
        let import = self.imports.iter().find(|import| {
            import.module.is_some_and(|module| !self.exported(module, sort, name).is_empty())
        })?;
        Some(format!("write `{}.{name}`, or list `{name}` in the import", import.qualifier))
    }
}

impl Elaborator<'_> {
    /// The one thing that the path means. If there is none, that has been reported.
    pub(crate) fn lookup(&mut self, sort: Sort, path: &Path) -> Option<Entity> {
        let found = self.names.find(sort, path);
        self.only_one(sort, path, &found)
    }

    pub(crate) fn only_one(&mut self, sort: Sort, path: &Path, found: &[Entity]) -> Option<Entity> {
        self.mention(path.name.span, |_| Symbol::of(sort, &path.name.text, *found.first()?));
        match found {
            _ if found.contains(&Entity::Broken) => self.failures += 1,
            [] => self.report_unknown(sort, path),
            [only] => return Some(*only),
            _ => {
                let message = format!("more than one import gives `{}`", path.name.text);
                self.report(
                    Diagnostic::error("ambiguous-name", path.span, message)
                        .hint("write it with the name of its module"),
                );
            }
        }
        None
    }

    fn report_unknown(&mut self, sort: Sort, path: &Path) {
        if let Some(qualifier) = &path.module {
            return self.report(self.names.not_in_module(sort, qualifier, &path.name));
        }
        let name = &path.name.text;
        let message = format!("unknown {} `{name}`", sort.noun());
        let mut diagnostic = Diagnostic::error("unknown-name", path.span, message);
        let elsewhere = if sort == Sort::Value && self.scope.defining.contains(name) {
            Some("a local function that calls itself is defined with `letrec`".into())
        } else {
            self.names.found_elsewhere(sort, path)
        };
        // Each search reads every name, so a flood of errors goes without.
        if elsewhere.is_none() && self.failures < 100 {
            let (names, sorts) = (&self.names, [sort]);
            let candidates = (self.scope.names().filter(|_| sort == Sort::Value))
                .chain(names_in(&names.current().own, &sorts, false))
                .chain(names_in(&names.imported, &sorts, false))
                .chain(names_in(&names.modules[PRELUDE].own, &sorts, true))
                .chain(names_in(&names.built_in, &sorts, true));
            diagnostic.hints.extend(suggestion(name, candidates));
        }
        diagnostic.hints.extend(elsewhere);
        self.report(diagnostic);
    }
}
