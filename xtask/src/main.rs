//! Development tasks: `cargo xtask --help`. Each task is a module with a `run`.

mod bench;
mod binary;
mod build_tools;
mod cases;
mod checks;
mod ci;
mod fuzz;
mod install;
mod lint;
mod measure;
mod precision;
mod provoke;
mod sites;
mod survey;
mod web;

use anyhow::Result;
use bytecert_testkit::corpus;
use clap::Parser;

/// Development tasks of bytecert.
#[derive(Parser)]
#[command(name = "cargo xtask")]
enum Task {
    /// Run everything that CI runs: linters, tests and oracles
    Ci(ci::Args),
    /// Run the formatters, linters and type checkers
    Lint,
    /// Run tests/cases under several compilers
    Cases,
    /// Compare the checks that `prove` lists with an independent count
    Sites,
    /// Make the corpus fail on a JVM, and see that nothing that fails is proved
    Provoke(provoke::Args),
    /// Generate Java programs, run them on a JVM, and compare every verdict
    Fuzz(fuzz::Args),
    /// Run verify, prove and check on over 200 jars from Maven (not part of CI)
    Survey(survey::Args),
    /// Print the share of checks proved in each library
    Precision(precision::Args),
    /// Test the HTML report in headless Chromium
    Html,
    /// Test the Maven plugin with real builds
    Maven,
    /// Test the Gradle tasks with real builds
    Gradle,
    /// Install from the packages, and run the result outside the checkout
    Install,
    /// Fetch the corpus into .cache, or $BYTECERT_CACHE, and list its jars
    Corpus,
    /// Run benchmarks beside their peers, and print ratios
    Bench(bench::Args),
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Ci(args) => ci::run(&args),
        Task::Lint => lint::run(),
        Task::Cases => cases::run(),
        Task::Sites => sites::run(),
        Task::Provoke(args) => provoke::run(&args),
        Task::Fuzz(args) => fuzz::run(&args),
        Task::Survey(args) => survey::run(&args),
        Task::Precision(args) => precision::run(&args),
        Task::Html => web::test(),
        Task::Maven => build_tools::maven(),
        Task::Gradle => build_tools::gradle(),
        Task::Install => install::run(),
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
