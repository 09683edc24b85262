//! What the bytecode as a whole settles without any arithmetic: who may call or write a member, where a
//! call goes, what it may change, and what others can see of an object under construction.
//!
//! Every answer is computed on demand from the classes, cached, and independent of the order of questions.

mod access;
mod by_name;
mod closed;
mod construction;
mod effects;
mod hierarchy;
mod index;
mod outline;
mod predicates;
mod targets;

use std::sync::{OnceLock, PoisonError, RwLock};

use bytecert_classfile::{ClassFile, Field, Method};
use bytecert_classpath::{ClassPath, ContainerKind, Entry, Origin, Problem};
use hashbrown::HashMap;
use rayon::prelude::*;

pub use closed::Closing;
pub(crate) use effects::{Effects, Exits};
pub(crate) use hierarchy::Resolution;
pub(crate) use predicates::Ordinals;
pub use predicates::{Aspect, Formal, Predicate, Subject};
pub(crate) use targets::Callee;

use crate::Untranslatable;
use crate::flow::Ssa;

/// Inputs are numbered in their order. Other classes are numbered as threads happen to load them, so
/// their ids must never decide an order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ClassId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MethodId {
    pub class: ClassId,
    pub index: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FieldId {
    pub class: ClassId,
    pub index: u16,
}

/// A member's name and descriptor.
type Signature<'a> = (&'a [u8], &'a [u8]);

pub struct Class<'a> {
    pub file: ClassFile<'a>,
    /// The index of its entry in [`ClassPath::inputs`].
    pub input: Option<usize>,
    /// Whether claims may be made about its code. The platform is known by its contracts alone, and an
    /// input that the platform hides is not the class that others link to.
    transparent: bool,
    /// Whether it belongs to the JDK, as the platform or as an input module.
    in_jdk: bool,
    superclass: OnceLock<Option<ClassId>>,
    has_dynamic_constants: OnceLock<bool>,
    method_index: OnceLock<HashMap<Signature<'a>, u16>>,
    field_index: OnceLock<HashMap<Signature<'a>, u16>>,
    mentions: OnceLock<access::Mentions<'a>>,
    subclasses: OnceLock<Option<Vec<ClassId>>>,
    construction: OnceLock<construction::Construction>,
    early_statics: OnceLock<fixedbitset::FixedBitSet>,
    tracked_fields: OnceLock<[Vec<FieldId>; 2]>,
    methods: Vec<MethodCache>,
    fields: Vec<FieldCache>,
}

#[derive(Default)]
struct MethodCache {
    outline: OnceLock<Option<Box<outline::Outline>>>,
    effects: [OnceLock<Box<Effects>>; 2],
    callers: OnceLock<Option<Box<[MethodId]>>>,
    footprint: OnceLock<Box<[FieldId]>>,
    overridable: OnceLock<bool>,
}

#[derive(Default)]
struct FieldCache {
    writers: OnceLock<Option<Box<[MethodId]>>>,
    array_users: OnceLock<Option<Box<[MethodId]>>>,
    stable: OnceLock<bool>,
}

impl<'a> Class<'a> {
    fn new(file: ClassFile<'a>, input: Option<usize>, transparent: bool, in_jdk: bool) -> Self {
        Self {
            methods: file.methods.iter().map(|_| MethodCache::default()).collect(),
            fields: file.fields.iter().map(|_| FieldCache::default()).collect(),
            file,
            input,
            transparent,
            in_jdk,
            superclass: OnceLock::new(),
            has_dynamic_constants: OnceLock::new(),
            method_index: OnceLock::new(),
            field_index: OnceLock::new(),
            mentions: OnceLock::new(),
            subclasses: OnceLock::new(),
            construction: OnceLock::new(),
            early_statics: OnceLock::new(),
            tracked_fields: OnceLock::new(),
        }
    }
}

pub struct World<'a> {
    path: &'a ClassPath,
    classes: boxcar::Vec<Class<'a>>,
    input_count: u32,
    inputs_by_name: HashMap<&'a [u8], ClassId>,
    loaded: RwLock<HashMap<Box<[u8]>, Option<ClassId>>>,
    packages: HashMap<&'a [u8], access::Package<'a>>,
    /// The direct subclasses of each class, among the inputs and whatever a closed world reaches.
    children: HashMap<&'a [u8], Vec<ClassId>>,
    closed: Option<closed::Reach<'a>>,
    damaged: Vec<Problem>,
}

