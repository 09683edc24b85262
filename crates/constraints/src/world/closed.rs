//! A closed world: only one `main` method and what it reaches can run.

use bytecert_classfile::{BaseType, Constant, FieldType, Instruction, InvokeKind, MemberRef, ReferenceKind};
use bytecert_ir::Member;
use hashbrown::{HashMap, HashSet};

use super::by_name::runs_named_code;
use super::index::Index;
use super::{ClassId, MethodId, Signature, World, is_reserved};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Closing {
    Closed,
    NoMain,
    /// The program uses this class, which cannot be read and might call anything. The world stays open.
    Unseen(Vec<u8>),
    /// The program calls this `class.method`, which may run code that no instruction names. The world stays open.
    Reflective(Vec<u8>),
}

pub(super) struct Reach<'a> {
    methods: HashSet<MethodId>,
    /// Methods that the launcher or the JDK calls.
    pub roots: HashSet<MethodId>,
    pub index: Index<'a>,
}

/// Rapid type analysis, by signature: a method of an instantiated class runs if anybody calls its signature.
struct Walk<'w, 'a> {
    world: &'w World<'a>,
    classes: Vec<ClassId>,
    used: HashSet<ClassId>,
    instantiated: HashSet<ClassId>,
    methods: HashSet<MethodId>,
    roots: HashSet<MethodId>,
    called: HashSet<Signature<'a>>,
    waiting: HashMap<Signature<'a>, Vec<MethodId>>,
    pending: Vec<MethodId>,
    /// The class and name of the first reflective or native method that is called.
    reflective: Option<[&'a [u8]; 2]>,
}

/// Fails with the name of a class that cannot be read.
type Walked<'a> = Result<(), &'a [u8]>;

impl<'a> World<'a> {
    /// Closes the world. Call it before any other question.
    pub fn close(&mut self, main: &[u8]) -> Closing {
        let Some(&class) = self.inputs_by_name.get(main) else { return Closing::NoMain };
        let is_main = |&id: &MethodId| {
            let method = self.method(id);
            method.name == b"main" && matches!(method.descriptor, b"([Ljava/lang/String;)V" | b"()V")
        };
        let mains: Vec<MethodId> = self
            .supertypes(class)
            .0
            .into_iter()
            .flat_map(|owner| self.methods(owner))
            .filter(is_main)
            .collect();
        if mains.is_empty() {
            return Closing::NoMain;
        }
        let mut walk = Walk {
            world: self,
            classes: Vec::new(),
            used: HashSet::new(),
            instantiated: HashSet::new(),
            methods: HashSet::new(),
            roots: HashSet::new(),
            called: HashSet::new(),
            waiting: HashMap::new(),
            pending: Vec::new(),
            reflective: None,
        };
        if let Err(name) = walk.run(class, &mains) {
            return Closing::Unseen(name.to_vec());
        }
        if let Some(method) = walk.reflective {
            return Closing::Reflective(method.join(&b'.'));
        }
        let Walk { classes, methods, roots, .. } = walk;
        let index = self.index(&classes);
        for class in classes {
            if let (None, Some(parent)) = (self.class(class).input, self.class(class).file.super_name) {
                self.children.entry(parent).or_default().push(class);
            }
        }
        self.closed = Some(Reach { methods, roots, index });
        Closing::Closed
    }

    pub fn is_closed(&self) -> bool {
        self.closed.is_some()
    }

