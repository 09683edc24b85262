//! Blocks of related variables, and the way between them and cones.
//!
//! An operation gathers the blocks and lone variables that it touches into one [`Piece`], works on its
//! cone, and splits the result into [`Factors`] again.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::Mode;
use super::cone::{Cone, Fraction, is_trivial};
use super::matrix::{Attempt, Failure, Number, Row, normalise, zero_row};
use crate::{Constraint, Int, Interval, LinExpr, Relation, Var};

pub type Vars = SmallVec<[Var; 12]>;

/// Machine words whenever every coefficient fits.
#[derive(Debug, PartialEq, Eq)]
pub enum Shape {
    Small(Cone<i64>),
    Big(Cone<Int>),
}

/// Numbers that a block can be stored in.
pub trait Stored: Number {
    fn shape(cone: Cone<Self>, max_bits: usize) -> Attempt<Shape>;
}

impl Stored for i64 {
    fn shape(cone: Cone<i64>, _: usize) -> Attempt<Shape> {
        Ok(Shape::Small(cone))
    }
}

impl Stored for Int {
    fn shape(cone: Cone<Int>, max_bits: usize) -> Attempt<Shape> {
        let rows = cone.constraints.rows().chain(cone.generators.rows());
        if rows.flat_map(|(row, _)| row).any(|entry| entry.bits() > max_bits) {
            return Err(Failure::TooLarge);
        }
        Ok(cone.convert(i64::from_int).map_or(Shape::Big(cone), Shape::Small))
    }
}

/// A non-empty polyhedron that is not a product. Column `i + 1` is `vars[i]`; they are in no order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    pub vars: Vars,
    pub shape: Arc<Shape>,
}

pub fn constraint_of<N: Number>(vars: &[Var], row: &[N], is_equality: bool) -> Constraint {
    let expr = LinExpr::from_terms(
        vars.iter().zip(&row[1..]).map(|(var, entry)| (*var, entry.to_int())),
        row[0].to_int(),
    );
    Constraint { expr, relation: if is_equality { Relation::Zero } else { Relation::NonNegative } }
}

impl Block {
    #[inline]
    pub fn column(&self, var: Var) -> Option<usize> {
        self.vars.iter().position(|&own| own == var).map(|index| index + 1)
    }

    pub fn is_shared_with(&self, other: &Block) -> bool {
        Arc::ptr_eq(&self.shape, &other.shape) && self.vars == other.vars
    }

    pub fn describe(&self, constraints: &mut Vec<Constraint>) {
        fn describe<N: Number>(vars: &[Var], cone: &Cone<N>, constraints: &mut Vec<Constraint>) {
            let rows = cone.constraints.rows().filter(|(row, _)| !is_trivial(row));
            constraints.extend(rows.map(|(row, two_way)| constraint_of(vars, row, two_way)));
        }
        match &*self.shape {
            Shape::Small(cone) => describe(&self.vars, cone, constraints),
            Shape::Big(cone) => describe(&self.vars, cone, constraints),
        }
    }

    /// The least value of `sign` times those terms that are about this block.
    pub fn minimum(&self, terms: &[(Var, Int)], sign: i64) -> Option<Fraction> {
        let outcome = match &*self.shape {
            Shape::Small(cone) => self
                .minimum_in(cone, terms, sign)
                .or_else(|_| self.minimum_in(&cone.convert(|entry| Ok(entry.to_int()))?, terms, sign)),
            Shape::Big(cone) => self.minimum_in(cone, terms, sign),
        };
        outcome.ok().flatten()
    }

    fn minimum_in<N: Number>(
        &self,
        cone: &Cone<N>,
        terms: &[(Var, Int)],
        sign: i64,
    ) -> Attempt<Option<Fraction>> {
        let mut own = SmallVec::<[(usize, N); 8]>::new();
        for (var, coefficient) in terms {
            if let Some(column) = self.column(*var) {
                own.push((column, N::from_int(coefficient)?.times(&N::from_word(sign))?));
            }
        }
        cone.minimum(&own)
    }
}

