//! Building blocks of text reports.

use std::fmt::{self, Display, Write};

use anstyle::{AnsiColor, Style};
pub use bytecert_output::text::{counted, grouped, safe, safe_lines};

use crate::finding::{Finding, Standing};

/// What a piece of text means, which decides its colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Error,
    Warning,
    Good,
    /// Gutters, arrows and notes.
    Accent,
    Strong,
    Faint,
}

/// Colours text, or leaves it plain.
#[derive(Clone, Copy, Debug, Default)]
pub struct Palette {
    pub colored: bool,
}

impl Palette {
    /// A width in the format string pads inside the colour, so that columns line up either way.
    pub fn paint(self, tone: Tone, text: impl Display) -> impl Display {
        let style = match tone {
            _ if !self.colored => Style::new(),
            Tone::Error => AnsiColor::Red.on_default().bold(),
            Tone::Warning => AnsiColor::Yellow.on_default().bold(),
            Tone::Good => AnsiColor::Green.on_default().bold(),
            Tone::Accent => AnsiColor::Blue.on_default().bold(),
            Tone::Strong => Style::new().bold(),
            Tone::Faint => Style::new().dimmed(),
        };
        fmt::from_fn(move |f| {
            write!(f, "{style}")?;
            text.fmt(f)?;
            write!(f, "{style:#}")
        })
    }
}

/// Appends the numbered assumptions of a report of proofs.
pub fn write_assumptions(out: &mut String, assumptions: &[String], palette: Palette) {
    _ = writeln!(out, "{}", palette.paint(Tone::Faint, "Proofs assume:"));
    for (number, assumption) in (1..).zip(assumptions) {
        _ = writeln!(out, "{}", palette.paint(Tone::Faint, format_args!("  {number}. {}", safe(assumption))));
    }
}

/// Appends what the baseline and the suppressions accepted, and the baseline's stale entries.
pub fn write_review<T>(out: &mut String, findings: &[Finding<'_, T>], stale: &[String], verbose: bool) {
    const MOST_LISTED: usize = 10;
    let count =
        |wanted: fn(&Finding<'_, T>) -> bool| findings.iter().filter(|finding| wanted(finding)).count();
    let baselined = count(|finding| finding.standing == Standing::Baselined);
    let suppressed = count(|finding| matches!(finding.standing, Standing::Suppressed { .. }));
    for (number, how) in [(baselined, "in the baseline"), (suppressed, "suppressed")] {
        if number > 0 {
            _ = writeln!(out, "{} {how}.", counted(number, "finding is", "findings are"));
        }
    }
    if !stale.is_empty() {
        let entries = counted(stale.len(), "baseline entry is", "baseline entries are");
        _ = writeln!(out, "{entries} stale; --write-baseline brings the file up to date:");
        let listed = if verbose { stale.len() } else { stale.len().min(MOST_LISTED) };
        stale[..listed].iter().for_each(|entry| _ = writeln!(out, "  {}", safe(entry)));
        if listed < stale.len() {
            _ = writeln!(out, "  and {} more", grouped(stale.len() - listed));
        }
    }
}

/// A compiler-style message. Its parts are made [`safe`] when it is written.
///
/// ```text
/// error[index]: `a[a.length]` is always out of bounds
///   --> src/p/A.java:7
///    |
///  7 |     return a[a.length];
///    |            ^^^^^^^^^^^
///    = in p.A.last(int[]), offset 3
/// ```
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub tone: Tone,
    /// `error[index]`.
    pub label: String,
    pub message: String,
    /// `File.java:7`, or an entry's path.
    pub location: String,
    pub snippet: Option<Snippet>,
    pub notes: Vec<String>,
}

/// A line of source.
#[derive(Clone, Debug)]
pub struct Snippet {
    pub line: u32,
    pub text: String,
    /// The bytes of `text` to underline.
    pub span: Option<std::ops::Range<usize>>,
}

impl Diagnostic {
    /// Appends the message and an empty line.
    pub fn write(&self, out: &mut String, palette: Palette) {
        let accent = |text| palette.paint(Tone::Accent, text);
        let number = self.snippet.as_ref().map_or(String::new(), |snippet| snippet.line.to_string());
        let gutter = " ".repeat(number.len().max(2));
        let (label, message) =
            (palette.paint(self.tone, &self.label), palette.paint(Tone::Strong, safe(&self.message)));
        _ = writeln!(out, "{label}: {message}\n{gutter}{} {}", accent("-->"), safe(&self.location));
        if let Some(Snippet { text, span, .. }) = &self.snippet {
            let shown = |text: &str| safe(&text.replace('\t', "    ")).into_owned();
            _ = writeln!(out, "{gutter} {}", accent("|"));
            _ = writeln!(out, "{:>2} {} {}", accent(&number), accent("|"), shown(text.trim_end()));
            if let Some((before, marked)) =
                span.clone().and_then(|span| text.get(..span.start).zip(text.get(span)))
            {
                let width = |text| unicode_width::UnicodeWidthStr::width(shown(text).as_str());
                let carets = palette.paint(self.tone, "^".repeat(width(marked)));
                _ = writeln!(out, "{gutter} {} {}{carets}", accent("|"), " ".repeat(width(before)));
            }
        }
        for note in &self.notes {
            _ = writeln!(out, "{gutter} {} {}", accent("="), safe(note));
        }
        out.push('\n');
    }
}
