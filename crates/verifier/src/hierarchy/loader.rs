//! Lazy loading by name, with one cache for all threads.

use std::sync::{Arc, Mutex, PoisonError, RwLock};

use bytecert_classfile::ClassFile;
use bytecert_classfile::mutf8::{decode, display};
use bytecert_classpath::{ClassPath, ContainerId, ContainerKind, Entry, Lookup, Origin};
use elsa::sync::FrozenMap;
use rustc_hash::FxHashMap;

use super::members::Members;
use super::modules::{Exposure, Module};
use super::{Class, Realm};
use crate::format::{self, Depth};
use crate::{MissingClass, limits};

pub(crate) type Loaded = Result<Arc<Class>, LoadFailure>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum LoadFailure {
    /// The class, or the supertype named here, is on no path or is faulty.
    Missing(Arc<MissingClass>),
    /// The class or one of its supertypes is its own supertype.
    Circular,
    /// The supertypes nest deeper than the limit.
    TooDeep,
}

impl LoadFailure {
    pub fn missing(name: &[u8], cause: Option<String>) -> Self {
        Self::Missing(Arc::new(MissingClass { class: decode(name).into_owned(), cause }))
    }
}

type Cache = FxHashMap<Box<[u8]>, Loaded>;

/// Whether to find a class that an archive holds under another class's path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Search {
    ProperPaths,
    Everywhere,
}

/// Every class that has been needed so far.
pub(crate) struct Hierarchy<'p> {
    pub path: &'p ClassPath,
    pub release: u16,
    search: Search,
    /// Inputs that were needed before their own turn, by name. Each is inflated once and then let go.
    read_ahead: Mutex<FxHashMap<Box<[u8]>, Vec<u8>>>,
    classes: RwLock<Cache>,
    modules: Mutex<FxHashMap<Box<[u8]>, Option<Module>>>,
    names: FrozenMap<Box<[u8]>, Box<[u8]>>,
}

impl<'p> Hierarchy<'p> {
    pub fn new(path: &'p ClassPath, search: Search) -> Self {
        Self {
            path,
            search,
            read_ahead: Mutex::default(),
            release: path.release(),
            classes: RwLock::default(),
            modules: Mutex::default(),
            names: FrozenMap::new(),
        }
    }

    pub(super) fn find(&self, name: &[u8]) -> Lookup<'p> {
        match self.search {
            Search::ProperPaths => self.path.find_at_proper_path(name),
            Search::Everywhere => self.path.find(name),
        }
    }

    /// Whether `entry` is what looking up its name gives, provided that it declares that name.
    pub fn is_found_by_name(&self, entry: &Entry) -> bool {
        entry.is_selected()
            && (self.path.container(entry.container()).kind == ContainerKind::Module
                || matches!(self.path.find_in_platform(entry.name()), Lookup::Missing))
    }

    /// Reads an input without leaving its bytes with the class path, which would keep them for good.
    fn read_input(&self, name: &[u8]) -> Option<(Vec<u8>, ContainerId)> {
        let entry = &self.path.inputs()[self.path.find_input(name)?];
        if self.search != Search::ProperPaths || !self.is_found_by_name(entry) {
            return None;
        }
        let bytes = entry.read(&mut Vec::new()).ok()?.to_vec();
        (ClassFile::peek_name(&bytes) == Ok(name)).then_some((bytes, entry.container()))
    }

    /// The bytes of `entry`, if loading has read them already.
    pub fn take_read_ahead(&self, entry: &Entry) -> Option<Vec<u8>> {
        let take = || self.read_ahead.lock().unwrap_or_else(PoisonError::into_inner).remove(entry.name());
        entry.is_selected().then(take)?
    }

    /// Only the platform can define `java.*`, so such a class counts as its own wherever it comes from.
    pub fn realm(&self, name: &[u8], container: Option<ContainerId>) -> Realm {
        let is_platform = container.map(|id| self.path.container(id)).is_some_and(|container| {
            container.origin == Origin::Platform || container.kind == ContainerKind::Module
        });
        if is_platform || name.starts_with(b"java/") { Realm::Platform } else { Realm::Application }
    }

    pub(super) fn exposure(&self, name: &[u8]) -> Exposure {
        let Some(module) = self.path.platform_module(name) else { return Exposure::Exported };
        let mut modules = self.modules.lock().unwrap_or_else(PoisonError::into_inner);
        let read = || Module::parse(&self.path.platform_module_info(module)?).ok();
        modules
            .entry(module.into())
            .or_insert_with(read)
            .as_ref()
            .map_or(Exposure::Exported, |module| module.exposure(name))
    }

    /// A copy of `name` that lives as long as the hierarchy.
    pub fn keep_name(&self, name: &[u8]) -> &[u8] {
        self.names.get(name).unwrap_or_else(|| self.names.insert(name.into(), name.into()))
    }

    fn cached(&self, name: &[u8]) -> Option<Loaded> {
        self.classes.read().unwrap_or_else(PoisonError::into_inner).get(name).cloned()
    }

    /// Two threads may load one class at once. They get equal results, and the first is kept.
    fn remember(&self, name: &[u8], loaded: Loaded) -> Loaded {
        self.classes
            .write()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(name.into())
            .or_insert(loaded)
            .clone()
    }
}

