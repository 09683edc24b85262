//! The input is a WHILE program. The interpreter is the oracle for the verdicts and the optimiser.

use bytecert_dataflow::collecting::Bounds;
use bytecert_dataflow::flow::{self, Analysis, Thresholds};
use bytecert_dataflow::interpret::{self, End, Execution, Inputs, Stop, Store};
use bytecert_dataflow::optimize::{DEFAULT_DOMAINS, optimize};
use bytecert_dataflow::render::{self, Markup, svg};
use bytecert_dataflow::solve::Strategy;
use bytecert_dataflow::values::{DomainName, Kind, Verdict};
use bytecert_dataflow::{Cfg, Widen, judge};
use bytecert_syntax::{Int, Program};

use super::Dice;
use crate::seeds::{self, Seeds};

const ANALYSES: &str =
    "reaching available busy live collecting signs constants+equalities intervals octagons polyhedra";

pub fn run(input: &[u8]) {
    let Ok(source) = bytecert_syntax::read(input).map_err(|error| error.in_file("input")) else { return };
    let (program, mut dice) = (source.program, Dice::new(input));
    let printed = program.print(true);
    let again = bytecert_syntax::parse(&printed).unwrap_or_else(|error| panic!("{error}\n{printed}"));
    assert_eq!(again.print(true), printed);
    match dice.pick(&["flow", "prove", "optimize"]) {
        "flow" => show_flow(&Cfg::of_program(&program), &mut dice),
        "prove" => proved_checks_hold(&Cfg::of_program(&program), &mut dice),
        _ => optimising_keeps_behaviour(&program),
    }
}

fn show_flow(cfg: &Cfg, dice: &mut Dice) {
    let mut options = flow::Options::new(dice.pick(&Vec::from_iter(ANALYSES.split(' '))).parse().unwrap());
    let iteration = &mut options.iteration;
    iteration.strategy =
        dice.pick(&[Strategy::Kleene, Strategy::RoundRobin, Strategy::Worklist, Strategy::Wto]);
    (iteration.trace, iteration.limit) = (dice.one_in(3), Some(500));
    options.widen = dice.pick(&[Widen::Loops, Widen::Everywhere, Widen::Nowhere]);
    options.thresholds = dice.pick(&[Thresholds::FromProgram, Thresholds::Given(Vec::new())]);
    options.collect =
        (options.analysis == Analysis::Collecting).then(|| Bounds { max_steps: 200, ..Bounds::default() });
    let Ok(flow) = flow::flow(cfg, &options) else { return };
    let (nodes, arrows) = render::picture(&flow);
    match dice.pick(&["document", "json", "picture", "html"]) {
        "document" => {
            render::flow_document(&flow, dice.pick(&[Markup::Text, Markup::Markdown, Markup::Latex]))
        }
        "json" => render::flow_json(&flow),
        "picture" => render::dot(&nodes, &arrows) + &svg::draw(&nodes, &arrows),
        _ => render::flow_html(&flow),
    };
}

fn execute(cfg: &Cfg, seed: u64) -> Execution {
    let mut store = Store::unknown(&cfg.names);
    store.vars = (0..store.vars.len() as u64).map(|var| Some(Int::from((seed + 3 * var) % 7) - 2)).collect();
    interpret::run(cfg, Inputs { store, choices: Vec::new(), seed: Some(seed), max_steps: 200 }, |_, _, _| {})
}

fn proved_checks_hold(cfg: &Cfg, dice: &mut Dice) {
    let domain = dice.pick(&DomainName::ALL);
    let checks = judge::judge(cfg, dice.one_in(2).then_some(domain), |_| true).checks;
    for seed in 0..4 {
        let End::Stopped { block, why } = execute(cfg, seed).end else { continue };
        let kind = match why {
            Stop::Assertion => Kind::Assert,
            Stop::Index { .. } => Kind::Index,
            Stop::Division => Kind::Divide,
            _ => continue,
        };
        let mut there = checks.iter().filter(|check| (check.block, check.kind) == (block, kind));
        assert!(there.any(|check| check.verdict < Verdict::Proved), "{}", why.message(cfg, block));
    }
}

fn optimising_keeps_behaviour(program: &Program) {
    let optimized = optimize(program, &DEFAULT_DOMAINS, &Vec::from_iter(program.names.all_vars()));
    let printed = render::optimized_document(&optimized, true, Markup::Text);
    bytecert_syntax::parse(&printed).unwrap_or_else(|error| panic!("{error}\n{printed}"));
    let [old, new] = [program, &optimized.program].map(Cfg::of_program);
    for seed in 0..3 {
        let ending = |cfg: &Cfg| {
            let Execution { end, store, .. } = execute(cfg, seed);
            match end {
                End::StepLimit { .. } | End::Stopped { why: Stop::TooLarge | Stop::TooCostly, .. } => None,
                End::Stopped { block, why } => Some(Err((cfg.blocks[block].label, why))),
                End::Finished => Some(Ok(store.vars)),
            }
        };
        if let (Some(old), Some(new)) = (ending(&old), ending(&new)) {
            assert_eq!(old, new, "{printed}");
        }
    }
}

/// Each example also in UTF-16, with its byte-order mark.
pub fn seeds() -> Seeds {
    let plain = seeds::files("examples", ".while");
    let wide = |text: &Vec<u8>| {
        let text = format!("\u{feff}{}", String::from_utf8_lossy(text));
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    plain.iter().map(wide).chain(plain.iter().cloned()).collect()
}
