//! Lists the class files of inputs and libraries.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use bytecert_classfile::mutf8;

use crate::archive::{Archive, Member};
use crate::bytes::{self, Bytes};
use crate::entry::{Container, ContainerId, ContainerKind, Entry, Name, Origin, Problem, Source};
use crate::jdk::{Jdk, Platform};
use crate::layout::{
    ARCHIVES, has_extension, is_bundled_library, is_class, is_nested_archive, split_version,
    without_class_root,
};
use crate::limits;
use crate::manifest::Manifest;
use crate::walk::list_files;

const JMOD_MAGIC: &[u8] = b"JM\x01\x00";
const CLASS_MAGIC: &[u8] = b"\xca\xfe\xba\xbe";

/// What one input or library holds. Container ids count from 0 within it.
pub(crate) struct Scan {
    origin: Origin,
    release: u16,
    pub(crate) containers: Vec<Container>,
    pub(crate) entries: Vec<Entry>,
    pub(crate) problems: Vec<Problem>,
    /// What a jar's manifest adds to the class path.
    pub(crate) manifest_class_path: Vec<PathBuf>,
}

/// Where the entries that are being added live.
struct Place {
    container: ContainerId,
    /// The location of the outermost input, ready for a path to be appended.
    prefix: Arc<str>,
    /// The path from there to the current container, likewise.
    nesting: String,
    multi_release: bool,
}

/// What is left of the [`limits::total_expansion`] of one file.
struct Budget(u64);

impl Budget {
    /// Once something is refused, so is all that follows.
    fn spend(&mut self, bytes: u64) -> Result<(), String> {
        let left = self.0.checked_sub(bytes);
        self.0 = left.unwrap_or(0);
        left.map(drop)
            .ok_or_else(|| "the archive expands to more than the limit for a file of its size".into())
    }
}

impl Scan {
    pub(crate) fn new(origin: Origin, release: u16) -> Self {
        let (containers, entries, problems, manifest_class_path) = Default::default();
        Self { origin, release, containers, entries, problems, manifest_class_path }
    }

    /// Adds a class file, an archive or a directory. A file's contents decide which, before its name.
    pub(crate) fn path(&mut self, path: &Path) {
        if !path.is_dir() {
            return self.file(path, format!("{}!/", path.display()).into(), String::new());
        }
        let id = self.container(path.display().to_string(), Some(path), ContainerKind::Directory);
        // A library directory may be huge, and is asked for one class at a time instead.
        if self.origin == Origin::Input {
            self.directory(path, id);
        }
    }

    pub(crate) fn memory(&mut self, label: &str, classes: &[Vec<u8>]) {
        let container = self.container(label.to_owned(), None, ContainerKind::Memory);
        let place = Place { container, prefix: "".into(), nesting: String::new(), multi_release: false };
        for class in classes {
            self.entry(&place, label.into(), label.len(), Source::Memory(class.clone().into()));
        }
    }

    /// Adds one module of the JDK's image, or all of them if `wanted` is empty.
    pub(crate) fn module(&mut self, jdk: Option<&Jdk>, wanted: &str) {
        let problem = |cause: String| Problem::new(format!("jrt:/{wanted}"), cause);
        let (image, home) = match jdk.map(|jdk| (&jdk.platform, jdk.home().display())) {
            Some((Platform::Image(image), home)) => (image, home),
            Some((_, home)) => {
                return self.problems.push(problem(format!("the JDK at {home} has no modules")));
            }
            None => {
                return self
                    .problems
                    .push(problem("no JDK was found; name one with --jdk or JAVA_HOME".into()));
            }
        };
        let is_wanted = |at: &_| wanted.is_empty() || image.module(at) == wanted.as_bytes();
        let mut classes: Vec<_> =
            image.classes().filter(is_wanted).map(|at| (image.module(&at), image.path(&at), at)).collect();
        if classes.is_empty() {
            return self.problems.push(problem(format!("the JDK at {home} has no such module")));
        }
        classes.sort_unstable_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
        for module in classes.chunk_by(|a, b| a.0 == b.0) {
            let name = format!("jrt:/{}", String::from_utf8_lossy(module[0].0));
            let prefix = format!("{name}/").into();
            let container = self.container(name, None, ContainerKind::Module);
            let place = Place { container, prefix, nesting: String::new(), multi_release: false };
            for (_, path, location) in module.iter().filter(|(_, path, _)| is_class(path)) {
                self.entry(&place, path.clone(), 0, Source::Image(image.clone(), *location));
            }
        }
    }

