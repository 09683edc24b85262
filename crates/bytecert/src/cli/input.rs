//! The flags that say what to read.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use bytecert_classpath::{ClassPath, Input, Jdk, Options, launcher};
use bytecert_report::text::safe;

use super::config::Config;
use super::{Failure, Status, output};

#[derive(clap::Args, Clone, Debug)]
pub struct InputArgs {
    /// A .class, .jar, .war, .aar, .jmod or .zip file, a directory, jrt:/MODULE, or a .jbc listing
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

    /// Opens the class path and prints what could not be listed. The status is `BadInput` if that
    /// includes an input; with nothing at all to report on, the command fails.
    pub fn open(&self, preload: bool) -> Result<(ClassPath, Status), Failure> {
        let (mut inputs, mut errors) = (Vec::new(), Vec::new());
        for path in &self.inputs {
            match input(path) {
                Ok(input) => inputs.push(input),
                Err(Failure(error)) => errors.push(error),
            }
        }
        let configured = self.config()?.class_path.iter().map(|path| path.as_os_str());
        let given = self.class_path.iter().map(OsString::as_os_str).chain(configured);
        let libraries =
            given.filter(|class_path| !class_path.is_empty()).flat_map(launcher::split_class_path).collect();
        let class_path = ClassPath::open(&Options { inputs, libraries, jdk: self.find_jdk()?, preload });
        for warning in class_path.warnings() {
            output::warning(format_args!("class path: {warning}"));
        }
        errors.extend(class_path.problems().iter().map(|problem| safe(&problem.to_string()).into_owned()));
        let status = if errors.is_empty() { Status::Clean } else { Status::BadInput };
        let fatal = errors.pop_if(|_| class_path.inputs().is_empty());
        errors.iter().for_each(output::error);
        if let Some(error) = fatal {
            return Err(error.into());
        }
        if class_path.inputs().is_empty() {
            output::warning("the input holds no class files");
        }
        Ok((class_path, status))
    }

    fn find_jdk(&self) -> Result<Option<Jdk>, Failure> {
        if let Some(home) = self.jdk.as_ref().or(self.config()?.jdk.as_ref()) {
            return Ok(Some(Jdk::open(home).map_err(|problem| format!("cannot use the JDK: {problem}"))?));
        }
        let (jdk, problems) = Jdk::discover();
        problems.iter().for_each(output::warning);
        if jdk.is_none() {
            output::warning(
                "no JDK found, so platform classes are unknown; name one with --jdk or JAVA_HOME",
            );
        }
        Ok(jdk)
    }
}

fn input(path: &Path) -> Result<Input, Failure> {
    let label = path.display().to_string();
    let extension = path.extension().filter(|_| !path.is_dir()).unwrap_or_default().to_ascii_lowercase();
    match extension.to_str() {
        Some("jbc") => {
            let bytes = std::fs::read(path).map_err(|error| output::io_failure("read", path, &error))?;
            let listing = bytecert_listing::read(&bytes, &label)?;
            warn_of_guess(path, listing.guessed_encoding);
            Ok(Input::Memory { label, classes: listing.into_class_files() })
        }
        Some("java" | "kt" | "scala" | "groovy") => {
            Err(format!("{label}: bytecert reads compiled classes; compile it first").into())
        }
        Some("while") => {
            Err(format!("{label}: a WHILE program goes alone to `prove`, `explain`, `flow` or `run`").into())
        }
        _ => Ok(path.into()),
    }
}

/// Reads a text file in any common encoding, with `\n` for line ends.
pub fn read_text(path: &Path) -> Result<String, Failure> {
    let bytes = std::fs::read(path).map_err(|error| output::io_failure("read", path, &error))?;
    let decoded =
        bytecert_syntax::text::decode(&bytes).map_err(|error| format!("{}: {error}", path.display()))?;
    warn_of_guess(path, decoded.guessed);
    Ok(decoded.text)
}

fn warn_of_guess(path: &Path, code_page: Option<&str>) {
    if let Some(code_page) = code_page {
        output::warning(format_args!("{} is not UTF-8, and was read as {code_page}", path.display()));
    }
}
