//! Tests the code generator and the runtime together, on SSA that is written by hand.

mod builder;

use builder::{Builder, MAIN, UNIT};
use effc_llvm::{Error, Options};
use effc_met::{Arithmetic, CFunction, CType, ConId, Primitive};
use effc_ssa::{Callee, Mark, Op, Operand, Operand::Int, Rep, Segment, Style, Terminator};

fn add(b: &mut Builder, left: Operand, right: Operand) -> Operand {
    b.primitive(Primitive::Int(Arithmetic::Add), &[left, right], Rep::Int)
}

#[test]
fn a_long_list_is_freed_on_a_small_stack() {
    let mut b = Builder::new();
    let cons = b.layout(Some(ConId::CONS), &[Rep::Int, Rep::Ref]);
    let build = b.declare(Style::Direct, &[Rep::Ref]);
    let [short, long] = [3, 1_000_000].map(|length| {
        b.op(
            Op::Call(Callee::Function(build)),
            &[Int(length), Operand::Tag(ConId::NIL)],
            [Rep::Ref],
        )[0]
    });
    b.print(short, Rep::Ref);
    b.op(Op::Drop, &[short], []);
    b.op(Op::Drop, &[long], []);
    b.give(&[UNIT]);

    let [count, list] = b.begin(build, [Rep::Int, Rep::Ref]);
    let more = b.if_zero(count);
    b.give(&[list]);
    b.enter(more);
    let [longer] = b.op(Op::Allocate(cons), &[count, list], [Rep::Ref]);
    let less = add(&mut b, count, Int(-1));
    b.tail_call(build, &[less, longer]);

    let run = b.run();
    assert_eq!(run.output, "[1, 2, 3]\n");
    assert_eq!(run.errors, "allocations: 1000004\nlive objects: 0\ncaptures: 0\ncopies: 0\n");
}

#[test]
fn tail_calls_pass_on_more_results_than_fit_in_registers() {
    let mut b = Builder::new();
    let reps = [Rep::Int, Rep::Float, Rep::Int, Rep::Int, Rep::Float];
    let [outer, inner] = [(); 2].map(|_| b.declare(Style::Direct, &reps));
    let results = b.op(Op::Call(Callee::Function(outer)), &[], reps);
    results.into_iter().zip(reps).for_each(|(result, rep)| b.print(result, rep));
    b.give(&[UNIT]);
    b.begin(outer, []);
    b.tail_call(inner, &[1, 2, 3, 4, 5, 6, 7, 8].map(Int));
    let numbers = b.begin(inner, [Rep::Int; 8]);
    let half = Operand::Float(0.5f64.to_bits());
    let done = b.if_zero(numbers[0]);
    b.tail_call(outer, &[]);
    b.enter(done);
    b.give(&[numbers[0], half, numbers[6], numbers[7], half]);
    assert_eq!(b.run().output, "1\n0.5\n7\n8\n0.5\n");
}

#[test]
fn division_wraps_and_stops_on_zero_after_flushing() {
    let mut b = Builder::new();
    for (left, right) in [(-7, 2), (i64::MIN, -1), (1, 0)] {
        let quotient =
            b.primitive(Primitive::Int(Arithmetic::Divide), &[Int(left), Int(right)], Rep::Int);
        b.print(quotient, Rep::Int);
    }
    b.give(&[UNIT]);
    let run = b.run();
    assert_eq!(run.output, "-3\n-9223372036854775808\n");
    assert_eq!((run.errors.as_str(), run.status), ("test.me:1:1: division by zero\n", Some(1)));
}

#[test]
fn endless_recursion_exhausts_the_native_stack() {
    let mut b = Builder::new();
    b.op(Op::Call(Callee::Function(MAIN)), &[], [Rep::Tag]);
    b.print(Int(1), Rep::Int);
    b.give(&[UNIT]);
    let run = b.run();
    assert_eq!((run.errors.as_str(), run.status), ("stack exhausted\n", Some(1)));
}

