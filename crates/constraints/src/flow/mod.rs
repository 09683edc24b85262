//! The shape of one method: dominators, loops, single assignment, and where references go.

mod bindings;
mod graph;
mod ssa;
mod uses;

pub use graph::Graph;
pub use ssa::{Definition, Ssa};
pub(crate) use uses::{Point, Use};
