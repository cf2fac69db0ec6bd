//! The command line of the fuzzer.

use clap::{Parser, Subcommand};
use effc_fuzz::batch::{Fate, Judge};
use effc_fuzz::campaign::{self, Campaign, Plan};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{fs, io};

/// So many faults of one kind are shrunk. The others are only counted.
const SHRUNK_PER_KIND: usize = 4;

#[derive(Parser)]
#[command(about)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Judge programs, and write a small file for each fault
    Run {
        #[command(flatten)]
        plan: Plan,
        /// How many programs to generate
        #[arg(long, default_value_t = 1000)]
        programs: u64,
        /// The number of the first batch
        #[arg(long, default_value_t = 0)]
        from: u64,
        /// The folder for the files
        #[arg(long, default_value = "target/found")]
        out: PathBuf,
    },
    /// Compare Text.Json with serde_json on mutated documents
    Json {
        #[arg(long, default_value_t = 100_000)]
        documents: usize,
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
    /// Write the source of a batch
    Show {
        #[command(flatten)]
        plan: Plan,
        number: u64,
    },
    /// Write a small form of each program of a batch that is rejected, to debug the generator
    Rejected {
        #[command(flatten)]
        plan: Plan,
        number: u64,
    },
}

fn main() -> io::Result<ExitCode> {
    let is_clean = effc_fuzz::on_large_stack(|| match Cli::parse().command {
        Command::Run { plan, programs, from, out } => run(plan, programs, from, &out),
        Command::Json { documents, seed } => {
            let tally = effc_fuzz::json::run(documents, seed)?;
            println!("{tally:#?}");
            Ok(tally.differences.is_empty())
        }
        Command::Show { plan, number } => {
            print!("{}", campaign::source(&texts(&plan, number)));
            Ok(true)
        }
        Command::Rejected { plan, number } => rejected(&plan, &texts(&plan, number)),
    })?;
    Ok(ExitCode::from(u8::from(!is_clean)))
}

fn texts(plan: &Plan, batch: u64) -> Vec<String> {
    plan.programs(batch).into_iter().map(|it| it.text).collect()
}

fn run(plan: Plan, programs: u64, from: u64, out: &Path) -> io::Result<bool> {
    let batches = from..from + programs.div_ceil(plan.batch);
    let (mut campaign, mut seen) = (Campaign::new(plan)?, BTreeMap::<String, usize>::new());
    for batch in batches {
        // If the compiler never finishes, this says on what.
        eprint!("batch {batch}\r");
        let mut faults = campaign.run(batch).faults;
        let mut blamed = Vec::new();
        faults.retain(|it| !blamed.contains(&it.program) && (blamed.push(it.program), true).1);
        for (position, fault) in faults.iter().enumerate() {
            eprintln!("batch {batch}: {}", fault.kind);
            let count = seen.entry(fault.kind.clone()).or_default();
            *count += 1;
            if *count <= SHRUNK_PER_KIND {
                fs::create_dir_all(out)?;
                let file = out.join(format!("{batch}-{position}.me"));
                fs::write(&file, campaign.shrink(batch, fault).to_string())?;
                eprintln!("  see {}", file.display());
            }
        }
    }
    print!("{campaign}");
    Ok(seen.is_empty())
}

fn rejected(plan: &Plan, programs: &[String]) -> io::Result<bool> {
    let mut judge = Judge::new(plan.algebra)?;
    let fates = judge.judge(programs, &[]).fates;
    for (program, fate) in programs.iter().zip(&fates) {
        let Fate::Rejected(_, message) = fate else { continue };
        let is_alike =
            &mut |text: &str| judge.judge(&[text.into()], &[]).fates.first() == Some(fate);
        let small = effc_fuzz::shrink::text(program.clone(), is_alike);
        println!("-- {message}\n{}", effc_fuzz::marked::plain(&small));
    }
    Ok(!fates.iter().any(|it| matches!(it, Fate::Rejected(..))))
}
