//! Compiles the entries of a program to one executable, and runs each.

use crate::planted::Bug;
use crate::watch::Watch;
use effc_met::{GlobalId, Program};
use effc_opt::{ClauseReport, Level, Optimiser};
use effc_source::Sources;
use std::fmt;
use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Command;

/// One way to compile.
#[derive(Clone, Debug, PartialEq)]
pub struct Build {
    /// `-O2` rather than `-O0`, for the passes of effc.
    pub optimise: bool,
    pub disabled: Option<&'static str>,
    pub llvm_level: u8,
    /// Whether objects are counted, and come from `malloc` rather than from the free lists.
    pub counted: bool,
    /// Whether System Ξ is checked after every pass, and not only after the last.
    pub thorough: bool,
    pub planted: Option<Bug>,
}

impl Build {
    pub const O0: Build = Build {
        optimise: false,
        disabled: None,
        llvm_level: 0,
        counted: true,
        thorough: true,
        planted: None,
    };
    pub const O2: Build = Build { optimise: true, ..Build::O0 };
}

impl fmt::Display for Build {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "-O{}", 2 * u8::from(self.optimise))?;
        self.disabled.map_or(Ok(()), |pass| write!(f, " --disable-pass {pass}"))?;
        write!(f, ", LLVM at -O{}", self.llvm_level)?;
        self.planted.map_or(Ok(()), |bug| write!(f, ", with {bug:?} planted"))
    }
}

/// The status of an entry, and what it wrote to both streams.
pub type Run = (i32, Vec<u8>);

/// A folder for executables, and the object that runs their entries.
pub struct Workshop {
    folder: tempfile::TempDir,
    runner: PathBuf,
}

impl Workshop {
    pub fn open() -> std::io::Result<Workshop> {
        let folder = tempfile::tempdir()?;
        let [source, runner] = ["each_entry.c", "each_entry.o"].map(|it| folder.path().join(it));
        fs::write(&source, include_str!("each_entry.c"))?;
        let compiler = std::env::var_os("CC").unwrap_or("cc".into());
        match Command::new(compiler)
            .arg("-c")
            .arg(source)
            .arg("-o")
            .arg(&runner)
            .status()?
            .success()
        {
            true => Ok(Workshop { folder, runner }),
            false => Err(std::io::Error::other("the C compiler failed")),
        }
    }

    pub fn run(&self, object: &[u8], entries: usize, watch: &mut Watch) -> Vec<Run> {
        let [executable, log] = ["batch", "output"].map(|it| self.folder.path().join(it));
        let linked = watch.pass("link", || {
            effc_llvm::link(object, &[&self.runner], &Default::default(), &executable)
        });
        linked.unwrap_or_else(|error| panic!("{error}"));
        let output = watch.pass("run", || {
            let mut command = Command::new(&executable);
            command.env("EFFC_ENTRIES", entries.to_string()).env("EFFC_STATS", "1");
            // glibc then overwrites what is freed, so that a use after that shows.
            command.env("GLIBC_TUNABLES", "glibc.malloc.perturb=165:glibc.malloc.tcache_count=0");
            command.env("EFFC_STACK_MB", "64").stdout(File::create(&log)?).status()?;
            fs::read(&log)
        });
        let run = |record: &[u8]| {
            let end = record.iter().rposition(|&byte| byte == 1)?;
            Some((str::from_utf8(&record[end + 1..]).ok()?.parse().ok()?, record[..end].to_vec()))
        };
        output.expect("the executable runs").split(|&byte| byte == 2).filter_map(run).collect()
    }
}

/// The object code, and how each clause was compiled.
pub fn compile(
    program: &Program,
    sources: &Sources,
    entries: &[GlobalId],
    build: &Build,
    watch: &mut Watch,
) -> (Vec<u8>, Vec<ClauseReport>) {
    let disabled: &[String] = &Vec::from_iter(build.disabled.map(String::from));
    let translated = watch.pass("translate", || effc_xi::translate(program, entries));
    let mut stopwatch = |name, work: &mut dyn FnMut()| watch.pass(name, work);
    let level = if build.optimise { Level::Full } else { Level::Minimal };
    let options = effc_opt::Options { level, disabled, verify: build.thorough };
    let mut optimiser = Optimiser::new(translated, options, &mut stopwatch);
    build.planted.inspect(|bug| bug.plant_early(&mut optimiser.program));
    optimiser.inline_handlers();
    optimiser.convert_continuations();
    effc_xi::check(&optimiser.program).expect("the optimised program is well formed");
    build.planted.inspect(|bug| bug.plant_late(&mut optimiser.program));
    let (clauses, optimised) = (optimiser.report(), optimiser.program);

    let options = effc_ssa::Options { optimise: build.optimise, disabled, verify: true };
    let mut ssa = effc_ssa::build(optimised, &options, &mut |name, work| watch.pass(name, work));
    build.planted.inspect(|bug| bug.plant_in_ssa(&mut ssa));
    let (level, stats) = (build.llvm_level, build.counted);
    let options = effc_llvm::Options { level, stats, verify: true, ..Default::default() };
    let name = if level == 0 { "llvm -O0" } else { "llvm -O2" };
    let object =
        watch.pass(name, || effc_llvm::emit(&ssa, sources, &options, effc_llvm::Output::Object));
    (object.unwrap_or_else(|error| panic!("{error}")), clauses)
}
