//! Linear expressions against an octagon: their bounds, and the octagonal facts that they imply.

use smallvec::SmallVec;

use super::graph::{Graph, INFINITE, LIMIT, Literal, Weight, clamp};
use crate::int::checked_mul;
use crate::{Int, LinExpr, Var, work};

/// Longer sums are paired up greedily rather than in every way, and yield bounds but no relations.
const MAX_SEARCHED_TERMS: usize = 6;

/// A variable or its negation.
#[derive(Clone, Copy)]
pub struct Signed {
    pub var: Var,
    pub negated: bool,
}

/// `first + second <= weight`, or `first <= weight`.
#[derive(Clone, Copy)]
pub struct Fact {
    pub first: Signed,
    pub second: Option<Signed>,
    pub weight: Weight,
}

impl Fact {
    /// `sign · expr >= 0`, in the usual case that it is a fact as it stands.
    #[inline]
    pub fn of(expr: &LinExpr, sign: i128) -> Option<Self> {
        let unit = |(var, factor): &(Var, Int)| {
            factor
                .to_i128()
                .filter(|factor| factor.unsigned_abs() == 1)
                .map(|factor| signed((*var, -sign * factor)))
        };
        let (first, second) = match expr.terms() {
            [only] => (unit(only)?, None),
            [first, second] => (unit(first)?, Some(unit(second)?)),
            _ => return None,
        };
        Some(Self { first, second, weight: sign * i128::from(expr.constant().to_i64()?) })
    }
}

pub type Facts = SmallVec<[Fact; 4]>;

/// `Σ coefficient · variable`.
pub type Terms = SmallVec<[(Var, i128); 4]>;

/// The terms of `sign · expr`, unless a coefficient is too large to compute with.
#[inline]
pub fn terms_of(expr: &LinExpr, sign: i128) -> Option<Terms> {
    let mut terms = Terms::new();
    for (var, coefficient) in expr.terms() {
        terms.push((
            *var,
            sign * coefficient.to_i128().filter(|value| value.unsigned_abs() <= LIMIT as u128)?,
        ));
    }
    Some(terms)
}

/// An upper bound, weakened to a weight.
#[inline]
pub fn weight_of(bound: &Int) -> Weight {
    bound.to_i128().map_or(if bound.is_negative() { -LIMIT } else { INFINITE }, clamp)
}

/// An upper bound on `factor · weight`, for a factor that is not negative.
#[inline]
fn scale(factor: i128, weight: Weight) -> Weight {
    match factor {
        0 => 0,
        1 => weight,
        _ if weight == INFINITE => INFINITE,
        _ => checked_mul(factor, weight).map_or(if weight < 0 { -LIMIT } else { INFINITE }, clamp),
    }
}

fn signed(term: (Var, i128)) -> Signed {
    Signed { var: term.0, negated: term.1 < 0 }
}

impl Graph {
    #[inline]
    pub fn literal(&self, signed: Signed) -> Option<Literal> {
        Some(self.find(signed.var)? + usize::from(signed.negated))
    }

    pub fn satisfies(&self, fact: &Fact) -> bool {
        let known = || match fact.second {
            None => Some(self.upper(self.literal(fact.first)?)),
            Some(second) => Some(self.upper_of_sum(self.literal(fact.first)?, self.literal(second)?)),
        };
        known().unwrap_or(INFINITE) <= fact.weight
    }

    /// An upper bound on a sum. It is exact if the sum is octagonal.
    pub fn upper_of_terms(&self, terms: &[(Var, i128)]) -> Weight {
        work::charge(1 + terms.len());
        let mut literals = SmallVec::<[(Literal, i128); 6]>::new();
        for &term in terms.iter().filter(|term| term.1 != 0) {
            let Some(literal) = self.literal(signed(term)) else { return INFINITE };
            literals.push((literal, term.1.abs()));
        }
        match literals[..] {
            [(a, factor)] => scale(factor, self.upper(a)),
            [(a, 1), (b, 1)] => self.upper_of_sum(a, b),
            _ => self.best_pairing(&mut literals),
        }
    }

