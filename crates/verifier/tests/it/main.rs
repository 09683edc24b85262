//! The verifier against real JVMs, and against the examples of the literature.

mod differential;
mod support;
