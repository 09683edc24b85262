//! Seeded expressions, constraints and operations.

use bytecert_domains::recording::Operation;
use bytecert_domains::{Constraint, Domain, Int, LinExpr, Relation, Var};

/// Sparse, and with the greatest number, which domains like to take for a spare variable.
pub const VARS: [Var; 8] = [Var(0), Var(3), Var(700), Var(u32::MAX), Var(4), Var(5), Var(90_000), Var(1)];

/// The seeds of a property test. `BYTECERT_SEED_FACTOR` multiplies their number, for a longer search.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("BYTECERT_SEED_FACTOR").map_or(1, |factor| factor.parse().expect("a number"))
}

pub struct Random {
    state: u64,
    pub vars: &'static [Var],
    pub huge: bool,
}

impl Random {
    pub fn new(seed: u64, var_count: usize) -> Self {
        Random { state: seed.wrapping_mul(0x2545_f491_4f6c_dd1d), vars: &VARS[..var_count], huge: false }
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % limit as u64) as usize
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    pub fn small(&mut self, size: usize) -> Int {
        Int::from(self.below(2 * size + 1)) - Int::from(size)
    }

    /// Small, or in huge mode sometimes next to a power of two where a representation changes.
    pub fn number(&mut self, size: usize) -> Int {
        if !self.huge || self.below(5) > 0 {
            return self.small(size);
        }
        let bits = self.pick(&[31, 32, 62, 63, 64, 119, 120, 121, 126, 127, 128, 200]);
        (0..bits).fold(Int::from(self.pick(&[1, -1])), |power, _| power * Int::from(2)) + self.small(1)
    }

    pub fn var(&mut self) -> Var {
        self.pick(self.vars)
    }

    pub fn octagonal(&mut self) -> LinExpr {
        let terms: Vec<_> =
            (0..1 + self.below(3).min(1)).map(|_| (self.var(), self.pick(&[1, -1]))).collect();
        LinExpr::from_terms(terms, self.number(4))
    }

    pub fn expr(&mut self) -> LinExpr {
        if self.below(2) == 0 {
            return self.octagonal();
        }
        let count = self.pick(&[0, 1, 1, 2, 2, 3, 3, 4, 3 * self.vars.len()]);
        let terms: Vec<_> = (0..count).map(|_| (self.var(), self.number(3))).collect();
        LinExpr::from_terms(terms, self.number(6))
    }

    pub fn constraint(&mut self) -> Constraint {
        let relation = match self.below(8) {
            0 => Relation::Zero,
            1 => Relation::NonZero,
            _ => Relation::NonNegative,
        };
        Constraint { expr: self.expr(), relation }
    }

    /// An operation that changes a state, with operands among the first `states`.
    pub fn operation(&mut self, states: usize) -> Operation {
        let mut vars = self.vars.to_vec();
        vars.sort();
        match self.below(20) {
            0..=6 => Operation::Assume(self.constraint()),
            7 | 8 => Operation::Assign(vec![(self.var(), self.expr())]),
            9 => Operation::Assign(vec![(self.var(), LinExpr::number(self.number(4)))]),
            10 | 11 => {
                vars.retain(|_| self.below(2) == 0);
                Operation::Assign(vars.into_iter().map(|var| (var, self.expr())).collect())
            }
            12 => {
                vars.retain(|_| self.below(4) > 0);
                Operation::Retain(vars)
            }
            13..=15 => Operation::Join(self.below(states)),
            16 => Operation::Meet(self.below(states)),
            17 => Operation::Widen(self.below(states)),
            _ => Operation::Copy(self.below(states)),
        }
    }

    /// A state that is rarely top or bottom.
    pub fn state<D: Domain>(&mut self) -> D {
        let mut start = D::top();
        for &var in self.vars {
            if self.below(3) > 0 {
                start.assign(var, &LinExpr::number(self.small(3)));
            }
        }
        let mut states = vec![Some(start); 2];
        for _ in 0..self.below(14) {
            let (id, before) = (self.below(2), states.clone());
            self.operation(2).apply(id, &mut states);
            if states[id].as_ref().is_some_and(D::is_bottom) && self.below(20) > 0 {
                states = before;
            }
        }
        states.swap_remove(0).unwrap()
    }
}

/// One value for each of [`VARS`].
pub type Point = Vec<Int>;

pub fn index(var: Var) -> usize {
    VARS.iter().position(|&other| other == var).expect("no spare variable is left in a state")
}

pub fn value(expr: &LinExpr, point: &Point) -> Int {
    expr.evaluate(|var| point[index(var)].clone())
}

pub fn holds(constraint: &Constraint, point: &Point) -> bool {
    constraint.relation.holds(&value(&constraint.expr, point))
}

pub fn assigned(point: &Point, assignments: &[(Var, LinExpr)]) -> Point {
    let mut after = point.clone();
    assignments.iter().for_each(|(var, expr)| after[index(*var)] = value(expr, point));
    after
}

/// Runs a generic test function once for each domain.
macro_rules! for_each_domain {
    ($test:ident) => {
        mod $test {
            use bytecert_domains::*;
            crate::random::for_each_domain!($test:
                constants Constants, intervals Intervals, octagons Octagon, polyhedra Polyhedra,
                cramped_polyhedra polyhedra::Polyhedron<crate::random::Cramped>,
                rational_polyhedra polyhedra::Polyhedron<polyhedra::Rational>,
                intervals_with_congruences WithCongruences<Intervals>,
                octagons_with_congruences WithCongruences<Octagon>,
                polyhedra_with_congruences WithCongruences<Polyhedra>);
        }
    };
    ($test:ident: $($name:ident $domain:ty),*) => {$(
        #[test]
        fn $name() {
            super::$test::<$domain>();
        }
    )*};
}

pub(crate) use for_each_domain;

/// Caps so low that most operations take their fallback.
#[derive(Clone)]
pub struct Cramped;

impl bytecert_domains::polyhedra::Mode for Cramped {
    const INTEGER: bool = true;
    const MAX_VARS: usize = 3;
    const MAX_ROWS: usize = 5;
    const MAX_BITS: usize = 70;
}
