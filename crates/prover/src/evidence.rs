//! Gathers what the proved checks rest on, and nothing else, for the certificate.

use bytecert_logic::ClaimId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Outcome;
use crate::analysis::Analysis;
use crate::claims::Named;
use crate::present::Listed;
use crate::unit::{Answer, Owner, UnitId};

/// The claims and goals that some proved check depends on.
#[derive(Default)]
pub struct Used {
    pub shared: FxHashSet<ClaimId>,
    pub local: FxHashSet<(UnitId, ClaimId)>,
    /// Indices into each unit's goals.
    pub goals: FxHashMap<UnitId, Vec<usize>>,
}

impl Used {
    pub fn contains(&self, unit: UnitId, claim: ClaimId) -> bool {
        self.shared.contains(&claim) || self.local.contains(&(unit, claim))
    }
}

impl Analysis<'_, '_> {
    pub fn used_claims(&self) -> Used {
        let mut obligations: FxHashMap<(UnitId, ClaimId), Vec<usize>> = FxHashMap::default();
        let mut pending: Vec<(UnitId, usize)> = Vec::new();
        for (id, unit) in self.unit_ids().zip(&self.units) {
            pending.extend(unit.checks.iter().filter(|question| unit.holds(question)).flat_map(|question| question.clone()).map(|goal| (id, goal)));
            for (index, goal) in unit.goals.iter().enumerate() {
                if let Owner::Claim(claim) = goal.owner {
                    obligations.entry((id, claim)).or_default().push(index);
                }
            }
        }
        let mut used = Used::default();
        while let Some((id, goal)) = pending.pop() {
            used.goals.entry(id).or_default().push(goal);
            let Answer::Proved { used: claims, .. } = &self.unit(id).goals[goal].answer else { continue };
            for &claim in claims {
                let obligors = match Named::of(claim) {
                    Named::Local(_) if used.local.insert((id, claim)) => &[id][..],
                    Named::Shared(relation, _) if used.shared.insert(claim) => &self.relations[relation].obligors,
                    _ => continue,
                };
                for &obligor in obligors {
                    pending.extend(obligations.get(&(obligor, claim)).into_iter().flatten().map(|&goal| (obligor, goal)));
                }
            }
        }
        used
    }

    pub fn certificate<'l>(&self, _listed: impl Iterator<Item = &'l Listed>, _outcome: &Outcome) -> Vec<u8> {
        Vec::new()
    }
}