    /// Whether the method can run at all. In an open world, any can.
    pub fn is_reachable(&self, id: MethodId) -> bool {
        self.closed.as_ref().is_none_or(|reach| reach.methods.contains(&id) || self.class(id.class).in_jdk)
    }
}

impl<'a> Walk<'_, 'a> {
    fn run(&mut self, class: ClassId, mains: &[MethodId]) -> Walked<'a> {
        let name = self.world.class(class).file.name;
        self.use_class(name)?;
        for &main in mains {
            self.root(main);
            if !self.world.method(main).is_static() {
                self.instantiate(name)?;
                self.world.declared_method(class, b"<init>", b"()V").into_iter().for_each(|id| self.root(id));
            }
        }
        let world = self.world;
        for provider in world.providers() {
            self.instantiate(world.class(provider).file.name)?;
            let is_entry = |&id: &MethodId| {
                let method = world.method(id);
                method.access.is_public() && matches!(method.name, b"<init>" | b"provider")
            };
            world.methods(provider).filter(is_entry).for_each(|id| self.root(id));
        }
        while let Some(method) = self.pending.pop() {
            self.scan(method)?;
        }
        Ok(())
    }

    fn reach(&mut self, id: MethodId) {
        if !self.world.class(id.class).in_jdk && self.methods.insert(id) {
            self.pending.push(id);
        }
    }

    fn root(&mut self, id: MethodId) {
        self.roots.insert(id);
        self.reach(id);
    }

    /// The class and its supertypes outside the JDK; and whether some of the JDK's are not at hand.
    fn lineage(&self, name: &'a [u8]) -> Result<(Vec<ClassId>, bool), &'a [u8]> {
        let (found, missing) = match self.world.find(name) {
            _ if name.starts_with(b"[") => (Vec::new(), Vec::new()),
            Some(class) => self.world.supertypes(class),
            None => (Vec::new(), vec![name]),
        };
        missing
            .iter()
            .find(|name| !is_reserved(name))
            .map_or(Ok((found, !missing.is_empty())), |name| Err(name))
    }

    fn use_class(&mut self, name: &'a [u8]) -> Walked<'a> {
        let world = self.world;
        for class in self.lineage(name)?.0 {
            if !world.class(class).in_jdk && self.used.insert(class) {
                self.classes.push(class);
                // `EnumSet`, `valueOf` and the like call `values` by reflection.
                let is_enum = world.class(class).file.access.is_enum();
                let is_root = |&id: &MethodId| {
                    world.method(id).name == b"<clinit>" || (is_enum && world.method(id).name == b"values")
                };
                world.methods(class).filter(is_root).for_each(|id| self.root(id));
            }
        }
        Ok(())
    }

    /// `getComponentType` leads from an array to the class of its elements, and so to an enum's constants.
    fn use_elements(&mut self, name: &'a [u8]) -> Walked<'a> {
        match FieldType::from_class_name(name).map(|array| array.base) {
            Ok(BaseType::Class(element)) => self.use_class(element),
            _ => Ok(()),
        }
    }

    /// Instances of the type exist: objects of a class, or lambdas and proxies of an interface.
    fn instantiate(&mut self, name: &'a [u8]) -> Walked<'a> {
        let world = self.world;
        self.use_class(name)?;
        let Some(class) = world.find(name).filter(|&class| self.instantiated.insert(class)) else {
            return Ok(());
        };
        let (lineage, is_partial) = self.lineage(name)?;
        let (jdk, ours): (Vec<ClassId>, Vec<ClassId>) =
            lineage.into_iter().partition(|&class| world.class(class).in_jdk);
        let is_deserializable = world.is_deserializable(class);
        for id in ours.into_iter().flat_map(|class| world.methods(class)) {
            let method = world.method(id);
            let signature = (method.name, method.descriptor);
            let is_virtual = !method.is_static() && !method.access.is_private() && method.name != b"<init>";
            let is_callback = is_partial
                || jdk.iter().any(|&class| world.declared_method(class, signature.0, signature.1).is_some());
            let is_hook =
                super::access::SERIALIZATION_HOOKS.contains(&method.name) || signature == (b"<init>", b"()V");
            if (is_virtual && is_callback) || (is_deserializable && is_hook) {
                self.root(id);
            } else if is_virtual && self.called.contains(&signature) {
                self.reach(id);
            } else if is_virtual {
                self.waiting.entry(signature).or_default().push(id);
            }
        }
        Ok(())
    }

    fn call(&mut self, from: ClassId, member: MemberRef<'a>, is_bound: bool) -> Walked<'a> {
        self.use_class(member.class)?;
        let MemberRef { class, name, descriptor, .. } = member;
        let resolved = self.world.resolve_method(from, Member { class, name, descriptor }).found();
        let declaring =
            resolved.map(|id| id.class).or_else(|| self.world.find(class)).map(|id| self.world.class(id));
        let in_jdk = declaring.map_or(is_reserved(class), |declaring| declaring.in_jdk);
        let declared =
            MemberRef { class: declaring.map_or(class, |declaring| declaring.file.name), ..member };
        let deserializes =
            matches!(name, b"readObject" | b"readUnshared") && descriptor == b"()Ljava/lang/Object;";
        if deserializes || (in_jdk && runs_named_code(declared)) {
            self.reflective.get_or_insert([class, name]);
        }
        // `invokespecial` searches from the direct superclass, whichever one it names.
        let (world, file) = (self.world, &self.world.class(from).file);
        if let Some(parent) = file.super_name.filter(|_| is_bound && class != file.name && name != b"<init>")
        {
            let selected = world.resolve_method(from, Member { class: parent, name, descriptor }).found();
            selected
                .filter(|&id| world.method(id).access.is_private())
                .into_iter()
                .for_each(|id| self.reach(id));
        }
        let is_direct = |&id: &MethodId| is_bound || self.world.method(id).access.is_private();
        let direct = resolved.filter(is_direct);
        direct.into_iter().for_each(|id| self.reach(id));
        let is_settled = direct
            .is_some_and(|id| self.world.method(id).is_static() || self.world.method(id).access.is_private());
        if !is_settled && name != b"<init>" && self.called.insert((name, descriptor)) {
            self.waiting.remove(&(name, descriptor)).into_iter().flatten().for_each(|id| self.reach(id));
        }
        Ok(())
    }

    fn scan(&mut self, id: MethodId) -> Walked<'a> {
        let file = &self.world.class(id.class).file;
        let damaged = |_| file.name;
        if self.world.method(id).access.is_native() {
            self.reflective.get_or_insert([file.name, self.world.method(id).name]);
        }
        let Some(code) = self.world.method(id).code().map_err(damaged)? else { return Ok(()) };
        let mut constants = Vec::new();
        for instruction in code.instructions() {
            match instruction.map_err(damaged)?.1 {
                Instruction::New(index) => self.instantiate(file.pool.class_name(index).map_err(damaged)?)?,
                Instruction::NewRefArray(index) | Instruction::MultiNewArray { class: index, .. } => {
                    self.use_elements(file.pool.class_name(index).map_err(damaged)?)?
                }
                Instruction::GetStatic(index) | Instruction::PutStatic(index) => {
                    self.use_class(file.pool.member_ref(index).map_err(damaged)?.class)?
                }
                Instruction::Invoke(kind, index) => {
                    let is_bound = matches!(kind, InvokeKind::Static | InvokeKind::Special);
                    self.call(id.class, file.pool.member_ref(index).map_err(damaged)?, is_bound)?;
                }
                Instruction::Ldc(index) | Instruction::Ldc2(index) => {
                    constants.push(file.pool.constant(index).map_err(damaged)?)
                }
                Instruction::InvokeDynamic(index) => {
                    constants.push(Constant::Dynamic(file.pool.invoke_dynamic(index).map_err(damaged)?))
                }
                _ => {}
            }
        }
        self.load_constants(id.class, constants)
    }

    fn load_constants(&mut self, from: ClassId, mut constants: Vec<Constant<'a>>) -> Walked<'a> {
        let file = &self.world.class(from).file;
        let damaged = |_| file.name;
        let mut linked = HashSet::new();
        let mut bootstraps = Vec::new();
        while let Some(constant) = constants.pop() {
            match constant {
                Constant::Class(name)
                    if self
                        .world
                        .find(name)
                        .is_some_and(|id| self.world.class(id).file.access.is_interface()) =>
                {
                    self.instantiate(name)?
                }
                Constant::Class(name) => self.use_elements(name)?,
                Constant::MethodHandle(handle) if handle.kind.is_field() => {
                    self.use_class(handle.member.class)?
                }
                Constant::MethodHandle(handle) => {
                    if handle.kind == ReferenceKind::NewInvokeSpecial {
                        self.instantiate(handle.member.class)?;
                    }
                    let is_bound =
                        !matches!(handle.kind, ReferenceKind::InvokeVirtual | ReferenceKind::InvokeInterface);
                    self.call(from, handle.member, is_bound)?;
                }
                Constant::Dynamic(site) => {
                    // A lambda implements the interface that its call site returns, default methods and all.
                    let result = bytecert_classfile::MethodDescriptor::parse(site.descriptor)
                        .ok()
                        .and_then(|parsed| parsed.result());
                    if let Some(BaseType::Class(name)) = result.map(|result| result.base) {
                        self.instantiate(name)?;
                    }
                    if bootstraps.is_empty() {
                        bootstraps = file.bootstrap_methods().map_err(damaged)?;
                    }
                    let bootstrap = bootstraps.get(usize::from(site.bootstrap)).ok_or(file.name)?;
                    if linked.insert(site.bootstrap) {
                        constants.push(Constant::MethodHandle(bootstrap.method));
                        for &argument in &bootstrap.arguments {
                            constants.push(file.pool.constant(argument).map_err(damaged)?);
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }
}
