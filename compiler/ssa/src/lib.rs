//! First-order SSA with explicit layouts, reference counts and frames.

mod ir;

pub use effc_xi::{ConInfo, Rep};
pub use ir::*;
