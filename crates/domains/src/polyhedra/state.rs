//! Reading and replacing the factors of a polyhedron.

use std::sync::Arc;

use smallvec::SmallVec;

use super::block::{Block, Factors, Piece, Shape, Stored, Vars};
use super::cone::{Fraction, Product};
use super::matrix::{Attempt, Failure};
use super::{Mode, Polyhedron};
use crate::{Domain, Int, Interval, LinExpr, Var, work};

impl<M: Mode> Polyhedron<M> {
    #[inline]
    pub(super) fn block_index(&self, var: Var) -> Option<usize> {
        self.blocks.iter().position(|block| block.vars.contains(&var))
    }

    pub(super) fn block_of(&self, var: Var) -> Option<&Block> {
        self.block_index(var).map(|index| &self.blocks[index])
    }

    pub(super) fn constrains(&self, var: Var) -> bool {
        self.ranges.known(var).is_some() || self.block_index(var).is_some()
    }

    /// The product of the factors that mention `wanted`.
    pub(super) fn gather<N: Stored>(&self, wanted: impl IntoIterator<Item = Var>) -> Attempt<Piece<N>> {
        let mut vars = Vars::new();
        let mut factors = SmallVec::<[Result<&Block, Var>; 8]>::new();
        for var in wanted {
            if !vars.contains(&var) {
                let block = self.block_of(var);
                vars.extend_from_slice(block.map_or(std::slice::from_ref(&var), |block| &block.vars));
                factors.push(block.ok_or(var));
            }
            if vars.len() > M::MAX_VARS {
                return Err(Failure::TooLarge);
            }
        }
        let mut product = Product::new(vars.len(), M::MAX_ROWS);
        for factor in factors {
            match factor.map(|block| &*block.shape) {
                Ok(Shape::Small(cone)) => product.push_cone(cone, |entry| Ok(N::from_word(*entry)))?,
                Ok(Shape::Big(cone)) => product.push_cone(cone, N::from_int)?,
                Err(var) => product.push_interval(self.ranges.known(var).unwrap_or(&Interval::TOP))?,
            }
        }
        Ok(Piece { vars, cone: product.finish() })
    }

    /// Drops each factor that mentions one of `vars`.
    pub(super) fn remove(&mut self, vars: &[Var]) {
        let is_touched = |block: &Block| block.vars.iter().any(|var| vars.contains(var));
        if self.blocks.iter().any(is_touched) {
            Arc::make_mut(&mut self.blocks).retain(|block| !is_touched(block));
        }
        for &var in vars {
            self.ranges.set(var, Interval::TOP);
        }
    }

    /// Replaces the factors that `piece` was gathered from by what it is now. A failure changes nothing.
    pub(super) fn commit<N: Stored>(&mut self, piece: Piece<N>) -> Attempt<()> {
        self.commit_with(piece, true)
    }

    /// Unless `round` is set, a lone variable with a fractional bound stays a block.
    pub(super) fn commit_with<N: Stored>(&mut self, piece: Piece<N>, round: bool) -> Attempt<()> {
        let vars = piece.vars.clone();
        let Factors { is_empty, ranges, blocks } = piece.split::<M>(M::INTEGER && round)?;
        if is_empty {
            *self = Self::bottom();
            return Ok(());
        }
        self.remove(&vars);
        for (var, range) in ranges {
            self.ranges.set(var, range);
        }
        if !blocks.is_empty() {
            Arc::make_mut(&mut self.blocks).extend(blocks);
        }
        Ok(())
    }

    /// The least rational value of `sign · expr` in a state that is not bottom, if there is one.
    pub(super) fn minimum(&self, expr: &LinExpr, sign: i64) -> Option<Fraction> {
        work::charge(1 + self.blocks.len());
        let mut whole = expr.constant().clone();
        let mut blocks = SmallVec::<[usize; 4]>::new();
        for (var, coefficient) in expr.terms() {
            if let Some(range) = self.ranges.known(*var) {
                whole += coefficient
                    * if coefficient.is_positive() == (sign > 0) { range.low()? } else { range.high()? };
            } else {
                let index = self.block_index(*var)?;
                if !blocks.contains(&index) {
                    blocks.push(index);
                }
            }
        }
        let mut sum = Fraction { numerator: if sign > 0 { whole } else { -whole }, denominator: Int::ONE };
        for index in blocks {
            let part = self.blocks[index].minimum(expr.terms(), sign)?;
            sum.numerator = sum.numerator * &part.denominator + part.numerator * &sum.denominator;
            sum.denominator *= part.denominator;
        }
        Some(sum)
    }

    /// The greatest integer that is known not to exceed `sign · expr`.
    pub(super) fn lower_bound(&self, expr: &LinExpr, sign: i64) -> Option<Int> {
        let Fraction { numerator, denominator } = self.minimum(expr, sign)?;
        Some(if M::INTEGER { numerator.div_ceil(&denominator) } else { numerator.div_floor(&denominator) })
    }

    /// `expr` with each variable that has one value replaced by it, which keeps that variable out of blocks.
    pub(super) fn without_constants(&self, expr: &LinExpr) -> LinExpr {
        let mut rest = LinExpr::number(expr.constant().clone());
        for (var, coefficient) in expr.terms() {
            match self.ranges.known(*var).and_then(Interval::as_point) {
                Some(value) => rest = rest.offset(coefficient * value),
                None => rest.add_term(*var, coefficient.clone()),
            }
        }
        rest
    }
}
