//! Names for findings that survive edits elsewhere in the file.

use std::collections::BTreeMap;

use bytecert_output::text::{self, is_unsafe};

use crate::finding::{Finding, Grade};

/// The subject of the entry that counts a method's other proved checks.
pub(crate) const OTHERS: &str = "*";
const NOTHING: &str = "-";

/// Each part is spelled as in the file, and only the subject may contain spaces.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub(crate) class: String,
    /// The name and the descriptor.
    pub(crate) method: String,
    pub(crate) kind: String,
    pub(crate) subject: String,
}

impl Key {
    pub(crate) fn of<T>(finding: &Finding<'_, T>) -> Self {
        Self {
            class: spell(finding.class),
            method: spell(&[finding.method, finding.descriptor].concat()),
            kind: finding.kind.to_owned(),
            subject: spell_words(&finding.subject),
        }
    }

    /// The key of the entry for the method's other checks of this kind.
    pub(crate) fn others(&self) -> Self {
        Self { subject: OTHERS.to_owned(), ..self.clone() }
    }
}

/// One place in the source: findings with one key on one line, such as the copies of a `finally` block.
pub(crate) struct Occurrence {
    /// The worst of their grades.
    pub(crate) grade: Grade,
    pub(crate) findings: Vec<usize>,
}

/// The occurrences of each key, in source order.
pub(crate) fn occurrences<T>(findings: &[Finding<'_, T>]) -> BTreeMap<Key, Vec<Occurrence>> {
    let mut groups = BTreeMap::<Key, Vec<usize>>::new();
    for (index, finding) in findings.iter().enumerate() {
        if !(finding.literal && finding.grade == Grade::Proved) {
            groups.entry(Key::of(finding)).or_default().push(index);
        }
    }
    let split = |mut group: Vec<usize>| {
        group.sort_by_key(|&index| findings[index].line);
        let same_place =
            |&a: &usize, &b: &usize| findings[a].line.is_some() && findings[a].line == findings[b].line;
        let occurrence = |copies: &[usize]| Occurrence {
            grade: copies.iter().map(|&index| findings[index].grade).max().unwrap_or(Grade::Proved),
            findings: copies.to_vec(),
        };
        group.chunk_by(same_place).map(occurrence).collect()
    };
    groups.into_iter().map(|(key, group)| (key, split(group))).collect()
}

fn spell_words(text: &str) -> String {
    let words: Vec<_> =
        text.split_whitespace().map(|word| escape(&without_serial_numbers(word, true), false)).collect();
    if words.is_empty() { NOTHING.to_owned() } else { words.join(" ") }
}

fn spell(name: &str) -> String {
    if name.is_empty() { NOTHING.to_owned() } else { escape(&without_serial_numbers(name, false), true) }
}

fn escape(text: &str, is_name: bool) -> String {
    text::spell(text, |c| is_unsafe(c) || c.is_whitespace() || c == '\\' || (is_name && c == '#'))
        .into_owned()
}

/// Replaces by `*` the numbers that compilers hand out in order: `lambda$run$3`, `Outer$2`, Kotlin's
/// `run$lambda-3`, Groovy's `_run_closure3`. In an expression, so are the numbers of unnamed variables.
fn without_serial_numbers(text: &str, is_expression: bool) -> String {
    const MARKERS: [&str; 3] = ["$", "$lambda-", "_closure"];
    const UNNAMED: [&str; 3] = ["local", "$t", "$s"];
    let mut result = String::with_capacity(text.len());
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        let is_unnamed =
            |word: &&str| result.strip_suffix(word).is_some_and(|r| !r.ends_with(char::is_alphanumeric));
        if c.is_ascii_digit()
            && (MARKERS.iter().any(|marker| result.ends_with(marker))
                || (is_expression && UNNAMED.iter().any(is_unnamed)))
        {
            while chars.next_if(char::is_ascii_digit).is_some() {}
            result.push('*');
        } else {
            result.push(c);
        }
    }
    result
}
