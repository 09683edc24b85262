//! A sound static analyser for JVM bytecode.
//!
//! - [`prove`] shows that run-time checks, such as array bounds, cannot fail.
//! - [`check`] confirms a certificate of those proofs, without the analyser.
//! - [`verify`] says whether the JVM would accept the classes.
//! - [`flow`] solves data-flow equations over a lattice of your own.
//!
//! ```
//! use bytecert::{Inputs, ProveOptions, Verdict};
//!
//! # std::env::set_current_dir(bytecert_testkit::root()).unwrap();
//! let inputs = Inputs::new().path("examples/Mistakes.class");
//! let proofs = bytecert::prove(&inputs, &ProveOptions::new())?;
//! let failing: Vec<_> = proofs.checks().iter().filter(|check| check.verdict() == Verdict::Fails).collect();
//! assert_eq!((failing[0].method(), failing[0].line()), ("last", Some(5)));
//! # Ok::<(), bytecert::Error>(())
//! ```
//!
//! Each call blocks, works on threads of its own and prints nothing. No `bytecert.toml` is read. The
//! `bytecert-*` crates behind this one are internal, and may change in any release.

#![warn(missing_docs)]

pub mod flow;
mod library;

/// The manual's example compiles.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/library.md")]
struct Manual;

pub use library::checks::{Check, Kind, Verdict};
pub use library::inputs::{Error, Inputs};
pub use library::proofs::{Proofs, ProveOptions, check, prove};
pub use library::verification::{Class, ClassVerdict, Verification, verify};
