//! A stackless form of JVM bytecode: expression trees in a control-flow graph. Internal to bytecert.
//!
//! [`lift`] builds a method's [`Body`], [`check_sites`] lists its run-time checks, and [`Names`] prints the
//! IR as Java. Proofs rest on the first two; the printer is not trusted.

mod body;
mod error;
mod lift;
mod print;
mod query;
mod sites;

pub use body::*;
pub use error::LiftError;
pub use lift::{Options, lift};
pub use print::Names;
pub use sites::{CheckKind, Site, check_sites};
