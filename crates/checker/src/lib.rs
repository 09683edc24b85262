//! Reads a certificate and checks it, with no fixpoint and no search. Internal to bytecert.
//!
//! A certificate *claims* clauses about the predicates that methods share and about the joins within
//! methods. From the bytecode alone, [`bytecert_constraints`] gives each method a constraint system and
//! names the methods that must establish each predicate. The checker then demands a proof of
//!
//! - each claim about a predicate, at each `Require` step of each such method;
//! - each claim about a join, at each jump to it;
//! - each run-time check that the certificate says it covers.
//!
//! Every proof may assume every claim where the system does. That is no circle: a claim is assumed only
//! after it has been required, so in any run the first claim to be false would have had a valid proof from
//! true ones. If one proof fails, nothing at all is established.

mod check;
mod describe;
pub mod format;
mod obligations;

pub use check::{Failure, MethodReport, Observer, Refusal, Report, check, open_world};
pub use describe::{describe_method, describe_predicate};
pub use obligations::{Duty, MethodClaims, Obligation, SharedClaims};
