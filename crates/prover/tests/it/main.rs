//! The prover on small Java programs. `tests/cases` has the verdicts that a JVM confirms.

mod explanations;
mod large;
mod requires;
mod support;
mod witnessed;
mod worlds;
