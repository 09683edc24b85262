//! Checks proofs, in one pass and with no search.
//!
//! Fix a run that has reached a position, and give each variable its latest value. A hypothesis is *in
//! view* if it lies at a dominating position. It then holds of those values, since its variables' homes
//! dominate it, and cannot be entered again without the run passing it again on the way here.
//!
//! A dominating join `J` that is no loop head was last entered from one of its predecessors. No block with
//! a smaller number has run since: `J` does not dominate such a block, so a path from there to here that
//! avoided `J` would contradict `J` dominating this position. All that was in view at the predecessor's
//! exit speaks only of variables at home in such blocks, so it still holds, as do the equations of the jump.
//!
//! A proof refutes these hypotheses together with the negated goal. The goal therefore holds, provided that
//! the claims held whenever they were assumed, which follows by induction on the run once each is shown at
//! all its jumps or `Require` steps.

use std::fmt;

use crate::{
    Atom, BlockId, Claims, Clause, Dominance, Exit, Linear, Position, Premise, Proof, Source, Step, Subject,
    System, Var,
};

/// Why a proof is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    NoSuchHypothesis,
    OutOfView,
    CaseNotChosen,
    WrongNumberOfCases,
    NegativeMultiplier,
    NoContradiction,
    Overflow,
}

impl fmt::Display for Flaw {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::NoSuchHypothesis => "the proof names a hypothesis that does not exist",
            Self::OutOfView => "the proof uses a hypothesis that need not hold here",
            Self::CaseNotChosen => "the proof uses one case of a hypothesis without covering the others",
            Self::WrongNumberOfCases => "the proof does not cover each case once",
            Self::NegativeMultiplier => "an inequality has a negative multiplier",
            Self::NoContradiction => "the weighted sum is no contradiction",
            Self::Overflow => "a number is too large",
        })
    }
}

/// The proof rules of one system.
pub struct Rules<'a, C> {
    pub system: &'a System,
    pub dominance: &'a Dominance,
    pub claims: &'a C,
}

/// What has been chosen between the root of a proof and the node at hand.
struct Path<'a> {
    at: Position,
    goal: &'a Clause,
    cases: Vec<(Source, usize)>,
    splits: Vec<Linear>,
}

