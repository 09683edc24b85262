//! What `flow`, `optimize` and `run` share: reading a WHILE program, and their output flags.

use std::io::Read;
use std::path::{Path, PathBuf};

use bytecert_dataflow::render::Markup;
use bytecert_syntax::{Int, Names, Program, Source, Var};

use super::Failure;
use super::output::{self, OutputArgs};

#[derive(clap::ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Text,
    Json,
    #[value(alias = "md")]
    Markdown,
    #[value(alias = "tex")]
    Latex,
}

impl Format {
    /// `None` for JSON.
    pub fn markup(self) -> Option<Markup> {
        match self {
            Self::Text => Some(Markup::Text),
            Self::Json => None,
            Self::Markdown => Some(Markup::Markdown),
            Self::Latex => Some(Markup::Latex),
        }
    }
}

#[derive(clap::Args, Clone, Debug)]
pub struct Destination {
    /// Write the result to FILE instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Destination {
    pub fn write(&self, report: &str) -> Result<(), Failure> {
        OutputArgs { format: output::Format::Text, output: self.output.clone() }.write(report)
    }
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

/// Whether `path` names compiled code or a listing. Any other file is taken for a WHILE program.
pub fn is_bytecode(path: &Path) -> bool {
    has_extension(path, &["class", "jar", "war", "aar", "jmod", "zip", "jbc"])
        || path.is_dir()
        || path.starts_with("jrt:")
}

/// Reads a WHILE program; `-` is standard input.
pub fn read_source(path: &Path) -> Result<Source, Failure> {
    if is_bytecode(path) {
        return Err(format!("{}: expected a WHILE program", path.display()).into());
    }
    let mut bytes = Vec::new();
    let read = match path == Path::new("-") {
        true => std::io::stdin().read_to_end(&mut bytes),
        false => std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)),
    };
    read.map_err(|error| output::io_failure("read", path, &error))?;
    let source = bytecert_syntax::read(&bytes).map_err(|error| error.in_file(path.display()))?;
    if let Some(code_page) = source.decoded.guessed {
        output::warning(format_args!("{} is not UTF-8, and was read as {code_page}", path.display()));
    }
    Ok(source)
}

pub fn read_program(path: &Path) -> Result<Program, Failure> {
    Ok(read_source(path)?.program)
}

/// The variable that the value of `flag` names.
pub fn variable(names: &Names, name: &str, flag: &str) -> Result<Var, Failure> {
    names.find_var(name.trim()).ok_or_else(|| format!("{flag}: the program has no variable `{name}`").into())
}

pub fn integer(text: &str) -> Result<Int, String> {
    text.trim().parse().map_err(|_| format!("expected an integer, found `{text}`"))
}
