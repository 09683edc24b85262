//! Finds the predicates that open checks may depend on, and the methods that must establish them.

use bytecert_constraints::{Aspect, Formal, MethodId, Predicate, Subject};
use bytecert_logic::{Clause, Linear, Step, Var};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::templates::null_flag;
use crate::analysis::Analysis;
use crate::claims::Relations;
use crate::local::{Slice, guard_variables};
use crate::unit::{Answer, Goal, Owner, Unit, UnitId};

/// How many predicates may lie between a check and a method that is analysed for its sake.
const MAX_DISTANCE: usize = 5;
/// A predicate with more obligors costs more than it is likely to prove.
const MAX_OBLIGORS: usize = 400;
const MAX_HELPER_BYTES: usize = 160;

/// The variables that the unproved ones among the goals of checks speak of, in order.
pub fn goal_variables<'g>(unit: &Unit, goals: impl Iterator<Item = &'g Goal>) -> Vec<Var> {
    let mut vars = Vec::new();
    for goal in
        goals.filter(|goal| goal.owner == Owner::Check && !matches!(goal.answer, Answer::Proved { .. }))
    {
        vars.extend(goal.clause.0.iter().flat_map(Linear::vars));
        // A goal that is plainly false holds only if it is never reached.
        if is_false(unit, &goal.clause) {
            vars.extend(guard_variables(unit.code(), goal.at));
        }
    }
    vars.sort_unstable();
    vars.dedup();
    vars
}

/// The variables that the unit's open checks and its obligations speak of.
fn seeds(unit: &Unit, shared: &Relations) -> Vec<Var> {
    let code = unit.code();
    let mut seeds = goal_variables(unit, unit.goals.iter());
    for (_, application) in code.requirements() {
        if let Some(relation) = code
            .procedure
            .predicates
            .get(application.predicate as usize)
            .and_then(|&predicate| shared.find(predicate))
        {
            let wanted = application.args.iter().enumerate().filter(|(at, _)| shared[relation].demands(*at));
            seeds.extend(wanted.flat_map(|(_, arg)| arg.vars()));
        }
    }
    seeds.sort_unstable();
    seeds.dedup();
    seeds
}

fn is_false(unit: &Unit, clause: &Clause) -> bool {
    clause.0.iter().all(|literal| unit.code().system().bounds(literal).is_some_and(|range| range.high < 0))
}

/// The formals of each predicate that the unit would like to know about.
fn demands(unit: &Unit, slice: &Slice) -> Vec<(Predicate, u64)> {
    let code = unit.code();
    let mut masks: Vec<Option<u64>> = vec![None; code.procedure.predicates.len()];
    for (at, step) in code.steps() {
        let Step::Assume(application) = step else { continue };
        let touched = slice.touched(application);
        // A call just before a join may be one that only throws, like a failed check's helper.
        let may_cut = at.block.0 != 0 && code.is_summary(application) && {
            let guard = code.steps_of(at.block).next();
            let tests_slice = |fact: &bytecert_logic::Fact| {
                fact.cases.iter().flatten().any(|atom| slice.covers(atom.expression()))
            };
            matches!(guard, Some((_, Step::Fact(fact))) if fact.defines.is_none() && tests_slice(fact))
                && (code.system().is_jump_target(at.block)
                    || matches!(
                        code.system().blocks[at.block.index()].exit,
                        bytecert_logic::Exit::Jump { .. }
                    ))
        };
        // A call that is handed the outcome of a test, like `checkArgument(i < n)`.
        let is_condition =
            |arg: &Linear| arg.as_var().is_some_and(|var| code.is_condition(var) && slice.contains(var));
        let conditions = application
            .args
            .iter()
            .take(64)
            .enumerate()
            .fold(0, |bits, (at, arg)| bits | u64::from(is_condition(arg)) << at);
        if touched | conditions != 0 || may_cut {
            *masks[application.predicate as usize].get_or_insert(0) |= touched | conditions;
        }
    }
    code.procedure
        .predicates
        .iter()
        .zip(masks)
        .filter_map(|(&predicate, mask)| Some((predicate, mask?)))
        .collect()
}

/// A length needs its null flag, and a summary's outputs are told in terms of its inputs.
fn completed(predicate: Predicate, formals: &[Formal], mask: u64) -> u64 {
    let bits = |test: &dyn Fn(&Formal) -> bool| {
        (0..64).zip(formals).fold(0, |bits, (at, formal)| bits | u64::from(test(formal)) << at)
    };
    let flags = bits(&|formal| formal.aspect == Aspect::NonNull);
    let outputs = bits(&|formal| matches!(formal.subject, Subject::Result | Subject::FieldAfter(_)));
    let mask = match predicate {
        Predicate::Post(_) if mask & outputs & !flags != 0 => mask | (bits(&|_| true) & !flags & !outputs),
        Predicate::Elements(_) if mask & outputs == 0 => 0,
        _ => mask,
    };
    (0..formals.len().min(64))
        .filter(|at| mask >> at & 1 == 1)
        .filter_map(|at| null_flag(formals, at))
        .fold(mask, |mask, flag| mask | 1 << flag)
}

