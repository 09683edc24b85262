//! Iterates over methods and relations that depend on each other, until nothing changes.

use std::collections::BTreeSet;

use bytecert_domains::Domain;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::estimate::Estimates;
use super::job::{Findings, Invariants, Job};
use crate::claims::{RelationId, Relations};
use crate::subset::pick;
use crate::unit::UnitId;

/// A method that sees the findings of the one before it needs fewer runs. So only one in this many of the
/// methods that are due runs at a time, which still lets threads share a large component.
const METHODS_PER_THREAD: usize = 16;

pub struct Component<'c, D> {
    shared: &'c Relations,
    estimates: &'c Estimates,
    /// Sorted.
    relations: Vec<RelationId>,
    jobs: Vec<Job<'c, D>>,
    places: FxHashMap<UnitId, usize>,
    /// The jobs whose premises may have changed.
    due: BTreeSet<usize>,
    /// Those that would soon stop at a predicate which nothing has reached yet.
    waiting: BTreeSet<usize>,
}

impl<'c, D: Domain + Send> Component<'c, D> {
    pub fn new(
        shared: &'c Relations,
        estimates: &'c Estimates,
        mut relations: Vec<RelationId>,
        jobs: Vec<Job<'c, D>>,
    ) -> Self {
        relations.sort_unstable();
        let places = jobs.iter().map(|job| job.id).zip(0..).collect();
        let (due, waiting) = ((0..jobs.len()).collect(), BTreeSet::new());
        Self { shared, estimates, relations, jobs, places, due, waiting }
    }

    /// Gives each method's loop invariants; `None` if its budget ran out.
    pub fn solve(mut self) -> Vec<(UnitId, Option<Invariants>)> {
        self.restate(self.relations.clone());
        let mut cursor = 0;
        while let Some(batch) = self.next_batch(&mut cursor) {
            self.advance(&batch);
        }
        let (estimates, relations) = (self.estimates, &self.relations);
        let finish = |mut job: Job<'c, D>| {
            let findings = job.visit(estimates, |id| relations.binary_search(&id).is_err(), true);
            findings.into_iter().for_each(|finding| finding.absorb(estimates, None));
            (job.id, job.invariants())
        };
        self.jobs.into_par_iter().with_max_len(4).map(finish).collect()
    }

    fn owns(&self, id: RelationId) -> bool {
        self.relations.binary_search(&id).is_ok()
    }

    /// Sweeps through the jobs that are due, in order. The result is sorted.
    fn next_batch(&mut self, cursor: &mut usize) -> Option<Vec<usize>> {
        let width = self.due.len().div_ceil(METHODS_PER_THREAD);
        let mut batch = Vec::new();
        while batch.len() < width
            && let Some(&next) = self.due.range(*cursor..).next().or(self.due.first())
        {
            self.due.remove(&next);
            *cursor = next + 1;
            let job = &self.jobs[next];
            // A method that has nothing more to tell the others runs once more, at the end.
            if !job.may_change(self.estimates, |id| self.owns(id)) {
                continue;
            }
            if job.awaits_first_state(self.estimates) {
                self.waiting.insert(next);
            } else {
                batch.push(next);
            }
        }
        if batch.is_empty() {
            batch.extend(std::mem::take(&mut self.waiting));
        }
        batch.sort_unstable();
        (!batch.is_empty()).then_some(batch)
    }

    fn advance(&mut self, batch: &[usize]) {
        let (estimates, relations) = (self.estimates, &self.relations);
        let jobs = pick(&mut self.jobs, batch.iter().copied());
        let visit =
            |job: &mut Job<'c, D>| job.visit(estimates, |id| relations.binary_search(&id).is_ok(), false);
        let findings: Vec<Findings> = jobs.into_par_iter().with_max_len(1).map(visit).collect();
        let mut touched = Vec::new();
        for (&place, findings) in batch.iter().zip(findings) {
            for finding in findings {
                touched.push(finding.relation);
                let thresholds = self.jobs[place].thresholds(self.shared[finding.relation].predicate);
                finding.absorb(estimates, thresholds.as_deref());
            }
        }
        self.restate(touched);
    }

    fn restate(&mut self, mut touched: Vec<RelationId>) {
        touched.sort_unstable();
        touched.dedup();
        for id in touched.into_iter().filter(|&id| self.estimates.restate(self.shared, id)) {
            for &place in self.shared[id].readers.iter().filter_map(|reader| self.places.get(reader)) {
                self.waiting.remove(&place);
                self.due.insert(place);
            }
        }
    }
}
