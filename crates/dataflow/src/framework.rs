//! A monotone framework over a [`Cfg`], and the equations that it gives rise to.

use bytecert_fixpoint::{Lattice, Strategy, WideningPoints};
use bytecert_syntax::Label;

use crate::cfg::{Branch, Cfg};
use crate::solve::{Iteration, Solved, System};

/// What an analysis knows, and how blocks and edges change it. `None` is "never reached".
pub(crate) trait Framework {
    type State: Lattice;

    fn backward(&self) -> bool {
        false
    }

    /// The state where the flow starts.
    fn initial(&self) -> Self::State;

    /// The least state, for a lattice in which that does not mean "never reached".
    fn bottom(&self) -> Option<Self::State> {
        None
    }

    fn block(&self, block: usize, state: &Self::State) -> Option<Self::State>;

    fn edge(&self, _from: usize, _branch: &Branch, state: Self::State) -> Option<Self::State> {
        Some(state)
    }

    fn widen(&self, state: &mut Self::State, other: &Self::State) {
        state.widen(other);
    }

    fn facts(&self, state: &Self::State) -> Vec<String>;

    /// The sign of the join, for printing.
    fn join_sign(&self) -> &'static str;

    /// The text of [`Framework::initial`].
    fn initial_text(&self) -> String;

    /// The text of [`Framework::block`] applied to `operand`.
    fn block_text(&self, block: usize, operand: String) -> String;

    fn edge_text(&self, _from: usize, _branch: &Branch, operand: String) -> String {
        operand
    }
}

/// Where to widen.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Widen {
    #[default]
    Loops,
    Everywhere,
    Nowhere,
    At(Vec<Label>),
}

pub(crate) struct Outcome<S> {
    /// Each block has an unknown for the state that flows into it. Kleene iteration gives it a second
    /// for the state that flows out, as lectures do.
    pub per_block: usize,
    /// The edges between unknowns, which the rows of a trace refer to.
    pub edges: Vec<(usize, usize)>,
    /// The blocks at which values were widened, unless that is all of them.
    pub widened_at: Vec<usize>,
    pub solved: Solved<S>,
}

impl<S> Outcome<S> {
    /// The state that flows into each block.
    pub fn into_states(self) -> Option<Vec<Option<S>>> {
        Some(self.solved.values?.into_iter().step_by(self.per_block).collect())
    }
}

/// Solves with the default strategy and widening, which cannot be refused.
pub(crate) fn solve_plainly<F: Framework>(cfg: &Cfg, framework: &F) -> Option<Vec<Option<F::State>>> {
    solve(cfg, framework, &Widen::Loops, Iteration::default()).ok()?.into_states()
}

pub(crate) fn solve<F: Framework>(
    cfg: &Cfg,
    framework: &F,
    widen: &Widen,
    mut iteration: Iteration,
) -> Result<Outcome<F::State>, String> {
    let split = iteration.strategy == Strategy::Kleene;
    let per_block = 1 + usize::from(split);
    let mut flow: Vec<_> = cfg.edges.iter().map(|edge| (edge.from, edge.to, edge)).collect();
    let mut starts = vec![0];
    if framework.backward() {
        flow = flow.into_iter().rev().map(|(from, to, edge)| (to, from, edge)).collect();
        starts = cfg.exits.iter().map(|exit| exit.0).collect();
        starts.dedup();
    }
    let mut edges: Vec<_> =
        flow.iter().map(|&(from, to, _)| ((from + 1) * per_block - 1, to * per_block)).collect();
    let mut seeds: Vec<_> = starts.iter().map(|start| (start * per_block, framework.initial())).collect();
    if split {
        edges.extend((0..cfg.blocks.len()).map(|block| (2 * block, 2 * block + 1)));
    }
    if let Some(bottom) = framework.bottom() {
        // Gen and kill apply to the least value too. Kleene's first round shows that, and code that
        // no start leads to needs it.
        let reached =
            if split { vec![false; cfg.blocks.len()] } else { reached(cfg.blocks.len(), &edges, starts) };
        for block in (0..cfg.blocks.len()).filter(|&block| !reached[block]) {
            seeds.push((block * per_block, bottom.clone()));
            seeds.extend(split.then(|| Some((2 * block + 1, framework.block(block, &bottom)?))).flatten());
        }
    }
    let transfer = |index: usize, state: &F::State| match flow.get(index) {
        Some(&(from, _, edge)) => {
            let after = if split { state.clone() } else { framework.block(from, state)? };
            framework.edge(edge.from, &edge.branch, after)
        }
        None => framework.block(index - flow.len(), state),
    };
    let system = System {
        unknowns: cfg.blocks.len() * per_block,
        edges,
        seeds,
        transfer: &transfer,
        widen: &|state, other| framework.widen(state, other),
    };
    let points: Vec<usize> = match widen {
        Widen::Loops => system.loop_heads().into_iter().map(|head| head / per_block).collect(),
        Widen::Everywhere => (0..cfg.blocks.len()).collect(),
        Widen::Nowhere => Vec::new(),
        Widen::At(labels) => labels.iter().map(|&label| find(cfg, label)).collect::<Result<_, _>>()?,
    };
    iteration.widening = match widen {
        Widen::Nowhere => WideningPoints::Nowhere,
        _ => WideningPoints::Chosen(points.iter().map(|block| block * per_block).collect()),
    };
    if matches!(widen, Widen::At(_))
        && let Some(members) = system.unguarded_loop(&iteration.widening)
    {
        return Err(missed_loop(cfg, members.iter().map(|unknown| unknown / per_block).collect()));
    }
    let solved = system.solve(&iteration);
    let widened_at = if *widen == Widen::Everywhere { Vec::new() } else { points };
    Ok(Outcome { per_block, edges: system.edges, widened_at, solved })
}

