//! The matrices of *Warnings for pattern matching*, split once for all rows: each leaf of the
//! split is a set of values, and the first row that remains there is the one that matches them.

use super::witness::Witness;
use effc_met::*;
use std::collections::BTreeMap;

/// The problem is NP-hard, so the work is bounded: by a number of steps that grows with the match.
const STEPS: usize = 1_000_000;
const STEPS_PER_PATTERN: usize = 20;

pub(super) struct Coverage {
    /// A value for each column that no arm matches.
    pub missed: Option<Vec<Witness>>,
    pub unreachable: Vec<usize>,
}

/// Takes the patterns of each arm and whether it has a guard. Gives up on the unreachable arms
/// first, and gives `None` if even the missed cases are too hard to find.
pub(super) fn cover(
    program: &Program,
    arms: &[(&[Pattern], bool)],
    width: usize,
) -> Option<Coverage> {
    let rows = arms.iter().enumerate().map(|(arm, &(patterns, guarded))| Row {
        arm,
        guarded,
        columns: patterns.iter().rev().map(refutable).collect(),
    });
    let rows: Vec<Row> = rows.collect();
    let nodes: usize = arms.iter().flat_map(|(patterns, _)| *patterns).map(size).sum();
    [true, false].into_iter().find_map(|every_leaf| {
        let steps = STEPS + nodes * STEPS_PER_PATTERN;
        let mut search = Search { program, every_leaf, steps, reached: vec![false; arms.len()] };
        let mut missed = search.split(rows.clone(), width).ok()?;
        missed.iter_mut().for_each(|columns| columns.reverse());
        let unreachable = (0..arms.len()).filter(|&arm| every_leaf && !search.reached[arm]);
        Some(Coverage { missed, unreachable: unreachable.collect() })
    })
}

fn size(pattern: &Pattern) -> usize {
    1 + pattern.subpatterns().iter().map(size).sum::<usize>()
}

/// The part of a pattern that tests its value, if any does.
fn refutable(pattern: &Pattern) -> Option<&Pattern> {
    match &pattern.kind {
        PatternKind::Wildcard | PatternKind::Bind(_) => None,
        PatternKind::As(inner, _) | PatternKind::Mod(inner) => refutable(inner),
        _ => Some(pattern),
    }
}

#[derive(Clone)]
struct Row<'p> {
    arm: usize,
    guarded: bool,
    /// The first column is last. `None` matches anything.
    columns: Vec<Option<&'p Pattern>>,
}

impl Row<'_> {
    fn tests_nothing(&self) -> bool {
        self.columns.iter().all(Option::is_none)
    }
}

/// What a pattern tests for.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Head {
    Constructor(ConId),
    Int(i64),
    Float(u64),
    Char(char),
    String(Name),
}

impl Head {
    fn of(pattern: &Pattern) -> Option<Head> {
        Some(match &pattern.kind {
            PatternKind::Construct(constructor, _) => Head::Constructor(*constructor),
            PatternKind::Literal(Literal::Int(value)) => Head::Int(*value),
            // Adding zero turns -0.0 into the 0.0 that it equals.
            PatternKind::Literal(Literal::Float(value)) => Head::Float((value + 0.0).to_bits()),
            PatternKind::Literal(Literal::Char(value)) => Head::Char(*value),
            PatternKind::Literal(Literal::String(value)) => Head::String(value.clone()),
            _ => return None,
        })
    }
}

struct OutOfSteps;

/// The missed values, with the first column last.
type Outcome = Result<Option<Vec<Witness>>, OutOfSteps>;

struct Search<'p> {
    program: &'p Program,
    /// Whether to go on to leaves that only tell which arms are reached.
    every_leaf: bool,
    steps: usize,
    reached: Vec<bool>,
}

impl<'p> Search<'p> {
    fn split(&mut self, mut rows: Vec<Row<'p>>, width: usize) -> Outcome {
        self.steps =
            self.steps.checked_sub((rows.len() + 1) * (width / 8 + 1)).ok_or(OutOfSteps)?;
        if let Some(last) = rows.iter().position(|row| !row.guarded && row.tests_nothing()) {
            rows.truncate(last + 1);
            let is_settled = !self.every_leaf || rows.iter().all(|row| self.reached[row.arm]);
            if is_settled {
                return Ok(None);
            }
        }
        if rows.iter().all(Row::tests_nothing) {
            rows.iter().for_each(|row| self.reached[row.arm] = true);
            return Ok(rows.iter().all(|row| row.guarded).then(|| vec![Witness::Any; width]));
        }
        self.split_first_column(rows, width)
    }

    fn split_first_column(&mut self, rows: Vec<Row<'p>>, width: usize) -> Outcome {
        let mut flat = Vec::with_capacity(rows.len());
        for mut row in rows {
            let first = row.columns.pop().flatten();
            without_alternatives(first, row, &mut flat);
        }
        let mut by_head: BTreeMap<Head, Vec<usize>> = BTreeMap::new();
        let mut wild = Vec::new();
        for (index, (first, _)) in flat.iter().enumerate() {
            match first.and_then(Head::of) {
                Some(head) => by_head.entry(head).or_default().push(index),
                None => wild.push(index),
            }
        }
        let mut missed = None;
        if let Some(absent) = Witness::absent(self.program, &by_head) {
            missed = self.split(specialised(&flat, &wild, 0), width - 1)?;
            missed.iter_mut().for_each(|columns| columns.push(absent.clone()));
            // What the other heads miss, this one misses too.
            if !self.every_leaf {
                return Ok(missed);
            }
        }
        for (head, mut indices) in by_head {
            let arity = flat[indices[0]].0.map_or(0, |pattern| pattern.subpatterns().len());
            indices.extend(&wild);
            indices.sort();
            let found = self.split(specialised(&flat, &indices, arity), width - 1 + arity)?;
            if let (None, Some(mut columns)) = (&missed, found) {
                let fields = columns.drain(width - 1..).rev().collect();
                columns.push(Witness::Made(head, fields));
                missed = Some(columns);
            }
            if missed.is_some() && !self.every_leaf {
                break;
            }
        }
        Ok(missed)
    }
}

/// A row's first pattern, and the rest of it.
type Opened<'p> = (Option<&'p Pattern>, Row<'p>);

fn without_alternatives<'p>(first: Option<&'p Pattern>, rest: Row<'p>, into: &mut Vec<Opened<'p>>) {
    match first.map(|pattern| &pattern.kind) {
        Some(PatternKind::Or(alternatives)) => {
            for alternative in alternatives {
                without_alternatives(refutable(alternative), rest.clone(), into);
            }
        }
        _ => into.push((first, rest)),
    }
}

/// The chosen rows, with the fields of the first pattern in its place.
fn specialised<'p>(rows: &[Opened<'p>], chosen: &[usize], arity: usize) -> Vec<Row<'p>> {
    let specialise = |(first, rest): &Opened<'p>| {
        let mut row = rest.clone();
        let fields = first.map_or(&[][..], Pattern::subpatterns);
        row.columns.extend((0..arity).rev().map(|field| fields.get(field).and_then(refutable)));
        row
    };
    chosen.iter().map(|&index| specialise(&rows[index])).collect()
}
