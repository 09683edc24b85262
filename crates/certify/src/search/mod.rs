//! The proof search.
//!
//! It tries to build a counterexample to the goal, and a proof is the record of why each attempt failed.
//! Hypotheses join a *slice* in rings around the goal's variables (`slice`). A simplex keeps one rational
//! point that satisfies the slice's atoms (`simplex`), and a disjunction is split only when that point
//! violates it (`branch`). A split that the proof below it turns out not to use is dropped, so an irrelevant
//! one costs a single descent.

mod branch;
mod cuts;
mod index;
mod offers;
mod scratch;
mod simplex;
mod slice;

use std::borrow::Borrow;
use std::cell::Cell;

use bytecert_logic::{
    Atom, Claims, Clause, Dominance, Linear, Position, Premise, Proof, Rules, Source, Step, System, Var,
};
use smallvec::smallvec;

use index::Index;
use scratch::Scratch;
pub use simplex::gcd;
use slice::Query;

/// A limit on work, in units of about one pivot or one hypothesis, and so the same on every machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Budget(pub u32);

impl Budget {
    /// For questions whose answer is usually no, such as whether a position is unreachable.
    pub const SMALL: Self = Self(300);
    pub const NORMAL: Self = Self(4_000);
    pub const LARGE: Self = Self(100_000);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The work ran out, or a number did not fit.
    Budget,
    /// The hypotheses that looked relevant allow the goal to be false.
    Counterexample,
}

/// Proves goals about one system, which it may own or borrow.
pub struct Search<S> {
    system: S,
    index: Index,
}

thread_local! {
    static SCRATCH: Cell<Option<Box<Scratch>>> = const { Cell::new(None) };
}

impl<S: Borrow<System>> Search<S> {
    /// Takes time linear in the size of the system.
    pub fn new(system: S) -> Self {
        let index = Index::new(system.borrow());
        Self { system, index }
    }

    pub fn system(&self) -> &System {
        self.system.borrow()
    }

    pub fn dominance(&self) -> &Dominance {
        &self.index.dominance
    }

    /// The first fact that defines the variable.
    pub fn definition(&self, var: Var) -> Option<Position> {
        let defines = |at: &Position| {
            let step = &self.system().blocks[at.block.index()].steps[at.step as usize];
            matches!(step, Step::Fact(fact) if fact.defines == Some(var))
        };
        // Little can be said of a variable before it is defined.
        let earliest = self.index.mentions(var, 0..u32::MAX).iter().take(8);
        earliest.map(|mention| self.index.position(mention)).find(defines)
    }

    /// The empty goal asks whether the position is unreachable. The answer depends on the arguments alone.
    pub fn prove(
        &self,
        at: Position,
        goal: &Clause,
        claims: &impl Claims,
        budget: Budget,
    ) -> Result<Proof, Failure> {
        if let Some(proof) = self.by_ranges(goal).or_else(|| self.by_one_fact(at, goal)) {
            return Ok(proof);
        }
        let system = self.system();
        let rules = Rules { system, dominance: self.dominance(), claims };
        let mut scratch = SCRATCH.take().unwrap_or_default();
        let result = Query::new(system, &self.index, claims, &mut scratch, at, budget).prove(goal);
        let result = match result {
            // The rules use machine words, in which large multipliers may not fit.
            Ok(proof) if scratch.simplex.large_weights && rules.check(at, goal, &proof).is_err() => {
                Err(Failure::Budget)
            }
            other => other,
        };
        debug_assert_eq!(result.as_ref().map_or(Ok(()), |proof| rules.check(at, goal, proof)), Ok(()));

        scratch.clear();
        SCRATCH.set(Some(scratch));
        result
    }

    fn by_ranges(&self, goal: &Clause) -> Option<Proof> {
        let holds = |literal: &Linear| self.system().bounds(literal).is_some_and(|range| range.low >= 0);
        let atom = goal.0.iter().position(holds)? as u32;
        Some(Proof::Sum(smallvec![(Premise { source: Source::Goal, atom }, 1)]))
    }

    /// Looks for a recent fact that is a literal of the goal, or differs only by a better constant.
    fn by_one_fact(&self, at: Position, goal: &Clause) -> Option<Proof> {
        const RECENT: usize = 8;
        let end = self.index.slot(at);
        for (wanted, literal) in (0..).zip(&goal.0) {
            let Some(var) = literal.vars().last() else { continue };
            for mention in self.index.mentions(var, 0..end).iter().rev().take(RECENT) {
                if !self.dominance().dominates(mention.block, at.block) {
                    continue;
                }
                let position = self.index.position(mention);
                let step = &self.system().blocks[position.block.index()].steps[position.step as usize];
                let Step::Fact(fact) = step else { continue };
                let [case] = &fact.cases[..] else { continue };
                let implies = |(Atom::NonNegative(known) | Atom::Zero(known)): &Atom| {
                    known.terms() == literal.terms() && known.constant() <= literal.constant()
                };
                if let Some(atom) = case.iter().position(implies) {
                    return Some(Proof::Sum(smallvec![
                        (Premise { source: Source::Goal, atom: wanted }, 1),
                        (Premise { source: Source::Fact(position), atom: atom as u32 }, 1),
                    ]));
                }
            }
        }
        None
    }
}
