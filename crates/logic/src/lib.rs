//! Linear integer constraint systems and their proof rules. Internal to bytecert; knows nothing of Java.

mod claims;
mod dominance;
mod linear;
mod proof;
mod rules;
mod system;
mod wellformed;

pub use claims::{ClaimId, Claims, NoClaims, Subject};
pub use dominance::Dominance;
pub use linear::{Linear, Var, times};
pub use proof::{Premise, Proof, Source};
pub use rules::{Flaw, Path, Rules};
pub use system::*;
