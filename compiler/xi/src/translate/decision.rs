//! Compiles matches to decision trees.
//!
//! A decision tree tests each value at most once, but copies the rows that do not test it, and
//! can grow exponentially. Past a budget, rows are tried one group after another instead
//! (Le Fessant and Maranget, *Optimizing Pattern Matching*), which copies nothing.

use super::Translator;
use super::builder::{Exit, Statement};
use super::patterns::Boxes;
use crate::*;
use effc_met::{self as met, Literal, LocalId, Pattern, PatternKind, Primitive, Relation};
use indexmap::IndexMap;

/// How many rows may be copied in a match, beyond so many for each arm.
const SPARE_COPIES: usize = 200;
const COPIES_PER_ARM: usize = 8;

#[derive(Clone)]
struct Test<'a> {
    value: Atom,
    pattern: &'a Pattern,
    boxes: Boxes,
}

/// A variable of a pattern, and what it stands for.
#[derive(Clone)]
struct Found {
    local: LocalId,
    value: Atom,
    rep: Rep,
    boxes: Boxes,
}

#[derive(Clone)]
struct Row<'a> {
    tests: Vec<Test<'a>>,
    found: Vec<Found>,
    arm: usize,
    guard: Option<&'a met::Term>,
}

enum Tree<'a> {
    /// An arm matches. If its guard does not hold, the tree fails.
    Leaf(Row<'a>),
    Switch(Atom, Vec<(Case, Vec<Var>, Tree<'a>)>, Option<Box<Tree<'a>>>),
    /// Goes on if a string or a float equals a literal, and fails if not.
    Equals(Test<'a>, Box<Tree<'a>>),
    /// The second tree runs if the first fails.
    Either(Box<Tree<'a>>, Box<Tree<'a>>),
    /// The tree of one arm. If its guard does not hold, no other alternative is tried.
    Committed(Box<Tree<'a>>),
    Fail,
}

/// Where a tree goes when it fails.
#[derive(Clone, Copy, Default)]
struct Failure {
    next: Option<Var>,
    /// For a guard in a committed tree.
    next_arm: Option<Var>,
}

/// What is known of a match while its tree is built.
struct Plan {
    spare_copies: usize,
    /// For each arm, how many leaves it has, and the variables of one.
    leaves: Vec<(usize, Vec<Found>)>,
}

/// What a leaf does, once its variables are bound.
enum Action<'a> {
    Run(&'a met::Term, Exit),
    Jump(Var),
}

fn case_of(pattern: &Pattern) -> Option<Case> {
    match pattern.kind {
        PatternKind::Literal(Literal::Int(number)) => Some(Case::Int(number)),
        PatternKind::Literal(Literal::Char(character)) => Some(Case::Char(character)),
        PatternKind::Construct(con, _) => Some(Case::Constructor(con)),
        _ => None,
    }
}

fn fields_of(pattern: &Pattern) -> &[Pattern] {
    match &pattern.kind {
        PatternKind::Construct(_, fields) => fields,
        _ => &[],
    }
}

fn has_alternatives(pattern: &Pattern) -> bool {
    match &pattern.kind {
        PatternKind::Or(_) => true,
        PatternKind::As(inner, _) | PatternKind::Mod(inner) => has_alternatives(inner),
        _ => fields_of(pattern).iter().any(has_alternatives),
    }
}

impl Row<'_> {
    /// Whether it could match in several ways, and so run its guard more than once.
    fn needs_commitment(&self) -> bool {
        self.guard.is_some() && self.tests.iter().any(|test| has_alternatives(test.pattern))
    }

    fn test_of(&self, value: Atom) -> Option<usize> {
        self.tests.iter().position(|test| test.value == value)
    }
}

impl<'a> Translator<'a> {
    pub(super) fn case(
        &mut self,
        scrutinees: &'a [met::Term],
        arms: &'a [met::Arm],
        exit: Exit,
    ) -> Term {
        let values = self.atoms(scrutinees);
        let row = |(index, arm): (usize, &'a met::Arm)| {
            let test = |(&value, pattern)| Test { value, pattern, boxes: Vec::new() };
            let tests = values.iter().zip(&arm.patterns).map(test).collect();
            Row { tests, found: Vec::new(), arm: index, guard: arm.guard.as_ref() }
        };
        let (tree, leaves) = self.plan(arms.iter().enumerate().map(row).collect());
        let (mut actions, mut points) = (Vec::new(), Vec::new());
        for (arm, (count, found)) in arms.iter().zip(leaves) {
            if count <= 1 {
                actions.push(Action::Run(&arm.body, exit));
                continue;
            }
            let (join, parameters) = self.rebind(found);
            let body = self.block(|this| this.tail(&arm.body, exit));
            points.push(Function::join(join, parameters, body));
            actions.push(Action::Jump(join));
        }
        let term = self.tree(tree, &actions, Failure::default());
        points.into_iter().fold(term, |scope, point| Term::join(point, scope))
    }

    /// Binds an or-pattern that cannot fail.
    pub(super) fn bind_alternatives(&mut self, pattern: &'a Pattern, value: Atom, boxes: Boxes) {
        let tests = vec![Test { value, pattern, boxes }];
        let (tree, mut leaves) =
            self.plan(vec![Row { tests, found: Vec::new(), arm: 0, guard: None }]);
        let join = self.tables.fresh("arm", Rep::Int);
        let term = self.tree(tree, &[Action::Jump(join)], Failure::default());
        let parameters = self.rebind(leaves.remove(0).1).1;
        self.statements.push(Statement::Branch { join, parameters, term });
    }

    /// A join point whose parameters are the variables of a pattern.
    fn rebind(&mut self, found: Vec<Found>) -> (Var, Vec<Var>) {
        let parameter = |found: Found| {
            let parameter = self.tables.fresh("", found.rep);
            self.bind_boxed(found.local, Atom::Var(parameter), found.boxes);
            parameter
        };
        let parameters = found.into_iter().map(parameter).collect();
        (self.tables.fresh("arm", Rep::Int), parameters)
    }

    fn plan(&mut self, rows: Vec<Row<'a>>) -> (Tree<'a>, Vec<(usize, Vec<Found>)>) {
        let spare_copies = SPARE_COPIES + COPIES_PER_ARM * rows.len();
        let mut plan = Plan { spare_copies, leaves: vec![(0, Vec::new()); rows.len()] };
        let rows: Vec<Row> = rows.into_iter().map(|row| self.simplify(row)).collect();
        let groups = rows.chunk_by(|row, next| !row.needs_commitment() && !next.needs_commitment());
        let decide = |group: &[Row<'a>]| {
            let tree = self.decide(group.to_vec(), &mut plan);
            if group[0].needs_commitment() { Tree::Committed(Box::new(tree)) } else { tree }
        };
        let trees: Vec<Tree> = groups.map(decide).collect();
        let either = |later, tree| Tree::Either(Box::new(tree), Box::new(later));
        (trees.into_iter().rev().reduce(either).unwrap_or(Tree::Fail), plan.leaves)
    }

    /// Leaves only the patterns that test something.
    fn simplify(&mut self, mut row: Row<'a>) -> Row<'a> {
        for Test { value, mut pattern, mut boxes } in std::mem::take(&mut row.tests) {
            loop {
                if let PatternKind::Bind(local) | PatternKind::As(_, local) = pattern.kind {
                    let rep = self.rep(&pattern.ty);
                    row.found.push(Found { local, value, rep, boxes: boxes.clone() });
                }
                pattern = match &pattern.kind {
                    PatternKind::Wildcard | PatternKind::Bind(_) => break,
                    PatternKind::Construct(met::ConId::UNIT, _) => break,
                    PatternKind::As(inner, _) => inner,
                    PatternKind::Mod(inner) => {
                        self.unbox_pattern(pattern, inner, &mut boxes);
                        inner
                    }
                    _ => break row.tests.push(Test { value, pattern, boxes }),
                };
            }
        }
        row
    }

    /// The row once for each alternative of its test of a value.
    fn expand(&mut self, row: Row<'a>, value: Atom, rows: &mut Vec<Row<'a>>) {
        let tested =
            row.test_of(value).map(|position| (position, &row.tests[position].pattern.kind));
        let Some((position, PatternKind::Or(alternatives))) = tested else { return rows.push(row) };
        for alternative in alternatives {
            let mut row = row.clone();
            row.tests[position].pattern = alternative;
            let row = self.simplify(row);
            self.expand(row, value, rows);
        }
    }

    fn decide(&mut self, mut rows: Vec<Row<'a>>, plan: &mut Plan) -> Tree<'a> {
        let Some(first) = rows.first() else { return Tree::Fail };
        let Some(test) = first.tests.first() else {
            let mut row = rows.remove(0);
            row.found.sort_by_key(|found| found.local);
            plan.leaves[row.arm] = (plan.leaves[row.arm].0 + 1, row.found.clone());
            return match row.guard {
                None => Tree::Leaf(row),
                Some(_) => self.either(Tree::Leaf(row), rows, plan),
            };
        };
        let value = test.value;
        let mut expanded = Vec::new();
        if matches!(test.pattern.kind, PatternKind::Or(_)) {
            rows.into_iter().for_each(|row| self.expand(row, value, &mut expanded));
            return self.decide(expanded, plan);
        }
        if case_of(test.pattern).is_none() {
            let mut row = rows.remove(0);
            let test = row.tests.remove(0);
            let equal = Tree::Equals(test, Box::new(self.decide(vec![row], plan)));
            return self.either(equal, rows, plan);
        }
        rows.into_iter().for_each(|row| self.expand(row, value, &mut expanded));
        let testing = expanded.iter().filter(|row| row.test_of(value).is_some()).count();
        let copies = (expanded.len() - testing) * self.cases(&expanded, value).len();
        if let Some(left) = plan.spare_copies.checked_sub(copies) {
            plan.spare_copies = left;
            return self.switch(expanded, value, plan);
        }
        let others = expanded.iter().position(|row| row.test_of(value).is_none());
        let others = expanded.split_off(others.expect("only a row without the test is copied"));
        let switch = self.switch(expanded, value, plan);
        self.either(switch, others, plan)
    }

    fn either(&mut self, first: Tree<'a>, rows: Vec<Row<'a>>, plan: &mut Plan) -> Tree<'a> {
        match self.decide(rows, plan) {
            Tree::Fail => first,
            second => Tree::Either(Box::new(first), Box::new(second)),
        }
    }

    /// The cases for which rows test a value, each with the first pattern that does.
    fn cases(&self, rows: &[Row<'a>], value: Atom) -> IndexMap<Case, &'a Pattern> {
        let mut cases = IndexMap::new();
        for pattern in rows.iter().filter_map(|row| Some(row.tests[row.test_of(value)?].pattern)) {
            cases.entry(case_of(pattern).expect("tests of one value are alike")).or_insert(pattern);
        }
        cases
    }

    fn switch(&mut self, rows: Vec<Row<'a>>, value: Atom, plan: &mut Plan) -> Tree<'a> {
        let mut branches: IndexMap<Case, (Vec<Var>, Vec<Row>)> = IndexMap::new();
        for (case, pattern) in self.cases(&rows, value) {
            let fields = fields_of(pattern).iter().map(|field| self.pattern_var(field)).collect();
            branches.insert(case, (fields, Vec::new()));
        }
        let mut others = Vec::new();
        for mut row in rows {
            let Some(position) = row.test_of(value) else {
                branches.values_mut().for_each(|(_, rows)| rows.push(row.clone()));
                others.push(row);
                continue;
            };
            let Test { pattern, boxes, .. } = row.tests.remove(position);
            let (fields, rows) = &mut branches[&case_of(pattern).expect("it has a case")];
            let test =
                |(&field, pattern)| Test { value: Atom::Var(field), pattern, boxes: boxes.clone() };
            row.tests.splice(position..position, fields.iter().zip(fields_of(pattern)).map(test));
            rows.push(self.simplify(row));
        }
        let is_complete = matches!(branches.first(), Some((Case::Constructor(con), _))
            if self.tables.constructor(*con).family.len() == branches.len());
        let branch = |(case, (fields, rows))| (case, fields, self.decide(rows, plan));
        let branches = branches.into_iter().map(branch).collect();
        Tree::Switch(value, branches, (!is_complete).then(|| Box::new(self.decide(others, plan))))
    }

    fn tree(&mut self, tree: Tree<'a>, actions: &[Action<'a>], failure: Failure) -> Term {
        let go =
            |to: Option<Var>| to.map_or(Term::Unreachable, |join| Term::Jump(join, Vec::new()));
        let fail = || go(failure.next);
        match tree {
            Tree::Fail => fail(),
            Tree::Committed(tree) => {
                self.tree(*tree, actions, Failure { next_arm: failure.next, ..failure })
            }
            Tree::Leaf(row) => self.block(|this| {
                let values = row.found.iter().map(|found| found.value).collect();
                row.found.into_iter().for_each(|at| this.bind_boxed(at.local, at.value, at.boxes));
                let holds = row.guard.map(|guard| this.atom(guard));
                let success = match actions[row.arm] {
                    Action::Run(body, exit) => this.block(|this| this.tail(body, exit)),
                    Action::Jump(join) => Term::Jump(join, values),
                };
                match holds {
                    Some(holds) => {
                        Term::branch(holds, success, go(failure.next_arm.or(failure.next)))
                    }
                    None => success,
                }
            }),
            Tree::Switch(value, branches, default) => {
                let arm = |(case, fields, tree)| Arm {
                    case,
                    fields,
                    body: self.tree(tree, actions, failure),
                };
                let arms = branches.into_iter().map(arm).collect();
                Term::Match(
                    value,
                    arms,
                    default.map(|tree| Box::new(self.tree(*tree, actions, failure))),
                )
            }
            Tree::Equals(test, success) => self.block(|this| {
                let equal = this.equals_literal(&test);
                Term::branch(equal, this.tree(*success, actions, failure), fail())
            }),
            Tree::Either(first, second) => {
                let join = self.tables.fresh("otherwise", Rep::Int);
                let first = self.tree(*first, actions, Failure { next: Some(join), ..failure });
                Term::join(
                    Function::join(join, Vec::new(), self.tree(*second, actions, failure)),
                    first,
                )
            }
        }
    }

    fn equals_literal(&mut self, test: &Test) -> Atom {
        let Pattern { kind: PatternKind::Literal(literal), span, .. } = test.pattern else {
            unreachable!("only literals are compared")
        };
        let arguments = vec![test.value, self.literal(literal)];
        if let Literal::String(_) = literal {
            return self.runtime_call("string_equal", arguments, Rep::Tag, *span);
        }
        let equal = OpKind::Primitive(Primitive::Compare(Relation::Equal), Vec::new());
        self.emit(Op::new(equal, arguments, *span), Rep::Tag)
    }
}
