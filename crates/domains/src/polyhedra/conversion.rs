//! Chernikova's conversion between the two descriptions of a cone, and the removal of redundancy.
//!
//! Constraints and generators are dual, so the code speaks of a *source* system, to which rows are
//! added, and a *target* system, which is brought up to date.

use smallvec::SmallVec;

use super::matrix::{
    Attempt, Bits, Failure, Matrix, Number, Row, Terms, cancel, collect_terms, dot, is_subset, negate,
    normalise, set_bit, sparse_dot,
};
use crate::work;

/// Equalities and inequalities, or lines and rays.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct System<N> {
    pub two_way: Matrix<N>,
    pub one_way: Matrix<N>,
}

impl<N: Number> System<N> {
    pub fn new(width: usize) -> Self {
        System { two_way: Matrix::new(width), one_way: Matrix::new(width) }
    }

    pub fn width(&self) -> usize {
        self.one_way.width()
    }

    pub fn part(&mut self, two_way: bool) -> &mut Matrix<N> {
        if two_way { &mut self.two_way } else { &mut self.one_way }
    }

    /// Each row, and whether it is two-way. Those come first.
    pub fn rows(&self) -> impl Iterator<Item = (&[N], bool)> + Clone {
        self.two_way.rows().map(|row| (row, true)).chain(self.one_way.rows().map(|row| (row, false)))
    }

    pub fn convert<M>(&self, convert: impl Fn(&N) -> Attempt<M>) -> Attempt<System<M>> {
        Ok(System { two_way: self.two_way.convert(&convert)?, one_way: self.one_way.convert(&convert)? })
    }

    /// Makes the system minimal and reduced. `saturation` has a row for each one-way row, over the
    /// one-way rows of a dual system.
    pub fn minimise(&mut self, mut saturation: Bits) -> Attempt<()> {
        work::charge(saturation.len() * saturation.len() / 2);
        for index in (0..saturation.len()).rev() {
            if saturation.row(index).iter().all(|&word| word == 0) {
                self.two_way.push(self.one_way.row(index));
                self.one_way.swap_remove(index);
                saturation.swap_remove(index);
            }
        }
        for index in (0..saturation.len()).rev() {
            let own = saturation.row(index);
            if saturation.rows().enumerate().any(|(other, row)| other != index && is_subset(row, own)) {
                self.one_way.swap_remove(index);
                saturation.swap_remove(index);
            }
        }
        self.reduce()
    }

    /// Gauss-Jordan elimination by the two-way rows, which drops the dependent ones. A unit pivot is
    /// preferred: with `x = 2q` it turns `x >= 1` into `2q >= 1`, which can be tightened.
    pub fn reduce(&mut self) -> Attempt<()> {
        work::charge(self.two_way.len() * (self.two_way.len() + self.one_way.len()));
        let mut index = 0;
        while index < self.two_way.len() {
            let row = self.two_way.row_mut(index);
            normalise(row)?;
            let variables = &row[1..];
            let pivot = variables
                .iter()
                .rposition(N::is_unit)
                .or_else(|| variables.iter().rposition(|entry| !entry.is_zero()));
            let Some(column) = pivot.map(|pivot| pivot + 1) else {
                self.two_way.swap_remove(index);
                continue;
            };
            for other in (0..self.two_way.len()).filter(|&other| other != index) {
                let (row, pivot) = self.two_way.pair(other, index);
                eliminate(row, pivot, column)?;
            }
            for other in 0..self.one_way.len() {
                eliminate(self.one_way.row_mut(other), self.two_way.row(index), column)?;
            }
            index += 1;
        }
        Ok(())
    }
}

#[inline]
fn eliminate<N: Number>(row: &mut [N], pivot: &[N], column: usize) -> Attempt<()> {
    if row[column].is_zero() { Ok(()) } else { cancel(row, &row[column].clone(), pivot, &pivot[column]) }
}

/// An incremental conversion in progress. The target is minimal throughout.
pub struct Conversion<'a, N> {
    source: &'a mut System<N>,
    target: &'a mut System<N>,
    /// A row for each one-way target row, with a bit for each one-way source row.
    saturation: Bits,
    max_rows: usize,
}

impl<'a, N: Number> Conversion<'a, N> {
    /// Prepares for at most `spare` one-way rows.
    pub fn new(
        source: &'a mut System<N>,
        target: &'a mut System<N>,
        spare: usize,
        max_rows: usize,
    ) -> Attempt<Self> {
        let saturation = Bits::saturation(&target.one_way, &source.one_way, spare)?;
        Ok(Conversion { source, target, saturation, max_rows })
    }

