//! What the interpreter cannot do in safe Rust.

mod call;
pub mod memory;

pub use call::{Arguments, Function, MAX_ARGUMENTS};
