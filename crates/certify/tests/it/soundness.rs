//! The search and the rules against every run of small systems.

use bytecert_certify::{Budget, Search};
use bytecert_logic::{BlockId, ClaimId, Clause, Position, Proof, Rules, Source};

use crate::random::{Random, Sample};

#[test]
fn without_loops_the_search_proves_no_false_goal_and_nearly_every_true_one() {
    let mut random = Random(1);
    let (mut true_goals, mut missed) = (0, 0);
    for _ in 0..1500 {
        let sample = Sample::new(&mut random, false);
        let search = Search::new(&sample.system);
        let rules = Rules { system: &sample.system, dominance: search.dominance(), claims: &sample.claims };
        for _ in 0..30 {
            let (at, goal) = sample.question(&mut random);
            let is_true = sample.is_true(at, &goal);
            match search.prove(at, &goal, &sample.claims, Budget::LARGE) {
                Ok(proof) => {
                    assert!(is_true, "{goal:?} at {at:?} in {:?}", sample.system);
                    assert_eq!(rules.check(at, &goal, &proof), Ok(()));
                    true_goals += 1;
                }
                // Slicing does not look for unrelated reasons why a position is unreachable.
                Err(_) => missed += usize::from(is_true && sample.states.contains_key(&at)),
            }
        }
    }
    assert!(true_goals > 10_000 && missed * 100 < true_goals, "missed {missed} beside {true_goals}");
}

fn damage(proof: &mut Proof, random: &mut Random, blocks: usize) {
    let mut source = || {
        let block = BlockId(random.below(blocks) as u32);
        let at = Position { block, step: random.below(3) as u32 };
        let claim = ClaimId(random.below(2) as u32);
        [Source::Fact(at), Source::Join(block), Source::Invariant(block, claim), Source::Assumed(at, claim)]
            [random.below(4)]
    };
    let other = source();
    match (proof, random.below(4)) {
        (Proof::Sum(terms), choice) => {
            let place = random.below(terms.len());
            match choice {
                0 => terms[place].1 = -terms[place].1,
                1 => terms[place].0.atom ^= 1,
                _ => terms[place].0.source = other,
            }
        }
        (Proof::Cases(source, _), 0) => *source = other,
        (Proof::Cases(_, cases), 1) => drop(cases.pop()),
        (whole @ Proof::Cases(..), 2) if !whole.children().is_empty() => *whole = whole.children()[0].clone(),
        (Proof::Cases(_, cases), _) => cases.iter_mut().take(1).for_each(|case| damage(case, random, blocks)),
        (Proof::Split(_, sides), _) => sides[1] = sides[0].clone(),
    }
}

#[test]
fn the_rules_accept_no_moved_or_damaged_proof_of_a_false_goal() {
    let mut random = Random(2);
    let (mut accepted, mut refused) = (0, 0);
    for _ in 0..1500 {
        let sample = Sample::new(&mut random, true);
        let search = Search::new(&sample.system);
        let rules = Rules { system: &sample.system, dominance: search.dominance(), claims: &sample.claims };
        for _ in 0..20 {
            let (at, goal) = sample.question(&mut random);
            let goal = if random.below(10) == 0 { Clause::default() } else { goal };
            let Ok(proof) = search.prove(at, &goal, &sample.claims, Budget::NORMAL) else { continue };
            assert!(sample.is_true(at, &goal), "{goal:?} at {at:?} in {:?}", sample.system);
            for _ in 0..20 {
                let (mut at, mut goal, mut proof) = (at, goal.clone(), proof.clone());
                if random.below(2) == 0 {
                    at = sample.question(&mut random).0;
                }
                if let (Some(literal), 0) = (goal.0.first_mut(), random.below(2)) {
                    *literal = literal.offset(-1).unwrap();
                }
                if random.below(2) == 0 {
                    damage(&mut proof, &mut random, sample.scopes.len());
                }
                let scope = &sample.scopes[at.block.index()];
                if !goal.0.iter().flat_map(|literal| literal.vars()).all(|var| scope.contains(&var)) {
                    continue;
                }
                if rules.check(at, &goal, &proof).is_ok() {
                    assert!(
                        sample.is_true(at, &goal),
                        "{proof:?} of {goal:?} at {at:?}: {:?}",
                        sample.system
                    );
                    accepted += 1;
                } else {
                    refused += 1;
                }
            }
        }
    }
    assert!(accepted > 10_000 && refused > 10_000, "{accepted} accepted, {refused} refused");
}
