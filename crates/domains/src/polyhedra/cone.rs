//! One polyhedron in double description, over numbered columns.
//!
//! Column 0 homogenises. A constraint `[c, a…]` means `c + a·x >= 0` (or `= 0`). A generator `[d, v…]`
//! is the vertex `v / d` if `d > 0`, and a ray or line if `d = 0`. Both systems are always minimal, so
//! `1 >= 0` is among the constraints exactly when the others don't imply it.

use std::ops::Range;

use super::conversion::{Conversion, System};
use super::matrix::{
    Attempt, Bits, Failure, Matrix, Number, content, dot, negate, normalise, sparse_dot, zero_row,
};
use crate::{Int, Interval, work};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cone<N> {
    pub constraints: System<N>,
    pub generators: System<N>,
}

/// A rational with a positive denominator.
pub struct Fraction {
    pub numerator: Int,
    pub denominator: Int,
}

pub fn is_trivial<N: Number>(constraint: &[N]) -> bool {
    constraint[1..].iter().all(N::is_zero)
}

/// Builds the product of independent factors, one range of columns after another.
pub struct Product<N> {
    cone: Cone<N>,
    vertices: Matrix<N>,
    next_column: usize,
    /// The product needs `1 >= 0` only if every factor does.
    needs_positivity: bool,
    max_rows: usize,
}

impl<N: Number> Product<N> {
    pub fn new(dimensions: usize, max_rows: usize) -> Self {
        let width = dimensions + 1;
        let system =
            || System { two_way: Matrix::new(width), one_way: Matrix::with_capacity(width, 2 * width) };
        let mut vertices = Matrix::with_capacity(width, 4);
        vertices.push_filled(N::ZERO)[0] = N::ONE;
        let cone = Cone { constraints: system(), generators: system() };
        Product { cone, vertices, next_column: 1, needs_positivity: true, max_rows }
    }

    fn columns(&mut self, count: usize) -> Range<usize> {
        self.next_column += count;
        self.next_column - count..self.next_column
    }

    pub fn push_interval(&mut self, range: &Interval) -> Attempt<()> {
        let column = self.columns(1).start;
        let bound = |bound: Option<&Int>| bound.map(N::from_int).transpose();
        let (low, high) = (bound(range.low())?, bound(range.high())?);
        let is_point = range.as_point().is_some();
        let ends = [(low.as_ref(), 1), (high.as_ref().filter(|_| !is_point), -1)];
        for (end, sign) in ends.into_iter().filter_map(|(end, sign)| Some((end?, sign))) {
            let row = self.cone.constraints.part(is_point).push_filled(N::ZERO);
            (row[0], row[column]) = (end.times(&N::from_word(-sign))?, N::from_word(sign));
        }
        match (&low, &high) {
            (Some(_), Some(_)) => self.needs_positivity &= is_point,
            _ => {
                let direction = N::from_word(if high.is_some() { -1 } else { 1 });
                self.cone.generators.part(range.is_top()).push_filled(N::ZERO)[column] = direction;
            }
        }
        let count = self.vertices.len();
        for (copy, end) in ends.into_iter().filter_map(|(end, _)| end).enumerate() {
            self.check_size(count * (copy + 1))?;
            for index in 0..count {
                if copy > 0 {
                    self.vertices.push_copy(index);
                }
                let vertex = self.vertices.row_mut(copy * count + index);
                vertex[column] = vertex[0].times(end)?;
            }
        }
        Ok(())
    }

    pub fn push_cone<M: Number>(
        &mut self,
        factor: &Cone<M>,
        convert: impl Fn(&M) -> Attempt<N>,
    ) -> Attempt<()> {
        let columns = self.columns(factor.constraints.width() - 1);
        let embed = |row: &[M], into: &mut [N]| {
            into[0] = convert(&row[0])?;
            into[columns.clone()]
                .iter_mut()
                .zip(&row[1..])
                .try_for_each(|(to, from)| convert(from).map(|from| *to = from))
        };
        let mut has_positivity = false;
        for (row, two_way) in factor.constraints.rows() {
            if is_trivial(row) {
                has_positivity = true;
            } else {
                embed(row, self.cone.constraints.part(two_way).push_filled(N::ZERO))?;
            }
        }
        self.needs_positivity &= has_positivity;
        let width = self.vertices.width();
        let mut vertices =
            Matrix::with_capacity(width, self.vertices.len() * factor.generators.one_way.len());
        for (row, two_way) in factor.generators.rows() {
            if row[0].is_zero() {
                embed(row, self.cone.generators.part(two_way).push_filled(N::ZERO))?;
                continue;
            }
            self.check_size(vertices.len() + self.vertices.len())?;
            for old in self.vertices.rows() {
                let vertex = vertices.push_filled(N::ZERO);
                embed(row, vertex)?;
                let denominator = vertex[0].clone();
                for (to, from) in vertex.iter_mut().zip(&old[..columns.start]) {
                    *to = from.times(&denominator)?;
                }
                if old[0] != N::ONE {
                    for entry in &mut vertex[columns.clone()] {
                        *entry = entry.times(&old[0])?;
                    }
                    normalise(vertex)?;
                }
            }
        }
        self.vertices = vertices;
        Ok(())
    }

