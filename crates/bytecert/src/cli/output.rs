//! Where reports and messages go. A report is written whole or not at all.

use std::fmt::Display;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anstream::{AutoStream, ColorChoice};
use bytecert_report::text::{Palette, Tone, safe};

use super::Failure;

#[derive(clap::ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Text,
    Json,
    Sarif,
    Html,
}

#[derive(clap::Args, Clone, Debug)]
pub struct OutputArgs {
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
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
        self.file().map_or_else(|| print(report.as_bytes()), |file| write_file(file, report.as_bytes()))
    }

    /// Refuses, before the work and not after it, to write into a missing directory or over an input.
    pub fn check_destinations<'a>(
        &'a self,
        inputs: &[PathBuf],
        others: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<(), Failure> {
        let identity =
            |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or(path.into());
        let mut taken = Vec::new();
        for path in others.into_iter().map(PathBuf::as_path).chain(self.file()) {
            let target = identity(path);
            let cause = match target.parent() {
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

    /// The failure for a format that `command` does not have.
    pub fn unsupported(&self, command: &str, formats: &str) -> Failure {
        format!("`{command}` has no {} format; use {formats}", format!("{:?}", self.format).to_lowercase())
            .into()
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

/// Writes to standard output. A reader that has gone, as in `| head`, is no error.
pub fn print(bytes: &[u8]) -> Result<(), Failure> {
    let mut stdout = AutoStream::always(io::stdout().lock());
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(io_failure("write", Path::new("standard output"), &error))
        }
        _ => Ok(()),
    }
}

/// Replaces a file in one step, so that an interrupt or a full disk leaves the old one.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    replace(path, bytes).map_err(|error| io_failure("write", path, &error))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // A device or a pipe cannot be replaced, and `/dev/stdout` may lead to a file that the shell has open.
    if existing.as_ref().is_some_and(|file| !file.is_file()) || path.parent() == Some(Path::new("/dev")) {
        return fs::OpenOptions::new().append(true).open(path)?.write_all(bytes);
    }
    let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let directory = target.parent().unwrap_or(&target);
    fs::metadata(directory)?;
    // Opened by us, so that the umask decides who may read it, as for any new file.
    let create = |path: &Path| fs::File::create_new(path);
    let mut file = tempfile::Builder::new().prefix(".bytecert-").make_in(directory, create)?;
    file.as_file_mut().write_all(bytes)?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.as_file().sync_data()?;
    file.persist(&target).map(drop).map_err(|failure| failure.error)
}

/// `cannot read FILE: No such file or directory`.
pub fn io_failure(verb: &str, path: &Path, error: &io::Error) -> Failure {
    let cause = error.to_string();
    format!("cannot {verb} {}: {}", path.display(), cause.split(" (os error").next().unwrap_or(&cause)).into()
}

pub fn error(message: impl Display) {
    tell(Tone::Error, "error", message);
}

pub fn warning(message: impl Display) {
    tell(Tone::Warning, "warning", message);
}

/// Lines after the first are indented, so that a name with a line break cannot pose as a message.
fn tell(tone: Tone, label: &str, message: impl Display) {
    let message = message.to_string();
    let lines: Vec<_> = message.trim_end_matches('\n').split('\n').map(safe).collect();
    let text = format!("{}: {}\n", Palette { colored: true }.paint(tone, label), lines.join("\n  "));
    _ = anstream::stderr().write_all(text.as_bytes());
}
