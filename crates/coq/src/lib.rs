//! Restates certificates for the checker in `proofs/`. Internal to bytecert.
//!
//! No verdict rests on this crate, and Coq checks every proof that it writes. What a reader of those proofs
//! must trust is that the theorems are about the right thing: the program that [`Program`] transcribes, or
//! the system that [`Contents`] lists.

mod bytecode;
mod contents;
mod file;
mod term;

pub use bytecode::Program;
pub use contents::{Contents, Proven};
pub use file::{CoqFile, emit};
