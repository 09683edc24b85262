//! Supertypes, subclasses and member resolution.

use std::sync::OnceLock;

use bytecert_classfile::{BaseType, FieldType};
use bytecert_ir::Member;
use hashbrown::HashMap;

use super::{ClassId, FieldId, MethodId, Signature, World, package_of};

/// Longer chains of supertypes are taken for cycles.
const MAX_SUPERTYPES: usize = 1024;

/// Classes that declare no field but private ones, whose constructors keep `this` to themselves, and
/// that no finalizer runs for. With no JDK, this much is still known of them.
const PLAIN_ROOTS: [&[u8]; 4] =
    [b"java/lang/Object", b"java/lang/Enum", b"java/lang/Record", b"java/lang/Number"];

pub(super) fn is_plain_root(class: &[u8]) -> bool {
    PLAIN_ROOTS.contains(&class)
}

/// The first member with the signature. A long list is searched through its index.
fn position_of<'a>(
    mut members: impl DoubleEndedIterator<Item = Signature<'a>> + ExactSizeIterator,
    index: &OnceLock<HashMap<Signature<'a>, u16>>,
    wanted: Signature<'_>,
) -> Option<u16> {
    if members.len() <= 16 {
        return members.position(|member| member == wanted).map(|at| at as u16);
    }
    let build = || members.enumerate().rev().map(|(at, member)| (member, at as u16)).collect();
    let table: &HashMap<Signature<'_>, u16> = index.get_or_init(build);
    table.get(&wanted).copied()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resolution<'a, T> {
    Found(T),
    /// The search came to this class, which is on no path.
    Missing(&'a [u8]),
    /// No class on the way declares it.
    Absent,
}

impl<T> Resolution<'_, T> {
    pub fn found(self) -> Option<T> {
        if let Self::Found(member) = self { Some(member) } else { None }
    }
}

impl<'a> World<'a> {
    /// A class as the code of `from` sees it.
    pub(crate) fn find_from(&self, from: ClassId, name: &[u8]) -> Option<ClassId> {
        if self.class(from).file.name == name { Some(from) } else { self.find(name) }
    }

    pub fn superclass(&self, id: ClassId) -> Option<ClassId> {
        let class = self.class(id);
        *class.superclass.get_or_init(|| self.find(class.file.super_name?))
    }

