//! Runs one analysis and describes the graph, the equations, the steps and the solution as plain data.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use bytecert_fixpoint::{Phase, Strategy};
use bytecert_syntax::{Int, Label, Show};

use crate::cfg::{Branch, Cfg, Place};
use crate::classical::GenKill;
use crate::collecting::{self, Bounds};
use crate::framework::{self, Framework, Outcome, Widen};
use crate::interpret::Store;
use crate::judge::{self, Check};
use crate::solve::{Iteration, Unit};
use crate::values::{DomainName, ValueAnalysis, domain_int};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Analysis {
    Reaching,
    Available,
    Busy,
    Live,
    /// The reachable states themselves, for bounded inputs.
    Collecting,
    /// One domain, or the reduced product of several.
    Values(Vec<DomainName>),
}

const NAMED: [(&str, Analysis); 5] = [
    ("reaching", Analysis::Reaching),
    ("available", Analysis::Available),
    ("busy", Analysis::Busy),
    ("live", Analysis::Live),
    ("collecting", Analysis::Collecting),
];

impl FromStr for Analysis {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some((_, analysis)) = NAMED.into_iter().find(|entry| entry.0 == text) {
            return Ok(analysis);
        }
        let mut domains = Vec::new();
        for part in text.split('+') {
            let domain =
                DomainName::ALL.into_iter().find(|domain| domain.name() == part.trim()).ok_or_else(|| {
                    let (named, domains) =
                        (NAMED.map(|entry| entry.0).join(", "), DomainName::ALL.map(DomainName::name));
                    format!("expected {named}, or one or more of {} joined by `+`", domains.join(", "))
                })?;
            domains.extend((!domains.contains(&domain)).then_some(domain));
        }
        Ok(Self::Values(domains))
    }
}

impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Values(domains) => {
                f.write_str(&domains.iter().map(|domain| domain.name()).collect::<Vec<_>>().join("+"))
            }
            _ => NAMED.iter().filter(|entry| entry.1 == *self).try_for_each(|entry| f.write_str(entry.0)),
        }
    }
}

/// Where a widened bound may stop short of infinity.
#[derive(Clone, Debug)]
pub enum Thresholds {
    Given(Vec<Int>),
    /// At and beside the constants in the program's conditions.
    FromProgram,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub analysis: Analysis,
    /// Its widening points are replaced by those of `widen`.
    pub iteration: Iteration,
    pub widen: Widen,
    pub thresholds: Thresholds,
    pub branch_filters: bool,
    /// Also computes the reachable states for these inputs.
    pub collect: Option<Bounds>,
}

impl Options {
    pub fn new(analysis: Analysis) -> Self {
        let (iteration, widen) = Default::default();
        Self {
            analysis,
            iteration,
            widen,
            thresholds: Thresholds::Given(Vec::new()),
            branch_filters: true,
            collect: None,
        }
    }
}

/// What is known at a point; `None` if no run gets there.
pub type Facts = Option<Vec<String>>;

#[derive(Clone, Debug)]
pub struct FlowBlock {
    pub label: Label,
    pub place: Place,
    pub text: String,
}

#[derive(Clone, Debug)]
pub struct FlowEdge {
    /// Indexes of blocks. `None` is the exit.
    pub from: usize,
    pub to: Option<usize>,
    /// `true`, `false`, a case, `throws`, or empty.
    pub when: String,
}

/// The facts before and after each block, for backward analyses too, and at the exit.
#[derive(Clone, Debug)]
pub struct Solution {
    pub before: Vec<Facts>,
    pub after: Vec<Facts>,
    pub exit: Facts,
}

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

#[derive(Clone, Debug)]
pub struct Flow {
    pub analysis: Analysis,
    pub backward: bool,
    pub solver: &'static str,
    pub blocks: Vec<FlowBlock>,
    pub edges: Vec<FlowEdge>,
    /// Left and right sides.
    pub equations: Vec<(String, String)>,
    /// Where values were widened, in words, if the lattice needs it.
    pub widening: Option<String>,
    /// Equations or edges evaluated.
    pub steps: u64,
    /// The ascending and descending rounds that changed something, for a solver that makes rounds.
    pub rounds: [Option<u64>; 2],
    /// The solution, or why there is none.
    pub solution: Result<Solution, String>,
    pub trace: Option<Trace>,
    /// For the analyses of values, on WHILE programs.
    pub checks: Vec<Check>,
    /// The concrete states, one fact each, if they were asked for beside an analysis.
    pub reachable: Option<Solution>,
    /// Whether a limit cut the search for concrete states short.
    pub reachable_incomplete: bool,
}

