//! The laws of modalities, checked on every small case against what modalities do to contexts.

use effc_met::algebra::DEFAULT as ALGEBRA;
use effc_met::*;

const EFFECTS: [EffectId; 2] = [EffectId(1), EffectId(2)];

/// Every sequence of the items, up to a length.
fn sequences<T: Clone>(items: &[T], longest: usize) -> Vec<Vec<T>> {
    let mut all = vec![Vec::new()];
    if let Some(shorter) = longest.checked_sub(1) {
        for rest in sequences(items, shorter) {
            all.extend(items.iter().map(|item| [std::slice::from_ref(item), &rest].concat()));
        }
    }
    all
}

/// Each effect comes at two types, so that one handler cannot pass for another.
fn extensions(longest: usize) -> Vec<Vec<Label>> {
    let at = |effect, data| Label { effect, arguments: vec![Type::data(data, [])] };
    let labels = EFFECTS.map(|effect| [at(effect, DataId::INT), at(effect, DataId::BOOL)]);
    sequences(&labels.concat(), longest)
}

fn contexts(longest: usize) -> Vec<Row> {
    extensions(longest).into_iter().map(Row::closed).collect()
}

fn modalities(longest: usize) -> Vec<Modality> {
    let mut all: Vec<Modality> = contexts(longest).into_iter().map(Modality::Absolute).collect();
    for masked in sequences(&EFFECTS, 1).into_iter().chain([vec![EFFECTS[0]; 2]]) {
        let relative = |added| Modality::Relative { masked: masked.clone(), added };
        all.extend(extensions(longest).into_iter().map(relative));
    }
    all
}

/// Subeffecting by its definition: the handlers of each effect are the nearest of those offered.
fn is_below(needed: &Row, offered: &Row) -> bool {
    EFFECTS.iter().all(|&effect| {
        let of_effect = |label: &&Label| label.effect == effect;
        let mut offered = offered.labels.iter().filter(of_effect);
        needed.labels.iter().filter(of_effect).all(|label| offered.next() == Some(label))
    })
}

fn transforms(from: &Modality, to: &Modality, context: &Row) -> bool {
    let mut equality = Equality { program: &Program::default(), algebra: ALGEBRA };
    ALGEBRA.transform(from, to, context, &mut equality).is_ok()
}

#[test]
fn transformation_holds_exactly_when_it_loses_no_effect_in_any_larger_context() {
    let (modalities, growths) = (modalities(2), contexts(4));
    for context in contexts(1) {
        let larger: Vec<Row> =
            growths.iter().map(|more| ALGEBRA.extend(&context.labels, more)).collect();
        let images = |modality| larger.iter().map(|row| ALGEBRA.apply(modality, row)).collect();
        let images: Vec<Vec<Row>> = modalities.iter().map(images).collect();
        for (from, before) in modalities.iter().zip(&images) {
            for (to, after) in modalities.iter().zip(&images) {
                let is_safe = before.iter().zip(after).all(|(a, b)| is_below(a, b));
                assert_eq!(transforms(from, to, &context), is_safe, "{from:?} {to:?} {context:?}");
            }
        }
    }
}

#[test]
fn composing_is_applying_in_turn() {
    let (modalities, contexts) = (modalities(2), contexts(2));
    for outer in &modalities {
        for inner in &modalities {
            for context in &contexts {
                let at_once = ALGEBRA.apply(&ALGEBRA.compose(outer, inner), context);
                let in_turn = ALGEBRA.apply(inner, &ALGEBRA.apply(outer, context));
                assert!(is_below(&at_once, &in_turn) && is_below(&in_turn, &at_once));
            }
        }
    }
}

#[test]
fn the_residual_is_the_best_way_across_a_lock() {
    let modalities = modalities(1);
    for context in contexts(1) {
        for bound in &modalities {
            for locks in &modalities {
                let crosses = |rest| transforms(bound, &ALGEBRA.compose(locks, rest), &context);
                let best = ALGEBRA.across(bound, locks, &context);
                assert!(best.iter().all(crosses), "{bound:?} {locks:?} {context:?}");
                let inside = ALGEBRA.apply(locks, &context);
                for other in modalities.iter().filter(|other| crosses(other)) {
                    let is_better = |best| transforms(best, other, &inside);
                    assert!(best.as_ref().is_some_and(is_better), "{bound:?} {locks:?} {other:?}");
                }
            }
        }
    }
}

#[test]
fn a_mask_waits_on_an_effect_variable_until_that_is_replaced() {
    let variable = TypeVar(0);
    let masked = ALGEBRA.mask(&Row::variable(RowVariable::Var(variable)), &EFFECTS[..1]);
    for row in contexts(2) {
        let instance =
            Substitution::new(&[variable], &[Type::Row(row.clone().into())]).row(&masked);
        assert_eq!(instance, ALGEBRA.mask(&row, &EFFECTS[..1]));
    }
}