/// The view of the hierarchy from one class under test, the subject.
pub(crate) struct Loader<'h> {
    pub hierarchy: &'h Hierarchy<'h>,
    /// The classes being defined, outermost first.
    pub(super) defining: Vec<Box<[u8]>>,
    /// Set when the class path would load other bytes for the subject's name, as with the versions in a
    /// multi-release jar. The subject's subclasses are then defined anew, for this loader alone.
    shadow: Option<(&'h [u8], Cache)>,
}

impl<'h> Loader<'h> {
    pub fn new(hierarchy: &'h Hierarchy<'h>, shadowing: Option<&'h [u8]>) -> Self {
        Self { hierarchy, defining: Vec::new(), shadow: shadowing.map(|name| (name, Cache::default())) }
    }

    /// Makes the freshly defined subject known under its name.
    pub fn register(&mut self, class: Class, file: &ClassFile) -> Loaded {
        if self.shadow.is_some() {
            class.members.get_or_init(|| Members::new(file));
        }
        self.remember(file.name, Ok(Arc::new(class)))
    }

    /// Loads a class for code in `realm`.
    pub fn load(&mut self, name: &[u8], realm: Realm) -> Loaded {
        match self.load_any(name) {
            Ok(class) if class.exposure == Exposure::Absent && realm == Realm::Application => {
                Err(LoadFailure::missing(name, Some("its module is not resolved by default".into())))
            }
            loaded => loaded,
        }
    }

    fn load_any(&mut self, name: &[u8]) -> Loaded {
        if self.defining.iter().any(|outer| **outer == *name) {
            return Err(LoadFailure::Circular);
        }
        if self.defining.len() > limits::HIERARCHY_DEPTH {
            return Err(LoadFailure::TooDeep);
        }
        if let Some((subject, own)) = &self.shadow {
            if let Some(loaded) = own.get(name) {
                return loaded.clone();
            }
            if let Ok(class) = Self::new(self.hierarchy, None).load_any(name)
                && (class.realm == Realm::Platform || class.supertypes().iter().all(|c| *c.name != **subject))
            {
                return Ok(class);
            }
        } else if let Some(loaded) = self.hierarchy.cached(name) {
            return loaded;
        }
        match self.read_and_define(name) {
            // How deep we are depends on who asked, so the result holds only for the outermost class.
            Err(LoadFailure::TooDeep) if !self.defining.is_empty() => Err(LoadFailure::TooDeep),
            loaded => self.remember(name, loaded),
        }
    }

    fn remember(&mut self, name: &[u8], loaded: Loaded) -> Loaded {
        match &mut self.shadow {
            Some((_, own)) => own.entry(name.into()).or_insert(loaded).clone(),
            None => self.hierarchy.remember(name, loaded),
        }
    }

    fn read_and_define(&mut self, name: &[u8]) -> Loaded {
        if let Some((bytes, container)) = self.hierarchy.read_input(name) {
            let loaded = self.define_from(name, &bytes, container);
            self.hierarchy
                .read_ahead
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .insert(name.into(), bytes);
            return loaded;
        }
        match self.hierarchy.find(name) {
            Lookup::Found(found) => self.define_from(name, found.bytes, found.container),
            Lookup::Missing => Err(LoadFailure::missing(name, None)),
            Lookup::Unreadable(problem) => Err(LoadFailure::missing(name, Some(problem.cause.clone()))),
        }
    }

    fn define_from(&mut self, name: &[u8], bytes: &[u8], container: ContainerId) -> Loaded {
        let faulty = |cause: String| LoadFailure::missing(name, Some(cause));
        // The JVM does not check the format of its own classes either.
        let depth = (self.hierarchy.path.container(container).origin != Origin::Platform)
            .then_some(Depth::Declarations);
        if depth.is_some() {
            format::check_version(bytes, self.hierarchy.release).map_err(|fault| faulty(fault.message))?;
        }
        let file = ClassFile::parse(bytes).map_err(|error| faulty(error.to_string()))?;
        if file.name != name {
            return Err(faulty(format!("its file declares the class {}", display(file.name))));
        }
        let realm = self.hierarchy.realm(name, Some(container));
        let definition = self.define(&file, realm, depth);
        match (definition.class, definition.unloadable, definition.faults.into_iter().next()) {
            (Some(class), _, None) => Ok(Arc::new(class)),
            (None, Some(failure), _) => Err(failure),
            (_, _, fault) => Err(faulty(fault.map(|fault| fault.message).unwrap_or_default())),
        }
    }
}
