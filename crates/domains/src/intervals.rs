//! One interval per variable.

use crate::domain::describe_range;
use crate::environment::{Environment, Value, pointwise_lattice};
use crate::{Constraint, Domain, Int, Interval, LinExpr, Relation, Var};

/// Rounding lets each pass over an equality shave the bounds again, for as long as they are wide.
const MAX_EQUALITY_PASSES: usize = 16;

/// Facts of the form `a <= x <= b`.
///
/// `assume` is the best filter for an inequality or a disequality. For an equality that would be
/// NP-hard; the bounds are propagated until they are stable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Intervals(Environment<Interval>);

pointwise_lattice!(Intervals);

impl Value for Interval {
    fn is_top(&self) -> bool {
        Interval::is_top(self)
    }

    fn is_empty(&self) -> bool {
        Interval::is_empty(self)
    }
}

/// The range of `expr`, leaving out the term of `skipped`.
fn evaluate(ranges: &Environment<Interval>, expr: &LinExpr, skipped: Option<Var>) -> Interval {
    if ranges.is_bottom() {
        return Interval::EMPTY;
    }
    let mut sum = Interval::point(expr.constant().clone());
    for (var, coefficient) in expr.terms().iter().filter(|term| Some(term.0) != skipped) {
        let Some(range) = ranges.get(*var) else { return Interval::TOP };
        sum = &sum + &range.scaled(coefficient);
    }
    sum
}

impl Intervals {
    /// The range of `var`.
    pub fn get(&self, var: Var) -> Interval {
        if self.is_bottom() { Interval::EMPTY } else { self.0.get(var).cloned().unwrap_or(Interval::TOP) }
    }

    pub(crate) fn known(&self, var: Var) -> Option<&Interval> {
        self.0.get(var)
    }

    pub(crate) fn entries(&self) -> &[(Var, Interval)] {
        self.0.entries()
    }

    /// Replaces the range of `var`.
    pub fn set(&mut self, var: Var, range: Interval) {
        self.0.set(var, range);
    }

    /// Narrows each variable to the values for which the others can satisfy the constraint.
    fn filter(&mut self, Constraint { expr, relation }: &Constraint) -> bool {
        let mut changed = false;
        for (var, coefficient) in expr.terms() {
            let old = self.get(*var);
            let needed = -&evaluate(&self.0, expr, Some(*var));
            let new = match (relation, needed.as_point()) {
                (Relation::NonNegative, _) => {
                    old.intersection(&Interval::new(needed.low().cloned(), None).unscaled(coefficient))
                }
                (Relation::Zero, _) => old.intersection(&needed.unscaled(coefficient)),
                (Relation::NonZero, Some(value)) if coefficient.divides(value) => {
                    old.without(&(value / coefficient))
                }
                (Relation::NonZero, _) => continue,
            };
            if new != old {
                self.set(*var, new);
                changed = true;
            }
        }
        changed
    }

    /// Whether the varying terms of `expr` can cancel the rest, as far as divisibility tells.
    fn may_vanish(&self, expr: &LinExpr) -> bool {
        let (mut step, mut fixed) = (Int::ZERO, expr.constant().clone());
        for (var, coefficient) in expr.terms() {
            match self.0.get(*var).and_then(Interval::as_point) {
                Some(value) => fixed += coefficient * value,
                None => step = step.gcd(coefficient),
            }
        }
        step.divides(&fixed)
    }
}

impl Domain for Intervals {
    fn top() -> Self {
        Intervals(Environment::top())
    }

    fn bottom() -> Self {
        Intervals(Environment::BOTTOM)
    }

    fn is_bottom(&self) -> bool {
        self.0.is_bottom()
    }

    fn assume(&mut self, constraint: &Constraint) {
        let is_equality = constraint.relation == Relation::Zero;
        if constraint.expr.as_number().is_some_and(|value| !constraint.relation.holds(value))
            || (is_equality && !self.may_vanish(&constraint.expr))
        {
            *self = Self::bottom();
        }
        let rounds_off = is_equality && constraint.expr.terms().iter().any(|term| !term.1.abs().is_one());
        for _ in 0..if rounds_off { MAX_EQUALITY_PASSES } else { 1 } {
            if !self.filter(constraint) {
                break;
            }
        }
    }

    fn assign_all(&mut self, assignments: &[(Var, LinExpr)]) {
        self.0.assign_all(assignments, |ranges, expr| evaluate(ranges, expr, None));
    }

    fn assign(&mut self, var: Var, expr: &LinExpr) {
        self.set(var, self.bounds(expr));
    }

    fn retain(&mut self, keep: impl FnMut(Var) -> bool) {
        self.0.retain(keep);
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        evaluate(&self.0, expr, None)
    }

    fn constraints(&self) -> Vec<Constraint> {
        let mut constraints = Vec::from_iter(self.is_bottom().then(Constraint::contradiction));
        for (var, range) in self.0.entries() {
            describe_range((*var).into(), range, &mut constraints);
        }
        constraints
    }

    fn vars(&self) -> Vec<Var> {
        self.0.vars()
    }
}
