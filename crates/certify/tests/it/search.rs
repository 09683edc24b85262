//! Goals of the kinds that machine integers give rise to.

use bytecert_certify::{Budget, Failure, Search};
use bytecert_logic::{
    Atom, Block, BlockId, Clause, Dominance, Exit, Fact, Flaw, Linear, NoClaims, Position, Premise, Proof,
    Range, Rules, Source, Step, System, Var, Variable,
};

const MAX: i128 = i32::MAX as i128;

fn sum(terms: &[(Var, i64)], constant: i128) -> Linear {
    Linear::from_terms(terms.iter().copied(), constant).unwrap()
}

/// A single block over integers of one width.
struct Code {
    system: System,
    max: i128,
}

impl Code {
    fn new(max: i128) -> Self {
        let (params, steps, predecessors) = Default::default();
        let block = Block { params, steps, exit: Exit::Stop, predecessors, dominator: BlockId(0) };
        Self { system: System { variables: Vec::new(), blocks: vec![block] }, max }
    }

    fn input(&mut self) -> Var {
        let range = Range { low: -self.max - 1, high: self.max };
        self.system.variables.push(Variable { range, home: BlockId(0) });
        Var(self.system.variables.len() as u32 - 1)
    }

    fn fact(&mut self, cases: Vec<Vec<Atom>>, defines: Option<Var>) {
        self.system.blocks[0].steps.push(Step::Fact(Fact { cases, defines }));
    }

    fn guard(&mut self, terms: &[(Var, i64)], constant: i128) {
        self.fact(vec![vec![Atom::NonNegative(sum(terms, constant))]], None);
    }

    fn wrapped(&mut self, terms: &[(Var, i64)], constant: i128) -> Var {
        let result = self.input();
        let excess = sum(terms, constant).minus(&result.into()).unwrap();
        let case = |turns: i128| vec![Atom::Zero(excess.offset(turns * 2 * (self.max + 1)).unwrap())];
        self.fact(vec![case(0), case(-1), case(1)], Some(result));
        result
    }

    fn floor_half(&mut self, of: Var) -> Var {
        let half = self.input();
        let bounds = [sum(&[(of, 1), (half, -2)], 0), sum(&[(of, -1), (half, 2)], 1)];
        self.fact(vec![bounds.map(Atom::NonNegative).to_vec()], Some(half));
        half
    }

    fn prove(&self, terms: &[(Var, i64)], constant: i128) -> Result<(), Failure> {
        let goal = Clause([sum(terms, constant)].into());
        let at = self.system.exit_of(BlockId(0));
        Search::new(&self.system).prove(at, &goal, &NoClaims, Budget::NORMAL).map(drop)
    }
}

#[test]
fn only_the_careful_midpoint_stays_between_its_ends() {
    for max in [MAX, i64::MAX.into()] {
        let mut code = Code::new(max);
        let (low, high) = (code.input(), code.input());
        code.guard(&[(low, 1)], 0);
        code.guard(&[(high, 1), (low, -1)], 0);
        let distance = code.wrapped(&[(high, 1), (low, -1)], 0);
        let half = code.floor_half(distance);
        let careful = code.wrapped(&[(low, 1), (half, 1)], 0);
        let total = code.wrapped(&[(high, 1), (low, 1)], 0);
        let naive = code.floor_half(total);
        assert_eq!(code.prove(&[(careful, 1), (low, -1)], 0), Ok(()));
        assert_eq!(code.prove(&[(careful, -1), (high, 1)], 0), Ok(()));
        assert_eq!(code.prove(&[(naive, 1)], 0), Err(Failure::Counterexample));
    }
}

#[test]
fn even_numbers_differ_by_two() {
    let mut code = Code::new(MAX);
    let [index, length, k, m] = [(); 4].map(|()| code.input());
    code.fact(vec![vec![Atom::Zero(sum(&[(index, 1), (k, -2)], 0))]], None);
    code.guard(&[(length, 1), (m, -2)], 0);
    code.guard(&[(length, -1), (m, 2)], 0);
    code.guard(&[(length, 1), (index, -1)], -1);
    assert_eq!(code.prove(&[(length, 1), (index, -1)], -2), Ok(()));
    assert_eq!(code.prove(&[(length, 1), (index, -1)], -3), Err(Failure::Counterexample));
}

#[test]
fn a_long_chain_of_increments_fits_the_budget() {
    let mut code = Code::new(MAX);
    let (mut cursor, length) = (code.input(), code.input());
    code.guard(&[(cursor, 1)], 0);
    code.guard(&[(length, 1), (cursor, -1)], -17);
    for _ in 0..16 {
        cursor = code.wrapped(&[(cursor, 1)], 1);
    }
    assert_eq!(code.prove(&[(cursor, 1)], 0), Ok(()));
    assert_eq!(code.prove(&[(length, 1), (cursor, -1)], -1), Ok(()));
    assert_eq!(code.prove(&[(length, 1), (cursor, -1)], -2), Err(Failure::Counterexample));
}

#[test]
fn a_guard_on_a_derived_value_bounds_its_source() {
    let mut code = Code::new(MAX);
    let source = code.input();
    let half = code.floor_half(source);
    code.guard(&[(half, -1)], 4);
    assert_eq!(code.prove(&[(source, -1)], 9), Ok(()));
}

#[test]
fn a_sum_that_may_wrap_has_a_counterexample() {
    let mut code = Code::new(MAX);
    let index = code.input();
    code.guard(&[(index, 1)], 0);
    let next = code.wrapped(&[(index, 1)], 1);
    assert_eq!(code.prove(&[(next, 1)], 0), Err(Failure::Counterexample));
}

/// The format cannot even spell this forgery, since it derives each sign; the rules refuse it all the same.
#[test]
fn a_negative_multiplier_is_refused() {
    let mut code = Code::new(MAX);
    let index = code.input();
    code.guard(&[(index, -1)], 5);
    let (system, at) = (&code.system, code.system.exit_of(BlockId(0)));
    let rules = Rules { system, dominance: &Dominance::new(system), claims: &NoClaims };
    let premise = |source| Premise { source, atom: 0 };
    let guard = premise(Source::Fact(Position { step: 0, ..at }));
    let proof = Proof::Sum([(premise(Source::Goal), 1), (guard, -1)].into());
    assert_eq!(rules.check(at, &Clause([index.into()].into()), &proof), Err(Flaw::NegativeMultiplier));
}
