//! The variables that some goals may depend on.

use std::collections::VecDeque;
use std::ops::Range;

use bytecert_constraints::Source;
use bytecert_logic::{Application, Linear, Position, Step, Var};
use fixedbitset::FixedBitSet;

use crate::code::Code;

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
    /// Indexes `Links::members`.
    members: Range<usize>,
    hops: u8,
}

/// For each variable, the links that it brings in.
#[derive(Default)]
struct Links {
    links: Vec<Link>,
    members: Vec<Var>,
    triggers: Vec<(Var, u32)>,
}

impl Links {
    fn add(&mut self, triggers: &[Var], members: &[Var], hops: u8) {
        self.triggers.extend(triggers.iter().map(|&var| (var, self.links.len() as u32)));
        self.links.push(Link { members: self.members.len()..self.members.len() + members.len(), hops });
        self.members.extend_from_slice(members);
    }

    /// What the triggers are sums of brings the link in too.
    fn add_with_parts(&mut self, code: &Code, triggers: &[Var], members: &[Var], hops: u8) {
        for usual in triggers.iter().filter_map(|&var| code.usual(var)) {
            self.triggers.extend(usual.vars().map(|part| (part, self.links.len() as u32)));
        }
        self.add(triggers, members, hops);
    }

    fn of(code: &Code) -> Self {
        let (mut all, mut vars) = (Self::default(), Vec::new());
        for block in &code.system().blocks {
            for step in &block.steps {
                vars.clear();
                match step {
                    Step::Fact(fact) => {
                        fact.cases.iter().flatten().for_each(|atom| vars.extend(atom.expression().vars()));
                        vars.sort_unstable();
                        vars.dedup();
                        match fact.defines {
                            Some(defined) => all.add(&[defined], &vars, 0),
                            None if vars.len() > 1 || vars.iter().any(|&var| code.usual(var).is_some()) => {
                                all.add_with_parts(code, &vars, &vars, 1)
                            }
                            None => {}
                        }
                    }
                    Step::Assume(call) if code.is_summary(call) => {
                        call.args.iter().for_each(|arg| vars.extend(arg.vars()));
                        vars.retain(|&var| !code.is_flag(var));
                        let is_result =
                            |&var: &Var| matches!(code.procedure.origin(var).0, Source::Result { .. });
                        all.add(vars.iter().copied().max().filter(is_result).as_slice(), &vars, 0);
                        all.add_with_parts(code, &vars, &vars, 1);
                    }
                    _ => {}
                }
            }
        }
        for block in code.blocks() {
            for (position, &param) in code.system().blocks[block.index()].params.iter().enumerate() {
                vars.clear();
                code.arguments(block, position).for_each(|(_, arg)| vars.extend(arg.vars()));
                all.add(&[param], &vars, 0);
                if code.is_condition(param) {
                    all.add_with_parts(
                        code,
                        &guard_variables(code, Position { block, step: 0 }),
                        &[param],
                        0,
                    );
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
        let Links { mut links, members, triggers } = Links::of(code);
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
                let link = &mut links[link as usize];
                if hops + link.hops <= MAX_HOPS {
                    for &next in &members[std::mem::take(&mut link.members)] {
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
        .flat_map(|atom| atom.expression().vars())
        .collect()
}
