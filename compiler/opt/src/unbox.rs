//! Passes and returns small tuples and records as their fields.
//!
//! A parameter of a known function or a join point is split if it is only taken apart and some
//! caller builds it. A result is split if every path builds it. The pass only moves the building
//! and the taking apart together; the simplifier then cancels them.

use crate::Context;
use crate::census::{self, Census};
use effc_met::ConId;
use effc_xi::*;
use rustc_hash::FxHashMap;

const MOST_PARAMETERS: usize = 6;
/// More would be returned through memory, which rules out tail calls.
const MOST_RESULTS: usize = 3;

#[derive(Clone, PartialEq)]
struct Product {
    con: ConId,
    fields: Vec<Rep>,
}

/// What the program does with each value that may be a product.
#[derive(Default)]
struct Survey<'a> {
    /// The known functions and the join points.
    functions: FxHashMap<Var, &'a Function>,
    built: FxHashMap<Var, Product>,
    /// The variables that are taken apart.
    matched: FxHashMap<Var, Product>,
    /// How many uses of a variable take it apart, return it, or pass it back to its own position.
    harmless: VarMap<u32>,
    /// The parameters that get a value which has just been built.
    given_fresh: VarMap<bool>,
}

impl<'a> Survey<'a> {
    fn note(&mut self, term: &'a Term, census: &Census, tables: &Tables) {
        let is_alone = |con| tables.constructor(con).family.len() == 1;
        match term {
            Term::Def(group, _) | Term::Join(group, _) => {
                let is_known = |f: &&Function| f.results.is_empty() || !census[f.name].escapes();
                self.functions.extend(group.functions.iter().filter(is_known).map(|f| (f.name, f)));
            }
            Term::Let(results, Op { kind: OpKind::Construct(con), arguments, .. }, _)
                if is_alone(*con) && !arguments.contains(&Atom::Undefined) =>
            {
                let fields = arguments.iter().map(|&field| tables.rep_of(field)).collect();
                self.built.insert(results[0], Product { con: *con, fields });
            }
            Term::Match(Atom::Var(scrutinee), arms, None) => {
                if let [Arm { case: Case::Constructor(con), fields, .. }] = &arms[..]
                    && is_alone(*con)
                {
                    self.matched
                        .insert(*scrutinee, Product { con: *con, fields: tables.reps(fields) });
                    self.harmless[*scrutinee] += 1;
                }
            }
            Term::Return(returned) => returned
                .iter()
                .filter_map(|atom| atom.var())
                .for_each(|var| self.harmless[var] += 1),
            Term::Jump(target, passed) => self.pass(Some(*target), passed),
            Term::Let(_, op, _) if op.kind == OpKind::Call => {
                self.pass(op.callee(), &op.arguments[1..])
            }
            _ => {}
        }
    }

    fn pass(&mut self, callee: Option<Var>, passed: &[Atom]) {
        let Some(function) = callee.and_then(|callee| self.functions.get(&callee)) else { return };
        for (&parameter, argument) in function.parameters.iter().zip(passed) {
            self.harmless[parameter] += u32::from(*argument == Atom::Var(parameter));
            self.given_fresh[parameter] |=
                argument.var().is_some_and(|var| self.built.contains_key(&var));
        }
    }

    fn split_parameters(&self, census: &Census) -> FxHashMap<Var, Vec<Option<Product>>> {
        let product = |&parameter: &Var| {
            let is_wanted =
                self.given_fresh[parameter] && self.harmless[parameter] == census[parameter].total;
            self.matched
                .get(&parameter)
                .filter(|product| is_wanted && product.fields.len() <= MOST_PARAMETERS)
                .cloned()
        };
        let products = self
            .functions
            .values()
            .map(|f| (f.name, f.parameters.iter().map(product).collect::<Vec<_>>()));
        products.filter(|(_, products)| products.iter().any(Option::is_some)).collect()
    }

