//! Variables, linear expressions and linear constraints.

use std::fmt;
use std::ops::{Add, Neg, Sub};

use smallvec::SmallVec;

use crate::Int;

/// An integer variable. Numbers may be sparse: a state pays only for the variables that it constrains.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl fmt::Display for Var {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "v{}", self.0)
    }
}

/// `Σ coefficient · variable + constant`, with the terms sorted by variable and no zero coefficient.
#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LinExpr {
    terms: SmallVec<[(Var, Int); 2]>,
    constant: Int,
}

impl From<Var> for LinExpr {
    fn from(var: Var) -> Self {
        LinExpr::term(var, 1)
    }
}

impl From<Int> for LinExpr {
    fn from(constant: Int) -> Self {
        LinExpr::number(constant)
    }
}

impl LinExpr {
    /// A constant.
    #[inline]
    pub fn number(constant: impl Into<Int>) -> Self {
        LinExpr { terms: SmallVec::new(), constant: constant.into() }
    }

    /// `coefficient · var`.
    #[inline]
    pub fn term(var: Var, coefficient: impl Into<Int>) -> Self {
        LinExpr::from_terms([(var, coefficient)], 0)
    }

    /// Accepts the terms in any order (ascending is fastest), and adds up those of one variable.
    #[inline]
    pub fn from_terms<C: Into<Int>>(
        terms: impl IntoIterator<Item = (Var, C)>,
        constant: impl Into<Int>,
    ) -> Self {
        let mut sum = LinExpr::number(constant);
        for (var, coefficient) in terms {
            sum.add_term(var, coefficient.into());
        }
        sum
    }

    /// Adds `coefficient · var`.
    #[inline]
    pub fn add_term(&mut self, var: Var, coefficient: Int) {
        if coefficient.is_zero() {
            return;
        }
        if self.terms.last().is_none_or(|last| last.0 < var) {
            return self.terms.push((var, coefficient));
        }
        match self.terms.binary_search_by_key(&var, |term| term.0) {
            Ok(at) => {
                self.terms[at].1 += coefficient;
                if self.terms[at].1.is_zero() {
                    self.terms.remove(at);
                }
            }
            Err(at) => self.terms.insert(at, (var, coefficient)),
        }
    }

    /// Adds `factor · other`.
    pub fn add_scaled(&mut self, factor: &Int, other: &LinExpr) {
        self.constant += factor * &other.constant;
        for (var, coefficient) in &other.terms {
            self.add_term(*var, factor * coefficient);
        }
    }

    /// `factor · self`.
    pub fn scaled(&self, factor: &Int) -> LinExpr {
        let terms = self.terms.iter().map(|(var, coefficient)| (*var, coefficient * factor));
        LinExpr::from_terms(terms, &self.constant * factor)
    }

    /// `self + amount`.
    pub fn offset(mut self, amount: impl Into<Int>) -> LinExpr {
        self.constant += amount.into();
        self
    }

    /// The terms, by ascending variable.
    #[inline]
    pub fn terms(&self) -> &[(Var, Int)] {
        &self.terms
    }

    /// The constant part.
    #[inline]
    pub fn constant(&self) -> &Int {
        &self.constant
    }

    /// The variables, ascending.
    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.terms.iter().map(|term| term.0)
    }

    /// The coefficient of `var`, unless it is zero.
    pub fn coefficient(&self, var: Var) -> Option<&Int> {
        self.terms.iter().find(|term| term.0 == var).map(|term| &term.1)
    }

    /// The value, if there is no variable.
    pub fn as_number(&self) -> Option<&Int> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// The variable, if that is the whole expression.
    pub fn as_var(&self) -> Option<Var> {
        match &self.terms[..] {
            [(var, coefficient)] if coefficient.is_one() && self.constant.is_zero() => Some(*var),
            _ => None,
        }
    }

    /// The value when each variable has the one given.
    pub fn evaluate(&self, mut value_of: impl FnMut(Var) -> Int) -> Int {
        self.terms.iter().fold(self.constant.clone(), |sum, (var, factor)| sum + factor * value_of(*var))
    }

    /// The greatest common divisor of the coefficients; 0 if there is none.
    pub fn content(&self) -> Int {
        self.terms.iter().fold(Int::ZERO, |gcd, term| gcd.gcd(&term.1))
    }

    /// Prints as `2 * x - y + 1`, with the given names.
    pub fn display<N: fmt::Display>(&self, name: impl Fn(Var) -> N) -> impl fmt::Display {
        fmt::from_fn(move |f| write_sum(f, self.terms.iter().cloned(), &self.constant, &name))
    }
}

fn write_sum<N: fmt::Display>(
    f: &mut fmt::Formatter<'_>,
    terms: impl Iterator<Item = (Var, Int)>,
    constant: &Int,
    name: &impl Fn(Var) -> N,
) -> fmt::Result {
    let mut signs = ["", "-"];
    for (var, coefficient) in terms {
        f.write_str(signs[usize::from(coefficient.is_negative())])?;
        signs = [" + ", " - "];
        match coefficient.abs() {
            size if size.is_one() => write!(f, "{}", name(var))?,
            size => write!(f, "{size} * {}", name(var))?,
        }
    }
    if constant.is_zero() && !signs[0].is_empty() {
        return Ok(());
    }
    write!(f, "{}{}", signs[usize::from(constant.is_negative())], constant.abs())
}

