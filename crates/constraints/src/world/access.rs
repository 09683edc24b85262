//! Who may call a method or touch a field: all of them, or no answer.

use std::path::Path;
use std::sync::OnceLock;

use bytecert_classfile::{AccessFlags, Entry, Instruction, MemberRef, mutf8};
use bytecert_classpath::{ClassPath, ContainerKind, Origin};
use bytecert_ir::Member;
use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::index::Index;
use super::{ClassId, FieldId, MethodId, Resolution, Signature, World, is_reserved, package_of};

/// The JDK calls these by reflection on an honest program's behalf.
pub(super) const SERIALIZATION_HOOKS: [&[u8]; 6] = [
    b"readObject",
    b"readObjectNoData",
    b"readResolve",
    b"writeObject",
    b"writeReplace",
    b"$deserializeLambda$",
];

/// The JVM overwrites final fields of these classes after their initialisers have run.
const SET_BY_THE_JVM: [&[u8]; 2] = [b"java/lang/System", b"jdk/internal/misc/UnsafeConstants"];

/// Older releases of HotSpot let the classes of one jar use each other's private members, if their versions
/// are below that of Java 5.
const STRICT_RELEASE: u16 = 17;
const STRICT_VERSION: u16 = 49;

/// Methods that find a member by its name. Reflection is assumed away, but where a class visibly uses it,
/// the members that its strings name are left open.
pub(super) const LOOK_UPS: [&[u8]; 17] = [
    b"getDeclaredField",
    b"getDeclaredMethod",
    b"getField",
    b"getMethod",
    b"findVarHandle",
    b"findStaticVarHandle",
    b"findGetter",
    b"findSetter",
    b"findStaticGetter",
    b"findStaticSetter",
    b"findStatic",
    b"findVirtual",
    b"findSpecial",
    b"newUpdater",
    b"objectFieldOffset",
    b"staticFieldOffset",
    b"putFields",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Access {
    Read,
    Write,
    Call,
}

#[derive(Clone, Copy, Debug)]
struct Mention<'a> {
    class: &'a [u8],
    /// The method and what it does; `None` for a method handle, which anyone may use.
    by: Option<(u16, Access)>,
}

/// Every reference to a member in one class.
#[derive(Default)]
pub(super) struct Mentions<'a> {
    members: HashMap<Signature<'a>, SmallVec<[Mention<'a>; 2]>>,
    reflected: HashSet<&'a [u8]>,
    undecodable: bool,
}

pub(super) fn library_directories(path: &ClassPath) -> impl Iterator<Item = &Path> {
    (path.containers().iter())
        .filter(|container| container.origin == Origin::Library && container.kind == ContainerKind::Directory)
        .filter_map(|container| container.file.as_deref())
}

#[derive(Default)]
pub(super) struct Package<'a> {
    pub classes: Vec<ClassId>,
    /// Whether it may have classes beside these.
    pub open: bool,
    index: OnceLock<Index<'a>>,
}

impl<'a> World<'a> {
    /// A package that goes on in a library is not ours alone.
    pub(super) fn open_shared_packages(&mut self) {
        let is_foreign = |name: &[u8]| !self.inputs_by_name.contains_key(name);
        for name in self.path.library_names().filter(|name| is_foreign(name)) {
            self.packages.get_mut(package_of(name)).into_iter().for_each(|package| package.open = true);
        }
        for root in library_directories(self.path) {
            for (name, package) in &mut self.packages {
                let files =
                    std::fs::read_dir(root.join(&*mutf8::decode(name))).into_iter().flatten().flatten();
                package.open |= files.filter_map(|file| file.file_name().into_string().ok()).any(|file| {
                    let in_package =
                        |class| [name, &b"/"[..name.len().min(1)], &mutf8::encode(class)].concat();
                    let class = file.strip_suffix(".class").filter(|&class| class != "module-info");
                    class.is_some_and(|class| is_foreign(&in_package(class)))
                });
            }
        }
    }

