//! Inclusion, convex hull and widening, factor by factor.

use smallvec::SmallVec;

use super::block::{Block, Piece, Shape, Stored, Vars, constraint_of};
use super::cone::is_trivial;
use super::conversion::System;
use super::matrix::{Attempt, zero_row};
use super::{Mode, Polyhedron, promoting};
use crate::domain::describe_range;
use crate::{Constraint, Domain, Interval, Lattice, LinExpr, Relation, Var, work};

/// The rows of `system`, whose columns are `from`, over the columns of `onto`.
fn rearranged<N: Stored>(system: &System<N>, from: &[Var], onto: &Piece<N>) -> System<N> {
    let columns: SmallVec<[usize; 16]> = from.iter().map(|&var| onto.column(var)).collect();
    let mut result = System::new(onto.cone.width());
    for (row, two_way) in system.rows() {
        let new = result.part(two_way).push_filled(N::ZERO);
        new[0] = row[0].clone();
        columns.iter().zip(&row[1..]).for_each(|(&column, entry)| new[column] = entry.clone());
    }
    result
}

impl<M: Mode> Polyhedron<M> {
    /// Whether `self`, which is not bottom, satisfies the constraints of a block of another state.
    pub(super) fn is_within(&self, block: &Block) -> bool {
        let own = self.block_of(block.vars[0]);
        if own.is_some_and(|own| own.is_shared_with(block)) {
            return true;
        }
        let Shape::Small(cone) = &*block.shape else {
            let mut constraints = Vec::new();
            block.describe(&mut constraints);
            return constraints.iter().all(|constraint| self.entails(constraint));
        };
        // Usually one block of `self` has all the variables, and scalar products settle the matter.
        let columns: Option<SmallVec<[usize; 16]>> = block.vars.iter().map(|&var| own?.column(var)).collect();
        cone.constraints.rows().filter(|(row, _)| !is_trivial(row)).all(|(row, is_equality)| {
            if let (Some(Shape::Small(own)), Some(columns)) = (own.map(|own| &*own.shape), &columns) {
                let mut moved = zero_row(own.width());
                moved[0] = row[0];
                columns.iter().zip(&row[1..]).for_each(|(&column, &entry)| moved[column] = entry);
                if own.satisfies(&moved, is_equality) == Ok(true) {
                    return true;
                }
            }
            self.entails(&constraint_of(&block.vars, row, is_equality))
        })
    }

    pub(super) fn is_within_range(&self, var: Var, range: &Interval) -> bool {
        if let Some(own) = self.ranges.known(var) {
            return own.leq(range);
        }
        let expr = LinExpr::from(var);
        range.low().is_none_or(|low| self.lower_bound(&expr, 1).is_some_and(|own| own >= *low))
            && range.high().is_none_or(|high| self.lower_bound(&expr, -1).is_some_and(|own| -own <= *high))
    }

    fn is_within_factors(&self, other: &Self, group: &[Var]) -> bool {
        group.iter().all(|&var| match other.block_of(var) {
            Some(block) => block.vars[0] != var || self.is_within(block),
            None => other.ranges.known(var).is_none_or(|range| self.is_within_range(var, range)),
        })
    }

    /// The groups, in the finest partition that suits both states, on which they differ.
    fn differing_groups(&self, other: &Self) -> Vec<Vars> {
        let mut groups = Vec::new();
        let mut seen = SmallVec::<[Var; 32]>::new();
        for block in self.blocks.iter().chain(other.blocks.iter()) {
            if seen.contains(&block.vars[0]) {
                continue;
            }
            let mut group = block.vars.clone();
            let mut next = 0;
            while let Some(&var) = group.get(next) {
                for block in [self.block_of(var), other.block_of(var)].into_iter().flatten() {
                    for var in &block.vars {
                        if !group.contains(var) {
                            group.push(*var);
                        }
                    }
                }
                next += 1;
            }
            work::charge(group.len() * (self.blocks.len() + other.blocks.len()));
            seen.extend_from_slice(&group);
            if !(other.is_within_factors(self, &group) && self.is_within_factors(other, &group)) {
                groups.push(group);
            }
        }
        let only_other = other.ranges.entries().iter().filter(|(var, _)| self.ranges.known(*var).is_none());
        for (var, _) in self.ranges.entries().iter().chain(only_other) {
            if self.ranges.known(*var) != other.ranges.known(*var) && !seen.contains(var) {
                groups.push(Vars::from_slice(&[*var]));
            }
        }
        groups
    }