    fn file(&mut self, path: &Path, prefix: Arc<str>, nesting: String) {
        let name = path.display().to_string();
        let data = match Bytes::map(path) {
            Ok(data) => data,
            Err(error) => return self.problems.push(Problem::new(name, bytes::describe(&error))),
        };
        if !data.starts_with(CLASS_MAGIC) && !has_extension(name.as_bytes(), &[".class"]) {
            let mut budget = Budget(limits::total_expansion(data.len() as u64));
            return self.archive(data, path, prefix, nesting, 0, &mut budget);
        }
        if self.origin != Origin::Input {
            return self
                .problems
                .push(Problem::new(name, "a class path takes directories and archives, not class files"));
        }
        let file_name = path.file_name().unwrap_or_default().to_string_lossy();
        let prefix = name.strip_suffix(&*file_name).unwrap_or_default().into();
        let container = self.container(name, Some(path), ContainerKind::Loose);
        if file_name != "module-info.class" {
            let place = Place { container, prefix, nesting: String::new(), multi_release: false };
            // A pipe cannot be read twice. A file is not kept mapped, as there may be too many.
            let source = if path.is_file() { Source::File(path.to_owned()) } else { Source::Memory(data) };
            self.entry(&place, file_name.as_bytes().into(), 0, source);
        }
    }

    fn directory(&mut self, root: &Path, container: ContainerId) {
        let prefix: Arc<str> = root.join("").display().to_string().into();
        let place = Place { container, prefix: prefix.clone(), nesting: String::new(), multi_release: false };
        let problems = self.problems.len();
        let files = list_files(root, &mut self.problems);
        self.containers[container.0 as usize].incomplete = self.problems.len() > problems;
        for (path, file) in files.iter().filter(|(path, _)| is_class(path)) {
            let root = path.len() - without_class_root(path).len();
            self.entry(&place, path.clone(), root, Source::File(file.clone()));
        }
        // Beside classes an archive is a resource or a copy of them; alone, it is what the user means.
        let only_archives = self.entries.is_empty();
        for (path, file) in files.iter().filter(|(path, _)| has_extension(path, &ARCHIVES)) {
            if only_archives || is_bundled_library(path) {
                self.file(file, prefix.clone(), format!("{}!/", String::from_utf8_lossy(path)));
            }
        }
    }

