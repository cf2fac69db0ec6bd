//! A seeded share of each kind of fuzzing.

use effc_fuzz::campaign::{Campaign, Plan};
use effc_fuzz::planted::Bug;
use effc_fuzz::{json, on_large_stack};
use effc_met::algebra;
use std::ops::Range;

/// Gives how many programs ran. A fault fails the test with its shrunken program.
fn without_faults(plan: Plan, batches: Range<u64>) -> usize {
    on_large_stack(|| {
        let mut campaign = Campaign::new(plan).unwrap();
        for batch in batches {
            if let Some(fault) = campaign.run(batch).faults.first() {
                panic!("batch {batch}:\n{}", campaign.shrink(batch, fault));
            }
        }
        campaign.counted("programs", "run")
    })
}

#[test]
fn the_compiler_agrees_with_the_interpreter() {
    let run = without_faults(Plan { batch: 40, ..Plan::default() }, 0..5);
    assert!(run >= 190, "only {run} of 200 programs are well typed and end");
}

#[test]
fn what_the_checker_accepts_of_broken_programs_never_gets_stuck() {
    let run = without_faults(Plan { mutate: true, no_native: true, ..Plan::default() }, 0..10);
    assert!((100..900).contains(&run), "{run} of 1,000 broken programs are accepted");
}

#[test]
fn every_algebra_runs_clean() {
    for (collections, batch) in algebra::ALL.iter().zip(0..) {
        let algebra = algebra::named(collections.name()).unwrap();
        let plan = Plan { batch: 20, fast: true, algebra, ..Plan::default() };
        let run = without_faults(plan, batch..batch + 1);
        assert!(run >= 15, "only {run} of 20 programs run under {}", algebra.name());
    }
}

#[test]
fn each_planted_bug_is_caught() {
    // The first batch whose flavour can show the bug.
    let cases = [
        (Bug::LostMask, 1),
        (Bug::EarlyFinaliser, 3),
        (Bug::EagerTake, 0),
        (Bug::SharedVariable, 1),
        (Bug::MissingDrop, 0),
    ];
    on_large_stack(|| {
        for (bug, first) in cases {
            let plan = Plan { batch: 40, plant: Some(bug), ..Plan::default() };
            let mut campaign = Campaign::new(plan).unwrap();
            let mut batches = (first..).step_by(5).take(10);
            assert!(batches.any(|batch| !campaign.run(batch).faults.is_empty()), "{bug:?}");
        }
    });
}

#[test]
fn a_fault_is_shrunk_to_a_few_lines() {
    on_large_stack(|| {
        let plan = Plan { batch: 10, plant: Some(Bug::EarlyFinaliser), ..Plan::default() };
        let mut campaign = Campaign::new(plan).unwrap();
        let fault = campaign.run(3).faults.remove(0);
        let source = campaign.shrink(3, &fault).source;
        let program = source.strip_prefix(effc_fuzz::generate::DECLARATIONS).unwrap();
        assert!(program.contains("finally") && program.lines().count() <= 12, "{program}");
    });
}

#[test]
fn text_json_agrees_with_serde_json() {
    let tally = on_large_stack(|| json::run(4000, 0)).unwrap();
    assert_eq!(tally.differences, []);
    assert!(tally.accepted > 1000 && tally.refused > 1000, "{tally:?}");
}
