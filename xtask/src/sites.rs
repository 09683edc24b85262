//! Compares the checks that `prove` lists with those of `tools/CheckSites.java`, which reads class files
//! with the JDK's own parser.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, ensure};
use bytecert_testkit::{Jdk, corpus, jdk17, jdk25, run as output_of};

use crate::binary::bytecert;
use crate::checks::{label, prove, split_row};

pub fn run() -> Result<()> {
    let binary = bytecert()?;
    let mut differences = 0;
    for jar in [corpus::libraries(), corpus::extras()].concat() {
        // CheckSites reads the base entries of a multi-release jar. So does a JVM given a directory.
        let classes = tempfile::tempdir()?;
        let is_versioned = output_of(jdk17().command("jar").arg("tf").arg(&jar)).lines().any(|path| {
            path.starts_with("META-INF/versions/")
                && path.ends_with(".class")
                && !path.ends_with("module-info.class")
        });
        if is_versioned {
            output_of(jdk17().command("jar").arg("xf").arg(&jar).current_dir(classes.path()));
        }
        let input = if is_versioned { classes.path() } else { &jar };
        differences += compare(&label(&jar), &binary, &jdk17(), input, &jar)?;
    }
    for jdk in [jdk17(), jdk25()] {
        let classes = tempfile::tempdir()?;
        let mut jimage = jdk.command("jimage");
        jimage.args(["extract", "--include", "regex:/java.base/.*", "--dir"]).arg(classes.path());
        output_of(jimage.arg(jdk.home.join("lib/modules")));
        let name = format!("java.base of JDK {}", jdk.release);
        differences += compare(&name, &binary, &jdk, Path::new("jrt:/java.base"), classes.path())?;
    }
    ensure!(differences == 0, "{differences} checks differ");
    Ok(())
}

fn compare(name: &str, binary: &Path, jdk: &Jdk, input: &Path, reference: &Path) -> Result<usize> {
    let report = prove(binary, jdk, input, &["--checks", "all"])?;
    let ours: BTreeSet<_> = report.checks.iter().map(|check| check.site()).collect();
    let listing = output_of(jdk25().tool("CheckSites").arg(reference));
    let theirs: BTreeSet<_> = listing.lines().map(|row| split_row(row).0.to_owned()).collect();
    let missing = theirs.difference(&ours).map(|site| format!("not listed: {site}"));
    let extra = ours.difference(&theirs).map(|site| format!("not a check: {site}"));
    let broken = report.checks.iter().filter(|check| check.category.as_deref() == Some("internal-error"));
    let broken = broken.map(|check| format!("internal error: {}", check.site()));
    let repeated = (ours.len() < report.checks.len()).then(|| "a check is listed twice".to_owned());
    let differences: Vec<_> = missing.chain(extra).chain(broken).chain(repeated).collect();
    println!("{name:<28} {:>8} checks, {} differences", theirs.len(), differences.len());
    differences.iter().take(10).for_each(|difference| println!("  {difference}"));
    Ok(differences.len())
}
