//! The state of one search, in buffers that the next one uses again.

use std::ops::Range;

use bytecert_logic::{BlockId, Linear, Source, Var};

use super::simplex::{Constraint, Simplex};

/// The place of a variable that is not in the simplex.
pub const ABSENT: u8 = u8::MAX;

/// A hypothesis with several cases, or none.
#[derive(Clone)]
pub struct Disjunction {
    pub source: Source,
    /// Indexes `Scratch::cases`.
    pub cases: Range<u32>,
    /// Lower ranks are split first.
    pub rank: u32,
    pub decided: bool,
}

/// A join whose predecessors may tell something about the slice.
#[derive(Clone, Copy)]
pub struct Junction {
    pub block: BlockId,
    /// Whether one of its parameters is in the slice.
    pub by_parameter: bool,
}

/// Buffers that one query after another uses. All grow and shrink like stacks.
#[derive(Default)]
pub struct Scratch {
    pub simplex: Simplex,
    /// The system's name for each variable of the simplex, and the way back.
    pub variables: Vec<Var>,
    pub places: Vec<u8>,
    pub disjunctions: Vec<Disjunction>,
    /// Each indexes the simplex's constraints.
    pub cases: Vec<Range<u32>>,
    pub junctions: Vec<Junction>,
    /// The joins that have been split, each with the predecessor chosen.
    pub entered: Vec<(BlockId, BlockId)>,
    /// The slots that have been visited, as a set and in order.
    pub visited: Vec<bool>,
    pub trail: Vec<u32>,
    /// The offers that have been taken, in order.
    pub taken: Vec<u32>,
}

impl Scratch {
    pub fn clear(&mut self) {
        self.simplex.clear();
        self.forget(0, 0);
        self.disjunctions.clear();
        self.cases.clear();
        self.junctions.clear();
        self.entered.clear();
        self.taken.clear();
    }

    pub fn forget(&mut self, variables: usize, trail: usize) {
        self.variables.drain(variables..).for_each(|var| self.places[var.index()] = ABSENT);
        self.trail.drain(trail..).for_each(|slot| self.visited[slot as usize] = false);
    }

    #[inline]
    pub fn constraints_of(&self, case: u32) -> &[Constraint] {
        let range = &self.cases[case as usize];
        &self.simplex.constraints[range.start as usize..range.end as usize]
    }

    pub fn satisfied_case(&self, disjunction: &Disjunction) -> Option<u32> {
        let holds = |&case: &u32| self.constraints_of(case).iter().all(|atom| self.simplex.satisfies(atom));
        disjunction.cases.clone().find(holds)
    }

    pub fn expression(&self, constraint: &Constraint) -> Option<Linear> {
        let terms = self.simplex.terms_of(constraint).iter();
        Linear::from_terms(terms.map(|term| (self.variables[term.0 as usize], term.1)), constraint.constant)
    }
}
