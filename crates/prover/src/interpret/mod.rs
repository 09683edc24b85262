//! Abstract interpretation of one method's system, in any numeric domain.

mod program;
mod state;

use std::convert::Infallible;

use bytecert_domains::{Constraint, Domain, Int, work};
use bytecert_fixpoint::{Analysis, Outputs, Solver};
use bytecert_logic::{BlockId, Claims, Clause, Linear, Position, Subject};

pub use program::{Mode, Op, Program, from_domain};
pub use state::State;

use crate::code::Code;

/// Larger invariants are more likely accidents of the iteration than reasons.
const MAX_CLAIM_TERMS: usize = 6;
const MAX_CLAIM_COEFFICIENT: u64 = 1 << 16;
/// How many widenings at a loop head may stop at a threshold.
const THRESHOLD_ROUNDS: u32 = 2;

pub struct Interpreter<'i, D, C> {
    code: &'i Code,
    program: &'i Program,
    claims: &'i C,
    start: u64,
    domain: std::marker::PhantomData<D>,
}

/// The state on entering each block; `None` where it is unreachable.
pub type Solution<D> = Vec<Option<State<D>>>;

impl<'i, D: Domain, C: Claims> Interpreter<'i, D, C> {
    pub fn new(code: &'i Code, program: &'i Program, claims: &'i C) -> Self {
        Self { code, program, claims, start: work::spent(), domain: std::marker::PhantomData }
    }

    /// `None` if the budget runs out.
    pub fn solve(&mut self, budget: u64) -> Option<Solution<D>> {
        let program = self.program;
        let solver =
            Solver::new(&program.graph, &program.order).delay(1).narrowing(1).restart_depth(2).budget(budget);
        solver.solve(self, [(0, State::top())]).ok().map(|solution| solution.states)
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
        if self.program.mode == Mode::Faithful {
            for (_, clause) in self.claims.about(Subject::Block(block)) {
                self.assume_clause(&mut state, clause.0.iter().cloned().map(Some));
            }
        }
        for (step, op) in &compiled.ops {
            if state.is_bottom() {
                return state;
            }
            visit(Position { block, step: *step }, Some(op), &state);
            match op {
                Op::Cases(cases) => state.assume_cases(cases),
                Op::Assume(application) => {
                    for (_, clause) in self.claims.about(Subject::Predicate(application.predicate)) {
                        self.assume_clause(
                            &mut state,
                            clause.0.iter().map(|literal| application.instantiate(literal)),
                        );
                    }
                }
                Op::Observe(_) | Op::Keep(_) => {}
            }
        }
        if !state.is_bottom() {
            visit(self.code.system().exit_of(block), None, &state);
        }
        state
    }

    fn assume_clause(&self, state: &mut State<D>, literals: impl Iterator<Item = Option<Linear>>) {
        let mut cases = Vec::new();
        for (at, literal) in literals.enumerate() {
            let Some(literal) = literal else { return };
            // The literals after the first say when a claim does not apply, such as to a null array.
            let is_null_guard = at > 0 && literal.vars().any(|var| self.code.is_flag(var));
            match self.program.test(self.code, &literal) {
                Some(test) if is_null_guard && state.entails(&test) => return,
                _ if is_null_guard && self.program.mode == Mode::Hopeful => {}
                Some(test) if literal.as_number().is_some() && state.entails(&test) => return,
                Some(_) if literal.as_number().is_some() => {}
                Some(test) => cases.push(vec![test]),
                None => return,
            }
        }
        state.assume_cases(&cases);
    }

    /// The constraints at each loop head that speak of something the loop changes.
    pub fn invariants(&self, solution: &Solution<D>) -> Vec<(BlockId, Clause)> {
        let code = self.code;
        let mut found = Vec::new();
        for head in code.loop_heads() {
            let Some(state) = &solution[head.index()] else { continue };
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

impl<D: Domain, C: Claims> Analysis for Interpreter<'_, D, C> {
    type State = State<D>;
    type Error = Infallible;

    fn transfer(
        &mut self,
        node: usize,
        state: &State<D>,
        outputs: &mut Outputs<State<D>>,
    ) -> Result<(), Infallible> {
        let state = self.replay(BlockId(node as u32), state.clone(), |_, _, _| {});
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
