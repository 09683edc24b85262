//! Verdicts on the checks of a WHILE program.

use bytecert_syntax::{Action, Expr, Label, Show};

use crate::budget::{self, Budget};
use crate::cfg::{Cfg, Place};
use crate::framework::{self, Framework, Widen};
use crate::solve::Iteration;
use crate::values::{DomainName, Judgement, Kind, ValueAnalysis, Values, Verdict, domain_int};

#[derive(Clone, Debug)]
pub struct Check {
    pub block: usize,
    pub label: Label,
    pub line: Option<u32>,
    pub kind: Kind,
    pub verdict: Verdict,
    /// What must hold, such as `0 <= i < 43`.
    pub goal: String,
    /// What is known instead, unless the check is proved.
    pub reason: Option<String>,
}

impl Kind {
    pub fn name(self) -> &'static str {
        ["index", "divide", "assert"][self as usize]
    }
}

impl Verdict {
    pub fn name(self) -> &'static str {
        ["unproved", "fails", "proved", "proved"][self as usize]
    }
}

/// Every check of a WHILE program, in source order, given the state before each block.
pub(crate) fn checks(analysis: &ValueAnalysis<'_>, states: &[Option<Values>]) -> Vec<Check> {
    let cfg = analysis.cfg;
    let mut unreachable = analysis.initial();
    unreachable.clear();
    let mut checks = Vec::new();
    for (index, block) in cfg.blocks.iter().enumerate() {
        let mut has_check = matches!(block.action, Action::Assert(_) | Action::Store(..));
        block.action.walk(&mut |expr| has_check |= crate::classical::is_check(&cfg.names, expr));
        if !has_check || !matches!(block.place, Place::Source(_)) {
            continue;
        }
        let state = states[index].as_ref().unwrap_or(&unreachable);
        let mut evaluator = analysis.evaluator().judging();
        evaluator.action(&block.action, &mut state.clone());
        for Judgement { kind, verdict, operand, array } in evaluator.judgements.into_iter().flatten() {
            let length = array.and_then(|array| cfg.names.array(array).length.as_ref());
            let operand = operand.map(|(expr, range)| (expr.show(&cfg.names), range));
            let goal = match (&operand, length, &block.action) {
                (Some((index, _)), Some(length), _) => format!("0 <= {index} < {length}"),
                (Some((divisor, _)), ..) => format!("{divisor} != 0"),
                (.., Action::Assert(cond)) => cond.show(&cfg.names).to_string(),
                _ => unreachable!("only an assertion has no operand"),
            };
            let reason = (verdict < Verdict::Proved).then(|| {
                let known = match operand {
                    Some((expr, range)) => format!("{expr} in {range}"),
                    None => relevant_facts(cfg, state, |visit| block.action.walk(&mut |expr| visit(expr)))
                        .unwrap_or_else(|| "nothing about its variables".into()),
                };
                let outcome = if verdict == Verdict::Fails { "never holds" } else { "does not follow" };
                format!("{goal} {outcome}; known here: {known}")
            });
            checks.push(Check {
                block: index,
                label: block.label,
                line: block.place.line(),
                kind,
                verdict,
                goal,
                reason,
            });
        }
    }
    checks
}

/// The facts about the variables among the expressions that `walk` visits, if there are any.
pub(crate) fn relevant_facts(
    cfg: &Cfg,
    state: &Values,
    walk: impl FnOnce(&mut dyn FnMut(&Expr)),
) -> Option<String> {
    let mut vars = Vec::new();
    walk(&mut |expr| vars.extend(if let Expr::Var(var) = expr { Some(var.0) } else { None }));
    vars.sort_unstable();
    let mut state = state.clone();
    state.retain(|var| vars.binary_search(&var.0).is_ok());
    Some(state.facts(cfg, true).join(", ")).filter(|facts| !facts.is_empty())
}

/// The constants that the program compares with, and their neighbours: where a bound is likely to stop.
pub(crate) fn natural_thresholds(cfg: &Cfg) -> Vec<bytecert_domains::Int> {
    let mut constants: Vec<_> = cfg.names.arrays.iter().filter_map(|array| array.length.as_ref()).collect();
    for block in &cfg.blocks {
        if let Action::Test(cond) | Action::Assume(cond) | Action::Assert(cond) = &block.action {
            cond.walk(&mut |expr| {
                constants.extend(if let Expr::Int(value) = expr { Some(value) } else { None })
            });
        }
    }
    let around = |value| [-1, 0, 1].map(|step| domain_int(value) + bytecert_domains::Int::new(step));
    let mut thresholds: Vec<_> = constants.into_iter().flat_map(around).collect();
    thresholds.sort();
    thresholds.dedup();
    thresholds
}

