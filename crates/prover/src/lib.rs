//! Infers invariants and gives each run-time check a verdict. Internal to bytecert.

mod results;

pub use results::*;
