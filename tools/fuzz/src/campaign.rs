//! Judges batch after batch, and keeps the counts.

use crate::batch::{Fate, Fault, Judge, Verdict};
use crate::generate::{self, Flavour};
use crate::native::Build;
use crate::planted::Bug;
use crate::{marked, mutate, shrink};
use effc_met::algebra::{self, Algebra};
use std::collections::BTreeMap;
use std::fmt;

/// What a batch holds and how it is built follow from its number and these.
#[derive(Clone, Debug, clap::Args)]
pub struct Plan {
    /// The programs in a batch
    #[arg(long, default_value_t = Plan::default().batch)]
    pub batch: u64,
    /// About how many nodes a program has
    #[arg(long, default_value_t = Plan::default().size)]
    pub size: usize,
    /// Break the programs, to see that what the checker still accepts is sound
    #[arg(long)]
    pub mutate: bool,
    /// Make only one of the three builds of each batch, in turn, and check System Ξ less often
    #[arg(long)]
    pub fast: bool,
    /// Have LLVM optimise the -O2 build of every batch
    #[arg(long)]
    pub llvm: bool,
    /// Run only the checker and the interpreter
    #[arg(long)]
    pub no_native: bool,
    /// Plant a bug in the -O2 build, and make no other
    #[arg(long)]
    pub plant: Option<Bug>,
    /// The effect algebra to generate for and to check under
    #[arg(long, value_parser = algebra::named, default_value = algebra::DEFAULT.name())]
    pub algebra: Algebra,
}

/// One batch in so many has its `-O2` build optimised by LLVM too.
const LLVM_PERIOD: u64 = 13;
/// In a fast run, one batch in so many has System Ξ checked after every pass.
const THOROUGH_PERIOD: u64 = 11;

impl Default for Plan {
    fn default() -> Plan {
        Plan {
            batch: 100,
            size: 30,
            mutate: false,
            fast: false,
            llvm: false,
            no_native: false,
            plant: None,
            algebra: algebra::DEFAULT,
        }
    }
}

impl Plan {
    pub fn programs(&self, batch: u64) -> Vec<generate::Program> {
        let (dynamic, finalisers) =
            [(false, false), (true, false), (false, false), (false, true), (true, true)]
                [batch as usize % 5];
        let program = |seed: u64| {
            let reckless = self.mutate && seed.is_multiple_of(2);
            let powers = self.algebra.powers();
            let (maskless, by_arguments) = (!powers.masks, !powers.erasure);
            let flavour = Flavour { dynamic, finalisers, reckless, maskless, by_arguments };
            let mut program = generate::program(seed, flavour, self.size);
            if self.mutate && !reckless {
                program.text = mutate::program(&program.text, &mut fastrand::Rng::with_seed(seed));
            }
            program
        };
        (batch * self.batch..(batch + 1) * self.batch).map(program).collect()
    }

    pub fn builds(&self, batch: u64) -> Vec<Build> {
        if self.no_native {
            return Vec::new();
        }
        if self.plant.is_some() {
            return vec![Build { planted: self.plant, ..Build::O2 }];
        }
        let passes: Vec<_> = effc_opt::optional_passes().chain(effc_ssa::OPTIONAL_PASSES).collect();
        let turn = fastrand::Rng::with_seed(batch).usize(..passes.len());
        let full = match self.llvm || batch.is_multiple_of(LLVM_PERIOD) {
            true => Build { llvm_level: 2, counted: false, ..Build::O2 },
            false => Build::O2,
        };
        let builds = [Build::O0, full, Build { disabled: Some(passes[turn]), ..Build::O2 }];
        if !self.fast {
            return builds.into();
        }
        let chosen = builds[[1, 2, 0, 1, 2, 1, 2][batch as usize % 7]].clone();
        vec![Build { thorough: batch.is_multiple_of(THOROUGH_PERIOD), ..chosen }]
    }
}

/// A fault, and a file that shows it under `effc test`.
pub struct Finding {
    pub fault: Fault,
    pub source: String,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Fault { kind, detail, build, .. } = &self.fault;
        writeln!(
            f,
            "-- {kind}{}",
            build.as_ref().map_or(String::new(), |it| format!(" under {it}"))
        )?;
        detail.lines().take(12).try_for_each(|line| writeln!(f, "-- {line}"))?;
        write!(f, "{}", self.source)
    }
}

pub struct Campaign {
    plan: Plan,
    pub judge: Judge,
    /// By table and row.
    counts: BTreeMap<&'static str, BTreeMap<String, usize>>,
}

impl Campaign {
    pub fn new(plan: Plan) -> std::io::Result<Campaign> {
        Ok(Campaign { judge: Judge::new(plan.algebra)?, plan, counts: BTreeMap::new() })
    }

    pub fn run(&mut self, batch: u64) -> Verdict {
        let (programs, builds) = (self.plan.programs(batch), self.plan.builds(batch));
        let texts: Vec<String> = programs.iter().map(|it| it.text.clone()).collect();
        let verdict = self.judge.judge(&texts, &builds);
        for (program, fate) in programs.iter().zip(&verdict.fates) {
            match fate {
                Fate::Rejected(code, _) => self.count("programs", format!("rejected: {code}")),
                Fate::TooLong => self.count("programs", "past the step bound"),
                Fate::Stopped | Fate::Finished => {
                    self.count("programs", "run");
                    if *fate == Fate::Stopped {
                        self.count("programs", "run, and stopped with status 1");
                    }
                    program.features.iter().for_each(|&it| self.count("features", it));
                    builds.iter().for_each(|it| self.count("builds", it));
                }
            }
        }
        for strategy in verdict.clauses.iter().flat_map(|it| &it.strategies) {
            self.count("clause strategies", strategy.name());
        }
        (0..verdict.sooner).for_each(|_| self.count("programs", "run, with a finaliser sooner"));
        verdict.faults.iter().for_each(|it| self.count("faults", &it.kind));
        verdict
    }

    pub fn shrink(&mut self, batch: u64, fault: &Fault) -> Finding {
        let texts: Vec<String> = self.plan.programs(batch).into_iter().map(|it| it.text).collect();
        let (programs, fault) = shrink::fault(&mut self.judge, &texts, fault);
        Finding { fault, source: source(&programs) }
    }

    fn count(&mut self, table: &'static str, row: impl ToString) {
        *self.counts.entry(table).or_default().entry(row.to_string()).or_default() += 1;
    }

    pub fn counted(&self, table: &str, row: &str) -> usize {
        self.counts.get(table).and_then(|rows| rows.get(row)).copied().unwrap_or(0)
    }
}

/// A file of marked programs.
pub fn source(programs: &[String]) -> String {
    generate::DECLARATIONS.to_owned() + &marked::plain(&programs.concat())
}

impl fmt::Display for Campaign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (table, rows) in &self.counts {
            writeln!(f, "{table}")?;
            rows.iter().try_for_each(|(row, count)| writeln!(f, "{count:>10}  {row}"))?;
        }
        writeln!(f, "seconds")?;
        let mut times = self.judge.watch.times.iter();
        times.try_for_each(|(pass, time)| writeln!(f, "{:>10.1}  {pass}", time.as_secs_f64()))
    }
}
