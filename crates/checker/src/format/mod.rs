//! Reads the certificate format, which `docs/certificates.md` describes.
//!
//! Soundness does not rest on this module: whatever it decodes is then checked. It must only stay within
//! bounded time and memory.

mod bits;
mod proofs;
mod vocabulary;

pub use bits::{Bits, Malformed};
pub use proofs::{MAX_DEPTH, read_proof};
pub use vocabulary::{Chain, Vocabulary};
