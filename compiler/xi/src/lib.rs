//! System Ξ, and the translation from MET to it.

mod rep;

pub use rep::{ConInfo, Rep};
