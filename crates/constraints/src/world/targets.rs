//! Where a call goes, and which static initialisers an instruction may start.

use bytecert_ir::{Dispatch, Member};
use smallvec::SmallVec;

use super::hierarchy::is_plain_root;
use super::{ClassId, MethodId, Resolution, World, is_reserved, package_of};
use crate::contracts::{self, Contract};

/// What a class may override of `Object`, for when no JDK is at hand.
const OBJECT_METHODS: [&[u8]; 5] = [b"clone", b"equals", b"finalize", b"hashCode", b"toString"];

/// What is known of the method that a call runs.
#[derive(Clone, Copy, Default)]
pub struct Callee {
    /// The method that the reference resolves to. An override may run instead.
    pub resolved: Option<MethodId>,
    /// The one method that can run, where claims may be made about its code.
    pub exact: Option<MethodId>,
    pub contract: Option<&'static Contract>,
}

impl<'a> World<'a> {
    /// `receiver` is the receiver's exact class, where the caller knows it.
    pub(crate) fn callee(
        &self,
        from: ClassId,
        dispatch: Dispatch,
        member: Member<'a>,
        receiver: Option<&'a [u8]>,
    ) -> Callee {
        let is_static = dispatch == Dispatch::Static;
        if member.class.starts_with(b"[") {
            return Callee { contract: contracts::find(b"[]", member, is_static), ..Callee::default() };
        }
        let resolution = self.resolve_method(from, member);
        let resolved = resolution.found().filter(|&id| self.method(id).access.is_static() == is_static);
        let is_bound = is_static
            || resolved.is_some_and(|id| self.method(id).access.is_private())
            || member.name == b"<init>";
        let selected_from = match dispatch {
            _ if is_bound => Some(member.class),
            Dispatch::Special => self.special_lookup_class(from, member),
            _ => receiver,
        };
        let selection = match selected_from {
            Some(class) if class != member.class => self.resolve_method(from, Member { class, ..member }),
            _ => resolution,
        };
        let selected =
            selection.found().filter(|&id| Some(id) == resolved || self.overrides(id, resolved, dispatch));
        let is_exact =
            |id: MethodId| selected_from.is_some() || !self.is_overridable_below(from, member.class, id);
        let exact =
            selected.filter(|&id| (dispatch != Dispatch::Special || selected_from.is_some()) && is_exact(id));
        let owner = match selection {
            Resolution::Found(_) => selected
                .map(|id| self.class(id.class))
                .filter(|class| class.in_jdk)
                .map(|class| class.file.name),
            Resolution::Missing(class) => is_reserved(class).then_some(class),
            Resolution::Absent => None,
        };
        // A constructor that is not a superclass's is called on a new object of its own class.
        let is_allocation = member.name == b"<init>"
            && ![Some(self.class(from).file.name), self.class(from).file.super_name]
                .contains(&Some(member.class));
        let receiver = receiver.or(is_allocation.then_some(member.class));
        let holds =
            |contract: &&Contract| !contract.overridable || receiver == Some(contract.class.as_bytes());
        let in_class = |class: Option<&[u8]>| contracts::find(class?, member, is_static).filter(holds);
        let contract = owner.and_then(|_| {
            in_class(receiver).or_else(|| in_class(Some(member.class))).or_else(|| in_class(owner))
        });
        let has_code = |id: &MethodId| {
            let access = self.method(*id).access;
            self.class(id.class).transparent && !access.is_native() && !access.is_abstract()
        };
        Callee { resolved, exact: exact.filter(has_code), contract }
    }

