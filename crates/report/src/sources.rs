//! Finds the source file of a class.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use bytecert_classfile::{ClassFile, mutf8};
use bytecert_classpath::{Archive, ClassPath, Container, ContainerId, ContainerKind, limits};

use crate::inlining::LineMap;
use crate::text::Snippet;

/// A class file can name any file as its source. Only these are ever copied into a report.
const EXTENSIONS: [&str; 10] = ["java", "kt", "kts", "scala", "groovy", "clj", "cljc", "aj", "xtend", "jbc"];
const LANGUAGES: [&str; 5] = ["java", "kotlin", "scala", "groovy", "clojure"];
const OUTPUT_DIRECTORIES: [&str; 5] = ["target", "build", "out", "bin", "classes"];

/// What is known of where a class came from.
pub struct Source {
    /// The file as a user would open it, if it is on disk; else its path under a source root, `p/A.java`;
    /// else, without debug information, the class file's location.
    pub name: String,
    pub file: Option<PathBuf>,
    /// The path under a source root, if the class names its source.
    pub relative: Option<String>,
    /// Empty if the source was not found.
    pub lines: Vec<String>,
    line_map: LineMap,
}

impl Source {
    /// The line that a line number of the class file stands for. Inlined code counts as its call.
    pub fn line(&self, line: Option<u32>) -> Option<u32> {
        self.line_map.source_line(line?)
    }

    /// Whether code with this line number was copied here from an inline function.
    pub fn is_inlined(&self, line: Option<u32>) -> bool {
        line.is_some_and(|line| self.line_map.is_inlined(line))
    }

    /// `src/p/A.java:7`.
    pub fn location(&self, line: Option<u32>) -> String {
        self.line(line).map_or_else(|| self.name.clone(), |line| format!("{}:{line}", self.name))
    }

    /// The line's text, with `expression` marked if it stands there exactly once, spacing aside.
    pub fn snippet(&self, line: Option<u32>, expression: &str) -> Option<Snippet> {
        let line = self.line(line)?;
        let text = self.lines.get((line as usize).checked_sub(1)?)?.clone();
        let span =
            find_once(&text, expression).or_else(|| find_once(&text, &expression.replace("this.", "")));
        Some(Snippet { line, text, span })
    }
}

fn find_once(text: &str, expression: &str) -> Option<std::ops::Range<usize>> {
    let wanted: Vec<_> = expression.chars().filter(|c| !c.is_whitespace()).collect();
    let chars: Vec<_> = text.char_indices().filter(|(_, c)| !c.is_whitespace()).collect();
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut spans = chars.windows(wanted.len().max(1)).filter_map(|window| {
        let ((start, first), (last_at, last)) = (window[0], window[window.len() - 1]);
        let end = last_at + last.len_utf8();
        let cuts_word = (is_word(first) && text[..start].ends_with(is_word))
            || (is_word(last) && text[end..].starts_with(is_word));
        (!cuts_word && window.iter().map(|(_, c)| c).eq(&wanted)).then_some(start..end)
    });
    spans.next().filter(|_| spans.next().is_none())
}

/// Looks sources up on demand, and remembers them.
pub struct Sources<'a> {
    class_path: &'a ClassPath,
    given: Vec<Root>,
    guessed: RefCell<HashMap<ContainerId, Rc<[Root]>>>,
    by_input: RefCell<HashMap<usize, Rc<Source>>>,
}

enum Root {
    Directory(PathBuf),
    /// An archive, opened when first needed, and the directory in it.
    Archive(PathBuf, OnceCell<Option<Archive>>, String),
}

impl<'a> Sources<'a> {
    /// `source_path` holds directories and archives that are searched before the usual places.
    pub fn new(class_path: &'a ClassPath, source_path: &[PathBuf]) -> Self {
        let root = |path: &PathBuf| {
            if path.is_dir() { Root::Directory(path.clone()) } else { Root::archive(path.clone(), "") }
        };
        Self {
            class_path,
            given: source_path.iter().map(root).collect(),
            guessed: RefCell::default(),
            by_input: RefCell::default(),
        }
    }

    /// The source of an entry of `ClassPath::inputs`.
    pub fn of(&self, input: usize) -> Rc<Source> {
        self.by_input.borrow_mut().entry(input).or_insert_with(|| Rc::new(self.find(input))).clone()
    }

    /// Gives the source of an input that is no class, but a text of its own.
    pub fn provide(&self, input: usize, file: &Path, text: &str) {
        let (name, lines) = (display(file), text.lines().map(String::from).collect());
        let source =
            Source { name, file: Some(file.into()), relative: None, lines, line_map: LineMap::default() };
        self.by_input.borrow_mut().insert(input, Rc::new(source));
    }

