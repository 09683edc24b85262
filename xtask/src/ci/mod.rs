//! The one test command: its steps, and the one optimised build that they share.

mod schedule;

use std::env;
use std::fs::{self, File};
use std::io::{self, Write};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use bytecert_testkit::{corpus, root};
use clap::builder::PossibleValuesParser;
use wait4::Wait4;

use crate::binary::{cargo, succeed, target_directory};
use crate::{build_tools, cases, fuzz, install, lint, precision, provoke, sites, web};
use schedule::Step;

const PROFILE: &str = "ci";

/// A free worker takes the first step that is ready, so the long ones and those that others wait for lead.
#[rustfmt::skip]
const STEPS: &[Step] = &[
    Step { name: "build", after: &[], run: || succeed(tests().arg("--no-run")) },
    Step { name: "proofs", after: &[], run: || succeed(Command::new("make").arg("-C").arg(root().join("proofs"))) },
    Step { name: "fetch", after: &[], run: fetch },
    Step { name: "tests", after: &["build", "proofs"], run: || succeed(tests().arg("--no-fail-fast")) },
    Step { name: "sites", after: &["build"], run: sites::run },
    Step { name: "lint", after: &[], run: lint::other_languages },
    Step { name: "clippy", after: &[], run: lint::rust },
    Step { name: "install", after: &["fetch"], run: install::run },
    Step { name: "provoke", after: &["build"], run: || provoke::run(&provoke::Args::short()) },
    Step { name: "maven", after: &["build"], run: build_tools::maven },
    Step { name: "fuzz", after: &["build"], run: || fuzz::run(&fuzz::Args::short()) },
    Step { name: "html", after: &["build"], run: web::test },
    Step { name: "gradle", after: &["build"], run: build_tools::gradle },
    Step { name: "cases", after: &["build"], run: cases::run },
    Step { name: "precision", after: &["build"], run: || precision::run(&precision::Args::default()) },
];

#[derive(clap::Args)]
pub struct Args {
    /// Run only these steps, and those that they wait for
    #[arg(value_name = "STEP", value_parser = PossibleValuesParser::new(STEPS.iter().map(|step| step.name)))]
    steps: Vec<String>,

    /// Run one step in this process
    #[arg(long, hide = true)]
    child: Option<String>,
}

/// Every step runs even after one has failed, so that a single run shows all that is wrong.
pub fn run(args: &Args) -> Result<()> {
    if let Some(name) = &args.child {
        return (STEPS.iter().find(|step| step.name == name).context("there is no such step")?.run)();
    }
    // One more than there are processors, as most steps use only one and some wait on the network.
    let workers = std::thread::available_parallelism().map_or(1, usize::from) + 1;
    let started = Instant::now();
    let ended = schedule::run(&schedule::select(STEPS, &args.steps), workers, |step| {
        let ended = run_apart(step);
        ended.inspect_err(|error| println!("== {} could not run: {error:#}", step.name)).unwrap_or_default()
    });

    println!("\n{:<10} {:>8} {:>8}", "step", "wall, s", "CPU, s");
    for (name, Ended { passed, wall, cpu }) in &ended {
        println!("{name:<10} {wall:>8.0} {cpu:>8.0}{}", if *passed { "" } else { "  FAILED" });
    }
    let cpu: f64 = ended.iter().map(|(_, ended)| ended.cpu).sum();
    println!("{:<10} {:>8.0} {cpu:>8.0}", "all", started.elapsed().as_secs_f64());
    let failed: Vec<_> = ended.iter().filter(|(_, ended)| !ended.passed).map(|(name, _)| *name).collect();
    println!("\nsteps: {} passed, {} failed", ended.len() - failed.len(), failed.len());
    if failed.is_empty() { Ok(()) } else { bail!("failed: {}", failed.join(", ")) }
}

/// Times are in seconds.
#[derive(Default)]
struct Ended {
    passed: bool,
    wall: f64,
    cpu: f64,
}

/// Runs a step in a process of its own, and prints its output in one piece when it has ended.
fn run_apart(step: &Step) -> Result<Ended> {
    let (name, built) = (step.name, target_directory().join(PROFILE));
    fs::create_dir_all(target_directory().join("logs"))?;
    let path = target_directory().join(format!("logs/{name}.log"));
    let log = File::create(&path)?;
    println!("== {name} started; its output is in {}", path.display());

    let mut child = Command::new(env::current_exe()?);
    child.args(["ci", "--child", name]).stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
    child.env("BYTECERT_BINARY", built.join(format!("bytecert{}", env::consts::EXE_SUFFIX)));
    let started = Instant::now();
    let used = child.spawn()?.wait4()?;
    let (wall, cpu) =
        (started.elapsed().as_secs_f64(), (used.rusage.utime + used.rusage.stime).as_secs_f64());

    let (passed, mut stdout) = (used.status.success(), io::stdout().lock());
    writeln!(stdout, "\n== {name}")?;
    stdout.write_all(&fs::read(&path)?)?;
    writeln!(stdout, "== {name} {} in {wall:.0} s\n", if passed { "passed" } else { "FAILED" })?;
    Ok(Ended { passed, wall, cpu })
}

/// Building the tests builds the binary too.
fn tests() -> Command {
    let mut tests = cargo();
    tests.args(["test", "--workspace", "--locked", "--profile", PROFILE]);
    tests
}

/// Downloads while the compiler is busy. Any other step would fetch what it lacks by itself.
fn fetch() -> Result<()> {
    succeed(cargo().args(["fetch", "--quiet", "--locked"]))?;
    let jars = corpus::fetch(&[&corpus::LIBRARIES[..], &corpus::DEPENDENCIES, &corpus::EXTRAS].concat());
    ensure!(jars.iter().all(|jar| jar.is_file()), "Maven left out some jars");
    Ok(())
}
