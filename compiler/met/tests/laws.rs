//! The verdicts of the safety conditions, against those of *Abstracting Effect Systems for
//! Algebraic Effect Handlers*.

use effc_met::algebra::collections::{Item, sorted};
use effc_met::algebra::laws::{LENGTH, Law, Trial};
use effc_met::algebra::{self, Collections, DEFAULT, ErasableScopedRows};
use effc_met::*;

fn failures(collections: &dyn Collections, length: usize) -> Vec<Law> {
    let trial = Trial::new(collections, length);
    Law::ALL.into_iter().filter(|&law| trial.counterexample(law).is_some()).collect()
}

#[test]
fn the_eight_agree_with_table_2_and_the_theorems() {
    use Law::*;
    let expected: [(&str, &[Law]); 8] = [
        ("sets", &[Lift, Erasure]),
        ("multisets", &[Erasure]),
        ("simple-rows", &[Lift, Erasure, SeveralVariables]),
        ("scoped-rows", &[Erasure, SeveralVariables]),
        ("erasable-sets", &[Lift]),
        ("erasable-multisets", &[]),
        ("erasable-simple-rows", &[Lift, SeveralVariables]),
        ("erasable-scoped-rows", &[SeveralVariables]),
    ];
    for (name, failed) in expected {
        let &collections = algebra::ALL.iter().find(|it| it.name() == name).expect(name);
        assert_eq!(failures(collections, LENGTH), failed, "{name}");
    }
}

#[test]
#[ignore = "takes minutes without optimisation"]
fn longer_collections_change_no_verdict() {
    for &collections in algebra::ALL {
        assert_eq!(failures(collections, LENGTH + 1), failures(collections, LENGTH));
    }
}

#[test]
fn inclusion_finds_every_remainder() {
    for &collections in algebra::ALL {
        let trial = Trial::new(collections, LENGTH);
        for whole in trial.collections() {
            for part in trial.collections() {
                let mut rests = trial.collections().iter();
                let exists = rests.any(|rest| collections.make_up(part, rest, whole));
                assert_eq!(collections.includes(whole, part), exists, "{part:?} in {whole:?}");
            }
        }
    }
}

const EXC: Item = Item::Label { name: 0, arguments: 0 };

/// Example 5.2: multisets in which `Exc` counts as these.
#[derive(Debug)]
struct Unsafe(&'static [Item]);

impl Collections for Unsafe {
    fn name(&self) -> &'static str {
        "unsafe"
    }

    fn equivalent(&self, left: &[Item], right: &[Item]) -> bool {
        let counted = |items: &[Item]| {
            let parts = items.iter().map(|it| if *it == EXC { self.0.to_vec() } else { vec![*it] });
            sorted(&parts.flatten().collect::<Vec<_>>())
        };
        counted(left) == counted(right)
    }
}

#[test]
fn an_algebra_that_forgets_a_label_is_refused() {
    let refusal = algebra::derive(&Unsafe(&[])).unwrap_err();
    assert_eq!(refusal, "it is unsafe, since it fails (1) empty: {} includes {Exc}");
}

#[test]
fn an_algebra_that_takes_one_label_for_another_is_refused() {
    let refusal = algebra::derive(&Unsafe(&[Item::Label { name: 1, arguments: 0 }])).unwrap_err();
    let counterexample = "{Exc} + {} includes {Writer Int}, but {} does not";
    assert_eq!(refusal, format!("it is unsafe, since it fails (2) removal: {counterexample}"));
}

fn row(items: &[Item]) -> Row {
    items.iter().fold(Row::default(), |row, item| {
        row.followed_by(&match *item {
            Item::Label { name, arguments } => {
                let arguments = vec![Type::data(DataId(arguments), [])];
                Row::closed(vec![Label { effect: EffectId(name + 1), arguments }])
            }
            Item::Variable(variable) => Row::variable(RowVariable::Var(TypeVar(variable))),
        })
    })
}

#[test]
fn the_rules_of_met_are_those_derived_from_its_collections() {
    let derived = algebra::derive(&ErasableScopedRows).unwrap();
    assert_eq!(derived.powers(), DEFAULT.powers());
    let equality = &mut Equality { program: &Program::default(), algebra: DEFAULT };
    let trial = Trial::new(&ErasableScopedRows, LENGTH);
    let rows: Vec<Row> = trial.collections().iter().map(|it| row(it)).collect();
    let mut modalities: Vec<Modality> = rows.iter().cloned().map(Modality::Absolute).collect();
    for masked in [vec![], vec![EffectId(1)], vec![EffectId(2)]] {
        let closed = rows.iter().filter(|row| row.tail.is_none() && row.labels.len() < 2);
        let relative =
            |row: &Row| Modality::Relative { masked: masked.clone(), added: row.labels.clone() };
        modalities.extend(closed.map(relative));
    }
    for (from, to) in modalities.iter().flat_map(|a| modalities.iter().map(move |b| (a, b))) {
        let [ours, theirs] =
            [derived, DEFAULT].map(|it| it.equate_modalities(from, to, equality).is_ok());
        assert_eq!(ours, theirs, "{from:?} = {to:?}");
        for context in &rows {
            let [ours, theirs] =
                [derived, DEFAULT].map(|it| it.transform(from, to, context, equality).is_ok());
            assert_eq!(ours, theirs, "{from:?} to {to:?} at {context:?}");
        }
    }
}
