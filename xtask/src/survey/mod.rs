//! Runs `verify`, `prove` and `check` on the jars of `jars.txt`, and holds them to HotSpot and to each other.

mod hotspot;
mod step;
mod trial;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use bytecert_testkit::{class_path, corpus, jdk17, jdk25};

use crate::binary::{bytecert, target_directory};
use crate::checks::label;
use trial::{Record, Setting};

const JARS: &str = include_str!("jars.txt");

/// Every jar gets these on its class path. Its other dependencies stay missing, as they often do for users.
const RUNTIMES: [&str; 6] = [
    "org.jetbrains.kotlin:kotlin-stdlib:2.4.21",
    "org.scala-lang:scala-library:2.13.18",
    "org.scala-lang:scala3-library_3:3.3.9",
    "org.apache.groovy:groovy:5.1.3",
    "org.clojure:clojure:1.12.7",
    "org.aspectj:aspectjrt:1.9.27",
];

/// Starting a JVM costs more than linking a small jar.
const JARS_PER_JVM: usize = 25;

#[derive(clap::Args)]
pub struct Args {
    /// Take only the jars whose coordinates or heading in the list contain one of these
    filters: Vec<String>,

    /// Skip the jars that passed in an earlier run
    #[arg(long)]
    resume: bool,

    /// Leave out `prove` and `check`
    #[arg(long)]
    verify_only: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let jars = corpus::fetch(&select(&args.filters));
    ensure!(!jars.is_empty(), "no jar matches {:?}", args.filters);
    let directory = target_directory().join(if args.verify_only { "survey-verify" } else { "survey" });
    fs::create_dir_all(&directory)?;
    let setting = Setting {
        binary: bytecert()?,
        jdks: [jdk17(), jdk25()],
        libraries: class_path(corpus::fetch(&RUNTIMES)),
        proves: !args.verify_only,
    };

    let (mut records, mut pending) = (Vec::new(), Vec::new());
    for jar in jars {
        match earlier_pass(&directory, &jar).filter(|_| args.resume) {
            Some(record) => records.push(record),
            None => pending.push(jar),
        }
    }
    println!("{:<44} {}", "jar", Record::HEADING);
    for batch in pending.chunks(JARS_PER_JVM) {
        let [older, newer] = setting.jdks.each_ref().map(|jdk| hotspot::ask(jdk, batch, &setting.libraries));
        for ((jar, older), newer) in batch.iter().zip(older?).zip(newer?) {
            let record = trial::run(&setting, jar, [older, newer])?;
            println!("{:<44} {record}", record.jar);
            record.faults.iter().take(10).for_each(|fault| println!("  {fault}"));
            fs::write(record_file(&directory, jar), serde_json::to_string_pretty(&record)?)?;
            records.push(record);
        }
    }

    println!("{:<44} {}", format!("{} jars", records.len()), Record::total(&records));
    println!("Each jar's faults and `fails` verdicts are in {}", directory.display());
    let faulty: Vec<_> = records.iter().filter(|r| !r.faults.is_empty()).map(|r| r.jar.as_str()).collect();
    ensure!(faulty.is_empty(), "faults in {}", faulty.join(", "));
    Ok(())
}

fn select(filters: &[String]) -> Vec<&'static str> {
    let mut heading = "";
    let mut selected = Vec::new();
    for line in JARS.lines().filter(|line| !line.is_empty()) {
        if line.starts_with('#') {
            heading = line;
        } else if filters.is_empty() || filters.iter().any(|f| line.contains(f) || heading.contains(f)) {
            selected.push(line);
        }
    }
    selected
}

fn record_file(directory: &Path, jar: &Path) -> PathBuf {
    directory.join(format!("{}.json", label(jar)))
}

fn earlier_pass(directory: &Path, jar: &Path) -> Option<Record> {
    let record: Record = serde_json::from_slice(&fs::read(record_file(directory, jar)).ok()?).ok()?;
    record.faults.is_empty().then_some(record)
}
