//! Resolving every reference in the code, as the JVM would when the instruction first runs (JVMS 5.4.3).

use std::sync::Arc;

use bytecert_classfile::mutf8;
use bytecert_classfile::{
    AccessFlags, BaseType, BootstrapMethod, Constant, DynamicRef, FieldType, Instruction, InvokeKind,
    MemberRef, MethodDescriptor, MethodHandle, ReferenceKind,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::context::Context;
use crate::fault::{Checked, Fault, refuse, require};
use crate::hierarchy::{Class, LoadFailure, MemberKind, OBJECT};
use crate::judgement::bodies;
use crate::text::{SiteNames, display};
use crate::{JvmError, LinkError, Site, explain};

/// How an instruction uses a constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Use {
    Class,
    New,
    Constant,
    CallSite,
    /// `may_set_final` says that the method is one that may assign the class's own final fields.
    Member {
        kind: ReferenceKind,
        may_set_final: bool,
    },
}

struct Linker<'l, 'c> {
    context: &'l mut Context<'c>,
    this: Arc<Class>,
    bootstraps: Vec<BootstrapMethod<'c>>,
}

pub(crate) fn unloadable_supertype(failure: &LoadFailure) -> LinkError {
    let fault = load_fault(failure);
    LinkError { error: fault.error, cause: fault.message, site: Site::default() }
}

fn load_fault(failure: &LoadFailure) -> Box<Fault> {
    match failure {
        LoadFailure::Missing(missing) => {
            let class = mutf8::encode(&missing.class);
            let text = match &missing.cause {
                Some(cause) => format!("class {} does not load: {cause}", display(&class)),
                None => format!("class {} is on no path", display(&class)),
            };
            Fault::new(JvmError::NoClassDefFound, mutf8::display(&mutf8::encode(&text)).to_string())
        }
        LoadFailure::Circular => Fault::new(JvmError::ClassCircularity, "a class is its own supertype"),
        LoadFailure::TooDeep => Fault::new(JvmError::Undecided, "supertypes nest deeper than the limit"),
    }
}

pub(crate) fn resolve_all(context: &mut Context) -> Vec<LinkError> {
    let Some(this) = context.this_class.clone() else { return Vec::new() };
    let (file, bodies) = (context.file, bodies(context));
    context.begin_method();
    let mut linker = Linker { context, this, bootstraps: file.bootstrap_methods().unwrap_or_default() };
    let mut resolved = FxHashMap::default();
    let (mut errors, mut names) = (Vec::new(), SiteNames::default());
    'methods: for (method, code) in bodies {
        // Before version 53, any method of a class may assign its final fields.
        let is_initializer = |name: &[u8]| file.major_version < 53 || file.methods[method].name == name;
        let in_code = code
            .instructions()
            .map_while(Result::ok)
            .filter_map(|(pc, instruction)| Some((pc, classify(&instruction, is_initializer)?)));
        let catching = code.handlers().filter(|handler| handler.catch_type != 0);
        for (pc, (index, how)) in
            in_code.chain(catching.map(|handler| (handler.handler_pc, (handler.catch_type, Use::Class))))
        {
            // A constant of the wrong kind is the verifier's finding.
            if let Err(fault) = resolved.entry((index, how)).or_insert_with(|| linker.resolve(index, how))
                && fault.error != JvmError::ClassFormat
            {
                let site = explain::site(file, method, Some(&code), Some(pc));
                if !names.admit(&site) {
                    break 'methods;
                }
                errors.push(LinkError { error: fault.error, cause: fault.message.clone(), site });
            }
        }
    }
    errors.dedup();
    errors
}

