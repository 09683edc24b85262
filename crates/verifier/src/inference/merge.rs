//! The order on types that HotSpot's old verifier uses.
//!
//! It is not quite a lattice. Interfaces count as `Object`, and arrays have rules of their own, so
//! that `int[]` may stand for any interface while `String[]` may not.

use std::sync::Arc;

use crate::context::Context;
use crate::hierarchy::Class;
use crate::types::Type;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// Only whether the result is `target` matters.
    Assignment,
    Join,
}

#[inline]
pub(super) fn is_assignable(context: &mut Context, value: Type, target: Type) -> bool {
    value == target || combine(context, value, target, Purpose::Assignment) == target
}

/// A common supertype, or [`Type::TOP`]. The order of the operands decides which class is loaded first.
#[inline]
pub(super) fn join(context: &mut Context, value: Type, target: Type) -> Type {
    if value == target {
        return value;
    }
    let joined = combine(context, value, target, Purpose::Join);
    context.reference_joins += u64::from(joined != Type::TOP && value != Type::NULL && target != Type::NULL);
    joined
}

fn is_array_interface(class: Type) -> bool {
    class == Type::CLONEABLE || class == Type::SERIALIZABLE
}

fn combine(context: &mut Context, value: Type, target: Type, purpose: Purpose) -> Type {
    if !value.is_initialized_reference() || !target.is_initialized_reference() {
        return Type::TOP;
    }
    if value == target || value == Type::NULL || target == Type::OBJECT {
        return target;
    }
    if target == Type::NULL {
        return value;
    }
    if value == Type::OBJECT {
        let fits = purpose == Purpose::Assignment
            && !target.is_array()
            && context.load(target).is_none_or(|class| class.is_interface());
        return if fits { target } else { value };
    }
    if value.is_array() || target.is_array() {
        return combine_arrays(context, value, target, purpose);
    }
    match context.load(target).map(|class| class.is_interface()) {
        None => return target,
        Some(true) => return if purpose == Purpose::Assignment { target } else { Type::OBJECT },
        Some(false) => {}
    }
    if context.extends(value, target) {
        return target;
    }
    match (purpose, context.loaded(value), context.loaded(target)) {
        (Purpose::Join, Some(value), Some(target)) => {
            let common = Class::common_superclass(value, target).map(Arc::clone);
            common.map_or(Type::OBJECT, |class| context.adopt(&class))
        }
        _ => Type::OBJECT,
    }
}

fn combine_arrays(context: &mut Context, value: Type, target: Type, purpose: Purpose) -> Type {
    if let Some(interface) = [target, value].into_iter().find(|&class| is_array_interface(class)) {
        return interface;
    }
    // An array of primitives is an object with one dimension less.
    let promote = |array: Type| match array.base().class_name() {
        Some(_) => array,
        None => Type::OBJECT.with_dimensions(array.dimensions() - 1),
    };
    let (value, target) = (promote(value), promote(target));
    if value.dimensions() == target.dimensions() {
        return combine(context, value.base(), target.base(), purpose).with_dimensions(value.dimensions());
    }
    let flatter = if value.dimensions() < target.dimensions() { value } else { target };
    if is_array_interface(flatter.base()) {
        flatter
    } else {
        Type::OBJECT.with_dimensions(flatter.dimensions())
    }
}
