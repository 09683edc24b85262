//! Infers invariants and gives each run-time check a verdict. Internal to bytecert.
//!
//! Nothing here is trusted. Abstract interpretation and cheaper guesses *offer* claims; a check is `proved`
//! only when the proof search derives it from the constraint system and from claims that are proved in
//! their turn. Those proofs are the certificate.

mod analysis;
mod claims;
mod code;
mod escalate;
mod evidence;
mod infer;
mod interpret;
mod invariants;
mod local;
mod present;
mod questions;
mod results;
mod run;
mod subset;
mod unit;
mod validate;

pub use results::*;
pub use run::{explain, prove};