    /// A tail call stays one only if its callee is split too.
    fn split_results(&self, census: &Census) -> FxHashMap<Var, Product> {
        let mut products: FxHashMap<Var, Product> = FxHashMap::default();
        let mut callers: FxHashMap<Var, Vec<Var>> = FxHashMap::default();
        let mut refused = Vec::new();
        for function in self.functions.values().filter(|function| function.results == [Rep::Ref]) {
            for_each_end(&function.body, &mut |end| match end {
                End::Call(callee) => callers.entry(callee).or_default().push(function.name),
                End::Value(value) => match value
                    .var()
                    .filter(|&var| census[var].total == 1)
                    .and_then(|var| self.built.get(&var))
                {
                    Some(product) if product.fields.len() <= MOST_RESULTS => {
                        products.insert(function.name, product.clone());
                    }
                    _ => refused.push(function.name),
                },
            });
        }
        let mut pending: Vec<Var> = products.keys().copied().collect();
        while let Some(callee) = pending.pop() {
            for &caller in callers.get(&callee).into_iter().flatten() {
                if products.insert(caller, products[&callee].clone()).is_none() {
                    pending.push(caller);
                }
            }
        }
        refused.extend(callers.keys().filter(|callee| !products.contains_key(callee)));
        while let Some(function) = refused.pop() {
            products.remove(&function);
            refused.extend(callers.remove(&function).unwrap_or_default());
        }
        products
    }
}

enum End {
    Value(Atom),
    Call(Var),
}

fn for_each_end(term: &Term, f: &mut impl FnMut(End)) {
    match (term, term.tail_call().and_then(Op::callee)) {
        (_, Some(callee)) => f(End::Call(callee)),
        (Term::Return(returned), _) => f(End::Value(returned[0])),
        _ => term.tails(|tail| for_each_end(tail, f)),
    }
}

pub fn run(program: &mut Program, context: &mut Context) {
    let census = census::take(&program.body);
    let mut survey = Survey::default();
    program.body.visit(&mut |term| survey.note(term, &census, &program.tables));
    let (parameters, results) = (survey.split_parameters(&census), survey.split_results(&census));
    context.rewrites += parameters.len() + results.len();
    let mut rewriter = Rewriter { parameters, results, tables: &mut program.tables };
    program.body.rewrite(&mut |term| rewriter.node(term));
}

struct Rewriter<'a> {
    tables: &'a mut Tables,
    parameters: FxHashMap<Var, Vec<Option<Product>>>,
    results: FxHashMap<Var, Product>,
}

impl Product {
    fn fresh(&self, tables: &mut Tables) -> Vec<Var> {
        self.fields.iter().map(|&rep| tables.fresh("", rep)).collect()
    }

    fn build(&self, whole: Var, fields: &[Var], rest: Term) -> Term {
        Term::bind(
            vec![whole],
            Op::new(OpKind::Construct(self.con), atoms(fields), Default::default()),
            rest,
        )
    }
}

impl Rewriter<'_> {
    fn node(&mut self, term: &mut Term) {
        match term {
            Term::Def(group, _) | Term::Join(group, _) => {
                group.functions.iter_mut().for_each(|function| self.function(function));
            }
            &mut Term::Jump(target, _) => self.split_arguments(target, term),
            Term::Let(results, op, rest) => {
                let Some(callee) = op.callee() else { return };
                if let Some(product) = self.results.get(&callee) {
                    let fields = product.fresh(self.tables);
                    **rest = product.build(results[0], &fields, std::mem::take(rest));
                    *results = fields;
                }
                self.split_arguments(callee, term);
            }
            _ => {}
        }
    }

    fn function(&mut self, function: &mut Function) {
        if let Some(product) = self.results.get(&function.name) {
            function.results = product.fields.clone();
            function.body.map_returns(|returned| {
                let fields = product.fresh(self.tables);
                Term::unpack(returned[0], product.con, fields.clone(), Term::Return(atoms(&fields)))
            });
        }
        let Some(products) = self.parameters.get(&function.name) else { return };
        for (parameter, product) in
            std::mem::take(&mut function.parameters).into_iter().zip(products)
        {
            let Some(product) = product else {
                function.parameters.push(parameter);
                continue;
            };
            let fields = product.fresh(self.tables);
            function.body = product.build(parameter, &fields, std::mem::take(&mut function.body));
            function.parameters.extend(fields);
        }
    }

    fn split_arguments(&mut self, callee: Var, term: &mut Term) {
        let Some(products) = self.parameters.get(&callee) else { return };
        let (Term::Jump(_, passed) | Term::Let(_, Op { arguments: passed, .. }, _)) = term else {
            return;
        };
        let mut unpacked = Vec::new();
        for (argument, product) in
            passed.split_off(passed.len() - products.len()).into_iter().zip(products)
        {
            let Some(product) = product else {
                passed.push(argument);
                continue;
            };
            let fields = product.fresh(self.tables);
            passed.extend(atoms(&fields));
            unpacked.push((argument, product.con, fields));
        }
        for (argument, con, fields) in unpacked {
            *term = Term::unpack(argument, con, fields, std::mem::take(term));
        }
    }
}
