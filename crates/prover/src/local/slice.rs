//! The variables that some goals may depend on.

use std::collections::VecDeque;

use bytecert_constraints::{Predicate, Source};
use bytecert_logic::{Application, Linear, Position, Step, Var};
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use crate::code::{Code, expression};

/// How many guards may lie between a goal and a variable of its slice.
const MAX_HOPS: u8 = 2;
const MAX_VARIABLES: usize = 160;
/// How many of the nearest guards decide whether a position is reached.
const NEAREST_GUARDS: usize = 4;

#[derive(Clone, Default)]
pub struct Slice {
    pub vars: FixedBitSet,
}

/// Variables that become relevant together.
struct Link {
    vars: SmallVec<[Var; 4]>,
    hops: u8,
}

#[derive(Default)]
struct Links {
    links: Vec<Link>,
    triggers: Vec<(Var, usize)>,
}

impl Links {
    fn add(
        &mut self,
        triggers: impl IntoIterator<Item = Var>,
        vars: impl IntoIterator<Item = Var>,
        hops: u8,
    ) {
        self.triggers.extend(triggers.into_iter().map(|var| (var, self.links.len())));
        self.links.push(Link { vars: vars.into_iter().collect(), hops });
    }

    fn of(code: &Code) -> Self {
        let mut all = Self::default();
        let with_parts = |vars: &[Var]| {
            let parts = vars.iter().filter_map(|&var| code.usual(var)).flat_map(Linear::vars);
            vars.iter().copied().chain(parts).collect::<SmallVec<[Var; 8]>>()
        };
        for (_, step) in code.steps() {
            match step {
                Step::Fact(fact) => {
                    let mut vars: SmallVec<[Var; 8]> =
                        fact.cases.iter().flatten().flat_map(|atom| expression(atom).vars()).collect();
                    vars.sort_unstable();
                    vars.dedup();
                    match fact.defines {
                        Some(defined) => all.add([defined], vars, 0),
                        None if vars.len() > 1 || vars.iter().any(|&var| code.usual(var).is_some()) => {
                            all.add(with_parts(&vars), vars, 1)
                        }
                        None => {}
                    }
                }
                Step::Assume(application)
                    if matches!(
                        code.procedure.predicates[application.predicate as usize],
                        Predicate::Post(_)
                    ) =>
                {
                    let vars: SmallVec<[Var; 8]> = application
                        .args
                        .iter()
                        .flat_map(Linear::vars)
                        .filter(|&var| !code.is_flag(var))
                        .collect();
                    let is_result = |&var: &Var| {
                        matches!(code.procedure.origin(var).0, Source::Result { .. })
                            && Some(var) == vars.iter().copied().max()
                    };
                    all.add(vars.iter().copied().filter(is_result), vars.clone(), 0);
                    all.add(with_parts(&vars), vars, 1);
                }
                _ => {}
            }
        }
        for block in code.blocks() {
            for (position, &param) in code.system().blocks[block.index()].params.iter().enumerate() {
                all.add([param], code.arguments(block, position).flat_map(|(_, arg)| arg.vars()), 0);
                if code.is_condition(param) {
                    let tested = guard_variables(code, Position { block, step: 0 });
                    all.add(with_parts(&tested), [param], 0);
                }
            }
        }
        all.triggers.sort_unstable();
        all
    }
}

impl Slice {
    pub fn new(code: &Code, seeds: impl IntoIterator<Item = Var>) -> Self {
        let mut vars = FixedBitSet::with_capacity(code.system().variables.len());
        let mut queue: VecDeque<(Var, u8)> = seeds.into_iter().map(|var| (var, 0)).collect();
        if queue.is_empty() {
            return Self { vars };
        }
        let Links { mut links, triggers } = Links::of(code);
        let mut room = MAX_VARIABLES + queue.len();
        while let Some((var, hops)) = queue.pop_front() {
            if room == 0 || vars.put(var.index()) {
                continue;
            }
            room -= 1;
            // Claims about a length hold only of an array that is there.
            code.null_flag(var).into_iter().for_each(|flag| queue.push_front((flag, hops)));
            let triggered = triggers[triggers.partition_point(|trigger| trigger.0 < var)..]
                .iter()
                .take_while(|trigger| trigger.0 == var);
            for &(_, link) in triggered {
                let link = &mut links[link];
                if hops + link.hops <= MAX_HOPS {
                    for next in std::mem::take(&mut link.vars) {
                        if link.hops == 0 {
                            queue.push_front((next, hops))
                        } else {
                            queue.push_back((next, hops + 1))
                        }
                    }
                }
            }
        }
        Self { vars }
    }

    pub fn everything(code: &Code) -> Self {
        let mut vars = FixedBitSet::with_capacity(code.system().variables.len());
        vars.insert_range(..);
        Self { vars }
    }

    pub fn contains(&self, var: Var) -> bool {
        self.vars.contains(var.index())
    }

    pub fn covers(&self, value: &Linear) -> bool {
        value.vars().all(|var| self.contains(var))
    }

    /// A bit for each argument that says something of a variable in the slice.
    pub fn touched(&self, application: &Application) -> u64 {
        let is_touched = |arg: &Linear| arg.as_number().is_none() && self.covers(arg);
        application
            .args
            .iter()
            .take(64)
            .enumerate()
            .fold(0, |bits, (at, arg)| bits | u64::from(is_touched(arg)) << at)
    }
}

/// The variables of the nearest guards on the way to a position, through the joins that it lies after.
pub fn guard_variables(code: &Code, at: Position) -> Vec<Var> {
    let blocks = &code.system().blocks;
    let guard = |block: bytecert_logic::BlockId| match blocks[block.index()].steps.first() {
        Some(Step::Fact(fact)) if fact.defines.is_none() && !code.system().is_jump_target(block) => {
            Some(fact)
        }
        _ => None,
    };
    let guards = match &blocks[at.block.index()] {
        join if code.system().is_jump_target(at.block) => {
            let way = |&from| {
                code.dominators(from).take_while(|&block| block != join.dominator).take(2 * NEAREST_GUARDS)
            };
            join.predecessors
                .iter()
                .take(2 * NEAREST_GUARDS)
                .flat_map(way)
                .filter_map(guard)
                .collect::<Vec<_>>()
        }
        _ => code.dominators(at.block).filter_map(guard).take(NEAREST_GUARDS).collect(),
    };
    guards
        .into_iter()
        .flat_map(|fact| fact.cases.iter().flatten())
        .flat_map(|atom| expression(atom).vars())
        .collect()
}
