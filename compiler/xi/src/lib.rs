//! System Ξ, and the translation from MET to it.
//!
//! A capability is a block for each operation, passed as ordinary parameters. Modalities and
//! static masks are gone, and types are reduced to representations. The optimiser rewrites this
//! one IR, so it also has the forms that handlers are lowered to.

mod check;
pub mod flow;
pub mod graph;
mod ir;
mod print;
mod rep;
mod translate;
mod walk;

pub use check::check;
pub use ir::*;
pub use print::print;
pub use rep::{ConInfo, Rep};
pub use translate::translate;
pub use walk::VarMap;
