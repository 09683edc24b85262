//! What is claimed of the predicates that methods share.

use bytecert_constraints::{Formal, Predicate};
use bytecert_logic::{ClaimId, Clause};
use rustc_hash::FxHashMap;

use crate::unit::UnitId;

const INDEX_BITS: u32 = 10;
const MAX_CLAIMS: usize = 1 << INDEX_BITS;
const LOCAL: u32 = 1 << 31;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RelationId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Proofs may use it. Nobody has tried to show it.
    Offered,
    /// Some proof has used it, so its obligations are goals.
    Needed,
    /// One of its obligations could not be shown.
    Dropped,
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub clause: Clause,
    pub status: Status,
    /// How many calls away the check is that it was guessed from; 0 if it was inferred.
    pub distance: u8,
}

impl Claim {
    pub fn offered(clause: Clause) -> Self {
        Self { clause, status: Status::Offered, distance: 0 }
    }
}

/// What a [`ClaimId`] names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Named {
    /// An invariant of the method at hand.
    Local(usize),
    Shared(RelationId, usize),
}

impl Named {
    pub fn of(id: ClaimId) -> Self {
        match id.0 & LOCAL {
            0 => Self::Shared(RelationId(id.0 >> INDEX_BITS), id.0 as usize % MAX_CLAIMS),
            _ => Self::Local((id.0 - LOCAL) as usize),
        }
    }

    pub fn id(self) -> ClaimId {
        match self {
            Self::Local(index) => ClaimId(LOCAL + index as u32),
            Self::Shared(relation, index) => ClaimId(relation.0 << INDEX_BITS | index as u32),
        }
    }
}

/// A predicate that some open check may depend on.
pub struct Relation {
    pub predicate: Predicate,
    pub formals: Vec<Formal>,
    /// A bit for each formal that matters.
    pub demanded: u64,
    /// The units that must establish it; empty if nothing may be claimed.
    pub obligors: Vec<UnitId>,
    pub readers: Vec<UnitId>,

    pub claims: Vec<Claim>,
}

impl Relation {
    pub fn demands(&self, formal: usize) -> bool {
        formal < 64 && self.demanded >> formal & 1 == 1
    }

    pub fn alive(&self) -> impl Iterator<Item = (usize, &Clause)> {
        self.claims
            .iter()
            .enumerate()
            .filter(|(_, claim)| claim.status != Status::Dropped)
            .map(|(index, claim)| (index, &claim.clause))
    }

    pub fn start_with(&mut self, clauses: &[Clause]) {
        self.claims = clauses.iter().take(MAX_CLAIMS / 2).cloned().map(Claim::offered).collect();
    }

    /// Whether the clause is on offer now. One that was dropped before stays dropped.
    pub fn offer(&mut self, clause: Clause, distance: u8) -> bool {
        if let Some(known) = self.claims.iter().find(|claim| claim.clause == clause) {
            return known.status != Status::Dropped;
        }
        let fits = self.claims.len() < MAX_CLAIMS && !self.obligors.is_empty();
        self.claims.extend(fits.then_some(Claim { clause, status: Status::Offered, distance }));
        fits
    }
}

#[derive(Default)]
pub struct Relations {
    list: Vec<Relation>,
    by_predicate: FxHashMap<Predicate, RelationId>,
}

impl Relations {
    pub fn find(&self, predicate: Predicate) -> Option<RelationId> {
        self.by_predicate.get(&predicate).copied()
    }

    /// `None` once there are more relations than claims can name.
    pub fn add(
        &mut self,
        predicate: Predicate,
        formals: Vec<Formal>,
        obligors: Vec<UnitId>,
    ) -> Option<RelationId> {
        let id = Some(RelationId(self.list.len() as u32)).filter(|id| id.0 < LOCAL >> INDEX_BITS)?;
        self.by_predicate.insert(predicate, id);
        let (readers, claims) = (Vec::new(), Vec::new());
        self.list.push(Relation { predicate, formals, demanded: 0, obligors, readers, claims });
        Some(id)
    }

    pub fn all(&self) -> &[Relation] {
        &self.list
    }

    pub fn all_mut(&mut self) -> &mut [Relation] {
        &mut self.list
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = RelationId> + use<> {
        (0..self.list.len() as u32).map(RelationId)
    }

    pub fn claim(&self, id: ClaimId) -> Option<&Claim> {
        let Named::Shared(relation, index) = Named::of(id) else { return None };
        self[relation].claims.get(index)
    }
}

impl std::ops::Index<RelationId> for Relations {
    type Output = Relation;

    fn index(&self, id: RelationId) -> &Relation {
        &self.list[id.0 as usize]
    }
}

impl std::ops::IndexMut<RelationId> for Relations {
    fn index_mut(&mut self, id: RelationId) -> &mut Relation {
        &mut self.list[id.0 as usize]
    }
}
