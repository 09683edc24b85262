//! Baselines: the findings that a project accepts for now.
//!
//! An entry is a [`Key`] and the grades of its occurrences in source order, proved ones included, so that
//! of two `a[i]` in a method we can tell which one got worse. Checks whose every occurrence is proved are
//! only counted, for each method and kind. When such a count falls and an open check appears beside it, a
//! proof was lost.

mod key;

use std::collections::BTreeMap;
use std::fmt;

pub(crate) use key::{Key, occurrences};
use key::{OTHERS, Occurrence};

use crate::finding::{Finding, Grade, Standing};

const HEADER: &str = "bytecert-baseline";
const VERSION: &str = "1";
/// No method has more instructions.
const MOST_OCCURRENCES: usize = 1 << 16;

/// Runs of one grade.
type Grades = Vec<(Grade, usize)>;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Baseline {
    entries: BTreeMap<Key, Grades>,
}

/// What an entry is about, for deciding whether a run had anything to say on it.
pub struct Scope<'a> {
    pub class: &'a str,
    pub method: &'a str,
    pub descriptor: &'a str,
    pub kind: &'a str,
}

impl Baseline {
    /// Today's findings.
    pub fn of<T>(findings: &[Finding<'_, T>]) -> Self {
        let mut baseline = Self::default();
        for (key, occurrences) in occurrences(findings) {
            let key = if occurrences.iter().all(|o| o.grade == Grade::Proved) { key.others() } else { key };
            let grades = baseline.entries.entry(key).or_default();
            occurrences.iter().for_each(|occurrence| push(grades, occurrence.grade, 1));
        }
        baseline
    }

    /// Takes over the entries of `old` whose kind is kept, so that two commands can share a file.
    pub fn keep(&mut self, old: Self, is_kept: impl Fn(&str) -> bool) {
        self.entries.extend(old.entries.into_iter().filter(|(key, _)| is_kept(&key.kind)));
    }

    /// Reads decoded text. An error starts with its line number.
    pub fn parse(text: &str) -> Result<Self, String> {
        let lines = (1..).zip(text.lines().map(str::trim));
        let mut lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let (number, first) = lines.next().unwrap_or((1, ""));
        match first.split_whitespace().collect::<Vec<_>>()[..] {
            [HEADER, VERSION] => {}
            [HEADER, version] => {
                return Err(format!("{number}: baseline format {version} needs a newer bytecert"));
            }
            _ => return Err(format!("{number}: not a baseline, which starts with `{HEADER} {VERSION}`")),
        }
        let mut baseline = Self::default();
        for (number, line) in lines {
            let (key, grades) = parse_entry(line).map_err(|cause| format!("{number}: {cause}"))?;
            // A merge may leave a line twice. That must not accept twice as much.
            baseline.entries.entry(key).or_insert(grades);
        }
        Ok(baseline)
    }

    /// Sets the standing of every finding that is not proved. Returns the stale entries within `scope`:
    /// those that accept more than there now is.
    pub fn apply<T>(
        &self,
        findings: &mut [Finding<'_, T>],
        scope: impl Fn(Scope<'_>) -> bool,
    ) -> Vec<String> {
        let today = occurrences(findings);
        let mut proofs_lost = BTreeMap::<Key, isize>::new();
        for (key, grades) in &self.entries {
            *proofs_lost.entry(key.others()).or_default() +=
                count(grades, |grade| grade == Grade::Proved) as isize;
        }
        for (key, occurrences) in &today {
            let proved = occurrences.iter().filter(|occurrence| occurrence.grade == Grade::Proved).count();
            proofs_lost.entry(key.others()).and_modify(|lost| *lost -= proved as isize);
        }

        let mut still_open = BTreeMap::new();
        for (key, occurrences) in &today {
            let runs = self.entries.get(key).into_iter().flatten();
            let before: Vec<_> = runs.flat_map(|&(grade, times)| std::iter::repeat_n(grade, times)).collect();
            let lost_a_proof = proofs_lost.get(&key.others()).is_some_and(|&lost| lost > 0);
            let mut standings = compare(&before, occurrences);
            for standing in
                standings.iter_mut().filter(|standing| lost_a_proof && **standing == Standing::New)
            {
                *standing = Standing::Regressed;
            }
            still_open.insert(
                key,
                occurrences.iter().filter(|occurrence| occurrence.grade != Grade::Proved).count(),
            );
            for (occurrence, standing) in occurrences.iter().zip(standings) {
                for &index in &occurrence.findings {
                    if findings[index].grade != Grade::Proved {
                        findings[index].standing = standing;
                    }
                }
            }
        }

        let is_stale = |(key, grades): &(&Key, &Grades)| {
            let (method, descriptor) = key.method.split_at(key.method.find('(').unwrap_or(0));
            count(grades, |grade| grade != Grade::Proved) > still_open.get(key).copied().unwrap_or(0)
                && scope(Scope { class: &key.class, method, descriptor, kind: &key.kind })
        };
        self.entries.iter().filter(is_stale).map(|(key, grades)| entry_line(key, grades)).collect()
    }
}

/// The standing of each occurrence of one key, given the grades that it had.
fn compare(before: &[Grade], now: &[Occurrence]) -> Vec<Standing<'static>> {
    let judge = |was: Grade, is: Grade| match was {
        _ if is == Grade::Proved => Standing::Plain,
        Grade::Proved => Standing::Regressed,
        _ if is <= was => Standing::Baselined,
        _ => Standing::New,
    };
    if before.len() == now.len() {
        return before.iter().zip(now).map(|(&was, is)| judge(was, is.grade)).collect();
    }
    // Occurrences came or went, so positions mean little. The worst are served first, each by the mildest
    // accepted grade that covers it.
    let mut allowance = Grade::ALL.map(|grade| before.iter().filter(|&&was| was == grade).count());
    let mut standings = vec![Standing::Plain; now.len()];
    let mut open: Vec<_> = (0..now.len()).filter(|&at| now[at].grade != Grade::Proved).collect();
    open.sort_by_key(|&at| std::cmp::Reverse(now[at].grade));
    for at in open {
        let cover = allowance[now[at].grade as usize..].iter_mut().find(|left| **left > 0);
        standings[at] = cover.map_or(Standing::New, |left| {
            *left -= 1;
            Standing::Baselined
        });
    }
    standings
}

fn push(grades: &mut Grades, grade: Grade, times: usize) {
    match grades.last_mut() {
        Some((last, count)) if *last == grade => *count += times,
        _ => grades.push((grade, times)),
    }
}

fn count(grades: &Grades, counts: impl Fn(Grade) -> bool) -> usize {
    grades.iter().filter(|(grade, _)| counts(*grade)).map(|(_, times)| times).sum()
}

fn parse_entry(line: &str) -> Result<(Key, Grades), String> {
    let words: Vec<_> = line.split_whitespace().collect();
    let (&[class, method, kind, runs], subject @ [_, ..]) = words.split_at(words.len().min(4)) else {
        return Err(match line.starts_with(['<', '=', '>']) {
            true => "a merge conflict is left in the baseline".into(),
            false => "expected a class, a method, a kind, verdicts and a subject".into(),
        });
    };
    let (mut grades, mut total) = (Grades::new(), 0);
    for run in runs.split(',') {
        let (name, times) = run.split_once('*').unwrap_or((run, "1"));
        let grade = Grade::ALL.into_iter().find(|grade| grade.name() == name);
        let grade = grade.ok_or_else(|| format!("`{name}` is not a verdict"))?;
        let times = times.parse().ok().filter(|times| (1..=MOST_OCCURRENCES - total).contains(times));
        let times = times.ok_or_else(|| format!("`{run}` has no usable count"))?;
        push(&mut grades, grade, times);
        total += times;
    }
    Ok((
        Key { class: class.into(), method: method.into(), kind: kind.into(), subject: subject.join(" ") },
        grades,
    ))
}

fn entry_line(key: &Key, grades: &Grades) -> String {
    let run = |&(grade, times): &(Grade, usize)| match times {
        1 => grade.name().to_owned(),
        _ => format!("{}*{times}", grade.name()),
    };
    let runs: Vec<_> = grades.iter().map(run).collect();
    format!("{} {} {} {} {}", key.class, key.method, key.kind, runs.join(","), key.subject)
}

impl fmt::Display for Baseline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{HEADER} {VERSION}")?;
        writeln!(f, "# Findings accepted for now. Refresh this file with --write-baseline.")?;
        writeln!(
            f,
            "# class, method, kind, verdicts in source order, subject (`{OTHERS}`: the method's other checks)"
        )?;
        self.entries.iter().try_for_each(|(key, grades)| writeln!(f, "{}", entry_line(key, grades)))
    }
}

#[cfg(test)]
mod tests;
