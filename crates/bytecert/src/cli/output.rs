//! The form of a report, and where it goes. It is written whole or not at all.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anstream::{AutoStream, ColorChoice};
use bytecert_dataflow::render::Markup;
use bytecert_report::text::{Palette, safe_lines};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::Failure;
use super::messages::{self, io_failure};
use super::replace::replace;

/// Every format of any command. Each names its own with [`formats`].
#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Json,
    Sarif,
    Html,
    #[value(alias = "md")]
    Markdown,
    #[value(alias = "tex")]
    Latex,
    Dot,
    Svg,
}

impl Format {
    /// The formats of a command that has findings.
    pub const FINDINGS: &[Self] = &[Self::Text, Self::Json, Self::Sarif, Self::Html];
    /// The formats of a command that writes a [`Markup`] document, or JSON.
    pub const DOCUMENTS: &[Self] = &[Self::Text, Self::Json, Self::Markdown, Self::Latex];

    pub fn markup(self) -> Option<Markup> {
        match self {
            Self::Text => Some(Markup::Text),
            Self::Markdown => Some(Markup::Markdown),
            Self::Latex => Some(Markup::Latex),
            Self::Json | Self::Sarif | Self::Html | Self::Dot | Self::Svg => None,
        }
    }
}

/// For `mut_arg("format", ..)`: lets `--format` take only these.
pub fn formats(own: &'static [Format]) -> impl FnOnce(clap::Arg) -> clap::Arg {
    let names = PossibleValuesParser::new(own.iter().filter_map(Format::to_possible_value));
    |flag| flag.value_parser(names.try_map(|name| Format::from_str(&name, true)))
}

#[derive(clap::Args, Clone, Debug)]
pub struct OutputArgs {
    /// The form of the report
    #[arg(long, default_value = "text", ignore_case = true)]
    pub format: Format,

    /// Write the report to FILE instead of standard output
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

impl OutputArgs {
    /// Colours for a text report.
    pub fn palette(&self) -> Palette {
        let choice =
            if self.file().is_some() { ColorChoice::global() } else { AutoStream::choice(&io::stdout()) };
        Palette { colored: matches!(choice, ColorChoice::Always | ColorChoice::AlwaysAnsi) }
    }

    pub fn write(&self, report: &str) -> Result<(), Failure> {
        let Some(file) = self.file() else { return print(report.as_bytes()) };
        write_file(file, report.as_bytes())?;
        let implied = file.extension().and_then(|extension| Format::from_str(extension.to_str()?, true).ok());
        if self.format == Format::Text && implied.is_some_and(|format| format != Format::Text) {
            messages::warning(format_args!("{} holds text, as no --format says otherwise", file.display()));
        }
        Ok(())
    }

    /// Writes a report that has no colours, so that any control character in it came from the input.
    pub fn write_plain(&self, report: &str) -> Result<(), Failure> {
        self.write(&safe_lines(report))
    }

    /// Refuses, before the work and not after it, to write into a missing directory or over an input.
    pub fn check_destinations<'a>(
        &'a self,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
        others: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<(), Failure> {
        let identity =
            |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or(path.into());
        let inputs: Vec<_> = inputs.into_iter().collect();
        let mut taken = Vec::new();
        for path in others.into_iter().map(PathBuf::as_path).chain(self.file()) {
            let target = identity(path);
            let cause = match target.parent() {
                _ if path == Path::new("-") => "standard output is for the report",
                _ if target.is_dir() => "it is a directory",
                _ if target.exists() && !target.is_file() => continue,
                _ if target.is_file() && inputs.iter().any(|input| identity(input) == target) => {
                    "it is an input"
                }
                _ if taken.contains(&target) => "two flags name it",
                Some(directory) if !directory.is_dir() => "its directory does not exist",
                _ => {
                    taken.push(target);
                    continue;
                }
            };
            return Err(format!("cannot write {}: {cause}", path.display()).into());
        }
        Ok(())
    }

    fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }
}

pub fn set_color(choice: clap::ColorChoice) {
    match choice {
        clap::ColorChoice::Auto => ColorChoice::Auto,
        clap::ColorChoice::Always => ColorChoice::Always,
        clap::ColorChoice::Never => ColorChoice::Never,
    }
    .write_global();
}

/// Writes to standard output.
pub fn print(bytes: &[u8]) -> Result<(), Failure> {
    let mut stdout = AutoStream::always(io::stdout().lock());
    written(stdout.write_all(bytes).and_then(|()| stdout.flush()), Path::new("standard output"))
}

pub fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    written(replace(path, bytes), path)
}

/// A reader that has gone, as in `| head`, is no error.
fn written(result: io::Result<()>, path: &Path) -> Result<(), Failure> {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(io_failure("write", path, &error)),
        _ => Ok(()),
    }
}
