//! The steps that all strategies share, and the three strategies that ignore the nesting of loops.
//!
//! While solving, each edge holds the last state sent along it. A node's equation is then the join of
//! its edges, which can fall as well as rise.

use std::collections::BTreeSet;

use crate::{Analysis, Observer, Outputs, Phase, Solution, SolveError, Solver, Step, Strategy};

pub(crate) type Outcome<T, A> = Result<T, SolveError<<A as Analysis>::Error>>;

pub(crate) struct Engine<'a, A: Analysis, O> {
    pub solver: &'a Solver<'a>,
    pub analysis: &'a mut A,
    observer: &'a mut O,
    /// Sorted by node.
    entries: Vec<(usize, A::State)>,
    pub states: Vec<Option<A::State>>,
    pub edges: Vec<Option<A::State>>,
    /// How often each state has grown in the current ascent.
    pub growths: Vec<u32>,
    outputs: Outputs<A::State>,
    steps: u64,
}

impl<'a, A: Analysis, O: Observer<A::State>> Engine<'a, A, O> {
    pub fn new(
        solver: &'a Solver<'a>,
        analysis: &'a mut A,
        observer: &'a mut O,
        entries: impl IntoIterator<Item = (usize, A::State)>,
    ) -> Self {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.sort_by_key(|entry| entry.0);
        let ordered = entries.iter().all(|entry| solver.wto.position(entry.0).is_some());
        assert!(ordered, "an entry node is missing from the weak topological order");
        Engine {
            solver,
            analysis,
            observer,
            entries,
            states: vec![None; solver.graph.len()],
            edges: vec![None; solver.graph.edge_count()],
            growths: vec![0; solver.graph.len()],
            outputs: Outputs(Vec::new()),
            steps: 0,
        }
    }

    pub fn run(mut self) -> Outcome<Solution<A::State>, A> {
        match self.solver.strategy {
            Strategy::Wto => self.recursive()?,
            Strategy::Worklist => self.worklist()?,
            Strategy::Kleene | Strategy::RoundRobin => while self.round(Phase::Ascending)? {},
        }
        if self.solver.strategy != Strategy::Wto {
            for _ in 0..self.solver.narrowing {
                if !self.round(Phase::Descending)? {
                    break;
                }
            }
            // A transfer that is not monotone may have led the descent below a post-fixpoint.
            while self.solver.narrowing > 0 && !self.is_stable()? {
                self.round(Phase::Ascending)?;
            }
        }
        Ok(Solution { states: self.states, steps: self.steps })
    }

    /// The right-hand side of the equation of `node`.
    pub fn incoming(&mut self, node: usize) -> Outcome<Option<A::State>, A> {
        let first_entry = self.entries.partition_point(|entry| entry.0 < node);
        let entries = self.entries[first_entry..].iter().take_while(|entry| entry.0 == node);
        let edges = self.edges[self.solver.graph.edges_into(node)].iter().flatten();
        let mut inputs = entries.map(|entry| &entry.1).chain(edges);
        let Some(mut joined) = inputs.next().cloned() else { return Ok(None) };
        for input in inputs {
            self.analysis.join(node, &mut joined, input)?;
        }
        Ok(Some(joined))
    }

    /// Runs `node` and replaces the states on its outgoing edges.
    pub fn transfer(&mut self, node: usize) -> Outcome<(), A> {
        let graph = self.solver.graph;
        let edge_to = |target| graph.edge(node, target).expect("a state was sent along no edge of the graph");
        for &target in graph.successors(node) {
            self.edges[edge_to(target)] = None;
        }
        let Some(state) = &self.states[node] else { return Ok(()) };
        if self.steps.saturating_add(self.analysis.work()) >= self.solver.budget {
            return Err(SolveError::DidNotConverge { node, steps: self.steps });
        }
        self.steps += 1;
        self.analysis.transfer(node, state, &mut self.outputs)?;
        for (target, state) in self.outputs.0.drain(..) {
            match &mut self.edges[edge_to(target)] {
                Some(earlier) => _ = self.analysis.join(target, earlier, &state)?,
                empty => *empty = Some(state),
            }
        }
        Ok(())
    }

