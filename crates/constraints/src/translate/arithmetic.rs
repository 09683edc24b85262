//! Wrapping arithmetic as linear facts.
//!
//! An expression is first a *form*: a linear expression equal to it modulo 2³² or 2⁶⁴. Only where the
//! value is observed does it become *exact*, by a variable that says how it may have wrapped.

use bytecert_ir::Kind;
use bytecert_logic::{Atom, Linear, Range};

use super::builder::{Builder, add, at_least, at_most, eq, exactly, le, lt, negate, scale, shift, sub};
use crate::Source;
use crate::ranges::{INT, LONG, contains, range};

const MAX_COEFFICIENT: u64 = 1 << 40;
const MAX_TERMS: usize = 12;
/// How many earlier products a new one is compared with.
const MAX_COMPARED: usize = 6;

/// A function of exact values. Equal terms get one variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Wrap(Linear, Range),
    ShiftDown(Linear, u32),
    Power(Linear),
    Product([Linear; 2]),
    Operation(bytecert_ir::BinaryOp, Width, [Linear; 2]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    Int,
    Long,
}

impl Width {
    pub fn of(kind: Kind) -> Option<Self> {
        match kind {
            Kind::Int => Some(Self::Int),
            Kind::Long => Some(Self::Long),
            Kind::Float | Kind::Double | Kind::Ref => None,
        }
    }

    pub fn bits(self) -> u32 {
        if self == Self::Int { 32 } else { 64 }
    }

    pub fn range(self) -> Range {
        if self == Self::Int { INT } else { LONG }
    }

    fn reduce(self, number: i128) -> i64 {
        if self == Self::Int { (number as i32).into() } else { number as i64 }
    }
}

/// One variable's definition: its range, and facts about it.
pub type Facts = Vec<Vec<Vec<Atom>>>;

