//! The ways in which a program ends early.

use crate::output;
use effc_source::{Sources, Span};
use std::sync::atomic::{AtomicBool, Ordering};

pub type Outcome<T> = Result<T, Stop>;

/// Boxed, so that an [`Outcome`] is no larger than a value.
#[derive(Debug)]
pub struct Stop(Box<Cause>);

#[derive(Debug)]
enum Cause {
    Exit(i32),
    Failure(String, Option<Span>),
    /// Output is buffered, so the call that meets its failure is not to blame.
    Output(String),
    Internal(String),
    PastBound,
}

impl Stop {
    pub fn exit(status: i32) -> Stop {
        Stop(Box::new(Cause::Exit(status)))
    }

    /// A fault of the program.
    pub fn failure(message: impl Into<String>) -> Stop {
        Stop(Box::new(Cause::Failure(message.into(), None)))
    }

    pub fn output(cause: String) -> Stop {
        Stop(Box::new(Cause::Output(cause)))
    }

    /// A state that the type system and escape analysis should have ruled out.
    pub fn internal(message: impl Into<String>) -> Stop {
        Stop(Box::new(Cause::Internal(message.into())))
    }

    pub fn past_bound() -> Stop {
        Stop(Box::new(Cause::PastBound))
    }

    #[cold]
    pub fn expected(what: &str) -> Stop {
        Stop::internal(format!("stuck: expected {what}"))
    }

    /// Gives a failure its place.
    pub fn at(mut self, span: Span) -> Stop {
        if let Cause::Failure(_, place) = &mut *self.0 {
            *place = Some(span);
        }
        self
    }

    /// Writes the cause to standard error, and gives the exit status.
    pub fn report(self, sources: &Sources) -> i32 {
        let (message, status) = match *self.0 {
            Cause::Exit(status) => return status,
            Cause::PastBound => return crate::PAST_BOUND,
            Cause::Output(cause) => (format!("cannot write to standard output: {cause}"), 1),
            Cause::Failure(message, None) => (message, 1),
            Cause::Failure(message, Some(span)) => {
                (format!("{}: {message}", sources.place(span)), 1)
            }
            Cause::Internal(message) => {
                (format!("internal error: {message}"), crate::INTERNAL_ERROR)
            }
        };
        let _ = output::write_error(format!("{message}\n").as_bytes());
        status
    }
}

pub fn check_interrupt(flag: &AtomicBool) -> Outcome<()> {
    if flag.load(Ordering::Relaxed) { Err(Stop::failure("interrupted")) } else { Ok(()) }
}

pub fn out_of_memory() -> ! {
    let _ = output::flush();
    let _ = output::write_error(b"out of memory\n");
    std::process::exit(1)
}
