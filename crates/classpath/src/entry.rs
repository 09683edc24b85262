//! Class files and the containers that hold them.

use std::fmt::Display;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use crate::archive::Member;
use crate::bytes::{self, Bytes};
use crate::jimage::{Image, Location};
use crate::limits;

/// Something that could not be read, and why. Both parts may hold any character of the input.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{location}: {cause}")]
pub struct Problem {
    /// A path; `!/` leads into an archive.
    pub location: String,
    pub cause: String,
}

impl Problem {
    pub fn new(location: impl Display, cause: impl Into<String>) -> Self {
        Self { location: location.to_string(), cause: cause.into() }
    }
}

/// Which part of the class path something belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Platform,
    Input,
    Library,
}

/// Identifies a container. Ids follow the order of the command line, whatever the number of threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ContainerId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ContainerKind {
    /// A single class file. The rest of its package is unknown.
    Loose,
    /// Classes that the caller supplied. The rest of their packages is unknown.
    Memory,
    Directory,
    Archive,
    /// A `.jmod` file, a `jrt:/` module, or the platform's image.
    Module,
}

/// A file, directory, archive or module. Each nested archive is a container of its own.
#[derive(Clone, Debug)]
pub struct Container {
    /// As the user named it; for a nested archive, `outer.war!/WEB-INF/lib/inner.jar`.
    pub name: String,
    /// The file or directory on disk; for a nested archive, the outermost one.
    pub file: Option<PathBuf>,
    pub kind: ContainerKind,
    pub origin: Origin,
    /// Whether its listing was cut short by damage or a limit, so that it may hold unseen classes.
    pub incomplete: bool,
}

pub(crate) enum Source {
    File(PathBuf),
    Member(Member),
    Image(Arc<Image>, Location),
    Memory(Bytes),
}

/// A class's name. Nearly always it is spelt out in the path, which saves a copy.
pub(crate) enum Name {
    InPath(Range<u32>),
    Own(Box<[u8]>),
}

/// One class file.
pub struct Entry {
    pub(crate) path: Box<str>,
    /// What comes before `path` in the entry's full location.
    pub(crate) prefix: Arc<str>,
    pub(crate) name: Name,
    pub(crate) container: ContainerId,
    pub(crate) loose: bool,
    /// The `N` of `META-INF/versions/N/`, or 0.
    pub(crate) version: u16,
    /// False for a versioned entry that the chosen JDK ignores.
    pub(crate) visible: bool,
    /// Whether the class declares another name than its path implies.
    pub(crate) misplaced: bool,
    pub(crate) selected: bool,
    pub(crate) source: Source,
    pub(crate) retained: OnceLock<Result<Bytes, Box<Problem>>>,
}

impl Entry {
    /// The path inside the input archive or directory, with `!/` after a nested archive. For a loose
    /// class file, its file name.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The input and the path together, for messages: `lib/a.jar!/p/A.class`.
    pub fn location(&self) -> String {
        [&*self.prefix, &self.path].concat()
    }

    /// The class's internal name, in modified UTF-8. With [`Options::preload`](crate::Options::preload)
    /// it is the one that the bytes declare, if they are whole enough to tell. Otherwise it may be only
    /// what the path implies.
    pub fn name(&self) -> &[u8] {
        match &self.name {
            Name::InPath(range) => &self.path.as_bytes()[range.start as usize..range.end as usize],
            Name::Own(name) => name,
        }
    }

    pub fn container(&self) -> ContainerId {
        self.container
    }

    /// Whether the class came without the rest of its package, which therefore cannot be trusted.
    pub fn is_loose(&self) -> bool {
        self.loose
    }

    /// Whether, of the inputs with this [`name`](Self::name), this is the one the chosen JDK would load.
    pub fn is_selected(&self) -> bool {
        self.selected
    }

    /// Whether the entry is under `META-INF/versions/`.
    pub fn is_versioned(&self) -> bool {
        self.version != 0
    }

    /// The bytes, without keeping them: `buffer` is scratch space that a thread can reuse.
    pub fn read<'a>(&'a self, buffer: &'a mut Vec<u8>) -> Result<&'a [u8], Problem> {
        if self.retained.get().is_some() {
            return self.bytes().map_err(Problem::clone);
        }
        match &self.source {
            Source::File(path) => match bytes::read_file(path, buffer) {
                Ok(()) => Ok(&buffer[..]),
                Err(error) => Err(bytes::describe(&error)),
            },
            Source::Member(member) => member.read(buffer),
            Source::Image(image, location) => image.read(location, buffer),
            Source::Memory(bytes) => Ok(&bytes[..]),
        }
        .map_err(|cause| Problem::new(self.location(), cause))
    }

    /// The bytes, kept for as long as the class path lives.
    pub fn bytes(&self) -> Result<&[u8], &Problem> {
        if let Source::Image(image, location) = &self.source
            && let Some(bytes) = image.stored(location)
        {
            return Ok(bytes);
        }
        let load = || match &self.source {
            Source::Member(member) => {
                member.load(limits::ENTRY_SIZE).map_err(|c| Problem::new(self.location(), c))
            }
            Source::Memory(bytes) => Ok(bytes.clone()),
            Source::File(_) | Source::Image(..) => {
                self.read(&mut Vec::new()).map(|bytes| bytes.to_vec().into())
            }
        };
        self.retained.get_or_init(|| load().map_err(Box::new)).as_deref().map_err(|problem| &**problem)
    }
}
