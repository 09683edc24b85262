//! One method's constraint system, with the indexes that the prover keeps on it.

use std::borrow::Borrow;
use std::sync::Arc;

use bytecert_certify::Search;
use bytecert_constraints::ranges::FLAG;
use bytecert_constraints::{Aspect, Predicate, Procedure, Source, SourceId};
use bytecert_logic::{Application, Atom, BlockId, Exit, Fact, Linear, Position, Step, System, Var};
use rustc_hash::FxHashMap;

/// How many definitions deep a value is unfolded.
const MAX_UNFOLDING: usize = 24;

pub struct Shared(Arc<Procedure>);

impl Borrow<System> for Shared {
    fn borrow(&self) -> &System {
        &self.0.system
    }
}

pub struct Code {
    pub procedure: Arc<Procedure>,
    pub search: Search<Shared>,
    /// What a variable equals if nothing wraps. Guesses rest on it; proofs do not.
    usual: FxHashMap<Var, Linear>,
    /// The block and the position of each block parameter.
    parameters: FxHashMap<Var, (BlockId, usize)>,
    null_flags: FxHashMap<SourceId, Var>,
}

pub fn is_length(aspect: Aspect) -> bool {
    matches!(aspect, Aspect::Length | Aspect::Rows)
}

/// The atom as one or two expressions that are non-negative.
pub fn inequalities(atom: &Atom) -> impl Iterator<Item = Linear> {
    let other_side = if let Atom::Zero(value) = atom { value.scaled(-1) } else { None };
    [atom.expression().clone()].into_iter().chain(other_side)
}

/// The `Require` steps, in order.
pub fn requirements(system: &System) -> impl Iterator<Item = (Position, &Application)> {
    (0..).map(BlockId).zip(&system.blocks).flat_map(|(block, found)| {
        (0..).zip(&found.steps).filter_map(move |(step, found)| match found {
            Step::Require(application) => Some((Position { block, step }, application)),
            _ => None,
        })
    })
}

impl Code {
    pub fn new(mut procedure: Procedure) -> Self {
        // Thousands of systems are held at once.
        procedure.system.blocks.iter_mut().for_each(|block| block.steps.shrink_to_fit());
        procedure.system.blocks.shrink_to_fit();
        procedure.system.variables.shrink_to_fit();
        procedure.origins.shrink_to_fit();
        procedure.sources.shrink_to_fit();
        debug_assert_eq!(procedure.system.validate(), Ok(()));
        let procedure = Arc::new(procedure);
        let mut code = Self {
            search: Search::new(Shared(procedure.clone())),
            procedure,
            usual: FxHashMap::default(),
            parameters: FxHashMap::default(),
            null_flags: FxHashMap::default(),
        };
        let system = &code.procedure.system;
        for (id, block) in (0..).map(BlockId).zip(&system.blocks) {
            code.parameters.extend(block.params.iter().enumerate().map(|(at, &var)| (var, (id, at))));
            let facts = block
                .steps
                .iter()
                .filter_map(|step| if let Step::Fact(fact) = step { Some(fact) } else { None });
            code.usual.extend(facts.filter_map(|fact| usual_value(&code.procedure, fact)));
        }
        let flags =
            (0..).map(Var).zip(&code.procedure.origins).filter(|(_, origin)| origin.1 == Aspect::NonNull);
        code.null_flags = flags.map(|(var, origin)| (origin.0, var)).collect();
        code
    }

    pub fn system(&self) -> &System {
        &self.procedure.system
    }

