//! Questions about the classes that types name.

use std::sync::Arc;

use bytecert_classfile::AccessFlags;

use super::{Context, Member};
use crate::hierarchy::{Class, MemberKind, member_hash};
use crate::types::Type;

impl Context<'_> {
    /// Whether the reference names a field that the class under test itself declares.
    pub fn is_own_field(&mut self, field: Member) -> bool {
        self.work += self.file.fields.len() as u64;
        field.owner == self.this_type && self.file.field(field.name, self.descriptor_of(field)).is_some()
    }

    pub fn is_direct_superclass(&self, class: Type) -> bool {
        self.file.super_name == Some(self.name_of(class))
    }

    /// The proper superclass of the class under test that `class` names.
    pub fn superclass_named(&mut self, class: Type) -> Option<Arc<Class>> {
        let (name, this) = (self.name_of(class), self.this_class.as_ref()?);
        self.work += this.superclasses as u64;
        let mut ancestors =
            std::iter::successors(this.superclass.as_ref(), |class| class.superclass.as_ref());
        ancestors.find(|ancestor| *ancestor.name == *name).cloned()
    }

    /// Whether the reference names a superclass, and leads to a protected member of another package.
    /// Such a member may be used only on objects of the class under test.
    #[inline]
    pub fn is_protected(&mut self, member: Member, kind: MemberKind, search_interfaces: bool) -> bool {
        member.owner != self.this_type
            && self.this_class.as_ref().is_some_and(|this| this.may_have_protected(member.name))
            && self.finds_protected(member, kind, search_interfaces)
    }

    fn finds_protected(&mut self, member: Member, kind: MemberKind, search_interfaces: bool) -> bool {
        let (Some(owner), Some(this)) = (self.superclass_named(member.owner), &self.this_class) else {
            return false;
        };
        let (hierarchy, descriptor) = (self.loader.hierarchy, self.descriptor_of(member));
        let key = member_hash(member.name, descriptor);
        if !owner.ancestry().any(|class| class.may_restrict(key) && !class.is_in_package_of(this)) {
            return false;
        }
        let is_foreign = |found: Option<(&Class, AccessFlags)>| {
            found.is_some_and(|(holder, access)| access.is_protected() && !holder.is_in_package_of(this))
        };
        is_foreign(hierarchy.first_declaring(owner.ancestry(), kind, member.name, descriptor))
            && (!search_interfaces || {
                let supertypes = owner.supertypes();
                self.work += 16 * supertypes.len() as u64;
                is_foreign(hierarchy.first_declaring(supertypes, kind, member.name, descriptor))
            })
    }

    /// Loads a class or interface type, noting a failure against the current method.
    pub fn load(&mut self, class: Type) -> Option<&Class> {
        let name = &mut self.names[class.class_name()?];
        match name.loaded.get_or_insert_with(|| self.loader.load(name.text, self.realm)) {
            Ok(class) => Some(class),
            Err(failure) => {
                if std::mem::replace(&mut name.failed_in, self.epoch) != self.epoch {
                    self.failures.push(failure.clone());
                }
                None
            }
        }
    }

    /// A class that [`Self::load`] has loaded.
    pub fn loaded(&self, class: Type) -> Option<&Arc<Class>> {
        self.names[class.class_name()?].loaded.as_ref()?.as_ref().ok()
    }

    /// Loads `class`, and tells whether it extends `ancestor`, which is loaded. A failure counts as yes.
    pub fn extends(&mut self, class: Type, ancestor: Type) -> bool {
        let steps = self.load(class).map_or(0, |class| class.superclasses);
        self.work += steps as u64;
        self.loaded(class)
            .zip(self.loaded(ancestor))
            .is_none_or(|(class, ancestor)| class.is_subclass_of(ancestor))
    }

    /// The type of a superclass of a loaded class, whose name the class under test may never mention.
    pub fn adopt(&mut self, class: &Arc<Class>) -> Type {
        let known = self.numbers.get(&*class.name).copied();
        let number = known.unwrap_or_else(|| {
            let text = self.loader.hierarchy.keep_name(&class.name);
            self.named(text);
            self.names.len() as u32 - 1
        });
        self.names[number as usize].loaded.get_or_insert_with(|| Ok(class.clone()));
        Type::class(number)
    }
}
