//! Solve data-flow equations over a lattice of your own, and watch every step.
//!
//! Define a [`Lattice`], state the equations edge by edge, and pick a [`Solver`]:
//!
//! ```
//! use bytecert::flow::{Equations, Lattice, Solver};
//!
//! #[derive(Clone, Debug, PartialEq)]
//! struct AtMost(u32);
//!
//! impl Lattice for AtMost {
//!     fn join(&self, other: &Self) -> Self {
//!         AtMost(self.0.max(other.0))
//!     }
//! }
//!
//! let mut equations = Equations::new();
//! equations.start("loop", AtMost(0));
//! equations.edge("loop", "loop", |i| Some(AtMost(i.0.min(9) + 1)));
//! assert_eq!(equations.solve(Solver::Worklist)?.value("loop"), Some(&AtMost(10)));
//! # Ok::<(), bytecert::flow::Error>(())
//! ```
//!
//! For a lattice that describes one integer, [`Equations::of_program`] derives the equations from a WHILE
//! program. `examples/parity.rs` does that.

mod program;

use std::collections::HashMap;
use std::fmt;

use bytecert_dataflow::solve::{self, Iteration, Strategy, System};

pub use program::{Integers, Operator, Variables};

/// A join semilattice. Its order is the one that `join` induces. It needs no bottom: an unknown that
/// nothing reaches has no value.
pub trait Lattice: Clone + PartialEq {
    /// The least value that covers both.
    fn join(&self, other: &Self) -> Self;

    /// A value that covers both, such that repeated widening becomes stable. It is applied at loop heads.
    /// The default suits a lattice without infinite ascending chains.
    fn widen(&self, other: &Self) -> Self {
        self.join(other)
    }

    /// A value between `other` and `self`, which covers it. The default takes nothing back.
    fn narrow(&self, _other: &Self) -> Self {
        self.clone()
    }
}

/// The order in which equations are evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// All equations at once, from the values of the round before.
    Kleene,
    /// One equation after the other, round after round.
    RoundRobin,
    /// Only the edges whose source has changed.
    Worklist,
    /// Weak topological order: each loop is solved before what follows it.
    #[default]
    Wto,
}

/// A program that does not parse, or an iteration that does not converge.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

type Transfer<'a, L> = Box<dyn Fn(&L) -> Option<L> + 'a>;

/// Named unknowns, each the join of its start values and of what its incoming edges carry.
pub struct Equations<'a, L> {
    names: Vec<String>,
    numbers: HashMap<String, usize>,
    starts: Vec<(usize, Lifted<L>)>,
    edges: Vec<(usize, usize)>,
    transfers: Vec<Transfer<'a, L>>,
}

impl<L: Lattice> Default for Equations<'_, L> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a, L: Lattice> Equations<'a, L> {
    /// No equations. An unknown comes into being when it is first named.
    pub fn new() -> Self {
        Self {
            names: Vec::new(),
            numbers: HashMap::new(),
            starts: Vec::new(),
            edges: Vec::new(),
            transfers: Vec::new(),
        }
    }

    /// Requires `unknown` to cover `value`.
    pub fn start(&mut self, unknown: &str, value: L) {
        let unknown = self.number(unknown);
        self.starts.push((unknown, Lifted(value)));
    }

    /// Requires `to` to cover what `transfer` makes of `from`. It should be monotone, and gives `None`
    /// where the edge cannot be taken.
    pub fn edge(&mut self, from: &str, to: &str, transfer: impl Fn(&L) -> Option<L> + 'a) {
        let edge = (self.number(from), self.number(to));
        self.edges.push(edge);
        self.transfers.push(Box::new(transfer));
    }