impl Builder<'_> {
    /// The variable for a term, which `define` describes if it is new here.
    pub fn term(
        &mut self,
        term: Term,
        bounds: Range,
        define: impl FnOnce(&mut Self, &Linear) -> Facts,
    ) -> Linear {
        if let Some(known) = self.terms.get(&term, &self.scopes) {
            return known.clone();
        }
        let value = self.unknown(bounds, Source::Term { pc: self.pc });
        if let Some(var) = value.as_var() {
            for cases in define(self, &value) {
                self.fact(cases, Some(var));
            }
        }
        self.terms.insert(term, value.clone(), &self.scopes);
        value
    }

    /// The form of `a + factor · b`.
    pub fn combine(&mut self, width: Width, a: &Linear, factor: i64, b: &Linear) -> Linear {
        let factor = i128::from(factor);
        let coefficient =
            |var| width.reduce(i128::from(a.coefficient(var)) + factor * i128::from(b.coefficient(var)));
        let vars = a.vars().chain(b.vars().filter(|&var| a.coefficient(var) == 0));
        let constant = width.reduce(a.constant().wrapping_add(factor.wrapping_mul(b.constant())));
        let form = Linear::from_terms(vars.map(|var| (var, coefficient(var))), constant.into());
        self.tame(width, form)
    }

    /// Gives up on a form that has grown too large to be of use.
    fn tame(&mut self, width: Width, form: Option<Linear>) -> Linear {
        let is_small = |form: &Linear| {
            form.terms().len() <= MAX_TERMS
                && form.terms().iter().all(|term| term.1.unsigned_abs() <= MAX_COEFFICIENT)
        };
        form.filter(is_small).unwrap_or_else(|| self.unknown(width.range(), Source::Term { pc: self.pc }))
    }

    pub fn exact(&mut self, width: Width, form: Linear) -> Linear {
        self.wrap(form, width.range())
    }

    /// The number in `target` that is congruent to the form modulo the size of `target`.
    pub fn wrap(&mut self, form: Linear, target: Range) -> Linear {
        let bounds = self.bounds(&form);
        if contains(target, bounds) {
            return form;
        }
        let modulus = target.high - target.low + 1;
        let lap = |value: i128| (value - target.low).div_euclid(modulus);
        let usual = 0.clamp(lap(bounds.low), lap(bounds.high));
        let (below, above) = (usual - lap(bounds.low), lap(bounds.high) - usual);
        let form = shift(&form, -usual * modulus);
        if below == 0 && above == 0 && form.constant().abs() <= 1 << 65 {
            return form;
        }
        self.term(Term::Wrap(form.clone(), target), target, |builder, value| {
            builder.forms.extend(value.as_var().map(|var| (var, form.clone())));
            let (less, more) = (shift(&form, -modulus), shift(&form, modulus));
            let over = vec![
                at_least(&form, target.high + 1),
                if above == 1 { eq(value, &less) } else { le(value, &less) },
            ];
            let under = vec![
                at_most(&form, target.low - 1),
                if below == 1 { eq(value, &more) } else { le(&more, value) },
            ];
            vec![vec![vec![eq(value, &form)], over, under]]
        })
    }

    /// The form of a product.
    pub fn multiply(&mut self, width: Width, a: Linear, b: Linear) -> Linear {
        let zero = Linear::default();
        match (a.as_number(), b.as_number()) {
            (Some(factor), _) => self.combine(width, &zero, width.reduce(factor), &b),
            (_, Some(factor)) => self.combine(width, &zero, width.reduce(factor), &a),
            _ => {
                let factors = [self.exact(width, a), self.exact(width, b)];
                self.product(factors).unwrap_or_else(|| self.tame(width, None))
            }
        }
    }

    /// The mathematical product, unless it may be too large.
    pub fn product(&mut self, mut factors: [Linear; 2]) -> Option<Linear> {
        factors.sort();
        let [x, y] = [self.bounds(&factors[0]), self.bounds(&factors[1])];
        let corners = [
            x.low.checked_mul(y.low)?,
            x.low.checked_mul(y.high)?,
            x.high.checked_mul(y.low)?,
            x.high.checked_mul(y.high)?,
        ];
        let low = if factors[0] == factors[1] {
            corners.into_iter().min()?.max(0)
        } else {
            corners.into_iter().min()?
        };
        let bounds = Some(range(low, corners.into_iter().max()?))
            .filter(|&bounds| contains(range(-(1 << 64), 1 << 64), bounds))?;
        Some(self.term(Term::Product(factors.clone()), bounds, |builder, value| {
            let [a, b] = &factors;
            let signs = |a: &Linear, b: &Linear, value: &Linear| {
                vec![at_least(a, 1), at_least(b, 1), le(&shift(&add(a, b), -1), value)]
            };
            let mut facts = vec![vec![
                signs(a, b, value),
                vec![exactly(a, 0), exactly(value, 0)],
                vec![exactly(b, 0), exactly(value, 0)],
                signs(&negate(a), &negate(b), value),
                signs(&negate(a), b, &negate(value)),
                signs(a, &negate(b), &negate(value)),
            ]];
            facts.extend(builder.monotonicity(&factors, value));
            builder.products.extend(value.as_var().map(|var| (var, factors.clone())));
            facts
        }))
    }

    /// Compares `x · c` with each earlier `y · c`, which is what `row * columns + column` needs.
    fn monotonicity(&self, factors: &[Linear; 2], value: &Linear) -> Facts {
        let earlier = self.products.iter().rev().take(8 * MAX_COMPARED);
        let visible = earlier.filter(|(var, _)| self.scopes.contains(self.home_of(&(*var).into())));
        let compare = |(other, theirs): &(bytecert_logic::Var, [Linear; 2])| {
            let (ours_at, theirs_at) =
                [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(|&(i, j)| factors[i] == theirs[j])?;
            let (common, x, y) = (&factors[ours_at], &factors[1 - ours_at], &theirs[1 - theirs_at]);
            let other = Linear::from(*other);
            Some(vec![
                vec![at_least(common, 0), lt(x, y), le(&add(value, common), &other)],
                vec![eq(x, y), eq(value, &other)],
                vec![at_least(common, 0), lt(y, x), le(&add(&other, common), value)],
                vec![at_most(common, -1)],
            ])
        };
        visible.filter_map(compare).take(MAX_COMPARED).collect()
    }

    /// The form of a quotient of exact values. `MIN / -1` is the one that wraps.
    pub fn divide(&mut self, width: Width, a: Linear, b: Linear) -> Linear {
        let bounds = self.bounds(&a);
        let term = Term::Operation(bytecert_ir::BinaryOp::Div, width, [a.clone(), b.clone()]);
        match small_divisor(&b) {
            Some(1) => a,
            Some(divisor) if divisor < 0 => {
                let quotient = self.divide(width, a, Linear::number((-divisor).into()));
                negate(&quotient)
            }
            Some(divisor) => {
                let wide = i128::from(divisor);
                self.term(term, range(bounds.low / wide, bounds.high / wide), |_, quotient| {
                    let rest = sub(&a, &scale(quotient, divisor));
                    let side = |a: &Linear, quotient: &Linear, rest: &Linear, least| {
                        vec![
                            at_least(a, least),
                            at_least(quotient, 0),
                            le(quotient, a),
                            at_least(rest, 0),
                            at_most(rest, wide - 1),
                        ]
                    };
                    vec![vec![
                        side(&a, quotient, &rest, 0),
                        side(&negate(&a), &negate(quotient), &negate(&rest), 1),
                    ]]
                })
            }
            None => {
                let reach = bounds.high.max(-bounds.low);
                let is_positive = self.bounds(&b).low >= 0;
                let limits = if is_positive {
                    range(bounds.low.min(0), bounds.high.max(0))
                } else {
                    range(-reach, reach)
                };
                self.term(term, limits, |_, quotient| {
                    let side = |a: &Linear, b: &Linear, quotient: &Linear| {
                        vec![at_least(a, 0), at_least(b, 1), at_least(quotient, 0), le(quotient, a)]
                    };
                    let (minus_a, minus_b, minus_quotient) = (negate(&a), negate(&b), negate(quotient));
                    let nonzero = vec![
                        vec![at_least(&b, 1), le(&b, &a), at_least(quotient, 1)],
                        vec![lt(&a, &b)],
                        vec![at_most(&b, 0)],
                    ];
                    let signs = vec![
                        side(&a, &b, quotient),
                        side(&minus_a, &b, &minus_quotient),
                        side(&a, &minus_b, &minus_quotient),
                        side(&minus_a, &minus_b, quotient),
                        vec![exactly(&b, 0)],
                    ];
                    vec![signs, nonzero]
                })
            }
        }
    }

    /// The remainder of exact values. It has the sign of the dividend.
    pub fn remainder(&mut self, width: Width, a: Linear, b: Linear) -> Linear {
        let (bounds, divisor) = (self.bounds(&a), self.bounds(&b));
        let reach = (divisor.high.max(-divisor.low) - 1).max(0);
        let term = Term::Operation(bytecert_ir::BinaryOp::Rem, width, [a.clone(), b.clone()]);
        if let (Some(a), Some(b)) = (a.as_number(), b.as_number().filter(|&b| b != 0)) {
            return Linear::number(a % b);
        }
        let multiple = small_divisor(&b).and_then(|divisor| {
            let quotient = self.divide(width, a.clone(), Linear::number(divisor.abs().into()));
            quotient.scaled(divisor.abs())
        });
        self.term(term, range(bounds.low.clamp(-reach, 0), bounds.high.clamp(0, reach)), |_, rest| {
            let side = |a: &Linear, b: &Linear, rest: &Linear, least| {
                vec![at_least(a, least), at_least(b, 1), at_least(rest, 0), lt(rest, b), le(rest, a)]
            };
            let (minus_a, minus_b, minus_rest) = (negate(&a), negate(&b), negate(rest));
            let mut facts = vec![vec![
                side(&a, &b, rest, 0),
                side(&minus_a, &b, &minus_rest, 1),
                side(&a, &minus_b, rest, 0),
                side(&minus_a, &minus_b, &minus_rest, 1),
                vec![exactly(&b, 0)],
            ]];
            facts.extend(multiple.map(|multiple| vec![vec![eq(rest, &sub(&a, &multiple))]]));
            facts
        })
    }

    /// -1, 0 or 1, as `lcmp` has it.
    pub fn compare(&mut self, a: Linear, b: Linear) -> Linear {
        let term = Term::Operation(bytecert_ir::BinaryOp::Compare, Width::Long, [a.clone(), b.clone()]);
        self.term(term, range(-1, 1), |_, sign| {
            vec![vec![
                vec![lt(&a, &b), exactly(sign, -1)],
                vec![eq(&a, &b), exactly(sign, 0)],
                vec![lt(&b, &a), exactly(sign, 1)],
            ]]
        })
    }
}

fn small_divisor(divisor: &Linear) -> Option<i64> {
    let number = i64::try_from(divisor.as_number()?).ok()?;
    (number != 0 && number.unsigned_abs() <= MAX_COEFFICIENT).then_some(number)
}
