//! `prove` on the eight libraries and `java.base`, beside HotSpot's linker and SpotBugs.

use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use bytecert_testkit::{class_path, corpus, jdk17};

use crate::binary::bytecert;
use crate::measure::{hotspot_linking, measure, measure_in_turns, print_ratio};

const SPOTBUGS: &str = "com.github.spotbugs:spotbugs:4.10.5";

pub fn run(runs: usize) -> Result<()> {
    let (binary, jdk) = (bytecert()?, jdk17());
    let (jars, dependencies) = (corpus::libraries(), corpus::dependencies());
    let prove = || {
        let mut command = Command::new(&binary);
        command.arg("prove").arg("--jdk").arg(&jdk.home);
        command
    };
    let on_corpus = |jobs: &str| {
        let mut command = prove();
        command.args(&jars).arg("-cp").arg(class_path(&dependencies)).args(["--jobs", jobs]);
        command
    };

    let commands =
        [&mut on_corpus("2"), &mut on_corpus("1"), &mut hotspot_linking(&jdk, &jars, &dependencies)];
    let [ours, alone, hotspot] = measure_in_turns(commands, runs)?;
    ours.print("prove, eight libraries, --jobs 2");
    alone.print("prove, eight libraries, --jobs 1");
    hotspot.print("HotSpot, loading and linking them");
    // It takes minutes, and varies far less than the ratio's margin, so it runs once.
    let spotbugs = measure(&mut spotbugs(&jars, &dependencies), 1)?;
    spotbugs.print("SpotBugs, default effort");
    let base = measure(prove().arg("jrt:/java.base"), runs)?;
    base.print("prove jrt:/java.base");

    print_ratio("wall time, prove / HotSpot", ours.wall / hotspot.wall, "at most 2");
    print_ratio("wall time, SpotBugs / prove", spotbugs.wall / ours.wall, "at least 25");
    print_ratio("memory, SpotBugs / prove", spotbugs.memory / ours.memory, "at least 4");
    print_ratio("speed-up of two threads", alone.wall / ours.wall, "at least 1.7");
    print_ratio("GB for java.base", base.memory / 1000.0, "under 1");
    Ok(())
}

fn spotbugs(jars: &[PathBuf], dependencies: &[PathBuf]) -> Command {
    let mut java = jdk17().java();
    java.arg("-cp").arg(class_path(corpus::fetch_with_dependencies(SPOTBUGS)));
    java.args(["edu.umd.cs.findbugs.FindBugs2", "-quiet", "-auxclasspath"])
        .arg(class_path(dependencies))
        .args(jars);
    java
}
