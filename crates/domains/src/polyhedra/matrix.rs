//! Rows of exact coefficients, and rows of bits.
//!
//! Every algorithm on cones is generic in the [`Number`]. It runs on `i64` first, and again on [`Int`]
//! if anything overflows.

use smallvec::SmallVec;

use crate::Int;
use crate::int::gcd_u64;

/// Why an operation on a cone gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// A number does not fit a machine word.
    Overflow,
    /// The result would pass a size cap.
    TooLarge,
}

pub type Attempt<T> = Result<T, Failure>;

pub trait Number: Clone + Ord {
    const ZERO: Self;
    const ONE: Self;
    fn from_int(value: &Int) -> Attempt<Self>;
    fn from_word(value: i64) -> Self;
    fn to_int(&self) -> Int;
    fn sign(&self) -> i32;
    fn is_unit(&self) -> bool;
    fn negated(&self) -> Attempt<Self>;
    /// `self + a · b`.
    fn plus_product(&self, a: &Self, b: &Self) -> Attempt<Self>;
    fn gcd(&self, other: &Self) -> Attempt<Self>;
    /// Exact division by a positive number.
    fn over(&self, divisor: &Self) -> Self;

    #[inline]
    fn times(&self, other: &Self) -> Attempt<Self> {
        Self::ZERO.plus_product(self, other)
    }

    #[inline]
    fn is_zero(&self) -> bool {
        *self == Self::ZERO
    }
}

impl Number for i64 {
    const ZERO: i64 = 0;
    const ONE: i64 = 1;

    #[inline]
    fn from_int(value: &Int) -> Attempt<i64> {
        value.to_i64().ok_or(Failure::Overflow)
    }

    #[inline]
    fn from_word(value: i64) -> i64 {
        value
    }

    #[inline]
    fn to_int(&self) -> Int {
        Int::from(*self)
    }

    #[inline]
    fn sign(&self) -> i32 {
        self.signum() as i32
    }

    #[inline]
    fn is_unit(&self) -> bool {
        self.unsigned_abs() == 1
    }

    #[inline]
    fn negated(&self) -> Attempt<i64> {
        self.checked_neg().ok_or(Failure::Overflow)
    }

    #[inline]
    fn plus_product(&self, a: &i64, b: &i64) -> Attempt<i64> {
        a.checked_mul(*b).and_then(|product| self.checked_add(product)).ok_or(Failure::Overflow)
    }

    #[inline]
    fn gcd(&self, other: &i64) -> Attempt<i64> {
        gcd_u64(self.unsigned_abs(), other.unsigned_abs()).try_into().map_err(|_| Failure::Overflow)
    }

    #[inline]
    fn over(&self, divisor: &i64) -> i64 {
        self / divisor
    }
}

impl Number for Int {
    const ZERO: Int = Int::ZERO;
    const ONE: Int = Int::ONE;

    fn from_int(value: &Int) -> Attempt<Int> {
        Ok(value.clone())
    }

    fn from_word(value: i64) -> Int {
        value.into()
    }

    fn to_int(&self) -> Int {
        self.clone()
    }

    fn sign(&self) -> i32 {
        self.signum()
    }

    fn is_unit(&self) -> bool {
        matches!(self.to_i128(), Some(1 | -1))
    }

    fn negated(&self) -> Attempt<Int> {
        Ok(-self)
    }

    #[inline]
    fn plus_product(&self, a: &Int, b: &Int) -> Attempt<Int> {
        Ok(self + a * b)
    }

    fn gcd(&self, other: &Int) -> Attempt<Int> {
        Ok(Int::gcd(self, other))
    }

    fn over(&self, divisor: &Int) -> Int {
        self / divisor
    }
}

pub type Row<N> = SmallVec<[N; 16]>;

pub fn zero_row<N: Number>(width: usize) -> Row<N> {
    SmallVec::from_elem(N::ZERO, width)
}

#[inline]
pub fn dot<N: Number>(left: &[N], right: &[N]) -> Attempt<N> {
    left.iter().zip(right).try_fold(N::ZERO, |sum, (a, b)| sum.plus_product(a, b))
}

/// The non-zero entries of a row, with their columns.
pub type Terms<N> = SmallVec<[(usize, N); 16]>;

#[inline]
pub fn collect_terms<N: Number>(row: &[N], terms: &mut Terms<N>) {
    terms.clear();
    for (column, entry) in row.iter().enumerate() {
        if !entry.is_zero() {
            terms.push((column, entry.clone()));
        }
    }
}

#[inline]
pub fn sparse_dot<N: Number>(terms: &[(usize, N)], row: &[N]) -> Attempt<N> {
    let mut sum = N::ZERO;
    for (column, factor) in terms {
        sum = sum.plus_product(factor, &row[*column])?;
    }
    Ok(sum)
}

/// The greatest common divisor of the entries.
#[inline]
pub fn content<N: Number>(row: &[N]) -> Attempt<N> {
    if row.iter().any(N::is_unit) {
        return Ok(N::ONE);
    }
    row.iter().try_fold(N::ZERO, |gcd, entry| gcd.gcd(entry))
}

#[inline]
pub fn normalise<N: Number>(row: &mut [N]) -> Attempt<()> {
    let gcd = content(row)?;
    if gcd > N::ONE {
        row.iter_mut().for_each(|entry| *entry = entry.over(&gcd));
    }
    Ok(())
}

pub fn negate<N: Number>(row: &mut [N]) -> Attempt<()> {
    row.iter_mut().try_for_each(|entry| entry.negated().map(|negated| *entry = negated))
}

