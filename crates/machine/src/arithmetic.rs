//! The JVM's arithmetic, on operands whose kinds have been checked.

use std::cmp::Ordering;

use bytecert_classfile::{BinaryOp, Condition, Kind};

use crate::value::Value::{self, Double, Float, Int, Long};
use crate::value::{Result, raise, stuck};

macro_rules! integer {
    ($op:expr, $a:expr, $b:expr, $unsigned:ty) => {
        match $op {
            BinaryOp::Div | BinaryOp::Rem if $b == 0 => {
                return raise("java/lang/ArithmeticException", "/ by zero")
            }
            BinaryOp::Add => $a.wrapping_add($b),
            BinaryOp::Sub => $a.wrapping_sub($b),
            BinaryOp::Mul => $a.wrapping_mul($b),
            BinaryOp::Div => $a.wrapping_div($b),
            BinaryOp::Rem => $a.wrapping_rem($b),
            BinaryOp::Shl => $a.wrapping_shl($b as u32),
            BinaryOp::Shr => $a.wrapping_shr($b as u32),
            BinaryOp::Ushr => ($a as $unsigned).wrapping_shr($b as u32).cast_signed(),
            BinaryOp::And => $a & $b,
            BinaryOp::Or => $a | $b,
            BinaryOp::Xor => $a ^ $b,
        }
    };
}

macro_rules! floating {
    ($op:expr, $a:expr, $b:expr) => {
        match $op {
            BinaryOp::Add => $a + $b,
            BinaryOp::Sub => $a - $b,
            BinaryOp::Mul => $a * $b,
            BinaryOp::Div => $a / $b,
            _ => $a % $b,
        }
    };
}

pub fn binary(op: BinaryOp, left: Value, right: Value) -> Result<Value> {
    Ok(match (left, right) {
        (Int(a), Int(b)) => Int(integer!(op, a, b, u32)),
        (Long(a), Long(b)) => Long(integer!(op, a, b, u64)),
        (Long(a), Int(distance)) => Long(integer!(op, a, i64::from(distance), u64)),
        (Float(a), Float(b)) => Float(floating!(op, a, b)),
        (Double(a), Double(b)) => Double(floating!(op, a, b)),
        _ => return stuck("the operands are not numbers of one type"),
    })
}

pub fn negate(value: Value) -> Value {
    match value {
        Int(value) => Int(value.wrapping_neg()),
        Long(value) => Long(value.wrapping_neg()),
        Float(value) => Float(-value),
        Double(value) => Double(-value),
        other => other,
    }
}

/// Rust's casts saturate, round and truncate exactly as the JVM's do.
pub fn convert(value: Value, to: Kind) -> Value {
    macro_rules! cast {
        ($number:expr) => {
            match to {
                Kind::Int => Int($number as _),
                Kind::Long => Long($number as _),
                Kind::Float => Float($number as _),
                _ => Double($number as _),
            }
        };
    }
    match value {
        Int(number) => cast!(number),
        Long(number) => cast!(number),
        Float(number) => cast!(number),
        Double(number) => cast!(number),
        other => other,
    }
}

/// `None` if an operand is NaN.
pub fn order(left: Value, right: Value) -> Option<Ordering> {
    match (left, right) {
        (Int(a), Int(b)) => Some(a.cmp(&b)),
        (Long(a), Long(b)) => Some(a.cmp(&b)),
        (Float(a), Float(b)) => a.partial_cmp(&b),
        (Double(a), Double(b)) => a.partial_cmp(&b),
        _ => None,
    }
}

pub fn holds(condition: Condition, order: Ordering) -> bool {
    match condition {
        Condition::Eq => order.is_eq(),
        Condition::Ne => order.is_ne(),
        Condition::Lt => order.is_lt(),
        Condition::Le => order.is_le(),
        Condition::Gt => order.is_gt(),
        Condition::Ge => order.is_ge(),
    }
}
