//! A system cut down to a slice and put in the domains' terms, ready to be run many times.

use bytecert_constraints::Source;
use bytecert_domains::{self as domains, Constraint, Int, LinExpr, Relation};
use bytecert_fixpoint::{Graph, Wto};
use bytecert_logic::{Atom, BlockId, Clause, Exit, Fact, Linear, Position, Step, Var};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::state::{Moves, Sorted, Test};
use crate::code::Code;
use crate::local::Slice;

/// A hopeful program leaves out bounds this far from zero.
pub const WIDE: i128 = 1 << 30;
const MAX_THRESHOLDS: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Takes it that nothing wraps by accident and that no array is null. That is quick and finds the
    /// invariants that programmers mean; whichever of them are false fail when their proofs are sought.
    Hopeful,
    /// Covers every run.
    Faithful,
}

#[derive(Clone, Debug)]
pub enum Op {
    Cases(SmallVec<[Vec<Test>; 1]>),
    /// The number of an assumption.
    Assume(usize),
    /// What follows once the test is known to hold.
    When(Box<Test>, Vec<Op>),
    /// A `Require` whose state is wanted, with the variables of its arguments.
    Observe(Vec<Var>),
    /// Keeps variables alive up to here.
    Keep(Vec<Var>),
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub ranges: Vec<Test>,
    /// Each with the number of its step.
    pub ops: Vec<(u32, Op)>,
    pub moves: Moves,
    pub up_to: Vec<Constraint>,
    pub(super) live: FixedBitSet,
    /// What a state may mention at the exit.
    pub(super) mentioned: FixedBitSet,
}

pub struct Program {
    pub mode: Mode,
    pub blocks: Vec<Block>,
    pub graph: Graph,
    pub order: Wto,
    pub thresholds: Vec<Int>,
    /// The `Assume` steps that matter, each with a bit for every argument that lies in the slice.
    pub assumptions: Vec<(Position, u64)>,
    pub(super) slice: Slice,
    /// Numbers the slice's variables from 0.
    pub(super) dense: FxHashMap<Var, usize>,
    /// Variables that are another plus a constant, and so need no dimension of their own.
    pub(super) aliases: FxHashMap<Var, Linear>,
}

/// The constraint as expressions that are non-negative, as far as they fit.
pub fn from_domain(constraint: &Constraint) -> impl Iterator<Item = Linear> + use<> {
    let convert = || {
        let terms: Option<Vec<_>> = constraint
            .expr
            .terms()
            .iter()
            .map(|(var, factor)| Some((Var(var.0), factor.to_i64()?)))
            .collect();
        Linear::from_terms(terms?, constraint.expr.constant().to_i128()?)
            .filter(|_| constraint.relation != Relation::NonZero)
    };
    let first = convert();
    let second =
        first.as_ref().filter(|_| constraint.relation == Relation::Zero).and_then(|value| value.scaled(-1));
    first.into_iter().chain(second)
}

impl Program {
    /// `extra` gives an operation for a `Require` or a `Check`, where one is wanted.
    pub fn new(code: &Code, slice: &Slice, mode: Mode, extra: impl Fn(&Step) -> Option<Op>) -> Self {
        let system = code.system();
        let graph = Graph::new(system.blocks.len(), |node| match &system.blocks[node].exit {
            Exit::Stop => Vec::new(),
            Exit::Branch(targets) => targets.iter().map(|target| target.index()).collect(),
            Exit::Jump { target, .. } => vec![target.index()],
        });
        let vars = || slice.vars.ones().map(|index| Var(index as u32));
        let mut program = Self {
            mode,
            blocks: Vec::with_capacity(system.blocks.len()),
            order: Wto::new(&graph, [0]),
            graph,
            thresholds: Vec::new(),
            assumptions: Vec::new(),
            slice: slice.clone(),
            dense: vars().zip(0..).collect(),
            aliases: FxHashMap::default(),
        };
        for var in vars().filter(|_| mode == Mode::Hopeful) {
            let is_alias = |usual: &Linear| matches!(usual.terms(), [] | [(_, 1)]) && slice.covers(usual);
            program.aliases.extend(
                code.usual(var)
                    .and_then(|usual| program.resolve(usual))
                    .filter(is_alias)
                    .map(|usual| (var, usual)),
            );
        }
        let mut summaries = FxHashMap::default();
        for id in code.blocks() {
            let block = program.compile(code, id, &extra, &mut summaries);
            program.blocks.push(block);
        }
        program.find_thresholds();
        program.find_live(code);
        program
    }

    fn resolve(&self, value: &Linear) -> Option<Linear> {
        value.replace(|var| self.aliases.get(&var))
    }

