//! The facts of `Arithmetic.v`. Proofs name cases and atoms by position, so the order is Coq's.
//!
//! Every operand is a variable or an `int` constant, so no number here comes near overflowing.

use bytecert_classfile::{BinaryOp, Condition};
use bytecert_logic::{Atom, Linear};

use super::program::Width;

pub type Cases = Vec<Vec<Atom>>;

const LAP: i128 = 1 << 32;

pub fn zero() -> Linear {
    Linear::default()
}

pub fn add_scaled(a: &Linear, factor: i64, b: &Linear) -> Linear {
    a.add_scaled(factor, b).expect("the operands are small")
}

pub fn scale(factor: i64, value: &Linear) -> Linear {
    add_scaled(&zero(), factor, value)
}

pub fn offset(value: &Linear, amount: i128) -> Linear {
    value.with_constant(value.constant() + amount)
}

pub fn at_most(a: &Linear, b: &Linear) -> Atom {
    Atom::NonNegative(add_scaled(b, -1, a))
}

pub fn less(a: &Linear, b: &Linear) -> Atom {
    at_most(&offset(a, 1), b)
}

pub fn equal(a: &Linear, b: &Linear) -> Atom {
    Atom::Zero(add_scaled(a, -1, b))
}

pub fn wrapped(lapped: fn(&Linear, &Linear) -> Atom, value: &Linear, result: &Linear) -> Cases {
    vec![
        vec![equal(result, value)],
        vec![less(&Linear::number(i32::MAX.into()), value), lapped(result, &offset(value, -LAP))],
        vec![less(value, &Linear::number(i32::MIN.into())), lapped(&offset(value, LAP), result)],
    ]
}

fn floored(first: &[Atom], value: &Linear, divisor: i64, result: &Linear) -> Vec<Atom> {
    let multiple = scale(divisor, result);
    [first, &[at_most(&multiple, value), less(value, &offset(&multiple, divisor.into()))]].concat()
}

pub fn operation_facts(op: BinaryOp, a: &Linear, b: &Linear, result: &Linear) -> Vec<Cases> {
    let number = |value: &Linear| value.as_number().map(|number| number as i64);
    let (natural, negative) = (|value| at_most(&zero(), value), |value| less(value, &zero()));
    let up_to = |limit| vec![natural(result), at_most(result, limit)];
    let power = |count: i64| 1 << (count & 31);
    let cases = match (op, number(b)) {
        (BinaryOp::Add, _) => wrapped(equal, &add_scaled(a, 1, b), result),
        (BinaryOp::Sub, _) => wrapped(equal, &add_scaled(a, -1, b), result),
        (BinaryOp::Mul, Some(factor)) => wrapped(at_most, &scale(factor, a), result),
        (BinaryOp::Mul, None) if let Some(factor) = number(a) => wrapped(at_most, &scale(factor, b), result),
        (BinaryOp::Div, Some(divisor @ 1..)) => vec![
            floored(&[natural(a), natural(result)], a, divisor, result),
            floored(&[negative(a), at_most(result, &zero())], &scale(-1, a), divisor, &scale(-1, result)),
        ],
        (BinaryOp::Div, _) => vec![up_to(a), vec![negative(a)], vec![negative(b)]],
        (BinaryOp::Rem, _) => vec![
            vec![natural(result), at_most(result, a), less(result, b)],
            vec![negative(a), at_most(result, &zero()), less(&zero(), &add_scaled(result, 1, b))],
            vec![negative(b)],
        ],
        (BinaryOp::Shl, Some(count)) => wrapped(at_most, &scale(power(count), a), result),
        (BinaryOp::Shr, Some(count)) => vec![floored(&[], a, power(count), result)],
        (BinaryOp::Ushr, Some(count)) if power(count) > 1 => vec![
            floored(&[natural(a)], a, power(count), result),
            floored(&[negative(a)], &offset(a, LAP), power(count), result),
        ],
        (BinaryOp::And, _) => return [a, b].map(|mask| vec![up_to(mask), vec![negative(mask)]]).into(),
        _ => return Vec::new(),
    };
    vec![cases]
}

/// The least value, and the first beyond the range.
fn limits(width: Width) -> [Linear; 2] {
    let limits = match width {
        Width::Int => [-(1 << 31), 1 << 31],
        Width::Short => [-(1 << 15), 1 << 15],
        Width::Char => [0, 1 << 16],
        Width::Byte => [-128, 128],
    };
    limits.map(Linear::number)
}

pub fn within(width: Width, result: &Linear) -> Cases {
    let [least, beyond] = limits(width);
    vec![vec![at_most(&least, result), less(result, &beyond)]]
}

pub fn narrowed(width: Width, value: &Linear, result: &Linear) -> Cases {
    let [least, beyond] = limits(width);
    vec![vec![equal(result, value)], vec![less(value, &least)], vec![at_most(&beyond, value)]]
}

pub fn guard(condition: Condition, a: &Linear, b: &Linear) -> Cases {
    match condition {
        Condition::Eq => vec![vec![equal(a, b)]],
        Condition::Ne => vec![vec![less(a, b)], vec![less(b, a)]],
        Condition::Lt => vec![vec![less(a, b)]],
        Condition::Le => vec![vec![at_most(a, b)]],
        Condition::Gt => vec![vec![less(b, a)]],
        Condition::Ge => vec![vec![at_most(b, a)]],
    }
}

pub fn negation(condition: Condition) -> Condition {
    match condition {
        Condition::Eq => Condition::Ne,
        Condition::Ne => Condition::Eq,
        Condition::Lt => Condition::Ge,
        Condition::Le => Condition::Gt,
        Condition::Gt => Condition::Le,
        Condition::Ge => Condition::Lt,
    }
}
