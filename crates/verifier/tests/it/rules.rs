//! Small listings with the verdict and the message that each must get. HotSpot confirms the verdicts.
//!
//! In `tests/rules`, a case is `=== title`, then `--- [RELEASE] VERDICT[: TEXT]`, perhaps
//! `--- patch OLD NEW` or `--- repeat a variable` for bytes that no listing can spell, and then the listing. The class `T@` is judged;
//! `@` becomes the case's number, so that one JVM can judge all cases.

use std::fs;

use bytecert_classfile::ClassFile;
use bytecert_testkit::{jdk17, jdk25, root};
use bytecert_verifier::{Options, Verdict};

use crate::support::{ask_hotspot, listing, open, verify};

struct Case {
    title: String,
    directives: Vec<String>,
    classes: Vec<bytecert_listing::Class>,
}

/// Overwrites the second row of the first method's `LocalVariableTable` with the first.
fn repeat_first_variable(bytes: &mut [u8]) {
    let file = ClassFile::parse(bytes).unwrap();
    let table =
        file.methods[0].code().unwrap().unwrap().attributes.get(&file.pool, b"LocalVariableTable").unwrap();
    let row = table.as_ptr().addr() - bytes.as_ptr().addr() + 2;
    bytes.copy_within(row..row + 10, row + 10);
}

fn cases() -> Vec<Case> {
    let text = ["quirks.txt", "faults.txt"]
        .map(|name| fs::read_to_string(root().join("crates/verifier/tests/rules").join(name)).unwrap());
    let case = |(number, text): (usize, &str)| {
        let text = text.replace('@', &number.to_string());
        let (title, rest) = text.split_once('\n').unwrap();
        let (directives, source): (Vec<_>, Vec<_>) = rest.lines().partition(|line| line.starts_with("--- "));
        let directives: Vec<_> = directives.iter().map(|line| line[4..].to_owned()).collect();
        let listing = bytecert_listing::assemble(&source.join("\n"));
        let mut classes = listing.unwrap_or_else(|error| panic!("{title}: {error}")).classes;
        for (old, new) in directives.iter().filter_map(|line| line.strip_prefix("patch ")?.split_once(' ')) {
            let bytes = &mut classes.last_mut().unwrap().bytes;
            let at = bytes.windows(old.len()).position(|window| window == old.as_bytes()).unwrap();
            bytes[at..at + old.len()].copy_from_slice(new.as_bytes());
        }
        if directives.iter().any(|line| line == "repeat a variable") {
            repeat_first_variable(&mut classes.last_mut().unwrap().bytes);
        }
        Case { title: title.into(), directives, classes }
    };
    text.iter().flat_map(|file| file.split("\n=== ").skip(1)).enumerate().map(case).collect()
}

#[test]
fn each_case_gets_its_verdict_from_us_and_from_hotspot() {
    let (cases, directory) = (cases(), tempfile::tempdir().unwrap());
    for class in cases.iter().flat_map(|case| &case.classes) {
        fs::write(directory.path().join(format!("{}.class", class.name)), &class.bytes).unwrap();
    }
    let inputs = [directory.path().to_owned()];
    let mut wrong = Vec::new();
    for jdk in [jdk17(), jdk25()] {
        let (answers, reports) = (ask_hotspot(&jdk, &inputs), verify(&jdk, &inputs, Options::default()));
        for (number, case) in cases.iter().enumerate() {
            let prefix = format!("{} ", jdk.release);
            let expected = case
                .directives
                .iter()
                .find_map(|line| line.strip_prefix(&prefix))
                .unwrap_or(&case.directives[0]);
            let (verdict, text) = expected.split_once(": ").unwrap_or((expected, ""));
            let path = format!("T{number}.class");
            let (answer, report) =
                (&answers[&path][0], reports.iter().find(|report| report.path == path).unwrap());
            let errors = report.errors.iter().map(|error| &error.message[..]);
            let said: String =
                errors.chain(report.missing.iter().map(|missing| &missing.class[..])).collect();
            let throws_alike = report.errors.first().is_none_or(|error| error.error.as_str() == answer.error);
            if answer.verdict != verdict
                || report.verdict.as_str() != verdict
                || !said.contains(text)
                || !throws_alike
            {
                wrong.push(format!(
                    "{} on {}: {:?} {said:?}; HotSpot: {answer}",
                    case.title, jdk.release, report.verdict
                ));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// The first line of each example gives its verdict.
#[test]
fn the_worked_examples_get_their_verdicts() {
    let files = fs::read_dir(root().join("examples")).unwrap().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for file in files.filter(|file| file.extension().is_some_and(|extension| extension == "jbc")) {
        let text = fs::read_to_string(&file).unwrap();
        let path = open(&jdk17(), vec![listing(&text)]);
        let reports = bytecert_verifier::Verifier::new(&path).verify_all(Options::default());
        let verdicts: Vec<_> = reports.into_iter().map(|report| report.unwrap().verdict).collect();
        assert!(!verdicts.contains(&Verdict::Unresolved), "{file:?}");
        assert_eq!(verdicts.contains(&Verdict::Rejected), !text.starts_with("// Accepted"), "{file:?}");
        count += 1;
    }
    assert!(count >= 14);
}
