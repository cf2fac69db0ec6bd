//! The processors that LLVM knows for a target.
//!
//! LLVM's C interface cannot say whether it knows one, and may abort on one that it does not. It
//! only writes their list to standard error, once in a process, when asked for the one named `help`.

use crate::{Error, Platform, target};
use inkwell::OptimizationLevel;
use std::io::{self, Read, Seek};

/// x86 processors that LLVM lists, but that cannot run 64-bit code.
const NARROW_X86: &str = "athlon athlon-4 athlon-mp athlon-tbird athlon-xp c3 c3-2 geode i386 i486 \
    i586 i686 k6 k6-2 k6-3 lakemont prescott winchip-c6 winchip2 yonah";
const NARROW_RISCV: [&str; 3] = ["rv32", "sifive-e", "syntacore-scr1"];
/// Families of RISC-V processors, which say nothing of the instructions.
const ONLY_TUNING: [&str; 3] = ["generic", "rocket", "sifive-7-series"];

/// The names that [`crate::Options::cpu`] may have. Call it at most once in a process.
pub fn processors(platform: Platform) -> Result<Vec<String>, Error> {
    let ask = || target::machine(platform, "help", "", OptimizationLevel::None).map(drop);
    let (asked, text) = capturing_errors(ask)
        .map_err(|reason| Error::Internal(format!("cannot list the processors: {reason}")))?;
    asked?;
    let lines = text.lines().filter(|line| line.contains(" - Select the "));
    let names = lines.filter_map(|line| line.split_whitespace().next());
    let native = (platform == Platform::host()).then_some("native");
    Ok(native.into_iter().chain(names.filter(|it| is_wide(platform, it))).map(Into::into).collect())
}

fn is_wide(platform: Platform, name: &str) -> bool {
    match platform {
        Platform::X86_64 => {
            !name.starts_with("pentium") && !NARROW_X86.split_whitespace().any(|it| it == name)
        }
        Platform::Riscv64 => {
            !NARROW_RISCV.iter().any(|it| name.contains(it)) && !ONLY_TUNING.contains(&name)
        }
        Platform::Aarch64 | Platform::Wasi => true,
    }
}

fn capturing_errors<T>(work: impl FnOnce() -> T) -> io::Result<(T, String)> {
    let mut file = tempfile::tempfile()?;
    let original = rustix::io::dup(io::stderr())?;
    rustix::stdio::dup2_stderr(&file)?;
    let result = work();
    rustix::stdio::dup2_stderr(original)?;
    let mut text = String::new();
    file.rewind()?;
    file.read_to_string(&mut text)?;
    Ok((result, text))
}
