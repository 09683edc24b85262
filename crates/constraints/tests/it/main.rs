//! The trusted meaning of bytecode, against a real JVM and concrete execution.

mod contracts;
mod corpus;
mod expression;
mod transfer;
