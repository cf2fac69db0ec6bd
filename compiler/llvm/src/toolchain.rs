//! Finds what linking needs: a C compiler for the target, and the runtime.

use crate::link::file_error;
use crate::platform::HOST;
use crate::{Error, Platform};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const HOST_RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/libeffc_rt.a"));
/// It holds a digest of the runtime's sources, so that no other version of it is ever linked.
const RUNTIME_FILE: &str = concat!("libeffc_rt-", env!("EFFC_RUNTIME_DIGEST"), ".a");

#[derive(Clone, Debug, Default)]
pub struct Toolchain {
    pub platform: Platform,
    /// The C compiler that links, if not the usual one for the platform.
    pub linker: Option<PathBuf>,
    pub sysroot: Option<PathBuf>,
    /// Whether an executable holds the C library too.
    pub is_static: bool,
}

impl Toolchain {
    /// The C compiler, with the flags that choose the platform.
    pub fn c_compiler(&self) -> Result<Command, Error> {
        let mut command = match &self.linker {
            Some(linker) => Command::new(linker),
            None if self.platform == Platform::host() => host_compiler()?,
            None => Command::new(self.cross_compiler()?),
        };
        let name = Path::new(command.get_program()).file_name().unwrap_or_default();
        if name.to_string_lossy().contains("clang") && self.platform != Platform::host() {
            command.arg(format!("--target={}", self.platform));
        }
        if let Some(sysroot) = &self.sysroot {
            command.arg("--sysroot").arg(sysroot);
        }
        Ok(command)
    }

    fn cross_compiler(&self) -> Result<PathBuf, Error> {
        let names = match self.platform {
            Platform::Wasi => vec!["clang-19".into(), "clang".into()],
            platform => vec![format!("{platform}-gcc")],
        };
        let folders = env::var_os("PATH").unwrap_or_default();
        let places = |name| env::split_paths(&folders).map(move |folder| folder.join(name));
        let found = names.iter().flat_map(places).find(|path| path.is_file());
        found.ok_or_else(|| {
            self.lacks(format!(
                "`{}` is not on the PATH; {}, or name a C compiler for it with --linker",
                names.join("` or `"),
                self.advice()
            ))
        })
    }

    /// What to install so that programs link.
    pub(crate) fn advice(&self) -> String {
        let packages = match self.platform {
            _ if self.platform == Platform::host() => "gcc libc6-dev",
            Platform::X86_64 => "gcc-x86-64-linux-gnu libc6-dev-amd64-cross",
            Platform::Aarch64 => "gcc-aarch64-linux-gnu libc6-dev-arm64-cross",
            Platform::Riscv64 => "gcc-riscv64-linux-gnu libc6-dev-riscv64-cross",
            Platform::Wasi => "clang-19 lld-19 wasi-libc libclang-rt-19-dev-wasm32",
        };
        format!("on Debian, run `apt install {packages}`")
    }

    fn lacks(&self, reason: String) -> Error {
        Error::Target { triple: self.platform.to_string(), reason }
    }

    /// Where the runtime of another machine is installed, whether or not it is there.
    pub fn runtime_path(&self) -> PathBuf {
        let chosen = env::var_os("EFFC_RUNTIME_DIR").filter(|folder| !folder.is_empty());
        let folder = chosen.map(PathBuf::from).unwrap_or_else(|| {
            let effc = env::current_exe().unwrap_or_default();
            effc.ancestors().nth(2).unwrap_or(Path::new("/")).join("lib/effc")
        });
        folder.join(self.platform.name()).join(RUNTIME_FILE)
    }

    /// The runtime's archive. That of the host is inside effc, and is written to `folder`.
    pub fn runtime(&self, folder: &Path) -> Result<PathBuf, Error> {
        if self.platform == Platform::host() {
            let path = folder.join("libeffc_rt.a");
            return fs::write(&path, HOST_RUNTIME).map_err(file_error(&path)).map(|()| path);
        }
        let path = self.runtime_path();
        if path.is_file() {
            return Ok(path);
        }
        Err(self.lacks(format!(
            "its runtime `{}` is missing; install a release of effc, which has every runtime, \
             or in effc's sources run `tools/runtimes --effc {} {}`",
            path.display(),
            env::current_exe().unwrap_or_else(|_| "effc".into()).display(),
            self.platform
        )))
    }
}

fn host_compiler() -> Result<Command, Error> {
    let tool = cc::Build::new()
        .cargo_metadata(false)
        .cargo_warnings(false)
        .emit_rerun_if_env_changed(false)
        .no_default_flags(true)
        .warnings(false)
        .host(HOST)
        .target(HOST)
        .opt_level(2)
        .debug(false)
        .try_get_compiler()
        .map_err(|reason| Error::NoLinker { command: "cc".into(), reason: reason.to_string() })?;
    Ok(tool.to_command())
}
