//! Defining a class: its format checks and its supertypes, in HotSpot's order.

use std::sync::{Arc, OnceLock};

use bytecert_classfile::{ClassFile, access};

use super::modules::Exposure;
use super::{Class, LoadFailure, Loader, MemberKind, Realm, member_hash, name_bit};
use crate::fault::{Checked, Fault, refuse, require};
use crate::format::{Depth, Format, effective_access};
use crate::text::display;
use crate::{JvmError, limits};

/// The outcome of defining a class.
#[derive(Default)]
pub(crate) struct Definition {
    /// Present if the supertypes load and any `faults` are those of single methods.
    pub class: Option<Class>,
    /// The supertype that HotSpot fails to load, before it meets any of the `faults`.
    pub unloadable: Option<LoadFailure>,
    pub faults: Vec<Fault>,
}

impl Loader<'_> {
    /// `depth` says how far to check the format; `None` trusts it.
    pub fn define(&mut self, file: &ClassFile, realm: Realm, depth: Option<Depth>) -> Definition {
        let mut definition = Definition::default();
        self.defining.push(file.name.into());
        if let Err(fault) = self.define_into(&mut definition, file, realm, depth) {
            definition.faults.push(*fault);
        }
        self.defining.pop();
        definition
    }

    /// The interface, if any, that HotSpot fails to load before it meets the damage in a file that was
    /// parsed only in part.
    pub fn unloadable_interface(&mut self, file: &ClassFile, realm: Realm) -> Checked<Option<LoadFailure>> {
        Format::check_header(file, self.hierarchy.release)?;
        let mut definition = Definition::default();
        self.defining.push(file.name.into());
        let loaded = self.load_interfaces(&mut definition, file, realm);
        self.defining.pop();
        loaded.map(|_| definition.unloadable)
    }

    fn define_into(
        &mut self,
        out: &mut Definition,
        file: &ClassFile,
        realm: Realm,
        depth: Option<Depth>,
    ) -> Checked {
        let format = depth.map(|_| Format::check_header(file, self.hierarchy.release)).transpose()?;
        let interfaces = self.load_interfaces(out, file, realm)?;
        if let Some((mut format, depth)) = format.zip(depth) {
            format.check_body(depth, |fault| out.faults.push(*fault))?;
        }
        if out.unloadable.is_some() {
            return Ok(());
        }
        let superclass = match file.super_name.map(|name| self.load(name, realm)).transpose() {
            Ok(superclass) => superclass,
            Err(failure) => {
                out.unloadable = out.faults.is_empty().then_some(failure);
                return Ok(());
            }
        };
        let class = self.summarize(file, realm, superclass, interfaces)?;
        if class.depth > limits::HIERARCHY_DEPTH {
            out.unloadable = Some(LoadFailure::TooDeep);
            return Ok(());
        }
        if depth.is_some() {
            check_supertypes(&class)?;
            self.find_overridden_finals(&class, file, &mut out.faults);
        }
        out.class = Some(class);
        Ok(())
    }

    /// Stops at the first that does not load, and notes it in `out`.
    fn load_interfaces(
        &mut self,
        out: &mut Definition,
        file: &ClassFile,
        realm: Realm,
    ) -> Checked<Vec<Arc<Class>>> {
        let mut interfaces = Vec::with_capacity(file.interfaces.len());
        for &name in &file.interfaces {
            require!(!name.starts_with(b"["), ClassFormat, "the class implements an array type");
            match self.load(name, realm) {
                Ok(class) if class.is_interface() => interfaces.push(class),
                Ok(_) => refuse!(
                    IncompatibleClassChange,
                    "{} is listed as an interface, but is a class",
                    display(name)
                ),
                Err(failure) => {
                    out.unloadable = Some(failure);
                    break;
                }
            }
        }
        Ok(interfaces)
    }

    fn summarize(
        &self,
        file: &ClassFile,
        realm: Realm,
        superclass: Option<Arc<Class>>,
        interfaces: Vec<Arc<Class>>,
    ) -> Checked<Class> {
        let (mut final_names, mut protected_names) =
            superclass.as_ref().map_or((0, 0), |class| (class.final_names, class.protected_names));
        let mut restricted = Vec::new();
        for method in &file.methods {
            let is_final = method.access.is_final() && !method.access.any(access::STATIC | access::PRIVATE);
            if is_final {
                final_names |= name_bit(method.name);
            }
            if method.access.is_protected() {
                protected_names |= name_bit(method.name);
            }
            if is_final || method.access.is_protected() {
                restricted.push(member_hash(method.name, method.descriptor));
            }
        }
        for field in file.fields.iter().filter(|field| field.access.is_protected()) {
            protected_names |= name_bit(field.name);
            restricted.push(member_hash(field.name, field.descriptor));
        }
        restricted.sort_unstable();
        let mut permitted = file.permitted_subclasses()?;
        permitted.iter_mut().for_each(|names| names.sort_unstable());
        Ok(Class {
            name: file.name.into(),
            access: file.access,
            realm,
            exposure: if realm == Realm::Platform {
                self.hierarchy.exposure(file.name)
            } else {
                Exposure::Exported
            },
            superclasses: superclass.as_ref().map_or(0, |class| class.superclasses + 1),
            restricted: restricted.into(),
            permitted: permitted.map(|names| names.into_iter().map(Box::from).collect()),
            depth: superclass.iter().chain(&interfaces).map(|class| class.depth + 1).max().unwrap_or(0),
            superclass,
            interfaces: interfaces.into(),
            final_names,
            protected_names,
            members: OnceLock::new(),
        })
    }

    fn find_overridden_finals(&self, class: &Class, file: &ClassFile, faults: &mut Vec<Fault>) {
        let inherited = class.superclass.as_ref().map_or(0, |superclass| superclass.final_names);
        for (index, method) in file.methods.iter().enumerate() {
            let bit = name_bit(method.name);
            if inherited & bit == 0
                || effective_access(method).any(access::STATIC | access::PRIVATE)
                || method.name == b"<init>"
            {
                continue;
            }
            let key = member_hash(method.name, method.descriptor);
            let is_overridden = |ancestor: &&Class| {
                let flags =
                    self.hierarchy.declared(ancestor, MemberKind::Method, method.name, method.descriptor);
                flags.is_some_and(|flags| {
                    flags.is_final()
                        && !flags.any(access::STATIC | access::PRIVATE)
                        && (!flags.is_package_private() || class.is_in_package_of(ancestor))
                })
            };
            let suspects = class.ancestry().skip(1).take_while(|ancestor| ancestor.final_names & bit != 0);
            if let Some(ancestor) = suspects.filter(|class| class.may_restrict(key)).find(is_overridden) {
                let message = format!("the method overrides a final method of {}", display(&ancestor.name));
                faults.push(*Fault::new(JvmError::IncompatibleClassChange, message).in_method(index));
            }
        }
    }
}

fn check_supertypes(class: &Class) -> Checked {
    if let Some(superclass) = &class.superclass {
        let name = display(&superclass.name);
        require!(
            !superclass.is_interface(),
            IncompatibleClassChange,
            "the superclass {name} is an interface"
        );
        require!(!superclass.access.is_final(), IncompatibleClassChange, "the superclass {name} is final");
    }
    for supertype in class.superclass.iter().chain(&class.interfaces) {
        let name = display(&supertype.name);
        if let Some(permitted) = &supertype.permitted {
            let is_permitted = class.realm == supertype.realm
                && (class.access.is_public() || class.is_in_package_of(supertype))
                && permitted.binary_search(&class.name).is_ok();
            require!(
                is_permitted,
                IncompatibleClassChange,
                "the sealed supertype {name} does not permit this class"
            );
        }
        if let Some(obstacle) = class.access_obstacle(supertype) {
            refuse!(IllegalAccess, "the supertype {name} is not accessible: {obstacle}");
        }
    }
    Ok(())
}
