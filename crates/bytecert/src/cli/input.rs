//! The flags that say what to read.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use bytecert_classpath::{ClassPath, Input, Jdk, Options, Problem, launcher};

use super::config::Config;
use super::messages;
use super::{Failure, files};

#[derive(clap::Args, Clone, Debug)]
pub struct InputArgs {
    /// A .class, .jar, .war, .ear, .aar, .jmod or .zip file, a directory, jrt:/MODULE, or a .jbc listing
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,

    /// Libraries, read but not reported on, as for `java`: also -cp, with dir/* and @file
    #[arg(long, value_name = "CP")]
    pub class_path: Vec<OsString>,

    /// The platform classes and the release to match [default: JAVA_HOME, else the `java` on PATH]
    #[arg(long, value_name = "HOME", value_hint = clap::ValueHint::DirPath)]
    pub jdk: Option<PathBuf>,

    /// The configuration [default: the nearest bytecert.toml in the repository]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// Read no configuration
    #[arg(long, conflicts_with = "config")]
    no_config: bool,

    #[arg(skip)]
    loaded: OnceLock<Config>,
}

impl InputArgs {
    /// One input, with no libraries and no configuration.
    pub fn single(input: PathBuf, jdk: Option<PathBuf>) -> Self {
        let (class_path, config, loaded) = Default::default();
        Self { inputs: vec![input], class_path, jdk, config, no_config: true, loaded }
    }

    pub fn config(&self) -> Result<&Config, Failure> {
        if let Some(config) = self.loaded.get() {
            return Ok(config);
        }
        let config = match &self.config {
            Some(path) => Config::read(path)?,
            None if self.no_config => Config::default(),
            None => Config::discover()?,
        };
        Ok(self.loaded.get_or_init(|| config))
    }

    /// Opens the class path, and prints and returns the inputs that could not be listed. With nothing at all
    /// to report on, the command fails.
    pub fn open(&self, preload: bool) -> Result<(ClassPath, Vec<Problem>), Failure> {
        let (mut inputs, mut problems, mut errors) = (Vec::new(), Vec::new(), Vec::new());
        for path in &self.inputs {
            match input(path) {
                Ok(input) => inputs.push(input),
                Err(error) => {
                    let cause = error.text().strip_prefix(&format!("{}: ", path.display()));
                    problems.push(Problem::new(path.display(), cause.unwrap_or(error.text())));
                    errors.push(error);
                }
            }
        }
        let configured = self.config()?.class_path.iter().map(|path| path.as_os_str());
        let given = self.class_path.iter().map(OsString::as_os_str).chain(configured);
        let libraries =
            given.filter(|class_path| !class_path.is_empty()).flat_map(launcher::split_class_path).collect();
        let class_path = ClassPath::open(&Options { inputs, libraries, jdk: self.find_jdk()?, preload });
        for warning in class_path.warnings() {
            messages::warning(format_args!("class path: {warning}"));
        }
        errors.extend(class_path.problems().iter().map(Failure::from));
        problems.extend_from_slice(class_path.problems());
        let fatal = errors.pop_if(|_| class_path.inputs().is_empty());
        errors.iter().for_each(messages::failure);
        if let Some(error) = fatal {
            return Err(error);
        }
        if class_path.inputs().is_empty() {
            messages::warning(
                "the input holds no class files; name what the compiler wrote, such as target/classes",
            );
        }
        Ok((class_path, problems))
    }

    fn find_jdk(&self) -> Result<Option<Jdk>, Failure> {
        if let Some(home) = self.jdk.as_ref().or(self.config()?.jdk.as_ref()) {
            return Ok(Some(Jdk::open(home).map_err(|problem| format!("cannot use the JDK: {problem}"))?));
        }
        let (jdk, problems) = Jdk::discover();
        problems.iter().for_each(messages::warning);
        if jdk.is_none() {
            messages::warning(
                "no JDK found, so platform classes are unknown; name one with --jdk or JAVA_HOME",
            );
        }
        Ok(jdk)
    }
}

fn input(path: &Path) -> Result<Input, Failure> {
    let is = |extensions| files::has_extension(path, extensions) && !path.is_dir();
    if is(&["jbc"]) {
        let classes = files::read_listing(path)?.into_class_files();
        Ok(Input::Memory { label: path.display().to_string(), classes })
    } else if is(&["java", "kt", "scala", "groovy"]) {
        Err(format!("{}: bytecert reads compiled classes; compile it first", path.display()).into())
    } else if is(&["while"]) {
        Err(format!("{}: a WHILE program goes alone to `prove`, `explain`, `flow` or `run`", path.display())
            .into())
    } else {
        Ok(path.into())
    }
}
