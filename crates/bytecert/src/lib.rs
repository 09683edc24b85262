//! A sound static analyser for JVM bytecode.
