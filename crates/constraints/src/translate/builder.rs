//! Builds a system block by block, and knows what is in scope.

use std::collections::hash_map::Entry;
use std::hash::Hash;

use bytecert_logic::{
    Application, Atom, Block, BlockId, Exit, Fact, Linear, Position, Range, Step, Var, Variable,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::arithmetic::Term;
use crate::flow::Graph;
use crate::ranges::range;
use crate::{Aspect, Predicate, Procedure, Source, SourceId};

// Every value has at most a dozen terms, with coefficients below 2^41 on variables below 2^65 (see
// `Builder::tame`), so the few sums and multiples that a fact takes of values are far from overflowing.
const SMALL: &str = "values have small coefficients";

pub fn add(a: &Linear, b: &Linear) -> Linear {
    a.plus(b).expect(SMALL)
}

pub fn sub(a: &Linear, b: &Linear) -> Linear {
    a.minus(b).expect(SMALL)
}

pub fn shift(a: &Linear, amount: i128) -> Linear {
    a.offset(amount).expect(SMALL)
}

pub fn scale(a: &Linear, factor: i64) -> Linear {
    a.scaled(factor).expect(SMALL)
}

pub fn negate(a: &Linear) -> Linear {
    scale(a, -1)
}

pub fn le(a: &Linear, b: &Linear) -> Atom {
    Atom::NonNegative(sub(b, a))
}

pub fn lt(a: &Linear, b: &Linear) -> Atom {
    Atom::NonNegative(shift(&sub(b, a), -1))
}

pub fn eq(a: &Linear, b: &Linear) -> Atom {
    Atom::Zero(sub(a, b))
}

pub fn at_least(a: &Linear, bound: i128) -> Atom {
    Atom::NonNegative(shift(a, -bound))
}

pub fn at_most(a: &Linear, bound: i128) -> Atom {
    Atom::NonNegative(shift(&negate(a), bound))
}

pub fn exactly(a: &Linear, value: i128) -> Atom {
    Atom::Zero(shift(a, -value))
}

/// What has been made before, and in which blocks. It may be reused wherever such a block dominates.
pub struct Scoped<K, V>(FxHashMap<K, SmallVec<[(BlockId, V); 1]>>);

impl<K, V> Default for Scoped<K, V> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<K: Hash + Eq, V> Scoped<K, V> {
    pub fn get(&self, key: &K, scopes: &Scopes<'_>) -> Option<&V> {
        // Blocks come in order, so what is in scope is nearly always among the latest.
        self.0
            .get(key)?
            .iter()
            .rev()
            .take(8)
            .find(|(block, _)| scopes.contains(*block))
            .map(|(_, value)| value)
    }

    pub fn insert(&mut self, key: K, value: V, scopes: &Scopes<'_>) {
        self.0.entry(key).or_default().push((scopes.current, value));
    }
}

impl<K: Hash + Eq> Scoped<K, ()> {
    /// Notes the key, and tells whether it is new in this scope.
    pub fn is_new(&mut self, key: K, scopes: &Scopes<'_>) -> bool {
        let is_new = self.get(&key, scopes).is_none();
        if is_new {
            self.insert(key, (), scopes);
        }
        is_new
    }
}

/// Dominance among the system's blocks, from that among the IR's.
pub struct Scopes<'t> {
    graph: &'t Graph,
    /// For each block, the IR block that it stands for or leaves from, and whether it only leaves.
    owners: Vec<(usize, bool)>,
    pub current: BlockId,
}

impl Scopes<'_> {
    /// Whether the block dominates the current one.
    pub fn contains(&self, block: BlockId) -> bool {
        let (owner, is_edge) = self.owners[block.index()];
        block == self.current
            || (!is_edge && self.graph.dominates(owner, self.owners[self.current.index()].0))
    }
}

pub struct Builder<'t> {
    pub procedure: Procedure,
    pub scopes: Scopes<'t>,
    /// The offset of the instruction being translated.
    pub pc: u32,
    pub terms: Scoped<Term, Linear>,
    /// Every product so far, with its factors.
    pub products: Vec<(Var, [Linear; 2])>,
    /// For each variable that stands for a wrapped form, that form.
    pub forms: FxHashMap<Var, Linear>,
    predicate_numbers: FxHashMap<Predicate, u32>,
    assumed: Scoped<(u32, Vec<Linear>), ()>,
}

