//! Congruences `x ≡ r (mod m)` (Granger, 1989), alone and in reduced product with any domain.

use std::fmt;

use crate::environment::{Environment, Value};
use crate::{Constraint, Domain, Int, Interval, Lattice, LinExpr, Relation, Var};

/// The integers `residue + k · modulus`. Modulus 0 is a single integer, and modulus 1 is all of them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Congruence {
    modulus: Int,
    residue: Int,
}

impl Congruence {
    /// All integers.
    pub const TOP: Congruence = Congruence { modulus: Int::ONE, residue: Int::ZERO };

    /// The class of `residue` modulo `modulus`.
    pub fn new(residue: impl Into<Int>, modulus: impl Into<Int>) -> Self {
        let (residue, modulus) = (residue.into(), modulus.into().abs());
        Congruence { residue: if modulus.is_zero() { residue } else { residue.mod_floor(&modulus) }, modulus }
    }

    /// The step between members, which is never negative.
    pub fn modulus(&self) -> &Int {
        &self.modulus
    }

    /// The least member that is not negative, or the only member.
    pub fn residue(&self) -> &Int {
        &self.residue
    }

    /// Whether `value` is a member.
    pub fn contains(&self, value: &Int) -> bool {
        self.modulus.divides(&(value - &self.residue))
    }

    /// The members of both, if there are any.
    pub fn intersection(&self, other: &Congruence) -> Option<Congruence> {
        let steps =
            Congruence::new(&other.residue - &self.residue, other.modulus.clone()).unscaled(&self.modulus)?;
        Some(Congruence::new(&self.residue + &self.modulus * steps.residue, &self.modulus * steps.modulus))
    }

    /// The integers whose product with `factor` is a member, if there are any.
    fn unscaled(&self, factor: &Int) -> Option<Congruence> {
        // Euclid's algorithm, keeping `gcd ≡ multiplier · factor`.
        let (mut gcd, mut multiplier) = (factor.clone(), Int::ONE);
        let (mut next, mut next_multiplier) = (self.modulus.clone(), Int::ZERO);
        while !next.is_zero() {
            let quotient = &gcd / &next;
            (gcd, next) = (next.clone(), gcd - &quotient * next);
            (multiplier, next_multiplier) =
                (next_multiplier.clone(), multiplier - quotient * next_multiplier);
        }
        gcd.divides(&self.residue).then(|| match gcd.is_zero() {
            true => Congruence::TOP,
            false => Congruence::new(&self.residue / &gcd * multiplier, &self.modulus / &gcd),
        })
    }

    /// `range` with each bound moved inwards to a member.
    pub fn trim(&self, range: &Interval) -> Interval {
        if self.modulus.is_zero() {
            return range.intersection(&Interval::point(self.residue.clone()));
        }
        let low = range.low().map(|low| low + (&self.residue - low).mod_floor(&self.modulus));
        Interval::new(low, range.high().map(|high| high - (high - &self.residue).mod_floor(&self.modulus)))
    }
}

/// Ascending chains are finite, so the join serves as the widening.
impl Lattice for Congruence {
    fn leq(&self, other: &Self) -> bool {
        other.modulus.divides(&self.modulus) && other.contains(&self.residue)
    }

    fn join(&mut self, other: &Self) -> bool {
        let modulus = self.modulus.gcd(&other.modulus).gcd(&(&self.residue - &other.residue));
        let changed = modulus != self.modulus;
        *self = Congruence::new(self.residue.clone(), modulus);
        changed
    }
}

impl Value for Congruence {
    fn is_top(&self) -> bool {
        self.modulus.is_one()
    }

    fn is_empty(&self) -> bool {
        false
    }
}

/// Prints as `1 mod 4`.
impl fmt::Display for Congruence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} mod {}", self.residue, self.modulus)
    }
}

/// The class of `expr`, leaving out the term of `skipped`.
fn evaluate(classes: &Environment<Congruence>, expr: &LinExpr, skipped: Option<Var>) -> Congruence {
    let (mut residue, mut modulus) = (expr.constant().clone(), Int::ZERO);
    for (var, coefficient) in expr.terms().iter().filter(|term| Some(term.0) != skipped) {
        let class = classes.get(*var).unwrap_or(const { &Congruence::TOP });
        modulus = modulus.gcd(&(coefficient * &class.modulus));
        if modulus.is_one() {
            return Congruence::TOP;
        }
        residue += coefficient * &class.residue;
    }
    Congruence::new(residue, modulus)
}

/// The reduced product of a domain with one [`Congruence`] per variable.
///
/// Equalities such as `x = 2q` and assignments teach the congruences. They in turn round inequalities
/// (`i < n` becomes `i + 2 <= n` when both are even) and bounds. [`Domain::constraints`] lists only the
/// linear facts; [`WithCongruences::congruences`] lists the others.
#[derive(Clone, Debug, PartialEq)]
pub struct WithCongruences<D> {
    base: D,
    /// Bottom exactly when `base` is.
    classes: Environment<Congruence>,
}

impl<D: Domain> WithCongruences<D> {
    /// The linear part.
    pub fn base(&self) -> &D {
        &self.base
    }

    /// A class that holds every value of `expr`.
    pub fn congruence(&self, expr: &LinExpr) -> Congruence {
        evaluate(&self.classes, expr, None)
    }

