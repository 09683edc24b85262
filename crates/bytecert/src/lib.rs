//! A sound static analyser for JVM bytecode.

pub mod flow;
