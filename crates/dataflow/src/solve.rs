//! Solves a system of equations in the order that the user chose, and records the steps.
//!
//! Kleene, round-robin and weak-topological iteration are the engine's. The worklist of edges is the
//! textbook's, whose rows the engine's worklist of nodes would not reproduce.

mod log;

use std::cell::Cell;
use std::collections::VecDeque;

use bytecert_fixpoint::{Analysis, Graph, Outputs, Solver, Wto};
pub use bytecert_fixpoint::{Lattice, Phase, Strategy, WideningPoints};

use self::log::Log;
use crate::budget;

/// `unknown = ⊔ of its seeds and of what its incoming edges carry`. `None` is the least value.
pub struct System<'a, S> {
    pub unknowns: usize,
    pub edges: Vec<(usize, usize)>,
    pub seeds: Vec<(usize, S)>,
    /// What the edge with this index carries, given the value of its source.
    pub transfer: &'a dyn Fn(usize, &S) -> Option<S>,
    pub widen: &'a dyn Fn(&mut S, &S),
}

#[derive(Clone, Debug)]
pub struct Iteration {
    pub strategy: Strategy,
    pub widening: WideningPoints,
    /// How often a value may grow by a join before it is widened.
    pub delay: u32,
    /// The most descending rounds.
    pub narrowing: u32,
    /// The most steps; the default grows with the system.
    pub limit: Option<u64>,
    pub trace: bool,
}

impl Default for Iteration {
    fn default() -> Self {
        let (strategy, widening) = Default::default();
        Self { strategy, widening, delay: 0, narrowing: 100, limit: None, trace: false }
    }
}

/// What one row of a trace stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Start,
    Round(u64),
    Edge(usize),
    Unknown(usize),
}

#[derive(Clone, Debug)]
pub struct Row<S> {
    pub unit: Unit,
    pub phase: Phase,
    pub widened: bool,
    pub changes: Vec<(usize, Option<S>)>,
    /// The edges still to be looked at, the next one first.
    pub worklist: Option<Vec<usize>>,
}

#[derive(Clone, Debug)]
pub struct Solved<S> {
    /// `None` if a limit was reached: values short of a fixpoint prove nothing.
    pub values: Option<Vec<Option<S>>>,
    /// Equations or edges evaluated.
    pub steps: u64,
    pub limit: u64,
    /// Ascending and descending rounds that changed something.
    pub rounds: [u64; 2],
    /// The unknown that changed most often, and how often.
    pub busiest: (usize, u64),
    pub rows: Vec<Row<S>>,
    /// Whether there were more rows than a trace holds.
    pub truncated: bool,
}

impl<S: Lattice> System<'_, S> {
    /// A loop that the widening points miss, as a list of unknowns that starts with its head.
    pub fn unguarded_loop(&self, widening: &WideningPoints) -> Option<Vec<usize>> {
        let (_, graph, wto) = self.shape();
        Solver::new(&graph, &wto).widening(widening.clone()).unguarded_loop()
    }

    /// The heads of the loops.
    pub fn loop_heads(&self) -> Vec<usize> {
        self.shape().2.heads().collect()
    }

    fn shape(&self) -> (Vec<Vec<usize>>, Graph, Wto) {
        let mut outgoing = vec![Vec::new(); self.unknowns];
        for (edge, &(from, _)) in self.edges.iter().enumerate() {
            outgoing[from].push(edge);
        }
        // A depth-first order lists last what it visits first, and `then` should come before `else`.
        let graph =
            Graph::new(self.unknowns, |from| outgoing[from].iter().rev().map(|&edge| self.edges[edge].1));
        let wto = Wto::new(&graph, self.seeds.iter().map(|seed| seed.0));
        (outgoing, graph, wto)
    }

    pub fn solve(&self, iteration: &Iteration) -> Solved<S> {
        let (outgoing, graph, wto) = self.shape();
        let by_rounds = matches!(iteration.strategy, Strategy::Kleene | Strategy::RoundRobin);
        let usual_limit = (100_000 + 200 * self.unknowns as u64) * if by_rounds { 5 } else { 1 };
        let steps = Cell::new(0);
        let mut run =
            Run { system: self, outgoing, steps: &steps, limit: iteration.limit.unwrap_or(usual_limit) };
        let mut log = Log::new(self, iteration, &steps, run.limit);
        let narrowing = if iteration.widening == WideningPoints::Nowhere { 0 } else { iteration.narrowing };
        let values = if iteration.strategy == Strategy::Worklist {
            let mut widens = vec![iteration.widening == WideningPoints::Everywhere; self.unknowns];
            match &iteration.widening {
                WideningPoints::LoopHeads => wto.heads().for_each(|head| widens[head] = true),
                WideningPoints::Chosen(points) => points.iter().for_each(|&point| widens[point] = true),
                _ => {}
            }
            run.ascend(&widens, iteration.delay, &mut log).map(|mut values| {
                run.descend(&mut values, &widens, narrowing, &mut log);
                values
            })
        } else {
            log.end_row(Unit::Start, Phase::Ascending, None);
            let solver =
                Solver::new(&graph, &wto).strategy(iteration.strategy).widening(iteration.widening.clone());
            let solver = solver.delay(iteration.delay).narrowing(narrowing);
            solver
                .solve_observed(&mut run, self.seeds.iter().cloned(), &mut log)
                .ok()
                .map(|found| found.states)
        };
        log.finish(values.filter(|_| !budget::is_spent()))
    }
}