    /// Whether the state of `node` covers `incoming`.
    pub fn covers(&mut self, node: usize, incoming: &Option<A::State>) -> Outcome<bool, A> {
        Ok(match (incoming, &self.states[node]) {
            (Some(incoming), Some(state)) => self.analysis.leq(node, incoming, state)?,
            (incoming, _) => incoming.is_none(),
        })
    }

    /// Makes the state of `node` cover `incoming`, and returns whether it had to grow.
    pub fn raise(&mut self, node: usize, incoming: Option<A::State>) -> Outcome<bool, A> {
        let changed = !self.covers(node, &incoming)?;
        let mut widened = false;
        match (&mut self.states[node], incoming) {
            (Some(state), Some(incoming)) if changed => {
                match self.growths[node].checked_sub(self.solver.delay) {
                    Some(round) if self.solver.widens_at(node) => {
                        self.analysis.widen(node, round, state, &incoming)?;
                        widened = true;
                    }
                    _ => _ = self.analysis.join(node, state, &incoming)?,
                }
                self.growths[node] = self.growths[node].saturating_add(1);
            }
            (state @ None, incoming) => *state = incoming,
            _ => {}
        }
        self.report(node, Phase::Ascending, changed, widened);
        Ok(changed)
    }

    /// Lowers the state of `node` towards `incoming`, which it covers, and returns whether it fell.
    pub fn lower(&mut self, node: usize, incoming: Option<A::State>) -> Outcome<bool, A> {
        let changed = match (&mut self.states[node], incoming) {
            (Some(state), Some(incoming)) if self.solver.widens_at(node) => {
                self.analysis.narrow(node, state, &incoming)?
            }
            (Some(state), Some(incoming)) => {
                let old = std::mem::replace(state, incoming);
                !self.analysis.leq(node, &old, state)?
            }
            (state, _) => state.take().is_some(),
        };
        self.report(node, Phase::Descending, changed, false);
        Ok(changed)
    }

    pub fn report(&mut self, node: usize, phase: Phase, changed: bool, widened: bool) {
        self.observer.step(Step { node, phase, state: self.states[node].as_ref(), changed, widened });
    }

    fn update(&mut self, node: usize, phase: Phase) -> Outcome<bool, A> {
        let incoming = self.incoming(node)?;
        match phase {
            Phase::Ascending => self.raise(node, incoming),
            Phase::Descending => Ok(self.covers(node, &incoming)? && self.lower(node, incoming)?),
        }
    }

    fn is_stable(&mut self) -> Outcome<bool, A> {
        for &node in self.solver.wto.order() {
            let incoming = self.incoming(node)?;
            if !self.covers(node, &incoming)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// One pass over all nodes; returns whether any state changed.
    fn round(&mut self, phase: Phase) -> Outcome<bool, A> {
        let mut deferred = Vec::new();
        let mut changed = false;
        for &node in self.solver.wto.order() {
            if self.update(node, phase)? {
                changed = true;
                match self.solver.strategy {
                    Strategy::Kleene => deferred.push(node),
                    _ => self.transfer(node)?,
                }
            }
        }
        for node in deferred {
            self.transfer(node)?;
        }
        self.observer.round(phase, &self.states);
        Ok(changed)
    }

    fn worklist(&mut self) -> Outcome<(), A> {
        let wto = self.solver.wto;
        let mut pending: BTreeSet<usize> =
            self.entries.iter().filter_map(|entry| wto.position(entry.0)).collect();
        while let Some(position) = pending.pop_first() {
            let node = wto.order()[position];
            if self.update(node, Phase::Ascending)? {
                self.transfer(node)?;
                pending
                    .extend(self.solver.graph.successors(node).iter().filter_map(|&next| wto.position(next)));
            }
            self.observer.worklist(pending.iter().map(|&position| wto.order()[position]));
        }
        Ok(())
    }
}
