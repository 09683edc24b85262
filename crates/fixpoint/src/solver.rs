//! The solver's options and results.

use std::fmt;

use crate::engine::Engine;
use crate::{Analysis, Graph, Observer, Wto};

/// The order in which equations are evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Rounds in which every node reads the previous round's states.
    Kleene,
    /// Rounds in weak topological order, in which every node reads the newest states.
    RoundRobin,
    /// Only nodes whose inputs changed, earliest in weak topological order first.
    Worklist,
    /// Bourdoncle's recursive strategy: each loop is stabilised and narrowed before it is left.
    #[default]
    Wto,
}

/// Where to widen.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WideningPoints {
    /// At every node.
    Everywhere,
    /// At the heads of the weak topological order.
    #[default]
    LoopHeads,
    /// At these nodes. See [`Solver::unguarded_loop`].
    Chosen(Vec<usize>),
    /// Nowhere: only the budget stops an infinite ascent.
    Nowhere,
}

/// A post-fixpoint: each state covers whatever its predecessors send to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution<S> {
    /// The state at the entry of each node; `None` where it is unreachable.
    pub states: Vec<Option<S>>,
    /// The number of transfers run.
    pub steps: u64,
}

/// Why there is no solution.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SolveError<E> {
    /// The analysis itself failed.
    Analysis(E),
    /// The budget ran out.
    DidNotConverge {
        /// The node that was next.
        node: usize,
        /// The number of transfers run.
        steps: u64,
    },
}

impl<E> From<E> for SolveError<E> {
    fn from(error: E) -> Self {
        SolveError::Analysis(error)
    }
}

impl<E: fmt::Display> fmt::Display for SolveError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            SolveError::Analysis(error) => error.fmt(f),
            SolveError::DidNotConverge { node, steps } => {
                write!(f, "the iteration did not converge: stopped at node {node} after {steps} steps")
            }
        }
    }
}

impl<E: fmt::Debug + fmt::Display> std::error::Error for SolveError<E> {}

/// A graph and a way to iterate over it. One solver can run any number of analyses.
#[derive(Clone, Debug)]
pub struct Solver<'g> {
    pub(crate) graph: &'g Graph,
    pub(crate) wto: &'g Wto,
    pub(crate) strategy: Strategy,
    widening: WideningPoints,
    pub(crate) delay: u32,
    pub(crate) narrowing: u32,
    pub(crate) restart_depth: usize,
    pub(crate) budget: u64,
}

impl<'g> Solver<'g> {
    /// The recursive strategy, widening at loop heads with no delay, one narrowing pass and no budget.
    /// The roots of `wto` must include the entries of the analyses to be solved.
    pub fn new(graph: &'g Graph, wto: &'g Wto) -> Self {
        Solver {
            graph,
            wto,
            strategy: Strategy::default(),
            widening: WideningPoints::default(),
            delay: 0,
            narrowing: 1,
            restart_depth: 4,
            budget: u64::MAX,
        }
    }

    /// Sets the order of evaluation.
    pub fn strategy(self, strategy: Strategy) -> Self {
        Solver { strategy, ..self }
    }

    /// Sets where to widen.
    pub fn widening(mut self, widening: WideningPoints) -> Self {
        self.widening = widening;
        if let WideningPoints::Chosen(nodes) = &mut self.widening {
            nodes.sort_unstable();
        }
        self
    }

    /// Sets how many times a state grows by a join before it is widened.
    pub fn delay(self, delay: u32) -> Self {
        Solver { delay, ..self }
    }

    /// Sets the most descending passes to make; 0 turns narrowing off.
    pub fn narrowing(self, narrowing: u32) -> Self {
        Solver { narrowing, ..self }
    }

    /// Sets how deep a loop may be nested and still be solved afresh, and narrowed, on each pass of the
    /// loop around it. That is more precise, but exponential in the depth; deeper loops carry on from
    /// their last state. Only [`Strategy::Wto`] uses it. The default is 4.
    pub fn restart_depth(self, restart_depth: usize) -> Self {
        Solver { restart_depth, ..self }
    }

    /// Limits the number of transfers plus [`Analysis::work`].
    pub fn budget(self, budget: u64) -> Self {
        Solver { budget, ..self }
    }

    pub(crate) fn widens_at(&self, node: usize) -> bool {
        match &self.widening {
            WideningPoints::Everywhere => true,
            WideningPoints::LoopHeads => self.wto.is_head(node),
            WideningPoints::Chosen(nodes) => nodes.binary_search(&node).is_ok(),
            WideningPoints::Nowhere => false,
        }
    }

    /// The nodes of a reachable loop that passes through no widening point, if there is one.
    pub fn unguarded_loop(&self) -> Option<Vec<usize>> {
        let rest = Graph::new(self.graph.len(), |node| {
            let kept = if self.widens_at(node) { &[] } else { self.graph.successors(node) };
            kept.iter().copied()
        });
        let wto = Wto::new(&rest, self.wto.order().iter().copied());
        wto.heads().next().map(|head| wto.component(head).to_vec())
    }

    /// Solves the equations, given the states that hold at the entry nodes.
    ///
    /// # Errors
    /// The analysis's first error, or [`SolveError::DidNotConverge`] when the budget runs out.
    pub fn solve<A: Analysis>(
        &self,
        analysis: &mut A,
        entries: impl IntoIterator<Item = (usize, A::State)>,
    ) -> Result<Solution<A::State>, SolveError<A::Error>> {
        self.solve_observed(analysis, entries, &mut ())
    }

    /// Like [`Solver::solve`], and tells `observer` of each step.
    pub fn solve_observed<A: Analysis>(
        &self,
        analysis: &mut A,
        entries: impl IntoIterator<Item = (usize, A::State)>,
        observer: &mut impl Observer<A::State>,
    ) -> Result<Solution<A::State>, SolveError<A::Error>> {
        Engine::new(self, analysis, observer, entries).run()
    }
}
