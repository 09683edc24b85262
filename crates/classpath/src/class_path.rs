//! The inputs, and look-up by name in the JVM's order.

use std::path::PathBuf;
use std::sync::OnceLock;

use bytecert_classfile::{ClassFile, mutf8};
use elsa::sync::FrozenMap;
use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;

use crate::bytes;
use crate::entry::{Container, ContainerId, ContainerKind, Entry, Name, Origin, Problem, Source};
use crate::group::Group;
use crate::jdk::{Jdk, Platform};
use crate::scan::Scan;

/// The release that decides among the entries of a multi-release jar when there is no JDK.
const NEWEST_RELEASE: u16 = 25;
const PLATFORM: ContainerId = ContainerId(0);

/// Something to report on.
#[derive(Clone, Debug)]
pub enum Input {
    /// A class file, an archive, a directory, or `jrt:/MODULE`.
    Path(PathBuf),
    /// Class files that are already in memory. `label` serves as their path.
    Memory { label: String, classes: Vec<Vec<u8>> },
}

impl<P: Into<PathBuf>> From<P> for Input {
    fn from(path: P) -> Self {
        Self::Path(path.into())
    }
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub inputs: Vec<Input>,
    /// Directories and archives; see [`split_class_path`](crate::launcher::split_class_path).
    pub libraries: Vec<PathBuf>,
    pub jdk: Option<Jdk>,
    /// Read and keep every input class now, in parallel, so that [`Entry::name`] and
    /// [`Entry::is_selected`] go by what the bytes declare. For callers that hold all inputs anyway.
    pub preload: bool,
}

/// The outcome of looking a class up.
#[derive(Clone, Copy, Debug)]
pub enum Lookup<'a> {
    Found(Found<'a>),
    Missing,
    /// The class is on the path, but its bytes cannot be had.
    Unreadable(&'a Problem),
}

impl<'a> Lookup<'a> {
    pub fn found(self) -> Option<Found<'a>> {
        if let Self::Found(found) = self { Some(found) } else { None }
    }
}

/// The bytes of a class. They may be malformed, and a library's may declare another name.
#[derive(Clone, Copy, Debug)]
pub struct Found<'a> {
    pub bytes: &'a [u8],
    pub origin: Origin,
    pub container: ContainerId,
    /// For an input, its index in [`ClassPath::inputs`].
    pub input: Option<usize>,
}

type Loaded = Result<Vec<u8>, Problem>;
type Index = HashMap<Box<[u8]>, usize>;

/// The inputs, the libraries and the platform. Every method may be called from any thread.
pub struct ClassPath {
    jdk: Option<Jdk>,
    containers: Vec<Container>,
    platform_jars: Group,
    inputs: Group,
    libraries: Group,
    library_directories: Vec<(ContainerId, PathBuf)>,
    /// The inputs whose names were only presumed, by the names that they declare.
    by_declared_name: OnceLock<Index>,
    /// Classes without an entry to keep them: those of library directories and compressed images.
    loaded: FrozenMap<(ContainerId, Box<[u8]>), Box<Loaded>>,
    problems: Vec<Problem>,
    warnings: Vec<Problem>,
}

