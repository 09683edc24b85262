//! Every analysis against the runs of random programs. Facts are checked as the text that users read.

use std::collections::HashMap;

use bytecert_dataflow::collecting::{Bounds, collect};
use bytecert_dataflow::flow::{Facts, Solution, Thresholds};
use bytecert_dataflow::interpret::{self, End, Inputs, Stop, Store};
use bytecert_dataflow::judge::{Check, judge};
use bytecert_dataflow::values::{Kind, Verdict};
use bytecert_dataflow::{Cfg, Widen};
use bytecert_syntax::{Action, Expr, Int, Show, Var};

use crate::generate::Generator;
use crate::{SOLVERS, analyse, program};

/// A run: the store before each block that was started, and how it ended.
pub struct Run {
    pub visits: Vec<(usize, Store)>,
    pub end: End,
    pub store: Store,
}

pub fn run(cfg: &Cfg, seed: u64, max_steps: u64) -> Run {
    let mut generator = Generator::new(seed);
    let mut store = Store::unknown(&cfg.names);
    store.vars.fill_with(|| Some(generator.small().into()));
    let mut visits = vec![(0, store.clone())];
    let inputs = Inputs { store, choices: Vec::new(), seed: Some(seed), max_steps };
    let execution =
        interpret::run(cfg, inputs, |_, store, next| visits.extend(next.map(|next| (next, store.clone()))));
    Run { visits, end: execution.end, store: execution.store }
}

/// Evaluates facts by running them as WHILE conditions.
#[derive(Default)]
pub struct FactChecker(HashMap<String, Cfg>);

impl FactChecker {
    pub fn holds(&mut self, fact: &str, value_of: impl Fn(&str) -> Int) -> bool {
        let cfg = self.0.entry(fact.into()).or_insert_with(|| {
            let cond = fact.split_once(" in [").map_or(fact.into(), |(name, range)| {
                let (low, high) = range.trim_end_matches(']').split_once(", ").unwrap();
                format!(
                    "{} <= {name} and {name} <= {}",
                    low.replace("-inf", name),
                    high.replace("+inf", name)
                )
            });
            Cfg::of_program(&program(&format!("assert {cond}")))
        });
        let store = Store {
            vars: cfg.names.vars.iter().map(|name| Some(value_of(name))).collect(),
            ..Store::unknown(&cfg.names)
        };
        let inputs = Inputs { store, choices: Vec::new(), seed: None, max_steps: 1 };
        !matches!(interpret::run(cfg, inputs, |_, _, _| {}).end, End::Stopped { why: Stop::Assertion, .. })
    }

    fn covers(&mut self, facts: &Facts, cfg: &Cfg, store: &Store) -> bool {
        let value_of = |name: &str| store.vars[cfg.names.find_var(name).unwrap().index()].clone().unwrap();
        facts.as_ref().is_some_and(|facts| facts.iter().all(|fact| self.holds(fact, value_of)))
    }
}

fn assert_verdicts_fit(checks: &[Check], run: &Run, context: &str) {
    if let End::Stopped { block, why } = &run.end {
        let kind = match why {
            Stop::Assertion => Kind::Assert,
            Stop::Index { .. } => Kind::Index,
            Stop::Division => Kind::Divide,
            Stop::Assumption | Stop::TooLarge | Stop::TooCostly => return,
        };
        let open =
            |check: &Check| check.block == *block && check.kind == kind && check.verdict < Verdict::Proved;
        assert!(checks.iter().any(open), "a proved {kind:?} check failed in block {block}: {context}");
    }
    for check in checks.iter().filter(|check| check.kind == Kind::Assert && check.verdict == Verdict::Fails) {
        let passed = run.visits.windows(2).any(|pair| pair[0].0 == check.block);
        assert!(!passed, "the assertion at label {} held: {context}", check.label);
    }
}

const VALUE_ANALYSES: [&str; 9] = [
    "signs",
    "constants",
    "equalities",
    "intervals",
    "octagons",
    "polyhedra",
    "constants+equalities",
    "signs+intervals+equalities",
    "octagons+signs",
];

