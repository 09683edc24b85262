//! Small random systems, irreducible ones included, and all their runs.

use std::collections::{BTreeMap, BTreeSet};

use bytecert_logic::{
    Application, Atom, Block, BlockId, Clause, Exit, Fact, Linear, Position, Range, Step, Subject, System,
    Var, Variable,
};

pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    pub fn linear(&mut self, scope: &[Var]) -> Linear {
        let terms: Vec<_> = (0..1 + self.below(2) + self.below(4) / 3)
            .map(|_| (scope[self.below(scope.len())], [1, 1, 1, -1, -1, -1, 2, -2, 3][self.below(9)]))
            .collect();
        Linear::from_terms(terms, self.below(7) as i128 - 2).unwrap()
    }

    pub fn clause(&mut self, scope: &[Var]) -> Clause {
        Clause((0..1 + self.below(4) / 3).map(|_| self.linear(scope)).collect())
    }

    fn fact(&mut self, scope: &[Var]) -> Fact {
        let cases = (0..1 + self.below(3) / 2 + self.below(6) / 5).map(|_| {
            let atom = |_| match self.below(5) {
                0 => Atom::Zero(self.linear(scope)),
                _ => Atom::NonNegative(self.linear(scope)),
            };
            (0..1).map(atom).collect()
        });
        Fact { cases: cases.collect(), defines: None }
    }
}

pub type State = [i8; 6];

pub fn value(expression: &Linear, state: &State) -> i128 {
    let product = |&(var, factor): &(Var, i64)| i128::from(factor) * i128::from(state[var.index()]);
    expression.constant() + expression.terms().iter().map(product).sum::<i128>()
}

pub fn holds(clause: &Clause, state: &State) -> bool {
    clause.0.iter().any(|literal| value(literal, state) >= 0)
}

pub struct Sample {
    pub system: System,
    pub scopes: Vec<Vec<Var>>,
    /// All true.
    pub claims: BTreeMap<Subject, Vec<Clause>>,
    pub states: BTreeMap<Position, BTreeSet<State>>,
}

/// Node `n` is block `3n`, and its two ways out are blocks `3n + 1` and `3n + 2`.
fn graph(random: &mut Random, loops: bool) -> Vec<Block> {
    let nodes = 2 + random.below(4);
    let id = |index: usize| BlockId(index as u32);
    let mut exits = Vec::new();
    for node in 0..nodes - 1 {
        let first = if loops && random.below(3) == 0 { 1 } else { node + 1 };
        let jump = |to: usize| Exit::Jump { target: id(3 * to), args: Vec::new() };
        let other = first + random.below(nodes - first);
        exits.extend([Exit::Branch(vec![id(3 * node + 1), id(3 * node + 2)]), jump(node + 1), jump(other)]);
    }
    exits.push(Exit::Stop);
    let mut predecessors = vec![Vec::new(); exits.len()];
    for (from, exit) in exits.iter().enumerate() {
        match exit {
            Exit::Stop => {}
            Exit::Branch(targets) => targets.iter().for_each(|to| predecessors[to.index()].push(id(from))),
            Exit::Jump { target, .. } => predecessors[target.index()].push(id(from)),
        }
    }
    let mut dominators = vec![u32::MAX; exits.len()];
    dominators[0] = 1;
    for _ in 0..exits.len() {
        for block in 1..exits.len() {
            let common =
                predecessors[block].iter().fold(u32::MAX, |set, from| set & dominators[from.index()]);
            dominators[block] = common | 1 << block;
        }
    }
    let block = |(index, (exit, predecessors)): (usize, _)| {
        let strict: u32 = dominators[index] & !(1u32 << index) | 1;
        Block {
            params: Vec::new(),
            steps: Vec::new(),
            exit,
            predecessors,
            dominator: BlockId(strict.ilog2()),
        }
    };
    exits.into_iter().zip(predecessors).enumerate().map(block).collect()
}