impl ClassPath {
    /// Lists everything, on the current rayon pool. What cannot be read costs only itself, and is
    /// recorded in [`problems`](Self::problems) or [`warnings`](Self::warnings).
    pub fn open(options: &Options) -> Self {
        let jdk = options.jdk.as_ref();
        let release = jdk.map_or(NEWEST_RELEASE, Jdk::release);
        let platform = Container {
            name: "jrt:/".into(),
            file: jdk.map(|jdk| jdk.home().to_owned()),
            kind: ContainerKind::Module,
            origin: Origin::Platform,
            incomplete: false,
        };
        let mut containers = vec![platform];
        let (mut problems, mut warnings) = (Vec::new(), Vec::new());

        let platform_jars = match jdk.map(|jdk| &jdk.platform) {
            Some(Platform::Jars(jars)) => scan_libraries(jars, Origin::Platform, release),
            _ => Vec::new(),
        };
        let platform_jars = Group::new(merge(platform_jars, &mut containers, &mut warnings));

        let scans = options.inputs.par_iter().map(|input| scan_input(input, jdk, release)).collect();
        let mut inputs = merge(scans, &mut containers, &mut problems);
        learn_names(&mut inputs, options.preload);

        let libraries = scan_libraries(&options.libraries, Origin::Library, release);
        let libraries = Group::new(merge(libraries, &mut containers, &mut warnings));
        let library_directories = (0..)
            .zip(&containers)
            .filter(|(_, c)| c.origin == Origin::Library && c.kind == ContainerKind::Directory)
            .filter_map(|(id, container)| Some((ContainerId(id), container.file.clone()?)))
            .collect();

        Self {
            jdk: options.jdk.clone(),
            containers,
            platform_jars,
            inputs: Group::new(inputs),
            libraries,
            library_directories,
            by_declared_name: if options.preload { Index::new().into() } else { OnceLock::new() },
            loaded: FrozenMap::new(),
            problems,
            warnings,
        }
    }

    /// Every input class file but `module-info.class`, in the order of the command line.
    pub fn inputs(&self) -> &[Entry] {
        &self.inputs.entries
    }

