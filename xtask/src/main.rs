//! Development tasks: `cargo xtask --help`. Each task is a module with a `run`.

mod bench;
mod binary;
mod measure;

use anyhow::Result;
use bytecert_testkit::corpus;
use clap::Parser;

/// Development tasks of bytecert.
#[derive(Parser)]
#[command(name = "cargo xtask")]
enum Task {
    /// Fetch the corpus into .cache, or $BYTECERT_CACHE, and list its jars
    Corpus,
    /// Run benchmarks beside their peers, and print ratios
    Bench(bench::Args),
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Corpus => list_corpus(),
        Task::Bench(args) => bench::run(&args),
    }
}

fn list_corpus() -> Result<()> {
    for jar in [corpus::libraries(), corpus::dependencies(), corpus::extras()].concat() {
        println!("{}", jar.display());
    }
    Ok(())
}