    pub fn blocks(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.system().blocks.len() as u32).map(BlockId)
    }

    pub fn steps_of(&self, block: BlockId) -> impl DoubleEndedIterator<Item = (Position, &Step)> {
        self.system().blocks[block.index()]
            .steps
            .iter()
            .enumerate()
            .map(move |(step, found)| (Position { block, step: step as u32 }, found))
    }

    pub fn steps(&self) -> impl Iterator<Item = (Position, &Step)> {
        self.blocks().flat_map(|block| self.steps_of(block))
    }

    pub fn step(&self, at: Position) -> &Step {
        &self.system().blocks[at.block.index()].steps[at.step as usize]
    }

    pub fn requirements(&self) -> impl Iterator<Item = (Position, &Application)> {
        requirements(self.system())
    }

    /// Whether the predicate is some method's postcondition.
    pub fn is_summary(&self, application: &Application) -> bool {
        matches!(self.procedure.predicates[application.predicate as usize], Predicate::Post(_))
    }

    /// The block and its dominators, nearest first.
    pub fn dominators(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        std::iter::successors(Some(block), |block| {
            (block.0 != 0).then(|| self.system().blocks[block.index()].dominator)
        })
    }

    /// The steps that every run to the position has passed, nearest first.
    pub fn steps_before(&self, at: Position) -> impl Iterator<Item = (Position, &Step)> {
        self.dominators(at.block).flat_map(move |block| {
            let steps = &self.system().blocks[block.index()].steps;
            let passed = if block == at.block { &steps[..at.step as usize] } else { steps };
            passed
                .iter()
                .enumerate()
                .rev()
                .map(move |(step, found)| (Position { block, step: step as u32 }, found))
        })
    }

    pub fn dominates(&self, above: BlockId, below: BlockId) -> bool {
        self.search.dominance().dominates(above, below)
    }

    pub fn home(&self, var: Var) -> BlockId {
        self.system().variables[var.index()].home
    }

    pub fn loop_heads(&self) -> impl Iterator<Item = BlockId> {
        self.blocks().filter(|&block| self.system().is_loop_head(block))
    }

    pub fn parameter(&self, var: Var) -> Option<(BlockId, usize)> {
        self.parameters.get(&var).copied()
    }

    /// Each jump to the block, with its argument for the parameter at this position.
    pub fn arguments(
        &self,
        block: BlockId,
        position: usize,
    ) -> impl Iterator<Item = (BlockId, &Linear)> + Clone {
        self.system().blocks[block.index()].predecessors.iter().filter_map(move |&from| {
            match &self.system().blocks[from.index()].exit {
                Exit::Jump { args, .. } => Some((from, args.get(position)?)),
                _ => None,
            }
        })
    }

    /// Whether a claim about the block may mention the variable.
    pub fn is_visible(&self, var: Var, block: BlockId) -> bool {
        let home = self.home(var);
        if home == block { self.parameters.contains_key(&var) } else { self.dominates(home, block) }
    }

    /// Whether the variable says something of a reference other than its length.
    pub fn is_flag(&self, var: Var) -> bool {
        matches!(self.procedure.origins[var.index()].1, Aspect::NonNull | Aspect::Castable(_))
    }

    /// Whether the variable is the outcome of a test, as a compiler makes it: 0 or 1 by the way into a join.
    pub fn is_condition(&self, var: Var) -> bool {
        self.system().variables[var.index()].range == FLAG
            && !self.is_flag(var)
            && self.parameters.contains_key(&var)
    }

    /// For a length, the variable that is 1 unless its array is null.
    pub fn null_flag(&self, var: Var) -> Option<Var> {
        let (source, aspect) = self.procedure.origins[var.index()];
        self.null_flags.get(&source).copied().filter(|_| is_length(aspect))
    }

    /// The first fact that defines the variable.
    pub fn definition(&self, var: Var) -> Option<&Fact> {
        match self.step(self.search.definition(var)?) {
            Step::Fact(fact) => Some(fact),
            _ => None,
        }
    }

    pub fn usual(&self, var: Var) -> Option<&Linear> {
        self.usual.get(&var)
    }

    /// The value if nothing wraps, with those variables left alone that `keep` accepts.
    pub fn unfold(&self, value: &Linear, keep: impl Fn(Var) -> bool) -> Linear {
        let mut value = value.clone();
        for _ in 0..MAX_UNFOLDING {
            let usual = |var| self.usual(var).filter(|_| !keep(var));
            if value.vars().all(|var| usual(var).is_none()) {
                break;
            }
            match value.replace(usual) {
                Some(next) => value = next,
                None => break,
            }
        }
        value
    }

    /// Whether the variable is a parameter, or a field that is reached from one or from a class, as it is on entry.
    pub fn is_input(&self, var: Var) -> bool {
        let (mut source, aspect) = self.procedure.origin(var);
        loop {
            match source {
                Source::Parameter(_) | Source::Field { base: None, since: None, .. } => {
                    return !matches!(aspect, Aspect::Castable(_) | Aspect::Rows);
                }
                Source::Field { base: Some(base), since: None, .. } => source = self.procedure.source(base),
                _ => return false,
            }
        }
    }
}

fn usual_value(procedure: &Procedure, fact: &Fact) -> Option<(Var, Linear)> {
    let var = fact.defines?;
    let [Atom::Zero(equation)] = &fact.cases.first()?[..] else { return None };
    let range = procedure.system.variables[var.index()].range;
    // A narrowing cast or a mask is meant to wrap.
    let is_full_width =
        matches!(procedure.origin(var).0, Source::Term { .. }) && range.high - range.low >= u32::MAX.into();
    let is_copy = fact.cases.len() == 1 && !matches!(procedure.origin(var).0, Source::Term { .. });
    let sign = Some(equation.coefficient(var))
        .filter(|sign| sign.unsigned_abs() == 1 && (is_copy || (is_full_width && fact.cases.len() > 1)))?;
    Some((var, Linear::from(var).add_scaled(-sign, equation)?))
}