struct Run<'a, S> {
    system: &'a System<'a, S>,
    outgoing: Vec<Vec<usize>>,
    steps: &'a Cell<u64>,
    limit: u64,
}

impl<S: Lattice> Run<'_, S> {
    fn seeded(&self) -> Vec<Option<S>> {
        let mut values = vec![None; self.system.unknowns];
        for (unknown, seed) in &self.system.seeds {
            values[*unknown].join(&Some(seed.clone()));
        }
        values
    }

    fn carried(&self, edge: usize, values: &[Option<S>]) -> Option<S> {
        (self.system.transfer)(edge, values[self.system.edges[edge].0].as_ref()?)
    }

    /// Every edge starts on the worklist. When an unknown grows, its edges go to the front.
    fn ascend(&self, widens: &[bool], delay: u32, log: &mut Log<'_, S>) -> Option<Vec<Option<S>>> {
        let mut values = self.seeded();
        let mut pending: VecDeque<usize> = (0..self.system.edges.len()).collect();
        let mut queued = vec![true; pending.len()];
        values.iter().enumerate().for_each(|(unknown, value)| log.show(unknown, value.as_ref()));
        log.end_row(Unit::Start, Phase::Ascending, Some(&pending));
        while let Some(edge) = pending.pop_front() {
            if self.steps.get() >= self.limit || budget::is_spent() {
                return None;
            }
            queued[edge] = false;
            let target = self.system.edges[edge].1;
            let carried = self.carried(edge, &values);
            let changed = !carried.leq(&values[target]);
            let mut widened = false;
            if changed {
                match (&mut values[target], &carried) {
                    (Some(value), Some(carried)) if widens[target] && log.growths[target] > delay.into() => {
                        (self.system.widen)(value, carried);
                        widened = true;
                    }
                    (value, _) => _ = value.join(&carried),
                }
                for &next in self.outgoing[target].iter().rev() {
                    if !std::mem::replace(&mut queued[next], true) {
                        pending.push_front(next);
                    }
                }
            }
            log.evaluated(target, values[target].as_ref(), changed, widened);
            log.end_row(Unit::Edge(edge), Phase::Ascending, Some(&pending));
        }
        Some(values)
    }

    /// Applies all equations at once, round after round. Each round's values are sound, so the descent
    /// may stop anywhere. An unknown whose inputs stayed the same is not evaluated again.
    fn descend(&self, values: &mut [Option<S>], widens: &[bool], rounds: u32, log: &mut Log<'_, S>) {
        let seeds = self.seeded();
        let mut incoming = vec![Vec::new(); values.len()];
        self.system.edges.iter().enumerate().for_each(|(edge, &(_, to))| incoming[to].push(edge));
        let mut stale: Vec<usize> = (0..values.len()).collect();
        for _ in 0..rounds {
            let mut lowered = Vec::new();
            for &unknown in &stale {
                let (old, mut new) = (&values[unknown], seeds[unknown].clone());
                incoming[unknown].iter().for_each(|&edge| _ = new.join(&self.carried(edge, values)));
                let mut falls = new.leq(old) && !old.leq(&new);
                if falls && widens[unknown] {
                    let target = std::mem::replace(&mut new, old.clone());
                    falls = new.narrow(&target);
                }
                log.evaluated(unknown, new.as_ref(), falls, false);
                lowered.extend(falls.then_some((unknown, new)));
            }
            log.end_round(Phase::Descending);
            if lowered.is_empty() || self.steps.get() >= self.limit.saturating_mul(2) || budget::is_spent() {
                return;
            }
            stale.clear();
            for (unknown, value) in lowered {
                values[unknown] = value;
                stale.extend(self.outgoing[unknown].iter().map(|&edge| self.system.edges[edge].1));
            }
            stale.sort_unstable();
            stale.dedup();
        }
    }
}

struct OverLimit;

impl<S: Lattice> Analysis for Run<'_, S> {
    type State = S;
    type Error = OverLimit;

    fn transfer(&mut self, node: usize, state: &S, outputs: &mut Outputs<S>) -> Result<(), OverLimit> {
        if self.steps.get() > self.limit || budget::is_spent() {
            return Err(OverLimit);
        }
        for &edge in &self.outgoing[node] {
            if let Some(carried) = (self.system.transfer)(edge, state) {
                outputs.send(self.system.edges[edge].1, carried);
            }
        }
        Ok(())
    }

    fn join(&mut self, _: usize, state: &mut S, other: &S) -> Result<bool, OverLimit> {
        Ok(state.join(other))
    }

    fn leq(&mut self, _: usize, left: &S, right: &S) -> Result<bool, OverLimit> {
        Ok(left.leq(right))
    }

    fn widen(&mut self, _: usize, _: u32, state: &mut S, other: &S) -> Result<(), OverLimit> {
        (self.system.widen)(state, other);
        Ok(())
    }

    fn narrow(&mut self, _: usize, state: &mut S, other: &S) -> Result<bool, OverLimit> {
        Ok(state.narrow(other))
    }
}
