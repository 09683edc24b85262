//! Puts the prover's findings in the words of the source.

mod explain;
mod naming;
mod reasons;
mod verdicts;

pub use explain::explain_method;
pub use verdicts::{Listed, method_result};
