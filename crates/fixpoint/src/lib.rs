//! Lattices, weak topological orders and fixpoint solvers. Internal to bytecert.
//!
//! A client describes its equations as an [`Analysis`] (or a closure, through [`EdgeAnalysis`]) over a
//! [`Graph`], and runs a [`Solver`]. A backward analysis is a forward one on the reversed graph.
//! [`propagate`] is a leaner worklist for finite lattices that needs no graph in advance.
//!
//! Nodes are the numbers `0..n`. The state of a node is the one at its entry; `None` means unreachable.

mod analysis;
mod engine;
mod graph;
pub mod lattice;
mod propagate;
mod recursive;
mod solver;
mod wto;

pub use analysis::{Analysis, EdgeAnalysis, Observer, Outputs, Phase, Step};
pub use graph::Graph;
pub use lattice::Lattice;
pub use propagate::propagate;
pub use solver::{Solution, SolveError, Solver, Strategy, WideningPoints};
pub use wto::{Element, Elements, Wto};
