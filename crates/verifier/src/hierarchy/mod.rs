//! Loaded classes, and the rules that bind a class to its supertypes.

mod define;
mod loader;
mod members;
mod modules;
mod store;

use std::sync::{Arc, OnceLock};

use bytecert_classfile::AccessFlags;
use rustc_hash::FxHashSet;

pub(crate) use self::loader::{LoadFailure, Loaded, Loader};
use self::members::Members;
pub(crate) use self::members::{MemberKind, member_hash};
use self::modules::Exposure;
pub(crate) use self::store::{Hierarchy, Search};

pub(crate) const OBJECT: &[u8] = b"java/lang/Object";

/// Which class loader defines a class. Two packages of one name in different loaders are strangers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Realm {
    Platform,
    Application,
}

/// A class that the JVM would have defined: well formed, with all its supertypes.
#[derive(Debug)]
pub(crate) struct Class {
    pub name: Box<[u8]>,
    pub access: AccessFlags,
    pub realm: Realm,
    pub superclass: Option<Arc<Class>>,
    pub interfaces: Box<[Arc<Class>]>,
    exposure: Exposure,
    /// Sorted; `None` unless the class is sealed.
    permitted: Option<Box<[Box<[u8]>]>>,
    pub superclasses: usize,
    /// The longest chain of supertypes above the class.
    depth: usize,
    /// One bit for the name of each final instance method, so that most searches need no member table.
    final_names: u64,
    /// The same for protected members.
    protected_names: u64,
    /// The [`member_hash`] of each protected member and final instance method of its own, sorted.
    restricted: Box<[u32]>,
    members: OnceLock<Members>,
}

fn name_bit(name: &[u8]) -> u64 {
    let ends = name.first().zip(name.last()).map_or(0, |(&a, &z)| usize::from(a) * 7 + usize::from(z) * 3);
    1 << ((ends + name.len()) % 64)
}

pub(crate) fn package_of(name: &[u8]) -> &[u8] {
    &name[..name.iter().rposition(|&byte| byte == b'/').unwrap_or(0)]
}

impl Class {
    pub fn is_interface(&self) -> bool {
        self.access.is_interface()
    }

    pub fn is(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || (self.realm == other.realm && self.name == other.name)
    }

    /// The class itself, then its superclasses.
    pub fn ancestry(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |class| class.superclass.as_deref())
    }

    pub fn is_subclass_of(&self, other: &Self) -> bool {
        let steps = self.superclasses.checked_sub(other.superclasses);
        steps.and_then(|steps| self.ancestry().nth(steps)).is_some_and(|class| class.is(other))
    }

    pub fn common_superclass<'c>(mut a: &'c Arc<Self>, mut b: &'c Arc<Self>) -> Option<&'c Arc<Self>> {
        while !a.is(b) {
            let lower = if a.superclasses >= b.superclasses { &mut a } else { &mut b };
            *lower = lower.superclass.as_ref()?;
        }
        Some(a)
    }

    /// The class and all its supertypes, once each, in the order of field resolution: a class, its
    /// interfaces depth first, then its superclass.
    pub fn supertypes(&self) -> Vec<&Self> {
        let (mut found, mut pending, mut seen) = (Vec::new(), vec![self], FxHashSet::default());
        while let Some(class) = pending.pop() {
            if seen.insert(std::ptr::from_ref(class)) {
                found.push(class);
                pending.extend(class.superclass.as_deref());
                pending.extend(class.interfaces.iter().rev().map(Arc::as_ref));
            }
        }
        found
    }

    pub fn is_in_package_of(&self, other: &Self) -> bool {
        self.realm == other.realm && package_of(&self.name) == package_of(&other.name)
    }

    /// Why code in this class may not name `other`, if it may not.
    pub fn access_obstacle(&self, other: &Self) -> Option<&'static str> {
        if !other.access.is_public() {
            return (!self.is_in_package_of(other)).then_some("it is not public and is in another package");
        }
        let is_hidden = self.realm == Realm::Application && other.exposure != Exposure::Exported;
        is_hidden.then_some("its module does not export its package")
    }

    /// A quick test that is true whenever the class declares that member as protected or final.
    pub fn may_restrict(&self, member_hash: u32) -> bool {
        self.restricted.binary_search(&member_hash).is_ok()
    }

    /// A quick test that is true whenever the class or a superclass has a protected member called `name`.
    pub fn may_have_protected(&self, name: &[u8]) -> bool {
        self.protected_names & name_bit(name) != 0
    }
}
