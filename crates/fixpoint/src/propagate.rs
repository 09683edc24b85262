//! A worklist for finite lattices that discovers the edges as it goes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::{Analysis, Outputs, Solution, SolveError};

/// Joins each output into its target until nothing changes. Pending nodes run in ascending sweeps: one
/// that is not above the node just run waits for the next sweep.
///
/// It keeps one state per node and never widens. Only `transfer`, `join` and `work` are used.
///
/// # Errors
/// The analysis's first error, or [`SolveError::DidNotConverge`] once the work passes `budget`.
pub fn propagate<A: Analysis>(
    node_count: usize,
    analysis: &mut A,
    entries: impl IntoIterator<Item = (usize, A::State)>,
    budget: u64,
) -> Result<Solution<A::State>, SolveError<A::Error>> {
    let mut states: Vec<Option<A::State>> = vec![None; node_count];
    let mut queued = vec![false; node_count];
    let mut pending = BinaryHeap::new();
    let mut last: Option<(u64, usize)> = None;
    let mut outputs = Outputs(entries.into_iter().collect());
    let mut steps = 0u64;
    loop {
        for (target, state) in outputs.0.drain(..) {
            let changed = match &mut states[target] {
                Some(old) => analysis.join(target, old, &state)?,
                empty => empty.replace(state).is_none(),
            };
            if changed && !std::mem::replace(&mut queued[target], true) {
                let sweep = last.map_or(0, |(sweep, node)| sweep + u64::from(target <= node));
                pending.push(Reverse((sweep, target)));
            }
        }
        last = pending.pop().map(|next| next.0);
        let Some((_, node)) = last else { return Ok(Solution { states, steps }) };
        queued[node] = false;
        if steps.saturating_add(analysis.work()) >= budget {
            return Err(SolveError::DidNotConverge { node, steps });
        }
        steps += 1;
        if let Some(state) = &states[node] {
            analysis.transfer(node, state, &mut outputs)?;
        }
    }
}
