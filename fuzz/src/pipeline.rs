//! `verify`, `prove` and `check` on classes in memory.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use bytecert_checker::format::Certificate;
use bytecert_checker::{Report, check, open_world};
use bytecert_classfile::mutf8;
use bytecert_classpath::{ClassPath, Input, Jdk};
use bytecert_constraints::World;
use bytecert_prover::{Cause, CheckKind, Options, Outcome, Verdict};
use bytecert_verifier::Verifier;

static JDK: LazyLock<Jdk> = LazyLock::new(|| Jdk::open(&bytecert_testkit::jdk25().home).unwrap());

/// A check: its class, its method's name and descriptor, its offset and its kind.
pub type Site = (String, String, String, u32, CheckKind);

pub fn open(classes: Vec<Vec<u8>>) -> ClassPath {
    ClassPath::open(&bytecert_classpath::Options {
        inputs: vec![Input::Memory { label: "input".into(), classes }],
        jdk: Some(JDK.clone()),
        preload: true,
        ..Default::default()
    })
}

/// Whether every class is accepted. `thorough` adds linking, interfaces and frames.
pub fn verify(path: &ClassPath, thorough: bool) -> bool {
    let options = bytecert_verifier::Options { link: thorough, interfaces: thorough, frames: thorough };
    let reports = Verifier::new(path).verify_all(options);
    reports
        .iter()
        .all(|report| report.as_ref().is_ok_and(|it| it.verdict == bytecert_verifier::Verdict::Accepted))
}

pub fn all_checks() -> Options {
    Options { checks: CheckKind::ALL.into(), certify: true, name_proved: true, ..Options::default() }
}

/// The certificate must be valid, and establish all that was proved.
pub fn prove_and_check(path: &ClassPath, options: &Options) -> Option<Outcome> {
    let outcome = bytecert_prover::prove(path, options, &|_, _| {}).ok()?;
    let methods = outcome.classes.iter().flat_map(|class| &class.methods);
    for check in methods.flat_map(|method| &method.checks) {
        assert_ne!(check.cause, Some(Cause::Internal), "{check:?}");
    }
    let certificate = Certificate::parse(outcome.certificate.as_ref().unwrap()).unwrap();
    let world = open_world(path, &certificate.header, certificate.header.main.as_deref()).unwrap();
    let report = check(path, &world, &certificate, None).unwrap();
    assert_eq!(report.failures, []);
    assert_eq!(established(&world, &report), proved(&outcome));
    Some(outcome)
}

pub fn proved(outcome: &Outcome) -> BTreeSet<Site> {
    let mut sites = BTreeSet::new();
    for class in &outcome.classes {
        for method in &class.methods {
            sites.extend(method.checks.iter().filter(|check| check.verdict == Verdict::Proved).map(
                |check| {
                    (class.name.clone(), method.name.clone(), method.descriptor.clone(), check.pc, check.kind)
                },
            ));
        }
    }
    sites
}

pub fn established(world: &World<'_>, report: &Report) -> BTreeSet<Site> {
    let text = |name| mutf8::decode(name).into_owned();
    let mut sites = BTreeSet::new();
    for listed in &report.methods {
        let (class, method) = (&world.class(listed.method.class).file, world.method(listed.method));
        sites.extend(
            listed.checks.iter().filter(|check| check.2).map(|&(pc, kind, _)| {
                (text(class.name), text(method.name), text(method.descriptor), pc, kind)
            }),
        );
    }
    sites
}