/// The state at the exit, given the state that flows into each block.
pub(crate) fn exit_state<F: Framework>(
    cfg: &Cfg,
    framework: &F,
    states: &[Option<F::State>],
) -> Option<F::State> {
    if framework.backward() {
        return Some(framework.initial());
    }
    let mut exit = None;
    for (block, branch) in &cfg.exits {
        let after = states[*block].as_ref().and_then(|state| framework.block(*block, state));
        exit.join(&after.and_then(|state| framework.edge(*block, branch, state)));
    }
    exit
}

fn reached(count: usize, edges: &[(usize, usize)], mut pending: Vec<usize>) -> Vec<bool> {
    let mut successors = vec![Vec::new(); count];
    edges.iter().for_each(|&(from, to)| successors[from].push(to));
    let mut reached = vec![false; count];
    while let Some(block) = pending.pop() {
        reached[block] = true;
        pending.append(&mut successors[block]);
    }
    reached
}

fn find(cfg: &Cfg, label: Label) -> Result<usize, String> {
    let block = cfg.blocks.iter().position(|block| block.label == label);
    block.ok_or_else(|| format!("cannot widen at {label}: no block has that label"))
}

fn missed_loop(cfg: &Cfg, mut members: Vec<usize>) -> String {
    members.sort_unstable();
    members.dedup();
    let head = &cfg.blocks[members[0]];
    let line = head.place.line().map(|line| format!(" on line {line}")).unwrap_or_default();
    let labels: Vec<_> = members.iter().take(20).map(|&block| cfg.blocks[block].label.to_string()).collect();
    format!(
        "the widening points miss the loop at label {}{line}, so the iteration might not end: add one of {}",
        head.label,
        labels.join(", ")
    )
}

/// Two equations for each block, in the direction of the flow.
pub(crate) fn equations<F: Framework>(cfg: &Cfg, framework: &F) -> Vec<(String, String)> {
    let (into, out_of) = if framework.backward() { ("out", "in") } else { ("in", "out") };
    let name = |side: &str, block: usize| format!("{side}({})", cfg.blocks[block].label);
    let mut inputs = vec![Vec::new(); cfg.blocks.len()];
    let starts = if framework.backward() { cfg.exits.iter().map(|exit| exit.0).collect() } else { vec![0] };
    for start in starts {
        inputs[start] = vec![framework.initial_text()];
    }
    for edge in &cfg.edges {
        let (from, to) = if framework.backward() { (edge.to, edge.from) } else { (edge.from, edge.to) };
        inputs[to].push(framework.edge_text(edge.from, &edge.branch, name(out_of, from)));
    }
    let separator = format!(" {} ", framework.join_sign());
    let pair = |(block, inputs): (usize, Vec<String>)| {
        let joined = if inputs.is_empty() { "⊥".into() } else { inputs.join(&separator) };
        [(name(into, block), joined), (name(out_of, block), framework.block_text(block, name(into, block)))]
    };
    inputs.into_iter().enumerate().flat_map(pair).collect()
}
