//! The ways in which effc can fail, and their exit statuses.

use crate::output;
use std::fmt::Display;
use std::io;

pub type Outcome<T> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// The program has errors, and they have been shown.
    Reported,
    /// The program is sound, but it could not be built or run.
    Build(String),
    /// The command line asks for something impossible.
    Usage(String),
    /// effc has panicked, and has said so.
    Bug,
}

/// `EX_SOFTWARE` of `sysexits.h`.
const BUG_STATUS: u8 = 70;

impl Failure {
    pub fn system(what: impl Display, reason: io::Error) -> Failure {
        Failure::Build(format!("{what}: {}", describe(&reason)))
    }

    /// Writes the message, and gives the exit status.
    pub fn report(self) -> u8 {
        if let Failure::Build(message) | Failure::Usage(message) = &self {
            output::to_stderr(&format!("error: {message}\n"));
        }
        match self {
            Failure::Reported | Failure::Build(_) => 1,
            Failure::Usage(_) => 2,
            Failure::Bug => BUG_STATUS,
        }
    }
}

/// The system's words for an error, without its number.
pub fn describe(reason: &io::Error) -> String {
    reason.to_string().split(" (os error").next().unwrap_or_default().to_owned()
}
