//! Guards, assignments and projection, each with a cheaper sound result for when a cap is reached.

use std::sync::Arc;

use smallvec::SmallVec;

use super::block::{Stored, Vars};
use super::matrix::Attempt;
use super::{Mode, Polyhedron, promoting};
use crate::domain::{describe_range, spare_vars};
use crate::{Constraint, Domain, Int, Interval, LinExpr, Relation, Var};

impl<M: Mode> Polyhedron<M> {
    /// Adds an equality or an inequality exactly, or fails and changes nothing.
    pub(super) fn try_add(&mut self, constraint: &Constraint, tighten: bool) -> Attempt<()> {
        if self.is_bottom() {
            return Ok(());
        }
        let mut constraint = Constraint { expr: self.without_constants(&constraint.expr), ..*constraint };
        if M::INTEGER && tighten {
            constraint = constraint.tightened();
        }
        let is_interval = match constraint.expr.terms() {
            [] => true,
            [(var, factor)] => (M::INTEGER || factor.abs().is_one()) && self.block_index(*var).is_none(),
            _ => false,
        };
        if is_interval {
            self.ranges.assume(&constraint);
            if self.ranges.is_bottom() {
                *self = Self::bottom();
            }
            return Ok(());
        }
        let holds =
            |sign| self.minimum(&constraint.expr, sign).is_some_and(|least| !least.numerator.is_negative());
        if holds(1) && (constraint.relation == Relation::NonNegative || holds(-1)) {
            return Ok(());
        }
        promoting!(self.add_to_blocks(std::slice::from_ref(&constraint), tighten))
    }

    pub(super) fn add_to_blocks<N: Stored>(
        &mut self,
        constraints: &[Constraint],
        tighten: bool,
    ) -> Attempt<()> {
        let mut piece = self.gather::<N>(constraints.iter().flat_map(|constraint| constraint.expr.vars()))?;
        piece.constrain::<M>(constraints)?;
        if tighten {
            piece.tighten::<M>()?;
        }
        self.commit(piece)
    }

    /// Adds the constraint, or else the bounds that it puts on each of its variables.
    pub(super) fn add(&mut self, constraint: &Constraint) {
        if self.try_add(constraint, true).is_ok() {
            return;
        }
        if self.entails(&constraint.negated()) {
            return *self = Self::bottom();
        }
        let mut bounds = Vec::new();
        for (var, coefficient) in constraint.expr.terms() {
            let mut needed = self.bounds(&(LinExpr::term(*var, coefficient.clone()) - &constraint.expr));
            if constraint.relation == Relation::NonNegative {
                needed = Interval::new(needed.low().cloned(), None);
            }
            describe_range((*var).into(), &needed.unscaled(coefficient), &mut bounds);
        }
        self.add_what_fits(&bounds);
    }

    /// Adds the constraints in order, leaving out each one that would pass a cap.
    pub(super) fn add_what_fits(&mut self, constraints: &[Constraint]) {
        for constraint in constraints {
            _ = self.try_add(constraint, false);
        }
    }

    pub(super) fn project(&mut self, keep: impl FnMut(Var) -> bool) {
        self.project_with(keep, true);
    }

    pub(super) fn project_with(&mut self, mut keep: impl FnMut(Var) -> bool, tighten: bool) {
        self.ranges.retain(&mut keep);
        let mut partial = SmallVec::<[Vars; 2]>::new();
        let mut whole = Vars::new();
        for block in self.blocks.iter() {
            let dead: Vars = block.vars.iter().copied().filter(|&var| !keep(var)).collect();
            if dead.len() == block.vars.len() {
                whole.push(dead[0]);
            } else if !dead.is_empty() {
                partial.push(dead);
            }
        }
        self.remove(&whole);
        for dead in partial {
            if !self.is_bottom() && promoting!(self.free(&dead, tighten)).is_err() {
                self.drop_constraints_on(&dead);
            }
        }
    }

    fn free<N: Stored>(&mut self, dead: &[Var], tighten: bool) -> Attempt<()> {
        let mut piece = self.gather::<N>(dead.iter().copied())?;
        let columns: SmallVec<[usize; 8]> = dead.iter().map(|&var| piece.column(var)).collect();
        piece.cone.free(columns.into_iter(), M::MAX_ROWS)?;
        if tighten {
            piece.tighten::<M>()?;
        }
        self.commit_with(piece, tighten)
    }

    /// Keeps a block's constraints that don't mention `dead`, and the bounds of its other variables.
    fn drop_constraints_on(&mut self, dead: &[Var]) {
        let Some(block) = self.block_of(dead[0]) else { return };
        let mut kept = Vec::new();
        block.describe(&mut kept);
        for &var in &block.vars {
            describe_range(var.into(), &self.bounds(&var.into()), &mut kept);
        }
        kept.retain(|constraint| constraint.expr.vars().all(|var| !dead.contains(&var)));
        self.remove(dead);
        self.add_what_fits(&kept);
    }

    /// `var := expr` for a variable that occurs nowhere yet.
    fn define(&mut self, var: Var, expr: &LinExpr) {
        self.add(&Constraint::equal(var, expr.clone()));
    }

    pub(super) fn assign_one(&mut self, var: Var, expr: &LinExpr) {
        let expr = self.without_constants(expr);
        match expr.terms() {
            _ if self.is_bottom() || expr.as_var() == Some(var) => {}
            _ if expr.coefficient(var).is_none() => {
                self.project(|other| other != var);
                self.define(var, &expr);
            }
            [_] if self.block_index(var).is_none() => self.ranges.assign(var, &expr),
            _ if promoting!(self.transform(var, &expr)).is_ok() => {}
            _ => {
                let range = self.bounds(&expr);
                self.project(|other| other != var);
                self.assume_within(&var.into(), &range);
            }
        }
    }

    fn transform<N: Stored>(&mut self, var: Var, expr: &LinExpr) -> Attempt<()> {
        let mut piece = self.gather::<N>(expr.vars())?;
        let form = piece.row(expr)?;
        piece.cone.transform(piece.column(var), &form)?;
        self.commit(piece)
    }

    pub(super) fn assign_parallel(&mut self, assignments: &[(Var, LinExpr)]) {
        // An assignment can go ahead once no other needs its variable's old value.
        let mut pending: SmallVec<[&(Var, LinExpr); 8]> = assignments.iter().collect();
        let is_read = |pending: &[&(Var, LinExpr)], var| {
            pending.iter().any(|(target, expr)| *target != var && expr.coefficient(var).is_some())
        };
        while let Some(index) = pending.iter().position(|(var, _)| !is_read(&pending, *var)) {
            let (var, expr) = pending.remove(index);
            self.assign_one(*var, expr);
        }
        if pending.is_empty() {
            return;
        }
        let spares: Vars = spare_vars(&self.vars(), assignments).take(pending.len()).collect();
        for (&spare, (_, expr)) in spares.iter().zip(&pending) {
            self.define(spare, expr);
        }
        self.project(|var| pending.iter().all(|(target, _)| *target != var));
        for (&spare, (var, _)) in spares.iter().zip(&pending) {
            self.rename(spare, *var);
        }
    }

    /// Moves the facts about `from` to `to`, which occurs nowhere yet.
    fn rename(&mut self, from: Var, to: Var) {
        if let Some(index) = self.block_index(from) {
            let vars = &mut Arc::make_mut(&mut self.blocks)[index].vars;
            vars.iter_mut().filter(|var| **var == from).for_each(|var| *var = to);
        } else {
            self.ranges.assign(to, &LinExpr::term(from, Int::ONE));
            self.ranges.forget(from);
        }
    }
}
