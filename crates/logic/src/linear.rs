//! Linear expressions over integer variables.

use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// `Σ coefficient · variable + constant`, with the terms sorted by variable and no zero coefficient.
///
/// Arithmetic never wraps: it gives `None` when a number does not fit.
#[derive(Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Linear {
    terms: SmallVec<[(Var, i64); 2]>,
    constant: Packed,
}

/// Without the padding that an `i128` asks for, a system is a fifth smaller.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(Rust, packed(8))]
struct Packed(i128);

/// The derived one would copy term by term, and expressions are copied all the time.
impl Clone for Linear {
    #[inline]
    fn clone(&self) -> Self {
        self.with_constant(self.constant())
    }
}

/// Checked multiplication of 128 bits is slow, and rarely needed.
#[inline]
pub fn times(value: i128, factor: i64) -> Option<i128> {
    match i64::try_from(value) {
        Ok(small) => Some(i128::from(small) * i128::from(factor)),
        Err(_) => value.checked_mul(factor.into()),
    }
}

impl From<Var> for Linear {
    #[inline]
    fn from(var: Var) -> Self {
        Self::term(var, 1)
    }
}

impl Linear {
    #[inline]
    pub fn number(constant: i128) -> Self {
        Self { terms: SmallVec::new(), constant: Packed(constant) }
    }

    #[inline]
    pub fn term(var: Var, coefficient: i64) -> Self {
        let terms = SmallVec::from_buf_and_len([(var, coefficient); 2], usize::from(coefficient != 0));
        Self { terms, constant: Packed(0) }
    }

    /// Accepts the terms in any order, and adds up those of one variable.
    pub fn from_terms(terms: impl IntoIterator<Item = (Var, i64)>, constant: i128) -> Option<Self> {
        let mut sum = Self::number(constant);
        for (var, coefficient) in terms {
            sum.add_term(var, coefficient)?;
        }
        Some(sum)
    }

    /// Searches from the end, since terms mostly come in order.
    #[inline]
    fn add_term(&mut self, var: Var, coefficient: i64) -> Option<()> {
        if coefficient == 0 {
            return Some(());
        }
        if self.terms.last().is_none_or(|last| last.0 < var) {
            self.terms.push((var, coefficient));
            return Some(());
        }
        match self.terms.iter().rposition(|term| term.0 <= var) {
            Some(at) if self.terms[at].0 == var => match self.terms[at].1.checked_add(coefficient)? {
                0 => drop(self.terms.remove(at)),
                sum => self.terms[at].1 = sum,
            },
            before => self.terms.insert(before.map_or(0, |at| at + 1), (var, coefficient)),
        }
        Some(())
    }

    /// Adds `factor · other` in place. After `None`, the value is of no use.
    #[inline]
    pub fn accumulate(&mut self, factor: i64, other: &Self) -> Option<()> {
        self.constant = Packed(self.constant().checked_add(times(other.constant(), factor)?)?);
        for &(var, coefficient) in other.terms() {
            self.add_term(var, coefficient.checked_mul(factor)?)?;
        }
        Some(())
    }

    #[inline]
    pub fn terms(&self) -> &[(Var, i64)] {
        &self.terms
    }

    #[inline]
    pub fn constant(&self) -> i128 {
        self.constant.0
    }

    #[inline]
    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.terms.iter().map(|term| term.0)
    }

    #[inline]
    pub fn coefficient(&self, var: Var) -> i64 {
        self.terms.iter().find(|term| term.0 == var).map_or(0, |term| term.1)
    }

    #[inline]
    pub fn as_number(&self) -> Option<i128> {
        self.terms.is_empty().then_some(self.constant())
    }

    #[inline]
    pub fn as_var(&self) -> Option<Var> {
        match self.terms[..] {
            [(var, 1)] if self.constant() == 0 => Some(var),
            _ => None,
        }
    }

    #[inline]
    pub fn with_constant(&self, constant: i128) -> Self {
        let terms = match self.terms[..] {
            [] => SmallVec::new(),
            [only] => SmallVec::from_buf_and_len([only, only], 1),
            [first, second] => SmallVec::from_buf([first, second]),
            _ => SmallVec::from_slice(&self.terms),
        };
        Self { terms, constant: Packed(constant) }
    }

    #[inline]
    pub fn offset(&self, amount: i128) -> Option<Self> {
        Some(self.with_constant(self.constant().checked_add(amount)?))
    }

    /// `self + factor · other`.
    pub fn add_scaled(&self, factor: i64, other: &Self) -> Option<Self> {
        let mut sum = self.clone();
        sum.accumulate(factor, other).map(|()| sum)
    }

    #[inline]
    pub fn plus(&self, other: &Self) -> Option<Self> {
        self.add_scaled(1, other)
    }

    #[inline]
    pub fn minus(&self, other: &Self) -> Option<Self> {
        self.add_scaled(-1, other)
    }

    pub fn scaled(&self, factor: i64) -> Option<Self> {
        if factor == 0 {
            return Some(Self::default());
        }
        let mut product = self.with_constant(times(self.constant(), factor)?);
        for term in &mut product.terms {
            term.1 = term.1.checked_mul(factor)?;
        }
        Some(product)
    }

    /// Over the integers, `self ≥ 0` is false exactly when the result is `≥ 0`.
    pub fn complement(&self) -> Option<Self> {
        let mut negated = self.scaled(-1)?;
        negated.constant = Packed(negated.constant().checked_sub(1)?);
        Some(negated)
    }

    /// Replaces, all at once, the variables for which there is a value.
    pub fn replace<'v>(&self, value: impl Fn(Var) -> Option<&'v Linear>) -> Option<Self> {
        let mut sum = Self::number(self.constant());
        for &(var, factor) in self.terms() {
            match value(var) {
                Some(value) => sum.accumulate(factor, value)?,
                None => sum.add_term(var, factor)?,
            }
        }
        Some(sum)
    }

    /// Replaces every variable at once; `None` from `value` makes the whole result `None`.
    pub fn substitute(&self, mut value: impl FnMut(Var) -> Option<Linear>) -> Option<Self> {
        let mut sum = Self::number(self.constant());
        for &(var, factor) in self.terms() {
            sum.accumulate(factor, &value(var)?)?;
        }
        Some(sum)
    }
}
