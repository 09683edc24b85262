//! Convex polyhedra in double description, held as a product of independent factors.
//!
//! A variable that is related to no other is a plain interval. The rest are in blocks, which states
//! share by pointer, and an operation merges only the blocks that it mentions (Singh et al., POPL 2017).

mod block;
mod cone;
mod conversion;
mod matrix;
mod order;
mod state;
mod transfer;

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use self::block::Block;
use crate::domain::assume_non_zero;
use crate::{Constraint, Domain, Interval, Intervals, Lattice, LinExpr, Relation, Var};

/// Runs a method on machine words, and again on big integers if those overflow.
macro_rules! promoting {
    ($receiver:ident.$method:ident($($argument:expr),*)) => {
        match $receiver.$method::<i64>($($argument),*) {
            Err($crate::polyhedra::matrix::Failure::Overflow) => $receiver.$method::<$crate::Int>($($argument),*),
            outcome => outcome,
        }
        .inspect_err(|_| $crate::work::note_cap())
    };
}

use promoting;

/// Polyhedra have no natural narrowing, so only this many meets in a row take effect.
const MAX_NARROWINGS: u8 = 8;

/// Whether a [`Polyhedron`] rounds, and how large its blocks may grow. An operation that would pass a
/// cap gives a coarser result instead, so its cost is bounded and the same on every machine.
pub trait Mode: Clone {
    /// Whether to cut off points that are not integers, where that is cheap.
    const INTEGER: bool;
    /// The most variables in a block.
    const MAX_VARS: usize;
    /// The most rows that a conversion may produce, and the most vertices in a product.
    const MAX_ROWS: usize;
    /// The most bits in a coefficient of a block.
    const MAX_BITS: usize;
}

/// The mode for analysis: integer tightening, and caps.
#[derive(Clone, Debug)]
pub struct Capped;

impl Mode for Capped {
    const INTEGER: bool = true;
    const MAX_VARS: usize = 24;
    const MAX_ROWS: usize = 128;
    const MAX_BITS: usize = 256;
}

/// Exact rational polyhedra, for comparison with other libraries. The cost can be exponential.
#[derive(Clone, Debug)]
pub struct Rational;

impl Mode for Rational {
    const INTEGER: bool = false;
    const MAX_VARS: usize = usize::MAX;
    const MAX_ROWS: usize = usize::MAX;
    const MAX_BITS: usize = usize::MAX;
}

/// Any conjunction of linear equalities and inequalities.
pub type Polyhedra = Polyhedron<Capped>;

/// [`Polyhedra`] in a chosen [`Mode`].
#[derive(Clone)]
pub struct Polyhedron<M> {
    /// The variables in no block. It is bottom exactly when the state is, and then there are no blocks.
    ranges: Intervals,
    blocks: Arc<Vec<Block>>,
    /// How many narrowings have changed the state since it last grew.
    narrowings: u8,
    mode: PhantomData<M>,
}

impl<M: Mode> Polyhedron<M> {
    fn from_ranges(ranges: Intervals) -> Self {
        Polyhedron { ranges, blocks: Arc::default(), narrowings: 0, mode: PhantomData }
    }
}

impl<M: Mode> Lattice for Polyhedron<M> {
    fn leq(&self, other: &Self) -> bool {
        if self.is_bottom() || other.is_bottom() {
            return self.is_bottom();
        }
        other.ranges.entries().iter().all(|(var, range)| self.is_within_range(*var, range))
            && other.blocks.iter().all(|block| self.is_within(block))
    }

    fn join(&mut self, other: &Self) -> bool {
        if other.leq(self) {
            return false;
        }
        if self.leq(other) {
            self.clone_from(other);
        } else {
            self.hull(other);
        }
        self.narrowings = 0;
        true
    }

    fn widen(&mut self, other: &Self) -> bool {
        let mut grown = self.clone();
        let changed = grown.join(other);
        if self.is_bottom() || grown.is_bottom() {
            *self = grown;
        } else if changed {
            self.extrapolate(&grown);
            self.relax_to_cover(other);
            self.narrowings = 0;
        }
        changed
    }

    fn narrow(&mut self, other: &Self) -> bool {
        let changed = self.narrowings < MAX_NARROWINGS && !self.leq(other);
        if changed {
            *self = Polyhedron { narrowings: self.narrowings + 1, ..other.clone() };
        }
        changed
    }
}

impl<M: Mode> Domain for Polyhedron<M> {
    fn top() -> Self {
        Self::from_ranges(Intervals::top())
    }

    fn bottom() -> Self {
        Self::from_ranges(Intervals::bottom())
    }

    fn is_bottom(&self) -> bool {
        self.ranges.is_bottom()
    }

    fn assume(&mut self, constraint: &Constraint) {
        self.narrowings = 0;
        match constraint.relation {
            Relation::NonZero if M::INTEGER => assume_non_zero(self, &constraint.expr),
            Relation::NonZero => {}
            _ => self.add(constraint),
        }
    }

    fn assign_all(&mut self, assignments: &[(Var, LinExpr)]) {
        self.assign_parallel(assignments);
    }

    fn assign(&mut self, var: Var, expr: &LinExpr) {
        self.assign_one(var, expr);
    }

    fn retain(&mut self, keep: impl FnMut(Var) -> bool) {
        self.project(keep);
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        if self.is_bottom() {
            return Interval::EMPTY;
        }
        Interval::new(self.lower_bound(expr, 1), self.lower_bound(expr, -1).map(|bound| -bound))
    }

    fn entails(&self, Constraint { expr, relation }: &Constraint) -> bool {
        let reaches = |sign, least| self.lower_bound(expr, sign).is_some_and(|bound| bound.signum() >= least);
        match relation {
            _ if self.is_bottom() => true,
            Relation::NonNegative => reaches(1, 0),
            Relation::Zero => reaches(1, 0) && reaches(-1, 0),
            Relation::NonZero => reaches(1, 1) || reaches(-1, 1),
        }
    }

    fn constraints(&self) -> Vec<Constraint> {
        let mut constraints = self.ranges.constraints();
        self.blocks.iter().for_each(|block| block.describe(&mut constraints));
        constraints
    }

    fn vars(&self) -> Vec<Var> {
        let mut vars = self.ranges.vars();
        vars.extend(self.blocks.iter().flat_map(|block| block.vars.iter().copied()));
        vars.sort_unstable();
        vars
    }
}

impl<M: Mode> PartialEq for Polyhedron<M> {
    fn eq(&self, other: &Self) -> bool {
        self.leq(other) && other.leq(self)
    }
}

impl<M: Mode> fmt::Debug for Polyhedron<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.constraints()).finish()
    }
}
