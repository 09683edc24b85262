//! The workbench against the lectures, against concrete runs, and against brute force.

mod best;
mod generate;
mod lectures;
mod methods;
mod optimizer;
mod pictures;
mod random;

use bytecert_dataflow::Cfg;
use bytecert_dataflow::flow::{self, Facts, Flow, Options};
use bytecert_dataflow::solve::Strategy;
use bytecert_syntax::Program;

const SOLVERS: [Strategy; 4] = [Strategy::Kleene, Strategy::RoundRobin, Strategy::Worklist, Strategy::Wto];

fn program(source: &str) -> Program {
    bytecert_syntax::parse(source).unwrap_or_else(|error| panic!("{error}"))
}

fn example(name: &str) -> String {
    std::fs::read_to_string(format!("{}/../../examples/{name}.while", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn analyse(source: &str, analysis: &str, adjust: impl FnOnce(&mut Options)) -> Flow {
    let mut options = Options::new(analysis.parse().unwrap());
    adjust(&mut options);
    flow::flow(&Cfg::of_program(&program(source)), &options).unwrap()
}

fn text(facts: &Facts) -> String {
    facts.as_ref().map_or("⊥".into(), |facts| facts.join("; "))
}

/// The facts at the end of a program.
fn at_exit(source: &str, analysis: &str) -> String {
    text(&analyse(source, analysis, |_| {}).solution.unwrap().exit)
}
