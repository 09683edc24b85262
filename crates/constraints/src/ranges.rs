//! The ranges of the JVM's integers.

use bytecert_classfile::{BaseType, FieldType};
use bytecert_ir::{Element, Kind};
use bytecert_logic::Range;

pub const fn range(low: i128, high: i128) -> Range {
    Range { low, high }
}

pub const FLAG: Range = range(0, 1);
pub const BYTE: Range = range(i8::MIN as i128, i8::MAX as i128);
pub const CHAR: Range = range(0, u16::MAX as i128);
pub const SHORT: Range = range(i16::MIN as i128, i16::MAX as i128);
pub const INT: Range = range(i32::MIN as i128, i32::MAX as i128);
pub const LONG: Range = range(i64::MIN as i128, i64::MAX as i128);
pub const LENGTH: Range = range(0, i32::MAX as i128);

pub fn kind_range(kind: Kind) -> Option<Range> {
    match kind {
        Kind::Int => Some(INT),
        Kind::Long => Some(LONG),
        Kind::Float | Kind::Double | Kind::Ref => None,
    }
}

/// The JVM narrows a value when it is stored in a field or returned, and only then.
pub fn stored_range(declared: FieldType<'_>) -> Option<Range> {
    match declared.base {
        _ if declared.is_array() => None,
        BaseType::Boolean => Some(FLAG),
        BaseType::Byte => Some(BYTE),
        BaseType::Char => Some(CHAR),
        BaseType::Short => Some(SHORT),
        BaseType::Int => Some(INT),
        BaseType::Long => Some(LONG),
        BaseType::Float | BaseType::Double | BaseType::Class(_) => None,
    }
}

pub fn element_range(element: Element) -> Option<Range> {
    match element {
        Element::Byte => Some(BYTE),
        Element::Char => Some(CHAR),
        Element::Short => Some(SHORT),
        Element::Int => Some(INT),
        Element::Long => Some(LONG),
        Element::Float | Element::Double | Element::Ref => None,
    }
}

pub fn contains(outer: Range, inner: Range) -> bool {
    outer.low <= inner.low && inner.high <= outer.high
}

pub fn hull(a: Range, b: Range) -> Range {
    range(a.low.min(b.low), a.high.max(b.high))
}
