//! What a client gives a solver, and what it may watch.

use std::convert::Infallible;
use std::marker::PhantomData;

use crate::{Graph, Lattice};

/// The states that a node passes to its successors.
#[derive(Debug)]
pub struct Outputs<S>(pub(crate) Vec<(usize, S)>);

impl<S> Outputs<S> {
    /// Passes `state` to `target`. Several states for one target are joined; an edge that gets none is
    /// infeasible. A [`Solver`](crate::Solver) panics if its graph has no such edge.
    pub fn send(&mut self, target: usize, state: S) {
        self.0.push((target, state));
    }
}

/// A system of data-flow equations.
///
/// The lattice operations are methods of the analysis, so that they can use its tables (a class
/// hierarchy, a loop's thresholds) and can fail. Those that take `&mut` return whether it changed.
pub trait Analysis {
    /// What is known at the entry of a node.
    type State: Clone;
    /// Why the analysis may stop early.
    type Error;

    /// Runs `node` from `state`, and sends the results to its successors.
    fn transfer(
        &mut self,
        node: usize,
        state: &Self::State,
        outputs: &mut Outputs<Self::State>,
    ) -> Result<(), Self::Error>;

    /// Raises `state` to cover `other` as well, at the entry of `node`.
    fn join(
        &mut self,
        node: usize,
        state: &mut Self::State,
        other: &Self::State,
    ) -> Result<bool, Self::Error>;

    /// Whether `right` covers `left`. Override the default, which joins a copy, if that is costly.
    fn leq(&mut self, node: usize, left: &Self::State, right: &Self::State) -> Result<bool, Self::Error> {
        Ok(!self.join(node, &mut right.clone(), left)?)
    }

    /// Extrapolates `state` to cover `other`, which it does not cover yet and which need not cover it.
    /// `round` counts the earlier widenings in this ascent at `node`: the place to apply thresholds.
    fn widen(
        &mut self,
        node: usize,
        _round: u32,
        state: &mut Self::State,
        other: &Self::State,
    ) -> Result<(), Self::Error> {
        self.join(node, state, other).map(drop)
    }

    /// Lowers `state` towards `other`, which it covers. The default keeps it.
    fn narrow(
        &mut self,
        _node: usize,
        _state: &mut Self::State,
        _other: &Self::State,
    ) -> Result<bool, Self::Error> {
        Ok(false)
    }

    /// The work done so far, in the client's own units. The budget limits this plus the number of transfers.
    fn work(&self) -> u64 {
        0
    }
}

/// The analysis given by a [`Lattice`] and one function per edge.
pub struct EdgeAnalysis<'g, L, F> {
    graph: &'g Graph,
    transfer: F,
    lattice: PhantomData<fn(L) -> L>,
}

impl<'g, L: Lattice, F: FnMut(usize, usize, &L) -> Option<L>> EdgeAnalysis<'g, L, F> {
    /// `transfer(source, target, state)` gives the state after the edge, or `None` if it can't be taken.
    pub fn new(graph: &'g Graph, transfer: F) -> Self {
        EdgeAnalysis { graph, transfer, lattice: PhantomData }
    }
}

impl<L: Lattice, F: FnMut(usize, usize, &L) -> Option<L>> Analysis for EdgeAnalysis<'_, L, F> {
    type State = L;
    type Error = Infallible;

    fn transfer(&mut self, node: usize, state: &L, outputs: &mut Outputs<L>) -> Result<(), Infallible> {
        for &target in self.graph.successors(node) {
            if let Some(after) = (self.transfer)(node, target, state) {
                outputs.send(target, after);
            }
        }
        Ok(())
    }

    fn join(&mut self, _: usize, state: &mut L, other: &L) -> Result<bool, Infallible> {
        Ok(state.join(other))
    }

    fn leq(&mut self, _: usize, left: &L, right: &L) -> Result<bool, Infallible> {
        Ok(left.leq(right))
    }

    fn widen(&mut self, _: usize, _: u32, state: &mut L, other: &L) -> Result<(), Infallible> {
        state.widen(other);
        Ok(())
    }

    fn narrow(&mut self, _: usize, state: &mut L, other: &L) -> Result<bool, Infallible> {
        Ok(state.narrow(other))
    }
}

/// The direction in which states are moving.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Up, by joins and widenings.
    Ascending,
    /// Down from a post-fixpoint, by narrowings.
    Descending,
}

/// One evaluation of a node's equation.
#[derive(Debug)]
#[non_exhaustive]
pub struct Step<'a, S> {
    /// The node.
    pub node: usize,
    /// Whether this is part of an ascent or a descent.
    pub phase: Phase,
    /// Its state afterwards.
    pub state: Option<&'a S>,
    /// False if the state is known to be as before.
    pub changed: bool,
    /// Whether widening was applied.
    pub widened: bool,
}

/// Watches a solver. `()` watches nothing, and compiles to nothing.
pub trait Observer<S> {
    /// A node's equation was evaluated.
    fn step(&mut self, _step: Step<'_, S>) {}

    /// The worklist after a step, next node first.
    fn worklist(&mut self, _pending: impl Iterator<Item = usize>) {}

    /// A pass over all nodes ended.
    fn round(&mut self, _phase: Phase, _states: &[Option<S>]) {}
}

impl<S> Observer<S> for () {}
