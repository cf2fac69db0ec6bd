//! Source files, spans and diagnostics.

mod decode;
mod diagnostic;
mod files;
mod render;

pub use decode::FILE_SIZE_LIMIT;
pub use diagnostic::{Diagnostic, Label, Repair, Severity};
pub use files::{FileId, Position, Sources, Span};
pub use render::Style;
