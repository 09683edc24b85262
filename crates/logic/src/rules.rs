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
    System,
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

/// What has been assumed between the root of a proof and the node at hand.
pub struct Path<'a> {
    pub at: Position,
    pub goal: &'a Clause,
    pub cases: Vec<(Source, usize)>,
    pub splits: Vec<Linear>,
}

impl<'a> Path<'a> {
    pub fn new(at: Position, goal: &'a Clause) -> Self {
        Self { at, goal, cases: Vec::new(), splits: Vec::new() }
    }

    /// An atom of the negated goal or of a split.
    pub fn own_atom(&self, Premise { source, atom }: Premise) -> Option<Atom> {
        Some(Atom::NonNegative(match source {
            Source::Goal => self.goal.0.get(atom as usize)?.complement()?,
            Source::Split(level) if atom == 0 => self.splits.get(level as usize)?.clone(),
            _ => return None,
        }))
    }
}

impl<C: Claims> Rules<'_, C> {
    /// See [`System::may_claim`].
    pub fn may_claim(&self, block: BlockId, claim: &Clause) -> bool {
        self.system.may_claim(self.dominance, block, claim)
    }

    /// Confirms that the goal holds at the position. Recurses as deep as the proof is.
    pub fn check(&self, at: Position, goal: &Clause, proof: &Proof) -> Result<(), Flaw> {
        self.refute(&mut Path::new(at, goal), proof)
    }

    fn refute(&self, path: &mut Path, proof: &Proof) -> Result<(), Flaw> {
        match proof {
            Proof::Sum(terms) => {
                let mut sum = Linear::default();
                for &(premise, weight) in terms {
                    let atom = self.atom(path, premise)?;
                    if weight < 0 && matches!(atom, Atom::NonNegative(_)) {
                        return Err(Flaw::NegativeMultiplier);
                    }
                    sum.accumulate(weight, atom.expression()).ok_or(Flaw::Overflow)?;
                }
                if !self.is_contradiction(&sum) {
                    return Err(Flaw::NoContradiction);
                }
            }
            Proof::Cases(source, cases) => {
                if self.cases_in_view(path, *source)? != cases.len() {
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

    /// Whether the expression is negative throughout the variables' ranges.
    pub fn is_contradiction(&self, sum: &Linear) -> bool {
        self.system.bounds(sum).is_some_and(|range| range.high < 0)
    }

    /// The hypothesis must exist.
    pub fn is_in_view(&self, path: &Path, source: Source) -> bool {
        let block = match source {
            Source::Goal | Source::Split(_) => return true,
            Source::Fact(at) | Source::Assumed(at, _) if at.block == path.at.block => return at < path.at,
            Source::Fact(at) | Source::Assumed(at, _) => at.block,
            Source::Invariant(block, _) | Source::Join(block) => block,
        };
        let by_join = |&(source, case): &(Source, usize)| {
            let Source::Join(join) = source else { return false };
            self.dominance.dominates(block, self.system.blocks[join.index()].predecessors[case])
        };
        self.dominance.dominates(block, path.at.block) || path.cases.iter().any(by_join)
    }

    fn step(&self, at: Position) -> Option<&Step> {
        self.system.blocks.get(at.block.index())?.steps.get(at.step as usize)
    }

    /// `None` if there is no such hypothesis.
    pub fn count_cases(&self, source: Source) -> Option<usize> {
        match source {
            Source::Goal | Source::Split(_) => Some(1),
            Source::Fact(at) => match self.step(at)? {
                Step::Fact(fact) => Some(fact.cases.len()),
                _ => None,
            },
            Source::Invariant(block, id) => {
                self.system.blocks.get(block.index())?;
                Some(self.claims.get(Subject::Block(block), id)?.0.len())
            }
            Source::Assumed(at, id) => match self.step(at)? {
                Step::Assume(call) => Some(self.claims.get(Subject::Predicate(call.predicate), id)?.0.len()),
                _ => None,
            },
            Source::Join(block) => {
                let count = self.system.blocks.get(block.index())?.predecessors.len();
                (self.system.is_jump_target(block) && !self.system.is_loop_head(block)).then_some(count)
            }
        }
    }

    fn cases_in_view(&self, path: &Path, source: Source) -> Result<usize, Flaw> {
        let count = self.count_cases(source).ok_or(Flaw::NoSuchHypothesis)?;
        if self.is_in_view(path, source) { Ok(count) } else { Err(Flaw::OutOfView) }
    }

    pub fn atom(&self, path: &Path, premise: Premise) -> Result<Atom, Flaw> {
        let case = match path.cases.iter().rfind(|chosen| chosen.0 == premise.source) {
            Some(chosen) => chosen.1,
            None if self.cases_in_view(path, premise.source)? == 1 => 0,
            None => return Err(Flaw::CaseNotChosen),
        };
        path.own_atom(premise).or_else(|| self.atom_of_case(premise, case)).ok_or(Flaw::NoSuchHypothesis)
    }

    /// An atom of a case of a hypothesis of the system, both of which must exist.
    pub fn atom_of_case(&self, Premise { source, atom }: Premise, case: usize) -> Option<Atom> {
        let atom = atom as usize;
        let literal = |subject, id| self.claims.get(subject, id)?.0.get(case).filter(|_| atom == 0);
        Some(match source {
            Source::Goal | Source::Split(_) => return None,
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

impl Atom {
    #[inline]
    pub fn expression(&self) -> &Linear {
        let (Self::NonNegative(expression) | Self::Zero(expression)) = self;
        expression
    }
}