    /// `None` if the value leaves the slice or mixes flags with numbers.
    pub fn value(&self, code: &Code, value: &Linear) -> Option<Sorted<LinExpr>> {
        let is_flag = value.vars().any(|var| code.is_flag(var));
        if !value.vars().all(|var| self.slice.contains(var) && code.is_flag(var) == is_flag) {
            return None;
        }
        let convert = |value: &Linear| {
            let terms = value.terms().iter().map(|&(var, factor)| (domains::Var(var.0), factor));
            LinExpr::from_terms(terms, value.constant())
        };
        let is_plain = value.vars().all(|var| !self.aliases.contains_key(&var));
        Some(Sorted { item: if is_plain { convert(value) } else { convert(&self.resolve(value)?) }, is_flag })
    }

    pub fn test(&self, code: &Code, literal: &Linear) -> Option<Test> {
        self.value(code, literal)
            .map(|Sorted { item, is_flag }| Sorted { item: Constraint::non_negative(item), is_flag })
    }

    fn atom(&self, code: &Code, atom: &Atom) -> Option<Test> {
        let mut test = self.test(code, atom.expression())?;
        if matches!(atom, Atom::Zero(_)) {
            test.item.relation = Relation::Zero;
        }
        Some(test)
    }

    fn fact(&self, code: &Code, fact: &Fact) -> Option<Op> {
        let mut cases = &fact.cases[..];
        if let Some(var) = fact.defines {
            if !self.slice.contains(var) || self.aliases.contains_key(&var) {
                return None;
            }
            if self.mode == Mode::Hopeful && code.usual(var).is_some() {
                cases = &cases[..1];
            }
        }
        // Most facts are about something else altogether.
        if !cases.iter().all(|case| case.iter().any(|atom| self.slice.covers(atom.expression()))) {
            return None;
        }
        let case = |case: &Vec<Atom>| {
            let mut tests = Vec::with_capacity(case.len());
            tests.extend(case.iter().filter_map(|atom| self.atom(code, atom)));
            (!tests.is_empty()).then_some(tests)
        };
        cases.iter().map(case).collect::<Option<_>>().map(Op::Cases)
    }

    /// `0 < high - low` tests a variable of its own, which an octagon cannot tie to two others.
    fn unfolded_guard(&self, code: &Code, fact: &Fact) -> Option<Op> {
        let atoms = || fact.cases.iter().flatten();
        let is_difference = |var: &Var| {
            !self.aliases.contains_key(var) && code.usual(*var).is_some_and(|usual| usual.terms().len() == 2)
        };
        let var = atoms()
            .filter(|_| fact.defines.is_none())
            .flat_map(|atom| atom.expression().vars())
            .find(is_difference)?;
        let usual = code.usual(var)?;
        let unfolded = |atom: &Atom| {
            let value = atom.expression().replace(|other| (other == var).then_some(usual))?;
            Some(value).filter(|value| value.terms().len() <= 2).map(if matches!(atom, Atom::Zero(_)) {
                Atom::Zero
            } else {
                Atom::NonNegative
            })
        };
        let cases = fact.cases.iter().map(|case| case.iter().filter_map(unfolded).collect()).collect();
        let op = self.fact(code, &Fact { cases, defines: None })?;
        if self.mode == Mode::Hopeful {
            return Some(op);
        }
        let range = code.system().variables[var.index()].range;
        let (fits_below, fits_above) = (usual.offset(-range.low)?, usual.scaled(-1)?.offset(range.high)?);
        let when = |literal, op| Some(Op::When(self.test(code, literal)?.into(), vec![op]));
        when(&fits_below, when(&fits_above, op)?)
    }

    /// A boolean that is true on just one way into its join stands for the tests on that way.
    fn meaning_of_condition(&self, code: &Code, var: Var) -> Option<Op> {
        let (join, position) =
            code.parameter(var).filter(|_| self.slice.contains(var) && code.is_condition(var))?;
        let mut ways = code.arguments(join, position).filter(|(_, arg)| arg.as_number() != Some(0));
        let (way, _) = ways.next().filter(|_| ways.next().is_none())?;
        let above = code.system().blocks[join.index()].dominator;
        let mut path: Vec<BlockId> = code.dominators(way).take_while(|&block| block != above).collect();
        path.reverse();

        let steps = path
            .iter()
            .flat_map(|block| self.blocks.get(block.index()))
            .flat_map(|block| block.ops.iter().map(|(_, op)| op));
        // What was computed on the way is gone by now.
        let is_outer = |var: domains::Var| code.dominates(code.home(Var(var.0)), join);
        let ops: Vec<Op> = steps
            .filter_map(|op| {
                let Op::Cases(cases) = op else { return None };
                cases.iter().flatten().all(|test| test.item.expr.vars().all(is_outer)).then(|| op.clone())
            })
            .collect();
        Some(Op::When(self.test(code, &Linear::from(var).offset(-1)?)?.into(), ops))
    }

