//! Types in the syntax of the source, and programs as `--emit-ir=met` shows them.

mod items;
mod terms;
mod types;

pub use items::program;
pub use types::{argument, effects, label, modality, row, ty};