impl<'t> Builder<'t> {
    pub fn new(graph: &'t Graph) -> Self {
        let mut builder = Self {
            procedure: Procedure::default(),
            scopes: Scopes { graph, owners: Vec::new(), current: BlockId(0) },
            pc: 0,
            terms: Scoped::default(),
            products: Vec::new(),
            forms: FxHashMap::default(),
            predicate_numbers: FxHashMap::default(),
            assumed: Scoped::default(),
        };
        builder.new_block(0, false, BlockId(0), 0);
        builder
    }

    pub fn new_block(&mut self, owner: usize, is_edge: bool, dominator: BlockId, pc: u32) -> BlockId {
        let block = Block {
            params: Vec::new(),
            steps: Vec::new(),
            exit: Exit::Stop,
            predecessors: Vec::new(),
            dominator,
        };
        self.procedure.system.blocks.push(block);
        self.procedure.block_pcs.push(pc);
        self.scopes.owners.push((owner, is_edge));
        BlockId(self.scopes.owners.len() as u32 - 1)
    }

    pub fn block(&mut self, id: BlockId) -> &mut Block {
        &mut self.procedure.system.blocks[id.index()]
    }

    pub fn position(&self) -> Position {
        let block = self.scopes.current;
        Position { block, step: self.procedure.system.blocks[block.index()].steps.len() as u32 }
    }

    pub fn push(&mut self, step: Step) {
        self.block(self.scopes.current).steps.push(step);
    }

    pub fn source(&mut self, source: Source) -> SourceId {
        self.procedure.sources.push(source);
        SourceId(self.procedure.sources.len() as u32 - 1)
    }

    pub fn variable(&mut self, range: Range, home: BlockId, source: SourceId, aspect: Aspect) -> Var {
        self.procedure.system.variables.push(Variable { range, home });
        self.procedure.origins.push((source, aspect));
        Var(self.procedure.origins.len() as u32 - 1)
    }

    /// Some integer in the range, made here.
    pub fn unknown(&mut self, range: Range, source: Source) -> Linear {
        if range.low == range.high {
            return Linear::number(range.low);
        }
        let source = self.source(source);
        self.variable(range, self.scopes.current, source, Aspect::Value).into()
    }

    /// The deepest block that a variable of the value is at home in.
    pub fn home_of(&self, value: &Linear) -> BlockId {
        value.vars().map(|var| self.procedure.system.variables[var.index()].home).max().unwrap_or(BlockId(0))
    }

    /// The bounds that follow from the ranges of the variables alone.
    pub fn bounds(&self, value: &Linear) -> Range {
        value.terms().iter().fold(range(value.constant(), value.constant()), |sum, &(var, factor)| {
            let own = self.procedure.system.variables[var.index()].range;
            let (a, b) = (own.low * i128::from(factor), own.high * i128::from(factor));
            range(sum.low + a.min(b), sum.high + a.max(b))
        })
    }

    /// Whether the ranges alone make the atom true or false.
    fn decide(&self, atom: &Atom) -> Option<bool> {
        let (value, is_equation) = match atom {
            Atom::NonNegative(value) => (value, false),
            Atom::Zero(value) => (value, true),
        };
        let Range { low, high } = self.bounds(value);
        if high < 0 || (is_equation && low > 0) {
            return Some(false);
        }
        (low >= 0 && (!is_equation || high == 0)).then_some(true)
    }

    /// From here on, all the atoms of one of the cases hold.
    pub fn fact(&mut self, mut cases: Vec<Vec<Atom>>, defines: Option<Var>) {
        cases.retain(|case| case.iter().all(|atom| self.decide(atom) != Some(false)));
        cases.iter_mut().for_each(|case| case.retain(|atom| self.decide(atom).is_none()));
        if cases.iter().all(|case| !case.is_empty()) {
            cases.iter_mut().for_each(Vec::shrink_to_fit);
            cases.shrink_to_fit();
            self.push(Step::Fact(Fact { cases, defines }));
        }
    }

    pub fn holds(&mut self, atoms: Vec<Atom>) {
        self.fact(vec![atoms], None);
    }

    fn number(&mut self, predicate: Predicate) -> u32 {
        match self.predicate_numbers.entry(predicate) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(slot) => {
                self.procedure.predicates.push(predicate);
                *slot.insert(self.procedure.predicates.len() as u32 - 1)
            }
        }
    }

    pub fn assume(&mut self, predicate: Predicate, args: Vec<Linear>) {
        let predicate = self.number(predicate);
        if self.assumed.is_new((predicate, args.clone()), &self.scopes) {
            self.push(Step::Assume(Application { predicate, args }));
        }
    }

    pub fn require(&mut self, predicate: Predicate, args: Vec<Linear>) {
        let predicate = self.number(predicate);
        self.push(Step::Require(Application { predicate, args }));
    }
}
