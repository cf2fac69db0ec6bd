//! Coverage of rows of booleans, against trying every value.

use super::matrix::{Coverage, Head, cover};
use super::witness::Witness;
use effc_met::*;
use effc_source::Span;

/// For each column the value that it tests for, if any.
type Tests = Vec<Option<bool>>;

fn booleans() -> Program {
    let (data, span) = (DataId::BOOL, Span::default());
    let constructor = |name: &str| Constructor {
        name: name.into(),
        data,
        fields: Vec::new(),
        notation: Notation::Prefix,
        span,
    };
    let constructors = vec![ConId::FALSE, ConId::TRUE];
    let declared =
        Data { name: "Bool".into(), parameters: Vec::new(), constructors, absolute_if: None, span };
    Program {
        datas: vec![declared],
        constructors: ["false", "true"].map(constructor).into(),
        ..Program::default()
    }
}

fn coverage(rows: &[Tests], width: usize) -> Option<Coverage> {
    let pattern = |test: &Option<bool>| Pattern {
        kind: test.map_or(PatternKind::Wildcard, |value| {
            PatternKind::Construct(ConId(value.into()), Vec::new())
        }),
        ty: Type::data(DataId::BOOL, []),
        span: Span::default(),
    };
    let rows: Vec<Vec<Pattern>> =
        rows.iter().map(|row| row.iter().map(pattern).collect()).collect();
    cover(&booleans(), &rows.iter().map(|row| (&row[..], false)).collect::<Vec<_>>(), width)
}

fn matches(row: &Tests, bits: u32) -> bool {
    row.iter()
        .zip(0..)
        .all(|(test, column)| test.is_none_or(|value| value == (bits >> column & 1 == 1)))
}

#[test]
fn every_matrix_of_three_rows_and_columns_is_judged_as_its_values_are() {
    let test = |digits: u32, place: u32| {
        [None, Some(false), Some(true)][(digits / 3u32.pow(place) % 3) as usize]
    };
    for digits in 0..3u32.pow(9) {
        let rows: Vec<Tests> = (0..3)
            .map(|row| (0..3).map(|column| test(digits, row * 3 + column)).collect())
            .collect();
        let chosen: Vec<_> =
            (0..8).map(|bits| rows.iter().position(|row| matches(row, bits))).collect();
        let Coverage { missed, unreachable } = coverage(&rows, 3).expect("a small match");
        assert_eq!(
            unreachable,
            (0..3).filter(|&arm| !chosen.contains(&Some(arm))).collect::<Vec<_>>()
        );
        assert_eq!(missed.is_some(), chosen.contains(&None));
        if let Some(missed) = missed {
            let as_test = |column: &Witness| match column {
                Witness::Made(head, _) => Some(*head == Head::Constructor(ConId::TRUE)),
                Witness::Any => None,
            };
            let named: Tests = missed.iter().map(as_test).collect();
            assert!(
                (0..8)
                    .filter(|&bits| matches(&named, bits))
                    .all(|bits| chosen[bits as usize].is_none())
            );
        }
    }
}

/// The pigeonhole principle: a row for each pigeon with no hole, and for each two in one hole.
#[test]
fn a_hard_match_is_given_up_on_unless_it_ends_with_a_catch_all() {
    const HOLES: usize = 9;
    const WIDTH: usize = (HOLES + 1) * HOLES;
    let row = |columns: Vec<usize>, value| {
        (0..WIDTH).map(|column| columns.contains(&column).then_some(value)).collect()
    };
    let mut rows: Vec<Tests> = Vec::new();
    for pigeon in 0..=HOLES {
        rows.push(row((0..HOLES).map(|hole| pigeon * HOLES + hole).collect(), false));
        for (other, hole) in (0..pigeon).flat_map(|other| (0..HOLES).map(move |hole| (other, hole)))
        {
            rows.push(row(vec![pigeon * HOLES + hole, other * HOLES + hole], true));
        }
    }
    assert!(coverage(&rows, WIDTH).is_none());
    rows.push(vec![None; WIDTH]);
    assert!(coverage(&rows, WIDTH).is_some_and(|found| found.missed.is_none()));
}
