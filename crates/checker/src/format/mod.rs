//! Reads the certificate format, which `docs/certificates.md` describes.
//!
//! Soundness does not rest on this module: whatever it decodes is then checked. It must only stay within
//! bounded time and memory.

mod bits;
mod claims;
mod container;
mod names;
mod proofs;
mod vocabulary;

pub use bits::{Bits, Malformed};
pub use claims::{MAX_CLAIMS, MAX_WIDTH, PREDICATE_KINDS, Stated, StatedMethod, StatedPredicate};
pub use container::{Certificate, Classes, Digest, FORMAT, Header, MAGIC, digest};
pub use names::{BlockName, Name, Place, formal_names, resolve, variable_names};
pub use proofs::{MAX_DEPTH, read_proof};
pub use vocabulary::{Chain, Vocabulary};
