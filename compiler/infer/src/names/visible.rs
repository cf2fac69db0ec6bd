//! The names that the current module can use, for the index.

use super::*;
use crate::index::{Symbol, Visible};

fn symbols(table: &Table, only_public: bool) -> impl Iterator<Item = (Sort, &Name, Symbol)> {
    table.iter().flat_map(move |((sort, name), entries)| {
        let entries = entries.iter().filter(move |entry| entry.public || !only_public);
        entries.filter_map(move |entry| Some((*sort, name, Symbol::of(*sort, name, entry.entity)?)))
    })
}

impl Names {
    pub(crate) fn visible(&self) -> Visible {
        let (mut visible, mut taken) = (Visible::default(), FxHashSet::default());
        let tiers = symbols(&self.current().own, false)
            .chain(symbols(&self.imported, false))
            .chain(symbols(&self.modules[PRELUDE].own, true))
            .chain(symbols(&self.built_in, true));
        for (sort, name, symbol) in tiers {
            if taken.insert((sort, name)) {
                visible.unqualified.push((name.clone(), symbol));
            }
        }
        for Import { module, qualifier, .. } in &self.imports {
            let exported = module.iter().flat_map(|&it| symbols(&self.modules[it].own, true));
            let exported = exported.map(|(_, name, symbol)| (name.clone(), symbol));
            visible.qualified.push((qualifier.clone(), exported.collect()));
        }
        visible
    }
}