    /// `summaries` gathers the assumption that tells what each boolean result means.
    fn compile(
        &mut self,
        code: &Code,
        id: BlockId,
        extra: impl Fn(&Step) -> Option<Op>,
        summaries: &mut FxHashMap<Var, usize>,
    ) -> Block {
        let mut block = Block::default();
        for (at, step) in code.steps_of(id) {
            let mut push = |op: Option<Op>| block.ops.extend(op.map(|op| (at.step, op)));
            match step {
                Step::Fact(fact) => {
                    push(self.fact(code, fact));
                    push(self.unfolded_guard(code, fact));
                    let tested = fact
                        .cases
                        .first()
                        .and_then(|case| case.first()?.expression().vars().next())
                        .filter(|_| at.step == 0);
                    push(tested.and_then(|var| summaries.get(&var)).map(|&number| Op::Assume(number)));
                    push(tested.and_then(|var| self.meaning_of_condition(code, var)));
                }
                Step::Assume(call) => {
                    let is_summary = code.is_summary(call);
                    if is_summary || id.0 == 0 || self.slice.touched(call) != 0 {
                        let is_answer = |var: &Var| {
                            matches!(code.procedure.origin(*var).0, Source::Result { .. })
                                && code.home(*var) == id
                                && code.system().variables[var.index()].range.high == 1
                        };
                        let answer = call.args.iter().filter_map(Linear::as_var).max().filter(is_answer);
                        summaries
                            .extend(answer.filter(|_| is_summary).map(|var| (var, self.assumptions.len())));
                        push(Some(Op::Assume(self.assumptions.len())));
                        let covered = call
                            .args
                            .iter()
                            .take(64)
                            .enumerate()
                            .fold(0, |bits, (at, arg)| bits | u64::from(self.slice.covers(arg)) << at);
                        self.assumptions.push((at, covered));
                        call.args
                            .iter()
                            .filter_map(Linear::as_var)
                            .for_each(|var| push(self.meaning_of_condition(code, var)));
                    }
                }
                Step::Require(_) | Step::Check { .. } => push(extra(step)),
            }
        }
        if let Exit::Jump { target, args } = &code.system().blocks[id.index()].exit {
            let params = &code.system().blocks[target.index()].params;
            for (&param, arg) in params.iter().zip(args).filter(|(param, _)| self.slice.contains(**param)) {
                let list =
                    if code.is_flag(param) { &mut block.moves.flags } else { &mut block.moves.numbers };
                match self.value(code, arg) {
                    Some(value) => list.push((domains::Var(param.0), value.item)),
                    None => block.moves.unknown.push(domains::Var(param.0)),
                }
            }
        }
        block
    }

    /// Keeps more variables alive, each up to a position.
    pub fn keep(&mut self, code: &Code, kept: impl Iterator<Item = (Position, Vec<Var>)>) {
        for (at, vars) in kept {
            let ops = &mut self.blocks[at.block.index()].ops;
            ops.insert(ops.partition_point(|(step, _)| *step < at.step), (at.step, Op::Keep(vars)));
        }
        self.blocks.iter_mut().for_each(|block| block.ranges.clear());
        self.find_live(code);
    }

    /// Widening at a loop head keeps those of these guesses that still hold.
    pub fn widen_up_to<'g>(&mut self, code: &Code, guesses: impl Iterator<Item = (BlockId, &'g Clause)>) {
        for (block, clause) in guesses {
            let live = &self.blocks[block.index()].live;
            let is_live = |test: &Test| {
                !test.is_flag && test.item.expr.vars().all(|var| live.contains(self.dense[&Var(var.0)]))
            };
            let limit = clause.0.first().and_then(|literal| self.test(code, literal)).filter(is_live);
            self.blocks[block.index()].up_to.extend(limit.map(|test| test.item));
        }
    }

    fn tests(&self) -> impl Iterator<Item = &Test> {
        let ops = self.blocks.iter().flat_map(|block| &block.ops);
        ops.filter_map(|(_, op)| if let Op::Cases(cases) = op { Some(cases) } else { None })
            .flatten()
            .flatten()
    }

    /// Whether some fact is beyond octagons.
    pub fn is_wide(&self) -> bool {
        self.tests().any(Test::is_wide)
    }

    pub fn dimensions(&self) -> usize {
        self.dense.len() - self.aliases.len()
    }

    fn find_thresholds(&mut self) {
        let mut found = vec![-1, 0, 1];
        for Sorted { item, .. } in self.tests().filter(|test| !test.is_flag) {
            if let ([(_, factor)], Some(constant)) =
                (item.expr.terms(), item.expr.constant().to_i128().filter(|constant| constant.abs() < WIDE))
            {
                let edge = -constant * i128::from(factor.signum());
                for stop in [edge, edge - i128::from(factor.signum())] {
                    if found.len() < MAX_THRESHOLDS && !found.contains(&stop) {
                        found.push(stop);
                    }
                }
            }
        }
        found.sort_unstable();
        self.thresholds = found.into_iter().map(Int::new).collect();
    }
}
