//! What the analysis knows of each global beyond its type.

use effc_met::*;

#[derive(Clone, Copy)]
pub(crate) struct Habits {
    pub keeps: Keeps,
    /// Whether it may put what its caller passes into a cell of a region that it is lent.
    pub fills_regions: bool,
}

/// How much of a function's result may capture its second-class parameters.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Keeps {
    /// The arrows up to this many parameters, which its clauses take.
    Until(usize),
    /// Every later arrow, since nothing says where its parameters end.
    Arrows,
    /// All of it, since there is no signature in which to write `at`.
    Everything,
}

/// By global. None fills a region until it is found to.
pub(crate) fn first_guess(program: &Program) -> Vec<Habits> {
    let guess = |global| Habits { keeps: keeps(program, global), fills_regions: false };
    let mut habits: Vec<Habits> = program.globals.iter().map(guess).collect();
    program.inferred.iter().for_each(|global| habits[global.index()].keeps = Keeps::Everything);
    habits
}

fn keeps(program: &Program, global: &Global) -> Keeps {
    let parameters = parameters(global);
    let is_written = |pattern: &&Pattern| match pattern.kind {
        PatternKind::Bind(local) => !program[local].is_generated(),
        _ => pattern.span != global.span,
    };
    if parameters.iter().any(is_written) { Keeps::Until(parameters.len()) } else { Keeps::Arrows }
}

/// The parameters of a global's clauses. Their functions stand at the global's own place, unlike a
/// `fun` or a thunk in the body.
pub(crate) fn parameters(global: &Global) -> Vec<&Pattern> {
    let mut parameters = Vec::new();
    let Definition::Term(term) = &global.definition else { return parameters };
    let mut term = term;
    loop {
        term = match &term.kind {
            TermKind::Mod(inner) | TermKind::TypeLambda(_, inner) => inner,
            TermKind::Lambda(parameter, body) if term.span == global.span => {
                parameters.push(parameter);
                body
            }
            _ => return parameters,
        };
    }
}

pub(crate) fn takes_region(global: &Global) -> bool {
    global.ty.contains(&mut |part| matches!(part, Type::Data(DataId::REGION, _)))
}