    /// Inputs that could not be listed, or only in part. A class that is listed but cannot be read
    /// shows when it is read.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// Libraries that could not be listed. As for `java`, they do not fail the run.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    pub fn jdk(&self) -> Option<&Jdk> {
        self.jdk.as_ref()
    }

    /// The release whose behaviour is matched: the JDK's, or the newest known without one.
    pub fn release(&self) -> u16 {
        self.jdk.as_ref().map_or(NEWEST_RELEASE, Jdk::release)
    }

    pub fn containers(&self) -> &[Container] {
        &self.containers
    }

    pub fn container(&self, id: ContainerId) -> &Container {
        &self.containers[id.0 as usize]
    }

    /// The class that the JVM would load for an internal name: from the platform, the inputs or the
    /// libraries. An input module (`jrt:/`, `.jmod`) stands in for the platform's own classes.
    pub fn find(&self, name: &[u8]) -> Lookup<'_> {
        match self.find_at_proper_path(name) {
            Lookup::Missing => self.in_misplaced_inputs(name).unwrap_or(Lookup::Missing),
            lookup => lookup,
        }
    }

    /// As [`find`](Self::find), but it may miss a class that an input archive has under another class's
    /// path. In return, a miss does not inflate every input.
    pub fn find_at_proper_path(&self, name: &[u8]) -> Lookup<'_> {
        let input = self.inputs.position(name);
        let in_module =
            |&index: &usize| self.container(self.inputs()[index].container).kind == ContainerKind::Module;
        input
            .filter(in_module)
            .map(|index| self.load(&self.inputs()[index], Some(index)))
            .or_else(|| self.in_platform(name))
            .or_else(|| self.in_inputs(input?, name))
            .or_else(|| self.in_libraries(name))
            .unwrap_or(Lookup::Missing)
    }

    /// The selected input of that name, as an index in [`inputs`](Self::inputs), even where the
    /// platform has a class that hides it.
    pub fn find_input(&self, name: &[u8]) -> Option<usize> {
        self.inputs.position(name)
    }

    /// The platform's class of that name, whatever the inputs hold.
    pub fn find_in_platform(&self, name: &[u8]) -> Lookup<'_> {
        self.in_platform(name).unwrap_or(Lookup::Missing)
    }

    /// Whether the platform has a class of that name. Cheaper than finding it.
    pub fn platform_has(&self, name: &[u8]) -> bool {
        self.platform_module(name).is_some() || self.platform_jars.position(name).is_some()
    }

    /// The module of the JDK's image that holds a class.
    pub fn platform_module(&self, name: &[u8]) -> Option<&[u8]> {
        let Platform::Image(image) = &self.jdk.as_ref()?.platform else { return None };
        Some(image.module(&image.find_class(name)?))
    }

    /// The `module-info.class` of a module of the JDK's image.
    pub fn platform_module_info(&self, module: &[u8]) -> Option<Vec<u8>> {
        let Platform::Image(image) = &self.jdk.as_ref()?.platform else { return None };
        let location = image.find_resource(module, b"", b"module-info", b"class")?;
        image.read(&location, &mut Vec::new()).ok().map(<[u8]>::to_vec)
    }

    /// The names of the classes in library archives, in no particular order. Library directories are
    /// never listed.
    pub fn library_names(&self) -> impl Iterator<Item = &[u8]> {
        self.libraries.entries.iter().filter(|entry| entry.selected).map(Entry::name)
    }

    fn in_platform(&self, name: &[u8]) -> Option<Lookup<'_>> {
        let Platform::Image(image) = &self.jdk.as_ref()?.platform else {
            return Some(self.load(self.platform_jars.get(name)?, None));
        };
        let location = image.find_class(name)?;
        if let Some(bytes) = image.stored(&location) {
            return Some(self.lookup(Ok(bytes), PLATFORM, None));
        }
        Some(self.load_once(PLATFORM, name, || {
            let problem =
                |cause| Problem::new(format!("jrt:/{}.class", String::from_utf8_lossy(name)), cause);
            image.read(&location, &mut Vec::new()).map(<[u8]>::to_vec).map_err(problem)
        }))
    }

    fn in_inputs(&self, index: usize, name: &[u8]) -> Option<Lookup<'_>> {
        let lookup = self.load(&self.inputs()[index], Some(index));
        let declared = lookup.found().and_then(|found| declared_name(found.bytes));
        declared.is_none_or(|declared| declared == name).then_some(lookup)
    }

    fn in_libraries(&self, name: &[u8]) -> Option<Lookup<'_>> {
        let archived = self.libraries.get(name);
        let earlier = |(id, _): &&(ContainerId, PathBuf)| archived.is_none_or(|entry| *id < entry.container);
        for (id, directory) in self.library_directories.iter().take_while(earlier) {
            // A name from a class file must not lead out of the directory.
            let name_on_disk = mutf8::decode(name);
            if name_on_disk.split('/').any(|part| part.is_empty() || part.contains(['.', '\\', ':'])) {
                break;
            }
            let file = directory.join(format!("{name_on_disk}.class"));
            if file.is_file() {
                return Some(self.load_once(*id, name, || {
                    let mut class = Vec::new();
                    bytes::read_file(&file, &mut class)
                        .map_err(|e| Problem::new(file.display(), bytes::describe(&e)))?;
                    Ok(class)
                }));
            }
        }
        Some(self.load(archived?, None))
    }

    /// The last resort, since it inflates every input: a class under another class's path.
    fn in_misplaced_inputs(&self, name: &[u8]) -> Option<Lookup<'_>> {
        // Not parallel: a worker that waited here could steal a task that needs this very table.
        let index = self.by_declared_name.get_or_init(|| {
            let mut buffer = Vec::new();
            let mut index = Index::new();
            let presumed = |entry: &Entry| entry.visible && matches!(entry.source, Source::Member(_));
            for (at, entry) in self.inputs().iter().enumerate().filter(|(_, entry)| presumed(entry)) {
                if let Some(name) =
                    entry.read(&mut buffer).ok().and_then(declared_name).filter(|n| *n != entry.name())
                {
                    index.entry(name.into()).or_insert(at);
                }
            }
            index
        });
        let index = *index.get(name)?;
        Some(self.load(&self.inputs()[index], Some(index)))
    }

    fn load<'a>(&'a self, entry: &'a Entry, input: Option<usize>) -> Lookup<'a> {
        self.lookup(entry.bytes(), entry.container, input)
    }

    fn load_once(&self, id: ContainerId, name: &[u8], read: impl FnOnce() -> Loaded) -> Lookup<'_> {
        let key = (id, name.into());
        let loaded = self.loaded.get(&key).unwrap_or_else(|| self.loaded.insert(key, Box::new(read())));
        self.lookup(loaded.as_deref(), id, None)
    }

    fn lookup<'a>(
        &self,
        bytes: Result<&'a [u8], &'a Problem>,
        container: ContainerId,
        input: Option<usize>,
    ) -> Lookup<'a> {
        match bytes {
            Ok(bytes) => {
                Lookup::Found(Found { bytes, origin: self.container(container).origin, container, input })
            }
            Err(problem) => Lookup::Unreadable(problem),
        }
    }
}