impl<'a> World<'a> {
    /// An open world over the selected inputs of a preloaded class path.
    pub fn new(path: &'a ClassPath) -> Self {
        let mut world = Self {
            path,
            classes: boxcar::Vec::new(),
            input_count: 0,
            inputs_by_name: HashMap::new(),
            loaded: RwLock::default(),
            packages: HashMap::new(),
            children: HashMap::new(),
            closed: None,
            damaged: Vec::new(),
        };
        let read = |(input, entry): (usize, &'a Entry)| {
            let parse = |bytes| {
                ClassFile::parse(bytes).map_err(|error| Problem::new(entry.location(), error.to_string()))
            };
            let linked = path.find(entry.name()).found().is_some_and(|found| found.input == Some(input));
            (input, entry, entry.bytes().map_err(Problem::clone).and_then(parse), linked)
        };
        let selected = path.inputs().par_iter().enumerate().filter(|(_, entry)| entry.is_selected());
        for (input, entry, parsed, linked) in selected.map(read).collect::<Vec<_>>() {
            let container = path.container(entry.container());
            let name = parsed.as_ref().map_or(entry.name(), |file| file.name);
            let package = world.packages.entry(package_of(name)).or_default();
            package.open |= entry.is_loose() || container.incomplete || parsed.is_err() || !linked;
            match parsed {
                Ok(file) => {
                    let id = ClassId(world.input_count);
                    world.input_count += 1;
                    package.classes.push(id);
                    if linked {
                        world.inputs_by_name.insert(file.name, id);
                    }
                    world.children.entry(file.super_name.unwrap_or_default()).or_default().push(id);
                    // A `.jmod` may be anybody's.
                    let is_of_platform = || {
                        [&b"jdk/"[..], b"sun/"].iter().any(|start| file.name.starts_with(start))
                            || path.find_in_platform(file.name).found().is_some()
                    };
                    let in_jdk = !linked
                        || is_reserved(file.name)
                        || (container.kind == ContainerKind::Module && is_of_platform());
                    world.classes.push(Class::new(file, Some(input), linked, in_jdk));
                }
                Err(problem) => world.damaged.push(problem),
            }
        }
        world.open_shared_packages();
        world
    }

    /// The selected inputs that could not be read.
    pub fn damaged(&self) -> &[Problem] {
        &self.damaged
    }

    pub fn inputs(&self) -> impl ExactSizeIterator<Item = ClassId> + use<> {
        (0..self.input_count).map(ClassId)
    }

    pub fn class(&self, id: ClassId) -> &Class<'a> {
        &self.classes[id.0 as usize]
    }

    pub fn method(&self, id: MethodId) -> &Method<'a> {
        &self.class(id.class).file.methods[usize::from(id.index)]
    }

    pub fn field(&self, id: FieldId) -> &Field<'a> {
        &self.class(id.class).file.fields[usize::from(id.index)]
    }

    pub fn methods(&self, class: ClassId) -> impl Iterator<Item = MethodId> + use<> {
        (0..self.class(class).file.methods.len() as u16).map(move |index| MethodId { class, index })
    }

    pub fn fields(&self, class: ClassId) -> impl Iterator<Item = FieldId> + use<> {
        (0..self.class(class).file.fields.len() as u16).map(move |index| FieldId { class, index })
    }

    /// The class that the JVM would load under this name, if it can be read.
    pub fn find(&self, name: &[u8]) -> Option<ClassId> {
        if let Some(&id) = self.inputs_by_name.get(name) {
            return Some(id);
        }
        if let Some(&id) = self.loaded.read().unwrap_or_else(PoisonError::into_inner).get(name) {
            return id;
        }
        let class = self.path.find(name).found().and_then(|found| {
            let file = ClassFile::parse(found.bytes).ok().filter(|file| file.name == name)?;
            let in_jdk = found.origin == Origin::Platform;
            Some(Class::new(file, None, !in_jdk, in_jdk))
        });
        let mut loaded = self.loaded.write().unwrap_or_else(PoisonError::into_inner);
        *loaded
            .entry(name.into())
            .or_insert_with(|| class.map(|class| ClassId(self.classes.push(class) as u32)))
    }

    /// The method's code in single assignment form.
    pub fn ssa(&self, id: MethodId, overflow_checks: bool) -> Result<Ssa<'a>, Untranslatable> {
        let options = bytecert_ir::Options { overflow_checks };
        Ssa::new(bytecert_ir::lift(&self.class(id.class).file, self.method(id), options)?)
    }

    fn method_cache(&self, id: MethodId) -> &MethodCache {
        &self.class(id.class).methods[usize::from(id.index)]
    }

    fn field_cache(&self, id: FieldId) -> &FieldCache {
        &self.class(id.class).fields[usize::from(id.index)]
    }
}

fn package_of(class: &[u8]) -> &[u8] {
    &class[..class.iter().rposition(|&byte| byte == b'/').unwrap_or(0)]
}

/// Only the platform may define such a class, even when no JDK is at hand to show it.
fn is_reserved(class: &[u8]) -> bool {
    class.starts_with(b"java/")
}