    pub fn add(&mut self, row: &[N], two_way: bool) -> Attempt<()> {
        work::charge((self.target.two_way.len() + self.target.one_way.len()) * (1 + row.len() / 4));
        let mut products = SmallVec::<[N; 32]>::new();
        let mut terms = Terms::new();
        collect_terms(row, &mut terms);
        for ray in self.target.one_way.rows() {
            products.push(sparse_dot(&terms, ray)?);
        }
        if self.consume_line(row, two_way, &products)? || self.cut(two_way, &products)? {
            self.source.part(two_way).push(row);
        }
        Ok(())
    }

    /// If a line crosses the new hyperplane, slides all else along it onto the hyperplane.
    fn consume_line(&mut self, row: &[N], two_way: bool, products: &[N]) -> Attempt<bool> {
        let lines = &mut self.target.two_way;
        let mut crossing: Option<(Row<N>, N)> = None;
        for index in (0..lines.len()).rev() {
            let product = dot(row, lines.row(index))?;
            match &crossing {
                _ if product.is_zero() => {}
                Some((line, line_product)) => cancel(lines.row_mut(index), &product, line, line_product)?,
                None => {
                    crossing = Some((lines.row(index).into(), product));
                    lines.swap_remove(index);
                }
            }
        }
        let Some((mut line, line_product)) = crossing else { return Ok(false) };
        for (index, product) in products.iter().enumerate().filter(|(_, product)| !product.is_zero()) {
            cancel(self.target.one_way.row_mut(index), product, &line, &line_product)?;
        }
        if !two_way {
            if line_product.sign() < 0 {
                negate(&mut line)?;
            }
            self.target.one_way.push(&line);
            set_bit(self.saturation.push_filled(0), self.source.one_way.len());
        }
        Ok(true)
    }

    /// Replaces the rays on the wrong side by the points where edges cross the hyperplane. Returns
    /// false if there are none, so that the new row is redundant.
    fn cut(&mut self, two_way: bool, products: &[N]) -> Attempt<bool> {
        let is_cut = |product: &N| product.sign() < 0 || (two_way && product.sign() > 0);
        if !products.iter().any(is_cut) {
            return Ok(false);
        }
        let (rays, saturation, count) = (&mut self.target.one_way, &mut self.saturation, products.len());
        // Two rays span an edge only if they share enough hyperplanes to leave two dimensions.
        let known = self.source.one_way.len() + self.source.two_way.len() + self.target.two_way.len();
        let max_unsaturated = (known + 2).saturating_sub(rays.width());
        let side = |sign| (0..count).filter(move |&index| products[index].sign() == sign);
        let below: SmallVec<[usize; 16]> = side(-1).collect();
        let mut union = SmallVec::<[u64; 4]>::from_elem(0, saturation.width());
        for above in side(1) {
            work::charge(below.len());
            for &below in &below {
                let mut unsaturated = 0;
                for ((word, left), right) in
                    union.iter_mut().zip(saturation.row(above)).zip(saturation.row(below))
                {
                    *word = left | right;
                    unsaturated += word.count_ones() as usize;
                }
                if unsaturated > max_unsaturated {
                    continue;
                }
                work::charge(count / 4);
                if (0..count)
                    .any(|other| is_subset(saturation.row(other), &union) && other != above && other != below)
                {
                    continue;
                }
                if rays.len() - count >= self.max_rows {
                    return Err(Failure::TooLarge);
                }
                work::charge(rays.width());
                rays.push_copy(above);
                let (ray, other) = rays.pair(rays.len() - 1, below);
                cancel(ray, &products[above], other, &products[below])?;
                saturation.push(&union);
            }
        }
        for (index, product) in products.iter().enumerate().rev() {
            if is_cut(product) {
                rays.swap_remove(index);
                saturation.swap_remove(index);
            } else if product.sign() > 0 {
                set_bit(saturation.row_mut(index), self.source.one_way.len());
            }
        }
        if rays.len() > self.max_rows { Err(Failure::TooLarge) } else { Ok(true) }
    }

    /// Removes the source rows that have become redundant.
    pub fn finish(self) -> Attempt<()> {
        self.source.minimise(self.saturation.transposed(self.source.one_way.len()))
    }
}
