//! Real classes and seeded variants of them must get HotSpot's verdict.
//!
//! `BYTECERT_VARIANTS` sets the number of variants per JDK, and `BYTECERT_SEED` the first seed.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use bytecert_classpath::Input;
use bytecert_mutator::{mutate, mutation_names};
use bytecert_testkit::{Jdk, corpus, jdk17, jdk25};
use bytecert_verifier::{ClassReport, JvmError, Options, Verdict};

use crate::support::{Answer, ask_hotspot, open, verify};

/// The variants that one JVM process judges.
const BATCH: u64 = 20_000;
/// Larger classes only make the run slower.
const LARGEST_ORIGINAL: usize = 12_000;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect("the setting is a number"))
}

/// Whether the oracle's answer is about its own class loaders, and not about the class.
fn is_beside_the_point(report: &ClassReport, answer: &Answer) -> bool {
    // Only the platform may define `java.*`.
    answer.error == "SecurityException"
        // A variant has taken the name of a platform class that happens to be loaded already.
        || answer.message.starts_with("loader constraint violation")
        // Asked for `a.b/C`, a loader finds the original `a/b/C`.
        || (report.class.contains('.') && answer.verdict == "accepted")
}

/// Compares every class of `inputs`, and returns our reports and a line for each disagreement.
fn compare(jdk: &Jdk, inputs: &[PathBuf], options: Options) -> (Vec<ClassReport>, Vec<String>) {
    let mut answers = ask_hotspot(jdk, inputs);
    let reports = verify(jdk, inputs, options);
    assert_eq!(reports.len(), answers.values().map(Vec::len).sum::<usize>());
    let mut disagreements = Vec::new();
    for report in &reports {
        let answer = answers.get_mut(&report.path).expect("HotSpot saw the entry").remove(0);
        let gave_up = report.errors.iter().any(|error| error.error == JvmError::Undecided);
        let is_excused = report.order_dependent || is_beside_the_point(report, &answer);
        if gave_up || (answer.verdict != report.verdict.as_str() && !is_excused) {
            let ours = report.errors.first().map(|error| &error.message);
            disagreements.push(format!(
                "{}: {answer}, but {:?} {ours:?} {:?}",
                report.path, report.verdict, report.missing
            ));
        }
    }
    (reports, disagreements)
}

fn variants_get_hotspots_verdict(jdk: &Jdk, default_seed: u64) {
    let names =
        ["commons-lang3", "commons-codec", "jackson-core", "junit", "commons-lang", "kotlin-stdlib", "ecj"];
    let jars = names.map(corpus::jar).to_vec();
    let path = open(jdk, jars.iter().map(Input::from).collect());
    let originals = path.inputs().iter().map(|entry| entry.bytes().unwrap());
    let originals: Vec<_> = originals.filter(|bytes| bytes.len() <= LARGEST_ORIGINAL).collect();

    let (first, count) = (setting("BYTECERT_SEED", default_seed), setting("BYTECERT_VARIANTS", 4000));
    let (mut verdicts, mut mutations) = (BTreeMap::<_, u64>::new(), BTreeMap::<_, u64>::new());
    let mut disagreements = Vec::new();
    for start in (first..first + count).step_by(BATCH as usize) {
        let mut directory = tempfile::tempdir().unwrap();
        for seed in start..(start + BATCH).min(first + count) {
            let original =
                originals[(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize % originals.len()];
            let variant = mutate(original, seed).expect("the original is a class file");
            variant.mutations.iter().for_each(|&name| *mutations.entry(name).or_default() += 1);
            let name = format!("variant-{seed}-{}.class", variant.mutations.join("+").replace(' ', "_"));
            fs::write(directory.path().join(name), variant.bytes).unwrap();
        }
        // The originals come first, so that they and not the variants are what other classes see.
        let inputs = [&jars[..], &[directory.path().to_owned()]].concat();
        // Linking and the rest have no oracle here, but must survive every variant.
        let (reports, found) = compare(jdk, &inputs, Options { link: true, interfaces: true, frames: false });
        for report in reports.iter().filter(|report| report.path.starts_with("variant-")) {
            *verdicts
                .entry(if report.order_dependent { "order-dependent" } else { report.verdict.as_str() })
                .or_default() += 1;
        }
        directory.disable_cleanup(!found.is_empty());
        disagreements.extend(found.iter().map(|line| format!("{}/{line}", directory.path().display())));
    }
    println!("JDK {}: {verdicts:?}", jdk.release);
    assert!(disagreements.is_empty(), "{} disagreements:\n{}", disagreements.len(), disagreements.join("\n"));

    // A run proves little unless it has many of each verdict, and excuses few.
    let share = |verdict: &str| 100 * verdicts.get(verdict).unwrap_or(&0) / count;
    assert!(share("accepted") >= 15 && share("rejected") >= 30 && share("unresolved") >= 1, "{verdicts:?}");
    assert!(share("order-dependent") < 2, "{verdicts:?}");
    assert!(mutation_names().all(|name| mutations.contains_key(name)), "{mutations:?}");
}

#[test]
fn variants_on_jdk_17() {
    variants_get_hotspots_verdict(&jdk17(), 0);
}

#[test]
fn variants_on_jdk_25() {
    variants_get_hotspots_verdict(&jdk25(), 1 << 32);
}

/// HotSpot loads the interfaces as it meets them, so a missing one hides any later damage.
#[test]
fn a_class_that_is_cut_short_anywhere_gets_hotspots_verdict() {
    let text = "class A implements java/lang/Runnable, Gone, java/io/Serializable { }";
    let whole = bytecert_listing::assemble(text).unwrap().into_class_files().remove(0);
    let directory = tempfile::tempdir().unwrap();
    for length in 0..whole.len() {
        fs::write(directory.path().join(format!("{length}.class")), &whole[..length]).unwrap();
    }
    for jdk in [jdk17(), jdk25()] {
        let (reports, disagreements) = compare(&jdk, &[directory.path().to_owned()], Options::default());
        assert_eq!(disagreements, [""; 0]);
        assert!(reports.iter().any(|report| report.verdict == Verdict::Unresolved));
    }
}

#[test]
fn the_corpus_gets_hotspots_verdicts_without_its_dependencies() {
    let jars = [corpus::libraries(), corpus::extras()].concat();
    let (reports, disagreements) = compare(&jdk17(), &jars, Options::default());
    assert_eq!(disagreements, [""; 0]);
    assert!(reports.iter().filter(|report| report.verdict == Verdict::Unresolved).count() > 100);
}

#[test]
fn every_class_of_both_jdks_is_accepted() {
    for jdk in [jdk17(), jdk25()] {
        let reports = verify(&jdk, &["jrt:/".into()], Options::default());
        assert!(reports.len() > 20_000);
        let refused: Vec<_> =
            reports.iter().filter(|report| report.verdict != Verdict::Accepted).take(3).collect();
        assert!(refused.is_empty(), "{refused:#?}");
    }
}