/// # Errors
/// The options do not fit the program.
pub fn flow(cfg: &Cfg, options: &Options) -> Result<Flow, String> {
    let mut flow = skeleton(cfg, options);
    let collects = options.collect.is_some() || options.analysis == Analysis::Collecting;
    if collects && matches!(cfg.blocks[0].place, Place::Bytecode { .. }) {
        return Err("reachable states can be collected for WHILE programs only".into());
    }
    if collects {
        let found = collecting::collect(cfg, &options.collect.clone().unwrap_or_default());
        let describe = |stores: &BTreeSet<Store>| {
            (!stores.is_empty() || !found.complete)
                .then(|| stores.iter().map(|store| store.text(&cfg.names)).collect())
        };
        let [before, after] = [&found.before, &found.after].map(|sets| sets.iter().map(describe).collect());
        flow.reachable = Some(Solution { before, after, exit: describe(&found.exit) });
        (flow.steps, flow.reachable_incomplete) = (found.steps, !found.complete);
    }
    match &options.analysis {
        Analysis::Reaching => _ = fill(&mut flow, cfg, &GenKill::reaching(cfg), options)?,
        Analysis::Available => _ = fill(&mut flow, cfg, &GenKill::expressions(cfg, false), options)?,
        Analysis::Busy => _ = fill(&mut flow, cfg, &GenKill::expressions(cfg, true), options)?,
        Analysis::Live => _ = fill(&mut flow, cfg, &GenKill::live(cfg, &[]), options)?,
        Analysis::Collecting => {
            flow.solver = "breadth-first";
            flow.solution = flow.reachable.take().ok_or_else(String::new);
        }
        Analysis::Values(domains) => {
            let mut thresholds = match &options.thresholds {
                Thresholds::Given(given) => given.iter().map(domain_int).collect(),
                Thresholds::FromProgram => judge::natural_thresholds(cfg),
            };
            thresholds.sort();
            let mut analysis = ValueAnalysis::precise(cfg, domains);
            (analysis.branches_filter, analysis.checks_filter) = (options.branch_filters, false);
            analysis.thresholds = thresholds;
            if let Some(states) = fill(&mut flow, cfg, &analysis, options)? {
                flow.checks = judge::checks(&analysis, &states);
            }
        }
    }
    Ok(flow)
}

fn skeleton(cfg: &Cfg, options: &Options) -> Flow {
    let edge = |from: usize, to, branch: &Branch| {
        let when = match branch {
            Branch::Always => String::new(),
            Branch::Test(outcome) => outcome.to_string(),
            Branch::Case(cond) => cond.show(&cfg.names).to_string(),
            Branch::Throws => "throws".into(),
        };
        FlowEdge { from, to, when }
    };
    let inner = cfg.edges.iter().map(|inner| edge(inner.from, Some(inner.to), &inner.branch));
    let blocks = cfg.blocks.iter().map(|block| FlowBlock {
        label: block.label,
        place: block.place,
        text: block.action.show(&cfg.names).to_string(),
    });
    Flow {
        analysis: options.analysis.clone(),
        backward: false,
        solver: match options.iteration.strategy {
            Strategy::Kleene => "kleene",
            Strategy::RoundRobin => "round-robin",
            Strategy::Worklist => "worklist",
            _ => "wto",
        },
        blocks: blocks.collect(),
        edges: inner.chain(cfg.exits.iter().map(|(from, branch)| edge(*from, None, branch))).collect(),
        equations: Vec::new(),
        widening: None,
        steps: 0,
        rounds: [None; 2],
        solution: Err(String::new()),
        trace: None,
        checks: Vec::new(),
        reachable: None,
        reachable_incomplete: false,
    }
}

type States<F> = Vec<Option<<F as Framework>::State>>;