    /// Iterates upward with widening, then downward with narrowing.
    ///
    /// # Errors
    /// The values were still changing after a number of steps that grows with the number of unknowns.
    pub fn solve(&self, solver: Solver) -> Result<Solution<L>, Error> {
        let system = System {
            unknowns: self.names.len(),
            edges: self.edges.clone(),
            seeds: self.starts.clone(),
            transfer: &|edge, value| self.transfers[edge](&value.0).map(Lifted),
            widen: &|value, other| value.0 = value.0.widen(&other.0).join(&other.0),
        };
        let strategy = match solver {
            Solver::Kleene => Strategy::Kleene,
            Solver::RoundRobin => Strategy::RoundRobin,
            Solver::Worklist => Strategy::Worklist,
            Solver::Wto => Strategy::Wto,
        };
        let solved = system.solve(&Iteration { strategy, trace: true, ..Iteration::default() });
        let Some(values) = solved.values else {
            let (limit, unknown) = (solved.limit, &self.names[solved.busiest.0]);
            return Err(Error(format!(
                "`{unknown}` was still changing after {limit} steps; does the lattice need `widen`?"
            )));
        };
        let unlift = |value: Option<Lifted<L>>| value.map(|lifted| lifted.0);
        let rows = solved.rows.into_iter().enumerate();
        let changes = rows.flat_map(|(step, row)| row.changes.into_iter().map(move |change| (step, change)));
        let change = |(step, (unknown, value)): (usize, (usize, _))| Change {
            step,
            unknown: self.names[unknown].clone(),
            value: unlift(value),
        };
        let values = self.names.iter().cloned().zip(values.into_iter().map(unlift)).collect();
        Ok(Solution {
            values,
            steps: solved.steps,
            trace: changes.map(change).collect(),
            truncated: solved.truncated,
        })
    }

    fn number(&mut self, name: &str) -> usize {
        *self.numbers.entry(name.into()).or_insert_with(|| {
            self.names.push(name.into());
            self.names.len() - 1
        })
    }
}

/// Values that satisfy the equations, and how they were found.
#[derive(Clone, Debug)]
pub struct Solution<L> {
    values: Vec<(String, Option<L>)>,
    steps: u64,
    trace: Vec<Change<L>>,
    truncated: bool,
}

impl<L> Solution<L> {
    /// The value of `unknown`; `None` if nothing reaches it or no unknown has that name.
    pub fn value(&self, unknown: &str) -> Option<&L> {
        self.values().find(|entry| entry.0 == unknown)?.1
    }

    /// Every unknown and its value, in the order in which they were first named.
    pub fn values(&self) -> impl Iterator<Item = (&str, Option<&L>)> {
        self.values.iter().map(|(name, value)| (name.as_str(), value.as_ref()))
    }

    /// How many equations or edges were evaluated.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Each change of a value, in order.
    pub fn trace(&self) -> &[Change<L>] {
        &self.trace
    }

    /// Whether the trace of a long iteration was cut off.
    pub fn trace_is_truncated(&self) -> bool {
        self.truncated
    }
}

/// An unknown got a new value.
#[derive(Clone, Debug)]
pub struct Change<L> {
    step: usize,
    unknown: String,
    value: Option<L>,
}

impl<L> Change<L> {
    /// The row of the iteration table: a round, an edge or an equation, depending on the solver.
    pub fn step(&self) -> usize {
        self.step
    }

    /// The name of the unknown.
    pub fn unknown(&self) -> &str {
        &self.unknown
    }

    /// Its new value; `None` if narrowing found that nothing reaches it.
    pub fn value(&self) -> Option<&L> {
        self.value.as_ref()
    }
}

/// A user's lattice as the engine's.
#[derive(Clone)]
struct Lifted<L>(L);

impl<L: Lattice> Lifted<L> {
    fn replace(&mut self, new: L) -> bool {
        std::mem::replace(&mut self.0, new) != self.0
    }
}

impl<L: Lattice> solve::Lattice for Lifted<L> {
    fn leq(&self, other: &Self) -> bool {
        other.0.join(&self.0) == other.0
    }

    fn join(&mut self, other: &Self) -> bool {
        self.replace(self.0.join(&other.0))
    }

    fn narrow(&mut self, other: &Self) -> bool {
        self.replace(self.0.narrow(&other.0))
    }
}
