//! The one test command.

use std::process::Command;
use std::time::Instant;

use anyhow::{Result, bail};
use bytecert_testkit::root;

use crate::binary::{cargo, succeed};
use crate::{cases, fuzz, install, lint, precision, provoke, sites};

type Step = fn() -> Result<()>;

#[rustfmt::skip]
const STEPS: &[(&str, Step)] = &[
    ("lint", lint::run),
    ("proofs", || succeed(Command::new("make").arg("-C").arg(root().join("proofs")))),
    ("tests", || succeed(cargo().args(["test", "--workspace", "--locked", "--no-fail-fast"]))),
    ("cases", cases::run),
    ("sites", sites::run),
    ("precision", || precision::run(&precision::Args::default())),
    ("provoke", || provoke::run(&provoke::Args::short())),
    ("fuzz", || fuzz::run(&fuzz::Args::short())),
    ("html", crate::web::test),
    ("maven", crate::build_tools::maven),
    ("gradle", crate::build_tools::gradle),
    ("install", install::run),
];

/// Every step runs even after one has failed, so that a single run shows all that is wrong.
pub fn run() -> Result<()> {
    let mut failed = Vec::new();
    for &(name, step) in STEPS {
        println!("\n== {name}");
        let started = Instant::now();
        // The test kit panics when a tool is missing, and has then said why.
        match std::panic::catch_unwind(step).unwrap_or_else(|_| bail!("it panicked")) {
            Ok(()) => println!("== {name} passed in {} s", started.elapsed().as_secs()),
            Err(error) => {
                println!("== {name} FAILED: {error:#}");
                failed.push(name);
            }
        }
    }
    println!("\nsteps: {} passed, {} failed", STEPS.len() - failed.len(), failed.len());
    if failed.is_empty() { Ok(()) } else { bail!("failed: {}", failed.join(", ")) }
}
