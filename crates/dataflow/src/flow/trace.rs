//! The steps of an iteration, in words.

use bytecert_fixpoint::Phase;
use bytecert_syntax::Label;

use super::Facts;
use crate::budget::{self, Budget};
use crate::cfg::Cfg;
use crate::framework::{Framework, Outcome};
use crate::solve::{Row, Unit};

const TRACE_BYTES: usize = 1 << 26;

#[derive(Clone, Debug)]
pub struct Trace {
    /// The name of each unknown, such as `in(3)`, and its block.
    pub unknowns: Vec<(String, usize)>,
    /// The value of every unknown before the first row.
    pub bottom: Facts,
    pub rows: Vec<TraceRow>,
    /// Whether later rows were left out for size.
    pub truncated: bool,
}

#[derive(Clone, Debug)]
pub struct TraceRow {
    /// `start`, `round 2`, `edge 5→2` or `in(3)`.
    pub step: String,
    pub narrowing: bool,
    pub widened: bool,
    /// The pending edges as pairs of labels, for the worklist solver.
    pub worklist: Option<Vec<(Label, Label)>>,
    /// The unknowns that changed, and their new values.
    pub changes: Vec<(usize, Facts)>,
}

impl Trace {
    /// The values of all unknowns after each row.
    pub fn states(&self) -> impl Iterator<Item = Vec<&Facts>> {
        self.rows.iter().scan(vec![&self.bottom; self.unknowns.len()], |values, row| {
            row.changes.iter().for_each(|(unknown, facts)| values[*unknown] = facts);
            Some(values.clone())
        })
    }
}

pub(super) fn trace<F: Framework>(cfg: &Cfg, framework: &F, outcome: &Outcome<F::State>) -> Trace {
    // A long trace is cut short, and costs the solution nothing.
    let _budget = Budget::start(cfg, None);
    let per_block = outcome.per_block;
    let label = |unknown: usize| cfg.blocks[unknown / per_block].label;
    let name = |unknown: usize| {
        let flows_in = unknown.is_multiple_of(per_block);
        format!("{}({})", if flows_in == framework.backward() { "out" } else { "in" }, label(unknown))
    };
    let ends = |edge: usize| (label(outcome.edges[edge].0), label(outcome.edges[edge].1));
    let bottom = framework.bottom().map(|bottom| framework.facts(&bottom));
    let row = |row: &Row<F::State>| TraceRow {
        step: match row.unit {
            Unit::Start => "start".into(),
            Unit::Round(round) => format!("round {round}"),
            Unit::Edge(edge) => format!("edge {}→{}", ends(edge).0, ends(edge).1),
            Unit::Unknown(unknown) => name(unknown),
        },
        narrowing: row.phase == Phase::Descending,
        widened: row.widened,
        worklist: row.worklist.as_ref().map(|edges| edges.iter().map(|&edge| ends(edge)).collect()),
        changes: row
            .changes
            .iter()
            .map(|(at, state)| (*at, state.as_ref().map(|state| framework.facts(state))))
            .collect(),
    };
    // A row is printed with the values of all unknowns.
    let size = |facts: &Facts| facts.as_deref().map_or(0, budget::size_of_texts);
    let mut sizes = vec![size(&bottom); cfg.blocks.len() * per_block];
    let mut total = 0;
    let fits = |row: &TraceRow| {
        row.changes.iter().for_each(|(unknown, facts)| sizes[*unknown] = size(facts));
        total += sizes.iter().sum::<usize>();
        total <= TRACE_BYTES && !budget::is_spent()
    };
    let rows: Vec<_> = outcome.solved.rows.iter().map(row).take_while(fits).collect();
    let truncated = outcome.solved.truncated || rows.len() < outcome.solved.rows.len();
    let unknowns =
        (0..cfg.blocks.len() * per_block).map(|unknown| (name(unknown), unknown / per_block)).collect();
    Trace { unknowns, bottom, rows, truncated }
}