fn classify(instruction: &Instruction, is_initializer: impl Fn(&[u8]) -> bool) -> Option<(u16, Use)> {
    use Instruction::*;
    let member = |kind, may_set_final| Use::Member { kind, may_set_final };
    Some(match *instruction {
        Ldc(index) | Ldc2(index) => (index, Use::Constant),
        GetField(index) => (index, member(ReferenceKind::GetField, false)),
        GetStatic(index) => (index, member(ReferenceKind::GetStatic, false)),
        PutField(index) => (index, member(ReferenceKind::PutField, is_initializer(b"<init>"))),
        PutStatic(index) => (index, member(ReferenceKind::PutStatic, is_initializer(b"<clinit>"))),
        Invoke(InvokeKind::Virtual, index) => (index, member(ReferenceKind::InvokeVirtual, false)),
        Invoke(InvokeKind::Special, index) => (index, member(ReferenceKind::InvokeSpecial, false)),
        Invoke(InvokeKind::Static, index) => (index, member(ReferenceKind::InvokeStatic, false)),
        Invoke(InvokeKind::Interface, index) => (index, member(ReferenceKind::InvokeInterface, false)),
        InvokeDynamic(index) => (index, Use::CallSite),
        New(index) => (index, Use::New),
        NewRefArray(class) | CheckCast(class) | InstanceOf(class) | MultiNewArray { class, .. } => {
            (class, Use::Class)
        }
        _ => return None,
    })
}

impl Linker<'_, '_> {
    fn resolve(&mut self, index: u16, how: Use) -> Checked {
        let pool = &self.context.file.pool;
        match how {
            Use::Class => self.class(pool.class_name(index)?).map(drop),
            Use::New => {
                let class = self.class(pool.class_name(index)?)?;
                let is_concrete = !class.access.is_abstract() && !class.is_interface();
                require!(
                    is_concrete,
                    Instantiation,
                    "{} is abstract, so new cannot create it",
                    display(&class.name)
                );
                Ok(())
            }
            Use::Constant => self.constants(vec![index]),
            Use::CallSite => {
                let arguments = self.dynamic(pool.invoke_dynamic(index)?)?;
                self.constants(arguments)
            }
            Use::Member { kind, may_set_final } => self.member(pool.member_ref(index)?, kind, may_set_final),
        }
    }

    fn load(&mut self, name: &[u8]) -> Checked<Arc<Class>> {
        if *name == *self.this.name {
            return Ok(self.this.clone());
        }
        self.context.loader.load(name, self.context.realm).map_err(|failure| load_fault(&failure))
    }

    /// Resolves the name in a `Class` constant. An array type has the members of `Object`.
    fn class(&mut self, name: &[u8]) -> Checked<Arc<Class>> {
        if name.starts_with(b"[") {
            self.field_type(FieldType::parse(name)?)?;
            return self.load(OBJECT);
        }
        let class = self.load(name)?;
        if let Some(obstacle) = self.this.access_obstacle(&class) {
            refuse!(IllegalAccess, "class {} is not accessible: {obstacle}", display(name));
        }
        Ok(class)
    }

    fn field_type(&mut self, field: FieldType) -> Checked {
        if let BaseType::Class(name) = field.base { self.class(name).map(drop) } else { Ok(()) }
    }

    /// Resolves the classes in a field or method descriptor, as making a `MethodType` does.
    fn descriptor(&mut self, descriptor: &[u8]) -> Checked {
        self.context.spend(descriptor.len())?;
        if !descriptor.starts_with(b"(") {
            return self.field_type(FieldType::parse(descriptor)?);
        }
        let method = MethodDescriptor::parse(descriptor)?;
        method.parameters().chain(method.result()).try_for_each(|field| self.field_type(field))
    }

    /// Resolves loadable constants and, without recursion, those that their bootstrap methods take.
    fn constants(&mut self, mut pending: Vec<u16>) -> Checked {
        let mut seen = FxHashSet::default();
        while let Some(index) = pending.pop() {
            self.context.spend(16)?;
            if !seen.insert(index) {
                continue;
            }
            match self.context.file.pool.constant(index)? {
                Constant::Class(name) => drop(self.class(name)?),
                Constant::MethodType(descriptor) => self.descriptor(descriptor)?,
                Constant::MethodHandle(handle) => self.handle(handle)?,
                Constant::Dynamic(dynamic) => pending.extend(self.dynamic(dynamic)?),
                _ => {}
            }
        }
        Ok(())
    }

    /// Resolves the bootstrap method and the type. Returns the arguments, last first.
    fn dynamic(&mut self, dynamic: DynamicRef) -> Checked<Vec<u16>> {
        let Some(bootstrap) = self.bootstraps.get(usize::from(dynamic.bootstrap)).cloned() else {
            return Ok(Vec::new());
        };
        self.handle(bootstrap.method)?;
        self.descriptor(dynamic.descriptor)?;
        Ok(bootstrap.arguments.into_iter().rev().collect())
    }

