//! Runs the `effc` that cargo has built.

use std::path::Path;
use std::time::Duration;

pub const EFFC: &str = env!("CARGO_BIN_EXE_effc");

/// Every program must behave alike under each.
pub const MODES: [&str; 3] = ["--interpret", "-O0", "-O2"];

/// Only stops a run that hangs. No test measures time.
pub const PATIENCE: Duration = Duration::from_secs(300);

#[derive(Debug)]
pub struct Answer {
    /// `None` after a signal.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// With every IR checked after every pass.
pub fn effc(folder: &Path) -> assert_cmd::Command {
    let mut command = assert_cmd::Command::new(EFFC);
    command.current_dir(folder).env("EFFC_VERIFY", "1").env_remove("EFFC_STATS").timeout(PATIENCE);
    command
}

pub fn answer(command: &mut assert_cmd::Command) -> Answer {
    let output = command.output().expect("effc starts");
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Answer {
        status: output.status.code(),
        stdout: text(&output.stdout),
        stderr: text(&output.stderr),
    }
}