/// Solves, writes the results into `flow`, and gives the state that flows into each block.
fn fill<F: Framework>(
    flow: &mut Flow,
    cfg: &Cfg,
    framework: &F,
    options: &Options,
) -> Result<Option<States<F>>, String> {
    let infinite =
        matches!(&options.analysis, Analysis::Values(all) if !all.iter().all(|one| one.has_finite_height()));
    let mut iteration = options.iteration.clone();
    if !infinite || options.widen == Widen::Nowhere {
        iteration.narrowing = 0;
    }
    // In a lattice of finite height widening is the join, so no step should be called a widening.
    let widen =
        if infinite || matches!(options.widen, Widen::At(_)) { &options.widen } else { &Widen::Nowhere };
    let outcome = framework::solve(cfg, framework, widen, iteration.clone())?;
    let by_rounds = matches!(iteration.strategy, Strategy::Kleene | Strategy::RoundRobin);
    let [up, down] = outcome.solved.rounds;
    flow.backward = framework.backward();
    flow.equations = framework::equations(cfg, framework);
    flow.steps = outcome.solved.steps;
    flow.rounds = [
        by_rounds.then_some(up),
        (iteration.narrowing > 0 && iteration.strategy != Strategy::Wto).then_some(down),
    ];
    flow.widening = infinite.then(|| widening_text(cfg, widen, &outcome.widened_at));
    flow.trace = iteration.trace.then(|| trace(cfg, framework, &outcome));
    if outcome.solved.values.is_none() {
        let (unknown, changes) = outcome.solved.busiest;
        let cause = match infinite && *widen == Widen::Nowhere {
            true => {
                "this lattice has infinite ascending chains, and without widening nothing stops them; try --widen loops"
            }
            false => "it needs more steps than the limit allows; raise --max-steps, or try --solver wto",
        };
        flow.solution = Err(format!(
            "the iteration did not converge within the limit of {} steps: the value at label {} changed {changes} \
             times. Cause: {cause}",
            outcome.solved.limit,
            cfg.blocks[unknown / outcome.per_block].label
        ));
    }
    let Some(states) = outcome.into_states() else { return Ok(None) };
    let describe = |state: Option<&F::State>| state.map(|state| framework.facts(state));
    let run = |(block, state): (usize, &Option<F::State>)| {
        describe(framework.block(block, state.as_ref()?).as_ref())
    };
    let (into, out_of) = (
        states.iter().map(|state| describe(state.as_ref())).collect(),
        states.iter().enumerate().map(run).collect(),
    );
    let (before, after) = if flow.backward { (out_of, into) } else { (into, out_of) };
    flow.solution = Ok(Solution {
        before,
        after,
        exit: describe(framework::exit_state(cfg, framework, &states).as_ref()),
    });
    Ok(Some(states))
}

fn widening_text(cfg: &Cfg, widen: &Widen, points: &[usize]) -> String {
    const LISTED: usize = 12;
    let labels: Vec<String> =
        points.iter().take(LISTED).map(|&block| cfg.blocks[block].label.to_string()).collect();
    match points.len() {
        _ if *widen == Widen::Everywhere => "everywhere".into(),
        0 => "nowhere".into(),
        1 => format!("at label {}", labels[0]),
        count if count <= LISTED => format!("at labels {}", labels.join(", ")),
        count => format!("at {count} labels"),
    }
}

fn trace<F: Framework>(cfg: &Cfg, framework: &F, outcome: &Outcome<F::State>) -> Trace {
    let per_block = outcome.per_block;
    let label = |unknown: usize| cfg.blocks[unknown / per_block].label;
    let name = |unknown: usize| {
        let flows_in = unknown.is_multiple_of(per_block);
        format!("{}({})", if flows_in == framework.backward() { "out" } else { "in" }, label(unknown))
    };
    let ends = |edge: usize| (label(outcome.edges[edge].0), label(outcome.edges[edge].1));
    let bottom = framework.bottom().map(|bottom| framework.facts(&bottom));
    let rows = outcome.solved.rows.iter().map(|row| TraceRow {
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
    });
    let unknowns =
        (0..cfg.blocks.len() * per_block).map(|unknown| (name(unknown), unknown / per_block)).collect();
    Trace { unknowns, bottom, rows: rows.collect(), truncated: outcome.solved.truncated }
}
