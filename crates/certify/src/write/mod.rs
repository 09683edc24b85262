//! Writes certificates.

mod bits;
mod proofs;

pub use bits::BitWriter;
pub use proofs::write_proof;