    /// The hull of two states that are not bottom. Factors that they share stay out of it; all the
    /// others must be merged, since their differences are correlated.
    pub(super) fn hull(&mut self, other: &Self) {
        // A variable that is free on one side is free in the hull. Tightening would cut off rational
        // points of an operand, and then `leq` could not see that the hull covers it.
        let mut other = other.clone();
        other.project_with(|var| self.constrains(var), false);
        self.project_with(|var| other.constrains(var), false);
        if self.is_bottom() || other.is_bottom() {
            return if self.is_bottom() {
                *self = other
            };
        }
        let groups = self.differing_groups(&other);
        let is_lone = |group: &Vars| matches!(group[..], [var] if self.block_index(var).or(other.block_index(var)).is_none());
        if groups.is_empty() || matches!(&groups[..], [only] if is_lone(only)) {
            return groups.iter().for_each(|group| self.join_ranges(&other, group[0]));
        }
        // Each variable with two distinct bounds doubles the vertices, so those are the first to go.
        let is_wide = |state: &Self, var| {
            state
                .ranges
                .known(var)
                .is_some_and(|range| range.low().zip(range.high()).is_some_and(|(low, high)| low != high))
        };
        let is_boxed: SmallVec<[bool; 16]> = groups
            .iter()
            .map(|group| is_lone(group) && (is_wide(self, group[0]) || is_wide(&other, group[0])))
            .collect();
        let select = |wanted: fn(bool) -> bool| -> Vars {
            groups
                .iter()
                .zip(&is_boxed)
                .filter(|(_, boxed)| wanted(**boxed))
                .flat_map(|(group, _)| group.iter().copied())
                .collect()
        };
        if promoting!(self.exact_hull(&other, &select(|_| true))).is_ok() {
            return;
        }
        select(|boxed| boxed).iter().for_each(|&var| self.join_ranges(&other, var));
        if is_boxed.contains(&true) && promoting!(self.exact_hull(&other, &select(|boxed| !boxed))).is_ok() {
            return;
        }
        for (group, _) in groups.iter().zip(&is_boxed).filter(|(_, boxed)| !**boxed) {
            let has_failed = groups.len() == 1;
            if !self.is_bottom() && (has_failed || promoting!(self.exact_hull(&other, group)).is_err()) {
                self.weak_hull(&other, group);
            }
        }
    }

    fn join_ranges(&mut self, other: &Self, var: Var) {
        self.ranges.set(var, self.ranges.get(var).hull(&other.ranges.get(var)));
    }

    fn exact_hull<N: Stored>(&mut self, other: &Self, vars: &[Var]) -> Attempt<()> {
        let mut base = self.gather::<N>(vars.iter().copied())?;
        let mut added = other.gather::<N>(vars.iter().copied())?;
        if base.cone.generators.one_way.len() < added.cone.generators.one_way.len() {
            std::mem::swap(&mut base, &mut added);
        }
        let generators = rearranged(&added.cone.generators, &added.vars, &base);
        base.cone.add_generators(&generators, M::MAX_ROWS)?;
        self.commit(base)
    }

    /// The constraints of the factors in `group`, with each equality as two inequalities.
    fn inequalities(&self, group: &[Var]) -> Vec<LinExpr> {
        let mut constraints = Vec::new();
        for &var in group {
            match self.block_of(var) {
                Some(block) if block.vars[0] == var => block.describe(&mut constraints),
                Some(_) => {}
                None => describe_range(var.into(), &self.ranges.get(var), &mut constraints),
            }
        }
        let halves =
            |Constraint { expr, relation }| [(relation == Relation::Zero).then(|| -expr.clone()), Some(expr)];
        constraints.into_iter().flat_map(halves).flatten().collect()
    }

    /// Moves each side's constraints, and each variable's bounds, out until they hold on both sides.
    fn weak_hull(&mut self, other: &Self, group: &[Var]) {
        let bounds = group.iter().flat_map(|&var| [LinExpr::term(var, 1), LinExpr::term(var, -1)]);
        let directions = self.inequalities(group).into_iter().chain(other.inequalities(group)).chain(bounds);
        let mut relaxed: Vec<_> = directions
            .filter_map(|expr| {
                let least = self.lower_bound(&expr, 1)?.min(other.lower_bound(&expr, 1)?);
                Some((least.is_negative(), Constraint::non_negative(expr.offset(-least))))
            })
            .collect();
        relaxed.sort_by_key(|(moved, constraint)| (*moved, constraint.expr.terms().len()));
        relaxed.truncate(4 * M::MAX_VARS.min(1 << 20));
        self.remove(group);
        self.add_what_fits(&relaxed.into_iter().map(|(_, constraint)| constraint).collect::<Vec<_>>());
    }

    /// The standard widening, given `grown` that covers `self`. Both are products over the groups, so
    /// each group is widened by itself.
    pub(super) fn extrapolate(&mut self, grown: &Self) {
        for group in self.differing_groups(grown) {
            let stable = promoting!(self.stable_constraints(grown, &group)).unwrap_or_else(|_| {
                let own = self.inequalities(&group).into_iter().map(Constraint::non_negative);
                own.filter(|constraint| grown.entails(constraint)).collect()
            });
            self.remove(&group);
            if group.len() == 1 || promoting!(self.add_to_blocks(&stable, false)).is_err() {
                self.add_what_fits(&stable);
            }
        }
    }

    /// Drops the constraints that `other` is not seen to satisfy. Rounding may leave some that hold only
    /// at its integer points, and a solver would then widen for ever.
    pub(super) fn relax_to_cover(&mut self, other: &Self) {
        if !other.leq(self) {
            let mut kept =
                self.inequalities(&self.vars()).into_iter().map(Constraint::non_negative).collect::<Vec<_>>();
            kept.retain(|constraint| other.entails(constraint));
            *self = Self::top();
            self.add_what_fits(&kept);
        }
    }

    fn stable_constraints<N: Stored>(&self, grown: &Self, group: &[Var]) -> Attempt<Vec<Constraint>> {
        let (old, new) =
            (self.gather::<N>(group.iter().copied())?, grown.gather::<N>(group.iter().copied())?);
        let stable = old.cone.stable_among(&rearranged(&new.cone.constraints, &new.vars, &old))?;
        let rows = stable.rows().filter(|(row, _)| !is_trivial(row));
        Ok(rows.map(|(row, is_equality)| constraint_of(&old.vars, row, is_equality)).collect())
    }
}
