use std::fmt;
use std::path::PathBuf;

use bytecert_classpath::{ClassPath, Input, Jdk, Options};

/// As for the command: recursion over the input is bounded, but generously.
const STACK_SIZE: usize = 64 << 20;

/// The classes to report on, and the world around them.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Inputs {
    inputs: Vec<Input>,
    libraries: Vec<PathBuf>,
    jdk: Option<PathBuf>,
    pub(super) main: Option<String>,
}

impl Inputs {
    /// No classes yet, and the JDK of `JAVA_HOME`, else that of the `java` on `PATH`, if there is one.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a class file, an archive, a directory or `jrt:/MODULE`.
    pub fn path(mut self, path: impl Into<PathBuf>) -> Self {
        self.inputs.push(Input::from(path));
        self
    }

    /// Adds a class file that is in memory. `label` serves as its path.
    pub fn class_file(mut self, label: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        self.inputs.push(Input::Memory { label: label.into(), classes: vec![bytes.into()] });
        self
    }

    /// Adds an archive or a directory to the class path. As for `java`, one that cannot be read is skipped.
    pub fn library(mut self, path: impl Into<PathBuf>) -> Self {
        self.libraries.push(path.into());
        self
    }

    /// Chooses the platform classes, and the release whose behaviour is matched.
    pub fn jdk(mut self, home: impl Into<PathBuf>) -> Self {
        self.jdk = Some(home.into());
        self
    }

    /// Closes the world for [`prove`](crate::prove) and [`check`](crate::check): only the `main` method of
    /// this class, and what it reaches, runs.
    pub fn main_class(mut self, name: &str) -> Self {
        self.main = Some(name.replace('.', "/"));
        self
    }

    /// Runs `job` on the opened class path, with the inputs that could not be listed.
    pub(super) fn with_class_path<T: Send>(
        &self,
        preload: bool,
        job: impl FnOnce(&ClassPath, Vec<Error>) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let jdk = match &self.jdk {
            Some(home) => Some(Jdk::open(home).map_err(Error::new)?),
            None => Jdk::discover().0,
        };
        let options =
            Options { inputs: self.inputs.clone(), libraries: self.libraries.clone(), jdk, preload };
        let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_SIZE).build().map_err(Error::new)?;
        pool.install(|| {
            let class_path = ClassPath::open(&options);
            match class_path.problems() {
                [problem, ..] if class_path.inputs().is_empty() => Err(Error::new(problem)),
                problems => job(&class_path, problems.iter().map(Error::new).collect()),
            }
        })
    }
}

/// What went wrong, as a message that names the file and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(String);

impl Error {
    pub(super) fn new(message: impl fmt::Display) -> Self {
        Self(bytecert_report::text::safe(&message.to_string()).into_owned())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
