//! A stackless form of JVM bytecode: expression trees in a control-flow graph. Internal to bytecert.

mod body;

pub use body::*;
