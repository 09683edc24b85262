//! Abstract interpretation of one method's system, in any numeric domain.

mod liveness;
mod premises;
mod program;
mod state;

use std::collections::BTreeMap;
use std::convert::Infallible;

use bytecert_domains::{Constraint, Domain, Int, work};
use bytecert_fixpoint::{Analysis, Outputs, Solver};
use bytecert_logic::{BlockId, Clause, Linear, Position};

pub use premises::Premises;
pub use program::{Mode, Op, Program, from_domain};
pub use state::State;

use crate::code::Code;

/// Larger invariants are more likely accidents of the iteration than reasons.
const MAX_CLAIM_TERMS: usize = 6;
const MAX_CLAIM_COEFFICIENT: u64 = 1 << 16;
/// How many widenings at a loop head may stop at a threshold.
const THRESHOLD_ROUNDS: u32 = 2;

pub struct Interpreter<'i, D> {
    code: &'i Code,
    program: &'i Program,
    premises: &'i Premises,
    start: u64,
    budget: u64,
    /// The latest state at each [`Op::Observe`].
    observed: BTreeMap<Position, State<D>>,
}

/// What inference keeps of a solution.
pub struct Trace<D> {
    /// The state at each [`Op::Observe`] that is reached.
    pub observed: BTreeMap<Position, State<D>>,
    at_loop_heads: Vec<(BlockId, State<D>)>,
}

/// The state on entering each block; `None` where it is unreachable.
pub type Solution<D> = Vec<Option<State<D>>>;

impl<'i, D: Domain> Interpreter<'i, D> {
    pub fn new(code: &'i Code, program: &'i Program, premises: &'i Premises, budget: u64) -> Self {
        Self { code, program, premises, start: work::spent(), budget, observed: BTreeMap::new() }
    }

    /// `None` if the budget runs out.
    pub fn solve(&mut self) -> Option<Solution<D>> {
        let program = self.program;
        let solver =
            Solver::new(&program.graph, &program.order).delay(0).restart_depth(1).budget(self.budget);
        let states = solver.solve(self, [(0, State::top())]).ok()?.states;
        self.observed.retain(|at, _| states[at.block.index()].is_some());
        (!self.is_exhausted()).then_some(states)
    }

    /// Once it is, blocks are cut short and nothing that they show can be relied on.
    pub fn is_exhausted(&self) -> bool {
        self.work() > self.budget
    }

    /// Runs a block, and shows the state before each operation and at the exit.
    pub fn replay(
        &self,
        block: BlockId,
        mut state: State<D>,
        mut visit: impl FnMut(Position, Option<&Op>, &State<D>),
    ) -> State<D> {
        let compiled = &self.program.blocks[block.index()];
        compiled.ranges.iter().for_each(|range| state.assume(range));
        self.premises
            .invariants
            .get(block.index())
            .into_iter()
            .flatten()
            .for_each(|premise| premise.apply(&mut state));
        for (step, op) in &compiled.ops {
            if state.is_bottom() || self.is_exhausted() {
                return State::bottom();
            }
            visit(Position { block, step: *step }, Some(op), &state);
            self.apply(op, &mut state);
        }
        if !state.is_bottom() {
            visit(self.code.system().exit_of(block), None, &state);
        }
        state
    }

    fn apply(&self, op: &Op, state: &mut State<D>) {
        match op {
            Op::Cases(cases) => state.assume_cases(cases),
            Op::Assume(number) => self
                .premises
                .assumed(self.code, self.program, *number)
                .iter()
                .for_each(|premise| premise.apply(state)),
            Op::When(test, ops) if state.entails(test) => ops.iter().for_each(|op| self.apply(op, state)),
            Op::When(..) | Op::Observe(_) | Op::Keep(_) => {}
        }
    }

    /// `None` if the budget runs out.
    pub fn trace(mut self) -> Option<Trace<D>> {
        let mut solution = self.solve()?;
        let heads = self.code.loop_heads().filter_map(|head| Some((head, solution[head.index()].take()?)));
        Some(Trace { at_loop_heads: heads.collect(), observed: self.observed })
    }
}

impl<D: Domain> Trace<D> {
    /// The constraints at each loop head that speak of something the loop changes.
    pub fn invariants(&self, code: &Code) -> Vec<(BlockId, Clause)> {
        let mut found = Vec::new();
        for &(head, ref state) in &self.at_loop_heads {
            for literal in state.numbers.constraints().iter().flat_map(from_domain) {
                let is_modest = literal.terms().len() <= MAX_CLAIM_TERMS
                    && literal.terms().iter().all(|term| term.1.unsigned_abs() <= MAX_CLAIM_COEFFICIENT);
                let is_news = literal.vars().any(|var| code.home(var) == head)
                    && code.system().bounds(&literal).is_some_and(|range| range.low < 0);
                if is_modest && is_news && literal.vars().all(|var| code.is_visible(var, head)) {
                    let is_guarded = |flag: &_| code.is_visible(*flag, head) && !state.is_set(*flag);
                    let guards: Vec<Linear> = literal
                        .vars()
                        .filter_map(|var| code.null_flag(var))
                        .filter(is_guarded)
                        .map(|flag| Linear::term(flag, -1))
                        .collect();
                    found.push((head, Clause([literal].into_iter().chain(guards).collect())));
                }
            }
        }
        found
    }
}

impl<D: Domain> Analysis for Interpreter<'_, D> {
    type State = State<D>;
    type Error = Infallible;

    fn transfer(
        &mut self,
        node: usize,
        state: &State<D>,
        outputs: &mut Outputs<State<D>>,
    ) -> Result<(), Infallible> {
        let mut observed = std::mem::take(&mut self.observed);
        let state = self.replay(BlockId(node as u32), state.clone(), |at, op, state| {
            if let Some(Op::Observe(_)) = op {
                observed.insert(at, state.clone());
            }
        });
        self.observed = observed;
        if !state.is_bottom() {
            let compiled = &self.program.blocks[node];
            let targets = self.program.graph.successors(node);
            for (&target, mut state) in targets.iter().zip(std::iter::repeat_n(state, targets.len())) {
                state.assign_all(&compiled.moves);
                self.program.forget_dead(node, target, &mut state);
                outputs.send(target, state);
            }
        }
        Ok(())
    }

    fn join(&mut self, _: usize, state: &mut State<D>, other: &State<D>) -> Result<bool, Infallible> {
        Ok(state.join(other))
    }

    fn leq(&mut self, _: usize, left: &State<D>, right: &State<D>) -> Result<bool, Infallible> {
        Ok(left.leq(right))
    }

    fn widen(
        &mut self,
        node: usize,
        round: u32,
        state: &mut State<D>,
        other: &State<D>,
    ) -> Result<(), Infallible> {
        let thresholds: &[Int] = if round < THRESHOLD_ROUNDS { &self.program.thresholds } else { &[] };
        let up_to: &[Constraint] = &self.program.blocks[node].up_to;
        state.widen(other, thresholds, up_to);
        Ok(())
    }

    fn narrow(&mut self, _: usize, state: &mut State<D>, other: &State<D>) -> Result<bool, Infallible> {
        Ok(state.numbers.narrow(&other.numbers))
    }

    fn work(&self) -> u64 {
        work::spent() - self.start
    }
}