#[test]
fn every_reached_state_lies_inside_every_result() {
    let mut checker = FactChecker::default();
    let mut states = 0;
    for seed in 0..programs(120) {
        let mut generator = Generator::new(seed);
        let source = generator.program();
        let cfg = Cfg::of_program(&program(&source));
        let runs: Vec<Run> = (0..8).map(|input| run(&cfg, seed * 8 + input, 60)).collect();
        states += runs.iter().map(|run| run.visits.len()).sum::<usize>();
        let judged = judge(&cfg, None, |_| true);
        runs.iter().for_each(|run| assert_verdicts_fit(&judged.checks, run, &source));
        for analysis in VALUE_ANALYSES {
            let flow = analyse(&source, analysis, |options| {
                options.iteration.strategy = SOLVERS[generator.below(4)];
                options.iteration.delay = generator.below(2) as u32;
                options.widen = if generator.below(3) == 0 { Widen::Everywhere } else { Widen::Loops };
                options.thresholds = if generator.below(3) == 0 {
                    Thresholds::FromProgram
                } else {
                    Thresholds::Given(Vec::new())
                };
            });
            let context = format!("{analysis}, seed {seed}:\n{source}");
            let solution = flow.solution.unwrap_or_else(|why| panic!("{why}: {context}"));
            for run in &runs {
                for (step, (block, store)) in run.visits.iter().enumerate() {
                    assert!(
                        checker.covers(&solution.before[*block], &cfg, store),
                        "in of block {block}: {context}"
                    );
                    let after = step.checked_sub(1).map(|earlier| &solution.after[run.visits[earlier].0]);
                    assert!(
                        after.is_none_or(|after| checker.covers(after, &cfg, store)),
                        "out before {block}: {context}"
                    );
                }
                assert!(
                    run.end != End::Finished || checker.covers(&solution.exit, &cfg, &run.store),
                    "exit: {context}"
                );
                assert_verdicts_fit(&flow.checks, run, &context);
            }
        }
    }
    assert!(states > 5000, "the programs stop too early to test anything: {states}");
}

/// `BYTECERT_PROGRAMS` asks for a longer search.
pub fn programs(usual: u64) -> u64 {
    std::env::var("BYTECERT_PROGRAMS").map_or(usual, |count| count.parse().unwrap())
}

fn reads(action: &Action, var: Var) -> bool {
    let mut found = false;
    action.walk(&mut |expr| found |= *expr == Expr::Var(var));
    found
}

/// Whether `text` is computed along `path` before anything that it mentions is written. Going backward,
/// a block writes before it computes.
fn computed_along<'a>(
    cfg: &Cfg,
    path: impl Iterator<Item = &'a (usize, Store)>,
    text: &str,
    backward: bool,
) -> Option<bool> {
    for (block, _) in path {
        let action = &cfg.blocks[*block].action;
        let mut computes = false;
        action.walk(&mut |expr| computes |= expr.show(&cfg.names).to_string() == text);
        let overwrites = match action {
            Action::Assign(var, _) => text.contains(cfg.names.var(*var)),
            Action::Store(array, ..) => text.contains(&cfg.names.array(*array).name),
            _ => false,
        };
        if computes || overwrites {
            return Some(computes && !(backward && overwrites));
        }
    }
    None
}

