//! Stored certificates open whole, whether or not the constraint generator has changed since.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::sync::Mutex;

use bytecert_certify::write::seal;
use bytecert_checker::format::{Certificate, Name, Place, digest};
use bytecert_checker::{MethodClaims, Obligation, check, describe_predicate};
use bytecert_classpath::{ClassPath, Input, Jdk};
use bytecert_constraints::{MethodId, Options, Procedure, VERSION, World, contracts, translate};
use bytecert_logic::Proof;
use bytecert_prover::CheckKind;
use bytecert_testkit::jdk17;

use super::Release;

const CHECK_OPEN: &str = "check classes cases.jar programs/subroutine.jbc -cp library --format json --cert";

/// What `open.cert` was made for.
fn class_path(directory: &Path) -> ClassPath {
    let listing = bytecert_listing::read(
        &fs::read(directory.join("programs/subroutine.jbc")).unwrap(),
        "subroutine.jbc",
    );
    let classes = listing.unwrap().into_class_files();
    let compiled = ["classes", "cases.jar"].map(|input| Input::from(directory.join(input)));
    ClassPath::open(&bytecert_classpath::Options {
        inputs: compiled.into_iter().chain([Input::Memory { label: "listing".into(), classes }]).collect(),
        libraries: vec![directory.join("library")],
        jdk: Some(Jdk::open(&jdk17().home).unwrap()),
        preload: true,
    })
}

/// The generator's version, and digests of the JDK's contracts and of each class's constraint systems.
/// They are of the `Debug` form, so a new representation asks for a higher version too, which does no harm.
pub fn systems(directory: &Path) -> String {
    let line = |name: &str, text: String| {
        format!("{:016x} {name}", u64::from_be_bytes(*digest(text.as_bytes()).first_chunk().unwrap()))
    };
    let path = class_path(directory);
    let (world, options) =
        (World::new(&path), Options { checks: CheckKind::ALL.into(), ..Options::default() });
    let class = |class| {
        let mut text = String::new();
        for procedure in world.methods(class).flat_map(|method| translate(&world, method, &options)) {
            let predicates: Vec<_> =
                procedure.predicates.iter().map(|&p| describe_predicate(&world, p).1).collect();
            _ = writeln!(text, "{:?} {predicates:?}", procedure.system);
        }
        line(&String::from_utf8_lossy(world.class(class).file.name), text)
    };
    let rows: BTreeSet<_> = contracts::all().iter().map(|row| format!("{row:?}")).collect();
    let mut lines = vec![format!("generator {VERSION}"), line("the contracts", format!("{rows:?}"))];
    lines.extend(world.inputs().map(class));
    lines.join("\n") + "\n"
}

#[test]
fn the_systems_change_only_with_the_version_of_the_generator() {
    for release in Release::all() {
        let stored = release.read("output/systems.txt");
        let version: u32 =
            stored.lines().next().unwrap().strip_prefix("generator ").unwrap().parse().unwrap();
        assert!(version <= VERSION, "constraints::VERSION may not go down");
        if version == VERSION {
            let today = systems(&release.0);
            let changed: Vec<_> = stored
                .lines()
                .filter(|line| !today.contains(line))
                .map(|line| &line[17..])
                .take(10)
                .collect();
            assert!(
                changed.is_empty(),
                "raise constraints::VERSION (docs/compatibility.md), for {changed:?}"
            );
        }
    }
}

#[test]
fn stored_certificates_prove_all_that_they_did_even_for_a_later_generator() {
    for release in Release::all() {
        let (project, bytes) = (release.project(), fs::read(release.0.join("open.cert")).unwrap());
        let mut certificate = Certificate::parse(&bytes).unwrap();
        let (promised, is_current) =
            (certificate.header.proved as usize, certificate.header.generator == VERSION);
        certificate.header.generator = 0;
        project.write("older.cert", seal(&certificate));
        for (file, is_renewed) in [("open.cert", !is_current), ("older.cert", true)] {
            let run = project.run(&format!("{CHECK_OPEN} {file}")).exits(0);
            assert_eq!(run.stderr.contains("new proofs"), is_renewed, "{file}: {}", run.stderr);
            let proved =
                run.json()["checks"].as_array().unwrap().iter().filter(|c| c["verdict"] == "proved").count();
            assert!(promised > 1000 && proved >= promised, "{file}: {proved} of {promised}");
        }
    }
}

#[test]
fn the_library_renews_a_certificate_too() {
    let stored = Release::named("0.1.0").0;
    let inputs = bytecert::Inputs::new().path(stored.join("classes")).library(stored.join("library"));
    let (inputs, bytes) =
        (inputs.jdk(jdk17().home).main_class("app.Main"), fs::read(stored.join("closed.cert")).unwrap());
    let mut older = Certificate::parse(&bytes).unwrap();
    older.header.generator = 0;
    let renewed = bytecert::check(&inputs, &seal(&older)).unwrap();
    assert_eq!(renewed.checks(), bytecert::check(&inputs, &bytes).unwrap().checks());
    assert!(renewed.warnings()[0].to_string().contains("new proofs"));
    older.header.proved += 1;
    assert!(bytecert::check(&inputs, &seal(&older)).unwrap_err().to_string().contains("no longer prove 1 "));
}