impl<C: Claims> Rules<'_, C> {
    /// Whether the clause may be claimed of the block: see [`System`].
    pub fn may_claim(&self, block: BlockId, claim: &Clause) -> bool {
        let Some(target) = self.system.blocks.get(block.index()) else { return false };
        let in_scope = |var: Var| {
            let home = self.system.variables.get(var.index()).map(|variable| variable.home);
            home.is_some_and(|home| self.dominance.dominates(home, target.dominator))
                || target.params.contains(&var)
        };
        self.system.is_jump_target(block) && claim.0.iter().flat_map(Linear::vars).all(in_scope)
    }

    /// Confirms that the goal holds at the position. Recurses as deep as the proof is.
    pub fn check(&self, at: Position, goal: &Clause, proof: &Proof) -> Result<(), Flaw> {
        self.refute(&mut Path { at, goal, cases: Vec::new(), splits: Vec::new() }, proof)
    }

    fn refute(&self, path: &mut Path, proof: &Proof) -> Result<(), Flaw> {
        match proof {
            Proof::Sum(terms) => {
                let mut sum = Linear::default();
                for &(premise, weight) in terms {
                    let expression = match self.atom(path, premise)? {
                        Atom::NonNegative(_) if weight < 0 => return Err(Flaw::NegativeMultiplier),
                        Atom::NonNegative(expression) | Atom::Zero(expression) => expression,
                    };
                    sum = sum.add_scaled(weight, &expression).ok_or(Flaw::Overflow)?;
                }
                if self.system.bounds(&sum).ok_or(Flaw::Overflow)?.high >= 0 {
                    return Err(Flaw::NoContradiction);
                }
            }
            Proof::Cases(source, cases) => {
                if self.count_cases(path, *source)? != cases.len() {
                    return Err(Flaw::WrongNumberOfCases);
                }
                for (index, case) in cases.iter().enumerate() {
                    path.cases.push((*source, index));
                    self.refute(path, case)?;
                    path.cases.pop();
                }
            }
            Proof::Split(expression, sides) => {
                let complement = expression.complement().ok_or(Flaw::Overflow)?;
                for (assumed, side) in [expression.clone(), complement].into_iter().zip(&sides[..]) {
                    path.splits.push(assumed);
                    self.refute(path, side)?;
                    path.splits.pop();
                }
            }
        }
        Ok(())
    }

    /// Succeeds if the start of the block is in view, and so are its first `steps` steps.
    fn require_in_view(&self, path: &Path, block: BlockId, steps: u64) -> Result<(), Flaw> {
        self.system.blocks.get(block.index()).ok_or(Flaw::NoSuchHypothesis)?;
        let by_join = |&(source, case): &(Source, usize)| {
            let Source::Join(join) = source else { return false };
            self.dominance.dominates(block, self.system.blocks[join.index()].predecessors[case])
        };
        let in_view = if block == path.at.block {
            steps <= path.at.step.into()
        } else {
            self.dominance.dominates(block, path.at.block) || path.cases.iter().any(by_join)
        };
        if in_view { Ok(()) } else { Err(Flaw::OutOfView) }
    }

    fn step(&self, at: Position) -> Option<&Step> {
        self.system.blocks.get(at.block.index())?.steps.get(at.step as usize)
    }

    /// Fails unless the hypothesis exists and is in view.
    fn count_cases(&self, path: &Path, source: Source) -> Result<usize, Flaw> {
        match source {
            Source::Goal | Source::Split(_) => {}
            Source::Fact(at) | Source::Assumed(at, _) => {
                self.require_in_view(path, at.block, u64::from(at.step) + 1)?;
            }
            Source::Invariant(block, _) | Source::Join(block) => self.require_in_view(path, block, 0)?,
        }
        let count = || match source {
            Source::Goal | Source::Split(_) => Some(1),
            Source::Fact(at) => match self.step(at)? {
                Step::Fact(fact) => Some(fact.cases.len()),
                _ => None,
            },
            Source::Invariant(block, id) => Some(self.claims.get(Subject::Block(block), id)?.0.len()),
            Source::Assumed(at, id) => match self.step(at)? {
                Step::Assume(call) => Some(self.claims.get(Subject::Predicate(call.predicate), id)?.0.len()),
                _ => None,
            },
            Source::Join(block) => (self.system.is_jump_target(block) && !self.system.is_loop_head(block))
                .then(|| self.system.blocks[block.index()].predecessors.len()),
        };
        count().ok_or(Flaw::NoSuchHypothesis)
    }

    fn atom(&self, path: &Path, Premise { source, atom }: Premise) -> Result<Atom, Flaw> {
        let case = match path.cases.iter().rfind(|chosen| chosen.0 == source) {
            Some(chosen) => chosen.1,
            None if self.count_cases(path, source)? == 1 => 0,
            None => return Err(Flaw::CaseNotChosen),
        };
        self.atom_of_case(path, source, case, atom as usize).ok_or(Flaw::NoSuchHypothesis)
    }

    fn atom_of_case(&self, path: &Path, source: Source, case: usize, atom: usize) -> Option<Atom> {
        let literal = |subject, id| self.claims.get(subject, id)?.0.get(case).filter(|_| atom == 0);
        Some(match source {
            Source::Goal => Atom::NonNegative(path.goal.0.get(atom)?.complement()?),
            Source::Split(level) => {
                Atom::NonNegative(path.splits.get(level as usize).filter(|_| atom == 0)?.clone())
            }
            Source::Fact(at) => {
                let Step::Fact(fact) = self.step(at)? else { return None };
                fact.cases[case].get(atom)?.clone()
            }
            Source::Invariant(block, id) => Atom::NonNegative(literal(Subject::Block(block), id)?.clone()),
            Source::Assumed(at, id) => {
                let Step::Assume(call) = self.step(at)? else { return None };
                Atom::NonNegative(call.instantiate(literal(Subject::Predicate(call.predicate), id)?)?)
            }
            Source::Join(block) => {
                let join = &self.system.blocks[block.index()];
                let from = &self.system.blocks[join.predecessors[case].index()];
                let Exit::Jump { args, .. } = &from.exit else { return None };
                Atom::Zero(Linear::from(*join.params.get(atom)?).minus(args.get(atom)?)?)
            }
        })
    }
}