    /// The class and its superclasses, as far as they are at hand.
    pub fn ancestry(&self, id: ClassId) -> impl Iterator<Item = ClassId> + '_ {
        std::iter::successors(Some(id), |&class| self.superclass(class)).take(MAX_SUPERTYPES)
    }

    /// The name at which the chain of superclasses breaks off, if it does.
    pub(super) fn missing_ancestor(&self, id: ClassId) -> Option<&'a [u8]> {
        self.class(self.ancestry(id).last()?).file.super_name
    }

    pub fn extends(&self, class: ClassId, ancestor: ClassId) -> bool {
        self.ancestry(class).any(|id| id == ancestor)
    }

    /// The class and all its supertypes, and the names of those that are not at hand.
    pub(super) fn supertypes(&self, id: ClassId) -> (Vec<ClassId>, Vec<&'a [u8]>) {
        let (mut found, mut missing) = (vec![id], Vec::new());
        let mut next = 0;
        while let Some(&class) = found.get(next) {
            let file = &self.class(class).file;
            for &name in file.super_name.iter().chain(&file.interfaces) {
                match self.find(name) {
                    Some(parent) if found.contains(&parent) => {}
                    Some(parent) if found.len() < MAX_SUPERTYPES => found.push(parent),
                    _ => missing.push(name),
                }
            }
            next += 1;
        }
        (found, missing)
    }

    /// Whether every value of type `sub` is one of type `sup`; `None` where a missing class hides it.
    pub(crate) fn is_subtype(&self, sub: FieldType<'_>, sup: FieldType<'_>) -> Option<bool> {
        let BaseType::Class(target) = sup.base else { return Some(sub == sup) };
        if sub.dimensions != sup.dimensions {
            let holds_arrays =
                matches!(target, b"java/lang/Object" | b"java/lang/Cloneable" | b"java/io/Serializable");
            return Some(sub.dimensions > sup.dimensions && holds_arrays);
        }
        let BaseType::Class(source) = sub.base else { return Some(false) };
        if source == target || target == b"java/lang/Object" {
            return Some(true);
        }
        let (found, missing) = self.supertypes(self.find(source)?);
        if missing.contains(&target) || found.iter().any(|&class| self.class(class).file.name == target) {
            return Some(true);
        }
        missing.is_empty().then_some(false)
    }

    /// Whether the verifier guarantees a declared type. It lets anything pass for an interface.
    pub(crate) fn is_enforced(&self, declared: FieldType<'_>) -> bool {
        match declared.base {
            BaseType::Class(name) => {
                self.find(name).is_some_and(|id| !self.class(id).file.access.is_interface())
            }
            _ => true,
        }
    }

    pub fn declared_method(&self, id: ClassId, name: &[u8], descriptor: &[u8]) -> Option<MethodId> {
        let class = self.class(id);
        let signatures = class.file.methods.iter().map(|method| (method.name, method.descriptor));
        Some(MethodId { class: id, index: position_of(signatures, &class.method_index, (name, descriptor))? })
    }

    pub fn declared_field(&self, class: ClassId, name: &[u8], descriptor: &[u8]) -> Option<FieldId> {
        let found = self.class(class);
        let signatures = found.file.fields.iter().map(|field| (field.name, field.descriptor));
        Some(FieldId { class, index: position_of(signatures, &found.field_index, (name, descriptor))? })
    }

    /// Searches the class and its superclasses. What only an interface provides is `Absent`.
    pub(crate) fn resolve_method(&self, from: ClassId, member: Member<'a>) -> Resolution<'a, MethodId> {
        let Some(start) = self.find_from(from, member.class) else {
            return Resolution::Missing(member.class);
        };
        let declared = |class| self.declared_method(class, member.name, member.descriptor);
        if member.name == b"<init>" {
            return declared(start).map_or(Resolution::Absent, Resolution::Found);
        }
        self.search_ancestry(start, declared)
    }

    pub(crate) fn resolve_field(
        &self,
        from: ClassId,
        member: Member<'a>,
        is_static: bool,
    ) -> Resolution<'a, FieldId> {
        let Some(start) = self.find_from(from, member.class) else {
            return Resolution::Missing(member.class);
        };
        let declared = |class| self.declared_field(class, member.name, member.descriptor);
        let mut resolution = self.search_ancestry(start, declared);
        // An interface's field is static, so an instance access that finds one only throws.
        if is_static && resolution.found().is_none_or(|field| field.class != start) {
            let (supertypes, missing) = self.supertypes(start);
            let mut candidates = supertypes.into_iter().filter_map(declared);
            resolution = match (
                candidates.next(),
                candidates.next(),
                missing.iter().find(|name| !is_plain_root(name)),
            ) {
                (_, _, Some(name)) => Resolution::Missing(name),
                (Some(field), None, _) => Resolution::Found(field),
                (None, ..) => Resolution::Absent,
                // One field hides another. That is rare enough to leave unresolved.
                (Some(_), Some(_), _) => Resolution::Missing(member.class),
            };
        }
        match resolution {
            Resolution::Found(field) if self.field(field).access.is_static() != is_static => {
                Resolution::Absent
            }
            other => other,
        }
    }

    fn search_ancestry<T>(
        &self,
        start: ClassId,
        declared: impl Fn(ClassId) -> Option<T>,
    ) -> Resolution<'a, T> {
        match self.ancestry(start).find_map(declared) {
            Some(member) => Resolution::Found(member),
            None => self.missing_ancestor(start).map_or(Resolution::Absent, Resolution::Missing),
        }
    }

    /// The class and every subclass that can have instances, unless unseen code may add one.
    pub(super) fn subclasses(&self, id: ClassId) -> Option<&[ClassId]> {
        let compute = || {
            let mut found = vec![id];
            let mut next = 0;
            while let Some(&class) = found.get(next) {
                if found.len() > MAX_SUPERTYPES || self.is_extensible(class) {
                    return None;
                }
                found.extend(self.children.get(self.class(class).file.name).into_iter().flatten());
                next += 1;
            }
            Some(found)
        };
        self.class(id).subclasses.get_or_init(compute).as_deref()
    }

    fn is_extensible(&self, id: ClassId) -> bool {
        let class = self.class(id);
        let access = class.file.access;
        if access.is_final() {
            return false;
        }
        if access.is_interface() || class.input.is_none() || !class.transparent {
            return true;
        }
        if self.closed.is_some() && !class.in_jdk {
            return false;
        }
        let mut constructors = class.file.methods.iter().filter(|method| method.name == b"<init>");
        let offered = access.is_public()
            && constructors.any(|method| method.access.is_public() || method.access.is_protected());
        offered || self.packages.get(package_of(class.file.name)).is_none_or(|package| package.open)
    }

    /// Whether a finalizer may get hold of an instance whose constructor threw.
    pub(super) fn is_finalizable(&self, id: ClassId) -> bool {
        let has_finalizer = |class: ClassId| {
            !is_plain_root(self.class(class).file.name)
                && self.declared_method(class, b"finalize", b"()V").is_some()
        };
        self.class(id).file.super_name != Some(b"java/lang/Enum")
            && (self.missing_ancestor(id).is_some_and(|name| !is_plain_root(name))
                || self.ancestry(id).any(has_finalizer)
                || self.subclasses(id).is_none_or(|classes| classes.iter().copied().any(has_finalizer)))
    }

    /// Whether deserialisation may call a constructor with the values of another instance's fields.
    pub(super) fn is_serializable_record(&self, id: ClassId) -> bool {
        let may_be_serializable = || {
            let (found, missing) = self.supertypes(id);
            found.iter().any(|&class| self.class(class).file.name == b"java/io/Serializable")
                || !missing.into_iter().all(is_plain_root)
        };
        self.class(id).file.super_name == Some(b"java/lang/Record") && may_be_serializable()
    }

    /// Whether deserialisation may make an instance without running a constructor of this class.
    pub(crate) fn is_deserializable(&self, id: ClassId) -> bool {
        let is_constructed = |name: &[u8]| matches!(name, b"java/lang/Enum" | b"java/lang/Record");
        let (found, missing) = self.supertypes(id);
        let names = || found.iter().map(|&class| self.class(class).file.name);
        !names().chain(missing.iter().copied()).any(is_constructed)
            && (names().any(|name| name == b"java/io/Serializable")
                || missing.iter().any(|name| *name != b"java/lang/Object"))
    }
}
