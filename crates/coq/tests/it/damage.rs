//! Damages decoded certificates. The file format cannot even spell most bad proofs, so damage to its bytes
//! would leave the proof rules untried.

use bytecert_coq::{Contents, Proven};
use bytecert_logic::{Atom, BlockId, Clause, Linear, Position, Proof, Source, Step, Var};

use crate::kit::Random;

/// Makes one change to a certificate of one method. `None` if there was nothing of the chosen sort.
pub fn damage(contents: &mut Contents, random: &Random) -> Option<()> {
    let own = &mut contents.methods[0];
    match random.below(12) {
        0 => clause(
            random.pick(contents.claims.get_mut(random.pick(&mut own.procedure.predicates)?)?)?,
            random,
        )?,
        1 => {
            let subject = random.below(own.invariants.len());
            clause(random.pick(own.invariants.values_mut().nth(subject)?)?, random)?;
        }
        2 => {
            let (block, clauses) = own.invariants.pop_last()?;
            own.invariants.insert(BlockId(random.near(block.0)), clauses);
        }
        3 => own.sites.push(random.below(own.procedure.sites.len())),
        4 => list(&mut own.proofs, random)?,
        5 => system(own, random)?,
        _ => proof(random.pick(&mut own.proofs)?, random)?,
    }
    Some(())
}

fn list<T: Clone>(items: &mut Vec<T>, random: &Random) -> Option<()> {
    let (item, at, other) =
        (random.pick(items)?.clone(), random.below(items.len()), random.below(items.len()));
    match random.below(3) {
        0 => drop(items.remove(at)),
        1 => items.insert(at, item),
        _ => items.swap(at, other),
    }
    Some(())
}

fn shift(value: &mut Linear, random: &Random) -> Option<()> {
    value.offset([-1, 1][random.below(2)]).map(|shifted| *value = shifted)
}

fn clause(clause: &mut Clause, random: &Random) -> Option<()> {
    let literal = random.pick(&mut clause.0)?;
    match random.below(3) {
        0 => literal.plus(&Var(random.below(12) as u32).into()).map(|sum| *literal = sum),
        _ => shift(literal, random),
    }
}

/// As if the proofs had been moved to a program that is off by one.
fn system(own: &mut Proven, random: &Random) -> Option<()> {
    let value = match random.pick(&mut random.pick(&mut own.procedure.system.blocks)?.steps)? {
        Step::Fact(fact) => {
            let (Atom::NonNegative(value) | Atom::Zero(value)) =
                random.pick(random.pick(&mut fact.cases)?)?;
            value
        }
        Step::Assume(call) | Step::Require(call) => random.pick(&mut call.args)?,
        Step::Check { goal, .. } => random.pick(&mut random.pick(goal)?.0)?,
    };
    shift(value, random)
}

fn proof(node: &mut Proof, random: &Random) -> Option<()> {
    let goes_deeper = random.below(3) > 0;
    match node {
        Proof::Cases(_, cases) if goes_deeper => proof(random.pick(cases)?, random)?,
        Proof::Split(_, sides) if goes_deeper => proof(random.pick(&mut sides[..])?, random)?,
        Proof::Split(cut, _) => shift(cut, random)?,
        Proof::Cases(name, cases) => match random.below(3) {
            0 => source(name, random),
            1 => list(cases, random)?,
            _ => *node = random.pick(cases)?.clone(),
        },
        Proof::Sum(terms) => {
            let (premise, weight) = random.pick(terms)?;
            match random.below(6) {
                0 => *weight = -*weight,
                1 => *weight += 1,
                2 => premise.atom = random.near(premise.atom),
                3 => source(&mut premise.source, random),
                // These leave the sum as it is, so the answer turns on the hypothesis being in view.
                choice => {
                    let mut extra = *premise;
                    source(&mut extra.source, random);
                    extra.atom = 0;
                    match choice {
                        4 => terms.push((extra, 0)),
                        _ => *node = Proof::Cases(extra.source, vec![node.clone(); 1 + random.below(3)]),
                    }
                }
            }
        }
    }
    Some(())
}

fn source(source: &mut Source, random: &Random) {
    let anywhere = Position { block: BlockId(random.below(12) as u32), step: random.below(4) as u32 };
    match (&mut *source, random.below(6)) {
        (_, 0) => *source = Source::Join(anywhere.block),
        (Source::Goal, _) | (_, 1) => *source = Source::Fact(anywhere),
        (Source::Assumed(_, id) | Source::Invariant(_, id), 2) => id.0 = random.near(id.0),
        (Source::Fact(at) | Source::Assumed(at, _), 3) => at.block.0 = random.near(at.block.0),
        (Source::Fact(at) | Source::Assumed(at, _), _) => at.step = random.near(at.step),
        (Source::Invariant(block, _) | Source::Join(block), _) => block.0 = random.near(block.0),
        (Source::Split(level), _) => *level = random.near(*level),
    }
}
