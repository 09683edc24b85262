//! What `coqc` needs for a foundational proof, beside what it needs just to load the checker.

use std::fs;
use std::process::Command;

use anyhow::Result;
use bytecert_testkit::{cache, jdk17, root};

use crate::binary::{bytecert, succeed};
use crate::measure::{measure, print_ratio};

pub fn run(runs: usize) -> Result<()> {
    let (binary, jdk, proofs, scratch) = (bytecert()?, jdk17(), root().join("proofs"), cache().join("coq"));
    succeed(Command::new("make").arg("--silent").arg("-C").arg(&proofs))?;
    fs::create_dir_all(&scratch)?;
    let (certificate, file) = (scratch.join("program.cert"), scratch.join("Emitted.v"));
    let mut coqc = Command::new("coqc");
    coqc.args(["-noglob", "-Q"]).arg(proofs.join("build/theories")).arg("Bytecert").arg(&file);

    fs::write(&file, "From Bytecert Require Import Main.\n")?;
    let loading = measure(&mut coqc, runs)?;
    loading.print("coqc, only loading the checker");
    for name in ["BSearch", "HeapSort", "QuickSort"] {
        let source = format!("relational/{name}.java");
        let text = fs::read_to_string(root().join("tests/cases/src").join(&source))?;
        let classes = jdk.compile(&[(&source, &text)], &["-g"]);
        let command = |name: &str| {
            let mut command = Command::new(&binary);
            command.arg(name).arg("--jdk").arg(&jdk.home).arg(&classes).arg("--cert").arg(&certificate);
            command
        };
        bytecert_testkit::run(&mut command("prove"));
        bytecert_testkit::run(command("check").arg("--emit-coq").arg(&file));
        // `measure` would let a refused proof pass, since its exit status is 1.
        succeed(&mut coqc)?;
        let checking = measure(&mut coqc, runs)?;
        checking.print(&format!("coqc, {name}"));
        print_ratio(
            &format!("{name}, wall time / loading"),
            checking.wall / loading.wall,
            "under 1 s in all",
        );
    }
    Ok(())
}
