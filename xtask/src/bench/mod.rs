//! Benchmarks. Each runs bytecert and its peers in the same run, because only ratios carry over to
//! another machine.

mod check;
mod coq;
mod polyhedra;
mod prove;
mod scaling;
mod verify;
mod workbench;

use anyhow::Result;
use clap::builder::PossibleValuesParser;

/// A benchmark takes the number of runs of which to report the median.
type Benchmark = fn(usize) -> Result<()>;

#[rustfmt::skip]
const BENCHMARKS: &[(&str, Benchmark)] = &[
    ("prove", prove::run),
    ("scaling", scaling::run),
    ("polyhedra", polyhedra::run),
    ("check", check::run),
    ("workbench", workbench::run),
    ("verify", verify::run),
    ("coq", coq::run),
];

#[derive(clap::Args)]
pub struct Args {
    /// The benchmarks to run [default: all]
    #[arg(value_parser = PossibleValuesParser::new(BENCHMARKS.iter().map(|(name, _)| name)))]
    names: Vec<String>,

    /// Report the median of this many runs
    #[arg(long, default_value_t = 5)]
    runs: usize,
}

pub fn run(args: &Args) -> Result<()> {
    for (name, benchmark) in BENCHMARKS {
        if args.names.is_empty() || args.names.iter().any(|wanted| wanted == name) {
            println!("\n== {name}");
            benchmark(args.runs)?;
        }
    }
    Ok(())
}
