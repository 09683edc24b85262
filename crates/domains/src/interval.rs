//! Intervals of integers and their arithmetic.

use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Rem, Sub};

use crate::{Int, Lattice};

/// The integers between two bounds, either of which may be infinite. It may be empty.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Interval {
    low: Option<Int>,
    high: Option<Int>,
}

/// A bound with signed infinities, for the corners of a product.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Extended {
    Below,
    Finite(Int),
    Above,
}

impl Extended {
    fn signum(&self) -> i32 {
        match self {
            Extended::Below => -1,
            Extended::Finite(value) => value.signum(),
            Extended::Above => 1,
        }
    }

    /// The infinity with the sign of the product; zero times infinity is zero.
    fn infinite_with(&self, other: &Extended) -> Extended {
        match self.signum() * other.signum() {
            0 => Extended::Finite(Int::ZERO),
            1 => Extended::Above,
            _ => Extended::Below,
        }
    }

    fn finite(self) -> Option<Int> {
        if let Extended::Finite(value) = self { Some(value) } else { None }
    }
}

impl Interval {
    /// All integers.
    pub const TOP: Interval = Interval { low: None, high: None };
    /// No integer.
    pub const EMPTY: Interval = Interval { low: Some(Int::ONE), high: Some(Int::ZERO) };

    /// From inclusive bounds, where `None` is infinite. Crossed bounds give the empty interval.
    #[inline]
    pub fn new(low: Option<Int>, high: Option<Int>) -> Self {
        let interval = Interval { low, high };
        if interval.is_empty() { Interval::EMPTY } else { interval }
    }

    /// `[low, high]`.
    pub fn range(low: impl Into<Int>, high: impl Into<Int>) -> Self {
        Interval::new(Some(low.into()), Some(high.into()))
    }

    /// `[value, value]`.
    pub fn point(value: impl Into<Int>) -> Self {
        let value = Some(value.into());
        Interval { low: value.clone(), high: value }
    }

    /// `[low, +inf]`.
    pub fn at_least(low: impl Into<Int>) -> Self {
        Interval { low: Some(low.into()), high: None }
    }

    /// `[-inf, high]`.
    pub fn at_most(high: impl Into<Int>) -> Self {
        Interval { low: None, high: Some(high.into()) }
    }

    /// The lower bound, unless it is infinite. The empty interval has the bounds 1 and 0.
    #[inline]
    pub fn low(&self) -> Option<&Int> {
        self.low.as_ref()
    }

    /// The upper bound, unless it is infinite.
    #[inline]
    pub fn high(&self) -> Option<&Int> {
        self.high.as_ref()
    }

    /// Whether it holds no integer.
    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!((&self.low, &self.high), (Some(low), Some(high)) if low > high)
    }

    /// Whether it holds every integer.
    pub fn is_top(&self) -> bool {
        self.low.is_none() && self.high.is_none()
    }

    /// The only member, if there is exactly one.
    pub fn as_point(&self) -> Option<&Int> {
        self.low().filter(|_| self.low == self.high)
    }

    /// Whether `value` is a member.
    pub fn contains(&self, value: &Int) -> bool {
        self.low().is_none_or(|low| low <= value) && self.high().is_none_or(|high| value <= high)
    }

    /// The members of both.
    pub fn intersection(&self, other: &Interval) -> Interval {
        let high = match (self.high(), other.high()) {
            (Some(left), Some(right)) => Some(left.min(right)),
            (left, right) => left.or(right),
        };
        Interval::new(self.low().max(other.low()).cloned(), high.cloned())
    }

    /// The least interval that holds both.
    pub fn hull(&self, other: &Interval) -> Interval {
        if self.is_empty() || other.is_empty() {
            return if self.is_empty() { other.clone() } else { self.clone() };
        }
        let high = self.high().zip(other.high()).map(|(left, right)| left.max(right));
        Interval { low: self.low().min(other.low()).cloned(), high: high.cloned() }
    }

    /// The least interval that holds every member but `value`.
    pub fn without(&self, value: &Int) -> Interval {
        let step = |bound: &Int, by| if bound == value { bound + Int::new(by) } else { bound.clone() };
        Interval::new(self.low().map(|low| step(low, 1)), self.high().map(|high| step(high, -1)))
    }

    /// `factor · self`.
    pub fn scaled(&self, factor: &Int) -> Interval {
        let scale = |bound: Option<&Int>| bound.map(|bound| bound * factor);
        match factor.signum() {
            0 if self.is_empty() => Interval::EMPTY,
            0 => Interval::point(0),
            1 => Interval::new(scale(self.low()), scale(self.high())),
            _ => Interval::new(scale(self.high()), scale(self.low())),
        }
    }

    /// The integers whose product with `factor`, which is not zero, is a member.
    pub fn unscaled(&self, factor: &Int) -> Interval {
        let (low, high) =
            if factor.is_negative() { (self.high(), self.low()) } else { (self.low(), self.high()) };
        Interval::new(low.map(|low| low.div_ceil(factor)), high.map(|high| high.div_floor(factor)))
    }

    /// The outcome of `x < y` if it is the same for all members; `None` if it varies or a side is empty.
    pub fn less_than(&self, other: &Interval) -> Option<bool> {
        match (self.high().zip(other.low()), self.low().zip(other.high())) {
            _ if self.is_empty() || other.is_empty() => None,
            (Some((high, low)), _) if high < low => Some(true),
            (_, Some((low, high))) if low >= high => Some(false),
            _ => None,
        }
    }

    /// The outcome of `x <= y`, as in [`Interval::less_than`].
    pub fn less_or_equal(&self, other: &Interval) -> Option<bool> {
        other.less_than(self).map(|less| !less)
    }

    /// The outcome of `x = y`, as in [`Interval::less_than`].
    pub fn equal_to(&self, other: &Interval) -> Option<bool> {
        Some(self.less_or_equal(other) != Some(false) && other.less_or_equal(self) != Some(false))
            .filter(|&overlap| !overlap || (self.as_point().is_some() && self == other))
    }

    /// The range of a function that is monotone in each argument while the other is fixed.
    fn corners(&self, other: &Interval, function: fn(&Extended, &Extended) -> Extended) -> Interval {
        if self.is_empty() || other.is_empty() {
            return Interval::EMPTY;
        }
        let ends = |interval: &Interval| {
            let Interval { low, high } = interval.clone();
            (low.map_or(Extended::Below, Extended::Finite), high.map_or(Extended::Above, Extended::Finite))
        };
        let ((a, b), (c, d)) = (ends(self), ends(other));
        let mut values = [function(&a, &c), function(&a, &d), function(&b, &c), function(&b, &d)];
        values.sort();
        let [low, _, _, high] = values;
        Interval { low: low.finite(), high: high.finite() }
    }

    /// The remainders of non-negative dividends by positive divisors.
    fn natural_remainder(&self, divisor: &Interval) -> Interval {
        if self.is_empty() || self.less_than(divisor) == Some(true) {
            return self.clone();
        }
        let quotient = self / divisor;
        let limit = Interval::new(Some(Int::ZERO), divisor.high().map(|high| high - Int::ONE));
        (self - &(&quotient * divisor)).intersection(&limit)
    }

    fn replace(&mut self, new: Interval) -> bool {
        std::mem::replace(self, new) != *self
    }
}

