//! An exact feasibility simplex for at most 64 variables.
//!
//! The current point is where as many constraints as there are variables are tight: the *columns*. The
//! matrix gives each variable in terms of the columns' slacks, and nothing is stored for any other
//! constraint. To repair a violated one, it is written in terms of the columns; either one of them can give
//! way, and the two are exchanged, or that row is a Farkas refutation. Bland's rule ensures termination.

use bytecert_logic::{Premise, Proof, Range, times};
use smallvec::SmallVec;

use super::Failure;

pub const CAPACITY: usize = 64;

/// `Σ terms + constant ≥ 0`, or `= 0`, over the simplex's own variables.
#[derive(Clone, Copy)]
pub struct Constraint {
    pub constant: i128,
    pub variables: u64,
    pub terms: (u32, u32),
    pub is_equation: bool,
    pub premise: Premise,
}

/// The order is that of Bland's rule.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Column {
    /// A variable that stands at its first value, and may move either way.
    Free,
    Low(u8),
    High(u8),
    /// By its place among the active constraints.
    Active(u32),
}

/// `denominator · variable = value + Σ entry · slack`; the entries are in the matrix.
#[derive(Clone, Copy)]
struct Row {
    value: i128,
    denominator: i64,
    /// The columns whose entry is not zero. The others' entries are stale.
    support: u64,
}

/// Enough to return to an earlier state, in which all active constraints were satisfied.
pub struct Checkpoint {
    size: usize,
    constraints: usize,
    terms: usize,
    active: usize,
    saved_rows: usize,
    saved_entries: usize,
    fractional: u64,
    frozen: u64,
}

#[derive(Default)]
pub struct Simplex {
    pub constraints: Vec<Constraint>,
    pub terms: Vec<(u8, i64)>,
    /// The constraints that must hold. The rest are cases of undecided disjunctions.
    pub active: Vec<u32>,
    /// Whether a refutation has had multipliers so large that checking it might overflow.
    pub large_weights: bool,
    ranges: Vec<Range>,
    rows: Vec<Row>,
    columns: Vec<Column>,
    matrix: Vec<[i64; CAPACITY]>,
    /// Rows whose denominator is not 1.
    fractional: u64,
    /// Columns that are equations.
    frozen: u64,
    /// The first `checked` active constraints hold, unless they have a variable in `moved`.
    checked: usize,
    moved: u64,
    saved_rows: Vec<(Row, Column)>,
    saved_entries: Vec<i64>,
}

#[inline]
pub fn bits(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        bit
    })
}

pub fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

impl Simplex {
    pub fn clear(&mut self) {
        self.constraints.clear();
        self.terms.clear();
        self.active.clear();
        self.ranges.clear();
        self.rows.clear();
        self.columns.clear();
        self.saved_rows.clear();
        self.saved_entries.clear();
        (self.fractional, self.frozen, self.checked, self.moved, self.large_weights) = (0, 0, 0, 0, false);
    }

    /// The caller keeps within [`CAPACITY`].
    #[inline]
    pub fn add_variable(&mut self, range: Range) {
        let index = self.rows.len();
        if self.matrix.len() == index {
            self.matrix.push([0; CAPACITY]);
        }
        self.matrix[index][index] = 1;
        self.rows.push(Row { value: 0.max(range.low).min(range.high), denominator: 1, support: 1 << index });
        self.columns.push(Column::Free);
        self.ranges.push(range);
    }

    #[inline]
    pub fn terms_of(&self, constraint: &Constraint) -> &[(u8, i64)] {
        &self.terms[constraint.terms.0 as usize..constraint.terms.1 as usize]
    }

    /// A variable's value, rounded down.
    pub fn floor(&self, variable: usize) -> i128 {
        self.rows[variable].value.div_euclid(self.rows[variable].denominator.into())
    }