    /// Each variable with a modulus of at least 2, ascending.
    pub fn congruences(&self) -> impl Iterator<Item = (Var, &Congruence)> {
        self.classes
            .entries()
            .iter()
            .filter(|entry| !entry.1.modulus.is_zero())
            .map(|(var, class)| (*var, class))
    }

    /// Keeps the maps in which `var` is in `class`.
    pub fn assume_congruence(&mut self, var: Var, class: &Congruence) {
        self.refine(var, Some(class));
        self.reduce(var);
    }

    fn refine(&mut self, var: Var, class: Option<&Congruence>) {
        match class.and_then(|class| self.classes.get(var).unwrap_or(&Congruence::TOP).intersection(class)) {
            Some(class) => self.classes.set(var, class),
            None => *self = Self::bottom(),
        }
    }

    /// Lets the bounds and the class of `var` sharpen each other.
    fn reduce(&mut self, var: Var) {
        let expr = LinExpr::from(var);
        let range = self.base.bounds(&expr);
        let trimmed = self.congruence(&expr).trim(&range);
        if trimmed != range {
            self.base.assume_within(&expr, &trimmed);
        }
        if trimmed.is_empty() || self.base.is_bottom() {
            *self = Self::bottom();
        } else if let Some(value) = trimmed.as_point() {
            self.classes.set(var, Congruence::new(value.clone(), 0));
        }
    }

    fn share_bottom(&mut self) {
        if self.base.is_bottom() || self.classes.is_bottom() {
            *self = Self::bottom();
        }
    }
}

impl<D: Domain> Lattice for WithCongruences<D> {
    fn leq(&self, other: &Self) -> bool {
        self.classes.leq(&other.classes) && self.base.leq(&other.base)
    }

    fn join(&mut self, other: &Self) -> bool {
        self.classes.join(&other.classes) | self.base.join(&other.base)
    }

    fn widen(&mut self, other: &Self) -> bool {
        self.classes.widen(&other.classes) | self.base.widen(&other.base)
    }

    fn narrow(&mut self, other: &Self) -> bool {
        let changed = self.classes.narrow(&other.classes) | self.base.narrow(&other.base);
        self.share_bottom();
        changed
    }
}

impl<D: Domain> Domain for WithCongruences<D> {
    fn top() -> Self {
        WithCongruences { base: D::top(), classes: Environment::top() }
    }

    fn bottom() -> Self {
        WithCongruences { base: D::bottom(), classes: Environment::BOTTOM }
    }

    fn is_bottom(&self) -> bool {
        self.base.is_bottom()
    }

    fn assume(&mut self, constraint: &Constraint) {
        let expr = &constraint.expr;
        let class = self.congruence(expr);
        match constraint.relation {
            _ if class.modulus.is_zero() && !constraint.relation.holds(&class.residue) => {
                *self = Self::bottom()
            }
            Relation::NonNegative if !class.modulus.is_zero() && !class.residue.is_zero() => {
                self.base.assume(&Constraint::non_negative(expr.clone().offset(-class.residue)));
            }
            Relation::NonNegative => self.base.assume(constraint),
            Relation::Zero => {
                self.base.assume(constraint);
                for (var, coefficient) in expr.terms() {
                    let needed = evaluate(&self.classes, expr, Some(*var)).unscaled(&-coefficient);
                    self.refine(*var, needed.as_ref());
                }
            }
            Relation::NonZero => {
                let range = self.bounds(expr);
                let rest = class.trim(&range.without(&Int::ZERO));
                if rest != range {
                    self.base.assume_within(expr, &rest);
                }
                self.base.assume(constraint);
            }
        }
        expr.vars().for_each(|var| self.reduce(var));
        self.share_bottom();
    }

    fn assign_all(&mut self, assignments: &[(Var, LinExpr)]) {
        self.classes.assign_all(assignments, |classes, expr| evaluate(classes, expr, None));
        self.base.assign_all(assignments);
        self.share_bottom();
    }

    fn retain(&mut self, mut keep: impl FnMut(Var) -> bool) {
        self.classes.retain(&mut keep);
        self.base.retain(keep);
        self.share_bottom();
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        self.congruence(expr).trim(&self.base.bounds(expr))
    }

    fn entails(&self, constraint: &Constraint) -> bool {
        let class = self.congruence(&constraint.expr);
        (constraint.relation == Relation::NonZero && !class.contains(&Int::ZERO))
            || self.base.entails(constraint)
            || (!class.is_top()
                && crate::domain::range_entails(&self.bounds(&constraint.expr), constraint.relation))
    }

    fn constraints(&self) -> Vec<Constraint> {
        self.base.constraints()
    }

    fn vars(&self) -> Vec<Var> {
        let mut vars = [self.base.vars(), self.classes.vars()].concat();
        vars.sort_unstable();
        vars.dedup();
        vars
    }

    fn meet(&mut self, other: &Self) {
        self.base.meet(&other.base);
        for (var, class) in other.classes.entries() {
            self.assume_congruence(*var, class);
        }
        self.share_bottom();
    }

    fn widen_with(&mut self, other: &Self, thresholds: &[Int], up_to: &[Constraint]) {
        self.classes.widen(&other.classes);
        self.base.widen_with(&other.base, thresholds, up_to);
    }
}
