//! What else is asked of a check that is not proved: whether it always fails, and what would make it safe.

use std::cell::LazyCell;

use bytecert_certify::{Budget, Failure};
use bytecert_classfile::Instruction;
use bytecert_constraints::{MethodId, Source, World};
use bytecert_ir::CheckKind;
use bytecert_logic::{Atom, BlockId, Clause, Exit, Linear, Position, Step, Var};

use crate::analysis::Analysis;
use crate::claims::{Relations, Status};
use crate::code::Code;
use crate::local::{Abducer, as_precondition};
use crate::unit::{Answer, Owner, Question, Unit, View};

/// How many combinations of conditions are tried for one check.
const MAX_ATTEMPTS: usize = 4;
/// How many dropped invariants are offered again under a condition.
const MAX_REVIVED: usize = 12;

#[derive(Clone, Debug, Default)]
pub struct Inquiry {
    pub site: usize,
    /// Holds if the check fails whenever it is reached.
    pub fails: Option<Question>,
    /// Expressions over the inputs, and the question whether the check is safe if they are all non-negative.
    pub requires: Option<(Vec<Linear>, Question)>,
}

pub fn goal_of(code: &Code, site: usize) -> (Position, &[Clause]) {
    let at = code.procedure.sites[site].position;
    (at, if let Step::Check { goal, .. } = code.step(at) { goal } else { &[] })
}

/// The clauses that say that some clause of the goal is false.
fn negation(goal: &[Clause]) -> Option<Vec<Clause>> {
    goal.iter().try_fold(vec![Clause::default()], |partial, clause| {
        let extend = |(start, literal): (&Clause, &Linear)| {
            Some(Clause(start.0.iter().cloned().chain([literal.complement()?]).collect()))
        };
        partial
            .iter()
            .flat_map(|start| clause.0.iter().map(move |literal| (start, literal)))
            .map(extend)
            .collect()
    })
}

/// Where control goes on when the condition of the `assert` statement around the position is true.
/// `None` for a bare `throw new AssertionError()`.
fn ways_past_assertion(world: &World<'_>, code: &Code, at: Position) -> Option<Vec<Position>> {
    let tests_switch = |&block: &BlockId| {
        let Some((_, Step::Fact(fact))) = code.steps_of(block).next() else { return false };
        // The other side of the test is where the code goes on after `assert false`.
        let equations = fact.cases.iter().flatten().filter(|atom| matches!(atom, Atom::Zero(_)));
        let mut vars = equations.flat_map(|atom| atom.expression().vars());
        let is_switch = |var| matches!(code.procedure.origin(var).0, Source::Field { field, .. } if world.field(field).name == b"$assertionsDisabled");
        vars.any(is_switch)
    };
    let enabled = code.dominators(at.block).find(tests_switch)?;
    let leaves = |&block: &BlockId| {
        let goes_out = match code.system().blocks[block.index()].exit {
            Exit::Jump { target, .. } => !code.dominates(enabled, target),
            // An optimiser may have copied the code that follows the statement.
            Exit::Stop => true,
            Exit::Branch(_) => false,
        };
        goes_out && code.dominates(enabled, block) && !code.dominates(at.block, block)
    };
    Some(code.blocks().filter(leaves).map(|block| code.system().exit_of(block)).collect())
}

/// Groovy calls a constructor by a switch over all that the class has, whatever their number of arguments.
/// The arms that cannot be meant would fail, which is no news to anyone.
fn selects_constructor(world: &World<'_>, method: MethodId) -> bool {
    let pool = &world.class(method.class).file.pool;
    let is_selection = |instruction| {
        matches!(instruction, Instruction::Invoke(_, index)
            if pool.member_ref(index).is_ok_and(|callee| callee.name == b"selectConstructorAndTransformArguments"))
    };
    let code = world.method(method).code().ok().flatten().filter(|_| world.method(method).name == b"<init>");
    code.is_some_and(|code| {
        code.instructions().map_while(Result::ok).any(|(_, instruction)| is_selection(instruction))
    })
}

/// The goal, unless one of the conditions is false.
fn under(conditions: &[Linear], goal: &Clause) -> Option<Clause> {
    let escapes = conditions.iter().map(Linear::complement);
    goal.0.iter().cloned().map(Some).chain(escapes).collect::<Option<_>>().map(Clause)
}

fn failed_goals(unit: &Unit, site: usize) -> impl Iterator<Item = &Clause> {
    unit.goals[unit.checks[site].clone()]
        .iter()
        .filter(|goal| matches!(goal.answer, Answer::Failed(_)))
        .map(|goal| &goal.clause)
}

/// Each open site, with sets of conditions under which it may be safe, likeliest first.
fn candidates(unit: &Unit, shared: &Relations) -> Vec<(usize, Vec<Vec<Linear>>)> {
    let view = View { unit, shared };
    let mut abducer = Abducer::new(unit.code(), &view);
    unit.open_sites().map(|site| (site, candidate_conditions(unit, &mut abducer, site))).collect()
}