    pub fn fractional_variables(&self) -> impl Iterator<Item = usize> + '_ {
        bits(self.fractional)
            .filter(|&row| self.rows[row].value % i128::from(self.rows[row].denominator) != 0)
    }

    /// The value of an expression at the current point, as a numerator and a positive denominator.
    #[inline]
    fn evaluate(&self, terms: &[(u8, i64)], constant: i128, variables: u64) -> Option<(i128, i64)> {
        if variables & self.fractional != 0 {
            return self.evaluate_fraction(terms, constant);
        }
        let mut sum = constant;
        for &(variable, coefficient) in terms {
            sum = sum.checked_add(times(self.rows[variable as usize].value, coefficient)?)?;
        }
        Some((sum, 1))
    }

    fn evaluate_fraction(&self, terms: &[(u8, i64)], constant: i128) -> Option<(i128, i64)> {
        let mut common: i64 = 1;
        for &(variable, _) in terms {
            let own = self.rows[variable as usize].denominator;
            if own != 1 && own != common {
                common = common.checked_mul(own / gcd(own as u64, common as u64) as i64)?;
            }
        }
        let mut sum = times(constant, common)?;
        for &(variable, coefficient) in terms {
            let row = &self.rows[variable as usize];
            sum = sum.checked_add(times(row.value, coefficient.checked_mul(common / row.denominator)?)?)?;
        }
        Some((sum, common))
    }

    /// The sign of the constraint's expression at the current point.
    #[inline]
    pub fn sign(&self, constraint: &Constraint) -> Option<i128> {
        Some(self.evaluate(self.terms_of(constraint), constraint.constant, constraint.variables)?.0.signum())
    }

    /// A constraint whose value does not fit counts as satisfied: ignoring a hypothesis is always sound.
    #[inline]
    pub fn satisfies(&self, constraint: &Constraint) -> bool {
        self.sign(constraint).is_none_or(|sign| sign == 0 || sign > 0 && !constraint.is_equation)
    }

    fn first_violated(&self) -> Option<Column> {
        for variable in bits(self.moved) {
            let (row, range) = (&self.rows[variable], &self.ranges[variable]);
            if times(range.low, row.denominator).is_some_and(|low| row.value < low) {
                return Some(Column::Low(variable as u8));
            }
            if times(range.high, row.denominator).is_some_and(|high| row.value > high) {
                return Some(Column::High(variable as u8));
            }
        }
        let start = if self.moved == 0 { self.checked } else { 0 };
        (start..self.active.len())
            .find(|&place| {
                let constraint = &self.constraints[self.active[place] as usize];
                (place >= self.checked || constraint.variables & self.moved != 0)
                    && !self.satisfies(constraint)
            })
            .map(|place| Column::Active(place as u32))
    }

    /// Moves to a point that satisfies the active constraints and the ranges, or refutes them.
    pub fn repair(&mut self, work: &mut i64) -> Result<Option<Proof>, Failure> {
        while let Some(violated) = self.first_violated() {
            *work -= 1;
            if *work < 0 {
                return Err(Failure::Budget);
            }
            if let (Column::Active(place), 0) = (violated, self.moved) {
                self.checked = place as usize;
            }
            let mut entries = [0; CAPACITY];
            let row = self.express(violated, &mut entries).ok_or(Failure::Budget)?;
            match self.yielding_column(&row, &entries) {
                Some(column) => self.exchange(column, violated, &row, &entries).ok_or(Failure::Budget)?,
                None => return self.refutation(violated, &row, &entries).map(Some).ok_or(Failure::Budget),
            }
        }
        (self.checked, self.moved) = (self.active.len(), 0);
        Ok(None)
    }

    /// Writes a constraint's slack in terms of the columns.
    fn express(&self, constraint: Column, entries: &mut [i64; CAPACITY]) -> Option<Row> {
        let (terms, constant, variables): (&[(u8, i64)], _, _) = match constraint {
            Column::Free => return None,
            Column::Low(variable) => {
                (&[(variable, 1)], self.ranges[variable as usize].low.checked_neg()?, 1 << variable)
            }
            Column::High(variable) => (&[(variable, -1)], self.ranges[variable as usize].high, 1 << variable),
            Column::Active(place) => {
                let constraint = &self.constraints[self.active[place as usize] as usize];
                (self.terms_of(constraint), constraint.constant, constraint.variables)
            }
        };
        let (value, denominator) = self.evaluate(terms, constant, variables)?;
        let mut support = 0;
        for &(variable, coefficient) in terms {
            let row = &self.rows[variable as usize];
            let scale = if denominator == row.denominator { 1 } else { denominator / row.denominator };
            let factor = coefficient.checked_mul(scale)?;
            for column in bits(row.support) {
                let product = self.matrix[variable as usize][column].checked_mul(factor)?;
                entries[column] = entries[column].checked_add(product)?;
                support = support & !(1 << column) | u64::from(entries[column] != 0) << column;
            }
        }
        Some(Row { value, denominator, support })
    }

    /// A column that can move so as to bring the row to zero.
    fn yielding_column(&self, row: &Row, entries: &[i64; CAPACITY]) -> Option<usize> {
        let mut best: Option<usize> = None;
        for column in bits(row.support & !self.frozen) {
            let kind = self.columns[column];
            if kind != Column::Free && (entries[column] > 0) != (row.value < 0) {
                continue;
            }
            // Among free columns, a small entry avoids fractions, and a late variable disturbs least.
            let rank = |column: usize| (self.columns[column], entries[column].unsigned_abs());
            if best.is_none_or(|best| rank(column) <= rank(best)) {
                best = Some(column);
            }
        }
        best
    }

    fn exchange(
        &mut self,
        column: usize,
        entering: Column,
        by: &Row,
        entries: &[i64; CAPACITY],
    ) -> Option<()> {
        let bit = 1u64 << column;
        let pivot = entries[column];
        for index in 0..self.rows.len() {
            let row = &mut self.rows[index];
            if row.support & bit == 0 {
                continue;
            }
            // pivot · old slack = by.denominator · new slack - by.value - Σ other entries · their slacks
            let own = &mut self.matrix[index];
            let (mut scale, mut factor) = (pivot.checked_abs()?, own[column].checked_mul(pivot.signum())?);
            if scale != 1 {
                let common = gcd(scale as u64, factor.unsigned_abs()) as i64;
                (scale, factor) = (scale / common, factor / common);
                for other in bits(row.support & !bit) {
                    own[other] = own[other].checked_mul(scale)?;
                }
                row.value = times(row.value, scale)?;
                row.denominator = row.denominator.checked_mul(scale)?;
            }
            for other in bits(by.support & !bit) {
                let old = if row.support >> other & 1 == 0 { 0 } else { own[other] };
                own[other] = old.checked_sub(entries[other].checked_mul(factor)?)?;
                row.support = row.support & !(1 << other) | u64::from(own[other] != 0) << other;
            }
            own[column] = factor.checked_mul(by.denominator)?;
            row.value = row.value.checked_sub(times(by.value, factor)?)?;
            if row.denominator != 1 {
                reduce(row, own);
            }
            self.fractional = self.fractional & !(1 << index) | u64::from(row.denominator != 1) << index;
            self.moved |= 1 << index;
        }
        self.columns[column] = entering;
        if self.constraint_of(entering).is_some_and(|constraint| constraint.is_equation) {
            self.frozen |= bit;
        }
        Some(())
    }

    fn constraint_of(&self, column: Column) -> Option<&Constraint> {
        let Column::Active(place) = column else { return None };
        Some(&self.constraints[self.active[place as usize] as usize])
    }

    /// The ranges need no multipliers: the rules apply them to whatever remains of the sum.
    fn refutation(&mut self, violated: Column, row: &Row, entries: &[i64; CAPACITY]) -> Option<Proof> {
        let sign = if row.value < 0 { 1 } else { -1 };
        let mut sum: SmallVec<[(Premise, i64); 2]> = SmallVec::new();
        if let Some(constraint) = self.constraint_of(violated) {
            sum.push((constraint.premise, sign * row.denominator));
        }
        for column in bits(row.support) {
            if let Some(constraint) = self.constraint_of(self.columns[column]) {
                sum.push((constraint.premise, entries[column].checked_mul(-sign)?));
            }
        }
        let common = sum.iter().fold(0, |common, term| gcd(term.1.unsigned_abs(), common));
        if common > 1 {
            let common = i64::try_from(common).ok()?;
            sum.iter_mut().for_each(|term| term.1 /= common);
        }
        self.large_weights |= sum.iter().any(|term| term.1.unsigned_abs() > 1 << 8);
        Some(Proof::Sum(sum))
    }

    /// To be called after a successful [`Self::repair`].
    pub fn save(&mut self) -> Checkpoint {
        let checkpoint = Checkpoint {
            size: self.rows.len(),
            constraints: self.constraints.len(),
            terms: self.terms.len(),
            active: self.active.len(),
            saved_rows: self.saved_rows.len(),
            saved_entries: self.saved_entries.len(),
            fractional: self.fractional,
            frozen: self.frozen,
        };
        self.saved_rows.extend(self.rows.iter().copied().zip(self.columns.iter().copied()));
        for (row, entries) in self.rows.iter().zip(&self.matrix) {
            bits(row.support).for_each(|column| self.saved_entries.push(entries[column]));
        }
        checkpoint
    }

    /// Later checkpoints become invalid; this one may be restored again.
    pub fn restore(&mut self, checkpoint: &Checkpoint) {
        self.constraints.truncate(checkpoint.constraints);
        self.terms.truncate(checkpoint.terms);
        self.active.truncate(checkpoint.active);
        self.ranges.truncate(checkpoint.size);
        self.rows.truncate(checkpoint.size);
        self.columns.truncate(checkpoint.size);
        let mut next = checkpoint.saved_entries;
        for index in 0..checkpoint.size {
            (self.rows[index], self.columns[index]) = self.saved_rows[checkpoint.saved_rows + index];
            for column in bits(self.rows[index].support) {
                self.matrix[index][column] = self.saved_entries[next];
                next += 1;
            }
        }
        self.saved_rows.truncate(checkpoint.saved_rows + checkpoint.size);
        self.saved_entries.truncate(next);
        (self.fractional, self.frozen) = (checkpoint.fractional, checkpoint.frozen);
        (self.checked, self.moved) = (checkpoint.active, 0);
    }
}

fn reduce(row: &mut Row, entries: &mut [i64; CAPACITY]) {
    let mut common = row.denominator as u64;
    for column in bits(row.support) {
        common = gcd(entries[column].unsigned_abs(), common);
        if common == 1 {
            return;
        }
    }
    let common = gcd(common, (row.value.unsigned_abs() % u128::from(common)) as u64) as i64;
    bits(row.support).for_each(|column| entries[column] /= common);
    row.value /= i128::from(common);
    row.denominator /= common;
}