    fn check_size(&self, vertices: usize) -> Attempt<()> {
        if vertices > self.max_rows { Err(Failure::TooLarge) } else { Ok(()) }
    }

    pub fn finish(mut self) -> Cone<N> {
        self.vertices.rows().for_each(|vertex| self.cone.generators.one_way.push(vertex));
        if self.needs_positivity {
            self.cone.constraints.one_way.push_filled(N::ZERO)[0] = N::ONE;
        }
        work::charge(
            16 + (self.cone.generators.one_way.len() + self.cone.constraints.one_way.len())
                * self.next_column
                / 2,
        );
        self.cone
    }
}

impl<N: Number> Cone<N> {
    pub fn width(&self) -> usize {
        self.constraints.width()
    }

    pub fn is_empty(&self) -> bool {
        self.generators.one_way.rows().all(|row| row[0].is_zero())
    }

    pub fn convert<M>(&self, convert: impl Fn(&N) -> Attempt<M>) -> Attempt<Cone<M>> {
        Ok(Cone {
            constraints: self.constraints.convert(&convert)?,
            generators: self.generators.convert(&convert)?,
        })
    }

    /// Intersection. If it is empty, the constraints are left meaningless.
    pub fn add_constraints(&mut self, new: &System<N>, max_rows: usize) -> Attempt<()> {
        let mut conversion =
            Conversion::new(&mut self.constraints, &mut self.generators, new.one_way.len(), max_rows)?;
        new.rows().try_for_each(|(row, two_way)| conversion.add(row, two_way))?;
        conversion.finish()
    }

    /// The closed convex hull.
    pub fn add_generators(&mut self, new: &System<N>, max_rows: usize) -> Attempt<()> {
        let mut conversion =
            Conversion::new(&mut self.generators, &mut self.constraints, new.one_way.len(), max_rows)?;
        new.rows().try_for_each(|(row, two_way)| conversion.add(row, two_way))?;
        conversion.finish()?;
        self.constraints.reduce()
    }

    /// Removes every constraint on the given columns, keeping what they imply about the others.
    pub fn free(&mut self, columns: impl Iterator<Item = usize>, max_rows: usize) -> Attempt<()> {
        let mut lines = System::new(self.width());
        columns.for_each(|column| lines.two_way.push_filled(N::ZERO)[column] = N::ONE);
        self.add_generators(&lines, max_rows)
    }

    /// Rounds each constraint whose variables' coefficients have a common factor.
    pub fn tighten(&mut self, max_rows: usize) -> Attempt<()> {
        let mut cuts = System::new(self.width());
        for (row, two_way) in self.constraints.rows() {
            let gcd = content(&row[1..])?;
            if gcd > N::ONE {
                let cut = cuts.one_way.push_filled(N::ZERO);
                // Rows have no common factor, so such an equality has no integer solution.
                cut[0] = N::from_word(-1);
                if !two_way {
                    cut[0] = N::from_int(&row[0].to_int().div_floor(&gcd.to_int()))?;
                    cut[1..].iter_mut().zip(&row[1..]).for_each(|(to, from)| *to = from.over(&gcd));
                }
            }
        }
        if cuts.one_way.len() == 0 { Ok(()) } else { self.add_constraints(&cuts, max_rows) }
    }

