//! The one trait that all numeric domains share.

use std::fmt::Debug;

use crate::{Constraint, Int, Interval, Lattice, LinExpr, Relation, Var};

/// A set of maps from variables to integers, approximated from above. A variable that a state does not
/// mention can have any value.
///
/// `leq`, `join`, and the textbook `widen` and `narrow` come from [`Lattice`]. A widening's right
/// operand need not cover its left one. Clones are cheap, and every operation adds to [`crate::work`].
pub trait Domain: Lattice + Debug {
    /// All maps.
    fn top() -> Self;

    /// No map.
    fn bottom() -> Self;

    /// Whether the state is known to be empty.
    fn is_bottom(&self) -> bool;

    /// Keeps the maps that satisfy `constraint`.
    fn assume(&mut self, constraint: &Constraint);

    /// Gives each variable the value that its expression had beforehand. The variables are distinct.
    fn assign_all(&mut self, assignments: &[(Var, LinExpr)]);

    /// Forgets each variable that `keep` refuses, but not what it implied about the others.
    fn retain(&mut self, keep: impl FnMut(Var) -> bool);

    /// An interval that holds every value of `expr`; empty if the state is bottom.
    fn bounds(&self, expr: &LinExpr) -> Interval;

    /// A short list of equalities and inequalities that describes the state. Bottom gives
    /// [`Constraint::contradiction`].
    fn constraints(&self) -> Vec<Constraint>;

    /// The variables that the state may constrain, ascending.
    fn vars(&self) -> Vec<Var>;

    /// Keeps the maps that are in both.
    fn meet(&mut self, other: &Self) {
        for constraint in other.constraints() {
            self.assume(&constraint);
        }
    }

    /// `var := expr`, where `expr` may mention `var`.
    fn assign(&mut self, var: Var, expr: &LinExpr) {
        self.assign_all(&[(var, expr.clone())]);
    }

    /// Lets `var` have any value.
    fn forget(&mut self, var: Var) {
        self.retain(|other| other != var);
    }

    /// Keeps the maps in which `expr` lies in `range`.
    fn assume_within(&mut self, expr: &LinExpr, range: &Interval) {
        if let Some(low) = range.low() {
            self.assume(&Constraint::non_negative(expr.clone().offset(-low)));
        }
        if let Some(high) = range.high() {
            self.assume(&Constraint::non_negative((-expr.clone()).offset(high.clone())));
        }
    }

    /// A lower bound on `plus - minus`, if the state is not bottom and has one.
    fn least_difference(&self, plus: &LinExpr, minus: &LinExpr) -> Option<Int> {
        self.bounds(&(plus.clone() - minus)).low().cloned()
    }

    /// Whether every map is known to satisfy `constraint`.
    fn entails(&self, constraint: &Constraint) -> bool {
        range_entails(&self.bounds(&constraint.expr), constraint.relation)
    }

    /// Widens, but stops each variable's bounds at the nearest of `thresholds` (ascending), and keeps
    /// each of `up_to` that both operands satisfy. It terminates if both lists are drawn from fixed
    /// finite sets.
    fn widen_with(&mut self, other: &Self, thresholds: &[Int], up_to: &[Constraint]) {
        let limits = shared_limits(self, other, thresholds, up_to);
        self.widen(other);
        for limit in &limits {
            self.assume(limit);
        }
    }
}

pub(crate) fn range_entails(range: &Interval, relation: Relation) -> bool {
    match relation {
        Relation::NonNegative => range.low().is_some_and(|low| !low.is_negative()),
        Relation::Zero => range.is_empty() || range.as_point().is_some_and(Int::is_zero),
        Relation::NonZero => !range.contains(&Int::ZERO),
    }
}

/// The constraints that [`Domain::widen_with`] puts back.
pub(crate) fn shared_limits<D: Domain>(
    left: &D,
    right: &D,
    thresholds: &[Int],
    up_to: &[Constraint],
) -> Vec<Constraint> {
    let mut limits: Vec<_> =
        up_to.iter().filter(|limit| right.entails(limit) && left.entails(limit)).cloned().collect();
    for var in if thresholds.is_empty() { Vec::new() } else { left.vars() } {
        let expr = LinExpr::from(var);
        let range = left.bounds(&expr).hull(&right.bounds(&expr));
        if let Some(stop) =
            range.low().and_then(|low| thresholds[..thresholds.partition_point(|stop| stop <= low)].last())
        {
            limits.push(Constraint::at_most(stop.clone(), var));
        }
        if let Some(stop) =
            range.high().and_then(|high| thresholds.get(thresholds.partition_point(|stop| stop < high)))
        {
            limits.push(Constraint::at_most(var, stop.clone()));
        }
    }
    limits
}

/// For a convex domain, `expr != 0` only helps when zero is an end of the expression's range.
pub(crate) fn assume_non_zero<D: Domain>(state: &mut D, expr: &LinExpr) {
    let range = state.bounds(expr);
    if range.low().is_some_and(Int::is_zero) {
        state.assume(&Constraint::non_negative(expr.clone().offset(-1)));
    } else if range.high().is_some_and(Int::is_zero) {
        state.assume(&Constraint::non_negative((-expr.clone()).offset(-1)));
    }
}

/// Variables that occur neither in `used` (ascending) nor in `assignments`.
pub(crate) fn spare_vars<'a>(
    used: &'a [Var],
    assignments: &'a [(Var, LinExpr)],
) -> impl Iterator<Item = Var> + 'a {
    (0..=u32::MAX).rev().map(Var).filter(|&var| {
        used.binary_search(&var).is_err()
            && assignments.iter().all(|(target, expr)| *target != var && expr.coefficient(var).is_none())
    })
}

/// Appends the constraints that say `expr` is in `range`.
pub(crate) fn describe_range(expr: LinExpr, range: &Interval, constraints: &mut Vec<Constraint>) {
    if let Some(value) = range.as_point() {
        return constraints.push(Constraint::zero(expr.offset(-value)));
    }
    constraints.extend(range.low().map(|low| Constraint::non_negative(expr.clone().offset(-low))));
    constraints.extend(range.high().map(|high| Constraint::non_negative((-expr).offset(high.clone()))));
}
