//! A listing that the verifier accepts never gets stuck.

use bytecert_classpath::{ClassPath, Input, Jdk};
use bytecert_listing::Listing;
use bytecert_machine::{Options, Outcome};
use bytecert_verifier::{Verdict, Verifier};
use fastrand::Rng;

fn is_accepted(listing: &Listing, jdk: &Jdk) -> bool {
    let inputs = vec![Input::Memory { label: "listing".into(), classes: listing.clone().into_class_files() }];
    let path = ClassPath::open(&bytecert_classpath::Options {
        inputs,
        jdk: Some(jdk.clone()),
        ..Default::default()
    });
    let verifier = Verifier::new(&path);
    path.inputs().iter().all(|entry| {
        let report = verifier.verify_entry(entry, &mut Vec::new(), Default::default());
        report.is_ok_and(|report| report.verdict == Verdict::Accepted)
    })
}

/// Removes an instruction, or replaces it with another of the listing's. Its label stays.
fn mutate(text: &str, random: &mut Rng) -> String {
    let listing = crate::assemble(text);
    let mut lines: Vec<&str> = text.lines().collect();
    let mut places = Vec::new();
    for class in &listing.classes {
        let file = bytecert_classfile::ClassFile::parse(&class.bytes).unwrap();
        for (index, method) in file.methods.iter().enumerate() {
            let pcs = method.code().unwrap().into_iter().flat_map(|code| code.instructions().flatten());
            places.extend(pcs.filter_map(|(pc, _)| class.place(index, pc)));
        }
    }
    let [victim, donor] = [(); 2].map(|()| places[random.usize(..places.len())]);
    let label = victim.label.as_ref().map_or(String::new(), |label| format!("{label}: "));
    let line = lines[victim.line as usize - 1];
    let replacement = if random.u8(..4) == 0 { "nop" } else { &donor.text };
    let changed = match line.contains(&victim.text) {
        true => line.replacen(&victim.text, &format!("{replacement}\n"), 1),
        false => label + replacement,
    };
    lines[victim.line as usize - 1] = &changed;
    lines.join("\n")
}

/// Runs a mutant of each text. Returns how many were accepted, and how many of the others got stuck.
fn run_mutants(texts: impl Iterator<Item = String>, method: &str, arguments: &[&str]) -> (usize, usize) {
    let jdk = Jdk::open(&bytecert_testkit::jdk25().home).unwrap();
    let arguments = arguments.iter().map(|&word| word.into()).collect();
    let options = Options { method: Some(method.into()), arguments, step_limit: 5000 };
    let (mut random, mut accepted, mut stuck) = (Rng::with_seed(3), 0, 0);
    for text in texts {
        let text = mutate(&text, &mut random);
        let Ok(listing) = bytecert_listing::assemble(&text) else { continue };
        let run = bytecert_machine::run(&listing, &options, None).unwrap();
        let (is_stuck, is_accepted) = (matches!(run.outcome, Outcome::Stuck(_)), is_accepted(&listing, &jdk));
        assert!(!(is_stuck && is_accepted), "{run:?}\n{text}");
        accepted += usize::from(is_accepted);
        stuck += usize::from(is_stuck);
    }
    (accepted, stuck)
}

#[test]
fn with_stack_tricks_and_subroutines() {
    let texts = (0..600).map(|seed| bytecert_testkit::listings::random("P", seed));
    let (accepted, stuck) = run_mutants(texts, "f", &["3", "1"]);
    assert!(accepted > 30 && stuck > 100, "{accepted} {stuck}");
}

#[test]
fn with_objects_and_constructors() {
    let (accepted, stuck) = run_mutants(std::iter::repeat_n(crate::compiled_sample().0, 300), "main", &[]);
    assert!(accepted > 10 && stuck > 100, "{accepted} {stuck}");
}
