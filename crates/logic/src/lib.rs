//! Linear integer constraint systems and their proof rules. Internal to bytecert; knows nothing of Java.

mod linear;
mod system;

pub use linear::{Linear, Var};
pub use system::*;