    /// `invokespecial` of a superclass's method starts its search at the direct superclass.
    fn special_lookup_class(&self, from: ClassId, member: Member<'a>) -> Option<&'a [u8]> {
        let file = &self.class(from).file;
        if member.class == file.name
            || file.interfaces.contains(&member.class)
            || file.super_name == Some(member.class)
        {
            return Some(member.class);
        }
        file.super_name.filter(|_| self.find(member.class).is_some_and(|named| self.extends(from, named)))
    }

    /// Whether the method found from a subclass surely is the one that dispatch selects.
    fn overrides(&self, found: MethodId, resolved: Option<MethodId>, dispatch: Dispatch) -> bool {
        let is_inherited =
            |id: MethodId| self.method(id).access.is_public() || self.method(id).access.is_protected();
        is_inherited(found)
            && !self.method(found).access.is_static()
            && resolved.map_or(dispatch == Dispatch::Interface, is_inherited)
    }

    /// Whether a receiver of the named class may run another method than `id`.
    fn is_overridable_below(&self, from: ClassId, named: &[u8], id: MethodId) -> bool {
        let method = self.method(id);
        if method.access.is_final() {
            return false;
        }
        let redeclares = |class: ClassId| {
            class != id.class && self.declared_method(class, method.name, method.descriptor).is_some()
        };
        let in_hierarchy =
            |class| self.subclasses(class).is_none_or(|below| below.iter().copied().any(redeclares));
        let in_package = || {
            // Only a class of the same package can start overriding a package-private method.
            let owner = self.class(id.class);
            let package = self.packages.get(package_of(owner.file.name));
            let may_extend = |class| {
                self.extends(class, id.class)
                    || self.missing_ancestor(class).is_some_and(|name| !is_reserved(name))
            };
            let overridden =
                |classes: &[ClassId]| classes.iter().any(|&class| redeclares(class) && may_extend(class));
            owner.input.is_none()
                || package.is_none_or(|package| package.open || overridden(&package.classes))
        };
        let anywhere = || in_hierarchy(id.class) && (!method.access.is_package_private() || in_package());
        *self.method_cache(id).overridable.get_or_init(anywhere)
            && self.find_from(from, named).is_none_or(|class| class == id.class || in_hierarchy(class))
    }

    /// Whether a call that resolves to some other method may end up in this one.
    pub(super) fn may_override(&self, id: MethodId) -> bool {
        let method = self.method(id);
        if method.access.is_static() || method.name == b"<init>" {
            return false;
        }
        if method.access.is_private() {
            // HotSpot selects even a private method when a subclass's `invokespecial` names one further up.
            let is_offered = |class| {
                let found = self.declared_method(class, method.name, method.descriptor);
                found.is_some_and(|other| !self.method(other).access.is_private())
            };
            let hides = self.ancestry(id.class).any(is_offered)
                || self
                    .missing_ancestor(id.class)
                    .is_some_and(|name| !is_plain_root(name) || OBJECT_METHODS.contains(&method.name));
            return hides && self.subclasses(id.class).is_none_or(|classes| classes.len() > 1);
        }
        // A subclass may offer an inherited method as its implementation of an interface's.
        let inheritors = if method.access.is_package_private() {
            Some(&[id.class][..])
        } else {
            self.subclasses(id.class)
        };
        inheritors.is_none_or(|classes| {
            classes.iter().any(|&class| {
                let (supertypes, missing) = self.supertypes(class);
                let declares = |&other: &ClassId| {
                    !self.extends(other, id.class)
                        && self.declared_method(other, method.name, method.descriptor).is_some()
                };
                let is_harmless =
                    |name: &&[u8]| *name == b"java/lang/Object" && !OBJECT_METHODS.contains(&method.name);
                supertypes.iter().any(declares) || !missing.iter().all(is_harmless)
            })
        })
    }

    /// The static initialisers that code of `from` may start by using a class; `None` if some are unknown.
    pub(super) fn initializers(&self, from: ClassId, name: &[u8]) -> Option<SmallVec<[MethodId; 2]>> {
        match self.find_from(from, name) {
            Some(class)
                if self.has_started(from, class)
                    || (self.class(class).in_jdk && !self.class(from).in_jdk) =>
            {
                Some(SmallVec::new())
            }
            Some(class) => self.initializers_above(class, |other| self.has_started(from, other)),
            None => is_reserved(name).then(SmallVec::new),
        }
    }

    /// Whether the class's initialisation has surely begun when code of `from` runs. A default method may run
    /// before its interface's has, called from the initialiser of an implementation's superclass.
    fn has_started(&self, from: ClassId, class: ClassId) -> bool {
        let file = &self.class(class).file;
        let has_defaults =
            || file.methods.iter().any(|method| !method.is_static() && !method.access.is_abstract());
        self.extends(from, class) && !(file.access.is_interface() && has_defaults())
    }

    /// The static initialisers of a class and its supertypes, but for those that have `started`.
    pub(super) fn initializers_above(
        &self,
        class: ClassId,
        started: impl Fn(ClassId) -> bool,
    ) -> Option<SmallVec<[MethodId; 2]>> {
        let (supertypes, missing) = self.supertypes(class);
        let is_ours = |&other: &ClassId| {
            !started(other) && (self.class(other).transparent || !self.class(other).in_jdk)
        };
        let is_initializer = |&id: &MethodId| self.method(id).name == b"<clinit>";
        let initializers = supertypes
            .into_iter()
            .filter(is_ours)
            .flat_map(|other| self.methods(other).filter(is_initializer));
        missing.into_iter().all(is_reserved).then(|| initializers.collect())
    }
}
