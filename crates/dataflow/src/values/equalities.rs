//! Variable equalities, held as a partition. A partition is transitively closed by construction, which
//! is what makes the plain transformer for `x := y` the best one.

use std::collections::BTreeMap;
use std::rc::Rc;

use bytecert_domains::{Constraint, Domain, Interval, Lattice, LinExpr, Relation, Var};

use crate::budget;

/// Maps each member of a class of two or more to the least one. `None` is bottom.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Equalities(Option<Rc<BTreeMap<Var, Var>>>);

impl Equalities {
    /// The partition in which variables with the same key are equal.
    fn grouped<K: Ord>(keyed: impl IntoIterator<Item = (Var, K)>) -> Self {
        let mut classes: BTreeMap<K, Vec<Var>> = BTreeMap::new();
        let once: BTreeMap<Var, K> = keyed.into_iter().collect();
        budget::charge(8 * once.len());
        once.into_iter().for_each(|(var, key)| classes.entry(key).or_default().push(var));
        let proper = classes.values().filter(|class| class.len() > 1);
        Self(Some(Rc::new(proper.flat_map(|class| class.iter().map(|&var| (var, class[0]))).collect())))
    }

    fn entries(&self) -> impl Iterator<Item = (Var, Var)> {
        budget::charge(self.0.as_ref().map_or(0, |map| map.len()));
        self.0.iter().flat_map(|map| map.iter().map(|(&var, &leader)| (var, leader)))
    }

    fn leader(&self, var: Var) -> Var {
        self.0.as_ref().and_then(|map| map.get(&var).copied()).unwrap_or(var)
    }

    /// The other variables that equal `var`.
    pub(super) fn peers(&self, var: Var) -> impl Iterator<Item = Var> {
        let leader = self.leader(var);
        self.entries().filter(move |&entry| entry.1 == leader && entry.0 != var).map(|entry| entry.0)
    }

    /// Unites the classes of two variables.
    pub(super) fn merge(&mut self, left: Var, right: Var) {
        let (kept, merged) = (self.leader(left), self.leader(right));
        if kept != merged && !self.is_bottom() {
            let members = self.entries().chain([(kept, kept), (merged, merged)]);
            *self = Self::grouped(
                members.map(|(var, leader)| (var, if leader == merged { kept } else { leader })),
            );
        }
    }

    fn simplified(&self, expr: &LinExpr) -> LinExpr {
        let terms = expr.terms().iter().map(|(var, coefficient)| (self.leader(*var), coefficient.clone()));
        LinExpr::from_terms(terms, expr.constant().clone())
    }
}

impl Lattice for Equalities {
    fn leq(&self, other: &Self) -> bool {
        let holds = |(var, leader)| self.leader(var) == self.leader(leader);
        self.is_bottom() || !other.is_bottom() && other.entries().all(holds)
    }

    fn join(&mut self, other: &Self) -> bool {
        if other.leq(self) {
            return false;
        }
        *self = match self.is_bottom() {
            true => other.clone(),
            false => Self::grouped(self.entries().map(|(var, leader)| (var, (leader, other.leader(var))))),
        };
        true
    }

    fn narrow(&mut self, other: &Self) -> bool {
        std::mem::replace(self, other.clone()) != *other
    }
}

impl Domain for Equalities {
    fn top() -> Self {
        Self(Some(Rc::default()))
    }

    fn bottom() -> Self {
        Self(None)
    }

    fn is_bottom(&self) -> bool {
        self.0.is_none()
    }

    fn assume(&mut self, constraint: &Constraint) {
        // An inequality matters only if its variables cancel.
        if constraint.relation != Relation::Zero && constraint.expr.terms().len() == 1 {
            return;
        }
        let Constraint { expr, relation } =
            Constraint { expr: self.simplified(&constraint.expr), ..*constraint }.tightened();
        match expr.terms() {
            _ if self.is_bottom() => {}
            [] if !relation.holds(expr.constant()) => self.0 = None,
            &[(kept, ref a), (merged, ref b)]
                if relation == Relation::Zero && expr.constant().is_zero() && (a + b).is_zero() =>
            {
                self.merge(kept, merged);
            }
            _ => {}
        }
    }

    /// Each variable is keyed by its new value in terms of the old classes.
    fn assign_all(&mut self, assignments: &[(Var, LinExpr)]) {
        if self.is_bottom() {
            return;
        }
        let key = |expr: &LinExpr| (expr.terms().to_vec(), expr.constant().clone());
        let values: Vec<_> = assignments.iter().map(|(var, expr)| (*var, self.simplified(expr))).collect();
        let sources = values.iter().filter_map(|(_, value)| value.as_var()).map(|var| (var, var));
        let old = self.entries().chain(sources).map(|(var, leader)| (var, key(&leader.into())));
        *self = Self::grouped(old.chain(values.iter().map(|(var, value)| (*var, key(value)))));
    }

    fn assign(&mut self, var: Var, expr: &LinExpr) {
        match self.simplified(expr).as_var() {
            Some(source) if source == self.leader(var) => {}
            Some(_) => self.assign_all(&[(var, expr.clone())]),
            None => self.forget(var),
        }
    }

    fn retain(&mut self, mut keep: impl FnMut(Var) -> bool) {
        let kept: Vec<_> = self.entries().filter(|entry| keep(entry.0)).collect();
        if kept.len() < self.entries().count() {
            *self = Self::grouped(kept);
        }
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        match self.simplified(expr).as_number() {
            _ if self.is_bottom() => Interval::EMPTY,
            value => value.cloned().map_or(Interval::TOP, Interval::point),
        }
    }

    fn constraints(&self) -> Vec<Constraint> {
        let pairs = self.entries().filter(|(var, leader)| var != leader);
        let equalities = pairs.map(|(var, leader)| Constraint::equal(leader, var));
        equalities.chain(self.is_bottom().then(Constraint::contradiction)).collect()
    }

    fn vars(&self) -> Vec<Var> {
        self.entries().map(|entry| entry.0).collect()
    }
}
