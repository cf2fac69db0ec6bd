//! An optimising native compiler for METL, a language with effect handlers.

mod about;
mod algebras;
mod cli;
mod codes;
mod commands;
mod doc;
mod explain;
mod failure;
mod files;
mod format;
mod header;
mod lsp;
mod machine;
mod native;
mod output;
mod passes;
mod portability;
mod product;
mod repl;
mod scratch;
mod session;
mod testing;

use clap::Parser;
use cli::{Cli, Command};
use failure::{Failure, Outcome};
use passes::Passes;
use std::process::ExitCode;
use std::thread;

/// The passes recurse over terms. Only the pages that they touch take memory.
const STACK_BYTES: usize = 2 << 30;
const LEAST_STACK_BYTES: usize = 8 << 20;

fn main() -> ExitCode {
    let cli = Cli::parse();
    passes::report_bugs();
    let status = on_large_stack(|| dispatch(&cli)).unwrap_or_else(Failure::report);
    scratch::remove();
    ExitCode::from(status)
}

fn out_of_memory() -> ! {
    output::to_stderr("error: effc is out of memory\n");
    scratch::remove();
    std::process::exit(1)
}

fn dispatch(cli: &Cli) -> Outcome<u8> {
    effc_ffi::memory::on_exhaustion(Some(out_of_memory));
    let mut passes = Passes::new(cli.timings);
    match &cli.command {
        None => commands::build(&cli.build, &mut passes),
        Some(Command::Check(check)) => commands::check(check, &mut passes),
        Some(Command::Doc(doc)) => doc::document(doc, &mut passes),
        Some(Command::Repl(repl)) => repl::repl(repl, &mut passes),
        Some(Command::Explain { code }) => codes::explain(code.as_deref()),
        Some(Command::Fmt(fmt)) => format::format(fmt, &mut passes),
        Some(Command::Run(run)) => commands::run(run, &mut passes),
        Some(Command::Algebras) => output::to_stdout(&algebras::report()).map(|()| 0),
        Some(Command::Test(test)) => testing::test(test, &mut passes),
        Some(Command::Lsp(search)) => lsp::serve(search),
    }
}

/// Where the address space is limited, the stack takes at most a quarter of it.
fn on_large_stack(work: impl Fn() -> Outcome<u8> + Sync) -> Outcome<u8> {
    let space = rustix::process::getrlimit(rustix::process::Resource::As).current;
    let mut bytes = space.map_or(STACK_BYTES, |space| STACK_BYTES.min((space / 4) as usize));
    thread::scope(|scope| {
        loop {
            match thread::Builder::new().stack_size(bytes).spawn_scoped(scope, &work) {
                Ok(worker) => return worker.join().unwrap_or(Err(Failure::Bug)),
                Err(_) if bytes > LEAST_STACK_BYTES => bytes /= 2,
                Err(reason) => return Err(Failure::system("cannot start a thread", reason)),
            }
        }
    })
}
