//! Certificates with valid digests and false contents.

use std::path::{Path, PathBuf};

use bytecert_certify::write::{Certified, Coverage, Evidence, MethodEvidence, seal, write, write_claims};
use bytecert_certify::{dump, is_stale, renew};
use bytecert_checker::format::{Certificate, Classes, Name, Place, Stated, StatedPredicate};
use bytecert_checker::{Refusal, check};
use bytecert_classpath::{ClassPath, Input, Options};
use bytecert_constraints::{Aspect, MethodId, Predicate, World, translate};
use bytecert_ir::CheckKind;
use bytecert_logic::{BlockId, ClaimId, Clause, Linear, Var};

use crate::random::Random;

const KINDS: &[CheckKind] = &[CheckKind::Index];

const SOURCE: &str = "package p;
public final class Sums {
    private int cursor;

    public static int total(int[] a) {
        int sum = 0;
        for (int i = 0; i < a.length; i++) sum += at(a, i);
        return sum;
    }

    private static int at(int[] a, int index) {
        return a[index];
    }

    public static int any(int[] a, int index) {
        return a[index];
    }

    public int peek(int[] a) {
        if (cursor < 0 || cursor >= a.length) return 0;
        touch();
        return a[cursor];
    }

    private void touch() {}
}";

fn compile(source: &str) -> PathBuf {
    bytecert_testkit::jdk17().compile(&[("p/Sums.java", source)], &["-g"])
}

fn open(classes: &Path) -> ClassPath {
    ClassPath::open(&Options {
        inputs: vec![Input::from(&classes.to_owned())],
        preload: true,
        ..Options::default()
    })
}

fn method(world: &World<'_>, name: &str) -> MethodId {
    let mut methods = world.inputs().flat_map(|class| world.methods(class));
    methods.find(|&id| world.method(id).name == name.as_bytes()).unwrap()
}

fn at_least_zero(terms: &[(Var, i64)], constant: i128) -> Clause {
    Clause([Linear::from_terms(terms.iter().copied(), constant).unwrap()].into())
}

/// `i ≥ least` in the loop, and `0 ≤ index < a.length` on entering `at`.
fn evidence(world: &World<'_>, least: i128) -> Evidence {
    let (length, index, before) = (Var(1), Var(2), Predicate::Pre(method(world, "at")));
    let clauses = [at_least_zero(&[(index, 1)], 0), at_least_zero(&[(length, 1), (index, -1)], -1)];
    let claims = (0..).zip(clauses).map(|(id, clause)| (before, ClaimId(id), clause)).collect();
    let entry = |name| MethodEvidence::new(method(world, name), Coverage::Provable);
    let mut methods = Vec::from(["total", "at", "any", "peek"].map(entry));
    let options = bytecert_constraints::Options { checks: KINDS.to_vec(), ..Default::default() };
    let system = translate(world, methods[0].method, &options).unwrap().system;
    let head = (0..).map(BlockId).find(|&block| system.is_loop_head(block)).unwrap();
    let counter = *system.blocks[head.index()].params.last().unwrap();
    methods[0].invariants.push((head, ClaimId(2), at_least_zero(&[(counter, 1)], -least)));
    Evidence { claims, methods }
}

fn honest(path: &ClassPath) -> Vec<u8> {
    let world = World::new(path);
    let Certified { bytes, dropped, .. } = write(path, &world, KINDS, None, evidence(&world, 0));
    assert_eq!(dropped, 0);
    bytes
}

/// The methods whose check is proved, or else the first complaint.
fn judge(path: &ClassPath, bytes: &[u8]) -> Result<Vec<String>, String> {
    let world = World::new(path);
    let outcome = Certificate::parse(bytes).and_then(|certificate| check(path, &world, &certificate, None));
    let report = outcome.map_err(|refusal| refusal.to_string())?;
    if let Some(failure) = report.failures.first() {
        assert_eq!(report.proved(), 0);
        return Err(failure.message(&world));
    }
    let proved = report.methods.iter().filter(|method| method.checks.iter().any(|check| check.2));
    Ok(proved.map(|own| String::from_utf8_lossy(world.method(own.method).name).into()).collect())
}

/// The complaint about the honest certificate with other claims.
fn with_claims(forge: impl FnOnce(&World<'_>, &mut Stated)) -> String {
    let path = open(&compile(SOURCE));
    let (bytes, world) = (honest(&path), World::new(&path));
    let certificate = Certificate::parse(&bytes).unwrap();
    let mut stated = certificate.stated(&path, &world).unwrap();
    forge(&world, &mut stated);
    judge(&path, &seal(&Certificate { claims: &write_claims(&world, &stated), ..certificate })).unwrap_err()
}

/// The complaint about the honest certificate with the digest of a changed program.
fn moved_to(old: &str, new: &str) -> String {
    let bytes = honest(&open(&compile(SOURCE)));
    let path = open(&compile(&SOURCE.replace(old, new)));
    assert_eq!(judge(&path, &bytes), Err(Refusal::OtherClasses.to_string()));
    let (mut certificate, world) = (Certificate::parse(&bytes).unwrap(), World::new(&path));
    certificate.header.inputs = Classes::inputs(&world).digests(&path, &world).0;
    judge(&path, &seal(&certificate)).unwrap_err()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "{text}");
}

fn strengthen(clause: &mut Clause) {
    clause.0[0] = clause.0[0].offset(-1).unwrap();
}

