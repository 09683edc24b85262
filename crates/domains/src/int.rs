//! Integers of any size that allocate only beyond 128 bits.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Rem, Sub, SubAssign};
use std::str::FromStr;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};

/// An `i128` that does not force 16-byte alignment on whatever holds it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(Rust, packed(8))]
struct Wide(i128);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(Wide),
    /// Never fits an `i128`.
    Big(Box<IBig>),
}

/// A mathematical integer. `/` and `%` truncate towards zero, and panic on a zero divisor.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

impl Int {
    /// 0.
    pub const ZERO: Int = Int::new(0);
    /// 1.
    pub const ONE: Int = Int::new(1);

    /// The same number.
    #[inline]
    pub const fn new(value: i128) -> Self {
        Int(Repr::Small(Wide(value)))
    }

    /// The value, if it fits.
    #[inline]
    pub fn to_i128(&self) -> Option<i128> {
        match self.0 {
            Repr::Small(value) => Some(value.0),
            Repr::Big(_) => None,
        }
    }

    /// The value, if it fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        self.to_i128()?.try_into().ok()
    }

    /// -1, 0 or 1.
    #[inline]
    pub fn signum(&self) -> i32 {
        match &self.0 {
            Repr::Small(value) => { value.0 }.signum() as i32,
            Repr::Big(value) if **value < IBig::ZERO => -1,
            Repr::Big(_) => 1,
        }
    }

    /// Whether this is 0.
    #[inline]
    pub fn is_zero(&self) -> bool {
        self.to_i128() == Some(0)
    }

    /// Whether this is 1.
    #[inline]
    pub fn is_one(&self) -> bool {
        self.to_i128() == Some(1)
    }

    /// Whether this is below 0.
    #[inline]
    pub fn is_negative(&self) -> bool {
        self.signum() < 0
    }

    /// Whether this is above 0.
    #[inline]
    pub fn is_positive(&self) -> bool {
        self.signum() > 0
    }

    /// The absolute value.
    #[inline]
    pub fn abs(&self) -> Int {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The number of bits in the absolute value.
    pub fn bits(&self) -> usize {
        match &self.0 {
            Repr::Small(value) => (128 - { value.0 }.unsigned_abs().leading_zeros()) as usize,
            Repr::Big(value) => (&**value).unsigned_abs().bit_len(),
        }
    }

    /// The quotient rounded down.
    pub fn div_floor(&self, divisor: &Int) -> Int {
        if divisor.is_one() {
            return self.clone();
        }
        let quotient = self / divisor;
        let rounded_up = self.signum() * divisor.signum() < 0 && &quotient * divisor != *self;
        if rounded_up { quotient - Int::ONE } else { quotient }
    }

    /// The quotient rounded up.
    pub fn div_ceil(&self, divisor: &Int) -> Int {
        -(-self).div_floor(divisor)
    }

    /// The remainder of [`Int::div_floor`], which has the divisor's sign.
    pub fn mod_floor(&self, divisor: &Int) -> Int {
        let remainder = self % divisor;
        if remainder.signum() * divisor.signum() < 0 { remainder + divisor } else { remainder }
    }

    /// Whether `multiple` is this number times some integer. Zero divides only zero.
    pub fn divides(&self, multiple: &Int) -> bool {
        if self.is_zero() { multiple.is_zero() } else { self.is_one() || (multiple % self).is_zero() }
    }

    /// The greatest common divisor, which is never negative.
    pub fn gcd(&self, other: &Int) -> Int {
        match (self.to_i64(), other.to_i64()) {
            (Some(left), Some(right)) => gcd_u64(left.unsigned_abs(), right.unsigned_abs()).into(),
            _ => Int::slow(self, other, |left, right| left.gcd(right).into()),
        }
    }

    fn to_big(&self) -> IBig {
        match &self.0 {
            Repr::Small(value) => IBig::from(value.0),
            Repr::Big(value) => (**value).clone(),
        }
    }

    fn from_big(value: IBig) -> Int {
        i128::try_from(&value).map_or_else(|_| Int(Repr::Big(Box::new(value))), Int::new)
    }

    #[cold]
    #[inline(never)]
    fn slow(left: &Int, right: &Int, operation: fn(IBig, IBig) -> IBig) -> Int {
        Int::from_big(operation(left.to_big(), right.to_big()))
    }
}