impl Analysis<'_, '_> {
    /// Gives each unit that matters its slice. `extra` demands whole predicates, for `explain`.
    pub fn find_cone(&mut self, extra: &[Predicate]) -> Vec<Option<Slice>> {
        let mut slices: Vec<Option<Slice>> = Vec::new();
        let mut wave: Vec<UnitId> = self.unit_ids().filter(|&id| self.unit(id).code.is_some()).collect();
        let mut wanted: Vec<(Predicate, u64)> =
            extra.iter().map(|&predicate| (predicate, u64::MAX)).collect();
        for distance in 0..=MAX_DISTANCE {
            let slice = |&id: &UnitId| {
                let unit = self.unit(id);
                let slice = Slice::new(unit.code(), seeds(unit, &self.relations));
                (demands(unit, &slice), slice)
            };
            let sliced: Vec<_> = wave.par_iter().with_max_len(32).map(slice).collect();
            slices.resize(self.units.len(), None);
            for (id, (demands, slice)) in wave.iter().zip(sliced) {
                slices[id.index()] = Some(slice);
                wanted.extend(demands);
            }
            if distance < MAX_DISTANCE {
                wave = self.demand(std::mem::take(&mut wanted));
            }
        }
        self.link_relations();
        slices
    }

    /// What a long method's return says of its arguments alone is seldom worth analysing it for.
    fn is_pointless(&self, predicate: Predicate, mask: u64) -> bool {
        let Predicate::Post(method) = predicate else { return false };
        let is_long = self
            .world
            .method(method)
            .code()
            .ok()
            .flatten()
            .is_some_and(|code| code.bytes.len() > MAX_HELPER_BYTES);
        let is_output = |(at, formal): (u32, &Formal)| {
            mask >> at & 1 == 1 && matches!(formal.subject, Subject::Result | Subject::FieldAfter(_))
        };
        is_long && !(0..64).zip(&self.world.formals(predicate)).any(is_output)
    }

    /// Returns the units that now have more to establish.
    fn demand(&mut self, mut wanted: Vec<(Predicate, u64)>) -> Vec<UnitId> {
        wanted =
            wanted.into_par_iter().filter(|&(predicate, mask)| !self.is_pointless(predicate, mask)).collect();
        let mut seen = FxHashSet::default();
        let is_new =
            |predicate: &Predicate| self.relations.find(*predicate).is_none() && seen.insert(*predicate);
        let fresh: Vec<Predicate> = wanted.iter().map(|wish| wish.0).filter(is_new).collect();
        let describe = |predicate: Predicate| {
            let obligors = self.world.obligors(predicate).filter(|methods| methods.len() <= MAX_OBLIGORS);
            (predicate, self.world.formals(predicate), obligors.unwrap_or_default())
        };
        let fresh: Vec<(_, _, Vec<MethodId>)> =
            fresh.into_par_iter().with_max_len(32).map(describe).collect();
        self.load(fresh.iter().flat_map(|(_, _, methods)| methods).copied());
        let mut grown = Vec::new();
        for (predicate, formals, methods) in fresh {
            let obligors: Option<Vec<UnitId>> =
                methods.iter().map(|&method| self.usable_unit(method)).collect();
            grown.extend(self.relations.add(predicate, formals, obligors.unwrap_or_default()));
        }
        for (predicate, mask) in wanted {
            let Some(id) = self.relations.find(predicate) else { continue };
            let relation = &mut self.relations[id];
            if mask & !relation.demanded != 0 {
                let mask = completed(predicate, &relation.formals, mask | relation.demanded);
                grown.extend((std::mem::replace(&mut relation.demanded, mask) != mask).then_some(id));
            }
        }
        grown.sort_unstable();
        grown.dedup();
        let mut wave: Vec<UnitId> =
            grown.into_iter().flat_map(|id| &self.relations[id].obligors).copied().collect();
        wave.sort_unstable();
        wave.dedup();
        wave
    }

    fn link_relations(&mut self) {
        self.for_each_unit(|analysis, unit| {
            let (code, shared) = (unit.code(), &analysis.relations);
            let usable =
                |&predicate: &Predicate| shared.find(predicate).filter(|&id| !shared[id].obligors.is_empty());
            let relations: Vec<_> = code.procedure.predicates.iter().map(usable).collect();
            let mut assumptions: Vec<u32> = (code.steps())
                .filter_map(
                    |(_, step)| if let Step::Assume(call) = step { Some(call.predicate) } else { None },
                )
                .filter(|&number| relations[number as usize].is_some())
                .collect();
            assumptions.sort_unstable();
            assumptions.dedup();
            (unit.relations, unit.assumptions) = (relations, assumptions);
        });
        for (id, unit) in self.unit_ids().zip(&self.units) {
            unit.assumed().for_each(|relation| self.relations[relation].readers.push(id));
        }
    }
}