    /// Every method that may call this one, each through a reference that resolves to it.
    pub fn callers(&self, id: MethodId) -> Option<&[MethodId]> {
        let compute = || {
            let method = self.method(id);
            // Since Java 25 the launcher also calls a `main` that is not public.
            let is_launched = method.name == b"main"
                && !method.access.is_private()
                && matches!(method.descriptor, b"([Ljava/lang/String;)V" | b"()V");
            // So it does such a constructor, and so does deserialisation of a subclass.
            let is_default_constructor =
                (method.name, method.descriptor) == (b"<init>", b"()V") && !method.access.is_private();
            let is_entry = method.name == b"<clinit>"
                || is_default_constructor
                || is_launched
                || (method.name == b"<init>" && self.is_serializable_record(id.class))
                || SERIALIZATION_HOOKS.contains(&method.name)
                || self.closed.as_ref().is_some_and(|reach| reach.roots.contains(&id));
            if is_entry || self.may_override(id) {
                return None;
            }
            let signature = (method.name, method.descriptor);
            let scope = self.scope(id.class, method.access, signature)?;
            let callers = self.users(&scope, signature, &[Access::Call], id, |from, member| {
                self.resolve_method(from, member)
            })?;
            // Nobody writes a method for nothing: one without a visible caller has a hidden one.
            callers.iter().any(|&caller| caller != id).then_some(callers)
        };
        self.method_cache(id).callers.get_or_init(compute).as_deref()
    }

    /// Every method that may write the field. A field that none writes is left open, like an uncalled method.
    pub fn writers(&self, id: FieldId) -> Option<&[MethodId]> {
        let compute = || {
            let (class, field) = (self.class(id.class), self.field(id));
            if !class.transparent
                || SET_BY_THE_JVM.contains(&class.file.name)
                || (!field.access.is_final()
                    && class.file.methods.iter().any(|method| method.access.is_native()))
                || !matches!(field.constant_value(&class.file.pool), Ok(None))
            {
                return None;
            }
            let signature = (field.name, field.descriptor);
            let scope = if field.access.is_final() {
                vec![id.class]
            } else {
                self.scope(id.class, field.access, signature)?
            };
            self.field_users(id, &scope, &[Access::Write]).filter(|writers| !writers.is_empty())
        };
        self.field_cache(id).writers.get_or_init(compute).as_deref()
    }

    /// The fields that the method counts as a writer of. That includes code that can never run, which the IR
    /// leaves out.
    pub(crate) fn written_fields(&self, id: MethodId) -> Vec<FieldId> {
        let (pool, code) = (&self.class(id.class).file.pool, self.method(id).code().ok().flatten());
        let mut written = Vec::new();
        for (_, instruction) in code.iter().flat_map(|code| code.instructions()).map_while(Result::ok) {
            let (Instruction::PutField(index) | Instruction::PutStatic(index)) = instruction else {
                continue;
            };
            let Ok(MemberRef { class, name, descriptor, .. }) = pool.member_ref(index) else { continue };
            let is_static = matches!(instruction, Instruction::PutStatic(_));
            let field = self.resolve_field(id.class, Member { class, name, descriptor }, is_static).found();
            written.extend(field.filter(|field| !written.contains(field)));
        }
        written
    }

    /// Every method that may read or write the field.
    pub(super) fn accessors(&self, id: FieldId) -> Option<Box<[MethodId]>> {
        let field = self.field(id);
        let scope = self.scope(id.class, field.access, (field.name, field.descriptor))?;
        self.field_users(id, &scope, &[Access::Read, Access::Write])
    }

    /// Whether a static field keeps the value of its `ConstantValue` attribute.
    pub(crate) fn is_constant(&self, id: FieldId) -> bool {
        self.field(id).access.is_final()
            && self.field_users(id, &[id.class], &[Access::Write]).is_some_and(|writers| writers.is_empty())
    }

    fn field_users(&self, id: FieldId, scope: &[ClassId], wanted: &[Access]) -> Option<Box<[MethodId]>> {
        let field = self.field(id);
        let resolve = |from, member| self.resolve_field(from, member, field.access.is_static());
        self.users(scope, (field.name, field.descriptor), wanted, id, resolve)
    }

    /// The classes that may refer to a member of `owner`, if we have them all.
    fn scope(&self, owner: ClassId, access: AccessFlags, signature: Signature<'a>) -> Option<Vec<ClassId>> {
        let class = self.class(owner);
        if !class.transparent || self.ignores_access(owner) {
            return None;
        }
        if access.is_private() {
            let host = class.file.nest_host().ok()?.map_or(Some(owner), |name| self.find(name))?;
            let members = self.class(host).file.nest_members().ok()?;
            let mut nest: Vec<ClassId> =
                members.into_iter().map(|name| self.find(name)).collect::<Option<_>>()?;
            nest.retain(|&member| member != owner && member != host);
            nest.push(owner);
            nest.extend((host != owner).then_some(host));
            return Some(nest);
        }
        class.input?;
        let index = match &self.closed {
            // The walk from `main` does not go through the JDK's own code.
            Some(reach) if !class.in_jdk => &reach.index,
            _ if access.is_package_private() => {
                let package =
                    self.packages.get(package_of(class.file.name)).filter(|package| !package.open)?;
                package.index.get_or_init(|| self.index(&package.classes))
            }
            _ => return None,
        };
        Some(self.mentioners(index, owner, signature))
    }

