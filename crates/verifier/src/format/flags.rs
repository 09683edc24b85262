//! Legal combinations of access flags, by class version.

use bytecert_classfile::access::*;
use bytecert_classfile::{AccessFlags, Method};

use crate::fault::{Checked, require};

/// `mask` if the rule applies, else no flag.
fn when(applies: bool, mask: u16) -> u16 {
    if applies { mask } else { 0 }
}

fn has_one_visibility(flags: AccessFlags) -> bool {
    (flags.0 & (PUBLIC | PROTECTED | PRIVATE)).count_ones() <= 1
}

pub fn check_not_module(flags: AccessFlags, version: u16) -> Checked {
    require!(
        version < 53 || !flags.is_module(),
        NoClassDefFound,
        "ACC_MODULE is set, so this is not a class"
    );
    Ok(())
}

/// Also for the rows of `InnerClasses`.
pub fn check_class(flags: AccessFlags, version: u16) -> Checked {
    check_not_module(flags, version)?;
    let is_abstract = flags.is_abstract() || (flags.is_interface() && version < 50);
    let is_legal = if flags.is_interface() {
        is_abstract && !flags.any(FINAL | when(version >= 49, SUPER | ENUM))
    } else {
        !flags.any(when(is_abstract, FINAL) | when(version >= 49, ANNOTATION))
    };
    require!(is_legal, ClassFormat, "illegal class flags {:#06x}", flags.0);
    Ok(())
}

pub fn check_field(flags: AccessFlags, in_interface: bool, version: u16) -> Checked {
    let is_legal = if in_interface {
        let required = PUBLIC | STATIC | FINAL;
        flags.0 & required == required
            && !flags.any(PRIVATE | PROTECTED | VOLATILE | TRANSIENT | when(version >= 49, ENUM))
    } else {
        has_one_visibility(flags) && !(flags.is_final() && flags.is_volatile())
    };
    require!(is_legal, ClassFormat, "illegal field flags {:#06x}", flags.0);
    Ok(())
}

pub fn check_method(method: &Method, in_interface: bool, version: u16) -> Checked {
    let flags = method.access;
    if method.name == b"<clinit>" {
        require!(version < 51 || flags.is_static(), ClassFormat, "<clinit> is not static");
        return Ok(());
    }
    let is_constructor = method.name == b"<init>";
    require!(!(is_constructor && in_interface), ClassFormat, "an interface may not have a constructor");
    let strict = when(version < 61, STRICT);
    let is_legal = if in_interface && version >= 52 {
        flags.is_public() != flags.is_private()
            && !flags.any(NATIVE | PROTECTED | FINAL | SYNCHRONIZED)
            && !flags.any(when(flags.is_abstract(), PRIVATE | STATIC | strict))
    } else if in_interface {
        flags.is_public()
            && flags.is_abstract()
            && !flags.any(
                STATIC | FINAL | NATIVE | when(version >= 49, PRIVATE | PROTECTED | SYNCHRONIZED | STRICT),
            )
    } else if is_constructor {
        has_one_visibility(flags)
            && !flags.any(STATIC | FINAL | SYNCHRONIZED | NATIVE | ABSTRACT | when(version >= 49, BRIDGE))
    } else {
        let needs_body = FINAL | NATIVE | PRIVATE | STATIC | when(version >= 49, SYNCHRONIZED | strict);
        has_one_visibility(flags) && !flags.any(when(flags.is_abstract(), needs_body))
    };
    require!(is_legal, ClassFormat, "illegal method flags {:#06x}", flags.0);
    Ok(())
}
