//! Lists the class files of inputs and libraries.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use hashbrown::HashSet;

use crate::archive::Archive;
use crate::bytes::{self, Bytes};
use crate::declared_name::{MAGIC, to_modified_utf8};
use crate::entry::{Container, ContainerId, ContainerKind, Entry, Origin, Problem, Source};
use crate::jdk::{Jdk, Platform};
use crate::limits;
use crate::manifest::Manifest;

const JMOD_MAGIC: &[u8] = b"JM\x01\x00";
const CLASS_ROOTS: [&[u8]; 2] = [b"BOOT-INF/classes/", b"WEB-INF/classes/"];
const LIBRARY_DIRECTORIES: [&[u8]; 3] = [b"BOOT-INF/lib/", b"WEB-INF/lib/", b"WEB-INF/lib-provided/"];
/// Archives that exist to carry other archives. In a plain jar, a jar is only a resource.
const BUNDLES: [&str; 3] = [".zip", ".aar", ".ear"];
const ARCHIVES: [&str; 5] = [".jar", ".war", ".aar", ".ear", ".jmod"];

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
            self.entry(&place, label.as_bytes(), b"", Source::Memory(class.clone().into()));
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
                self.entry(&place, path, path, Source::Image(image.clone(), *location));
            }
        }
    }

    fn file(&mut self, path: &Path, prefix: Arc<str>, nesting: String) {
        let name = path.display().to_string();
        let data = match Bytes::map(path) {
            Ok(data) => data,
            Err(error) => return self.problems.push(Problem::new(name, bytes::describe(&error))),
        };
        if !data.starts_with(MAGIC) && !has_extension(name.as_bytes(), &[".class"]) {
            let mut budget = limits::total_expansion(data.len() as u64);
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
            self.entry(&place, file_name.as_bytes(), file_name.as_bytes(), source);
        }
    }

    fn directory(&mut self, root: &Path, container: ContainerId) {
        let prefix: Arc<str> = root.join("").display().to_string().into();
        let place = Place { container, prefix: prefix.clone(), nesting: String::new(), multi_release: false };
        let problems = self.problems.len();
        let files = list_files(root, &mut self.problems);
        self.containers[container.0 as usize].incomplete = self.problems.len() > problems;
        for (path, file) in files.iter().filter(|(path, _)| is_class(path)) {
            self.entry(&place, path, without_class_root(path), Source::File(file.clone()));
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
        budget: &mut u64,
    ) {
        let name = format!("{prefix}{nesting}").trim_end_matches("!/").to_owned();
        let is_jmod = data.starts_with(JMOD_MAGIC);
        let archive = match Archive::parse(data) {
            Ok(archive) => archive,
            Err(cause) => return self.problems.push(Problem::new(name, cause)),
        };
        let kind = if is_jmod { ContainerKind::Module } else { ContainerKind::Archive };
        let container = self.container(name.clone(), Some(file), kind);
        let manifest = Manifest::of(&archive);
        if depth == 0 {
            let directory = file.parent().unwrap_or(file);
            self.manifest_class_path.extend(manifest.class_path.iter().map(|path| directory.join(path)));
        }
        let place = Place { container, prefix, nesting, multi_release: manifest.multi_release };
        let is_bundle = has_extension(name.as_bytes(), &BUNDLES);
        let mut damage = archive.damage;
        let mut nested = Vec::new();
        for (path, member) in archive.members {
            // The `lint.jar` and `api.jar` of an Android library are for tools, and never run.
            let is_nested = has_extension(&path, &ARCHIVES)
                && (is_bundle || is_bundled_library(&path))
                && !(has_extension(name.as_bytes(), &[".aar"]) && matches!(&*path, b"lint.jar" | b"api.jar"));
            let inner =
                if is_jmod { path.strip_prefix(b"classes/") } else { Some(without_class_root(&path)) };
            let class = inner.filter(|inner| is_class(inner));
            let limit = if is_nested { limits::NESTED_ARCHIVE_SIZE } else { limits::ENTRY_SIZE };
            if !is_nested && class.is_none() {
                continue;
            }
            // An entry over its own limit is refused unread, and so costs nothing.
            let Some(left) = budget.checked_sub(if member.size() > limit { 0 } else { member.size() }) else {
                damage = Some("the archive expands to more than the limit for a file of its size".into());
                break;
            };
            *budget = left;
            match class {
                Some(inner) => self.entry(&place, &path, inner, Source::Member(member)),
                None => nested.push((path, member)),
            }
        }
        self.containers[container.0 as usize].incomplete = damage.is_some();
        self.problems.extend(damage.map(|cause| Problem::new(&name, cause)));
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

    /// `inner` is the part of `path` below the container's root of packages.
    fn entry(&mut self, place: &Place, path: &[u8], inner: &[u8], source: Source) {
        let (version, inner) = split_version(inner).unwrap_or((0, inner));
        let kind = self.containers[place.container.0 as usize].kind;
        // The JDK honours versions from 8 on, though only from release 9.
        let applies = place.multi_release && self.release >= 9 && (8..=self.release).contains(&version);
        self.entries.push(Entry {
            path: [&place.nesting, &*String::from_utf8_lossy(path)].concat().into(),
            prefix: place.prefix.clone(),
            name: to_modified_utf8(inner.strip_suffix(b".class").unwrap_or(inner)),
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

/// The files under `root` that may hold classes, sorted, each with its `/`-separated relative path.
/// Links are followed, but no directory is entered twice.
fn list_files(root: &Path, problems: &mut Vec<Problem>) -> Vec<(Vec<u8>, PathBuf)> {
    let mut files = Vec::new();
    let mut seen = HashSet::new();
    let mut directories = vec![(Vec::new(), root.to_owned())];
    // Links wait until the real directories are done, so that a class keeps its real path.
    let mut links = Vec::new();
    while let Some((relative, directory)) = directories.pop().or_else(|| links.pop()) {
        if !seen.insert(directory.canonicalize().unwrap_or_else(|_| directory.clone())) {
            continue;
        }
        let mut children = match directory.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>) {
            Ok(children) => children,
            Err(error) => {
                problems.push(Problem::new(directory.display(), bytes::describe(&error)));
                continue;
            }
        };
        children.sort_by_cached_key(|child| child.file_name());
        for child in children {
            let (file, mut path) = (child.path(), [&relative, child.file_name().as_encoded_bytes()].concat());
            let is_link = child.file_type().is_ok_and(|kind| kind.is_symlink());
            let kind =
                if is_link { file.metadata().map(|target| target.file_type()) } else { child.file_type() };
            if kind.as_ref().is_ok_and(|kind| kind.is_dir()) {
                path.push(b'/');
                if is_link { &mut links } else { &mut directories }.push((path, file));
            } else if is_class(&path) || has_extension(&path, &ARCHIVES) {
                match kind {
                    Ok(kind) if !kind.is_file() => {
                        problems.push(Problem::new(file.display(), "not a regular file"))
                    }
                    _ => files.push((path, file)),
                }
            }
        }
    }
    files.sort_unstable();
    files
}

fn is_class(path: &[u8]) -> bool {
    let file_name = path.rsplit(|&byte| byte == b'/').next().unwrap_or(path);
    // macOS writes a `._NAME` file of metadata beside each file that it archives.
    file_name.ends_with(b".class") && file_name != b"module-info.class" && !file_name.starts_with(b"._")
}

fn has_extension(path: &[u8], extensions: &[&str]) -> bool {
    let ends_with =
        |e: &&str| path.len() >= e.len() && path[path.len() - e.len()..].eq_ignore_ascii_case(e.as_bytes());
    extensions.iter().any(ends_with)
}

fn is_bundled_library(path: &[u8]) -> bool {
    LIBRARY_DIRECTORIES.iter().any(|directory| path.starts_with(directory))
}

fn without_class_root(path: &[u8]) -> &[u8] {
    CLASS_ROOTS.iter().find_map(|root| path.strip_prefix(*root)).unwrap_or(path)
}

fn split_version(path: &[u8]) -> Option<(u16, &[u8])> {
    let rest = path.strip_prefix(b"META-INF/versions/")?;
    let (digits, rest) = rest.split_at(rest.iter().position(|&byte| byte == b'/')?);
    let canonical = digits.first().is_some_and(|first| (b'1'..=b'9').contains(first));
    Some((std::str::from_utf8(digits).ok().filter(|_| canonical)?.parse().ok()?, &rest[1..]))
}