/// A counter climbs through every threshold, so only the smallest are used unasked.
const MAX_THRESHOLDS: usize = 48;

/// The verdicts, and the facts of the last analysis that was needed.
#[derive(Clone, Debug)]
pub struct Judged {
    pub checks: Vec<Check>,
    pub domain: DomainName,
    states: Vec<Option<Values>>,
    exit: Option<Values>,
}

impl Judged {
    /// The facts before `block`, or with `None` at the exit. The result is `None` where no run arrives.
    /// Past this point's share of the text, `...` stands for the rest.
    pub fn invariant(&self, cfg: &Cfg, block: Option<usize>) -> Option<Vec<String>> {
        let _budget = Budget::share(cfg);
        let mut facts = block.map_or(&self.exit, |block| &self.states[block]).as_ref()?.facts(cfg, true);
        facts.extend(budget::is_spent().then(|| "...".into()));
        Some(facts)
    }
}

/// Judges with `domain`, or without one with ever stronger domains while a `wanted` check is open.
/// Each domain gets a second attempt with delayed widening and thresholds.
pub fn judge(cfg: &Cfg, domain: Option<DomainName>, wanted: impl Fn(Kind) -> bool) -> Judged {
    use DomainName::{Intervals, Octagons, Polyhedra, Signs};
    // Signs add `x != 0`, which no convex domain can state.
    let ladder = domain
        .map_or(vec![vec![Intervals, Signs], vec![Octagons, Signs], vec![Polyhedra, Signs]], |one| {
            vec![vec![one]]
        });
    // Knowing nothing is the sound result that stands if every attempt runs past its limit.
    let _budget = Budget::start(cfg, None);
    let first = ValueAnalysis::precise(cfg, &ladder[0]);
    let states = vec![Some(first.initial()); cfg.blocks.len()];
    let mut judged =
        Judged { checks: checks(&first, &states), domain: ladder[0][0], states, exit: Some(first.initial()) };
    let open = |checks: &[Check]| {
        checks.iter().filter(|check| wanted(check.kind) && check.verdict < Verdict::Proved).count()
    };
    let (mut solved_once, mut gave_up) = (false, false);
    for (domains, careful) in ladder.iter().flat_map(|domains| [(domains, false), (domains, true)]) {
        let _budget = Budget::start(cfg, None);
        let mut analysis = ValueAnalysis::precise(cfg, domains);
        if careful {
            analysis.thresholds = natural_thresholds(cfg);
            analysis.thresholds.sort_by_key(|threshold| threshold.abs());
            analysis.thresholds.truncate(MAX_THRESHOLDS);
            analysis.thresholds.sort();
        }
        let iteration = Iteration { delay: if careful { 2 } else { 0 }, ..Iteration::default() };
        let outcome = framework::solve(cfg, &analysis, &Widen::Loops, iteration).ok();
        let Some(states) = outcome.and_then(|outcome| outcome.into_states()) else {
            // The later attempts cost more still.
            gave_up = budget::is_spent();
            if gave_up { break } else { continue }
        };
        let before = open(&judged.checks);
        for (best, new) in judged.checks.iter_mut().zip(checks(&analysis, &states)) {
            if new.verdict > best.verdict || (new.verdict == best.verdict && !careful) {
                *best = new;
            }
        }
        if !solved_once || open(&judged.checks) < before {
            let exit = framework::exit_state(cfg, &analysis, &states);
            judged = Judged { domain: domains[0], states, exit, ..judged };
        }
        solved_once = true;
        gave_up = budget::is_spent();
        if gave_up || open(&judged.checks) == 0 {
            break;
        }
    }
    judged.checks.retain(|check| wanted(check.kind));
    for check in judged.checks.iter_mut().filter(|check| gave_up && check.verdict == Verdict::Unproved) {
        check.reason = Some(format!("{} is not shown within the limit on work", check.goal));
    }
    judged
}