#[test]
fn endless_frames_and_endless_prompts_exhaust_the_stack() {
    for with_prompts in [false, true] {
        let mut b = Builder::new();
        let endless = b.declare(Style::Segmented, &[Rep::Int]);
        b.op(Op::Enter(endless), &[], [Rep::Int]);
        b.give(&[UNIT]);
        b.begin(endless, []);
        b.op(Op::PushFrame { resume: endless, owned: 0 }, &[Int(1)], []);
        if with_prompts {
            b.op(Op::PushSegment(Segment::Prompt(Vec::new())), &[Int(0), UNIT], []);
        }
        b.tail_call(endless, &[]);
        assert_eq!(b.run().errors, "stack exhausted\n");
    }
}

/// Under a prompt, sets up a slot that holds 10, captures, and then adds the resumed value to the
/// slot and returns it. The continuation is resumed with 1 and then with 2, and the results added.
fn resume_twice(declare: impl Fn(&mut Builder) -> [Operand; 2]) -> builder::Run {
    let mut b = Builder::new();
    let [start, resumed, second, sum] = [(); 4].map(|_| b.declare(Style::Segmented, &[Rep::Int]));
    let [total] = b.op(Op::Enter(start), &[], [Rep::Int]);
    b.print(total, Rep::Int);
    b.give(&[UNIT]);

    b.begin(start, []);
    let [label] = b.op(Op::FreshLabels(1), &[], [Rep::Int]);
    b.op(Op::PushSegment(Segment::Prompt(Vec::new())), &[label, UNIT], []);
    let owner_and_slot = declare(&mut b);
    b.op(Op::PushFrame { resume: resumed, owned: 1 }, &owner_and_slot, []);
    let [continuation] = b.op(Op::Capture { shallow: false }, &[label], [Rep::Ref]);
    b.op(Op::Dup, &[continuation], []);
    b.op(Op::PushFrame { resume: second, owned: 1 }, &[continuation], []);
    b.end(Terminator::Resume { continuation, value: Int(1) });

    let [given] = b.begin(resumed, [Rep::Int]);
    let [owner, slot] = b.op(Op::PopFrame, &[], [Rep::Ref, Rep::Slot]);
    let [old] = b.op(Op::GetSlot, &[slot], [Rep::Int]);
    let new = add(&mut b, old, given);
    b.op(Op::SetSlot(Rep::Int), &[slot, new], []);
    b.op(Op::Drop, &[owner], []);
    b.give(&[new]);

    let [first] = b.begin(second, [Rep::Int]);
    let [continuation] = b.op(Op::PopFrame, &[], [Rep::Ref]);
    b.op(Op::PushFrame { resume: sum, owned: 0 }, &[first], []);
    b.end(Terminator::Resume { continuation, value: Int(2) });

    let [last] = b.begin(sum, [Rep::Int]);
    let [first] = b.op(Op::PopFrame, &[], [Rep::Int]);
    let total = add(&mut b, first, last);
    b.give(&[total]);
    b.run()
}

#[test]
fn each_copy_of_a_continuation_has_its_own_variable() {
    let run = resume_twice(|b| {
        [UNIT, b.op(Op::PushSegment(Segment::Variable(Rep::Int)), &[Int(10)], [Rep::Slot])[0]]
    });
    assert_eq!(run.output, "23\n");
    assert!(run.errors.ends_with("live objects: 0\ncaptures: 1\ncopies: 1\n"), "{run:?}");
}

#[test]
fn each_copy_of_a_continuation_has_its_own_region() {
    let run = resume_twice(|b| {
        let [region] = b.op(Op::PushSegment(Segment::Region), &[], [Rep::Ref]);
        let cell = b.primitive(Primitive::NewRef, &[region, Int(10)], Rep::Ref);
        b.op(Op::Drop, &[region], []);
        [cell, b.op(Op::FieldSlot(0), &[cell], [Rep::Slot])[0]]
    });
    assert_eq!(run.output, "23\n");
    assert!(run.errors.ends_with("live objects: 0\ncaptures: 1\ncopies: 1\n"), "{run:?}");
}

