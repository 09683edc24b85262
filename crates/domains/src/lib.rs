//! Numeric abstract domains over mathematical integers, behind one trait. Internal to bytecert.
//!
//! A state of a [`Domain`] stands for a set of maps from variables to integers. Nothing here wraps or
//! rounds, and nothing here knows of Java.

mod congruence;
mod constants;
mod domain;
mod environment;
mod int;
mod interval;
mod intervals;
mod linear;
mod octagon;
pub mod polyhedra;
pub mod recording;
pub mod work;

pub use bytecert_fixpoint::Lattice;
pub use congruence::{Congruence, WithCongruences};
pub use constants::Constants;
pub use domain::Domain;
pub use int::{Int, ParseIntError};
pub use interval::Interval;
pub use intervals::Intervals;
pub use linear::{Constraint, LinExpr, Relation, Var};
pub use octagon::Octagon;
pub use polyhedra::Polyhedra;
pub use recording::Recorded;
