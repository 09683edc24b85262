use std::path::{Path, PathBuf};

use bytecert_classpath::{ClassPath, Input, Jdk};
use bytecert_prover::{CheckKind, CheckResult, ExplainedMethod, Options, Outcome, Verdict};
use bytecert_testkit::jdk17;

pub fn compile(name: &str, source: &str) -> PathBuf {
    jdk17().compile(&[(&format!("{name}.java"), source)], &["-g"])
}

pub fn open(inputs: &[&Path], libraries: &[&Path], with_jdk: bool) -> ClassPath {
    ClassPath::open(&bytecert_classpath::Options {
        inputs: inputs.iter().map(Input::from).collect(),
        libraries: libraries.iter().map(|path| path.to_path_buf()).collect(),
        jdk: with_jdk.then(|| Jdk::open(&jdk17().home).unwrap()),
        preload: true,
    })
}

pub fn closed(main: &str) -> Options {
    Options { main: Some(main.to_owned()), ..Options::default() }
}

pub fn prove(path: &ClassPath, options: &Options) -> Outcome {
    let outcome = bytecert_prover::prove(path, options, &|_, _| {}).unwrap();
    assert_eq!(outcome.errors, []);
    outcome
}

pub fn explain(path: &ClassPath, method: &str, pruned: bool) -> ExplainedMethod {
    let explanation =
        bytecert_prover::explain(path, &Options::default(), &|_, name, _| name == method, pruned);
    explanation.unwrap().methods.remove(0)
}

/// The index checks of the methods of that name.
pub fn indexes<'o>(outcome: &'o Outcome, method: &str) -> Vec<&'o CheckResult> {
    let methods =
        outcome.classes.iter().flat_map(|class| &class.methods).filter(|found| found.name == method);
    let checks: Vec<_> =
        methods.flat_map(|found| &found.checks).filter(|check| check.kind == CheckKind::Index).collect();
    assert!(!checks.is_empty(), "{method} has no index check");
    checks
}

pub fn is_proved(outcome: &Outcome, method: &str) -> bool {
    indexes(outcome, method).iter().all(|check| check.verdict == Verdict::Proved)
}
