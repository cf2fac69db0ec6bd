//! The unknowns of inference and their solutions.

use crate::Elaborator;
use effc_met::*;
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// The most nodes that one type may have. Types share their parts, so a few lines can describe
/// one that is too large to be read.
pub(super) const SIZE_LIMIT: usize = 30_000;

#[derive(Clone)]
pub(super) struct Unknown {
    /// A [`Type::Row`] for an unknown of effect kind.
    pub solution: Option<Type>,
    pub kind: Kind,
    /// It may mention only the type variables of this level or a lower one, and is generalised
    /// when inference leaves its level.
    pub level: u32,
}

#[derive(Default)]
pub(crate) struct Unknowns {
    table: Vec<Unknown>,
    /// The levels of the type variables that are or have been in scope.
    pub(super) variable_levels: FxHashMap<TypeVar, u32>,
    /// How to undo the changes of the attempts that are under way.
    trail: Vec<(Meta, Unknown)>,
    attempts: usize,
    /// Why the last unification failed, and the steps that it has taken.
    pub(super) failure: super::unify::Failure,
    pub(super) steps: usize,
    /// The final types of the unknowns of the definition being finished, and their sizes.
    pub finished: RefCell<FxHashMap<Meta, (Type, usize)>>,
    /// Set when a type passes the size limit.
    pub overflowed: Cell<bool>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Absoluteness {
    Never,
    /// It depends on unknowns.
    Perhaps,
    Always,
}

impl Unknowns {
    pub(super) fn get(&self, meta: Meta) -> &Unknown {
        &self.table[meta.index()]
    }

    pub(super) fn change(&mut self, meta: Meta) -> &mut Unknown {
        if self.attempts > 0 {
            self.trail.push((meta, self.get(meta).clone()));
        }
        &mut self.table[meta.index()]
    }

    /// How many changes the attempts that are under way have made.
    pub(super) fn changes(&self) -> usize {
        self.trail.len()
    }

    pub(crate) fn must_be_absolute(&self, meta: Meta) -> bool {
        self.get(meta).kind == Kind::Abs
    }

    /// The head of the type: no mark and no solved unknown.
    pub(crate) fn head(&self, ty: &Type) -> Type {
        let mut ty = ty.unmarked();
        while let Type::Meta(meta) = ty
            && let Some(solution) = &self.get(*meta).solution
        {
            ty = solution.unmarked();
        }
        ty.clone()
    }

    /// Splits `μ ν G` into its modalities and the head of `G`.
    pub(crate) fn peel(&self, ty: &Type) -> (Vec<Rc<Modality>>, Type) {
        let (mut modalities, mut ty) = (Vec::new(), self.head(ty));
        while let Type::Modal(modality, inner) = &ty {
            modalities.push(modality.clone());
            ty = self.head(inner);
        }
        (modalities, ty)
    }

    pub(crate) fn guarded(&self, ty: &Type) -> Type {
        self.peel(ty).1
    }

    /// The row with no solved unknown among its variables.
    pub(crate) fn flatten(&self, row: &Row) -> Row {
        let mut row = row.clone();
        while let Some(tail @ Tail { variable: RowVariable::Meta(meta), .. }) = &row.tail
            && let Some(solution) = &self.get(*meta).solution
        {
            row = Row::closed(row.labels).followed_by(&tail.instance(&solution.to_row()));
        }
        row.map_rest(|rest| self.flatten(rest))
    }
}

impl Elaborator<'_> {
    pub(crate) fn fresh(&mut self) -> Type {
        self.fresh_of_kind(Kind::Any)
    }

    pub(super) fn fresh_meta(&mut self, kind: Kind) -> Meta {
        self.unknowns.table.push(Unknown { solution: None, kind, level: self.site.level });
        Meta::new(self.unknowns.table.len() - 1)
    }

    pub(crate) fn fresh_of_kind(&mut self, kind: Kind) -> Type {
        let meta = self.fresh_meta(kind);
        match kind {
            Kind::Effect => Type::Row(Row::variable(RowVariable::Meta(meta)).into()),
            Kind::Abs | Kind::Any => Type::Meta(meta),
        }
    }

    /// An unknown for each variable.
    pub(crate) fn fresh_arguments(&mut self, variables: &[TypeVar]) -> Vec<Type> {
        variables.iter().map(|&variable| self.fresh_of_kind(self.program[variable].kind)).collect()
    }

    pub(crate) fn fresh_label(&mut self, effect: EffectId) -> Label {
        Label { effect, arguments: self.fresh_arguments(&self.program[effect].parameters.clone()) }
    }

    /// Runs a test that may solve unknowns, and undoes that if it fails.
    pub(crate) fn attempt(&mut self, test: impl FnOnce(&mut Self) -> bool) -> bool {
        self.speculate(true, test)
    }

    /// Runs a test that may solve unknowns, and undoes that in any case.
    pub(crate) fn probe(&mut self, test: impl FnOnce(&mut Self) -> bool) -> bool {
        self.speculate(false, test)
    }

    fn speculate(&mut self, keep_success: bool, test: impl FnOnce(&mut Self) -> bool) -> bool {
        let start = self.unknowns.trail.len();
        self.unknowns.attempts += 1;
        let passed = test(self);
        let Unknowns { table, trail, attempts, .. } = &mut self.unknowns;
        *attempts -= 1;
        if !(passed && keep_success) {
            trail.drain(start..).rev().for_each(|(meta, before)| table[meta.index()] = before);
        } else if *attempts == 0 {
            trail.clear();
        }
        passed
    }

    pub(crate) fn absoluteness(&self, ty: &Type) -> Absoluteness {
        self.deciding_unknowns(ty).map_or(Absoluteness::Never, |unknowns| {
            if unknowns.is_empty() { Absoluteness::Always } else { Absoluteness::Perhaps }
        })
    }

    /// Notes that the unknowns on which the type's kind depends must be absolute. Such an unknown
    /// keeps a box that it meets, and is generalised as `[a]`.
    pub(crate) fn require_absolute(&mut self, ty: &Type) {
        for meta in self.deciding_unknowns(ty).unwrap_or_default() {
            self.unknowns.change(meta).kind = Kind::Abs;
        }
    }

    /// The unknowns that must be absolute for the type to be; `None` if it cannot be.
    fn deciding_unknowns(&self, ty: &Type) -> Option<Vec<Meta>> {
        let (mut unknowns, mut parts) = (Vec::new(), vec![ty.clone()]);
        for _ in 0..SIZE_LIMIT {
            let Some(part) = parts.pop() else { break };
            match self.unknowns.head(&part) {
                Type::Meta(meta) => unknowns.push(meta),
                Type::Data(data, arguments) => {
                    let needed = self.program[data].absolute_if.as_ref()?;
                    parts.extend(needed.iter().map(|&position| arguments[position].clone()));
                }
                Type::Modal(modality, _) if super::is_absolute_modality(&modality) => {}
                Type::Modal(_, inner) | Type::Forall(_, inner) => parts.push((*inner).clone()),
                other if other.is_absolute(&self.program) => {}
                _ => return None,
            }
        }
        Some(unknowns)
    }
}
