//! The flags that say what to read.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use bytecert_classpath::{ClassPath, Input, Jdk, Options, launcher};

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
}

impl InputArgs {
    /// Opens the class path and prints what could not be listed. The status is `BadInput` if that
    /// includes an input; with nothing at all to report on, the command fails.
    pub fn open(&self, preload: bool) -> Result<(ClassPath, Status), Failure> {
        let inputs = self.inputs.iter().map(Input::from).collect();
        let given = self.class_path.iter().filter(|class_path| !class_path.is_empty());
        let libraries = given.flat_map(|class_path| launcher::split_class_path(class_path)).collect();
        let class_path = ClassPath::open(&Options { inputs, libraries, jdk: self.find_jdk()?, preload });
        for warning in class_path.warnings() {
            output::warning(format_args!("class path: {warning}"));
        }
        match class_path.problems() {
            [] => {
                if class_path.inputs().is_empty() {
                    output::warning("the input holds no class files");
                }
                Ok((class_path, Status::Clean))
            }
            [others @ .., last] => {
                others.iter().for_each(output::error);
                if class_path.inputs().is_empty() {
                    return Err(last.into());
                }
                output::error(last);
                Ok((class_path, Status::BadInput))
            }
        }
    }

    fn find_jdk(&self) -> Result<Option<Jdk>, Failure> {
        if let Some(home) = &self.jdk {
            return Ok(Some(Jdk::open(home).map_err(|problem| format!("--jdk {problem}"))?));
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

/// Reads a text file in any common encoding, with `\n` for line ends.
pub fn read_text(path: &Path) -> Result<String, Failure> {
    let bytes = std::fs::read(path).map_err(|error| output::io_failure("read", path, &error))?;
    let decoded =
        bytecert_syntax::text::decode(&bytes).map_err(|error| format!("{}: {error}", path.display()))?;
    if let Some(code_page) = decoded.guessed {
        output::warning(format_args!("{} is not UTF-8, and was read as {code_page}", path.display()));
    }
    Ok(decoded.text)
}
