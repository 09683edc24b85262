//! A small document, written as plain text, Markdown or LaTeX.

use bytecert_syntax::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Markup {
    Text,
    Markdown,
    Latex,
}

pub struct Document {
    markup: Markup,
    out: String,
}

/// In text, a longer list of facts goes on in the next line. Twice this is the most that is padded to.
const WIDEST_COLUMN: usize = 56;

fn width(text: &str) -> usize {
    text.chars().count()
}

/// Breaks `text` into lines, between the items of a list.
pub(super) fn fold(text: &str, longest: usize) -> Vec<String> {
    let separator = if text.contains("; ") || !text.contains('@') { "; " } else { " " };
    let mut lines = vec![String::new()];
    for item in text.split_inclusive(separator) {
        match lines
            .last_mut()
            .filter(|line| line.is_empty() || width(line) + width(item.trim_end()) <= longest)
        {
            Some(line) => line.push_str(item),
            None => lines.push(item.into()),
        }
    }
    lines.iter().map(|line| line.trim_end().into()).collect()
}

/// One row as several, in which no cell is too wide.
fn fold_row(row: Vec<String>) -> Vec<Vec<String>> {
    if row.iter().all(|cell| cell.len() <= WIDEST_COLUMN) {
        return vec![row];
    }
    let cells: Vec<Vec<String>> = row.iter().map(|cell| fold(cell, WIDEST_COLUMN)).collect();
    let line = |nth| cells.iter().map(|cell| cell.get(nth).cloned().unwrap_or_default()).collect();
    (0..cells.iter().map(Vec::len).max().unwrap_or(0)).map(line).collect()
}

impl Document {
    pub fn new(markup: Markup) -> Self {
        let preamble = "\\documentclass{article}\n\\usepackage[T1]{fontenc}\n\\usepackage{array,longtable}\n\
                        \\usepackage[landscape,margin=15mm]{geometry}\n\\setlength{\\parindent}{0pt}\n\
                        \\begin{document}\n";
        Self { markup, out: if markup == Markup::Latex { preamble.into() } else { String::new() } }
    }

    pub fn finish(self) -> String {
        if self.markup == Markup::Latex { self.out + "\n\\end{document}\n" } else { self.out }
    }

    fn part(&mut self, lines: impl IntoIterator<Item = String>) {
        if !self.out.is_empty() {
            self.out.push('\n');
        }
        lines.into_iter().for_each(|line| self.out.extend([line.trim_end(), "\n"]));
    }

    fn escape(&self, text: &str) -> String {
        let text = printable(text);
        match self.markup {
            Markup::Text => text,
            Markup::Markdown => markdown(&text),
            Markup::Latex => latex(&text),
        }
    }

    pub fn heading(&mut self, text: &str) {
        let text = self.escape(text);
        self.part([match self.markup {
            Markup::Text => text,
            Markup::Markdown => format!("## {text}"),
            Markup::Latex => format!("\\section*{{{text}}}"),
        }]);
    }

    pub fn paragraph(&mut self, text: &str) {
        self.part([self.escape(text)]);
    }

    /// Lines whose spacing matters.
    pub fn listing(&mut self, lines: impl IntoIterator<Item = String>) {
        let markup = self.markup;
        self.part(lines.into_iter().map(|line| match markup {
            Markup::Text => format!("  {}", printable(&line)),
            // An indented block has no fence that a name could close.
            Markup::Markdown => format!("    {}", printable(&line)),
            Markup::Latex => format!("\\texttt{{{}}}\\par", latex(&printable(&line)).replace(' ', "~")),
        }));
    }

    /// The first row is the header.
    pub fn table(&mut self, mut rows: Vec<Vec<String>>) {
        if self.markup == Markup::Text {
            rows = rows.into_iter().flat_map(fold_row).collect();
        }
        let mut widths = vec![0; rows[0].len()];
        for (column, cell) in rows.iter_mut().flat_map(|row| row.iter_mut().enumerate()) {
            widths[column] = widths[column].max(width(cell).min(2 * WIDEST_COLUMN));
            *cell = self.escape(cell);
        }
        let markup = self.markup;
        let line = |row: &Vec<String>| match markup {
            Markup::Text => {
                row.iter().zip(&widths).map(|(cell, &width)| format!("  {cell:width$}")).collect()
            }
            Markup::Markdown => format!("| {} |", row.join(" | ")),
            Markup::Latex => format!("{} \\\\", row.join(" & ")),
        };
        let rule = match markup {
            Markup::Text => line(&widths.iter().map(|&width| "-".repeat(width)).collect()),
            Markup::Markdown => line(&vec!["---".into(); widths.len()]),
            Markup::Latex => "\\hline\\endhead".into(),
        };
        let mut lines: Vec<String> = rows.iter().map(line).collect();
        lines.insert(1, rule);
        if markup == Markup::Latex {
            let column =
                |&width: &usize| if width > 45 { ">{\\raggedright\\arraybackslash}p{7cm}" } else { "l" };
            let columns: String = widths.iter().map(column).collect();
            lines.insert(0, format!("{{\\footnotesize\\begin{{longtable}}[l]{{{columns}}}"));
            lines.push("\\end{longtable}}".into());
        }
        self.part(lines);
    }
}

/// Escapes what could start markup, and no more: the source should stay readable.
fn markdown(text: &str) -> String {
    let mut out = String::new();
    let (mut previous, mut chars) = (' ', text.chars().peekable());
    while let Some(c) = chars.next() {
        let next = chars.peek().copied().unwrap_or(' ');
        let special = match c {
            '\\' | '`' | '|' | '_' | '~' | '$' | '&' => true,
            '*' => previous != ' ' || next != ' ',
            '<' => !matches!(next, ' ' | '='),
            '(' | ':' => previous == ']',
            _ => false,
        };
        out.extend(special.then_some('\\').into_iter().chain([c]));
        previous = c;
    }
    out
}

fn latex(text: &str) -> String {
    let mut out = String::new();
    for c in text.replace("-inf", "−∞").replace("+inf", "+∞").replace(" in [", " ∈ [").chars() {
        let command = match c {
            '\\' => "$\\setminus$",
            '{' | '}' | '$' | '&' | '#' | '%' | '_' => &format!("\\{c}"),
            '~' => "\\textasciitilde{}",
            '^' => "\\textasciicircum{}",
            // Braces stop ligatures, and keep `[` and `*` from being read as arguments of `\\`.
            '[' | ']' | '*' | '<' | '>' | '`' => &format!("{{{c}}}"),
            '-' => "-{}",
            '−' => "$-$",
            '∞' => "$\\infty$",
            '∈' => "$\\in$",
            '⊥' => "$\\bot$",
            '⊤' => "$\\top$",
            '∅' => "$\\emptyset$",
            '∪' => "$\\cup$",
            '∩' => "$\\cap$",
            '⊔' => "$\\sqcup$",
            '∇' => "$\\nabla$",
            '→' => "$\\to$",
            '⟦' => "$[\\![$",
            '⟧' => "$]\\!]$",
            ' '..='~' | 'À'..='ÿ' => &c.to_string(),
            _ => &format!("{{U+{:04X}}}", c as u32),
        };
        out.push_str(command);
    }
    out
}