#[test]
fn the_classical_analyses_describe_every_path_that_is_run() {
    for seed in 0..programs(150) {
        let source = Generator::new(seed).program();
        let cfg = Cfg::of_program(&program(&source));
        let [reaching, live, available, busy] = ["reaching", "live", "available", "busy"]
            .map(|analysis| analyse(&source, analysis, |_| {}).solution.unwrap().before);
        for Run { visits, end, .. } in (0..3).map(|input| run(&cfg, seed * 3 + input, 30)) {
            for (step, (block, _)) in visits.iter().enumerate() {
                let (past, future) = visits.split_at(step);
                let facts = |all: &[Facts]| all[*block].clone().unwrap();
                for (var, name) in cfg.names.all_vars().zip(&cfg.names.vars) {
                    let writes =
                        |block: usize| matches!(cfg.blocks[block].action, Action::Assign(to, _) if to == var);
                    let origin = past.iter().rfind(|visit| writes(visit.0));
                    let origin = origin.map_or("?".into(), |visit| cfg.blocks[visit.0].label.to_string());
                    assert!(facts(&reaching).contains(&format!("{name}@{origin}")), "{source}");
                    let next_use = future
                        .iter()
                        .find(|visit| writes(visit.0) || reads(&cfg.blocks[visit.0].action, var));
                    let is_read = next_use.is_some_and(|visit| reads(&cfg.blocks[visit.0].action, var));
                    assert!(!is_read || facts(&live).contains(name), "{source}");
                }
                for fact in facts(&available) {
                    assert_eq!(
                        computed_along(&cfg, past.iter().rev(), &fact, true),
                        Some(true),
                        "{fact}: {source}"
                    );
                }
                for fact in facts(&busy) {
                    assert!(
                        computed_along(&cfg, future.iter(), &fact, false).unwrap_or(end != End::Finished),
                        "{source}"
                    );
                }
            }
        }
    }
}

#[test]
fn all_solvers_agree_on_lattices_of_finite_height() {
    for seed in 0..programs(80) {
        let source = Generator::new(seed).program();
        for analysis in [
            "reaching",
            "available",
            "busy",
            "live",
            "signs",
            "constants",
            "equalities",
            "constants+equalities",
        ] {
            let solutions = SOLVERS.map(|solver| {
                let flow = analyse(&source, analysis, |options| options.iteration.strategy = solver);
                let Solution { before, after, exit } = flow.solution.unwrap();
                (before, after, exit)
            });
            solutions
                .iter()
                .for_each(|other| assert_eq!(*other, solutions[0], "{analysis}, seed {seed}:\n{source}"));
        }
    }
}

#[test]
fn a_trace_ends_in_the_solution() {
    for seed in 0..programs(40) {
        let source = Generator::new(seed).program();
        for (analysis, solver) in ["available", "intervals"]
            .into_iter()
            .flat_map(|analysis| SOLVERS.map(|solver| (analysis, solver)))
        {
            let flow = analyse(&source, analysis, |options| {
                (options.iteration.strategy, options.iteration.trace) = (solver, true)
            });
            let (trace, before) = (flow.trace.unwrap(), flow.solution.unwrap().before);
            let last = trace.states().last().unwrap();
            let shown = trace.unknowns.iter().zip(last).filter(|(unknown, _)| unknown.0.starts_with("in"));
            assert!(shown.map(|entry| entry.1).eq(&before), "{analysis}, {solver:?}:\n{source}");
        }
    }
}

#[test]
fn collected_states_are_exactly_those_of_the_runs() {
    let cfg =
        Cfg::of_program(&program("y := x * x; if ? > 0 then y := y + M[0] * 0 end; assume y < 4; skip"));
    let found =
        collect(&cfg, &Bounds { default: (0, 1), vars: vec![(Var(1), (-1, 2))], ..Bounds::default() });
    let texts: Vec<String> = found
        .exit
        .iter()
        .filter(|store| store.cells.is_empty())
        .map(|store| store.text(&cfg.names))
        .collect();
    assert_eq!(texts, ["(x = 0, y = 0)", "(x = -1, y = 1)", "(x = 1, y = 1)"]);
    assert!(found.complete && found.exit.len() == 9);

    let endless = Cfg::of_program(&program("x := 0; while true do x := x + 1 end"));
    assert!(!collect(&endless, &Bounds { max_steps: 500, ..Bounds::default() }).complete);
}

#[test]
fn printed_programs_parse_to_themselves() {
    for seed in 0..200 {
        let first = program(&Generator::new(seed).program());
        let again = program(&first.print(true));
        assert_eq!(again.print(true), first.print(true));
        let [first, again] = [first, again].map(|program| run(&Cfg::of_program(&program), seed, 50));
        assert_eq!(first.store.vars, again.store.vars);
    }
}
