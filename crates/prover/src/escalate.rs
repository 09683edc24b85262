//! The last rung: polyhedra with congruences, for the checks that a better loop invariant could prove.

use std::collections::BTreeMap;

use bytecert_certify::{Budget, Failure};
use bytecert_logic::{ClaimId, Claims, Clause, Subject};

use crate::DomainChoice;
use crate::analysis::{Analysis, Richest};
use crate::infer::{goal_variables, has_relevant_loop, program};
use crate::interpret::{Interpreter, Premises};
use crate::local::{Slice, first_iteration, has_unsteady_loop};
use crate::unit::{Answer, Unit, View};

/// The work that polyhedra may spend on one method, by default and when they are asked for.
const WORK: u64 = 80_000;
const THOROUGH_WORK: u64 = 15 * WORK;
/// By default, polyhedra are not tried on larger slices.
const MAX_VARIABLES: usize = 40;

/// Today's claims, and the pretence that no loop has gone round yet.
struct Pretence<'p> {
    view: View<'p>,
    entries: BTreeMap<Subject, Vec<Clause>>,
}

impl Claims for Pretence<'_> {
    fn about(&self, subject: Subject) -> impl Iterator<Item = (ClaimId, &Clause)> {
        // No other claim about a block has so small a number.
        self.entries.about(subject).chain(self.view.about(subject))
    }
}

impl Analysis<'_, '_> {
    pub fn escalate(&self, unit: &mut Unit) {
        let is_thorough = self.options.domain == DomainChoice::Polyhedra;
        let Some(slice) = self.slice_to_escalate(unit, is_thorough) else { return };
        let (code, program) = (unit.code(), program(unit, &slice, false));
        let premises = Premises::new(code, &program, &View { unit, shared: &self.relations });
        let budget = if is_thorough { THOROUGH_WORK } else { WORK };
        let Some(trace) = Interpreter::<Richest>::new(code, &program, &premises, budget).trace() else {
            unit.is_over_budget |= is_thorough;
            return;
        };
        let invariants = trace.invariants(code);
        let is_new = |(block, clause): &(_, Clause)| {
            !unit.invariants.iter().any(|known| known.block == *block && known.clause == *clause)
        };
        if invariants.iter().any(is_new) {
            unit.offer(invariants);
            unit.revive_invariants();
            unit.retry_checks();
        }
    }

    fn slice_to_escalate(&self, unit: &Unit, is_thorough: bool) -> Option<Slice> {
        let code = unit.code();
        unit.open_sites().next().and(code.loop_heads().next())?;
        let slice_for = |sites: &[usize]| {
            let goals = sites.iter().flat_map(|&site| &unit.goals[unit.checks[site].clone()]);
            Slice::new(code, goal_variables(unit, goals))
        };
        let mut sites: Vec<usize> = unit.open_sites().collect();
        let slice = slice_for(&sites);
        if is_thorough {
            return has_relevant_loop(unit, &slice).then_some(slice);
        }
        if !has_unsteady_loop(code, &slice) {
            return None;
        }
        // No invariant helps a check that may fail in the first iteration.
        if let Some(entries) = first_iteration(code, &slice) {
            let claims = Pretence { view: View { unit, shared: &self.relations }, entries };
            sites.retain(|&site| {
                let failed = unit.goals[unit.checks[site].clone()].iter();
                failed.filter(|goal| matches!(goal.answer, Answer::Failed(_))).all(|goal| {
                    code.search.prove(goal.at, &goal.clause, &claims, Budget::NORMAL)
                        != Err(Failure::Counterexample)
                })
            });
        }
        Some(slice_for(&sites))
            .filter(|slice| slice.vars.count_ones(..) <= MAX_VARIABLES && has_unsteady_loop(code, slice))
    }
}
