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

/// A wider column is not padded to: one long cell must not blow up every row.
const WIDEST_COLUMN: usize = 70;

fn width(text: &str) -> usize {
    text.chars().count()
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
        let mut widths = vec![0; rows[0].len()];
        for (column, cell) in rows.iter_mut().flat_map(|row| row.iter_mut().enumerate()) {
            widths[column] = widths[column].max(width(cell).min(WIDEST_COLUMN));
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