#[test]
fn the_honest_certificate_proves_what_is_safe_and_can_be_read() {
    let path = open(&compile(SOURCE));
    let bytes = honest(&path);
    assert_eq!(judge(&path, &bytes).unwrap(), ["at", "peek"]);
    assert_eq!(bytes, honest(&path));
    let (text, _) = dump(&path, &World::new(&path), &Certificate::parse(&bytes).unwrap()).unwrap();
    assert_has(
        &text,
        &["2 proved", "2. index + 1 <= a.length", "1. 0 <= i@4", "(index + 1 <= 0)  [negated goal]"],
    );
}

#[test]
fn a_strengthened_invariant_is_refused() {
    let complaint = with_claims(|_, stated| strengthen(&mut stated.methods[0].invariants[0].1[0]));
    assert_has(&complaint, &["p/Sums.total([I)I, offset 0: clause 1 of the invariant at offset 4"]);
}

#[test]
fn a_false_precondition_is_refused() {
    let complaint = with_claims(|_, stated| strengthen(&mut stated.predicates[0].clauses[1]));
    assert_has(&complaint, &["p/Sums.total", "clause 2 of the precondition of p/Sums.at"]);
}

#[test]
fn a_precondition_of_an_entry_point_is_refused() {
    let complaint = with_claims(|world, stated| {
        let predicate = Predicate::Pre(method(world, "any"));
        stated.predicates.push(StatedPredicate { predicate, ..stated.predicates[0].clone() });
    });
    assert_has(&complaint, &["the precondition of p/Sums.any", "cannot be seen"]);
}

#[test]
fn a_caller_cannot_be_left_out() {
    let complaint = with_claims(|_, stated| drop(stated.methods.remove(0)));
    assert_has(&complaint, &["p/Sums.total", "must establish it"]);
}

#[test]
fn an_invariant_must_stand_at_a_join_and_name_what_is_in_scope() {
    assert_has(&with_claims(|_, stated| stated.methods[0].invariants[0].0.pc = 0), &["no join there"]);
    let later = Name { place: Place::Result { pc: 13 }, aspect: Aspect::Value, twin: 0 };
    assert_has(&with_claims(|_, stated| stated.methods[0].names[0] = later), &["no join there"]);
}

#[test]
fn proofs_do_not_carry_over_to_a_loop_that_is_off_by_one() {
    assert_has(&moved_to("i < a.length", "i <= a.length"), &["p/Sums.total", "clause 2 of the precondition"]);
}

#[test]
fn proofs_do_not_carry_over_to_a_callee_that_writes_the_field() {
    assert_has(&moved_to("touch() {}", "touch() { cursor++; }"), &["p/Sums.peek", "the index check"]);
}

#[test]
fn the_writer_drops_a_false_claim_of_the_analyser_with_all_that_rests_on_it() {
    let path = open(&compile(SOURCE));
    let world = World::new(&path);
    let mut evidence = evidence(&world, 1);
    evidence.methods[1].coverage = Coverage::Proved(vec![(2, CheckKind::Index)]);
    let certified = write(&path, &world, KINDS, None, evidence);
    assert_eq!((certified.dropped, certified.lost), (2, vec![(method(&world, "at"), 2, CheckKind::Index)]));
    assert_eq!(judge(&path, &certified.bytes).unwrap(), ["peek"]);
}

#[test]
fn the_claims_of_another_generator_get_new_proofs() {
    let path = open(&compile(SOURCE));
    let bytes = honest(&path);
    let mut old = Certificate {
        proofs: b"of a system that this release does not make",
        ..Certificate::parse(&bytes).unwrap()
    };
    assert!(!is_stale(&old, &path));
    old.header.generator += 1;
    assert!(is_stale(&old, &path));
    assert_has(&judge(&path, &seal(&old)).unwrap_err(), &["constraint generator"]);
    assert_eq!(renew(&path, &World::new(&path), &old).unwrap().bytes, bytes);
}

#[test]
fn damage_is_noticed() {
    let path = open(&compile(SOURCE));
    let bytes = honest(&path);
    for place in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[place] ^= 4;
        assert!(Certificate::parse(&flipped).is_err() && Certificate::parse(&bytes[..place]).is_err());
    }
}

#[test]
fn no_change_under_a_valid_checksum_proves_the_unsafe_access_or_breaks_the_checker() {
    let path = open(&compile(SOURCE));
    let bytes = honest(&path);
    let certificate = Certificate::parse(&bytes).unwrap();
    let (mut random, mut refused) = (Random(4), 0);
    for _ in 0..3000 {
        let mut sections = [certificate.claims.to_vec(), certificate.proofs.to_vec()];
        for _ in 0..1 + random.below(3) {
            let section = &mut sections[random.below(2)];
            let place = random.below(section.len());
            match random.below(8) {
                0 => section.insert(place, 0xff),
                1 => drop(section.remove(place)),
                _ => section[place] ^= 1 << random.below(8),
            }
        }
        let forged = Certificate { claims: &sections[0], proofs: &sections[1], ..certificate.clone() };
        match judge(&path, &seal(&forged)) {
            Ok(proved) => assert!(!proved.contains(&"any".into())),
            Err(complaint) => {
                assert!(!complaint.contains("internal error"), "{sections:?}");
                refused += 1;
            }
        }
    }
    assert!(refused > 2500, "{refused}");
}