/// A cone with names for its columns.
pub struct Piece<N> {
    pub vars: Vars,
    pub cone: Cone<N>,
}

/// What replaces the facts about some variables.
#[derive(Default)]
pub struct Factors {
    pub is_empty: bool,
    pub ranges: SmallVec<[(Var, Interval); 2]>,
    pub blocks: SmallVec<[Block; 1]>,
}

impl<N: Stored> Piece<N> {
    pub fn column(&self, var: Var) -> usize {
        1 + self.vars.iter().position(|&own| own == var).expect("the piece was gathered for this variable")
    }

    pub fn row(&self, expr: &LinExpr) -> Attempt<Row<N>> {
        let mut row = zero_row(self.cone.width());
        row[0] = N::from_int(expr.constant())?;
        for (var, coefficient) in expr.terms() {
            row[self.column(*var)] = N::from_int(coefficient)?;
        }
        Ok(row)
    }

    pub fn constrain<M: Mode>(&mut self, constraints: &[Constraint]) -> Attempt<()> {
        let mut rows = super::conversion::System::new(self.cone.width());
        for constraint in constraints {
            let mut row = self.row(&constraint.expr)?;
            normalise(&mut row)?;
            rows.part(constraint.relation == Relation::Zero).push(&row);
        }
        self.cone.add_constraints(&rows, M::MAX_ROWS)
    }

    pub fn tighten<M: Mode>(&mut self) -> Attempt<()> {
        if M::INTEGER && !self.cone.is_empty() { self.cone.tighten(M::MAX_ROWS) } else { Ok(()) }
    }

    /// Splits into the finest product. Reduced constraints show it: no row spans two factors.
    pub fn split<M: Mode>(self, round: bool) -> Attempt<Factors> {
        let mut factors = Factors { is_empty: self.cone.is_empty(), ..Factors::default() };
        if factors.is_empty {
            return Ok(factors);
        }
        // Each column is labelled with the least column related to it, or 0 if it is unconstrained.
        let width = self.cone.width();
        let mut labels: SmallVec<[usize; 16]> = smallvec![0; width];
        for (row, _) in self.cone.constraints.rows() {
            let mut label = 0;
            for column in (1..width).filter(|&column| !row[column].is_zero()) {
                if labels[column] == 0 {
                    labels[column] = column;
                }
                let other = labels[column];
                if label != 0 && other != label {
                    let (kept, dropped) = (label.min(other), label.max(other));
                    labels.iter_mut().filter(|label| **label == dropped).for_each(|label| *label = kept);
                }
                label = labels[column];
            }
        }
        for label in (1..width).filter(|&column| labels[column] == column) {
            let columns: SmallVec<[usize; 16]> =
                (0..width).filter(|&column| column == 0 || labels[column] == label).collect();
            let vars: Vars = columns[1..].iter().map(|column| self.vars[column - 1]).collect();
            if let Some(range) = (vars.len() == 1).then(|| self.range(label, round)).flatten() {
                factors.is_empty |= range.is_empty();
                factors.ranges.push((vars[0], range));
            } else if columns.len() == width {
                factors.blocks.push(Block { vars, shape: Arc::new(N::shape(self.cone, M::MAX_BITS)?) });
                break;
            } else {
                factors.blocks.push(Block {
                    vars,
                    shape: Arc::new(N::shape(self.cone.factor(&columns)?, M::MAX_BITS)?),
                });
            }
        }
        Ok(factors)
    }

    /// The range of a column that is related to no other, unless a fractional bound must be kept.
    fn range(&self, column: usize, round: bool) -> Option<Interval> {
        let mut range = Interval::TOP;
        for (row, is_equality) in self.cone.constraints.rows().filter(|(row, _)| !row[column].is_zero()) {
            if !round && !row[column].is_unit() {
                return None;
            }
            let least = -row[0].to_int();
            let multiples = if is_equality { Interval::point(least) } else { Interval::at_least(least) };
            range = range.intersection(&multiples.unscaled(&row[column].to_int()));
        }
        Some(range)
    }
}
