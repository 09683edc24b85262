//! The public library: owned, opaque views of what the internal crates answer.

pub mod checks;
pub mod inputs;
pub mod proofs;
pub mod verification;
