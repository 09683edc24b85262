//! The verifier against real JVMs, and against the examples of the literature.

mod differential;
mod explanations;
mod hostile;
mod link;
mod rules;
mod support;
