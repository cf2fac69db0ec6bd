//! The order of the passes, and the wrapper that times, checks and switches off each.

use crate::*;
use effc_xi::Program;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Only what tail calls and updates in place need.
    Minimal,
    Full,
}

pub struct Options<'a> {
    pub level: Level,
    /// The optional passes to leave out. With `budget` among them, nothing is copied.
    pub disabled: &'a [String],
    /// Whether to check the program after every pass.
    pub verify: bool,
}

/// Runs a piece of work under the name of its pass.
pub type Stopwatch<'a> = dyn FnMut(&'static str, &mut dyn FnMut()) + 'a;

#[derive(Clone, Copy)]
struct Pass {
    name: &'static str,
    run: fn(&mut Program, &mut Context),
}

macro_rules! passes {
    ($($constant:ident = $name:literal $module:ident),* $(,)?) => {
        $(const $constant: Pass = Pass { name: $name, run: $module::run };)*
    };
}

passes! {
    ACCUMULATE = "accumulate" accumulate,
    CHECKPOINT = "checkpoint" checkpoint,
    CONSTANTS = "constants" constants,
    CONTIFY = "contify" contify,
    CPS = "cps" cps,
    DEAD_PARAMETERS = "dead-parameters" dead_parameters,
    DEEPEN = "deepen" deepen,
    DEFUNCTIONALISE = "defunctionalise" defunctionalise,
    DISPATCH = "dispatch" dispatch,
    HANDLERS = "handlers" handlers,
    LOOPS = "loops" loops,
    OUTLINE = "outline" outline,
    PARAMETERISE = "parameterise" parameterise,
    PROMOTE = "promote" promote,
    PRUNE = "prune" prune,
    REREAD = "reread" reread,
    ROTATE = "rotate" rotate,
    SEGMENTS = "segments" segments,
    SEPARATE = "separate" separate,
    SIMPLIFY = "simplify" simplify,
    SPECIALISE = "specialise" specialise,
    TAKE = "take" take,
    UNBOX = "unbox" unbox,
    UNCURRY = "uncurry" uncurry,
    UNROLL = "unroll" unroll,
}

const OPTIONAL: &[Pass] = &[
    ACCUMULATE,
    CHECKPOINT,
    CONSTANTS,
    CONTIFY,
    CPS,
    DEAD_PARAMETERS,
    DEEPEN,
    DEFUNCTIONALISE,
    DISPATCH,
    LOOPS,
    OUTLINE,
    PARAMETERISE,
    PROMOTE,
    REREAD,
    ROTATE,
    SIMPLIFY,
    SPECIALISE,
    TAKE,
    UNBOX,
    UNCURRY,
    UNROLL,
];

/// Brings each function together with the blocks that it is given. Each of these makes work for
/// the others, so they repeat.
const INLINING: &[Pass] = &[SPECIALISE, PRUNE, SIMPLIFY, PRUNE, CONSTANTS, PROMOTE];

/// Turns recursion into loops, which can then be inlined, so that the variables they use become
/// registers. It hides the arguments of a recursive call, so it comes after specialisation.
const LOOPING: &[Pass] =
    &[DEAD_PARAMETERS, LOOPS, PRUNE, CONTIFY, DISPATCH, PRUNE, SIMPLIFY, PRUNE, PROMOTE];

/// Changes the calling convention of closures, which needs them apart from known functions.
const UNCURRYING: &[Pass] = &[SEPARATE, PRUNE, UNCURRY];
const CONVERTING: &[Pass] = &[SEPARATE, PRUNE, CHECKPOINT, CPS];

/// A sequence is repeated until it changes nothing, but at most this often.
const ROUNDS: usize = 10;

/// The passes may copy so many nodes for each one of the program, and so many besides.
const BUDGET_PER_NODE: usize = 8;
const BUDGET_BASE: usize = 30_000;

/// The passes that may be switched off.
pub fn optional_passes() -> impl Iterator<Item = &'static str> {
    OPTIONAL.iter().map(|pass| pass.name).chain(["budget"])
}

/// Takes a program through the stages, which must be called in the order in which they stand.
pub struct Optimiser<'a> {
    pub program: Program,
    options: Options<'a>,
    context: Context,
    stopwatch: &'a mut Stopwatch<'a>,
}

impl<'a> Optimiser<'a> {
    pub fn new(program: Program, options: Options<'a>, stopwatch: &'a mut Stopwatch<'a>) -> Self {
        let is_frugal = options.disabled.iter().any(|name| name == "budget");
        let budget =
            if is_frugal { 0 } else { BUDGET_BASE + BUDGET_PER_NODE * program.body.size() };
        let context = Context { budget, ..Context::default() };
        let mut optimiser = Optimiser { program, options, context, stopwatch };
        optimiser.once(&[PRUNE]);
        optimiser
    }

    /// Specialises functions to blocks and handlers, and inlines clauses.
    pub fn inline_handlers(&mut self) {
        if self.options.level == Level::Minimal {
            self.once(&[PROMOTE, HANDLERS, PRUNE]);
            return;
        }
        // Clauses are judged after inlining, which can bring a resume into tail position.
        self.once(&[SIMPLIFY, PRUNE]);
        self.repeat(INLINING);
        self.once(&[PARAMETERISE, DEEPEN, HANDLERS, PRUNE]);
        self.tidy();
    }

    /// Converts to CPS what can be, finishes the optimisation, and leaves the rest to segments.
    pub fn convert_continuations(&mut self) {
        let is_full = self.options.level == Level::Full;
        if is_full {
            // Handlers are converted from the inside out, one layer in each round.
            for passes in [CONVERTING, UNCURRYING, &[REREAD], &[ACCUMULATE]] {
                self.exhaust(passes);
            }
        }
        self.once(&[SEPARATE, PRUNE, TAKE]);
        if is_full {
            self.once_and_tidy(&[DEFUNCTIONALISE]);
            // Several results rule out the passes above, which expect one.
            self.exhaust(&[UNBOX]);
            self.once(&[UNROLL, ROTATE, SIMPLIFY]);
        }
        self.once(&[SEPARATE, PRUNE, SEGMENTS, OUTLINE, SEPARATE, PRUNE]);
    }

    pub fn report(&self) -> Vec<ClauseReport> {
        self.context.report.clauses(&self.program)
    }

    fn tidy(&mut self) {
        self.repeat(INLINING);
        self.repeat(LOOPING);
    }

    fn once_and_tidy(&mut self, passes: &[Pass]) -> bool {
        let changed = self.once(passes);
        if changed {
            self.once(&[PRUNE, SIMPLIFY, PRUNE]);
            self.tidy();
        }
        changed
    }

    fn exhaust(&mut self, passes: &[Pass]) {
        (0..ROUNDS).all(|_| self.once_and_tidy(passes));
    }

    fn repeat(&mut self, passes: &[Pass]) {
        (0..ROUNDS).all(|_| self.once(passes));
    }

    /// Whether any of the passes made a rewrite.
    fn once(&mut self, passes: &[Pass]) -> bool {
        let before = self.context.rewrites;
        for pass in passes {
            let is_disabled = self.options.disabled.iter().any(|name| name == pass.name);
            if is_disabled && optional_passes().any(|name| name == pass.name) {
                continue;
            }
            (self.stopwatch)(pass.name, &mut || {
                (pass.run)(&mut self.program, &mut self.context);
                if self.options.verify
                    && let Err(fault) = effc_xi::check(&self.program)
                {
                    panic!("the pass left an ill-formed program: {fault}");
                }
            });
        }
        self.context.rewrites > before
    }
}