#[test]
fn a_mask_hides_the_nearest_handler() {
    let mut b = Builder::new();
    let pair = b.layout(Some(ConId::PAIR), &[Rep::Ref, Rep::Ref]);
    for name in ['a', 'b'] {
        let [operations] = b.op(Op::Allocate(pair), &[UNIT, Operand::Char(name)], [Rep::Ref]);
        b.op(
            Op::PushSegment(Segment::Prompt(vec![(0, Mark::Handles(1))])),
            &[Int(0), operations],
            [],
        );
    }
    b.op(Op::PushSegment(Segment::Prompt(vec![(0, Mark::Masks(1))])), &[Int(0), UNIT], []);
    for _ in 0..3 {
        let [found] = b.op(Op::Lookup { effect: 0, operation: 0 }, &[], [Rep::Ref]);
        b.print(found, Rep::Ref);
        b.op(Op::PopSegment, &[], []);
    }
    b.give(&[UNIT]);
    let run = b.run();
    assert_eq!(run.output, "'a'\n'b'\n'a'\n");
    assert!(run.errors.contains("live objects: 0\n"), "{run:?}");
}

#[test]
fn guards_run_youngest_first_with_the_unwinding_set_aside() {
    let mut b = Builder::new();
    let closure = b.layout(None, &[Rep::Int, Rep::Int]);
    let pair = b.layout(Some(ConId::PAIR), &[Rep::Ref, Rep::Ref]);
    let code = b.declare(Style::Direct, &[Rep::Tag]);
    b.program.functions[code.index()].class = Some(effc_ssa::ClassId(0));
    let guards = [1, 2].map(|number| {
        let closure = b.op(Op::Allocate(closure), &[Operand::Code(code), Int(number)], [Rep::Ref]);
        b.op(Op::NewGuard, &closure, [Rep::Ref])[0]
    });
    let both = b.op(Op::Allocate(pair), &guards, [Rep::Ref]);
    b.op(Op::StartUnwind, &[Int(100), UNIT], []);
    b.op(Op::Drop, &both, []);
    let [target] = b.op(Op::UnwindTarget, &[], [Rep::Int]);
    b.print(target, Rep::Int);
    b.give(&[UNIT]);

    let this = b.begin(code, [Rep::Ref]);
    let [_, number] = b.op(Op::Unpack(closure), &this, [Rep::Int; 2]);
    let [target] = b.op(Op::UnwindTarget, &[], [Rep::Int]);
    let total = add(&mut b, number, target);
    b.print(total, Rep::Int);
    b.op(Op::Drop, &this, []);
    b.give(&[UNIT]);
    assert_eq!(b.run().output, "2\n1\n100\n");
}

#[test]
fn an_unknown_symbol_is_named_and_nothing_is_written() {
    let mut b = Builder::new();
    let function =
        CFunction { symbol: "absent".into(), parameters: Vec::new(), result: CType::Void };
    b.primitive(Primitive::C(function), &[], Rep::Tag);
    b.give(&[UNIT]);
    let folder = tempfile::tempdir().unwrap();
    let linked = effc_llvm::link(
        &b.object(&Options::default()),
        &["-lm"],
        &Default::default(),
        &folder.path().join("out"),
    );
    assert_eq!(linked, Err(Error::UnknownSymbols(vec!["absent".into()])));
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn an_executable_is_small_and_the_same_each_time() {
    let mut b = Builder::new();
    b.print(Int(1), Rep::Int);
    b.give(&[UNIT]);
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = ["first", "second"].map(|name| {
        let path = folder.path().join(name);
        effc_llvm::link(
            &b.object(&Options { level: 2, ..Options::default() }),
            &["-s"],
            &Default::default(),
            &path,
        )
        .unwrap();
        std::fs::read(path).unwrap()
    });
    assert!(first == second);
    assert!(first.len() < 100_000, "{} bytes", first.len());
}
