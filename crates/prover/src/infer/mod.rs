//! Infers claims across methods: the least solution, with widening, of the predicates in the cone.
//!
//! Methods and predicates that depend on each other form a component. Each is solved once those before it
//! are, side by side with any others that are ready. No result depends on which thread came first.

mod component;
mod cone;
mod estimate;
mod job;
mod schedule;
mod templates;

use std::sync::Mutex;

use bytecert_domains::Domain;
use bytecert_fixpoint::Graph;
use rayon::prelude::*;

use component::Component;
pub use cone::goal_variables;
use estimate::Estimates;
use job::Job;
pub use job::{has_relevant_loop, program};

use crate::analysis::Analysis;
use crate::claims::RelationId;
use crate::local::Slice;
use crate::subset::pick;
use crate::unit::UnitId;

impl Analysis<'_, '_> {
    /// Offers the invariants of the units that have a slice, and the claims about every relation.
    pub fn infer<D: Domain + Send>(&mut self, slices: Vec<Option<Slice>>) {
        let units = self.units.len();
        let mut established = vec![Vec::new(); units];
        for id in self.relations.ids() {
            self.relations[id].obligors.iter().for_each(|obligor| established[obligor.index()].push(id));
        }
        // The units come first among the nodes, then the relations.
        let relation_at = |node: usize| node.checked_sub(units).map(|index| RelationId(index as u32));
        let graph = Graph::new(units + self.relations.ids().len(), |node| match relation_at(node) {
            Some(id) => self.relations[id].readers.iter().map(|reader| reader.index()).collect(),
            None => established[node].iter().map(|id| units + id.0 as usize).collect::<Vec<_>>(),
        });
        let estimates = Estimates::new(&self.relations);
        let results = Mutex::new(Vec::new());
        schedule::for_each_component(&graph, |nodes| {
            let job = |&node: &usize| {
                let (id, slice) = (UnitId(node as u32), slices.get(node)?.as_ref()?);
                let is_useful = !established[node].is_empty() || has_relevant_loop(self.unit(id), slice);
                is_useful.then(|| Job::new(self, id, slice, &established[node]))
            };
            let relations = nodes.iter().filter_map(|&node| relation_at(node)).collect();
            let jobs = nodes.iter().filter_map(job).collect();
            let solved = Component::<D>::new(&self.relations, &estimates, relations, jobs).solve();
            results.lock().expect("extending a list does not panic").extend(solved);
        });
        let claims: Vec<_> = self.relations.ids().map(|id| estimates.read(id).claims.clone()).collect();
        self.relations
            .all_mut()
            .par_iter_mut()
            .zip(claims)
            .for_each(|(relation, claims)| relation.start_with(&claims));
        let mut results = results.into_inner().expect("extending a list does not panic");
        results.sort_unstable_by_key(|result| result.0);
        let units = pick(&mut self.units, results.iter().map(|result| result.0.index()));
        units.into_par_iter().zip(results).for_each(|(unit, (_, invariants))| {
            unit.is_over_budget |= invariants.is_none();
            unit.offer(invariants.into_iter().flatten());
        });
    }
}