    fn handle(&mut self, handle: MethodHandle) -> Checked {
        self.member(handle.member, handle.kind, false)?;
        self.descriptor(handle.member.descriptor)
    }

    fn member(&mut self, member: MemberRef, kind: ReferenceKind, may_set_final: bool) -> Checked {
        use ReferenceKind::*;
        let owner = self.class(member.class)?;
        let shown = || explain::member(member);
        let (holder, mut access) = if kind.is_field() {
            let found = self.context.loader.hierarchy.first_declaring(
                owner.supertypes(),
                MemberKind::Field,
                member.name,
                member.descriptor,
            );
            let Some(found) = found else { refuse!(NoSuchField, "field {} does not exist", shown()) };
            found
        } else {
            self.method(&owner, member)?
        };
        if member.class.starts_with(b"[") && member.name == b"clone" {
            access = AccessFlags(bytecert_classfile::access::PUBLIC);
        }
        if !self.may_access(&owner, holder, access) {
            let visibility = match access {
                _ if access.is_private() => "private",
                _ if access.is_protected() => "protected",
                _ => "package-private",
            };
            refuse!(IllegalAccess, "{} is {visibility}", shown());
        }
        let wants_static = matches!(kind, GetStatic | PutStatic | InvokeStatic);
        let negation = if wants_static { "not " } else { "" };
        require!(
            access.is_static() == wants_static,
            IncompatibleClassChange,
            "{} is {negation}static",
            shown()
        );
        let sets_final = matches!(kind, PutField | PutStatic) && access.is_final();
        let is_allowed = !sets_final || (may_set_final && holder.is(&self.this));
        require!(
            is_allowed,
            IllegalAccess,
            "{} is final, and only its class's initialiser may assign it",
            shown()
        );
        Ok(())
    }

    fn method<'o>(&mut self, owner: &'o Class, member: MemberRef) -> Checked<(&'o Class, AccessFlags)> {
        let (is, used_as) =
            if owner.is_interface() { ("an interface", "a class") } else { ("a class", "an interface") };
        require!(
            owner.is_interface() == member.is_interface,
            IncompatibleClassChange,
            "{} is {is}, but is called as {used_as}",
            display(member.class)
        );
        let hierarchy = self.context.loader.hierarchy;
        if let Some(access) = hierarchy.signature_polymorphic(owner, member.name) {
            self.descriptor(member.descriptor)?;
            return Ok((owner, access));
        }
        let inherited = |class: &'o Class| {
            let access = hierarchy.declared(class, MemberKind::Method, member.name, member.descriptor)?;
            let is_visible = match () {
                () if class.is(owner) => true,
                () if member.name == b"<init>" => false,
                () if class.is_interface() => !access.is_private() && !access.is_static(),
                () => !owner.is_interface() || (access.is_public() && !access.is_static()),
            };
            is_visible.then_some((class, access))
        };
        let found = owner
            .ancestry()
            .find_map(inherited)
            .or_else(|| owner.supertypes().into_iter().find_map(inherited));
        let Some(found) = found else {
            refuse!(NoSuchMethod, "method {} does not exist", explain::member(member))
        };
        Ok(found)
    }

    /// Whether this class may use a member of `holder` through a reference that names `owner` (JVMS 5.4.4).
    fn may_access(&mut self, owner: &Class, holder: &Class, access: AccessFlags) -> bool {
        let this = self.this.clone();
        if access.is_public() || this.is(holder) {
            return true;
        }
        if access.is_private() {
            return this.is_in_package_of(holder) && self.nest_of(&this) == self.nest_of(holder);
        }
        let is_related = access.is_static() || this.is_subclass_of(owner) || owner.is_subclass_of(&this);
        this.is_in_package_of(holder) || (access.is_protected() && this.is_subclass_of(holder) && is_related)
    }

    /// The name of the nest's host. A class whose claim does not hold is its own host.
    fn nest_of(&mut self, class: &Class) -> Box<[u8]> {
        let hierarchy = self.context.loader.hierarchy;
        let host = hierarchy.nest_host(class).and_then(|name| self.load(name).ok());
        let host = host
            .filter(|host| host.is_in_package_of(class) && hierarchy.lists_nest_member(host, &class.name));
        host.as_deref().unwrap_or(class).name.clone()
    }
}
