//! The domains against brute force, against each other and against PPL.

mod arithmetic;
mod examples;
mod laws;
mod optimality;
mod ppl;
mod random;
mod soundness;
