//! What must take little stack, or little memory, however long it runs.

use crate::{Answer, Project};

fn run_on_small_stack(program: &str, level: &str) -> Answer {
    let script = format!("export EFFC_STATS=1 EFFC_STACK_MB=1; $EFFC {level} main.me && ./main");
    Project::new(&[("main.me", program)]).shell(&script)
}

#[test]
fn tail_calls_take_no_stack() {
    for level in ["-O0", "-O2"] {
        run_on_small_stack(include_str!("../cases/reference/scale/tail-calls.me"), level)
            .prints("(0, 0, true, 55)\n(0, 500000, 0)\n(0, 0, 0)\n");
    }
}

#[test]
fn the_library_takes_no_stack_for_long_inputs() {
    run_on_small_stack(include_str!("../cases/reference/scale/long-inputs.me"), "-O1")
        .prints("[2, 1, 1, 1, 2, 3, 1, 1]\n");
}

#[test]
fn variables_records_and_state_are_updated_in_place() {
    let got = run_on_small_stack(include_str!("../cases/reference/scale/in-place.me"), "-O1");
    got.prints("[9, 10000, 5000, 10000]\n");
    let allocations = got.stderr.lines().find_map(|line| line.strip_prefix("allocations: "));
    let allocations: usize = allocations.unwrap().parse().unwrap();
    // The record itself may be made anew in each step. Any copy would add 5,000 more.
    assert!(allocations < 5500, "{allocations} allocations");
}
