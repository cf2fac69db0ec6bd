//! Rows as they are written: sequences of labels and variables, which no algebra has normalised.

use super::DEFAULT;
use crate::{Label, Meta, Modality, Row, RowVariable, Tail, Type};

impl Tail {
    pub fn of(variable: RowVariable) -> Tail {
        Tail { variable, masked: Vec::new(), rest: None }
    }

    /// What the tail is when its variable is that row.
    pub fn instance(&self, row: &Row) -> Row {
        let whole = self.rest.as_ref().map(|rest| row.followed_by(rest));
        DEFAULT.mask(whole.as_ref().unwrap_or(row), &self.masked)
    }
}

impl Row {
    pub fn followed_by(&self, other: &Row) -> Row {
        let Some(tail) = &self.tail else { return DEFAULT.extend(&self.labels, other) };
        let rest = tail.rest.as_ref().map_or(other.clone(), |rest| rest.followed_by(other));
        let rest = (rest != Row::default()).then(|| rest.into());
        Row { labels: self.labels.clone(), tail: Some(Tail { rest, ..tail.clone() }) }
    }

    /// The row, and what follows each of its variables.
    fn stretches(&self) -> impl Iterator<Item = &Row> {
        std::iter::successors(Some(self), |row| row.tail.as_ref()?.rest.as_deref())
    }

    /// Those behind a variable too.
    pub fn all_labels(&self) -> impl Iterator<Item = &Label> {
        self.stretches().flat_map(|row| &row.labels)
    }

    pub fn variables(&self) -> impl Iterator<Item = RowVariable> {
        self.stretches().filter_map(|row| Some(row.tail.as_ref()?.variable))
    }

    pub fn unknowns(&self) -> impl Iterator<Item = Meta> {
        self.variables().filter_map(|variable| match variable {
            RowVariable::Meta(meta) => Some(meta),
            RowVariable::Var(_) => None,
        })
    }

    /// The row with what follows its first variable changed.
    pub fn map_rest(mut self, change: impl FnOnce(&Row) -> Row) -> Row {
        if let Some(Tail { rest: rest @ Some(_), .. }) = &mut self.tail {
            *rest = rest.as_deref().map(change).filter(|it| *it != Row::default()).map(Box::new);
        }
        self
    }
}

impl Type {
    /// The row of this node itself.
    pub fn row(&self) -> Option<&Row> {
        match self {
            Type::Row(row) => Some(row),
            Type::Modal(modality, _) => match &**modality {
                Modality::Absolute(row) => Some(row),
                Modality::Relative { .. } => None,
            },
            _ => None,
        }
    }
}
