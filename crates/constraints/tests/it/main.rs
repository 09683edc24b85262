//! The trusted meaning of bytecode, against a real JVM and concrete execution.

mod contracts;
mod corpus;
mod effects;
mod expression;
mod transfer;
