//! Types in the syntax of the source, and programs as `--emit-ir=met` shows them.

mod types;

pub use types::{argument, effects, label, modality, row, ty};
