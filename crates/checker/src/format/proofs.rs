//! Reads proof trees.

use bytecert_logic::{Atom, Claims, Clause, Linear, Path, Position, Proof, Var};

use super::{Bits, Chain, Malformed, Vocabulary};

pub const MAX_DEPTH: usize = 80;
const MAX_TERMS: usize = 128;
/// Sums and splits in one proof, which is held in memory as a whole.
const MAX_NODES: usize = 1 << 18;

/// Reads the next proof of a method, with its implicit splits written out.
pub fn read_proof<C: Claims>(
    bits: &mut Bits,
    vocabulary: &mut Vocabulary<C>,
    at: Position,
    goal: &Clause,
) -> Result<Proof, Malformed> {
    let mut proof = read_tree(bits, vocabulary, &mut Path::new(at, goal), &mut 0)?;
    let written = matches!(proof, Proof::Cases(..) | Proof::Split(..)).then(|| proof.clone());
    vocabulary.expand(&mut proof, &mut Vec::new()).ok_or(Malformed)?;
    written.inspect(|written| vocabulary.settle(written));
    Ok(proof)
}

fn read_tree<C: Claims>(
    bits: &mut Bits,
    words: &Vocabulary<C>,
    path: &mut Path,
    nodes: &mut usize,
) -> Result<Proof, Malformed> {
    *nodes += 1;
    if path.cases.len() + path.splits.len() > MAX_DEPTH || *nodes > MAX_NODES {
        return Err(Malformed);
    }
    match bits.choice(3)? {
        0 => read_sum(bits, words, path),
        1 => {
            let (source, count) = words.disjunctions(path).nth(bits.number(1)?).ok_or(Malformed)?;
            let mut cases = Vec::new();
            for case in 0..count {
                path.cases.push((source, case));
                cases.push(read_tree(bits, words, path, nodes)?);
                path.cases.pop();
            }
            Ok(Proof::Cases(source, cases))
        }
        _ => {
            let count = bits.number::<u8>(0)?;
            let terms = (0..count).map(|_| Ok((Var(bits.number(4)?), bits.signed()?)));
            let terms = terms.collect::<Result<Vec<_>, _>>()?;
            let exists = |var: Var| var.index() < words.rules.system.variables.len();
            let cut = Linear::from_terms(terms, bits.signed()?)
                .filter(|cut| cut.vars().all(exists))
                .ok_or(Malformed)?;
            let mut side = |assumed: Option<Linear>| {
                path.splits.push(assumed.ok_or(Malformed)?);
                let proof = read_tree(bits, words, path, nodes);
                path.splits.pop();
                proof
            };
            let sides = [side(Some(cut.clone()))?, side(cut.complement())?];
            Ok(Proof::Split(cut, Box::new(sides)))
        }
    }
}

/// Each atom after the first cancels a term of the sum so far, wholly unless the weights are spelled out.
/// The sum ends as soon as it is a contradiction.
fn read_sum<C: Claims>(bits: &mut Bits, words: &Vocabulary<C>, path: &Path) -> Result<Proof, Malformed> {
    let mut chain = Chain::default();
    let (premise, atom) = words.openers(path).nth(bits.number(0)?).ok_or(Malformed)?;
    let weight = if matches!(atom, Atom::Zero(_)) && bits.flag()? { -1 } else { 1 };
    chain.add(premise, &atom, (1, weight)).ok_or(Malformed)?;
    while !words.rules.is_contradiction(&chain.sum) {
        let count = chain.sum.terms().len();
        let first = bits.choice(count + 1)?;
        let is_whole = first < count;
        let from_last = if is_whole { first } else { bits.choice(count)? };
        let var = chain.sum.terms()[count - 1 - from_last].0;
        let (premise, atom) = words.cancellers(path, &chain, var).nth(bits.number(0)?).ok_or(Malformed)?;
        let mut factors = chain.cancelling(&atom, var).ok_or(Malformed)?;
        if !is_whole {
            factors = (bits.number(1)?, bits.number::<i64>(1)? * factors.1.signum());
        }
        chain.add(premise, &atom, factors).filter(|()| chain.terms.len() <= MAX_TERMS).ok_or(Malformed)?;
    }
    Ok(Proof::Sum(chain.terms))
}
