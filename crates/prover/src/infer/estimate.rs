//! What inference has found of each relation so far.

use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use bytecert_constraints::Predicate;
use bytecert_logic::Clause;
use rayon::prelude::*;

use super::templates::Templates;
use crate::claims::{RelationId, Relations};

pub struct Estimate {
    pub templates: Templates,
    /// Claims of other shapes than the templates', once its method has been seen to return.
    pub guesses: Option<Vec<Clause>>,
    /// Replaced only by different ones, so that readers can tell a change by the address.
    pub claims: Arc<[Clause]>,
}

impl Estimate {
    /// Whether nothing is left to claim, so that no further state can change it.
    pub fn is_exhausted(&self) -> bool {
        self.templates.is_exhausted() && self.guesses.as_ref().is_none_or(Vec::is_empty)
    }
}

/// By relation. Several components may lower the bounds of a later one's relation at once; as they do not
/// widen, their order does not matter.
pub struct Estimates(Vec<RwLock<Estimate>>);

impl Estimates {
    /// At first no run reaches any predicate, so each is claimed to be false.
    pub fn new(relations: &Relations) -> Self {
        let start = |relation: &crate::claims::Relation| {
            let templates = Templates::new(relation.predicate, &relation.formals, relation.demanded);
            RwLock::new(Estimate { templates, guesses: None, claims: [Clause::default()].into() })
        };
        Self(relations.all().par_iter().map(start).collect())
    }

    pub fn read(&self, id: RelationId) -> RwLockReadGuard<'_, Estimate> {
        self.0[id.0 as usize].read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn write(&self, id: RelationId) -> RwLockWriteGuard<'_, Estimate> {
        self.0[id.0 as usize].write().unwrap_or_else(PoisonError::into_inner)
    }

    /// Rewrites a relation's claims from its bounds. Tells whether they changed.
    pub fn restate(&self, relations: &Relations, id: RelationId) -> bool {
        let relation = &relations[id];
        let precondition = match relation.predicate {
            Predicate::Post(method) => relations.find(Predicate::Pre(method)).map(|other| self.read(other)),
            _ => None,
        };
        let given = precondition.as_ref().map(|other| &other.templates);
        let mut estimate = self.write(id);
        let mut clauses = estimate.templates.clauses(relation.predicate, &relation.formals, given);
        for guess in estimate.guesses.iter().flatten() {
            if !clauses.contains(guess) {
                clauses.push(guess.clone());
            }
        }
        let is_changed = *estimate.claims != *clauses;
        if is_changed {
            estimate.claims = clauses.into();
        }
        is_changed
    }
}
