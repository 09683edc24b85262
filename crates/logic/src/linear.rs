//! Linear expressions over integer variables.

use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// `Σ coefficient · variable + constant`, with the terms sorted by variable and no zero coefficient.
///
/// Arithmetic never wraps: it gives `None` when a number does not fit.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Linear {
    terms: SmallVec<[(Var, i64); 2]>,
    constant: i128,
}

impl From<Var> for Linear {
    fn from(var: Var) -> Self {
        Self::term(var, 1)
    }
}

impl Linear {
    pub fn number(constant: i128) -> Self {
        Self { terms: SmallVec::new(), constant }
    }

    pub fn term(var: Var, coefficient: i64) -> Self {
        let mut terms = SmallVec::new();
        if coefficient != 0 {
            terms.push((var, coefficient));
        }
        Self { terms, constant: 0 }
    }

    /// Accepts the terms in any order, and adds up those of one variable.
    pub fn from_terms(terms: impl IntoIterator<Item = (Var, i64)>, constant: i128) -> Option<Self> {
        let mut sum = Self::number(constant);
        for (var, coefficient) in terms {
            match sum.terms.binary_search_by_key(&var, |term| term.0) {
                Ok(at) => sum.terms[at].1 = sum.terms[at].1.checked_add(coefficient)?,
                Err(at) => sum.terms.insert(at, (var, coefficient)),
            }
        }
        sum.terms.retain(|term| term.1 != 0);
        Some(sum)
    }

    pub fn terms(&self) -> &[(Var, i64)] {
        &self.terms
    }

    pub fn constant(&self) -> i128 {
        self.constant
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.terms.iter().map(|term| term.0)
    }

    pub fn coefficient(&self, var: Var) -> i64 {
        self.terms.iter().find(|term| term.0 == var).map_or(0, |term| term.1)
    }

    pub fn as_number(&self) -> Option<i128> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn as_var(&self) -> Option<Var> {
        match self.terms[..] {
            [(var, 1)] if self.constant == 0 => Some(var),
            _ => None,
        }
    }

    pub fn with_constant(&self, constant: i128) -> Self {
        Self { terms: self.terms.clone(), constant }
    }

    pub fn offset(&self, amount: i128) -> Option<Self> {
        Some(self.with_constant(self.constant.checked_add(amount)?))
    }

    /// `self + factor · other`.
    pub fn add_scaled(&self, factor: i64, other: &Self) -> Option<Self> {
        let constant = self.constant.checked_add(other.constant.checked_mul(factor.into())?)?;
        let mut terms = SmallVec::new();
        let mut left = self.terms.iter().copied().peekable();
        for &(var, coefficient) in &other.terms {
            while let Some(term) = left.next_if(|term| term.0 < var) {
                terms.push(term);
            }
            let own = left.next_if(|term| term.0 == var).map_or(0, |term| term.1);
            let sum = own.checked_add(coefficient.checked_mul(factor)?)?;
            if sum != 0 {
                terms.push((var, sum));
            }
        }
        terms.extend(left);
        Some(Self { terms, constant })
    }

    pub fn plus(&self, other: &Self) -> Option<Self> {
        self.add_scaled(1, other)
    }

    pub fn minus(&self, other: &Self) -> Option<Self> {
        self.add_scaled(-1, other)
    }

    pub fn scaled(&self, factor: i64) -> Option<Self> {
        Self::default().add_scaled(factor, self)
    }

    /// Over the integers, `self ≥ 0` is false exactly when the result is `≥ 0`.
    pub fn complement(&self) -> Option<Self> {
        Self::number(-1).minus(self)
    }

    /// Replaces every variable at once; `None` from `value` makes the whole result `None`.
    pub fn substitute(&self, mut value: impl FnMut(Var) -> Option<Linear>) -> Option<Self> {
        let start = Self::number(self.constant);
        self.terms.iter().try_fold(start, |sum, &(var, factor)| sum.add_scaled(factor, &value(var)?))
    }
}
