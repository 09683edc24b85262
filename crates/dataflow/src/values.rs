//! The analyses of variables' values: one set of transfer functions for every numeric domain.

mod equalities;
mod evaluate;
mod product;
mod signs;

use bytecert_domains as numeric;
use bytecert_syntax::{Action, Int, Show, Var};

pub use equalities::Equalities;
pub use evaluate::{Evaluator, Judgement, Kind, Verdict};
pub use product::Values;
pub use signs::Signs;

use crate::budget;
use crate::cfg::{Branch, Cfg};
use crate::classical::{Facts, GenKill, alphabetical};
use crate::framework::{Framework, solve_plainly};

/// For each variable of a state. It makes the budget a bound on memory too.
const COST_OF_KEEPING: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DomainName {
    Signs,
    Constants,
    Equalities,
    Intervals,
    Octagons,
    Polyhedra,
}

impl DomainName {
    pub const ALL: [Self; 6] =
        [Self::Signs, Self::Constants, Self::Equalities, Self::Intervals, Self::Octagons, Self::Polyhedra];

    pub fn name(self) -> &'static str {
        ["signs", "constants", "equalities", "intervals", "octagons", "polyhedra"][self as usize]
    }

    pub(crate) fn has_finite_height(self) -> bool {
        matches!(self, Self::Signs | Self::Constants | Self::Equalities)
    }
}

pub(crate) fn domain_var(var: Var) -> numeric::Var {
    numeric::Var(var.0)
}

pub(crate) fn source_var(var: numeric::Var) -> Var {
    Var(var.0)
}

pub(crate) fn domain_int(value: &Int) -> numeric::Int {
    i128::try_from(value).map_or_else(|_| value.to_string().parse().expect("digits"), numeric::Int::new)
}

pub(crate) fn source_int(value: &numeric::Int) -> Int {
    value.to_i128().map_or_else(|| value.to_string().parse().expect("digits"), Int::from)
}

fn interval(range: Option<(i64, i64)>) -> numeric::Interval {
    range.map_or(numeric::Interval::TOP, |(low, high)| numeric::Interval::range(low, high))
}

fn type_range(cfg: &Cfg, var: numeric::Var) -> numeric::Interval {
    interval(cfg.ranges.get(var.0 as usize).copied().flatten())
}

/// The forward analysis of values in a product of domains.
pub(crate) struct ValueAnalysis<'a> {
    pub cfg: &'a Cfg,
    pub domains: &'a [DomainName],
    /// Whether a test tells its branches its outcome.
    pub branches_filter: bool,
    /// Whether an index or a divisor is known to be valid once it has been used. Textbooks ignore that.
    pub checks_filter: bool,
    /// Ascending.
    pub thresholds: Vec<numeric::Int>,
    /// The temporaries that are live after each block, if the graph has any.
    needed: Vec<Vec<Var>>,
}

impl<'a> ValueAnalysis<'a> {
    /// The analysis that uses all it knows.
    pub fn precise(cfg: &'a Cfg, domains: &'a [DomainName]) -> Self {
        let mut needed = Vec::new();
        if !cfg.temporaries.is_empty() {
            let liveness = GenKill::live(cfg, &[]);
            let order = alphabetical(&cfg.names);
            let temporaries = |live: Option<Facts>| {
                let vars = live.iter().flat_map(Facts::iter).map(|fact| order[fact as usize]);
                vars.filter(|var| cfg.temporaries.binary_search(var).is_ok()).collect()
            };
            needed.extend(solve_plainly(cfg, &liveness).into_iter().flatten().map(temporaries));
        }
        Self { cfg, domains, branches_filter: true, checks_filter: true, thresholds: Vec::new(), needed }
    }

    pub fn evaluator(&self) -> Evaluator<'a> {
        Evaluator::new(self.cfg, self.checks_filter)
    }
}

impl Framework for ValueAnalysis<'_> {
    type State = Values;

    fn initial(&self) -> Values {
        Values::top(self.domains)
    }

    fn block(&self, block: usize, state: &Values) -> Option<Values> {
        let mut state = state.clone();
        let action = &self.cfg.blocks[block].action;
        // A test acts on its edges.
        if !matches!(action, Action::Test(_)) {
            self.evaluator().action(action, &mut state);
        }
        (!state.is_bottom()).then_some(state)
    }

    fn edge(&self, from: usize, branch: &Branch, mut state: Values) -> Option<Values> {
        if let Some((cond, outcome)) = self.cfg.guard(from, branch).filter(|_| self.branches_filter) {
            state = self.evaluator().filter(cond, outcome, state);
        }
        if let Some(needed) = self.needed.get(from) {
            let is_temporary = |var| self.cfg.temporaries.binary_search(&source_var(var)).is_ok();
            state.retain(|var| !is_temporary(var) || needed.contains(&source_var(var)));
            budget::charge(needed.len());
        }
        // The solver keeps this state.
        budget::charge(COST_OF_KEEPING * state.variable_count());
        (!state.is_bottom()).then_some(state)
    }

    fn widen(&self, state: &mut Values, other: &Values) {
        state.widen_with(other, &self.thresholds);
    }

    fn facts(&self, state: &Values) -> Vec<String> {
        state.facts(self.cfg, false)
    }

    fn join_sign(&self) -> &'static str {
        "⊔"
    }

    fn initial_text(&self) -> String {
        "⊤".into()
    }

    fn block_text(&self, block: usize, operand: String) -> String {
        match &self.cfg.blocks[block].action {
            Action::Skip | Action::Test(_) => operand,
            action => format!("⟦{}⟧ {operand}", action.show(&self.cfg.names)),
        }
    }

    fn edge_text(&self, from: usize, branch: &Branch, operand: String) -> String {
        match self.cfg.guard(from, branch).filter(|_| self.branches_filter) {
            Some((cond, true)) => format!("⟦{}⟧ {operand}", cond.show(&self.cfg.names)),
            Some((cond, false)) => format!("⟦not ({})⟧ {operand}", cond.show(&self.cfg.names)),
            None => operand,
        }
    }
}
