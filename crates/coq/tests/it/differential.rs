//! The Rust checker against the one that is extracted from Coq.

use std::collections::BTreeMap;

use bytecert_certify::write::seal;
use bytecert_checker::format::Certificate;
use bytecert_checker::{Duty, MethodClaims, SharedClaims, describe_method};
use bytecert_classpath::ClassPath;
use bytecert_constraints::World;
use bytecert_coq::{Contents, Proven};
use bytecert_ir::CheckKind;
use bytecert_logic::{Dominance, Rules};
use bytecert_testkit::corpus;

use crate::damage::damage;
use crate::kit::{Random, USUAL, cases, certificate, certify, extracted, open};

/// Judges a certificate of one method by the Rust checker's obligations and rules.
fn judge(world: &World<'_>, contents: &Contents) -> Result<(), String> {
    let (own, mut shared) = (&contents.methods[0], SharedClaims::default());
    for (&predicate, clauses) in &contents.claims {
        shared.add(world, predicate, clauses.clone()).expect("it had claims before");
    }
    let (system, dominance) = (&own.procedure.system, &Dominance::new(&own.procedure.system));
    for (&block, clauses) in &own.invariants {
        if !clauses.iter().all(|clause| system.may_claim(dominance, block, clause)) {
            return Err("OutOfScope".into());
        }
    }
    let mut claims = MethodClaims::new(&shared, own.method, &own.procedure);
    claims.invariants = own.invariants.clone();
    let (rules, mut proofs) = (Rules { system, dominance, claims: &claims }, own.proofs.iter());
    claims.for_each_obligation(|obligation| match obligation.duty {
        Duty::Check(site) if !own.sites.contains(&site) => Ok(()),
        _ => obligation.goals.iter().try_for_each(|goal| {
            rules
                .check(obligation.at, goal, proofs.next().ok_or("TooFew")?)
                .map_err(|flaw| format!("{flaw:?}"))
        }),
    })?;
    proofs.next().map_or(Ok(()), |_| Err("TooMany".into()))
}

fn only(contents: &Contents, own: &Proven) -> Contents {
    let claims =
        own.procedure.predicates.iter().filter_map(|&id| Some((id, contents.claims.get(&id)?.clone())));
    Contents { methods: vec![own.clone()], claims: claims.collect() }
}

fn compare(path: &ClassPath, kinds: &[CheckKind], damaged: usize) {
    let world = World::new(path);
    let contents = certify(path, &world, kinds);
    let proofs: usize = contents.methods.iter().map(|own| own.proofs.len()).sum();
    assert!(proofs > 500 && !contents.claims.is_empty(), "only {proofs} proofs");
    assert_eq!(extracted(&contents.words(&world)), [true]);

    let is_small = |own: &&Proven| !own.proofs.is_empty() && own.procedure.system.variables.len() < 200;
    let mut victims: Vec<_> = contents.methods.iter().filter(is_small).collect();
    let (random, mut problems, mut verdicts) = (Random::default(), String::new(), Vec::new());
    while verdicts.len() < damaged {
        let mut copy = only(&contents, random.pick(&mut victims).unwrap());
        if damage(&mut copy, &random).is_some() {
            problems += &copy.words(&world);
            verdicts.push((copy.methods[0].method, judge(&world, &copy)));
        }
    }
    let mut tally = BTreeMap::<_, usize>::new();
    for (number, ((method, verdict), is_accepted)) in verdicts.iter().zip(extracted(&problems)).enumerate() {
        let method = describe_method(&world, *method);
        assert_eq!(verdict.is_ok(), is_accepted, "damage {number}, in {method}: Rust says {verdict:?}");
        *tally.entry(verdict.as_ref().map_or_else(String::as_str, |()| "Accepted")).or_default() += 1;
    }
    println!("{} methods, {proofs} proofs; after damage: {tally:?}", contents.methods.len());
    let expected = "Accepted CaseNotChosen NegativeMultiplier NoContradiction NoSuchHypothesis OutOfScope \
                    OutOfView TooFew TooMany WrongNumberOfCases";
    assert!(tally.keys().copied().eq(expected.split(' ')), "some way to fail was not tried: {tally:?}");
}

#[test]
fn the_checkers_agree_on_the_cases() {
    compare(&open(cases()), &CheckKind::ALL, 10_000);
}

#[test]
fn the_checkers_agree_on_a_library() {
    compare(&open(corpus::jar("commons-codec")), USUAL, 5_000);
}

/// What Rust refuses here it has mostly not been able to decode, so there is nothing to show to Coq.
#[test]
fn a_flipped_bit_that_rust_accepts_is_harmless() {
    let path = open(cases().join("relational/QuickSort.class"));
    let (world, bytes) = (World::new(&path), certificate(&path, USUAL));
    let whole = Certificate::parse(&bytes).unwrap();
    let body = [whole.claims, whole.proofs].concat();
    let mut problems = String::new();
    for bit in 0..8 * body.len() {
        let mut body = body.clone();
        body[bit / 8] ^= 1 << (bit % 8);
        let (claims, proofs) = body.split_at(whole.claims.len());
        let sealed = seal(&Certificate { header: whole.header.clone(), claims, proofs });
        if let Ok(Some(contents)) = Contents::read(&path, &world, &Certificate::parse(&sealed).unwrap()) {
            problems += &contents.words(&world);
        }
    }
    let answers = extracted(&problems);
    println!("{} of {} flips are accepted", answers.len(), 8 * body.len());
    assert!(!answers.is_empty() && answers.len() < body.len());
    assert!(!answers.contains(&false));
}
