//! The record of an iteration.

use std::cell::Cell;
use std::collections::VecDeque;

use bytecert_fixpoint::{Lattice, Observer, Phase, Step, Strategy};

use super::{Iteration, Row, Solved, System, Unit};

/// A trace holds at most this many rows times columns.
const TRACE_CELLS: usize = 500_000;

impl<S> Row<S> {
    fn blank() -> Self {
        Self {
            unit: Unit::Start,
            phase: Phase::Ascending,
            widened: false,
            changes: Vec::new(),
            worklist: None,
        }
    }
}

/// Counts the steps and, on request, keeps the rows.
pub(super) struct Log<'a, S> {
    steps: &'a Cell<u64>,
    per_step: bool,
    /// The values as of the last row, while rows are kept.
    shown: Option<Vec<Option<S>>>,
    room: usize,
    pub growths: Vec<u64>,
    round_changed: bool,
    rounds_made: [u64; 2],
    row: Row<S>,
    solved: Solved<S>,
}

impl<'a, S: Lattice> Log<'a, S> {
    pub fn new(system: &System<'_, S>, iteration: &Iteration, steps: &'a Cell<u64>, limit: u64) -> Self {
        Self {
            steps,
            per_step: iteration.strategy == Strategy::Wto,
            shown: iteration.trace.then(|| vec![None; system.unknowns]),
            room: (TRACE_CELLS / (system.unknowns + system.edges.len()).max(1)).max(2),
            growths: vec![0; system.unknowns],
            round_changed: false,
            rounds_made: [0; 2],
            row: Row::blank(),
            solved: Solved {
                values: None,
                steps: 0,
                limit,
                rounds: [0; 2],
                busiest: (0, 0),
                rows: vec![],
                truncated: false,
            },
        }
    }

    pub fn finish(self, values: Option<Vec<Option<S>>>) -> Solved<S> {
        let busiest =
            self.growths.iter().copied().enumerate().rev().max_by_key(|entry| entry.1).unwrap_or_default();
        Solved { values, steps: self.steps.get(), busiest, ..self.solved }
    }

    pub fn evaluated(&mut self, unknown: usize, value: Option<&S>, changed: bool, widened: bool) {
        self.steps.set(self.steps.get() + 1);
        self.row.widened |= widened;
        if changed {
            self.growths[unknown] += 1;
            self.round_changed = true;
            self.show(unknown, value);
        }
    }

    pub fn show(&mut self, unknown: usize, value: Option<&S>) {
        let Some(shown) = &mut self.shown else { return };
        let value = value.cloned();
        if !(value.leq(&shown[unknown]) && shown[unknown].leq(&value)) {
            shown[unknown].clone_from(&value);
            self.row.changes.push((unknown, value));
        }
    }

    pub fn end_row(&mut self, unit: Unit, phase: Phase, pending: Option<&VecDeque<usize>>) {
        let row = std::mem::replace(&mut self.row, Row::blank());
        self.round_changed = false;
        if self.shown.is_some() && self.solved.rows.len() == self.room {
            (self.shown, self.solved.truncated) = (None, true);
        } else if self.shown.is_some() {
            let worklist = pending.map(|pending| pending.iter().copied().collect());
            self.solved.rows.push(Row { unit, phase, worklist, ..row });
        }
    }

    pub fn end_round(&mut self, phase: Phase) {
        let which = usize::from(phase == Phase::Descending);
        self.solved.rounds[which] += u64::from(self.round_changed);
        self.rounds_made[which] += 1;
        self.end_row(Unit::Round(self.rounds_made[which]), phase, None);
    }
}

impl<S: Lattice> Observer<S> for Log<'_, S> {
    fn step(&mut self, step: Step<'_, S>) {
        // The recursive strategy resets an inner loop without a word, so its values are always compared.
        if self.per_step {
            self.show(step.node, step.state);
        }
        self.evaluated(step.node, step.state, step.changed, step.widened);
        if self.per_step {
            self.end_row(Unit::Unknown(step.node), step.phase, None);
        }
    }

    fn round(&mut self, phase: Phase, _: &[Option<S>]) {
        self.end_round(phase);
    }
}
