//! Wall time, CPU time and peak memory of a child process.

use std::fmt;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use bytecert_testkit::{Jdk, class_path};
use wait4::Wait4;

#[derive(Clone, Copy, Debug)]
pub struct Measurement {
    /// Seconds.
    pub wall: f64,
    /// Seconds of user and system time, over all threads.
    pub cpu: f64,
    /// The peak resident set, in MB.
    pub memory: f64,
}

/// The median of each figure over some runs. Output is discarded; exit status 1, "findings", is fine.
pub fn measure(command: &mut Command, runs: usize) -> Result<Measurement> {
    measure_in_turns([command], runs).map(|[measured]| measured)
}

/// The commands take turns, so that a change in the machine's speed touches them alike.
pub fn measure_in_turns<const N: usize>(
    mut commands: [&mut Command; N],
    runs: usize,
) -> Result<[Measurement; N]> {
    let mut samples = [const { Vec::new() }; N];
    for _ in 0..runs.max(1) {
        for (command, samples) in commands.iter_mut().zip(&mut samples) {
            samples.push(measure_once(command)?);
        }
    }
    Ok(samples.map(|mut samples| {
        let mut median = |figure: fn(&Measurement) -> f64| {
            samples.sort_by(|a, b| figure(a).total_cmp(&figure(b)));
            figure(&samples[samples.len() / 2])
        };
        Measurement { wall: median(|m| m.wall), cpu: median(|m| m.cpu), memory: median(|m| m.memory) }
    }))
}

fn measure_once(command: &mut Command) -> Result<Measurement> {
    command.stdin(Stdio::null()).stdout(Stdio::null());
    let started = Instant::now();
    let ended = command
        .spawn()
        .and_then(|mut child| child.wait4())
        .with_context(|| format!("cannot run {command:?}"))?;
    let wall = started.elapsed().as_secs_f64();
    ensure!(matches!(ended.status.code(), Some(0 | 1)), "{command:?} ended with {}", ended.status);
    let cpu = (ended.rusage.utime + ended.rusage.stime).as_secs_f64();
    Ok(Measurement { wall, cpu, memory: ended.rusage.maxrss as f64 / 1e6 })
}

/// Has HotSpot load and link every class of `jars`.
pub fn hotspot_linking(jdk: &Jdk, jars: &[PathBuf], libraries: &[PathBuf]) -> Command {
    let mut command = jdk.tool("JvmVerdicts");
    if !libraries.is_empty() {
        command.arg("--class-path").arg(class_path(libraries));
    }
    command.args(jars);
    command
}

impl Measurement {
    /// Prints one row of a benchmark's table.
    pub fn print(&self, label: &str) {
        println!("{label:<44} {self}");
    }
}

impl fmt::Display for Measurement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:>8.3} s wall {:>8.3} s CPU {:>7.0} MB", self.wall, self.cpu, self.memory)
    }
}

/// Prints a ratio under a benchmark's table, with the target that it is held to.
pub fn print_ratio(label: &str, ratio: f64, target: &str) {
    println!("{label:<44} {ratio:>8.2}   (target: {target})");
}
