//! The sign domain: for each variable, a set of signs.

use std::collections::BTreeMap;
use std::rc::Rc;

use bytecert_domains::{Constraint, Domain, Int, Interval, Lattice, LinExpr, Relation, Var};

use crate::budget;

/// A subset of {negative, zero, positive}, one bit each.
type Set = u8;

const NEGATIVE: Set = 1;
const ZERO: Set = 2;
const POSITIVE: Set = 4;
const ANY: Set = 7;
const EACH: [Set; 3] = [NEGATIVE, ZERO, POSITIVE];

fn members(sign: Set) -> Interval {
    match sign {
        NEGATIVE => Interval::at_most(-1),
        ZERO => Interval::point(0),
        _ => Interval::at_least(1),
    }
}

fn signs_of(pieces: &[Interval]) -> Set {
    let occurs = |&sign: &Set| pieces.iter().any(|piece| !piece.intersection(&members(sign)).is_empty());
    EACH.into_iter().filter(occurs).sum()
}

/// Facts such as `x > 0` and `x != 0`. `None` is bottom, and a missing variable has any sign.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signs(Option<Rc<BTreeMap<Var, Set>>>);

impl Signs {
    fn entries(&self) -> impl Iterator<Item = (Var, Set)> {
        budget::charge(self.0.as_ref().map_or(0, |map| map.len()));
        self.0.iter().flat_map(|map| map.iter().map(|(&var, &set)| (var, set)))
    }

    fn get(&self, var: Var) -> Set {
        budget::charge(1);
        self.0.as_ref().map_or(0, |map| map.get(&var).copied().unwrap_or(ANY))
    }

    fn set(&mut self, var: Var, set: Set) {
        let old = self.get(var);
        match &mut self.0 {
            _ if set == 0 => self.0 = None,
            Some(map) if set != old && set == ANY => _ = Rc::make_mut(map).remove(&var),
            Some(map) if set != old => _ = Rc::make_mut(map).insert(var, set),
            _ => {}
        }
    }

    /// Disjoint intervals that cover the values of `expr` when `var` has the signs `signs(var)`.
    fn pieces_with(expr: &LinExpr, signs: impl Fn(Var) -> Set) -> Vec<Interval> {
        budget::charge(16 * expr.terms().len());
        let mut pieces = vec![Interval::point(expr.constant().clone())];
        for (var, coefficient) in expr.terms() {
            let terms = EACH.into_iter().filter(|sign| signs(*var) & sign != 0);
            let terms = terms.map(|sign| members(sign).scaled(coefficient));
            pieces = terms.flat_map(|term| pieces.iter().map(move |piece| piece + &term)).collect();
            pieces.sort_by(|left, right| left.low().cmp(&right.low()));
            pieces.dedup_by(|next, kept| {
                let overlaps = !kept.intersection(next).is_empty();
                if overlaps {
                    kept.join(next);
                }
                overlaps
            });
        }
        pieces
    }

    fn pieces(&self, expr: &LinExpr) -> Vec<Interval> {
        Self::pieces_with(expr, |var| self.get(var))
    }

    /// Gives `var` the signs of `operation(left, right)`. Unlike a bound, this keeps `!= 0`.
    pub(super) fn apply(
        &mut self,
        var: Var,
        operation: impl Fn(&Interval, &Interval) -> Interval,
        operands: [&LinExpr; 2],
    ) {
        let [left, right] = operands.map(|operand| self.pieces(operand));
        let mut results = Vec::new();
        for (at, piece) in left.iter().enumerate() {
            let partners = if operands[0] == operands[1] { &right[at..=at] } else { &right[..] };
            results.extend(partners.iter().map(|partner| operation(piece, partner)));
        }
        self.set(var, signs_of(&results));
    }

    pub(super) fn fact(&self, var: Var) -> &'static str {
        ["", "< 0", "= 0", "<= 0", "> 0", "!= 0", ">= 0", ""][usize::from(self.get(var))]
    }
}

impl Lattice for Signs {
    fn leq(&self, other: &Self) -> bool {
        self.is_bottom() || !other.is_bottom() && other.entries().all(|(var, set)| self.get(var) & !set == 0)
    }

    fn join(&mut self, other: &Self) -> bool {
        if other.leq(self) {
            return false;
        }
        let joined = other.entries().map(|(var, set)| (var, set | self.get(var)));
        self.0 = Some(Rc::new(joined.filter(|entry| entry.1 != ANY).collect()));
        true
    }

    fn narrow(&mut self, other: &Self) -> bool {
        std::mem::replace(self, other.clone()) != *other
    }
}

impl Domain for Signs {
    fn top() -> Self {
        Self(Some(Rc::default()))
    }

    fn bottom() -> Self {
        Self(None)
    }

    fn is_bottom(&self) -> bool {
        self.0.is_none()
    }

    /// Keeps each sign of each variable with which the others can satisfy the constraint.
    fn assume(&mut self, constraint: &Constraint) {
        let Constraint { expr, relation } = constraint.tightened();
        let wanted = match relation {
            Relation::NonNegative => ZERO | POSITIVE,
            Relation::Zero => ZERO,
            Relation::NonZero => NEGATIVE | POSITIVE,
        };
        if signs_of(&self.pieces(&expr)) & wanted == 0 {
            self.0 = None;
        }
        for var in expr.vars().take_while(|_| !budget::is_spent()) {
            let possible = |&sign: &Set| {
                let signs = |other| self.get(other) & if other == var { sign } else { ANY };
                signs_of(&Self::pieces_with(&expr, signs)) & wanted != 0
            };
            self.set(var, EACH.into_iter().filter(possible).sum());
        }
    }

    fn assign_all(&mut self, assignments: &[(Var, LinExpr)]) {
        let sets: Vec<Set> = assignments.iter().map(|(_, expr)| signs_of(&self.pieces(expr))).collect();
        assignments.iter().zip(sets).for_each(|((var, _), set)| self.set(*var, set));
    }

    fn retain(&mut self, mut keep: impl FnMut(Var) -> bool) {
        self.vars().into_iter().filter(|&var| !keep(var)).for_each(|var| self.set(var, ANY));
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        let pieces = if self.is_bottom() { Vec::new() } else { self.pieces(expr) };
        pieces.iter().fold(Interval::EMPTY, |hull, piece| hull.hull(piece))
    }

    fn constraints(&self) -> Vec<Constraint> {
        let describe = |(var, set): (Var, Set)| match set {
            NEGATIVE => Constraint::less(var, Int::ZERO),
            ZERO => Constraint::zero(var.into()),
            POSITIVE => Constraint::less(Int::ZERO, var),
            _ if set & POSITIVE == 0 => Constraint::at_most(var, Int::ZERO),
            _ if set & NEGATIVE == 0 => Constraint::at_most(Int::ZERO, var),
            _ => Constraint::non_zero(var.into()),
        };
        self.entries().map(describe).chain(self.is_bottom().then(Constraint::contradiction)).collect()
    }

    fn vars(&self) -> Vec<Var> {
        self.entries().map(|entry| entry.0).collect()
    }
}
