//! The share of checks proved in each library.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use bytecert_testkit::{corpus, jdk17};

use crate::binary::bytecert;
use crate::checks::{Check, label, prove};

/// The mean share of computed indexes, in percent, below which the default run fails.
const FLOOR: f64 = 60.0;
const KINDS: [&str; 7] = ["index", "size", "divide", "assert", "null", "cast", "overflow"];

#[derive(clap::Args, Default)]
pub struct Args {
    /// Inputs to measure [default: the eight libraries]
    inputs: Vec<PathBuf>,

    /// Passed on to `prove`
    #[arg(long)]
    domain: Option<String>,

    /// Judge every kind of check, not only the default ones
    #[arg(long)]
    all: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let binary = bytecert()?;
    let inputs = if args.inputs.is_empty() { corpus::libraries() } else { args.inputs.clone() };
    let kinds = if args.all { &KINDS[..] } else { &KINDS[..4] };
    let options = ["--domain", args.domain.as_deref().unwrap_or("auto"), "--checks", &kinds.join(",")];
    println!("| library | computed indexes | proved | proved or `requires` | {} |", kinds[1..].join(" | "));
    println!("| --- |{}", " ---: |".repeat(kinds.len() + 2));
    let mut rows = Vec::new();
    let mut categories = BTreeMap::<String, usize>::new();
    for input in &inputs {
        let checks = prove(&binary, &jdk17(), input, &options)?.checks;
        let of_kind = |kind: &str| {
            checks.iter().filter(|check| check.kind == kind && !check.literal).collect::<Vec<_>>()
        };
        let indexes = of_kind("index");
        let mut row = vec![
            share(&indexes, Check::is_proved),
            share(&indexes, |c| c.is_proved() || c.requires.is_some()),
        ];
        row.extend(kinds[1..].iter().map(|kind| share(&of_kind(kind), Check::is_proved)));
        println!("| {} | {} | {} |", label(input), indexes.len(), cells(&row));
        for category in indexes.iter().filter_map(|check| check.category.clone()) {
            *categories.entry(category).or_default() += 1;
        }
        rows.push(row);
    }
    let means: Vec<_> =
        (0..=kinds.len()).map(|column| mean(rows.iter().filter_map(|row| row[column]))).collect();
    println!("| mean | | {} |\n\nUnproved indexes by reason: {categories:?}", cells(&means));
    let is_default = args.inputs.is_empty() && args.domain.is_none();
    ensure!(!is_default || means[0] >= Some(FLOOR), "fewer than {FLOOR}% of computed indexes are proved");
    Ok(())
}

fn share(checks: &[&Check], counts: fn(&Check) -> bool) -> Option<f64> {
    mean(checks.iter().map(|check| if counts(check) { 100.0 } else { 0.0 }))
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

fn cells(shares: &[Option<f64>]) -> String {
    shares
        .iter()
        .map(|share| share.map_or("-".into(), |share| format!("{share:.1}%")))
        .collect::<Vec<_>>()
        .join(" | ")
}