    fn archive(
        &mut self,
        data: Bytes,
        file: &Path,
        prefix: Arc<str>,
        nesting: String,
        depth: usize,
        budget: &mut Budget,
    ) {
        let name = format!("{prefix}{nesting}").trim_end_matches("!/").to_owned();
        let is_jmod = data.starts_with(JMOD_MAGIC);
        let mut archive = match Archive::parse(data) {
            Ok(archive) => archive,
            Err(cause) => return self.problems.push(Problem::new(name, cause)),
        };
        let kind = if is_jmod { ContainerKind::Module } else { ContainerKind::Archive };
        let container = self.container(name.clone(), Some(file), kind);
        let mut faults = Vec::from_iter(archive.damage.take());
        // Without its manifest, we cannot tell which entries of a jar the JVM would load.
        let manifest =
            read_manifest(&archive, budget).map_err(|cause| faults.push(cause)).unwrap_or_default();
        if depth == 0 && self.origin != Origin::Input {
            self.manifest_class_path.extend(manifest.libraries(file));
        }
        archive.order_for(self.release);
        let place = Place { container, prefix, nesting, multi_release: manifest.multi_release };
        let mut nested = Vec::new();
        self.entries.reserve(archive.members.iter().filter(|(path, _)| path.ends_with(b".class")).count());
        for (path, member) in archive.members {
            let inner =
                if is_jmod { path.strip_prefix(b"classes/") } else { Some(without_class_root(&path)) };
            let root = inner.filter(|inner| is_class(inner)).map(|inner| path.len() - inner.len());
            let limit = match root {
                Some(_) => limits::ENTRY_SIZE,
                None if is_nested_archive(name.as_bytes(), &path) => limits::NESTED_ARCHIVE_SIZE,
                None => continue,
            };
            let listing = limits::COST_OF_LISTING + (place.nesting.len() + path.len()) as u64;
            if let Err(cause) = budget.spend(listing + member.cost(limit)) {
                faults.push(cause);
                break;
            }
            match root {
                Some(root) => self.entry(&place, path.into(), root, Source::Member(member)),
                None => nested.push((path, member)),
            }
        }
        faults.dedup();
        self.containers[container.0 as usize].incomplete = !faults.is_empty();
        self.problems.extend(faults.into_iter().map(|cause| Problem::new(&name, cause)));
        for (path, member) in nested {
            let path = format!("{}{}", place.nesting, String::from_utf8_lossy(&path));
            let data = match depth < limits::ARCHIVE_NESTING {
                true => member.load(limits::NESTED_ARCHIVE_SIZE),
                false => Err(format!("archives are nested more than {} deep", limits::ARCHIVE_NESTING)),
            };
            match data {
                Ok(data) => {
                    self.archive(data, file, place.prefix.clone(), format!("{path}!/"), depth + 1, budget)
                }
                Err(cause) => self.problems.push(Problem::new(format!("{}{path}", place.prefix), cause)),
            }
        }
    }

    fn container(&mut self, name: String, file: Option<&Path>, kind: ContainerKind) -> ContainerId {
        let file = file.map(Path::to_owned);
        self.containers.push(Container { name, file, kind, origin: self.origin, incomplete: false });
        ContainerId(self.containers.len() as u32 - 1)
    }

    /// The container's packages start at `path[root..]`.
    fn entry(&mut self, place: &Place, path: Vec<u8>, root: usize, source: Source) {
        let (version, inner) = split_version(&path[root..]).unwrap_or((0, &path[root..]));
        let implied = inner.strip_suffix(b".class").unwrap_or(inner);
        let start = place.nesting.len() + path.len() - inner.len();
        let name = match path.is_ascii() {
            true => Name::InPath(start as u32..(start + implied.len()) as u32),
            false => Name::Own(str::from_utf8(implied).map_or(Cow::Borrowed(implied), mutf8::encode).into()),
        };
        let mut path =
            String::from_utf8(path).unwrap_or_else(|e| String::from_utf8_lossy(e.as_bytes()).into());
        path.insert_str(0, &place.nesting);
        let kind = self.containers[place.container.0 as usize].kind;
        // The JDK honours versions from 8 on, though only from release 9.
        let applies = place.multi_release && self.release >= 9 && (8..=self.release).contains(&version);
        self.entries.push(Entry {
            path: path.into(),
            prefix: place.prefix.clone(),
            name,
            container: place.container,
            loose: matches!(kind, ContainerKind::Loose | ContainerKind::Memory),
            version,
            visible: version == 0 || applies,
            misplaced: false,
            selected: false,
            source,
            retained: OnceLock::new(),
        });
    }
}

fn read_manifest(archive: &Archive, budget: &mut Budget) -> Result<Manifest, String> {
    let mut read = |member: &Member| {
        budget.spend(member.cost(limits::ENTRY_SIZE))?;
        member.read(&mut Vec::new()).map(Manifest::parse).map_err(|cause| format!("its manifest: {cause}"))
    };
    Manifest::find(archive).map_or_else(|| Ok(Manifest::default()), &mut read)
}
