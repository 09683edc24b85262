//! Settles all units together, until every claim that a proof uses is proved in its turn.

use bytecert_logic::{ClaimId, Clause};
use rayon::prelude::*;

use crate::analysis::{Analysis, guarded};
use crate::claims::{Named, RelationId, Relations, Status};
use crate::local::{Abducer, as_precondition};
use crate::subset::pick;
use crate::unit::{Unit, UnitId, View};

/// How many calls up a guessed precondition may be passed.
const MAX_DISTANCE: u8 = 3;

/// An obligation that a unit could not meet.
struct Unmet {
    unit: UnitId,
    claim: ClaimId,
    goal: usize,
    /// A precondition of the unit's own that may help, if the claim is a callee's guessed one.
    remedy: Option<(RelationId, Clause)>,
}

fn remedy(unit: &Unit, shared: &Relations, claim: ClaimId, goal: usize) -> Option<(RelationId, Clause)> {
    shared
        .claim(claim)
        .filter(|claim| (1..MAX_DISTANCE).contains(&claim.distance) && unit.fault.is_none())?;
    let (code, goal) = (unit.code(), &unit.goals[goal]);
    let conditions =
        Abducer::new(code, &View { unit, shared }).sufficient_conditions(goal.at, goal.clause.0.first()?);
    let (number, clause) = conditions
        .iter()
        .filter(|condition| condition.as_number().is_none())
        .find_map(|condition| as_precondition(code, condition))?;
    Some((unit.relation(number)?, clause))
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}

impl Analysis<'_, '_> {
    pub fn validate(&mut self) {
        let mut busy: Vec<UnitId> = self.unit_ids().collect();
        loop {
            busy.retain(|&id| self.unit(id).has_work());
            if busy.is_empty() {
                return;
            }
            let (shared, keep_proofs) = (&self.relations, self.options.certify);
            let settle = |(unit, &id): (&mut Unit, &UnitId)| {
                let settled =
                    unit.fault.clone().map_or_else(|| guarded(|| unit.settle(shared, keep_proofs)), Err);
                let news = settled.unwrap_or_else(|fault| unit.give_up(fault));
                let unmet = |(claim, goal)| {
                    let remedy = guarded(|| remedy(unit, shared, claim, goal)).ok().flatten();
                    Unmet { unit: id, claim, goal, remedy }
                };
                (news.failed.into_iter().map(unmet).collect(), news.used)
            };
            let units = pick(&mut self.units, busy.iter().map(|id| id.index()));
            let (unmet, used): (Vec<Vec<Unmet>>, Vec<Vec<ClaimId>>) =
                units.into_par_iter().zip(&busy).with_max_len(1).map(settle).unzip();
            let dropped = unmet.into_iter().flatten().filter_map(|unmet| self.pass_up(unmet)).collect();
            busy.extend(self.drop_claims(dropped));
            busy.extend(self.need_claims(sorted(used.into_iter().flatten())));
            busy = sorted(busy);
        }
    }

    /// Gives a failed obligation a second chance under a new precondition, or else gives the claim to drop.
    fn pass_up(&mut self, Unmet { unit, claim, goal, remedy }: Unmet) -> Option<ClaimId> {
        let unit = &mut self.units[unit.index()];
        let distance = self.relations.claim(claim).map_or(0, |claim| claim.distance) + 1;
        let is_retried = remedy.is_some_and(|(relation, clause)| {
            unit.second_chance(goal) && self.relations[relation].offer(clause, distance)
        });
        if is_retried {
            unit.retry(goal..goal + 1);
        }
        (!is_retried).then_some(claim)
    }

    /// Makes goals of the obligations of those claims that have none yet. Gives the units that it touches.
    pub fn need_claims(&mut self, claims: Vec<ClaimId>) -> Vec<UnitId> {
        let mut duties = Vec::new();
        for id in claims {
            let Named::Shared(relation, index) = Named::of(id) else { continue };
            let found = &mut self.relations[relation];
            if found.claims[index].status == Status::Offered {
                found.claims[index].status = Status::Needed;
                duties.extend(found.obligors.iter().map(|&obligor| (obligor, id)));
            }
        }
        duties.sort_unstable();
        let by_unit: Vec<&[(UnitId, ClaimId)]> = duties.chunk_by(|a, b| a.0 == b.0).collect();
        let oblige = |(unit, duties): (&mut Unit, &&[(UnitId, ClaimId)])| {
            unit.oblige(&self.relations, duties.iter().map(|duty| duty.1))
        };
        let mut touched: Vec<UnitId> = by_unit.iter().map(|duties| duties[0].0).collect();
        let units = pick(&mut self.units, touched.iter().map(|id| id.index()));
        let impossible = units.into_par_iter().zip(&by_unit).flat_map_iter(oblige).collect();
        touched.extend(self.drop_claims(impossible));
        touched
    }

    /// Gives the units that may have relied on them.
    fn drop_claims(&mut self, claims: Vec<ClaimId>) -> Vec<UnitId> {
        let mut relations = Vec::new();
        for id in claims {
            if let Named::Shared(relation, index) = Named::of(id) {
                self.relations[relation].claims[index].status = Status::Dropped;
                relations.push(relation);
            }
        }
        let shared = &self.relations;
        let readers = sorted(sorted(relations).into_iter().flat_map(|id| &shared[id].readers).copied());
        for reader in &readers {
            self.units[reader.index()]
                .reopen(|id| shared.claim(id).is_some_and(|claim| claim.status == Status::Dropped));
        }
        readers
    }
}
