//! From rows and modalities as they are written to those of MET.

use super::Unbound;
use crate::Elaborator;
use crate::names::{Entity, Sort};
use effc_met::*;
use effc_source::Diagnostic;
use effc_syntax::ast::{self, Path, TypeKind};

/// Aliases can double the length of a row on each line.
const ROW_LIMIT: usize = 5_000;

impl Elaborator<'_> {
    pub(super) fn lower_modality(
        &mut self,
        modality: &ast::Modality,
        unbound: &mut Unbound,
    ) -> Modality {
        match modality {
            ast::Modality::Absolute(row) => Modality::Absolute(self.lower_row(row, unbound)),
            ast::Modality::Relative { mask, extension } => Modality::Relative {
                masked: self.lower_mask_of_type(mask),
                added: self.lower_labels(extension, unbound),
            },
        }
    }

    pub(crate) fn lower_row(&mut self, entries: &[ast::Type], unbound: &mut Unbound) -> Row {
        let mut row = Row::default();
        for entry in entries {
            let Row { labels, tail } = self.row_entry(entry, unbound).unwrap_or_default();
            let mut variables = Row { labels: Vec::new(), tail };
            if row.tail.is_some()
                && variables.tail.is_some()
                && !self.algebra().powers().several_variables
            {
                self.malformed(entry.span, "a row may have only one effect variable");
                variables.tail = None;
            }
            // Labels come before variables, wherever they are written.
            row.labels.extend(labels);
            row = row.followed_by(&variables);
            if row.labels.len() > ROW_LIMIT {
                self.malformed(entry.span, format!("a row may have at most {ROW_LIMIT} effects"));
                return Row::default();
            }
        }
        row
    }

    /// A row that may have no effect variable.
    pub(crate) fn lower_labels(
        &mut self,
        entries: &[ast::Type],
        unbound: &mut Unbound,
    ) -> Vec<Label> {
        let row = self.lower_row(entries, unbound);
        if let (Some(_), Some(last)) = (&row.tail, entries.last()) {
            self.malformed(last.span, "an effect variable may stand only in `[...]`");
        }
        row.labels
    }

    /// A mask names effects, so it needs no type arguments.
    pub(crate) fn lower_mask(&mut self, entries: &[ast::Type]) -> Vec<EffectId> {
        if let (Some(first), false) = (entries.first(), self.algebra().powers().masks) {
            let message = format!("nothing can be masked under `{}`", self.algebra().name());
            let error = Diagnostic::error("algebra", first.span, message)
                .here("this algebra fails safety condition (3), for lift coercions")
                .hint("its rows do not count handlers, so an operation could pass them all")
                .hint("`effc algebras` shows which algebras meet the condition");
            self.report(error);
        }
        self.lower_labels(entries, &mut Unbound::Infer).iter().map(|label| label.effect).collect()
    }

    /// In a type, there is no context to supply the arguments.
    fn lower_mask_of_type(&mut self, entries: &[ast::Type]) -> Vec<EffectId> {
        let (masked, powers) = (self.lower_mask(entries), self.algebra().powers());
        let unclear = masked.iter().find(|&&effect| !self.program[effect].parameters.is_empty());
        if let Some(&effect) = unclear.filter(|_| powers.masks && !powers.erasure) {
            let (algebra, name) = (self.algebra().name(), &self.program[effect].name);
            let message = format!("under `{algebra}`, a type cannot mask `{name}`");
            let error = Diagnostic::error("algebra", entries[0].span, message);
            self.report(error.here("a mask names an effect, and here its arguments count too"));
        }
        masked
    }

    /// The effects and aliases that the path may mean; a local effect hides all others.
    pub(crate) fn find_effect(&mut self, path: &Path) -> Vec<Entity> {
        let is_meant = |&&effect: &&EffectId| {
            path.module.is_none() && self.program[effect].name == path.name.text
        };
        match self.scope.effects.iter().rfind(is_meant) {
            Some(&local) => vec![Entity::Effect(local)],
            None => self.names.find(Sort::Effect, path),
        }
    }

    fn row_entry(&mut self, entry: &ast::Type, unbound: &mut Unbound) -> Option<Row> {
        let (path, arguments) = match &entry.kind {
            TypeKind::Named(path, arguments) => (path, arguments),
            TypeKind::Variable(name) => {
                return Some(self.type_variable(name, Kind::Effect, unbound).to_row());
            }
            _ => {
                self.malformed(entry.span, "expected an effect, but found a type");
                return None;
            }
        };
        let found = self.find_effect(path);
        let (parameters, row) = match self.only_one(Sort::Effect, path, &found)? {
            Entity::Effect(effect) => {
                let parameters = self.program[effect].parameters.clone();
                let label = Label { effect, arguments: self.as_arguments(&parameters) };
                (parameters, Row::closed(vec![label]))
            }
            Entity::Alias(alias) => self.alias(alias).map(|(vars, body)| (vars, body.to_row()))?,
            _ => return None,
        };
        let arguments = match unbound {
            Unbound::Infer if arguments.is_empty() => self.fresh_arguments(&parameters),
            _ => self.lower_arguments(path, &parameters, arguments, entry.span, unbound)?,
        };
        Some(Substitution::new(&parameters, &arguments).row(&row))
    }
}
