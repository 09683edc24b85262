//! Proof trees. [`crate::Rules`] says what they mean.

use smallvec::SmallVec;

use crate::{BlockId, ClaimId, Linear, Position};

/// Names a hypothesis. Each is a list of cases, one of which holds, and a case is a list of atoms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Source {
    /// The goal is false: one case, with an atom `-e - 1 ≥ 0` for each literal `e`.
    Goal,
    /// The `Step::Fact` at this position.
    Fact(Position),
    /// A claim about a block: one case of one atom for each literal.
    Invariant(BlockId, ClaimId),
    /// A claim about the predicate of the `Step::Assume` at this position, likewise.
    Assumed(Position, ClaimId),
    /// A jump target that is no loop head was entered: one case for each predecessor, with an atom
    /// `parameter - argument = 0` for each parameter. The case also brings into view every hypothesis that
    /// is in view at the predecessor's exit.
    Join(BlockId),
    /// The side taken at an enclosing [`Proof::Split`], counted from the root: one case of one atom.
    Split(u32),
}

/// An atom of a hypothesis that has a single case, or whose case an enclosing [`Proof::Cases`] has chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Premise {
    pub source: Source,
    pub atom: u32,
}

/// Shows that the hypotheses in view, which include the negated goal, contradict each other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Proof {
    /// Farkas: this weighted sum is negative throughout the variables' ranges. Only an equation may have
    /// a negative weight.
    Sum(SmallVec<[(Premise, i64); 2]>),
    /// One proof for each case of the hypothesis.
    Cases(Source, Vec<Proof>),
    /// One proof for `e ≥ 0` and one for `-e - 1 ≥ 0`: nothing lies between, over the integers.
    Split(Linear, Box<[Proof; 2]>),
}

impl Proof {
    pub fn children(&self) -> &[Proof] {
        match self {
            Self::Sum(_) => &[],
            Self::Cases(_, cases) => cases,
            Self::Split(_, sides) => &sides[..],
        }
    }

    /// Whether some hypothesis that the proof names passes the test.
    pub fn mentions(&self, test: &mut impl FnMut(Source) -> bool) -> bool {
        let here = match self {
            Self::Sum(terms) => terms.iter().any(|term| test(term.0.source)),
            Self::Cases(source, _) => test(*source),
            Self::Split(..) => false,
        };
        here || self.children().iter().any(|child| child.mentions(test))
    }

    /// The claims that the proof assumes, sorted and without repeats.
    pub fn claims(&self) -> Vec<ClaimId> {
        let mut ids = Vec::new();
        self.mentions(&mut |source| {
            if let Source::Invariant(_, id) | Source::Assumed(_, id) = source {
                ids.push(id);
            }
            false
        });
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// Renames every hypothesis.
    pub fn rename(&mut self, rename: &mut impl FnMut(&mut Source)) {
        match self {
            Self::Sum(terms) => terms.iter_mut().for_each(|term| rename(&mut term.0.source)),
            Self::Cases(source, cases) => {
                rename(source);
                cases.iter_mut().for_each(|case| case.rename(rename));
            }
            Self::Split(_, sides) => sides.iter_mut().for_each(|side| side.rename(rename)),
        }
    }
}
