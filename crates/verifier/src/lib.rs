//! What HotSpot checks when it defines and links a class, without a JVM. Internal to bytecert.
//!
//! A class goes through HotSpot's stages in HotSpot's order, since the order decides whether a missing
//! class matters:
//!
//! 1. `format`: the constant pool, names, flags and attributes.
//! 2. `hierarchy`: the supertypes, loaded lazily from the class path.
//! 3. `checking` against stack map frames, or `inference` for old classes and, at version 50, as a second
//!    chance. The two share the effects of most instructions, in `machine`.
//!
//! Where a class is needed and missing, the question is answered in the method's favour and the class is
//! noted. One pass so finds every missing class, and `judgement` makes the verdict from both lists.

mod checking;
mod context;
mod effects;
mod explain;
mod fault;
mod format;
mod hierarchy;
mod inference;
mod interfaces;
mod judgement;
pub mod limits;
mod link;
mod machine;
mod operands;
mod outcome;
mod stack;
mod text;
mod trace;
mod types;
mod verifier;

pub use outcome::*;
pub use verifier::{MethodFailure, Options, Verifier};
