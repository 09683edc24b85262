//! The operations of JVM methods that WHILE lacks: wrapping, shifts and masks.

use bytecert_domains::{Int, Interval, Lattice, LinExpr};
use bytecert_syntax::{Arith, Expr, Meaning, Opaque};

use super::Evaluator;
use crate::values::{Values, interval};

impl<'a> Evaluator<'a> {
    #[inline(never)]
    pub(super) fn opaque(&mut self, opaque: &'a Opaque, state: &mut Values) -> LinExpr {
        match (opaque.meaning, opaque.range, &opaque.operands[..]) {
            (Meaning::Wrap, Some(range), [operand]) => {
                let value = self.linear(operand, state);
                self.wrap(value, range, state)
            }
            (Meaning::Effect | Meaning::Pure, ..) | (_, None, _) => {
                self.within(&interval(opaque.range), state)
            }
            (meaning, Some(range), operands) => {
                // An unsigned shift reads its operand modulo the word size, so `(a + b) >>> 1` stays exact.
                let left = match &operands[0] {
                    Expr::Opaque(inner)
                        if (meaning, inner.meaning, inner.range)
                            == (Meaning::UnsignedShiftRight, Meaning::Wrap, Some(range)) =>
                    {
                        &inner.operands[0]
                    }
                    operand => operand,
                };
                let (left, right) = (self.linear(left, state), self.linear(&operands[1], state));
                self.bitwise(meaning, left, &right, range, state)
            }
        }
    }

    /// Where all values wrap equally often, which is usually never, the result is still linear.
    fn wrap(
        &mut self,
        value: LinExpr,
        range: (impl Into<i128>, impl Into<i128>),
        state: &mut Values,
    ) -> LinExpr {
        let (low, high): (i128, i128) = (range.0.into(), range.1.into());
        let size = Int::new(high - low + 1);
        let range = self.bounds(&value, state);
        let turns = |bound: Option<&Int>| bound.map(|bound| (bound - Int::from(low)).div_floor(&size));
        match (turns(range.low()), turns(range.high())) {
            (Some(first), Some(last)) if first == last => value.offset(-(first * size)),
            _ => self.within(&Interval::range(low, high), state),
        }
    }

    fn bitwise(
        &mut self,
        op: Meaning,
        left: LinExpr,
        right: &LinExpr,
        range: (i64, i64),
        state: &mut Values,
    ) -> LinExpr {
        let width = if range.1 == i64::MAX { 64 } else { 32 };
        let operands = [self.bounds(&left, state), self.bounds(right, state)];
        let [a, b] = [0, 1].map(|side| operands[side].as_point().and_then(Int::to_i128));
        let natural = |operand: &Interval| operand.leq(&Interval::at_least(0));
        let power = |distance: i128| Int::new(1 << (distance & (width - 1)));
        let exact = match (op, a, b) {
            (Meaning::ShiftLeft, _, Some(b)) => left.scaled(&power(b)),
            (Meaning::ShiftRight, Some(a), Some(b)) => LinExpr::number(a >> (b & (width - 1))),
            (Meaning::And, Some(a), Some(b)) => LinExpr::number(a & b),
            (Meaning::Or, Some(a), Some(b)) => LinExpr::number(a | b),
            (Meaning::Xor, Some(a), Some(b)) => LinExpr::number(a ^ b),
            (Meaning::ShiftRight, _, Some(b)) if natural(&operands[0]) => {
                self.non_linear(Arith::Div, &left, &power(b).into(), state)
            }
            (Meaning::UnsignedShiftRight, _, Some(b)) => {
                let unsigned = self.wrap(left, (0, (1i128 << width) - 1), state);
                self.non_linear(Arith::Div, &unsigned, &power(b).into(), state)
            }
            (Meaning::And, ..) => {
                let masks = operands.iter().filter(|operand| natural(operand));
                let limits = masks.map(|mask| mask.hull(&Interval::point(0)));
                self.within(&limits.fold(interval(Some(range)), |all, limit| all.intersection(&limit)), state)
            }
            _ => self.within(&interval(Some(range)), state),
        };
        self.wrap(exact, range, state)
    }
}