pub(crate) fn gcd_u64(mut left: u64, mut right: u64) -> u64 {
    if left == 0 || right == 0 {
        return left | right;
    }
    if left == 1 || right == 1 {
        return 1;
    }
    let shift = (left | right).trailing_zeros();
    left >>= left.trailing_zeros();
    while right != 0 {
        right >>= right.trailing_zeros();
        (left, right) = (left.min(right), left.abs_diff(right));
    }
    left << shift
}

#[inline]
pub(crate) fn checked_mul(left: i128, right: i128) -> Option<i128> {
    match (i64::try_from(left), i64::try_from(right)) {
        (Ok(left), Ok(right)) => Some(i128::from(left) * i128::from(right)),
        _ => left.checked_mul(right),
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $checked:expr) => {
        impl $trait<&Int> for &Int {
            type Output = Int;
            #[inline]
            fn $method(self, other: &Int) -> Int {
                if let (Some(left), Some(right)) = (self.to_i128(), other.to_i128())
                    && let Some(result) = $checked(left, right)
                {
                    return Int::new(result);
                }
                Int::slow(self, other, |left, right| left.$method(right))
            }
        }
        impl $trait<Int> for &Int {
            type Output = Int;
            #[inline]
            fn $method(self, other: Int) -> Int {
                self.$method(&other)
            }
        }
        impl $trait<&Int> for Int {
            type Output = Int;
            #[inline]
            fn $method(self, other: &Int) -> Int {
                (&self).$method(other)
            }
        }
        impl $trait<Int> for Int {
            type Output = Int;
            #[inline]
            fn $method(self, other: Int) -> Int {
                (&self).$method(&other)
            }
        }
    };
}

operator!(Add, add, i128::checked_add);
operator!(Sub, sub, i128::checked_sub);
operator!(Mul, mul, checked_mul);
operator!(Div, div, i128::checked_div);
operator!(Rem, rem, i128::checked_rem);

macro_rules! assigning_operator {
    ($trait:ident, $method:ident, $plain:ident) => {
        impl $trait<&Int> for Int {
            #[inline]
            fn $method(&mut self, other: &Int) {
                *self = (&*self).$plain(other);
            }
        }
        impl $trait<Int> for Int {
            #[inline]
            fn $method(&mut self, other: Int) {
                *self = (&*self).$plain(&other);
            }
        }
    };
}

assigning_operator!(AddAssign, add_assign, add);
assigning_operator!(SubAssign, sub_assign, sub);
assigning_operator!(MulAssign, mul_assign, mul);

impl Neg for &Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        Int::ZERO - self
    }
}

impl Neg for Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        -&self
    }
}

macro_rules! from_primitive {
    ($($primitive:ty),*) => {$(
        impl From<$primitive> for Int {
            #[inline]
            fn from(value: $primitive) -> Int {
                Int::new(value as i128)
            }
        }
    )*};
}

from_primitive!(i32, i64, i128, u32, u64, usize);

impl Default for Int {
    fn default() -> Self {
        Int::ZERO
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(left), Repr::Small(right)) => { left.0 }.cmp(&{ right.0 }),
            (Repr::Big(left), Repr::Big(right)) => left.cmp(right),
            (Repr::Big(_), Repr::Small(_)) => self.signum().cmp(&0),
            (Repr::Small(_), Repr::Big(_)) => 0.cmp(&other.signum()),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(value) => fmt::Display::fmt(&{ value.0 }, f),
            Repr::Big(value) => fmt::Display::fmt(value, f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The text is not a decimal integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParseIntError;

impl fmt::Display for ParseIntError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("not a decimal integer")
    }
}

impl std::error::Error for ParseIntError {}

impl FromStr for Int {
    type Err = ParseIntError;

    fn from_str(text: &str) -> Result<Int, ParseIntError> {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(ParseIntError);
        }
        text.parse().map(Int::new).or_else(|_| text.parse().map(Int::from_big).map_err(|_| ParseIntError))
    }
}
