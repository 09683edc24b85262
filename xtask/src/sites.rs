//! Compares the checks that `prove` lists with those of `tools/CheckSites.java`, which reads class files
//! with the JDK's own parser, and picks the entries of a multi-release jar as the JDK does.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Result, ensure};
use bytecert_testkit::{Jdk, corpus, jdk17, jdk25, run as output_of};

use crate::binary::bytecert;
use crate::checks::{label, prove, split_row};

pub fn run() -> Result<()> {
    let binary = bytecert()?;
    let mut differences = 0;
    for jar in [corpus::libraries(), corpus::extras()].concat() {
        differences += compare(&label(&jar), &binary, &jdk17(), &jar, "auto")?;
    }
    // The list does not depend on the domain, so the second run takes the cheapest.
    for (jdk, domain) in [(jdk17(), "auto"), (jdk25(), "constants")] {
        let name = format!("java.base of JDK {}", jdk.release);
        differences += compare(&name, &binary, &jdk, Path::new("jrt:/java.base"), domain)?;
    }
    ensure!(differences == 0, "{differences} checks differ");
    Ok(())
}

fn compare(name: &str, binary: &Path, jdk: &Jdk, input: &Path, domain: &str) -> Result<usize> {
    let report = prove(binary, jdk, input, &["--checks", "all", "--domain", domain])?;
    let sites: Vec<_> = report.checks.iter().map(|check| check.site()).collect();
    let ours: HashSet<_> = sites.iter().map(String::as_str).collect();
    let mut reference = jdk25().quick_tool("CheckSites");
    let listing = output_of(reference.arg("--jdk").arg(&jdk.home).arg(input));
    let theirs: HashSet<_> = listing.lines().map(|row| split_row(row).0).collect();
    ensure!(!theirs.is_empty(), "{name} has no checks, so nothing was tested");

    let missing = theirs.difference(&ours).map(|site| format!("not listed: {site}"));
    let extra = ours.difference(&theirs).map(|site| format!("not a check: {site}"));
    let broken = report.checks.iter().filter(|check| check.category.as_deref() == Some("internal"));
    let broken = broken.map(|check| format!("internal error: {}", check.site()));
    let repeated = (ours.len() < sites.len()).then(|| "a check is listed twice".to_owned());
    let mut differences: Vec<_> = missing.chain(extra).chain(broken).chain(repeated).collect();
    differences.sort();
    println!("{name:<28} {:>8} checks, {} differences", theirs.len(), differences.len());
    differences.iter().take(10).for_each(|difference| println!("  {difference}"));
    Ok(differences.len())
}