    /// `column := form`, where the form has a non-zero coefficient for `column`. The map is invertible,
    /// so both systems stay minimal.
    pub fn transform(&mut self, column: usize, form: &[N]) -> Attempt<()> {
        let mut inverse = zero_row(form.len());
        inverse.clone_from_slice(form);
        inverse[column] = N::from_word(-1);
        let mut scale = form[column].negated()?;
        if scale.sign() < 0 {
            scale = scale.negated()?;
            negate(&mut inverse)?;
        }
        for two_way in [true, false] {
            let generators = self.generators.part(two_way);
            for index in 0..generators.len() {
                let row = generators.row_mut(index);
                row[column] = dot(row, form)?;
                normalise(row)?;
            }
            let constraints = self.constraints.part(two_way);
            for index in 0..constraints.len() {
                let row = constraints.row_mut(index);
                let factor = std::mem::replace(&mut row[column], N::ZERO);
                for (entry, other) in row.iter_mut().zip(&inverse) {
                    *entry = entry.times(&scale)?.plus_product(&factor, other)?;
                }
                normalise(row)?;
            }
        }
        self.constraints.reduce()
    }

    /// The factor on `columns` (column 0 first), which no constraint relates to the other columns.
    pub fn factor(&self, columns: &[usize]) -> Attempt<Cone<N>> {
        let select = |system: &System<N>, wanted: &dyn Fn(&[N]) -> bool| {
            let one_way = Matrix::with_capacity(columns.len(), system.one_way.len() + 1);
            let mut selected = System { two_way: Matrix::new(columns.len()), one_way };
            for (row, two_way) in system.rows().filter(|(row, _)| wanted(row)) {
                let new = selected.part(two_way).push_filled(N::ZERO);
                new.iter_mut().zip(columns).for_each(|(to, &column)| *to = row[column].clone());
                normalise(new)?;
            }
            Ok(selected)
        };
        let touches = |row: &[N], columns: &[usize]| columns.iter().any(|&column| !row[column].is_zero());
        let mut constraints = select(&self.constraints, &|row| touches(row, &columns[1..]))?;
        let mut generators = select(&self.generators, &|row| touches(row, columns))?;
        constraints.one_way.push_filled(N::ZERO)[0] = N::ONE;
        let saturation = Bits::saturation(&generators.one_way, &constraints.one_way, 0)?;
        constraints.minimise(saturation.transposed(constraints.one_way.len()))?;
        generators.minimise(saturation)?;
        Ok(Cone { constraints, generators })
    }

    /// The least value of `Σ coefficient · column`, or `None` if there is no lower bound.
    pub fn minimum(&self, terms: &[(usize, N)]) -> Attempt<Option<Fraction>> {
        work::charge(self.generators.one_way.len() + self.generators.two_way.len());
        let mut least: Option<(N, &N)> = None;
        for (row, two_way) in self.generators.rows() {
            let value = sparse_dot(terms, row)?;
            if !row[0].is_zero() {
                match &least {
                    Some((best, denominator)) if best.times(&row[0])? <= value.times(denominator)? => {}
                    _ => least = Some((value, &row[0])),
                }
            } else if value.sign() < 0 || (two_way && value.sign() > 0) {
                return Ok(None);
            }
        }
        Ok(least.map(|(value, denominator)| Fraction {
            numerator: value.to_int(),
            denominator: denominator.to_int(),
        }))
    }

    /// The standard widening's test (Halbwachs, 1979): which of `candidates` could take the place of one
    /// of the cone's own constraints without changing it.
    pub fn stable_among(&self, candidates: &System<N>) -> Attempt<System<N>> {
        let own = Bits::saturation(&self.constraints.one_way, &self.generators.one_way, 0)?;
        let theirs = Bits::saturation(&candidates.one_way, &self.generators.one_way, 0)?;
        let mut stable = System::new(self.width());
        for row in candidates.two_way.rows() {
            if self.satisfies(row, true)? {
                stable.two_way.push(row);
            }
        }
        for (row, bits) in candidates.one_way.rows().zip(theirs.rows()) {
            let mut facets =
                self.constraints.one_way.rows().zip(own.rows()).filter(|(row, _)| !is_trivial(row));
            let replaces = bits.iter().all(|&word| word == 0) || facets.any(|(_, own)| own == bits);
            if replaces && self.satisfies(row, false)? {
                stable.one_way.push(row);
            }
        }
        Ok(stable)
    }

    /// Whether every rational point satisfies the constraint.
    pub fn satisfies(&self, constraint: &[N], is_equality: bool) -> Attempt<bool> {
        work::charge(self.generators.one_way.len() + self.generators.two_way.len());
        for (row, is_line) in self.generators.rows() {
            let sign = dot(row, constraint)?.sign();
            if sign < 0 || (sign > 0 && (is_line || is_equality)) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
