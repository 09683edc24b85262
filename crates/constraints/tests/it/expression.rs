//! Integer expressions: as bytecode, and as the JVM computes them.

use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Int,
    Long,
}

impl Width {
    pub fn prefix(self) -> char {
        if self == Self::Int { 'i' } else { 'l' }
    }

    pub fn bits(self) -> u32 {
        if self == Self::Int { 32 } else { 64 }
    }

    pub fn wrap(self, value: i128) -> i128 {
        if self == Self::Int { (value as i32).into() } else { (value as i64).into() }
    }
}

pub const BINARY: [&str; 11] = ["add", "sub", "mul", "div", "rem", "and", "or", "xor", "shl", "shr", "ushr"];
pub const COMPARISONS: [&str; 6] = ["eq", "ne", "lt", "le", "gt", "ge"];

pub fn is_shift(operator: &str) -> bool {
    operator.contains("sh")
}

#[derive(Clone, Debug)]
pub enum Expression {
    /// One of the two parameters of this width in `(int, int, long, long)`.
    Parameter(Width, usize),
    Constant(Width, i128),
    /// By its mnemonic: `ineg`, `lneg` or a conversion.
    Unary(&'static str, Box<Self>),
    /// One of [`BINARY`], or `cmp`.
    Binary(&'static str, Box<[Self; 2]>),
    /// `a COMPARISON b ? c : d`, where `a` and `b` are `int`.
    Choice(&'static str, Box<[Self; 4]>),
}

/// What a run computes on its way.
#[derive(Default)]
pub struct Trace {
    /// Every value that a variable of the translation may stand for.
    pub values: BTreeSet<i128>,
    /// By line of the listing, whether the operation's mathematical result fitted.
    pub fitted: BTreeMap<usize, bool>,
}

impl Expression {
    pub fn width(&self) -> Width {
        match self {
            Self::Parameter(width, _) | Self::Constant(width, _) => *width,
            Self::Unary("i2l" | "lneg", _) => Width::Long,
            Self::Unary(..) | Self::Binary("cmp", _) => Width::Int,
            Self::Binary(_, operands) => operands[0].width(),
            Self::Choice(_, parts) => parts[2].width(),
        }
    }

    /// Appends one line for each instruction or label.
    pub fn emit(&self, lines: &mut Vec<String>) {
        let line = match self {
            Self::Parameter(Width::Int, number) => format!("iload {number}"),
            Self::Parameter(Width::Long, number) => format!("lload {}", 2 + 2 * number),
            Self::Constant(width, value) => format!("{}const {value}", width.prefix()),
            Self::Unary(mnemonic, operand) => {
                operand.emit(lines);
                (*mnemonic).into()
            }
            Self::Binary(operator, operands) => {
                operands.iter().for_each(|operand| operand.emit(lines));
                format!("{}{operator}", operands[0].width().prefix())
            }
            Self::Choice(comparison, parts) => {
                parts[..2].iter().for_each(|operand| operand.emit(lines));
                let label = lines.len();
                lines.push(format!("if_icmp{comparison} then{label}"));
                parts[3].emit(lines);
                lines.extend([format!("goto join{label}"), format!("then{label}:")]);
                parts[2].emit(lines);
                format!("join{label}:")
            }
        };
        lines.push(line);
    }

    fn lines(&self) -> usize {
        match self {
            Self::Parameter(..) | Self::Constant(..) => 1,
            Self::Unary(_, operand) => operand.lines() + 1,
            Self::Binary(_, operands) => operands.iter().map(Self::lines).sum::<usize>() + 1,
            Self::Choice(_, parts) => parts.iter().map(Self::lines).sum::<usize>() + 4,
        }
    }

    /// The value of the code that follows line `after`; `None` for a division by zero.
    pub fn evaluate(&self, inputs: &[i128; 4], after: usize, trace: &mut Trace) -> Option<i128> {
        let exact = match self {
            Self::Parameter(width, number) => inputs[number + 2 * usize::from(*width == Width::Long)],
            Self::Constant(_, value) => *value,
            Self::Unary(mnemonic, operand) => {
                let value = operand.evaluate(inputs, after, trace)?;
                match *mnemonic {
                    "i2b" => (value as i8).into(),
                    "i2c" => (value as u16).into(),
                    "i2s" => (value as i16).into(),
                    "i2l" | "l2i" => value,
                    _ => -value,
                }
            }
            Self::Binary(operator, operands) => {
                let a = operands[0].evaluate(inputs, after, trace)?;
                let b = operands[1].evaluate(inputs, after + operands[0].lines(), trace)?;
                binary(operator, operands[0].width(), a, b, &mut trace.values)?
            }
            Self::Choice(comparison, parts) => {
                let a = parts[0].evaluate(inputs, after, trace)?;
                let b = parts[1].evaluate(inputs, after + parts[0].lines(), trace)?;
                let after = after + parts[0].lines() + parts[1].lines() + 1;
                let outcomes = [a == b, a != b, a < b, a <= b, a > b, a >= b];
                match COMPARISONS.iter().zip(outcomes).any(|(name, holds)| name == comparison && holds) {
                    true => parts[2].evaluate(inputs, after + parts[3].lines() + 2, trace)?,
                    false => parts[3].evaluate(inputs, after, trace)?,
                }
            }
        };
        let value = self.width().wrap(exact);
        trace.values.extend([exact, value]);
        trace.fitted.insert(after + self.lines(), exact == value);
        Some(value)
    }
}

/// The result before it wraps. Quantities that explain it go to `helpers`.
fn binary(operator: &str, width: Width, a: i128, b: i128, helpers: &mut BTreeSet<i128>) -> Option<i128> {
    let (count, unsigned) = (b & i128::from(width.bits() - 1), a.rem_euclid(1 << width.bits()));
    if is_shift(operator) {
        helpers.extend([count, 1 << count, unsigned]);
    } else if matches!(operator, "div" | "rem") {
        helpers.insert(a.checked_div(b.abs())?);
    } else if operator == "and" {
        for (value, mask) in [(a, b), (b, a)] {
            helpers.extend([mask.trailing_ones(), mask.trailing_zeros()].map(|bits| value >> bits.min(64)));
        }
    }
    Some(match operator {
        "add" => a + b,
        "sub" => a - b,
        "mul" => a * b,
        "div" => a / b,
        "rem" => a % b,
        "and" => a & b,
        "or" => a | b,
        "xor" => a ^ b,
        "shl" => a << count,
        "shr" => a >> count,
        "ushr" => unsigned >> count,
        _ => (a - b).signum(),
    })
}
