//! Judges some programs together: one file, one run of the front end, one executable per build.

use crate::native::{self, Build, Run, Workshop};
use crate::watch::Watch;
use crate::{generate, marked, trace};
use effc_front::{File, Loader};
use effc_met::algebra::Algebra;
use effc_met::{GlobalId, Program};
use effc_opt::ClauseReport;
use effc_source::Sources;

/// The steps that the interpreter gives each program.
const BOUND: usize = 50_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Fate {
    /// With the code and the message of its first error.
    Rejected(&'static str, String),
    TooLong,
    /// With status 1, as after a division by zero.
    Stopped,
    Finished,
}

#[derive(Clone, Debug)]
pub struct Fault {
    /// The same for a program and for its shrunken forms.
    pub kind: String,
    pub detail: String,
    /// Nothing, if the fault is in the front end or the interpreter.
    pub build: Option<Build>,
    /// The position of the program to blame, if that is known.
    pub program: Option<usize>,
}

#[derive(Default)]
pub struct Verdict {
    /// One for each program, unless the front end or the interpreter panicked.
    pub fates: Vec<Fate>,
    pub faults: Vec<Fault>,
    /// How many runs differ only in that a finaliser came sooner.
    pub sooner: usize,
    /// Those of a plain `-O2` build.
    pub clauses: Vec<ClauseReport>,
}

pub struct Judge {
    pub watch: Watch,
    workshop: Workshop,
    algebra: Algebra,
}

/// The programs that passed the checks and ended in time.
struct Accepted {
    program: Program,
    sources: Sources,
    entries: Vec<GlobalId>,
    /// For each entry, the position of its program and its run in the interpreter.
    expected: Vec<(usize, Run)>,
}

struct OnlyLibrary;

impl Loader for OnlyLibrary {
    fn load(&self, _: &str) -> Option<Result<File, String>> {
        None
    }

    fn modules(&self) -> Vec<String> {
        Vec::new()
    }
}

pub fn analyse(source: &str, algebra: Algebra) -> effc_front::Analysis {
    let file = File { name: "batch.me".into(), bytes: source.into() };
    effc_front::analyse_under(file, &OnlyLibrary, algebra, &mut |_| {})
}

impl Judge {
    pub fn new(algebra: Algebra) -> std::io::Result<Judge> {
        Ok(Judge { watch: Watch::default(), workshop: Workshop::open()?, algebra })
    }

    /// Each program is marked text with one `test` item.
    pub fn judge(&mut self, programs: &[String], builds: &[Build]) -> Verdict {
        let mut verdict = Verdict::default();
        let panicked = |(kind, detail), build| Fault { kind, detail, build, program: None };
        let accepted =
            match self.watch.guard(|watch| accept(programs, self.algebra, &mut verdict, watch)) {
                Ok(accepted) => accepted,
                Err(panic) => {
                    return Verdict { faults: vec![panicked(panic, None)], ..Verdict::default() };
                }
            };
        let Some(accepted) = accepted.filter(|it| !it.entries.is_empty()) else { return verdict };
        for build in builds {
            let Accepted { program, sources, entries, expected } = &accepted;
            let outcome = self.watch.guard(|watch| {
                let (object, clauses) = native::compile(program, sources, entries, build, watch);
                let runs = self.workshop.run(&object, entries.len(), watch);
                assert!(runs.len() >= entries.len(), "every entry runs");
                (runs, clauses)
            });
            match outcome {
                Ok((runs, clauses)) => {
                    let compare = |((at, expected), run): (&(usize, Run), &Run)| {
                        let (kind, detail) = difference(expected, run, build, &mut verdict.sooner)?;
                        Some(Fault {
                            kind: kind.into(),
                            detail,
                            build: Some(build.clone()),
                            program: Some(*at),
                        })
                    };
                    verdict.faults.extend(expected.iter().zip(&runs).filter_map(compare));
                    if build.optimise && build.disabled.is_none() {
                        verdict.clauses = clauses;
                    }
                }
                Err(panic) => verdict.faults.push(panicked(panic, Some(build.clone()))),
            }
        }
        verdict
    }
}

fn accept(
    programs: &[String],
    algebra: Algebra,
    verdict: &mut Verdict,
    watch: &mut Watch,
) -> Option<Accepted> {
    verdict.fates = vec![Fate::Finished; programs.len()];
    let (program, sources, kept) = watch.pass("front end", || check(programs, algebra, verdict))?;
    let mut entries: Vec<GlobalId> = program.tests.iter().map(|test| test.global).collect();
    if entries.len() != kept.len() {
        return None;
    }
    let runs =
        watch.pass("interpret", || effc_interp::run_bounded(&program, &sources, &entries, BOUND));
    let mut expected: Vec<(usize, Run)> = kept.into_iter().zip(runs).collect();
    for (at, (status, output)) in &expected {
        verdict.fates[*at] = match *status {
            0 => Fate::Finished,
            effc_interp::PAST_BOUND => Fate::TooLong,
            _ => Fate::Stopped,
        };
        if *status == effc_interp::INTERNAL_ERROR {
            let (kind, detail) = ("the interpreter is stuck".into(), excerpt(output, output.len()));
            verdict.faults.push(Fault { kind, detail, build: None, program: Some(*at) });
        }
    }
    let mut statuses = expected.iter().map(|(_, (status, _))| *status);
    entries.retain(|_| matches!(statuses.next(), Some(0 | 1)));
    expected.retain(|(_, (status, _))| matches!(status, 0 | 1));
    Some(Accepted { program, sources, entries, expected })
}

/// Leaves out the programs that have errors until the rest has none. Gives their positions too.
fn check(
    programs: &[String],
    algebra: Algebra,
    verdict: &mut Verdict,
) -> Option<(Program, Sources, Vec<usize>)> {
    let mut kept: Vec<usize> = (0..programs.len()).collect();
    while !kept.is_empty() {
        let (mut source, mut starts) = (generate::DECLARATIONS.to_owned(), Vec::new());
        for &at in &kept {
            starts.push(source.len() as u32);
            source += &marked::plain(&programs[at]);
        }
        let analysis = analyse(&source, algebra);
        if let Some((program, _)) = analysis.program {
            return Some((program, analysis.sources, kept));
        }
        for error in analysis.diagnostics.iter().rev().filter(|it| it.is_error()) {
            let at =
                kept[starts.partition_point(|&start| start <= error.primary.span.start).max(1) - 1];
            verdict.fates[at] = Fate::Rejected(error.code, error.message.clone());
            if error.code == "internal" {
                let (kind, detail) = ("the checker blames itself".into(), error.message.clone());
                verdict.faults.push(Fault { kind, detail, build: None, program: Some(at) });
            }
        }
        kept.retain(|&at| verdict.fates[at] == Fate::Finished);
    }
    None
}

/// How a compiled run departs from the interpreter's.
fn difference(
    (status, expected): &Run,
    (got, output): &Run,
    build: &Build,
    sooner: &mut usize,
) -> Option<(&'static str, String)> {
    let text = String::from_utf8_lossy(output);
    let has_counts = build.counted && *got == 0;
    let (trace, counts) =
        text.rsplit_once("allocations: ").filter(|_| has_counts).unwrap_or((&text, ""));
    let wanted = String::from_utf8_lossy(expected);
    let is_sooner = trace::only_finalises_sooner(&wanted, trace)
        || *status == 1 && trace::only_finalises_more(&wanted, trace);
    *sooner += usize::from(is_sooner);
    if status != got || trace.as_bytes() != expected && !is_sooner {
        let at = trace.bytes().zip(expected).take_while(|(a, b)| a == *b).count();
        let (expected, trace) = (excerpt(expected, at), excerpt(trace.as_bytes(), at));
        let detail =
            format!("expected status {status} and {expected}\ngot status {got} and {trace}");
        return Some((if status == got { "a wrong trace" } else { "a wrong status" }, detail));
    }
    (has_counts && !counts.contains("\nlive objects: 0\n"))
        .then(|| ("a leak", format!("allocations: {counts}")))
}

fn excerpt(output: &[u8], at: usize) -> String {
    format!(
        "{:?}",
        String::from_utf8_lossy(&output[at.saturating_sub(80)..output.len().min(at + 80)])
    )
}
