//! Running the verifier and the JVM on the same classes.

use std::collections::HashMap;
use std::path::PathBuf;

use bytecert_classpath::{ClassPath, Input};
use bytecert_testkit::{Jdk, jdk17, run_allowing};
use bytecert_verifier::{ClassReport, Options, Verifier};

pub fn open(jdk: &Jdk, inputs: Vec<Input>) -> ClassPath {
    let jdk = Some(bytecert_classpath::Jdk::open(&jdk.home).unwrap());
    let path = ClassPath::open(&bytecert_classpath::Options { inputs, jdk, ..Default::default() });
    assert_eq!(path.problems(), []);
    path
}

pub fn verify(jdk: &Jdk, inputs: &[PathBuf], options: Options) -> Vec<ClassReport> {
    let path = open(jdk, inputs.iter().map(Input::from).collect());
    Verifier::new(&path).verify_all(options).into_iter().map(Result::unwrap).collect()
}

/// HotSpot's verdict and the exception behind it.
pub struct Answer {
    pub verdict: String,
    pub error: String,
    pub message: String,
}

impl std::fmt::Display for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {} {}", self.verdict, self.error, self.message)
    }
}

/// By entry path. Of several entries with one path, the earlier input's comes first.
pub fn ask_hotspot(jdk: &Jdk, inputs: &[PathBuf]) -> HashMap<String, Vec<Answer>> {
    let mut oracle = jdk.tool("JvmVerdicts");
    let rows = run_allowing(
        oracle.env("JDK_JAVA_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC").args(inputs),
        &[0, 1],
    );
    let mut answers = HashMap::<_, Vec<_>>::new();
    for row in rows.lines() {
        let [path, verdict, error, message] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("the oracle printed:\n{rows:.2000}")
        };
        let answer = Answer { verdict: verdict.into(), error: error.into(), message: message.into() };
        answers.entry(path.to_owned()).or_default().push(answer);
    }
    answers
}

/// The classes of a listing, as an input.
pub fn listing(text: &str) -> Input {
    let listing = bytecert_listing::assemble(text).unwrap_or_else(|error| panic!("{error}"));
    Input::Memory { label: "test.jbc".into(), classes: listing.into_class_files() }
}

/// The report on the last class of a listing.
pub fn report(text: &str, options: Options) -> ClassReport {
    let path = open(&jdk17(), vec![listing(text)]);
    Verifier::new(&path).verify_all(options).pop().unwrap().unwrap()
}
