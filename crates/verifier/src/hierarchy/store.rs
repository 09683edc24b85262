//! What all threads have loaded.

use std::sync::{Arc, Mutex, PoisonError, RwLock};

use bytecert_classpath::{ClassPath, ContainerId, ContainerKind, Entry, Lookup, Origin};
use elsa::sync::FrozenMap;
use rustc_hash::FxHashMap;

use super::modules::{Exposure, Module};
use super::{Class, Loaded, Realm};

pub(super) type Cache = FxHashMap<Box<[u8]>, Loaded>;

/// Whether to find a class that an archive holds under another class's path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Search {
    ProperPaths,
    Everywhere,
}

/// An input that was needed before its own turn.
pub(crate) struct ReadAhead {
    pub bytes: Vec<u8>,
    /// Present if it passed every check but the verification of its code.
    pub class: Option<Arc<Class>>,
}

/// Every class that has been needed so far.
pub(crate) struct Hierarchy<'p> {
    pub path: &'p ClassPath,
    pub release: u16,
    search: Search,
    /// By name. Each is let go in its turn.
    read_ahead: Mutex<FxHashMap<Box<[u8]>, ReadAhead>>,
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
            classes: RwLock::new(Cache::with_capacity_and_hasher(path.inputs().len(), Default::default())),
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
                || !self.path.platform_has(entry.name()))
    }

    /// Reads an input without leaving its bytes with the class path, which would keep them for good.
    /// They may declare another name.
    pub(super) fn read_input(&self, name: &[u8]) -> Option<(Vec<u8>, ContainerId)> {
        let entry = &self.path.inputs()[self.path.find_input(name)?];
        if self.search != Search::ProperPaths || !self.is_found_by_name(entry) {
            return None;
        }
        Some((entry.read(&mut Vec::new()).ok()?.to_vec(), entry.container()))
    }

    pub(super) fn keep_read_ahead(&self, name: &[u8], input: ReadAhead) {
        self.read_ahead.lock().unwrap_or_else(PoisonError::into_inner).insert(name.into(), input);
    }

    pub fn take_read_ahead(&self, entry: &Entry) -> Option<ReadAhead> {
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

    pub(super) fn cached(&self, name: &[u8]) -> Option<Loaded> {
        self.classes.read().unwrap_or_else(PoisonError::into_inner).get(name).cloned()
    }

    /// Two threads may load one class at once. They get equal results, and the first is kept.
    pub(super) fn remember(&self, name: &[u8], loaded: Loaded) -> Loaded {
        self.classes
            .write()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(name.into())
            .or_insert(loaded)
            .clone()
    }
}
