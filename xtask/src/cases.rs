//! Runs `tests/cases` as several compilers translate them.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use bytecert_testkit::{QUICK_START, corpus, jdk17, jdk25, root, run as output_of};

use crate::binary::{bytecert, succeed};
use crate::checks::prove;
use crate::lint::tracked;

pub fn run() -> Result<()> {
    let binary = bytecert()?;
    let words = |command: &Command| {
        let words = std::iter::once(command.get_program()).chain(command.get_args());
        words.map(|word| format!("'{}'", word.display())).collect::<Vec<_>>().join(" ")
    };
    let ecj =
        words(jdk25().java().args(QUICK_START).arg("-jar").arg(corpus::jar("ecj")).args(["-17", "-nowarn"]));
    let compilers = [
        ("javac 17", jdk17(), words(&jdk17().javac())),
        ("javac 25", jdk25(), words(&jdk25().javac())),
        ("ecj", jdk17(), ecj),
    ];
    let mut results = Vec::new();
    for (name, jdk, compiler) in compilers {
        println!("{name}:");
        let mut runner = Command::new("python3");
        runner.arg(root().join("tests/cases/run.py")).arg(&binary).args(["--certify", "--javac", &compiler]);
        results.push(succeed(runner.env("JAVA_HOME", &jdk.home)));
    }
    results.push(without_debug_information(&binary));
    results.into_iter().collect()
}

/// The markers need line numbers, so this compares with the verdicts of the build that has them.
fn without_debug_information(binary: &Path) -> Result<()> {
    let verdicts = |flag: &str| -> Result<Vec<_>> {
        let classes = tempfile::tempdir()?;
        let mut javac = jdk17().javac();
        output_of(
            javac
                .args([flag, "-d"])
                .arg(classes.path())
                .args(tracked(&["tests/cases/src/*.java"]))
                .current_dir(root()),
        );
        let checks = prove(binary, &jdk17(), classes.path(), &["--checks", "all"])?.checks;
        // Offsets may differ, as `ldc` becomes `ldc_w` with a larger constant pool. The order may not.
        Ok(checks.into_iter().map(|c| (c.class, c.method, c.descriptor, c.kind, c.verdict)).collect())
    };
    let (with, without) = (verdicts("-g")?, verdicts("-g:none")?);
    ensure!(!with.is_empty() && with.len() == without.len(), "-g:none changes the list of checks");
    let changed: Vec<_> = with.iter().zip(&without).filter(|(with, without)| with != without).collect();
    ensure!(changed.is_empty(), "-g:none changes verdicts: {changed:#?}");
    println!("javac 17 -g:none: the same {} verdicts", with.len());
    Ok(())
}
