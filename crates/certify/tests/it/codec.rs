//! Proofs on their way through a certificate.

use bytecert_certify::write::{BitWriter, write_proof};
use bytecert_certify::{Budget, Search};
use bytecert_checker::format::{Bits, Vocabulary, read_proof};
use bytecert_logic::Rules;

use crate::random::{Random, Sample};

#[test]
fn numbers_come_back() {
    let values = [0, 1, -1, 2, 77, -300, i64::MAX.into(), -(1 << 100)];
    let mut out = BitWriter::default();
    for (index, &value) in values.iter().enumerate() {
        out.signed(value);
        out.number(index * index, index % 3);
        out.choice(index, values.len());
    }
    let bytes = out.into_bytes();
    let mut bits = Bits::new(&bytes);
    for (index, &value) in values.iter().enumerate() {
        let read = (bits.signed(), bits.number(index % 3), bits.choice(values.len()));
        assert_eq!(read, (Ok(value), Ok(index * index), Ok(index)));
    }
    assert_eq!(bits.finish(), Ok(()));
}

#[test]
fn every_proof_can_be_written_and_still_checks_and_noise_proves_nothing_false() {
    let mut random = Random(3);
    let (mut written, mut lucky) = (0, 0);
    for _ in 0..1500 {
        let sample = Sample::new(&mut random, true);
        let search = Search::new(&sample.system);
        let rules =
            || Rules { system: &sample.system, dominance: search.dominance(), claims: &sample.claims };
        let (mut out, mut words) = (BitWriter::default(), Vocabulary::new(rules()));
        let mut questions: Vec<_> = (0..40).map(|_| sample.question(&mut random)).collect();
        questions.retain(|(at, goal)| {
            let Ok(proof) = search.prove(*at, goal, &sample.claims, Budget::NORMAL) else { return false };
            assert_eq!(write_proof(&mut out, &mut words, *at, goal, &proof), Some(()), "{proof:?}");
            true
        });
        let bytes = out.into_bytes();
        let (mut bits, mut words) = (Bits::new(&bytes), Vocabulary::new(rules()));
        for (at, goal) in &questions {
            let proof = read_proof(&mut bits, &mut words, *at, goal).unwrap();
            assert_eq!(rules().check(*at, goal, &proof), Ok(()));
            written += 1;
        }
        assert_eq!(bits.finish(), Ok(()));

        for _ in 0..40 {
            let (at, goal) = sample.question(&mut random);
            let noise: Vec<_> = (0..12).map(|_| (random.below(256) & random.below(256)) as u8).collect();
            let proof = read_proof(&mut Bits::new(&noise), &mut words, at, &goal);
            if proof.is_ok_and(|proof| rules().check(at, &goal, &proof).is_ok()) {
                assert!(sample.is_true(at, &goal));
                lucky += 1;
            }
        }
    }
    assert!(written > 10_000 && lucky > 1000, "{written} written, {lucky} read from noise");
}
