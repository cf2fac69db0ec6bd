//! The back end: from a checked MET program to an executable.

// Until the chain of passes is here to read the options.
#![allow(dead_code)]

use crate::cli::Stage;
use crate::failure::{Failure, Outcome};
use crate::passes::Passes;
use effc_met::{GlobalId, Program};
use effc_source::Sources;
use std::ffi::OsString;
use std::path::Path;

#[derive(Debug)]
pub struct Options {
    /// 0, 1 or 2.
    pub level: u8,
    /// C files, objects, `-L` and `-l`, as the C compiler takes them.
    pub link_inputs: Vec<OsString>,
    pub debug: bool,
    /// A target triple, or `None` for the host.
    pub target: Option<String>,
    /// `EFFC_STATS`: the program reports its allocations, live objects, captures and copies.
    pub stats: bool,
    /// `EFFC_VERIFY`: every IR is checked after every pass.
    pub verify: bool,
    /// `--disable-pass`
    pub disabled_passes: Vec<String>,
}

/// Links `executable`, which is in a temporary folder. Of several entries, it runs the one whose
/// position is in `EFFC_ENTRY`. Each pass goes through [`Passes::run`].
pub fn compile(
    _program: &Program,
    _sources: &Sources,
    _entries: &[GlobalId],
    _options: &Options,
    _executable: &Path,
    _passes: &mut Passes,
) -> Outcome<()> {
    Err(Failure::Build("there is no native back end yet; use `effc run --interpret`".into()))
}

/// The text of the program after a stage from [`Stage::Xi`] on.
pub fn emit(
    stage: Stage,
    _program: &Program,
    _sources: &Sources,
    _entries: &[GlobalId],
    _options: &Options,
    _passes: &mut Passes,
) -> Outcome<String> {
    Err(Failure::Build(format!("there is no stage `{}` yet", stage.name())))
}
