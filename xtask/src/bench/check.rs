//! Certificates: their size, and what writing and checking them costs beside `prove`.

use std::ffi::OsString;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use bytecert_testkit::{cache, class_path, corpus, jdk17, root};
use serde_json::Value;

use crate::binary::{bytecert, cargo};
use crate::measure::{measure, print_ratio};

/// With the sizes that Besson, Jensen, Pichardie and Turpin report for their programs of the same names.
const PROGRAMS: [(&str, usize); 3] = [("BSearch", 131), ("HeapSort", 334), ("QuickSort", 462)];

/// `explain` describes every statement, which takes minutes for all eight libraries.
const PRUNED: [&str; 2] = ["xz", "jama"];

pub fn run(runs: usize) -> Result<()> {
    let (binary, jdk, file) = (bytecert()?, jdk17(), cache().join("bench.cert"));
    let command = |name: &str, inputs: &[OsString], certified: bool| {
        let mut command = Command::new(&binary);
        command.arg(name).arg("--jdk").arg(&jdk.home).args(inputs);
        if certified {
            command.arg("--cert").arg(&file);
        }
        command
    };
    let figures = |runs: usize, inputs: &[PathBuf]| -> Result<[f64; 4]> {
        let mut command = cargo();
        command.args([
            "run",
            "--quiet",
            "--release",
            "--package",
            "bytecert-checker",
            "--example",
            "measure",
        ]);
        let line = bytecert_testkit::run(command.arg(runs.to_string()).args([&file, &jdk.home]).args(inputs));
        let numbers = line.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        numbers.try_into().ok().context("`measure` prints four numbers")
    };

    let jars = corpus::libraries();
    let mut inputs: Vec<OsString> = jars.iter().map(Into::into).collect();
    inputs.extend(["-cp".into(), class_path(corpus::dependencies())]);
    let plain = measure(&mut command("prove", &inputs, false), runs)?;
    plain.print("prove, eight libraries");
    let certifying = measure(&mut command("prove", &inputs, true), runs)?;
    certifying.print("prove --cert");
    ensure!(command("check", &inputs, true).output()?.status.success(), "the certificate is not valid");
    let checking = measure(&mut command("check", &inputs, true), runs)?;
    checking.print("check");
    let [class_bytes, ..] = figures(0, &jars)?;
    print_ratio("wall time, prove --cert / prove", certifying.wall / plain.wall, "at most 2");
    print_ratio("wall time, check / prove", checking.wall / plain.wall, "at most 0.33");
    let share = 100.0 * fs::metadata(&file)?.len() as f64 / class_bytes;
    print_ratio("certificate, % of the class bytes", share, "at most 3");

    let mut counts = [0, 0];
    for jar in PRUNED.map(corpus::jar) {
        let inputs = [jar.into()];
        for (count, is_pruned) in counts.iter_mut().zip([false, true]) {
            let mut explain = command("explain", &inputs, false);
            explain.args(["--format", "json"]).args(is_pruned.then_some("--pruned"));
            *count +=
                count_constraints(&serde_json::from_str(&bytecert_testkit::run(&mut explain))?, is_pruned);
        }
    }
    let label = format!("xz and jama: {} constraints inferred / {} kept", counts[0], counts[1]);
    print_ratio(&label, counts[0] as f64 / counts[1] as f64, "at least 2");

    for (name, target) in PROGRAMS {
        let source = format!("relational/{name}.java");
        let text = fs::read_to_string(root().join("tests/cases/src").join(&source))?;
        let directory = jdk.compile(&[(&source, &text)], &["-g"]);
        measure(&mut command("prove", &[directory.clone().into()], true), 1)?;
        let [_, claims, proofs, time] = figures(20 * runs.max(1), &[directory])?;
        let label = format!("{name}, bytes: {claims} of claims, {proofs} of proofs");
        print_ratio(&label, claims + proofs, &format!("at most {target}"));
        print_ratio(&format!("{name}, ms to check"), time, "under 1");
    }
    Ok(())
}

/// Those in preconditions, postconditions and invariants. So as not to flatter pruning, the count before it
/// leaves out the methods without checks and the joins that are no loop heads.
fn count_constraints(report: &Value, is_pruned: bool) -> usize {
    fn list(value: &Value) -> &[Value] {
        value.as_array().map_or(&[], Vec::as_slice)
    }
    let count = |method: &Value| {
        let blocks = list(&method["blocks"]).iter();
        let has_check =
            blocks.clone().flat_map(|block| list(&block["statements"])).any(|line| line["check"].is_object());
        let heads = blocks.filter(|block| is_pruned || block["loop_head"] == true);
        let lists = heads.map(|block| &block["statements"][0]["invariant"]);
        let lists = lists.chain([&method["precondition"], &method["postcondition"]]);
        if is_pruned || has_check { lists.map(|own| list(own).len()).sum() } else { 0 }
    };
    list(&report["methods"]).iter().map(count).sum()
}