impl Sample {
    pub fn new(random: &mut Random, loops: bool) -> Self {
        let mut system = System { variables: Vec::new(), blocks: graph(random, loops) };
        let mut scopes: Vec<Vec<Var>> = Vec::new();
        for (index, block) in system.blocks.iter_mut().enumerate() {
            let mut scope = scopes.get(block.dominator.index()).cloned().unwrap_or_default();
            for _ in 0..if index == 0 { 2 } else { usize::from(index % 3 == 0 || random.below(6) == 0) } {
                if system.variables.len() < State::default().len() {
                    let var = Var(system.variables.len() as u32);
                    let range = Range { low: -(random.below(3) as i128), high: 1 + random.below(3) as i128 };
                    system.variables.push(Variable { range, home: BlockId(index as u32) });
                    scope.push(var);
                    block.params.extend((index > 0 && index % 3 == 0 && random.below(4) > 0).then_some(var));
                }
            }
            for _ in 0..random.below(2) + usize::from(index % 3 != 0) {
                block.steps.push(match random.below(8) {
                    0 => Step::Assume(Application {
                        predicate: 0,
                        args: vec![random.linear(&scope), random.linear(&scope)],
                    }),
                    _ => Step::Fact(random.fact(&scope)),
                });
            }
            scopes.push(scope);
        }
        let arities: Vec<_> = system.blocks.iter().map(|block| block.params.len()).collect();
        for (block, scope) in system.blocks.iter_mut().zip(&scopes) {
            if let Exit::Jump { target, args } = &mut block.exit {
                args.resize_with(arities[target.index()], || match random.below(3) {
                    0 => Linear::number(random.below(2) as i128),
                    1 => scope[random.below(scope.len())].into(),
                    _ => random.linear(scope),
                });
            }
        }
        assert_eq!(system.validate(), Ok(()));
        let claims = BTreeMap::from([(Subject::Predicate(0), vec![random.clause(&[Var(0), Var(1)])])]);
        let mut sample = Self { system, scopes, claims, states: BTreeMap::new() };
        sample.explore();
        for block in (0..sample.scopes.len() as u32).map(BlockId) {
            if sample.system.is_loop_head(block) {
                let own = &sample.system.blocks[block.index()];
                let scope = [&sample.scopes[own.dominator.index()][..], &own.params].concat();
                let mut clauses: Vec<_> = (0..6).map(|_| random.clause(&scope)).collect();
                clauses.retain(|clause| sample.is_true(Position { block, step: 0 }, clause));
                sample.claims.insert(Subject::Block(block), clauses);
            }
        }
        sample
    }

    pub fn is_true(&self, at: Position, goal: &Clause) -> bool {
        self.states.get(&at).into_iter().flatten().all(|state| holds(goal, state))
    }

    fn passes(&self, step: &Step, state: &State) -> bool {
        let atom_holds = |atom: &Atom| match atom {
            Atom::NonNegative(expression) => value(expression, state) >= 0,
            Atom::Zero(expression) => value(expression, state) == 0,
        };
        match step {
            Step::Fact(fact) => fact.cases.iter().any(|case| case.iter().all(atom_holds)),
            Step::Assume(call) => {
                let mut args = State::default();
                args.iter_mut().zip(&call.args).for_each(|(slot, arg)| *slot = value(arg, state) as i8);
                self.claims[&Subject::Predicate(0)].iter().all(|claim| holds(claim, &args))
            }
            Step::Require(_) | Step::Check { .. } => true,
        }
    }

    /// The states on entry to a block. Variables out of scope are zero.
    fn enter(&self, id: BlockId, args: &[Linear], before: &State) -> Vec<State> {
        let mut states = vec![State::default()];
        for &var in &self.scopes[id.index()] {
            let Variable { range, home } = self.system.variables[var.index()];
            let param = self.system.blocks[id.index()].params.iter().position(|&param| param == var);
            let allowed = |&candidate: &i128| match param {
                Some(place) => candidate == value(&args[place], before),
                None => home == id || candidate == before[var.index()].into(),
            };
            let with = |mut state: State, candidate: i128| {
                state[var.index()] = candidate as i8;
                state
            };
            let values = (range.low..=range.high).filter(allowed);
            states = values.flat_map(|value| states.iter().map(move |&state| with(state, value))).collect();
        }
        states
    }

    fn explore(&mut self) {
        let start = |block| move |state| (Position { block, step: 0 }, state);
        let first = self.enter(BlockId(0), &[], &State::default());
        let mut pending: Vec<_> = first.into_iter().map(start(BlockId(0))).collect();
        while let Some((at, state)) = pending.pop() {
            if !self.states.entry(at).or_default().insert(state) {
                continue;
            }
            let block = &self.system.blocks[at.block.index()];
            let mut go = |to, args| pending.extend(self.enter(to, args, &state).into_iter().map(start(to)));
            match (block.steps.get(at.step as usize), &block.exit) {
                (Some(step), _) if self.passes(step, &state) => {
                    pending.push((Position { step: at.step + 1, ..at }, state));
                }
                (Some(_), _) | (None, Exit::Stop) => {}
                (None, Exit::Branch(targets)) => targets.iter().for_each(|&to| go(to, &[])),
                (None, Exit::Jump { target, args }) => go(*target, args),
            }
        }
    }

    pub fn question(&self, random: &mut Random) -> (Position, Clause) {
        let block = BlockId(random.below(self.scopes.len()) as u32);
        let step = random.below(self.system.exit_of(block).step as usize + 1) as u32;
        (Position { block, step }, random.clause(&self.scopes[block.index()]))
    }
}
