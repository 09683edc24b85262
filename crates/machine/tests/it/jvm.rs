//! The machine computes what HotSpot computes.

use bytecert_machine::Outcome;
use bytecert_testkit::listings::{self, INPUTS};

use crate::{assemble, run};

#[test]
fn random_programs_agree() {
    let texts: Vec<String> = (0..1500).map(|n| listings::random(&format!("P{n}"), 1_000_000 + n)).collect();
    let programs: Vec<_> = texts.iter().map(|text| assemble(text)).collect();
    let classes: Vec<_> = programs.iter().map(|listing| listing.classes[0].bytes.clone()).collect();
    let mut compared = 0;
    for ((text, listing), expected) in texts.iter().zip(&programs).zip(listings::on_jvm(&classes)) {
        for ((a, b), expected) in INPUTS.into_iter().zip(expected).filter(|case| case.1 != "rejected") {
            let run = run(listing, Some("f"), &[a.to_string(), b.to_string()]);
            let (Outcome::Returned(Some(end)) | Outcome::Threw { class: end, .. }) = &run.outcome else {
                panic!("{run:?}\n{text}")
            };
            assert_eq!(format!("{end} {}", run.statics[0].1), expected, "{text}");
            compared += 1;
        }
    }
    assert!(compared > 5000, "{compared}");
}

#[test]
fn objects_calls_and_exceptions_agree() {
    let (text, classes) = crate::compiled_sample();
    let expected =
        bytecert_testkit::run(bytecert_testkit::jdk17().java().arg("-cp").arg(classes).arg("Objects"));
    let run = run(&assemble(&text), None, &[]);
    assert_eq!(run.outcome, Outcome::Returned(None), "{run:?}");
    assert_eq!(run.output, expected);
}