fn candidate_conditions(unit: &Unit, abducer: &mut Abducer<'_, View<'_>>, site: usize) -> Vec<Vec<Linear>> {
    let code = unit.code();
    let at = code.procedure.sites[site].position;
    let mut combinations = vec![Vec::new()];
    for goal in failed_goals(unit, site) {
        let Some(literal) = goal.0.first() else { return Vec::new() };
        let choices = abducer.sufficient_conditions(at, literal);
        let is_needed = |choice: &&Linear| code.system().bounds(choice).is_none_or(|range| range.low < 0);
        let extend = |start: &Vec<Linear>, choice: &Linear| {
            start
                .iter()
                .chain(Some(choice).filter(|choice| is_needed(choice) && !start.contains(choice)))
                .cloned()
                .collect()
        };
        combinations = combinations
            .iter()
            .flat_map(|start| choices.iter().map(|choice| extend(start, choice)))
            .take(MAX_ATTEMPTS)
            .collect();
    }
    combinations.retain(|conditions| !conditions.is_empty());
    // `off + len - 4` may also wrap downwards, unless the counts are what callers would call counts.
    let with_signs = |conditions: &Vec<Linear>| {
        let is_signed = |var: &Var| code.system().variables[var.index()].range.low < 0;
        let mut all: Vec<Linear> =
            conditions.iter().flat_map(Linear::vars).filter(is_signed).map(Linear::from).collect();
        all.sort();
        all.dedup();
        let is_implied = |condition: &&Linear| {
            condition.constant() >= 0 && condition.terms().iter().all(|term| term.1 > 0)
        };
        all.extend(conditions.iter().filter(|condition| !is_implied(condition)).cloned());
        all
    };
    let signed =
        combinations.first().map(with_signs).filter(|conditions| conditions.len() > combinations[0].len());
    combinations.splice(combinations.len().min(1)..combinations.len().min(1), signed);
    combinations
}

/// Conditions that some run to the check can meet, and under which it looks provable.
fn find_conditions(
    unit: &mut Unit,
    shared: &Relations,
    site: usize,
    candidates: &[Vec<Linear>],
) -> Option<(Vec<Linear>, Vec<Clause>)> {
    let at = unit.code().procedure.sites[site].position;

    let ask = |unit: &Unit, goal: &Clause| {
        unit.code().search.prove(at, goal, &View { unit, shared }, Budget::NORMAL).err()
    };
    let attempt = |unit: &Unit, conditions: &Vec<Linear>| {
        let goals: Vec<Clause> =
            failed_goals(unit, site).map(|goal| under(conditions, goal)).collect::<Option<_>>()?;
        let is_possible = || {
            under(conditions, &Clause::default())
                .is_some_and(|denial| ask(unit, &denial) == Some(Failure::Counterexample))
        };
        (goals.iter().all(|goal| ask(unit, goal).is_none()) && is_possible())
            .then(|| (conditions.clone(), goals))
    };
    candidates.iter().find_map(|conditions| attempt(unit, conditions)).or_else(|| {
        // A loop's invariant may itself hold only under the conditions.
        let dropped = unit
            .invariants
            .iter()
            .filter(|known| known.status == Status::Dropped && known.clause.0.len() == 1);
        let mut around: Vec<_> = dropped
            .filter(|known| unit.code().dominates(known.block, at.block))
            .map(|known| (known.block, known.clause.clone()))
            .collect();
        around.sort();
        around.dedup();
        around.truncate(MAX_REVIVED);
        let conditions = candidates
            .iter()
            .take(2)
            .max_by_key(|conditions| conditions.len())
            .filter(|_| !around.is_empty())?;
        unit.offer(
            around.into_iter().filter_map(|(block, clause)| Some((block, under(conditions, &clause)?))),
        );
        attempt(unit, conditions)
    })
}

impl Analysis<'_, '_> {
    /// Tries what each open check needs as a precondition, where all callers of its method are known.
    pub fn guess_preconditions(&mut self) {
        self.for_each_unit(|analysis, unit| {
            if analysis.world.callers(unit.method).is_some() {
                for (_, candidates) in candidates(unit, &analysis.relations) {
                    let conditions = candidates.into_iter().next().unwrap_or_default();
                    let claims: Vec<_> = conditions
                        .iter()
                        .filter_map(|condition| as_precondition(unit.code(), condition))
                        .collect();
                    unit.wishes.extend(claims);
                }
            }
        });
        for unit in &mut self.units {
            let mut is_richer = false;
            for (number, clause) in std::mem::take(&mut unit.wishes) {
                is_richer |=
                    unit.relation(number).is_some_and(|relation| self.relations[relation].offer(clause, 1));
            }
            if is_richer {
                unit.revive_invariants();
                unit.retry_checks();
            }
        }
        self.validate();
    }

    pub fn inquire(&mut self) {
        self.for_each_unit(|analysis, unit| {
            let method = unit.method;
            let has_dead_arms = LazyCell::new(|| selects_constructor(analysis.world, method));
            for (site, candidates) in candidates(unit, &analysis.relations) {
                let (at, goal) = goal_of(unit.code(), site);
                let failing = match unit.code().procedure.sites[site].kind {
                    CheckKind::Assert => ways_past_assertion(analysis.world, unit.code(), at)
                        .map(|ways| ways.into_iter().map(|way| (way, Clause::default())).collect()),
                    _ => negation(goal)
                        .map(|clauses| clauses.into_iter().map(|clause| (at, clause)).collect::<Vec<_>>()),
                };
                let fails = failing.filter(|_| !*has_dead_arms).map(|goals| unit.ask(Owner::Check, goals));
                let found = find_conditions(unit, &analysis.relations, site, &candidates);
                let requires = found.map(|(conditions, goals)| {
                    (conditions, unit.ask(Owner::Check, goals.into_iter().map(|goal| (at, goal))))
                });
                unit.inquiries.push(Inquiry { site, fails, requires });
            }
        });
        self.validate();
    }
}
