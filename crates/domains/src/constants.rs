//! Constant propagation.

use bytecert_fixpoint::lattice::Flat;

use crate::environment::{Environment, Value, pointwise_lattice};
use crate::{Constraint, Domain, Int, Interval, LinExpr, Relation, Var};

/// Facts of the form `x = c`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constants(Environment<Flat<Int>>);

pointwise_lattice!(Constants);

impl Value for Flat<Int> {
    fn is_top(&self) -> bool {
        matches!(self, Flat::Top)
    }

    fn is_empty(&self) -> bool {
        matches!(self, Flat::Bottom)
    }
}

impl Constants {
    /// The value of `var`, if it is known.
    pub fn get(&self, var: Var) -> Option<&Int> {
        if let Some(Flat::Value(value)) = self.0.get(var) { Some(value) } else { None }
    }
}

/// `expr` with each known variable replaced by its value.
fn simplify(known: &Environment<Flat<Int>>, expr: &LinExpr) -> LinExpr {
    let mut rest = LinExpr::number(expr.constant().clone());
    for (var, coefficient) in expr.terms() {
        match known.get(*var) {
            Some(Flat::Value(value)) => rest = rest.offset(coefficient * value),
            _ => rest.add_term(*var, coefficient.clone()),
        }
    }
    rest
}

impl Domain for Constants {
    fn top() -> Self {
        Constants(Environment::top())
    }

    fn bottom() -> Self {
        Constants(Environment::BOTTOM)
    }

    fn is_bottom(&self) -> bool {
        self.0.is_bottom()
    }

    fn assume(&mut self, constraint: &Constraint) {
        let rest = Constraint { expr: simplify(&self.0, &constraint.expr), ..*constraint }.tightened();
        match (rest.expr.terms(), rest.relation) {
            ([], relation) if !relation.holds(rest.expr.constant()) => *self = Self::bottom(),
            ([(var, sign)], Relation::Zero) => self.0.set(*var, Flat::Value(-rest.expr.constant() * sign)),
            _ => {}
        }
    }

    fn assign_all(&mut self, assignments: &[(Var, LinExpr)]) {
        self.0.assign_all(assignments, |known, expr| {
            simplify(known, expr).as_number().cloned().map_or(Flat::Top, Flat::Value)
        });
    }

    fn retain(&mut self, keep: impl FnMut(Var) -> bool) {
        self.0.retain(keep);
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        if self.is_bottom() {
            return Interval::EMPTY;
        }
        simplify(&self.0, expr).as_number().cloned().map_or(Interval::TOP, Interval::point)
    }

    fn constraints(&self) -> Vec<Constraint> {
        if self.is_bottom() {
            return vec![Constraint::contradiction()];
        }
        self.vars()
            .into_iter()
            .filter_map(|var| Some(Constraint::equal(var, self.get(var)?.clone())))
            .collect()
    }

    fn vars(&self) -> Vec<Var> {
        self.0.vars()
    }
}
