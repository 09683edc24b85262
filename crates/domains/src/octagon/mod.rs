//! Sparse octagons in split form (after Gange et al., SAS 2016), tightly closed over the integers.

mod describe;
mod graph;
mod linear;
mod order;
mod substitute;

use std::fmt;
use std::sync::Arc;

use smallvec::SmallVec;

use self::graph::{Empty, Graph, INFINITE};
use self::linear::{Fact, Facts, Signed, terms_of, weight_of};
use self::substitute::Shifted;
use crate::domain::{assume_non_zero, range_entails, shared_limits, spare_vars};
use crate::{Constraint, Domain, Int, Interval, Lattice, LinExpr, Relation, Var, work};

/// Facts of the form `±x ± y <= c` and `±x <= c`.
///
/// A bound beyond 2¹²⁰ in size is weakened, and a constraint with such a coefficient is ignored.
#[derive(Clone)]
pub struct Octagon {
    /// Closed; `None` is bottom.
    graph: Option<Arc<Graph>>,
    /// Straight after a widening, its result before closure. The next widening starts from that,
    /// because closure could bring a dropped bound back for ever.
    widened: Option<Arc<Graph>>,
}

impl Octagon {
    fn new(graph: Result<Graph, Empty>) -> Self {
        Octagon { graph: graph.ok().map(Arc::new), widened: None }
    }

    /// The number of variables and stored relations.
    pub fn size(&self) -> usize {
        self.graph.as_ref().map_or(0, |graph| graph.size() - 1)
    }

    fn add(&mut self, facts: &[Fact]) {
        for fact in facts {
            let Some(graph) = self.graph.as_mut().filter(|graph| !graph.satisfies(fact)) else { continue };
            let graph = Arc::make_mut(graph);
            let mut intern = |signed: Signed| graph.intern(signed.var) + usize::from(signed.negated);
            let outcome = match fact.second {
                None => {
                    let a = intern(fact.first);
                    graph.add_bound(a, fact.weight)
                }
                Some(second) => {
                    // The lesser variable first, so that the other's slot does not move it.
                    let (low, high) =
                        if fact.first.var < second.var { (fact.first, second) } else { (second, fact.first) };
                    let (a, b) = (intern(low), intern(high));
                    graph.add_sum(a, b, fact.weight)
                }
            };
            if outcome.is_err() {
                self.graph = None;
            }
        }
    }

    /// Assumes `sign · expr >= 0`.
    fn assume_sign(&mut self, expr: &LinExpr, sign: i128) {
        if let Some(fact) = Fact::of(expr, sign) {
            return self.add(&[fact]);
        }
        let (Some(graph), Some(terms)) = (&self.graph, terms_of(expr, -sign)) else { return };
        let limit = if sign > 0 { weight_of(expr.constant()) } else { weight_of(&-expr.constant()) };
        if terms.is_empty() {
            self.graph.take_if(|_| limit < 0);
        } else if limit != INFINITE {
            let mut facts = Facts::new();
            graph.consequences(&terms, limit, &mut facts);
            self.add(&facts);
        }
    }

    /// `var := expr` for a variable that occurs nowhere yet.
    fn define(&mut self, var: Var, expr: &LinExpr) {
        let mut difference = expr.clone();
        difference.add_term(var, Int::new(-1));
        self.assume_sign(&difference, 1);
        self.assume_sign(&difference, -1);
    }

    /// An upper bound on `sign · expr` less its constant.
    fn upper(graph: &Graph, expr: &LinExpr, sign: i128) -> Option<i128> {
        Some(graph.upper_of_terms(&terms_of(expr, sign)?)).filter(|&upper| upper != INFINITE)
    }
}

impl Lattice for Octagon {
    fn leq(&self, other: &Self) -> bool {
        match (&self.graph, &other.graph) {
            (Some(left), Some(right)) => Arc::ptr_eq(left, right) || left.implies(right),
            (left, _) => left.is_none(),
        }
    }

    fn join(&mut self, other: &Self) -> bool {
        if other.leq(self) {
            return false;
        }
        *self = match (&self.graph, &other.graph) {
            (Some(left), Some(right)) => Octagon::new(Ok(left.join(right))),
            _ => Octagon { graph: other.graph.clone(), widened: None },
        };
        true
    }

    fn widen(&mut self, other: &Self) -> bool {
        let (Some(left), Some(right)) = (&self.graph, &other.graph) else { return self.join(other) };
        if other.leq(self) {
            return false;
        }
        let stable = self.widened.as_ref().unwrap_or(left).stable_part(&left.join(right));
        *self = Octagon::new(stable.closed());
        self.widened = Some(Arc::new(stable));
        true
    }

    fn narrow(&mut self, other: &Self) -> bool {
        let (Some(left), Some(right)) = (&self.graph, &other.graph) else {
            return self.graph.take().is_some();
        };
        let narrowed = Octagon::new(left.meet(right, true));
        let changed = !self.leq(&narrowed);
        if changed {
            *self = narrowed;
        }
        changed
    }
}

impl Domain for Octagon {
    fn top() -> Self {
        Octagon::new(Ok(Graph::default()))
    }

    fn bottom() -> Self {
        Octagon::new(Err(Empty))
    }

