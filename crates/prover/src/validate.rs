//! Settles all units together, until every claim that a proof uses is proved in its turn.

use bytecert_logic::{ClaimId, Clause};
use rayon::prelude::*;

use crate::analysis::{Analysis, guarded};
use crate::claims::{Named, RelationId, Relations, Status};
use crate::local::{as_precondition, sufficient_conditions};
use crate::unit::{News, Unit, UnitId, View};

/// How many calls up a guessed precondition may be passed.
const MAX_DISTANCE: u8 = 3;

/// A precondition of the unit's own that may let it meet a callee's guessed one.
fn passed_up(unit: &Unit, shared: &Relations, goal: usize) -> Option<(RelationId, Clause)> {
    let (code, goal) = (unit.code(), &unit.goals[goal]);
    let conditions = sufficient_conditions(code, &View { unit, shared }, goal.at, goal.clause.0.first()?);
    let (number, clause) = conditions
        .iter()
        .filter(|condition| condition.as_number().is_none())
        .find_map(|condition| as_precondition(code, condition))?;
    Some((unit.relation(number)?, clause))
}

impl Analysis<'_, '_> {
    pub fn validate(&mut self) {
        loop {
            let (shared, keep_proofs) = (&self.relations, self.options.certify);
            let settle = |(index, unit): (usize, &mut Unit)| {
                let settled =
                    unit.fault.clone().map_or_else(|| guarded(|| unit.settle(shared, keep_proofs)), Err);
                (UnitId(index as u32), settled.unwrap_or_else(|fault| unit.give_up(fault)))
            };
            let busy: Vec<(usize, &mut Unit)> =
                self.units.iter_mut().enumerate().filter(|(_, unit)| unit.has_work()).collect();
            if busy.is_empty() {
                return;
            }
            let news: Vec<(UnitId, News)> = busy.into_par_iter().with_max_len(4).map(settle).collect();
            let mut dropped = Vec::new();
            for (id, news) in &news {
                for &(claim, goal) in &news.failed {
                    if !self.pass_up(*id, claim, goal) {
                        dropped.push(claim);
                    }
                }
            }
            self.drop_claims(dropped);
            let mut needed: Vec<ClaimId> = news.into_iter().flat_map(|(_, news)| news.used).collect();
            needed.sort_unstable();
            needed.dedup();
            self.need_claims(needed);
        }
    }

    /// Gives a failed obligation a second chance under a new precondition. Tells whether it got one.
    fn pass_up(&mut self, id: UnitId, claim: ClaimId, goal: usize) -> bool {
        let unit = self.unit(id);
        let is_guessed = |distance: &u8| (1..MAX_DISTANCE).contains(distance) && unit.fault.is_none();
        let Some(distance) = self.relations.claim(claim).map(|claim| claim.distance).filter(is_guessed)
        else {
            return false;
        };
        let Some((relation, clause)) = guarded(|| passed_up(unit, &self.relations, goal)).ok().flatten()
        else {
            return false;
        };
        let is_retried = self.units[id.index()].second_chance(goal)
            && self.relations[relation].offer(clause, distance + 1);
        if is_retried {
            self.units[id.index()].retry(goal..goal + 1);
        }
        is_retried
    }

    pub fn need_claims(&mut self, claims: Vec<ClaimId>) {
        let mut impossible = Vec::new();
        for id in claims {
            let Named::Shared(relation, index) = Named::of(id) else { continue };
            let found = &mut self.relations[relation];
            if found.claims[index].status == Status::Offered {
                found.claims[index].status = Status::Needed;
                if !found.obligors.iter().all(|obligor| {
                    self.units[obligor.index()].oblige(id, relation, &found.claims[index].clause)
                }) {
                    impossible.push(id);
                }
            }
        }
        self.drop_claims(impossible);
    }

    fn drop_claims(&mut self, claims: Vec<ClaimId>) {
        let mut readers = Vec::new();
        for id in claims {
            if let Named::Shared(relation, index) = Named::of(id) {
                self.relations[relation].claims[index].status = Status::Dropped;
                readers.extend(&self.relations[relation].readers);
            }
        }
        readers.sort_unstable();
        readers.dedup();
        for reader in readers.into_iter().map(UnitId::index) {
            self.units[reader]
                .reopen(|id| self.relations.claim(id).is_some_and(|claim| claim.status == Status::Dropped));
        }
    }
}