fn declared_name(class: &[u8]) -> Option<&[u8]> {
    ClassFile::peek_name(class).ok()
}

fn scan_input(input: &Input, jdk: Option<&Jdk>, release: u16) -> Scan {
    let mut scan = Scan::new(Origin::Input, release);
    match input {
        Input::Memory { label, classes } => scan.memory(label, classes),
        Input::Path(path) => match path.to_str().and_then(|path| path.strip_prefix("jrt:")) {
            Some(module) => scan.module(jdk, module.trim_matches('/')),
            None => scan.path(path),
        },
    }
    scan
}

/// Scans each library once, with what its manifest's `Class-Path` names straight after it.
fn scan_libraries(paths: &[PathBuf], origin: Origin, release: u16) -> Vec<Scan> {
    let scan = |path: &PathBuf| {
        let mut scan = Scan::new(origin, release);
        scan.path(path);
        (path.canonicalize().unwrap_or_else(|_| path.clone()), scan)
    };
    let mut pending: Vec<_> = paths.par_iter().rev().map(scan).collect();
    let mut seen = HashSet::new();
    let mut scans = Vec::new();
    while let Some((identity, next)) = pending.pop() {
        if seen.insert(identity) {
            let is_new = |path: &&PathBuf| path.canonicalize().is_ok_and(|path| !seen.contains(&path));
            pending.extend(next.manifest_class_path.iter().rev().filter(is_new).map(scan));
            scans.push(next);
        }
    }
    scans
}

fn merge(scans: Vec<Scan>, containers: &mut Vec<Container>, problems: &mut Vec<Problem>) -> Vec<Entry> {
    let mut entries = Vec::with_capacity(scans.iter().map(|scan| scan.entries.len()).sum());
    for scan in scans {
        let first = containers.len() as u32;
        let renumber = |entry: Entry| Entry { container: ContainerId(first + entry.container.0), ..entry };
        entries.extend(scan.entries.into_iter().map(renumber));
        containers.extend(scan.containers);
        problems.extend(scan.problems);
    }
    entries
}

/// Replaces the names that paths imply by those that the classes declare. Archives are nearly always
/// laid out properly, so without `preload` one is inflated only if its first or last class is misplaced.
fn learn_names(entries: &mut [Entry], preload: bool) {
    let learn = |buffer: &mut Vec<u8>, entry: &mut Entry| {
        let bytes = if preload { entry.bytes().ok() } else { entry.read(buffer).ok() };
        if let Some(name) = bytes.and_then(declared_name).filter(|name| *name != entry.name()) {
            entry.name = Name::Own(name.into());
            entry.misplaced = true;
        }
        entry.misplaced
    };
    entries.par_chunk_by_mut(|a, b| a.container == b.container).for_each(|container| {
        let presumed = match container[0].source {
            Source::Image(..) => !preload,
            Source::Member(_) if !preload => {
                let mut buffer = Vec::new();
                [0, container.len() - 1].into_iter().all(|at| !learn(&mut buffer, &mut container[at]))
            }
            _ => false,
        };
        if !presumed {
            container.par_iter_mut().for_each_init(Vec::new, |buffer, entry| _ = learn(buffer, entry));
        }
    });
}