    #[inline]
    fn is_bottom(&self) -> bool {
        self.graph.is_none()
    }

    fn assume(&mut self, constraint: &Constraint) {
        self.widened = None;
        match constraint.relation {
            Relation::NonNegative => self.assume_sign(&constraint.expr, 1),
            Relation::Zero => {
                self.assume_sign(&constraint.expr, 1);
                self.assume_sign(&constraint.expr, -1);
            }
            Relation::NonZero => assume_non_zero(self, &constraint.expr),
        }
    }

    fn assign_all(&mut self, assignments: &[(Var, LinExpr)]) {
        self.widened = None;
        let mut shifts = SmallVec::<[(Var, Shifted); 8]>::new();
        let mut spares = SmallVec::<[Var; 4]>::new();
        for (var, expr) in assignments {
            let shifted = Shifted::of(expr).unwrap_or_else(|| {
                // Any other expression is first given to a spare variable.
                let spare = spare_vars(&self.vars(), assignments).find(|spare| !spares.contains(spare));
                let spare = spare.expect("no state mentions every variable");
                self.define(spare, expr);
                spares.push(spare);
                Shifted { source: Some(Signed { var: spare, negated: false }), offset: 0 }
            });
            shifts.push((*var, shifted));
        }
        let Some(graph) = self.graph.as_mut().filter(|_| !shifts.is_empty()) else { return };
        for source in shifts.iter().filter_map(|shift| shift.1.source) {
            if graph.find(source.var).is_none() {
                Arc::make_mut(graph).intern(source.var);
            }
        }
        let result = graph.substituted(&mut shifts);
        match Arc::get_mut(graph) {
            Some(unshared) => *unshared = result,
            None => *graph = Arc::new(result),
        }
        if !spares.is_empty() {
            self.retain(|var| !spares.contains(&var));
        }
    }

    fn assign(&mut self, var: Var, expr: &LinExpr) {
        if expr.coefficient(var).is_some() {
            return self.assign_all(&[(var, expr.clone())]);
        }
        self.forget(var);
        self.define(var, expr);
    }

    fn retain(&mut self, mut keep: impl FnMut(Var) -> bool) {
        self.widened = None;
        let Some(graph) = &mut self.graph else { return };
        let kept: SmallVec<[bool; 64]> = graph.slots.iter().map(|slot| keep(slot.var)).collect();
        if kept.contains(&false) {
            Arc::make_mut(graph).project(&kept);
        }
    }

    fn forget(&mut self, var: Var) {
        self.widened = None;
        if self.graph.as_ref().is_some_and(|graph| graph.find(var).is_some()) {
            self.retain(|other| other != var);
        }
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        let Some(graph) = &self.graph else { return Interval::EMPTY };
        let bound =
            |sign| Octagon::upper(graph, expr, sign).map(|upper| Int::new(sign * upper) + expr.constant());
        Interval::new(bound(-1), bound(1))
    }

    fn least_difference(&self, plus: &LinExpr, minus: &LinExpr) -> Option<Int> {
        let graph = self.graph.as_ref()?;
        let upper = match (plus.terms(), minus.terms()) {
            ([(a, p)], [(b, q)]) if a != b && p.is_one() && q.is_one() => {
                Some(graph.upper_of_sum(graph.find(*a)? + 1, graph.find(*b)?))
                    .filter(|&upper| upper != INFINITE)
            }
            _ => Octagon::upper(graph, &(plus.clone() - minus), -1),
        };
        Some(Int::new(-upper?) + plus.constant() - minus.constant())
    }

    fn entails(&self, Constraint { expr, relation }: &Constraint) -> bool {
        match (&self.graph, relation) {
            (Some(graph), Relation::NonNegative) if let Some(fact) = Fact::of(expr, 1) => {
                work::charge(3);
                graph.satisfies(&fact)
            }
            (Some(graph), Relation::NonNegative) => {
                Octagon::upper(graph, expr, -1).is_some_and(|upper| Int::new(upper) <= *expr.constant())
            }
            _ => range_entails(&self.bounds(expr), *relation),
        }
    }

    fn constraints(&self) -> Vec<Constraint> {
        self.graph.as_ref().map_or_else(|| vec![Constraint::contradiction()], |graph| graph.constraints())
    }

    fn vars(&self) -> Vec<Var> {
        self.graph.as_ref().map_or_else(Vec::new, |graph| graph.slots.iter().map(|slot| slot.var).collect())
    }

    fn meet(&mut self, other: &Self) {
        *self = match (&self.graph, &other.graph) {
            (Some(left), Some(right)) => Octagon::new(left.meet(right, false)),
            _ => Octagon::bottom(),
        };
    }

    fn widen_with(&mut self, other: &Self, thresholds: &[Int], up_to: &[Constraint]) {
        let limits = shared_limits(self, other, thresholds, up_to);
        self.widen(other);
        let widened = self.widened.take();
        for limit in &limits {
            self.assume(limit);
        }
        self.widened = widened;
    }
}

/// Equality of the sets of integer points.
impl PartialEq for Octagon {
    fn eq(&self, other: &Self) -> bool {
        self.leq(other) && other.leq(self)
    }
}

impl fmt::Debug for Octagon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.constraints()).finish()
    }
}
