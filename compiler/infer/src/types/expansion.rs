//! Reading a type through the solutions of its unknowns.

use super::unit;
use super::unknowns::{SIZE_LIMIT, Unknowns};
use effc_met::*;

/// What a type mentions and does not bind, in order, with repetitions.
#[derive(Default)]
pub(super) struct Free {
    pub unknowns: Vec<Meta>,
    pub variables: Vec<TypeVar>,
    size: usize,
}

impl Unknowns {
    /// The type with every solved unknown replaced.
    pub(crate) fn expand(&self, ty: &Type) -> Type {
        Expansion { unknowns: self, defaults: false, size: 0 }.ty(ty)
    }

    /// The type with no unknown: one that nothing has decided becomes `1`, or the empty row.
    pub(crate) fn finish(&self, ty: &Type) -> Type {
        Expansion { unknowns: self, defaults: true, size: 0 }.ty(ty)
    }

    /// Counts one more part of a type, and says whether to go on.
    pub(super) fn count_part(&self, size: &mut usize) -> bool {
        *size += 1;
        if *size > SIZE_LIMIT {
            self.overflowed.set(true);
        }
        !self.overflowed.get()
    }

    pub(super) fn free_in(&self, ty: &Type) -> Free {
        let mut free = Free::default();
        self.add_free(ty, &mut free);
        free
    }

    fn add_free(&self, ty: &Type, free: &mut Free) {
        if !self.count_part(&mut free.size) {
            return;
        }
        let start = free.variables.len();
        let own = match *ty {
            Type::Meta(meta) => Some(RowVariable::Meta(meta)),
            Type::Var(variable) => Some(RowVariable::Var(variable)),
            _ => None,
        };
        for variable in own.into_iter().chain(ty.row().into_iter().flat_map(Row::variables)) {
            match variable {
                RowVariable::Meta(meta) => match &self.get(meta).solution {
                    Some(solution) => self.add_free(solution, free),
                    None => free.unknowns.push(meta),
                },
                RowVariable::Var(variable) => free.variables.push(variable),
            }
        }
        ty.for_each_part(|part| self.add_free(part, free));
        if let Type::Forall(bound, _) = ty {
            let inner = free.variables.split_off(start);
            free.variables.extend(inner.into_iter().filter(|variable| !bound.contains(variable)));
        }
    }
}

struct Expansion<'u> {
    unknowns: &'u Unknowns,
    defaults: bool,
    size: usize,
}

impl Expansion<'_> {
    fn ty(&mut self, ty: &Type) -> Type {
        if !self.unknowns.count_part(&mut self.size) {
            return Type::Error;
        }
        match ty {
            Type::Meta(meta) => match &self.unknowns.get(*meta).solution {
                Some(solution) if self.defaults => self.shared(*meta, solution),
                Some(solution) => self.ty(solution),
                None if self.defaults => unit(),
                None => ty.clone(),
            },
            Type::Var(_) | Type::Error => ty.clone(),
            Type::Data(_, arguments) if arguments.is_empty() => ty.clone(),
            Type::Data(data, arguments) => {
                Type::Data(*data, arguments.iter().map(|argument| self.ty(argument)).collect())
            }
            Type::Fun(parameter, result) => Type::function(self.ty(parameter), self.ty(result)),
            Type::Forall(variables, body) => Type::Forall(variables.clone(), self.ty(body).into()),
            Type::Modal(modality, inner) => Type::modal(self.modality(modality), self.ty(inner)),
            Type::Capability(label) => Type::Capability(self.label(label).into()),
            Type::Row(row) => Type::Row(self.row(row).into()),
            Type::Marked(mark, inner) => Type::Marked(mark.clone(), self.ty(inner).into()),
        }
    }

    /// Finishes the solution of an unknown once, however many types have it.
    fn shared(&mut self, meta: Meta, solution: &Type) -> Type {
        if let Some((ty, size)) = self.unknowns.finished.borrow().get(&meta) {
            self.size += size;
            return ty.clone();
        }
        let before = self.size;
        let ty = self.ty(solution);
        self.unknowns.finished.borrow_mut().insert(meta, (ty.clone(), self.size - before));
        ty
    }

    fn label(&mut self, label: &Label) -> Label {
        let arguments = label.arguments.iter().map(|argument| self.ty(argument)).collect();
        Label { effect: label.effect, arguments }
    }

    fn row(&mut self, row: &Row) -> Row {
        let Row { labels, tail } = self.unknowns.flatten(row).map_rest(|rest| self.row(rest));
        let labels = labels.iter().map(|label| self.label(label)).collect();
        match tail {
            Some(tail @ Tail { variable: RowVariable::Meta(_), .. }) if self.defaults => {
                Row::closed(labels).followed_by(&tail.instance(&Row::default()))
            }
            tail => Row { labels, tail },
        }
    }

    fn modality(&mut self, modality: &Modality) -> Modality {
        match modality {
            Modality::Absolute(row) => Modality::Absolute(self.row(row)),
            Modality::Relative { masked, added } => Modality::Relative {
                masked: masked.clone(),
                added: added.iter().map(|label| self.label(label)).collect(),
            },
        }
    }
}
