//! Errors that point at a place in a listing.

use std::fmt;

use bytecert_syntax::{Position, printable};

pub(crate) type Result<T> = std::result::Result<T, Fault>;

/// A message about the text at a byte offset.
#[derive(Debug)]
pub(crate) struct Fault {
    at: usize,
    message: String,
}

pub(crate) fn fault<T>(at: usize, message: impl Into<String>) -> Result<T> {
    Err(Fault { at, message: message.into() })
}

/// Why a listing cannot be assembled. It prints as `FILE:LINE:COLUMN: message`, with the line beneath.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// `None` if the file is not text.
    pub position: Option<Position>,
    pub message: String,
    path: Option<String>,
    excerpt: String,
}

/// Characters shown on each side of the caret.
const CONTEXT: usize = 60;
const LONGEST_MESSAGE: usize = 300;

impl Error {
    pub(crate) fn undecodable(path: &str, cause: impl fmt::Display) -> Self {
        Self {
            position: None,
            message: cause.to_string(),
            path: Some(printable(path)),
            excerpt: String::new(),
        }
    }

    pub(crate) fn located(path: Option<&str>, text: &str, Fault { at, message }: Fault) -> Self {
        let start = text[..at].rfind('\n').map_or(0, |newline| newline + 1);
        let line = text[..start].matches('\n').count() + 1;
        let before = text[start..at].chars().count();
        let skipped = before.saturating_sub(CONTEXT);
        let source = text[start..].lines().next().unwrap_or_default();
        let shown = printable(&source.chars().skip(skipped).take(2 * CONTEXT).collect::<String>());
        let (gutter, indent) = (" ".repeat(line.to_string().len()), " ".repeat(before - skipped));
        Self {
            position: Some(Position { line: line as u32, column: before as u32 + 1 }),
            message: printable(&message.chars().take(LONGEST_MESSAGE).collect::<String>()),
            path: path.map(printable),
            excerpt: format!("\n {line} | {shown}\n {gutter} | {indent}^"),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            write!(f, "{path}:")?;
        }
        if let Some(Position { line, column }) = self.position {
            write!(f, "{line}:{column}:")?;
        }
        write!(f, " {}{}", self.message, self.excerpt)
    }
}

impl std::error::Error for Error {}
