//! The functions that the standard library declares as `extern "%name"`, and documents there.

mod array;
pub mod descriptor;
mod path;
#[cfg_attr(target_os = "wasi", path = "poll_wasi.rs")]
mod poll;
mod process;
#[cfg(not(target_os = "wasi"))]
mod socket;
pub mod status;
mod text;