impl<E: std::borrow::Borrow<LinExpr>> Add<E> for LinExpr {
    type Output = LinExpr;
    fn add(mut self, other: E) -> LinExpr {
        self.add_scaled(&Int::ONE, other.borrow());
        self
    }
}

impl<E: std::borrow::Borrow<LinExpr>> Sub<E> for LinExpr {
    type Output = LinExpr;
    fn sub(mut self, other: E) -> LinExpr {
        self.add_scaled(&Int::new(-1), other.borrow());
        self
    }
}

impl Neg for LinExpr {
    type Output = LinExpr;
    fn neg(mut self) -> LinExpr {
        for number in self.terms.iter_mut().map(|term| &mut term.1).chain([&mut self.constant]) {
            *number = -&*number;
        }
        self
    }
}

/// How an expression compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Relation {
    /// `e >= 0`.
    NonNegative,
    /// `e = 0`.
    Zero,
    /// `e != 0`.
    NonZero,
}

impl Relation {
    /// Whether `value` stands in this relation to zero.
    pub fn holds(self, value: &Int) -> bool {
        match self {
            Relation::NonNegative => !value.is_negative(),
            Relation::Zero => value.is_zero(),
            Relation::NonZero => !value.is_zero(),
        }
    }
}

/// A linear expression compared with zero.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constraint {
    /// The expression.
    pub expr: LinExpr,
    /// The comparison.
    pub relation: Relation,
}

impl Constraint {
    /// `expr >= 0`.
    pub fn non_negative(expr: LinExpr) -> Self {
        Constraint { expr, relation: Relation::NonNegative }
    }

    /// `expr = 0`.
    pub fn zero(expr: LinExpr) -> Self {
        Constraint { expr, relation: Relation::Zero }
    }

    /// `expr != 0`.
    pub fn non_zero(expr: LinExpr) -> Self {
        Constraint { expr, relation: Relation::NonZero }
    }

    /// `left <= right`.
    pub fn at_most(left: impl Into<LinExpr>, right: impl Into<LinExpr>) -> Self {
        Constraint::non_negative(right.into() - left.into())
    }

    /// `left < right`.
    pub fn less(left: impl Into<LinExpr>, right: impl Into<LinExpr>) -> Self {
        Constraint::at_most(left.into().offset(1), right)
    }

    /// `left = right`.
    pub fn equal(left: impl Into<LinExpr>, right: impl Into<LinExpr>) -> Self {
        Constraint::zero(left.into() - right.into())
    }

    /// `-1 >= 0`.
    pub fn contradiction() -> Self {
        Constraint::non_negative(LinExpr::number(-1))
    }

    /// The constraint that holds at exactly the other integer points.
    pub fn negated(&self) -> Self {
        let expr = self.expr.clone();
        match self.relation {
            Relation::NonNegative => Constraint::non_negative((-expr).offset(-1)),
            Relation::Zero => Constraint::non_zero(expr),
            Relation::NonZero => Constraint::zero(expr),
        }
    }

    /// Whether it holds when each variable has the value given.
    pub fn holds(&self, value_of: impl FnMut(Var) -> Int) -> bool {
        self.relation.holds(&self.expr.evaluate(value_of))
    }

    /// The same integer points with coprime coefficients: `2x >= 1` gives `x >= 1`, and `2x = 1` gives `1 = 0`.
    pub fn tightened(&self) -> Self {
        let gcd = self.expr.content();
        let expr = if gcd <= Int::ONE {
            self.expr.clone()
        } else if self.relation == Relation::NonNegative || gcd.divides(&self.expr.constant) {
            let terms = self.expr.terms.iter().map(|(var, coefficient)| (*var, coefficient / &gcd));
            LinExpr::from_terms(terms, self.expr.constant.div_floor(&gcd))
        } else {
            LinExpr::number(1)
        };
        Constraint { expr, relation: self.relation }
    }

    /// Prints as `x <= y + 1` or `x >= 0`, with the given names and no negative coefficient.
    pub fn display<N: fmt::Display>(&self, name: impl Fn(Var) -> N) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            let LinExpr { terms, constant } = &self.expr;
            let has = |sign| terms.iter().any(|term| term.1.signum() == sign);
            let (left_sign, symbol) = match self.relation {
                Relation::NonNegative if has(-1) => (-1, "<="),
                Relation::NonNegative => (1, ">="),
                Relation::Zero => (if has(1) { 1 } else { -1 }, "="),
                Relation::NonZero => (if has(1) { 1 } else { -1 }, "!="),
            };
            let side = |sign| {
                terms.iter().filter(move |term| term.1.signum() == sign).map(|term| (term.0, term.1.abs()))
            };
            write_sum(f, side(left_sign), &Int::ZERO, &name)?;
            write!(f, " {symbol} ")?;
            write_sum(f, side(-left_sign), &(constant * Int::from(-left_sign)), &name)
        })
    }
}

macro_rules! print_with_numbered_variables {
    ($($trait:ident for $type:ty),*) => {$(
        impl fmt::$trait for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}", self.display(|var| var))
            }
        }
    )*};
}

print_with_numbered_variables!(Display for LinExpr, Debug for LinExpr, Display for Constraint, Debug for Constraint);