    /// Whether ordinary code may use the class's members whatever their access flags say.
    fn ignores_access(&self, class: ClassId) -> bool {
        // Groovy links calls and properties by name at run time.
        let is_groovy =
            self.declared_method(class, b"$getStaticMetaClass", b"()Lgroovy/lang/MetaClass;").is_some();
        is_groovy
            || (self.class(class).file.major_version < STRICT_VERSION && self.path.release() < STRICT_RELEASE)
    }

    fn users<T: PartialEq>(
        &self,
        scope: &[ClassId],
        signature: Signature<'a>,
        wanted: &[Access],
        target: T,
        resolve: impl Fn(ClassId, Member<'a>) -> Resolution<'a, T>,
    ) -> Option<Box<[MethodId]>> {
        let (name, descriptor) = signature;
        let mut users = Vec::new();
        for &class in scope {
            let mentions = self.class(class).mentions.get_or_init(|| self.mentions(class));
            if mentions.undecodable || mentions.reflected.contains(name) {
                return None;
            }
            for mention in mentions.members.get(&signature).into_iter().flatten() {
                if mention.by.is_some_and(|(_, access)| !wanted.contains(&access)) {
                    continue;
                }
                match resolve(class, Member { class: mention.class, name, descriptor }) {
                    Resolution::Found(found) if found == target => {
                        users.push(MethodId { class, index: mention.by?.0 })
                    }
                    // A missing class may inherit the member, unless the platform defines it.
                    Resolution::Missing(missing) if !is_reserved(missing) || missing != mention.class => {
                        return None;
                    }
                    _ => {}
                }
            }
        }
        users.dedup();
        users.retain(|&user| self.is_reachable(user));
        Some(users.into())
    }

    /// The classes in the references that a class makes to members with the signature; `None` if unknown.
    pub(super) fn classes_named_with(
        &self,
        class: ClassId,
        signature: Signature<'a>,
    ) -> Option<Vec<&'a [u8]>> {
        let mentions = self.class(class).mentions.get_or_init(|| self.mentions(class));
        let named = mentions.members.get(&signature).into_iter().flatten().map(|mention| mention.class);
        let mut named: Vec<_> = named.collect();
        named.sort_unstable();
        named.dedup();
        (!mentions.undecodable).then_some(named)
    }

    fn mentions(&self, id: ClassId) -> Mentions<'a> {
        let file = &self.class(id).file;
        let mut found = Mentions::default();
        let mut note = |member: MemberRef<'a>, by| {
            let list = found.members.entry((member.name, member.descriptor)).or_default();
            if list.last().is_none_or(|last: &Mention<'a>| (last.class, last.by) != (member.class, by)) {
                list.push(Mention { class: member.class, by });
            }
        };
        let mut scan = || -> bytecert_classfile::Result<()> {
            for (method, declared) in file.methods.iter().enumerate() {
                for instruction in declared.code()?.iter().flat_map(|code| code.instructions()) {
                    let (index, access) = match instruction?.1 {
                        Instruction::GetField(index) | Instruction::GetStatic(index) => (index, Access::Read),
                        Instruction::PutField(index) | Instruction::PutStatic(index) => {
                            (index, Access::Write)
                        }
                        Instruction::Invoke(_, index) => (index, Access::Call),
                        _ => continue,
                    };
                    note(file.pool.member_ref(index)?, Some((method as u16, access)));
                }
            }
            for (_, entry) in file.pool.iter() {
                if let Entry::MethodHandle { kind, reference } = entry {
                    // A record's `equals` and `toString` hold getters of all its fields, which write nothing.
                    let is_getter = kind <= 2;
                    let member = file.pool.member_ref(reference)?;
                    if !is_getter || member.descriptor.starts_with(b"[") {
                        note(member, None);
                    }
                }
            }
            Ok(())
        };
        found.undecodable = scan().is_err();
        if found.members.keys().any(|(name, _)| LOOK_UPS.contains(name)) {
            let text = |(_, entry)| {
                if let Entry::String { text } = entry { file.pool.utf8(text).ok() } else { None }
            };
            found.reflected = file.pool.iter().filter_map(text).collect();
        }
        found
    }
}
