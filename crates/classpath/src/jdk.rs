//! Finding a JDK and its platform classes.

use std::env;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::archive::Archive;
use crate::bytes::{self, Bytes};
use crate::entry::Problem;
use crate::jimage::Image;
use crate::launcher;

/// An installed JDK or JRE. Cloning is cheap.
#[derive(Clone)]
pub struct Jdk {
    home: PathBuf,
    release: u16,
    pub(crate) platform: Platform,
}

#[derive(Clone)]
pub(crate) enum Platform {
    Image(Arc<Image>),
    /// Java 8 and older: `rt.jar` and its neighbours.
    Jars(Vec<PathBuf>),
}

impl Jdk {
    /// Opens the JDK at `home`. Nothing in it is run.
    pub fn open(home: &Path) -> Result<Self, Problem> {
        // A macOS bundle keeps its home further down.
        for home in [home.to_owned(), home.join("Contents/Home")] {
            let modules = home.join("lib/modules");
            if modules.is_file() {
                return Self::with_image(home, &modules)
                    .map_err(|cause| Problem::new(modules.display(), cause));
            }
            if let Some(lib) =
                ["jre/lib", "lib"].map(|lib| home.join(lib)).iter().find(|l| l.join("rt.jar").is_file())
            {
                let runtime = lib.join("rt.jar");
                let object = Archive::open(&runtime)?.read(b"java/lang/Object.class").and_then(Result::ok);
                let release =
                    release_of(object.as_deref()).map_err(|cause| Problem::new(runtime.display(), cause))?;
                let jars = [launcher::jars_in(lib), launcher::jars_in(&lib.join("ext"))].concat();
                return Ok(Self { home, release, platform: Platform::Jars(jars) });
            }
        }
        let cause = if home.exists() {
            "not a JDK: it has no lib/modules or jre/lib/rt.jar"
        } else {
            "no such JDK directory"
        };
        Err(Problem::new(home.display(), cause))
    }

    fn with_image(home: PathBuf, modules: &Path) -> Result<Self, String> {
        let image = Image::parse(Bytes::map(modules).map_err(|error| bytes::describe(&error))?)?;
        let mut buffer = Vec::new();
        let object =
            image.find_class(b"java/lang/Object").map(|at| image.read(&at, &mut buffer)).transpose()?;
        let release = release_of(object)?;
        Ok(Self { home, release, platform: Platform::Image(Arc::new(image)) })
    }

    /// The JDK at `JAVA_HOME`, else that of the `java` on `PATH`. The problems are places that were
    /// named and turned out not to be JDKs.
    pub fn discover() -> (Option<Self>, Vec<Problem>) {
        let named = env::var_os("JAVA_HOME").filter(|home| !home.is_empty()).map(PathBuf::from);
        let mut problems = Vec::new();
        for home in named.into_iter().chain(std::iter::once_with(home_on_path).flatten()) {
            match Self::open(&home) {
                Ok(jdk) => return (Some(jdk), problems),
                Err(problem) => problems.push(problem),
            }
        }
        (None, problems)
    }

    pub fn home(&self) -> &Path {
        &self.home
    }

    /// The feature release: 8, 17, 25.
    pub fn release(&self) -> u16 {
        self.release
    }
}

impl fmt::Debug for Jdk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "JDK {} at {}", self.release, self.home.display())
    }
}

/// A JDK's `Object` has the class-file version of its own release. Unlike the `release` file, it is
/// always there.
fn release_of(object: Option<&[u8]>) -> Result<u16, &'static str> {
    let major = object.and_then(|class| Some(u16::from_be_bytes(*class.get(6..)?.first_chunk()?)));
    major.and_then(|major| major.checked_sub(44)).ok_or("it has no readable java/lang/Object")
}

fn home_on_path() -> Option<PathBuf> {
    let launcher = format!("java{}", env::consts::EXE_SUFFIX);
    let java =
        env::split_paths(&env::var_os("PATH")?).map(|dir| dir.join(&launcher)).find(|java| java.is_file())?;
    Some(java.canonicalize().ok()?.parent()?.parent()?.to_owned())
}