    /// The least bound found by covering the terms with edges and single bounds.
    fn best_pairing(&self, terms: &mut [(Literal, i128)]) -> Weight {
        let mut total = 0;
        for first in 0..terms.len() {
            if terms.len() - first <= MAX_SEARCHED_TERMS {
                return clamp(total + self.search_pairings(&mut terms[first..]));
            }
            let a = terms[first].0;
            work::charge(terms.len());
            for second in first + 1..terms.len() {
                if let Some(weight) = self.edge(a, terms[second].0) {
                    let shared = terms[first].1.min(terms[second].1);
                    total = clamp(total + scale(shared, weight));
                    terms[first].1 -= shared;
                    terms[second].1 -= shared;
                }
            }
            total = clamp(total + scale(terms[first].1, self.upper(a)));
        }
        total
    }

    fn search_pairings(&self, terms: &mut [(Literal, i128)]) -> Weight {
        let Some(&(a, factor)) = terms.first() else { return 0 };
        work::charge(terms.len());
        let mut best = scale(factor, self.upper(a));
        if best != INFINITE {
            best = clamp(best + self.search_pairings(&mut terms[1..]));
        }
        for second in 1..terms.len() {
            let shared = factor.min(terms[second].1);
            let Some(weight) = (shared > 0).then(|| self.edge(a, terms[second].0)).flatten() else {
                continue;
            };
            terms[0].1 -= shared;
            terms[second].1 -= shared;
            best = best.min(clamp(scale(shared, weight) + self.search_pairings(terms)));
            terms[0].1 += shared;
            terms[second].1 += shared;
        }
        best
    }

    /// Octagonal consequences of `Σ terms <= limit`, for one term or more: each term and each pair of
    /// terms is bounded through the bounds of what remains.
    pub fn consequences(&self, terms: &[(Var, i128)], limit: Weight, facts: &mut Facts) {
        let divided =
            |bound: Weight, by: i128| if by == 1 || bound == INFINITE { bound } else { bound.div_euclid(by) };
        match *terms {
            [only] => {
                return facts.push(Fact {
                    first: signed(only),
                    second: None,
                    weight: divided(limit, only.1.abs()),
                });
            }
            [a, b] if a.1.abs() == b.1.abs() => {
                return facts.push(Fact {
                    first: signed(a),
                    second: Some(signed(b)),
                    weight: divided(limit, a.1.abs()),
                });
            }
            _ => {}
        }
        let mut rest: Terms = terms.iter().map(|&(var, coefficient)| (var, -coefficient)).collect();
        let mut derive = |first: usize, second: Option<usize>, factor: i128| {
            let chosen = [Some(first), second];
            for index in chosen.into_iter().flatten() {
                rest[index].1 += factor * terms[index].1.signum();
            }
            let weight = divided(clamp(limit + self.upper_of_terms(&rest)), factor);
            for index in chosen.into_iter().flatten() {
                rest[index].1 = -terms[index].1;
            }
            if weight != INFINITE {
                facts.push(Fact {
                    first: signed(terms[first]),
                    second: second.map(|at| signed(terms[at])),
                    weight,
                });
            }
        };
        for (first, term) in terms.iter().enumerate() {
            derive(first, None, term.1.abs());
        }
        for first in (0..terms.len()).filter(|_| terms.len() <= MAX_SEARCHED_TERMS) {
            for second in first + 1..terms.len() {
                // `2m <= low + high` bounds `m - high` by halving `low - high`, so both factors are tried.
                let factors = [terms[first].1.abs(), terms[second].1.abs()];
                derive(first, Some(second), factors[0]);
                if factors[0] != factors[1] {
                    derive(first, Some(second), factors[1]);
                }
            }
        }
    }
}
