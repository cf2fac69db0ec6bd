//! Source files, spans and diagnostics.

mod diagnostic;
mod files;

pub use diagnostic::{Diagnostic, Label, Severity};
pub use files::{FileId, Position, Sources, Span};
