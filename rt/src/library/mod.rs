//! The functions that the standard library declares as `extern "%name"`, and documents there.

mod array;
pub mod descriptor;
mod path;
mod poll;
mod process;
mod socket;
pub mod status;
mod text;