    fn find(&self, input: usize) -> Source {
        let entry = &self.class_path.inputs()[input];
        let mut source = Source {
            name: entry.location(),
            file: None,
            relative: None,
            lines: Vec::new(),
            line_map: LineMap::default(),
        };
        let mut buffer = Vec::new();
        let Some(class) = entry.read(&mut buffer).ok().and_then(|bytes| ClassFile::parse(bytes).ok()) else {
            return source;
        };
        let Some(file_name) = class.source_file().map(mutf8::decode) else { return source };
        let file_name = file_name.rsplit(['/', '\\']).next().unwrap_or_default();
        let name = mutf8::decode(class.name);
        let package: Vec<_> = name.split('/').collect();
        let package = &package[..package.len() - 1];
        source.name = [package, &[file_name]].concat().join("/");
        source.relative = Some(source.name.clone());
        source.line_map = class
            .attribute(b"SourceDebugExtension")
            .map(|map| LineMap::parse(&mutf8::decode(map)))
            .unwrap_or_default();

        let is_source =
            file_name.rsplit_once('.').is_some_and(|(_, extension)| EXTENSIONS.contains(&extension));
        if !is_source
            || file_name.contains(':')
            || package.iter().any(|part| part.is_empty() || part.contains(['.', '\\', ':']))
        {
            return source;
        }
        let container = entry.container();
        let guess = || guess_roots(self.class_path, self.class_path.container(container)).into();
        let guessed = self.guessed.borrow_mut().entry(container).or_insert_with(guess).clone();
        // Kotlin, Scala and small programs leave out leading directories. The file then has to name the package.
        for skipped in 0..=package.len() {
            let relative = [&package[skipped..], &[file_name]].concat().join("/");
            for (file, text) in self.given.iter().chain(&*guessed).filter_map(|root| root.read(&relative)) {
                if skipped == 0 || declares_package(&text, package) {
                    source.name = file.as_deref().map_or(source.name, display);
                    return Source { file, lines: text.lines().map(String::from).collect(), ..source };
                }
            }
        }
        source
    }
}

impl Root {
    fn archive(path: PathBuf, directory: &str) -> Self {
        Self::Archive(path, OnceCell::new(), directory.to_owned())
    }

    fn read(&self, relative: &str) -> Option<(Option<PathBuf>, String)> {
        let (file, bytes) = match self {
            Self::Directory(directory) => {
                let file = directory.join(relative);
                file.metadata().ok().filter(|found| found.is_file() && found.len() <= limits::ENTRY_SIZE)?;
                let bytes = std::fs::read(&file).ok()?;
                (Some(file), bytes)
            }
            Self::Archive(path, archive, directory) => {
                let archive = archive.get_or_init(|| Archive::open(path).ok()).as_ref()?;
                (None, archive.read(format!("{directory}{relative}").as_bytes())?.ok()?)
            }
        };
        Some((file, bytecert_syntax::text::decode(&bytes).ok()?.text))
    }
}

fn declares_package(text: &str, package: &[&str]) -> bool {
    let declared = text.lines().filter_map(|line| line.trim().strip_prefix("package "));
    let parts =
        declared.flat_map(|name| name.split([';', '/', '{']).next().unwrap_or_default().trim().split('.'));
    parts.eq(package.iter().copied())
}

/// A path relative to the working directory, where it is below it.
fn display(file: &Path) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    file.strip_prefix(&here).or_else(|_| file.strip_prefix(".")).unwrap_or(file).display().to_string()
}

fn guess_roots(class_path: &ClassPath, container: &Container) -> Vec<Root> {
    if let (Some(module), Some(jdk)) = (container.name.strip_prefix("jrt:/"), class_path.jdk()) {
        return vec![Root::archive(jdk.home().join("lib/src.zip"), &format!("{module}/"))];
    }
    let input = container.file.clone().unwrap_or_else(|| container.name.clone().into());
    let input = std::path::absolute(&input).unwrap_or(input);
    let own =
        if container.kind == ContainerKind::Directory { &input } else { input.parent().unwrap_or(&input) };
    let mut directories = Vec::new();
    for output in own.ancestors().filter(|path| OUTPUT_DIRECTORIES.iter().any(|name| path.ends_with(name))) {
        let is_test = own.strip_prefix(output).is_ok_and(|rest| {
            rest.to_string_lossy().to_lowercase().starts_with("test") || rest.ends_with("test")
        });
        directories
            .extend(output.parent().map(|project| project_roots(project, is_test)).unwrap_or_default());
        directories.extend(subdirectories(&output.join(if is_test {
            "generated-test-sources"
        } else {
            "generated-sources"
        })));
    }
    directories.push(own.to_owned());
    // A published jar says nothing of the project that we happen to run in.
    if container.kind != ContainerKind::Archive {
        directories.extend(project_roots(Path::new("."), false));
    }
    let mut roots: Vec<_> =
        directories.into_iter().filter(|path| path.is_dir()).map(Root::Directory).collect();
    if container.kind == ContainerKind::Archive {
        let stem = input.file_stem().unwrap_or_default().to_string_lossy();
        roots.push(Root::archive(input.with_file_name(format!("{stem}-sources.jar")), ""));
        roots.push(Root::archive(input.clone(), ""));
    }
    roots
}

/// The Maven and Gradle layout `src/SET/LANGUAGE`, then the plainer `src` and the project itself.
fn project_roots(project: &Path, is_test: bool) -> Vec<PathBuf> {
    let mut sets = subdirectories(&project.join("src"));
    sets.sort_by_key(|set| !set.ends_with(if is_test { "test" } else { "main" }));
    let roots = sets.iter().flat_map(|set| LANGUAGES.map(|language| set.join(language)));
    roots.chain([project.join("src"), project.to_owned()]).collect()
}

fn subdirectories(directory: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        directory.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}
