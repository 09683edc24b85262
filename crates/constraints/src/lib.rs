//! The meaning of JVM bytecode, as linear constraint systems. Internal to bytecert, and trusted: the
//! prover and the checker both read it, and nothing checks it but tests against a real JVM.
//!
//! [`World`] answers the structural questions about a whole program. [`translate`] turns one method into
//! a [`Procedure`], whose system assumes and requires [`Predicate`]s. What those predicates say is not
//! decided here: that is what the prover claims and the checker confirms.

pub mod contracts;
pub mod flow;
mod procedure;
pub mod ranges;
mod translate;
mod world;

pub use procedure::{Binding, CheckSite, Options, Procedure, Snapshot, Source, SourceId, Untranslatable};
pub use translate::translate;
pub use world::{Aspect, Class, ClassId, Closing, FieldId, Formal, MethodId, Predicate, Subject, World};

/// Goes up whenever some method would get another system, since stored proofs point into the old one.
pub const VERSION: u32 = 1;
