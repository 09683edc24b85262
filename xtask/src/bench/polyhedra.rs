//! The polyhedra operations that `prove --domain polyhedra` performs on three libraries, replayed
//! here and in the Parma Polyhedra Library.

use std::fs::File;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use bytecert_testkit::{corpus, jdk17, ppl_driver, run as output_of};

use crate::binary::{cargo, succeed};
use crate::measure::print_ratio;

/// PPL takes minutes over the operations of all eight.
const LIBRARIES: [&str; 3] = ["commons-lang3", "guava", "commons-codec"];

pub fn run(runs: usize) -> Result<()> {
    let directory = tempfile::tempdir()?;
    let recording = directory.path().join("operations.txt");
    let mut record = example(&["bytecert-prover", "--features", "record"], "record");
    succeed(record.arg(&jdk17().home).args(LIBRARIES.map(corpus::jar)).stdout(File::create(&recording)?))?;
    let ours = |domain: &str| {
        let mut replay = example(&["bytecert-domains"], "replay");
        replay.arg(domain);
        replay
    };

    let answers = output_of(ppl_driver().arg(&recording));
    ensure!(!answers.is_empty(), "the prover asked polyhedra nothing");
    ensure!(answers == output_of(ours("rational").arg(&recording)), "PPL gives other answers");
    let operations = std::fs::read_to_string(&recording)?.lines().count();
    println!("{operations} operations; PPL agrees on all {} queries", answers.lines().count());

    let ppl = median_seconds("PPL", ppl_driver(), &recording, runs)?;
    let exact = median_seconds("exact rational polyhedra, as in PPL", ours("rational"), &recording, runs)?;
    let capped = median_seconds("polyhedra with tightening and caps", ours("polyhedra"), &recording, runs)?;
    print_ratio("time, PPL / exact", ppl / exact, "at least 5");
    print_ratio("time, PPL / with tightening and caps", ppl / capped, "at least 5");
    Ok(())
}

fn example(package: &[&str], name: &str) -> Command {
    let mut command = cargo();
    command.args(["run", "--quiet", "--release", "--package"]).args(package).args(["--example", name, "--"]);
    command
}

/// Each program times its own replay, which leaves out reading the file.
fn median_seconds(label: &str, mut command: Command, recording: &Path, runs: usize) -> Result<f64> {
    command.arg("--time").arg(recording);
    let samples = (0..runs.max(1)).map(|_| output_of(&mut command).trim().parse());
    let mut samples = samples.collect::<Result<Vec<f64>, _>>()?;
    samples.sort_by(f64::total_cmp);
    let median = samples[samples.len() / 2];
    println!("{label:<44} {median:>8.3} s");
    Ok(median)
}