/// The textbook operators: widening sends a bound that grows to infinity, and narrowing refines only
/// infinite bounds.
impl Lattice for Interval {
    fn leq(&self, other: &Self) -> bool {
        let below = other.high().is_none_or(|limit| self.high().is_some_and(|high| high <= limit));
        self.is_empty() || (other.low <= self.low && below)
    }

    fn join(&mut self, other: &Self) -> bool {
        self.replace(self.hull(other))
    }

    fn widen(&mut self, other: &Self) -> bool {
        let mut hull = self.hull(other);
        if !self.is_empty() {
            hull.low.take_if(|low| Some(&*low) != self.low());
            hull.high.take_if(|high| Some(&*high) != self.high());
        }
        self.replace(hull)
    }

    fn narrow(&mut self, other: &Self) -> bool {
        let refined =
            Interval::new(self.low().or(other.low()).cloned(), self.high().or(other.high()).cloned());
        self.replace(if other.is_empty() { Interval::EMPTY } else { refined })
    }
}

impl Neg for &Interval {
    type Output = Interval;
    fn neg(self) -> Interval {
        self.scaled(&Int::new(-1))
    }
}

impl Add for &Interval {
    type Output = Interval;
    fn add(self, other: &Interval) -> Interval {
        if self.is_empty() || other.is_empty() {
            return Interval::EMPTY;
        }
        let sum = |left: Option<&Int>, right: Option<&Int>| Some(left? + right?);
        Interval { low: sum(self.low(), other.low()), high: sum(self.high(), other.high()) }
    }
}

impl Sub for &Interval {
    type Output = Interval;
    fn sub(self, other: &Interval) -> Interval {
        self + &-other
    }
}

impl Mul for &Interval {
    type Output = Interval;
    fn mul(self, other: &Interval) -> Interval {
        self.corners(other, |left, right| match (left, right) {
            (Extended::Finite(left), Extended::Finite(right)) => Extended::Finite(left * right),
            _ => left.infinite_with(right),
        })
    }
}

/// Division that truncates towards zero. A zero divisor has no result.
impl Div for &Interval {
    type Output = Interval;
    fn div(self, divisor: &Interval) -> Interval {
        let by_one_sign = |side: Interval| {
            self.corners(&divisor.intersection(&side), |left, right| match (left, right) {
                (Extended::Finite(left), Extended::Finite(right)) => Extended::Finite(left / right),
                (_, Extended::Finite(_)) => left.infinite_with(right),
                _ => Extended::Finite(Int::ZERO),
            })
        };
        by_one_sign(Interval::at_least(1)).hull(&by_one_sign(Interval::at_most(-1)))
    }
}

/// The remainder of truncating division, which has the dividend's sign. A zero divisor has no result.
impl Rem for &Interval {
    type Output = Interval;
    fn rem(self, divisor: &Interval) -> Interval {
        let (natural, positive) = (Interval::at_least(0), Interval::at_least(1));
        let size = divisor.intersection(&positive).hull(&(-divisor).intersection(&positive));
        if size.is_empty() {
            return Interval::EMPTY;
        }
        let negative = (-self).intersection(&natural).natural_remainder(&size);
        self.intersection(&natural).natural_remainder(&size).hull(&-&negative)
    }
}

/// Prints as `[0, +inf]`, or `empty`.
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.low, &self.high) {
            _ if self.is_empty() => f.write_str("empty"),
            (Some(low), Some(high)) => write!(f, "[{low}, {high}]"),
            (Some(low), None) => write!(f, "[{low}, +inf]"),
            (None, Some(high)) => write!(f, "[-inf, {high}]"),
            (None, None) => f.write_str("[-inf, +inf]"),
        }
    }
}

impl fmt::Debug for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
