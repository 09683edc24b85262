//! Lazy loading by name.

use std::sync::Arc;

use bytecert_classfile::ClassFile;
use bytecert_classfile::mutf8::decode;
use bytecert_classpath::{ContainerId, Lookup, Origin};
use rustc_hash::FxHashSet;

use super::members::Members;
use super::modules::Exposure;
use super::store::{Cache, Hierarchy, ReadAhead};
use super::{Class, Realm};
use crate::MissingClass;
use crate::format::{self, Depth};
use crate::text::display;

/// How deep loading recurses. A longer chain of supertypes is loaded in stages, from its far end.
const MOST_NESTED_LOADS: usize = 100;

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

/// The view of the hierarchy from one class under test, the subject.
pub(crate) struct Loader<'h> {
    pub hierarchy: &'h Hierarchy<'h>,
    /// The classes being defined, outermost first.
    pub(super) defining: Vec<Box<[u8]>>,
    /// How many of them are being loaded by name.
    nesting: usize,
    /// The loads that were under way when they nested too deep. Their results mean nothing.
    interrupted: Vec<Box<[u8]>>,
    /// Classes whose loading was interrupted, and will be tried again once their supertype is known.
    waiting: FxHashSet<Box<[u8]>>,
    /// Set when the class path would load other bytes for the subject's name, as with the versions in a
    /// multi-release jar. The subject's subclasses are then defined anew, for this loader alone.
    shadow: Option<(&'h [u8], Cache)>,
}

impl<'h> Loader<'h> {
    pub fn new(hierarchy: &'h Hierarchy<'h>, shadowing: Option<&'h [u8]>) -> Self {
        let (defining, nesting, interrupted, waiting) = Default::default();
        let shadow = shadowing.map(|name| (name, Cache::default()));
        Self { hierarchy, defining, nesting, interrupted, waiting, shadow }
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
        if self.defining.iter().any(|outer| **outer == *name) || self.waiting.contains(name) {
            return Err(LoadFailure::Circular);
        }
        if let Some(loaded) = self.known(name) {
            return loaded;
        }
        if self.nesting == MOST_NESTED_LOADS {
            self.interrupted = self.defining[self.defining.len() - self.nesting..].to_vec();
            return Err(LoadFailure::TooDeep);
        }
        let mut loaded = self.attempt(name);
        // The outermost load takes up what was interrupted, innermost first. So each class is defined only
        // a few times, and its result does not depend on how deep it was first met.
        let mut stack = Vec::new();
        while self.nesting == 0 {
            self.waiting.extend(self.interrupted.iter().cloned());
            stack.append(&mut self.interrupted);
            let Some(next) = stack.pop() else { break };
            self.waiting.remove(&next);
            loaded = self.attempt(&next);
        }
        loaded
    }

    /// The result that this loader has no need to work out.
    fn known(&self, name: &[u8]) -> Option<Loaded> {
        let Some((subject, own)) = &self.shadow else { return self.hierarchy.cached(name) };
        let is_unaffected = |shared: &Loaded| match shared {
            Ok(class) => {
                class.realm == Realm::Platform || class.supertypes().iter().all(|c| *c.name != **subject)
            }
            Err(failure) => *failure == LoadFailure::TooDeep,
        };
        own.get(name)
            .cloned()
            .or_else(|| Some(Self::new(self.hierarchy, None).load_any(name)).filter(is_unaffected))
    }

    fn attempt(&mut self, name: &[u8]) -> Loaded {
        self.nesting += 1;
        let loaded = self.load_input(name).unwrap_or_else(|| self.load_from_path(name));
        self.nesting -= 1;
        if self.interrupted.is_empty() { self.remember(name, loaded) } else { loaded }
    }

    fn remember(&mut self, name: &[u8], loaded: Loaded) -> Loaded {
        match &mut self.shadow {
            Some((_, own)) => own.entry(name.into()).or_insert(loaded).clone(),
            None => self.hierarchy.remember(name, loaded),
        }
    }

    /// Loads an input ahead of its turn, and keeps for that turn what need not be done again. `None` leaves
    /// the class to [`Self::load_from_path`], which overlooks faults in its code.
    fn load_input(&mut self, name: &[u8]) -> Option<Loaded> {
        let (bytes, container) = self.shadow.is_none().then(|| self.hierarchy.read_input(name))??;
        format::check_version(&bytes, self.hierarchy.release).ok()?;
        let file = ClassFile::parse(&bytes).ok().filter(|file| file.name == name)?;
        let definition = self.define(&file, self.hierarchy.realm(name, Some(container)), Some(Depth::Code));
        let loaded = match (definition.class, definition.unloadable) {
            _ if !self.interrupted.is_empty() => return Some(Err(LoadFailure::TooDeep)),
            _ if !definition.faults.is_empty() => return None,
            (Some(class), _) => Ok(Arc::new(class)),
            (None, failure) => Err(failure?),
        };
        self.hierarchy.keep_read_ahead(name, ReadAhead { bytes, class: loaded.clone().ok() });
        Some(loaded)
    }

    fn load_from_path(&mut self, name: &[u8]) -> Loaded {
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
