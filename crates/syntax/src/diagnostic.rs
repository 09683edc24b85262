//! Positions in a source text, and errors that point at them.

use std::fmt;

/// A place in the source. Both numbers start at 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub position: Position,
    pub message: String,
    pub help: Option<String>,
    /// The source around the position, with a caret beneath it.
    excerpt: String,
}

/// Characters shown on each side of the caret: generated programs are often one long line.
const CONTEXT: usize = 50;

impl SyntaxError {
    pub(crate) fn new(position: Position, message: impl Into<String>) -> Box<Self> {
        Box::new(Self { position, message: message.into(), help: None, excerpt: String::new() })
    }

    pub(crate) fn help(mut self: Box<Self>, help: impl Into<String>) -> Box<Self> {
        self.help = Some(help.into());
        self
    }

    pub(crate) fn quote(&mut self, source: &str) {
        let Position { line, column } = self.position;
        let text = source.split('\n').nth(line as usize - 1).unwrap_or_default();
        let before = column as usize - 1;
        let skipped = before.saturating_sub(CONTEXT);
        let shown: String = text.chars().skip(skipped).take(2 * CONTEXT).collect();
        let (shown, dots) = (printable(&shown), if skipped > 0 { "..." } else { "" });
        let gutter = " ".repeat(line.to_string().len());
        let indent = " ".repeat(dots.len() + before - skipped);
        self.excerpt = format!("\n {line} | {dots}{shown}\n {gutter} | {indent}^");
    }
}

/// Starts with `LINE:COLUMN:`, so that the caller can put the file's name in front.
impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}{}", self.position.line, self.position.column, self.message, self.excerpt)?;
        self.help.iter().try_for_each(|help| write!(f, "\n help: {help}"))
    }
}

impl std::error::Error for SyntaxError {}

/// Replaces, one for one, the characters that could steer a terminal or reorder a line.
pub fn printable(text: &str) -> String {
    let replace = |c: char| match c {
        '\t' => ' ',
        '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
        '\u{61c}' | '\u{200e}' | '\u{200f}' => '\u{fffd}',
        _ if c.is_control() => '\u{fffd}',
        _ => c,
    };
    text.chars().map(replace).collect()
}
