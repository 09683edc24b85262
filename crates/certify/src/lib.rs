//! Finds proofs and writes certificates. Internal to bytecert. Nothing here is trusted: the checker
//! confirms all that it produces.

mod dump;
mod renew;
mod search;
pub mod write;

pub use dump::dump;
pub use renew::{is_stale, renew};
pub use search::{Budget, Failure, Search, gcd};
