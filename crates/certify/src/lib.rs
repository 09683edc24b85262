//! Finds proofs and writes certificates. Internal to bytecert. Nothing here is trusted: the checker
//! confirms all that it produces.

mod search;
pub mod write;

pub use search::{Budget, Counterexample, Failure, Search};
