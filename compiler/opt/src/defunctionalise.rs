//! Turns the closures that are stored in data, where a call can only meet a few, into a data type.
//!
//! Calling one becomes a match in a known function, which can be inlined and made a loop like any
//! other. A generator and its consumer then fuse, and the closures between them cancel. The code
//! of those closures moves to the top level, with the local functions that it calls.
//!
//! Slots become parameters and fields here, so no later pass may reason about who can reach one.

use crate::Context;
use crate::lift::{Lifter, Spine};
use effc_met::{ConId, Primitive};
use effc_xi::flow::{Flow, Target};
use effc_xi::*;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

const MOST_MEMBERS: usize = 8;

/// The representations of the parameters and of the result.
type Signature = (Vec<Rep>, Vec<Rep>);

#[derive(Default)]
struct Candidate<'a> {
    members: Vec<&'a Function>,
    /// Of its members and of its calls. Shared code may have merged several types into one class.
    signatures: IndexSet<Signature>,
    has_resumption: bool,
}

/// The data type that a target becomes.
struct Family {
    apply: Var,
    signature: Signature,
    members: Vec<Var>,
}

pub fn run(program: &mut Program, context: &mut Context) {
    let flow = Flow::new(program);
    let Some(mut lifter) = Lifter::new(program) else { return };
    let chosen = choose(program, &flow, &mut lifter);
    if chosen.is_empty() {
        return;
    }
    context.rewrites += chosen.len();
    let (plan, tables) = (lifter.finish(), &mut program.tables);
    let family = |(target, (signature, members))| {
        (target, Family { apply: tables.fresh("apply", Rep::Ref), signature, members })
    };
    let families: IndexMap<Target, Family> = chosen.into_iter().map(family).collect();
    let mut constructors = FxHashMap::default();
    let declare = |family| declare(family, &plan.captured, &mut constructors, tables);
    let mut functions: Vec<Function> = families.values().map(declare).collect();
    program.body.rewrite(&mut |term| {
        if let Term::Let(_, op, _) = term
            && let Some(family) = flow.of_call(op).and_then(|target| families.get(&target))
        {
            op.arguments.insert(0, Atom::Var(family.apply));
        }
    });
    let mut tags = FxHashMap::default();
    plan.lift(program, &mut functions, |function, captured, rest| {
        let Some(&(con, code)) = constructors.get(&function.name) else { return };
        let closure = std::mem::replace(&mut function.name, code);
        if captured.is_empty() {
            tags.insert(closure, Atom::Tag(con));
        } else {
            let op = Op::new(OpKind::Construct(con), atoms(captured), function.span);
            *rest = Term::bind(vec![closure], op, std::mem::take(rest));
        }
    });
    Spine::add(&mut program.body, functions);
    program.body.substitute(&tags);
}

/// Makes the constructors of a family and the names of their code, and gives its `apply`.
fn declare(
    family: &Family,
    captured: &FxHashMap<Var, Vec<Var>>,
    constructors: &mut FxHashMap<Var, (ConId, Var)>,
    tables: &mut Tables,
) -> Function {
    let (parameters, results) = &family.signature;
    let closure = tables.fresh("closure", Rep::Ref);
    let passed: Vec<Var> = parameters.iter().map(|&rep| tables.fresh("", rep)).collect();
    let describe =
        |member: &Var| (format!("closure-{}", tables.info(*member).name), captured[member].len());
    let first = tables.add_data(family.members.iter().map(describe).collect());
    let arm = |(position, &member): (usize, &Var)| {
        let (con, code) = (ConId::new(first.index() + position), tables.refresh(member));
        let fields = tables.refresh_all(&captured[&member]);
        constructors.insert(member, (con, code));
        let call =
            Op::call(Atom::Var(code), atoms(&[&passed[..], &fields].concat()), Default::default());
        Arm { case: Case::Constructor(con), fields, body: tables.tail(call, results) }
    };
    let body =
        Term::Match(Atom::Var(closure), family.members.iter().enumerate().map(arm).collect(), None);
    Function {
        results: results.clone(),
        ..Function::join(family.apply, [vec![closure], passed].concat(), body)
    }
}

/// The targets whose closures are stored in data or in other chosen closures, and can be lifted.
fn choose<'a>(
    program: &'a Program,
    flow: &Flow,
    lifter: &mut Lifter<'a>,
) -> IndexMap<Target, (Signature, Vec<Var>)> {
    let (tables, escaping) = (&program.tables, program.body.escaping_vars());
    let mut candidates: IndexMap<Target, Candidate> = IndexMap::new();
    let (mut stored, mut inspected) = (FxHashSet::default(), Vec::new());
    program.body.visit(&mut |term| match term {
        Term::Def(group, _) => {
            for function in group.functions.iter().filter(|f| escaping.contains(&f.name)) {
                let candidate = candidates.entry(flow.of_function(function)).or_default();
                candidate
                    .signatures
                    .insert((tables.reps(&function.parameters), function.results.clone()));
                candidate.members.push(function);
            }
        }
        Term::Let(results, op, _) => {
            let values = || op.arguments.iter().filter_map(|atom| atom.var());
            match &op.kind {
                OpKind::Construct(_) => stored.extend(values().map(|var| flow.class(var))),
                // These must go on stopping the program when they meet a function.
                OpKind::Primitive(Primitive::Compare(_) | Primitive::Order, _) => {
                    inspected.extend(values())
                }
                OpKind::Primitive(Primitive::Runtime(function), _) if function.located => {
                    inspected.extend(values())
                }
                OpKind::Shift { .. } => {
                    candidates
                        .entry(flow.target(op.blocks[0].parameters[0], 1))
                        .or_default()
                        .has_resumption = true;
                }
                _ => {}
            }
            if let Some(target) = flow.of_call(op) {
                let passed = op.arguments[1..].iter().map(|&atom| tables.rep_of(atom)).collect();
                candidates
                    .entry(target)
                    .or_default()
                    .signatures
                    .insert((passed, tables.reps(results)));
            }
        }
        _ => {}
    });
    let inspected = flow.with_parts(inspected);
    candidates.retain(|target, Candidate { members, signatures, has_resumption }| {
        (1..=MOST_MEMBERS).contains(&members.len())
            && target.arity > 0
            && signatures.len() == 1
            && !*has_resumption
            && !inspected.contains(&target.class)
    });
    let mut chosen = IndexMap::new();
    while let Some(position) = candidates.keys().position(|target| stored.contains(&target.class)) {
        let (target, mut candidate) = candidates.swap_remove_index(position).expect("it was found");
        let members: Vec<Var> = candidate.members.iter().map(|member| member.name).collect();
        if let Some(captured) = lifter.plan(&members) {
            stored.extend(captured.into_iter().map(|var| flow.class(var)));
            chosen.insert(target, (candidate.signatures.pop().expect("it has one"), members));
        }
    }
    chosen
}