/// The name of an enum's variant.
fn variant(value: &impl std::fmt::Debug) -> String {
    format!("{value:?}").split(|c: char| !c.is_alphabetic()).next().unwrap().into()
}

fn uses_of_name(name: &Name, uses: &mut BTreeSet<String>) {
    uses.extend([format!("place {}", variant(&name.place)), format!("aspect {}", variant(&name.aspect))]);
    uses.extend((name.twin > 0).then(|| "twin name".into()));
    match &name.place {
        Place::Merged { variable, .. } if format!("{variable:?}").contains("65535") => {
            _ = uses.insert("iterations".into())
        }
        Place::Merged { variable, .. } => _ = uses.insert(format!("variable {}", variant(variable))),
        Place::Field { base, since, .. } => {
            uses.extend(base.as_ref().map(|_| "field of an object".into()));
            uses.extend(since.map(|_| "field since an offset".into()));
        }
        _ => {}
    }
}

fn uses_of_proof(proof: &Proof, uses: &mut BTreeSet<String>) {
    uses.insert(format!("rule {}", variant(proof)));
    proof.mentions(&mut |source| {
        uses.insert(format!("hypothesis {}", variant(&source)));
        false
    });
    proof.children().iter().for_each(|child| uses_of_proof(child, uses));
}

#[test]
fn this_versions_certificate_uses_every_kind_of_claim_name_and_rule() {
    #[rustfmt::skip]
    const ALL: &[&str] = &[
        "claim Pre", "claim Post", "claim Field", "claim Elements", "claim Object", "claim Ordinal",
        "transient fields", "library class", "uncovered method", "twin join", "twin name", "disjunction",
        "place Merged", "place Parameter", "place Field", "place Returned", "place FieldAfter", "place Result",
        "place Term", "place Element", "variable Local", "variable Stack", "iterations",
        "field of an object", "field since an offset",
        "aspect Value", "aspect Length", "aspect NonNull", "aspect Rows", "aspect Castable",
        "rule Sum", "rule Cases", "rule Split", "hypothesis Goal", "hypothesis Fact", "hypothesis Invariant",
        "hypothesis Assumed", "hypothesis Join", "hypothesis Split",
    ];
    let release = Release::named(env!("CARGO_PKG_VERSION"));
    let (path, bytes) = (class_path(&release.0), fs::read(release.0.join("open.cert")).unwrap());
    let (world, mut certificate) = (World::new(&path), Certificate::parse(&bytes).unwrap());
    let stated = certificate.stated(&path, &world).unwrap();
    let mut uses = BTreeSet::new();
    let mut note = |what: &str, holds: bool| uses.extend(holds.then(|| what.to_owned()));
    for entry in &stated.predicates {
        note(&format!("claim {}", variant(&entry.predicate)), true);
        note("transient fields", format!("{:?}", entry.predicate).contains("transient: true"));
        note("disjunction", entry.clauses.iter().any(|clause| clause.0.len() > 1));
    }
    for entry in &stated.methods {
        note("library class", world.class(entry.method.class).input.is_none());
        note("uncovered method", !entry.is_covered);
        note("twin join", entry.invariants.iter().any(|(block, _)| block.twin > 0));
    }
    let names = stated
        .predicates
        .iter()
        .map(|entry| &entry.names)
        .chain(stated.methods.iter().map(|entry| &entry.names));
    names.flatten().for_each(|name| uses_of_name(name, &mut uses));

    let renewed = (certificate.header.generator != VERSION)
        .then(|| bytecert_certify::renew(&path, &world, &certificate));
    if let Some(renewed) = &renewed {
        certificate = Certificate::parse(&renewed.as_ref().unwrap().bytes).unwrap();
    }
    let uses = Mutex::new(uses);
    let observer =
        |_: MethodId, _: &Procedure, _: &MethodClaims<'_>, accepted: &[(Obligation, Vec<Proof>)]| {
            let mut uses = uses.lock().unwrap();
            accepted.iter().flat_map(|(_, proofs)| proofs).for_each(|proof| uses_of_proof(proof, &mut uses));
        };
    assert_eq!(check(&path, &world, &certificate, Some(&observer)).unwrap().failures, []);
    let uses = uses.into_inner().unwrap();
    let unused: Vec<_> = ALL.iter().filter(|&&what| !uses.contains(what)).collect();
    assert!(unused.is_empty(), "add code to src/app/Claims.java that needs {unused:?}");
}
