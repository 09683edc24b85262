//! Runs one analysis and describes the graph, the equations, the steps and the solution as plain data.

mod options;
mod trace;

use std::collections::BTreeSet;

use bytecert_fixpoint::Strategy;
use bytecert_syntax::{Label, Show};
pub use options::{Analysis, Options, Thresholds};
pub use trace::{Trace, TraceRow};

use crate::budget::{self, Budget};
use crate::cfg::{Branch, Cfg, Place};
use crate::classical::GenKill;
use crate::collecting;
use crate::framework::{self, Framework, Widen};
use crate::interpret::Store;
use crate::judge::{self, Check};
use crate::values::{ValueAnalysis, domain_int};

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
    let _budget = Budget::start(cfg, options.iteration.limit);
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
    if budget::is_spent() {
        let cause = "the analysis or its result is past the limit on work, since too many facts hold at once";
        (flow.solution, flow.checks) =
            (Err(format!("{cause}; --max-steps raises that limit too")), Vec::new());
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
    flow.trace = iteration.trace.then(|| trace::trace(cfg, framework, &outcome));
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
    let describe =
        |state: Option<&F::State>| state.filter(|_| !budget::is_spent()).map(|state| framework.facts(state));
    let run = |(block, state): (usize, &Option<F::State>)| {
        describe(framework.block(block, state.as_ref().filter(|_| !budget::is_spent())?).as_ref())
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
