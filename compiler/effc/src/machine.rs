//! The options that say which machine a program is for, and how it is linked there.

use crate::failure::{Failure, Outcome};
use crate::native;
use clap::Args;
use effc_llvm::{Platform, Toolchain};
use std::path::PathBuf;

#[derive(Args)]
pub struct Machine {
    /// Use all that this processor has: `native`, or one from `--print cpus`
    #[arg(long, value_name = "CPU")]
    target_cpu: Option<String>,
    /// Link the C library into the executable
    #[arg(long = "static")]
    is_static: bool,
    /// The folder that holds the target's C library and headers
    #[arg(long, value_name = "DIR")]
    sysroot: Option<PathBuf>,
    /// The C compiler that links [default: the usual one for the target]
    #[arg(long, value_name = "PROGRAM")]
    linker: Option<PathBuf>,
}

impl Machine {
    pub fn toolchain(&self, platform: Platform) -> Outcome<Toolchain> {
        if let Some(path) = self.sysroot.as_ref().filter(|path| !path.is_dir()) {
            return Err(Failure::Usage(format!("the sysroot `{}` is no folder", path.display())));
        }
        let (linker, sysroot) = (self.linker.clone(), self.sysroot.clone());
        Ok(Toolchain { platform, linker, sysroot, is_static: self.is_static })
    }

    pub fn cpu(&self, platform: Platform) -> Outcome<Option<String>> {
        let Some(cpu) = &self.target_cpu else { return Ok(None) };
        if effc_llvm::processors(platform).map_err(native::failure)?.contains(cpu) {
            return Ok(Some(cpu.clone()));
        }
        Err(Failure::Usage(format!(
            "`{cpu}` is no processor of {platform}; `effc --target {platform} --print cpus` lists them"
        )))
    }
}
