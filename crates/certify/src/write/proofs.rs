//! Writes what the checker's `read_proof` reads, in few bits.

use bytecert_checker::format::{Chain, MAX_DEPTH, Vocabulary};
use bytecert_logic::{Atom, Claims, Clause, Path, Position, Premise, Proof, Source};

use super::bits::{BitWriter, number_length};
use crate::search::gcd;

/// So many of a sum's atoms are tried as its first.
const OPENERS: usize = 3;

/// `None`, with nothing written, if the proof is wrong or too large for the format.
pub fn write_proof<C: Claims>(
    out: &mut BitWriter,
    vocabulary: &mut Vocabulary<C>,
    at: Position,
    goal: &Clause,
    proof: &Proof,
) -> Option<()> {
    let attempt = |proof: &Proof| {
        let mut bits = BitWriter::default();
        let written = write_tree(&mut bits, vocabulary, &mut Path::new(at, goal), proof)?;
        let mut expanded = written.clone();
        vocabulary.expand(&mut expanded, &mut Vec::new())?;
        vocabulary.rules.check(at, goal, &expanded).ok().map(|()| (bits, written))
    };
    // A fact that was settled elsewhere may not be so here: the other cases' proofs may be out of view.
    let mut shorter = proof.clone();
    let shortened = drop_settled(&mut shorter, vocabulary).then(|| attempt(&shorter)).flatten();
    let (bits, written) = shortened.or_else(|| attempt(proof))?;
    vocabulary.settle(&written);
    out.append(&bits);
    Some(())
}

/// Whether there was a split to drop.
fn drop_settled<C: Claims>(proof: &mut Proof, words: &Vocabulary<C>) -> bool {
    let children = match proof {
        Proof::Sum(_) => return false,
        Proof::Cases(source, cases) => match words.settled_case(*source) {
            Some(kept) => {
                *proof = cases.swap_remove(kept);
                drop_settled(proof, words);
                return true;
            }
            None => &mut cases[..],
        },
        Proof::Split(_, sides) => &mut sides[..],
    };
    children.iter_mut().fold(false, |dropped, child| drop_settled(child, words) | dropped)
}

/// Gives the proof as the reader will see it.
fn write_tree<C: Claims>(
    out: &mut BitWriter,
    words: &Vocabulary<C>,
    path: &mut Path,
    proof: &Proof,
) -> Option<Proof> {
    if path.cases.len() + path.splits.len() > MAX_DEPTH {
        return None;
    }
    match proof {
        Proof::Sum(terms) => {
            out.choice(0, 3);
            let (bits, chain) = shortest_chain(words, path, terms)?;
            out.append(&bits);
            Some(Proof::Sum(chain.terms))
        }
        Proof::Cases(source, cases) => {
            out.choice(1, 3);
            out.number(words.disjunctions(path).position(|entry| entry.0 == *source)?, 1);
            let mut written = Vec::new();
            for (index, case) in cases.iter().enumerate() {
                path.cases.push((*source, index));
                written.push(write_tree(out, words, path, case)?);
                path.cases.pop();
            }
            Some(Proof::Cases(*source, written))
        }
        Proof::Split(cut, sides) => {
            out.choice(2, 3);
            out.number(cut.terms().len(), 0);
            for &(var, coefficient) in cut.terms() {
                out.number(var.index(), 4);
                out.signed(coefficient.into());
            }
            out.signed(cut.constant());
            let mut side = |assumed, side| {
                path.splits.push(assumed);
                let written = write_tree(out, words, path, side);
                path.splits.pop();
                written
            };
            let written = [side(cut.clone(), &sides[0])?, side(cut.complement()?, &sides[1])?];
            Some(Proof::Split(cut.clone(), Box::new(written)))
        }
    }
}

fn weight_of(terms: &[(Premise, i64)], premise: Premise) -> Option<i64> {
    terms.iter().find(|term| term.0 == premise).map(|term| term.1)
}

/// Orders a sum's atoms so that each cancels a term of the sum before it. In an irreducible sum that is
/// possible from any start: if no other atom cancelled anything, one of the two parts would suffice.
fn shortest_chain<C: Claims>(
    words: &Vocabulary<C>,
    path: &Path,
    terms: &[(Premise, i64)],
) -> Option<(BitWriter, Chain)> {
    let is_assumed = |source| {
        matches!(source, Source::Goal | Source::Split(_)) || path.cases.iter().any(|case| case.0 == source)
    };
    let wanted = terms.iter().filter(|term| is_assumed(term.0.source)).count().clamp(1, OPENERS);
    let openers = words.openers(path).enumerate();
    let chains = openers.filter_map(|(place, (premise, atom))| {
        let weight = weight_of(terms, premise)?;
        let (mut bits, mut chain) = (BitWriter::default(), Chain::default());
        bits.number(place, 0);
        if matches!(atom, Atom::Zero(_)) {
            bits.flag(weight < 0);
        }
        chain.add(premise, &atom, (1, weight.signum()))?;
        while !words.rules.is_contradiction(&chain.sum) {
            extend(&mut bits, &mut chain, words, path, terms)?;
        }
        Some((bits, chain))
    });
    chains.take(wanted).min_by_key(|chain| chain.0.bit_count())
}

/// Adds the atom that is cheapest to write.
fn extend<C: Claims>(
    out: &mut BitWriter,
    chain: &mut Chain,
    words: &Vocabulary<C>,
    path: &Path,
    terms: &[(Premise, i64)],
) -> Option<()> {
    // The chain's weights stay proportional to those of `terms`.
    let (first, first_weight) = chain.terms[0];
    let unit = weight_of(terms, first)?.checked_abs()?;
    let count = chain.sum.terms().len();
    let mut best = None;
    let mut least = usize::MAX;
    for (from_last, &(var, _)) in chain.sum.terms().iter().rev().enumerate() {
        for (place, (premise, atom)) in words.cancellers(path, chain, var).enumerate() {
            let mut cost = from_last + number_length(place, 0);
            if cost >= least {
                break;
            }
            let Some(weight) = weight_of(terms, premise) else { continue };
            let weight = weight.checked_mul(first_weight.checked_abs()?)?;
            let common = gcd(unit as u64, weight.unsigned_abs()) as i64;
            let (factors, whole) = ((unit / common, weight / common), chain.cancelling(&atom, var)?);
            if factors != whole {
                cost += count + number_length(factors.0 as usize, 1);
                cost += number_length(factors.1.unsigned_abs() as usize, 1);
            }
            if factors.1.signum() == whole.1.signum() && cost < least {
                (least, best) = (cost, Some((from_last, place, premise, atom, factors, factors == whole)));
            }
        }
    }
    let (from_last, place, premise, atom, factors, is_whole) = best?;
    out.choice(if is_whole { from_last } else { count }, count + 1);
    if !is_whole {
        out.choice(from_last, count);
    }
    out.number(place, 0);
    if !is_whole {
        out.number(factors.0 as usize, 1);
        out.number(factors.1.unsigned_abs() as usize, 1);
    }
    chain.add(premise, &atom, factors)
}
