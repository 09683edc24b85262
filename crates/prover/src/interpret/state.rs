//! An abstract state: the numbers in the chosen domain, and beside them what is known of references.

use bytecert_domains::{Constraint, Domain, Int, Interval, Intervals, Lattice, LinExpr, Var};
use smallvec::SmallVec;

/// An expression over numbers, or one over the flags of references. Relating the two would only clutter.
#[derive(Clone, Debug, PartialEq)]
pub struct Sorted<T> {
    pub item: T,
    pub is_flag: bool,
}

pub type Test = Sorted<Constraint>;

impl Test {
    /// Whether it is beyond octagons.
    pub fn is_wide(&self) -> bool {
        let terms = self.item.expr.terms();
        terms.len() > 2 || (terms.len() == 2 && terms[0].1.abs() != terms[1].1.abs())
    }
}

/// Simultaneous assignments to a join's parameters. A parameter with no expression gets any value.
#[derive(Clone, Debug, Default)]
pub struct Moves {
    pub numbers: Vec<(Var, LinExpr)>,
    pub flags: Vec<(Var, LinExpr)>,
    pub unknown: Vec<Var>,
}

#[derive(Clone, Debug)]
pub struct State<D> {
    pub numbers: D,
    flags: Intervals,
}

impl<D: Domain> State<D> {
    pub fn top() -> Self {
        Self { numbers: D::top(), flags: Intervals::top() }
    }

    pub fn bottom() -> Self {
        Self { numbers: D::bottom(), flags: Intervals::bottom() }
    }

    pub fn is_bottom(&self) -> bool {
        self.numbers.is_bottom() || self.flags.is_bottom()
    }

    pub fn assume(&mut self, test: &Test) {
        if test.is_flag { self.flags.assume(&test.item) } else { self.numbers.assume(&test.item) }
    }

    pub fn entails(&self, test: &Test) -> bool {
        if test.is_flag { self.flags.entails(&test.item) } else { self.numbers.entails(&test.item) }
    }

    pub fn bounds(&self, value: &Sorted<LinExpr>) -> Interval {
        if value.is_flag { self.flags.bounds(&value.item) } else { self.numbers.bounds(&value.item) }
    }

    pub fn is_set(&self, flag: bytecert_logic::Var) -> bool {
        self.flags.get(Var(flag.0)).low().is_some_and(Int::is_positive)
    }

    /// Keeps the maps that pass all the tests of one of the cases.
    pub fn assume_cases(&mut self, cases: &[impl AsRef<[Test]>]) {
        if let [only] = cases {
            return only.as_ref().iter().for_each(|test| self.assume(test));
        }
        let refutes =
            |test: &Test| self.entails(&Sorted { item: test.item.negated(), is_flag: test.is_flag });
        let possible: SmallVec<[&[Test]; 4]> =
            cases.iter().map(AsRef::as_ref).filter(|case| !case.iter().any(refutes)).collect();
        let Some((last, others)) = possible.split_last() else {
            self.numbers = D::bottom();
            return;
        };
        let restricted = |mut state: Self, case: &[Test]| {
            case.iter().for_each(|test| state.assume(test));
            state
        };
        let others: Vec<Self> = others
            .iter()
            .map(|case| restricted(self.clone(), case))
            .filter(|state| !state.is_bottom())
            .collect();
        last.iter().for_each(|test| self.assume(test));
        for other in others {
            if self.is_bottom() {
                *self = other;
            } else {
                self.join(&other);
            }
        }
    }

    pub fn assign_all(&mut self, moves: &Moves) {
        if !moves.numbers.is_empty() {
            self.numbers.assign_all(&moves.numbers);
        }
        if !moves.flags.is_empty() {
            self.flags.assign_all(&moves.flags);
        }
        if !moves.unknown.is_empty() {
            self.retain(|var| !moves.unknown.contains(&var));
        }
    }

    pub fn retain(&mut self, keep: impl Fn(Var) -> bool) {
        self.numbers.retain(&keep);
        self.flags.retain(&keep);
    }

    pub fn join(&mut self, other: &Self) -> bool {
        self.numbers.join(&other.numbers) | self.flags.join(&other.flags)
    }

    pub fn leq(&self, other: &Self) -> bool {
        self.flags.leq(&other.flags) && self.numbers.leq(&other.numbers)
    }

    pub fn widen(&mut self, other: &Self, thresholds: &[Int], up_to: &[Constraint]) {
        self.numbers.widen_with(&other.numbers, thresholds, up_to);
        // Flags are 0 or 1, so joining them ends.
        self.flags.join(&other.flags);
    }
}