/// Given the values of one linear form on `row` and on `pivot`, replaces `row` by a positive multiple
/// of itself plus the multiple of `pivot` that makes the form vanish.
#[inline]
pub fn cancel<N: Number>(row: &mut [N], value: &N, pivot: &[N], pivot_value: &N) -> Attempt<()> {
    let (keep, add) = if pivot_value.sign() > 0 {
        (pivot_value.clone(), value.negated()?)
    } else {
        (pivot_value.negated()?, value.clone())
    };
    for (entry, other) in row.iter_mut().zip(pivot) {
        *entry = entry.times(&keep)?.plus_product(&add, other)?;
    }
    normalise(row)
}

/// Rows of one width in a single allocation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix<T> {
    width: usize,
    len: usize,
    cells: Vec<T>,
}

impl<T: Clone> Matrix<T> {
    pub fn new(width: usize) -> Self {
        Matrix::with_capacity(width, 0)
    }

    pub fn with_capacity(width: usize, rows: usize) -> Self {
        Matrix { width, len: 0, cells: Vec::with_capacity(width * rows) }
    }

    pub fn filled(width: usize, len: usize, value: T) -> Self {
        Matrix { width, len, cells: vec![value; width * len] }
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[T] {
        &self.cells[index * self.width..][..self.width]
    }

    #[inline]
    pub fn row_mut(&mut self, index: usize) -> &mut [T] {
        &mut self.cells[index * self.width..][..self.width]
    }

    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = &[T]> + Clone {
        (0..self.len).map(|index| self.row(index))
    }

    #[inline]
    pub fn push(&mut self, row: &[T]) {
        self.cells.extend_from_slice(row);
        self.len += 1;
    }

    /// Appends a row with `value` everywhere, and returns it.
    #[inline]
    pub fn push_filled(&mut self, value: T) -> &mut [T] {
        self.cells.resize(self.cells.len() + self.width, value);
        self.len += 1;
        self.row_mut(self.len - 1)
    }

    /// Appends a copy of one of its own rows.
    #[inline]
    pub fn push_copy(&mut self, index: usize) {
        self.cells.extend_from_within(index * self.width..(index + 1) * self.width);
        self.len += 1;
    }

    /// One row to change and another to read.
    #[inline]
    pub fn pair(&mut self, changed: usize, read: usize) -> (&mut [T], &[T]) {
        let width = self.width;
        let (front, back) = self.cells.split_at_mut(changed.max(read) * width);
        let (low, high) = (&mut front[changed.min(read) * width..][..width], &mut back[..width]);
        if changed < read { (low, high) } else { (high, low) }
    }

    /// Removes a row by moving the last one into its place.
    #[inline]
    pub fn swap_remove(&mut self, index: usize) {
        let last = self.len - 1;
        if index != last {
            let (gap, row) = self.pair(index, last);
            gap.clone_from_slice(row);
        }
        self.cells.truncate(last * self.width);
        self.len = last;
    }

    pub fn convert<U>(&self, convert: impl Fn(&T) -> Attempt<U>) -> Attempt<Matrix<U>> {
        let mut cells = Vec::with_capacity(self.cells.len() + 2 * self.width);
        for cell in &self.cells {
            cells.push(convert(cell)?);
        }
        Ok(Matrix { width: self.width, len: self.len, cells })
    }
}

/// A saturation matrix: a bit is set where a generator does *not* lie on a constraint's hyperplane.
pub type Bits = Matrix<u64>;

#[inline]
pub fn set_bit(row: &mut [u64], index: usize) {
    row[index / 64] |= 1 << (index % 64);
}

#[inline]
pub fn is_subset(left: &[u64], right: &[u64]) -> bool {
    left.iter().zip(right).all(|(left, right)| left & !right == 0)
}

impl Bits {
    pub fn cleared(rows: usize, columns: usize) -> Bits {
        Matrix::filled(columns.div_ceil(64), rows, 0)
    }

    /// One row for each of `rows`, with room for `spare` more columns than `columns` has rows.
    pub fn saturation<N: Number>(rows: &Matrix<N>, columns: &Matrix<N>, spare: usize) -> Attempt<Bits> {
        crate::work::charge(rows.len() * columns.len() * (1 + rows.width() / 4));
        let mut bits = Bits::cleared(rows.len(), columns.len() + spare);
        // Constraints mention few variables, so the sparser side drives the products.
        let filled = |matrix: &Matrix<N>| matrix.cells.iter().filter(|cell| !cell.is_zero()).count();
        let by_rows = filled(rows) * columns.len() <= filled(columns) * rows.len();
        let (sparse, dense) = if by_rows { (rows, columns) } else { (columns, rows) };
        let mut terms = Terms::new();
        for (outer, row) in sparse.rows().enumerate() {
            collect_terms(row, &mut terms);
            for (inner, other) in dense.rows().enumerate() {
                let (row, column) = if by_rows { (outer, inner) } else { (inner, outer) };
                bits.cells[row * bits.width + column / 64] |=
                    u64::from(!sparse_dot(&terms, other)?.is_zero()) << (column % 64);
            }
        }
        Ok(bits)
    }

    pub fn transposed(&self, columns: usize) -> Bits {
        let mut result = Bits::cleared(columns, self.len);
        for (index, row) in self.rows().enumerate() {
            for (word_index, &word) in row.iter().enumerate() {
                let mut rest = word;
                while rest != 0 {
                    set_bit(result.row_mut(64 * word_index + rest.trailing_zeros() as usize), index);
                    rest &= rest - 1;
                }
            }
        }
        result
    }
}
