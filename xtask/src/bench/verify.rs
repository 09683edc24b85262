//! `verify` on the whole corpus, beside HotSpot, two offline verifiers, and merely inflating the jars.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, ensure};
use bytecert_testkit::{class_path, corpus, jdk17, jdk25, root, run as output_of};

use crate::binary::{bytecert, cargo, succeed, target_directory};
use crate::measure::{hotspot_linking, measure, measure_in_turns, print_ratio};

const FEWEST_CLASSES: usize = 15_000;

pub fn run(runs: usize) -> Result<()> {
    let (binary, jdk) = (bytecert()?, jdk17());
    let jars = [corpus::libraries(), corpus::dependencies(), corpus::extras()].concat();
    let mut inflate = inflater()?;
    let size = output_of(inflate.args(&jars));
    let classes: usize = size.split(' ').next().unwrap_or_default().parse()?;
    ensure!(classes >= FEWEST_CLASSES, "the corpus has only {classes} classes");
    print!("{} jars, {size}", jars.len());

    let verify = |jobs: &str| {
        let mut command = Command::new(&binary);
        command.args(["verify", "--jobs", jobs, "--jdk"]).arg(&jdk.home).args(&jars);
        command
    };
    let commands = [&mut verify("2"), &mut verify("1"), &mut inflate, &mut hotspot_linking(&jdk, &jars, &[])];
    let [ours, alone, floor, hotspot] = measure_in_turns(commands, runs)?;
    ours.print("verify, --jobs 2");
    alone.print("verify, --jobs 1");

    floor.print("inflating, one thread");

    hotspot.print("HotSpot 17, loading and linking");
    // These two have no target, and take far longer than the rest.
    let asm = measure(&mut peer("asm", &jars)?, 1)?;
    asm.print("ASM's SimpleVerifier");
    let class_file = measure(&mut peer("classfile", &jars)?, 1)?;
    class_file.print("ClassFile.verify of JDK 25");

    print_ratio("wall time, HotSpot / verify", hotspot.wall / ours.wall, "at least 10");
    print_ratio("memory, HotSpot / verify", hotspot.memory / ours.memory, "at least 4");
    print_ratio("CPU time, verify / inflating", ours.cpu / floor.cpu, "at most 2.5");
    print_ratio("the same, both on one thread", alone.cpu / floor.cpu, "at most 2.5");
    print_ratio("wall time, ASM / verify", asm.wall / ours.wall, "none");
    print_ratio("wall time, ClassFile.verify / verify", class_file.wall / ours.wall, "none");
    Ok(())
}

/// A release build of the program that only inflates, with the inflater that bytecert uses.
fn inflater() -> Result<Command> {
    succeed(cargo().args([
        "build",
        "--quiet",
        "--release",
        "--package",
        "bytecert-classpath",
        "--example",
        "inflate",
    ]))?;
    Ok(Command::new(target_directory().join("release/examples/inflate")))
}

fn peer(name: &str, jars: &[PathBuf]) -> Result<Command> {
    let (jdk, libraries) = (jdk25(), corpus::fetch(&corpus::TOOL_LIBRARIES));
    let source = std::fs::read_to_string(root().join("tools/VerifierPeers.java"))?;
    let joined = class_path(&libraries);
    let options = ["-cp", &joined.to_string_lossy()];
    let classes = jdk.compile(&[("VerifierPeers.java", &source)], &options);
    let mut java = jdk.java();
    java.arg("-cp")
        .arg(class_path(libraries.iter().chain([&classes])))
        .args(["VerifierPeers", name])
        .args(jars);
    Ok(java)
}
