//! Infers invariants and gives each run-time check a verdict. Internal to bytecert.
//!
//! Nothing here is trusted. Abstract interpretation and cheaper guesses *offer* claims; a check is `proved`
//! only when the proof search derives it from the constraint system and from claims that are proved in
//! their turn. Those proofs are the certificate.

mod analysis;
mod claims;
mod code;
mod evidence;
mod infer;
mod interpret;
mod local;
mod present;
mod questions;
mod results;
mod run;
mod unit;
mod validate;

pub use results::*;
pub use run::{explain, prove};

pub(crate) fn stage(name: &str) {
    if std::env::var_os("BYTECERT_STAGES").is_some() {
        let stat = std::fs::read_to_string("/proc/self/stat").unwrap_or_default();
        let words: Vec<&str> = stat.split(' ').collect();
        eprintln!(
            "{name}: cpu {} rss {}",
            words[13].parse::<u64>().unwrap_or(0) + words[14].parse::<u64>().unwrap_or(0),
            words[23].parse::<u64>().unwrap_or(0) / 256
        );
    }
}
