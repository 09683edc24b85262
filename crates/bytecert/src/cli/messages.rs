//! Errors and warnings, on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use bytecert_report::text::{Palette, Tone, safe, safe_lines};

/// What stops a command before it has a report. It is printed as an error, and the exit status is 2.
///
/// Its text cannot act on a terminal, and a name in it cannot start a line.
#[derive(Debug)]
pub struct Failure(String);

impl<T: Display> From<T> for Failure {
    fn from(message: T) -> Self {
        Self(safe(&message.to_string()).into_owned())
    }
}

impl Failure {
    /// A message of several lines. The names in it must have been made [`safe`].
    pub fn lines(message: impl Display) -> Self {
        Self(safe_lines(message.to_string().trim_end()).into_owned())
    }

    pub fn text(&self) -> &str {
        &self.0
    }
}

pub fn error(message: impl Display) {
    failure(&message.into());
}

pub fn failure(failure: &Failure) {
    tell(Tone::Error, "error", failure);
}

pub fn warning(message: impl Display) {
    tell(Tone::Warning, "warning", &message.into());
}

fn tell(tone: Tone, label: &str, Failure(text): &Failure) {
    let text = format!("{}: {}\n", Palette { colored: true }.paint(tone, label), text.replace('\n', "\n  "));
    _ = anstream::stderr().write_all(text.as_bytes());
}

/// `cannot read FILE: No such file or directory`.
pub fn io_failure(verb: &str, path: &Path, error: &io::Error) -> Failure {
    let cause = error.to_string();
    format!("cannot {verb} {}: {}", path.display(), cause.split(" (os error").next().unwrap_or(&cause)).into()
}
