//! Shifts and bitwise operators as linear facts.

use bytecert_ir::BinaryOp;
use bytecert_logic::{Atom, Linear, Range};

use super::arithmetic::{Term, Width};
use super::builder::{Builder, add, at_least, at_most, eq, exactly, le, negate, scale, shift, sub};
use crate::ranges::{hull, range};

/// Masks of up to this many bits also say what is left of the value, for alignment and parity.
const MAX_ALIGNMENT_BITS: u32 = 6;

/// Shift counts that share one case of `1 << count`: up to each of these.
const POWER_BANDS: [i128; 8] = [4, 8, 16, 24, 30, 31, 62, 63];

/// The least range of the shape `[0, 2ᵏ-1]` or `[-2ᵏ, 2ᵏ-1]` around the given one. Bitwise operators stay in it.
fn bit_span(bounds: Range) -> Range {
    let magnitude = bounds.high.max(-bounds.low - 1).max(0);
    let size = (magnitude as u128 + 1).next_power_of_two() as i128;
    range(if bounds.low < 0 { -size } else { 0 }, size - 1)
}

fn exact_log2(number: i128) -> Option<u32> {
    u128::try_from(number).ok().filter(|number| number.is_power_of_two()).map(u128::ilog2)
}

impl Builder<'_> {
    /// The form of a shift of a form by a form.
    pub fn shift_by(&mut self, op: BinaryOp, width: Width, value: Linear, count: Linear) -> Linear {
        let count = self.wrap(count, range(0, i128::from(width.bits()) - 1));
        match (op, count.as_number().map(|count| count as u32)) {
            (_, Some(0)) => value,
            (BinaryOp::Shl, Some(count)) => self.combine(width, &Linear::default(), 1 << count, &value),
            (BinaryOp::Shl, None) => {
                let power = self.power(count);
                match value.as_number() {
                    Some(_) => self.multiply(width, value, power),
                    None => {
                        let factors = [self.exact(width, value), power];
                        self.product(factors).unwrap_or_else(|| {
                            self.unknown(width.range(), crate::Source::Term { pc: self.pc })
                        })
                    }
                }
            }
            (_, Some(count)) => {
                let unsigned = range(0, (1 << width.bits()) - 1);
                let value = self.wrap(value, if op == BinaryOp::Ushr { unsigned } else { width.range() });
                self.shift_down(value, count)
            }
            (_, None) => {
                let value = self.exact(width, value);
                self.shift_down_by(op, width, value, count)
            }
        }
    }

    /// `⌊value / 2^count⌋`.
    fn shift_down(&mut self, value: Linear, count: u32) -> Linear {
        let bounds = self.bounds(&value);
        self.term(
            Term::ShiftDown(value.clone(), count),
            range(bounds.low >> count, bounds.high >> count),
            |_, quotient| {
                let sides = vec![
                    vec![at_least(&value, 0), at_least(quotient, 0), le(quotient, &value)],
                    vec![at_most(&value, -1), at_most(quotient, -1), le(&value, quotient)],
                ];
                if count > 62 {
                    let top_bit = vec![
                        vec![at_least(&value, 1 << 63), exactly(quotient, 1)],
                        vec![at_most(&value, (1 << 63) - 1), at_most(quotient, 0)],
                    ];
                    return vec![sides, top_bit];
                }
                let rest = sub(&value, &scale(quotient, 1 << count));
                vec![vec![vec![at_least(&rest, 0), at_most(&rest, (1 << count) - 1)]], sides]
            },
        )
    }

    fn shift_down_by(&mut self, op: BinaryOp, width: Width, value: Linear, count: Linear) -> Linear {
        let (bounds, counts) = (self.bounds(&value), self.bounds(&count));
        let mut limits = range(
            (bounds.low >> counts.low).min(bounds.low >> counts.high),
            (bounds.high >> counts.low).max(bounds.high >> counts.high),
        );
        if op == BinaryOp::Ushr && bounds.low < 0 {
            let largest = ((1 << width.bits()) - 1) >> counts.low.max(1);
            limits = range(if counts.low == 0 { bounds.low } else { 0 }, largest);
        }
        self.term(Term::Operation(op, width, [value.clone(), count.clone()]), limits, |_, result| {
            let mut cases = vec![vec![at_least(&value, 0), at_least(result, 0), le(result, &value)]];
            if op == BinaryOp::Ushr {
                cases.push(vec![at_most(&value, -1), at_least(&count, 1), at_least(result, 1)]);
                cases.push(vec![at_most(&value, -1), exactly(&count, 0), eq(result, &value)]);
            } else {
                cases.push(vec![at_most(&value, -1), at_most(result, -1), le(&value, result)]);
            }
            vec![cases]
        })
    }

    /// `2^count`, mathematically.
    fn power(&mut self, count: Linear) -> Linear {
        let counts = self.bounds(&count);
        self.term(Term::Power(count.clone()), range(1 << counts.low, 1 << counts.high), |_, power| {
            let starts = [0].into_iter().chain(POWER_BANDS.map(|end| end + 1));
            let band = |(start, end): (i128, i128)| {
                vec![
                    at_least(&count, start),
                    at_most(&count, end),
                    at_least(power, 1 << start),
                    at_most(power, 1 << end),
                ]
            };
            vec![starts.zip(POWER_BANDS).map(band).collect()]
        })
    }

    /// The form of `&`, `|` or `^` of two forms.
    pub fn bitwise(&mut self, op: BinaryOp, width: Width, a: Linear, b: Linear) -> Linear {
        let (a, b) = if a.as_number().is_some() { (b, a) } else { (a, b) };
        let b = self.exact(width, b);
        match (op, b.as_number()) {
            (BinaryOp::And, Some(0)) | (BinaryOp::Or, Some(-1)) => return b,
            (BinaryOp::And, Some(-1)) | (BinaryOp::Or | BinaryOp::Xor, Some(0)) => return a,
            (BinaryOp::Xor, Some(-1)) => return shift(&negate(&a), -1),
            (BinaryOp::And, Some(mask)) => {
                if let Some(bits) = exact_log2(mask + 1) {
                    return self.low_bits(width, a, bits);
                }
                if let Some(bits) = exact_log2(-mask) {
                    let value = self.exact(width, a);
                    let multiples = self.shift_down(value, bits);
                    return self.combine(width, &Linear::default(), 1 << bits, &multiples);
                }
            }
            _ => {}
        }
        let a = self.exact(width, a);
        self.general_bitwise(op, width, [a, b])
    }

    fn low_bits(&mut self, width: Width, form: Linear, bits: u32) -> Linear {
        let target = range(0, (1 << bits) - 1);
        if bits > MAX_ALIGNMENT_BITS {
            return self.wrap(form, target);
        }
        let value = self.exact(width, form);
        let is_new = self.terms.get(&Term::Wrap(value.clone(), target), &self.scopes).is_none();
        let rest = self.wrap(value.clone(), target);
        if let Some(var) = rest.as_var().filter(|&var| is_new && value.coefficient(var) == 0) {
            let multiples = self.shift_down(value.clone(), bits);
            self.fact(vec![vec![eq(&rest, &sub(&value, &scale(&multiples, 1 << bits)))]], Some(var));
        }
        rest
    }

    fn general_bitwise(&mut self, op: BinaryOp, width: Width, mut operands: [Linear; 2]) -> Linear {
        operands.sort();
        let [a, b] = operands.clone();
        if let (Some(a), Some(b)) = (a.as_number(), b.as_number()) {
            return Linear::number(match op {
                BinaryOp::And => a & b,
                BinaryOp::Or => a | b,
                _ => a ^ b,
            });
        }
        let (x, y) = (self.bounds(&a), self.bounds(&b));
        let span = bit_span(hull(x, y));
        let limits = match op {
            BinaryOp::And => {
                let caps = [x, y].into_iter().filter(|bounds| bounds.low >= 0).map(|bounds| bounds.high);
                caps.min().map_or(range(span.low, x.high.max(y.high)), |cap| range(0, cap))
            }
            BinaryOp::Or if span.low == 0 => range(x.low.max(y.low), span.high.min(x.high + y.high)),
            _ => span,
        };
        self.term(Term::Operation(op, width, operands), limits, |_, value| {
            let (natural, negative) = (|e: &Linear| at_least(e, 0), |e: &Linear| at_most(e, -1));
            let signs =
                |a_sign: &dyn Fn(&Linear) -> Atom, b_sign: &dyn Fn(&Linear) -> Atom, rest: &[Atom]| {
                    [&[a_sign(&a), b_sign(&b)], rest].concat()
                };
            let within_sum = le(value, &add(&a, &b));
            match op {
                BinaryOp::And => {
                    let masks = |mask| {
                        vec![vec![natural(mask), natural(value), le(value, mask)], vec![negative(mask)]]
                    };
                    let both_negative = signs(&negative, &negative, &[le(value, &a), le(value, &b)]);
                    vec![masks(&a), masks(&b), vec![vec![natural(value)], both_negative]]
                }
                BinaryOp::Or => {
                    let spreads = |minus| vec![negative(minus), negative(value), le(minus, value)];
                    vec![vec![
                        signs(&natural, &natural, &[le(&a, value), le(&b, value), within_sum]),
                        spreads(&a),
                        spreads(&b),
                    ]]
                }
                _ => vec![vec![
                    signs(&natural, &natural, &[natural(value), within_sum]),
                    signs(&natural, &negative, &[negative(value)]),
                    signs(&negative, &natural, &[negative(value)]),
                    signs(&negative, &negative, &[natural(value)]),
                ]],
            }
        })
    }
}
