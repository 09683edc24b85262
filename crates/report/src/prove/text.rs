//! `prove --format text`: a diagnostic for each finding, then the totals and the assumptions.

use std::collections::HashMap;
use std::fmt::Write;

use bytecert_prover::CheckKind;

use super::{Check, Report, Tally, explanation, headline};
use crate::finding::{Grade, Standing};
use crate::names;
use crate::text::{Diagnostic, Palette, Tone, counted, grouped, write_assumptions, write_review};

impl Report<'_> {
    pub fn text(&self, palette: Palette) -> String {
        let mut out = String::new();
        let wanted = self
            .checks
            .iter()
            .filter(|check| check.fails_run() || (self.verbose && check.grade != Grade::Proved));
        let (mut hidden, mut shown): (Vec<_>, Vec<_>) = wanted.partition(|check| {
            !self.verbose
                && check.grade == Grade::Unproved
                && check.standing == Standing::Plain
                && self.is_generated(check)
        });
        // A run never fails without showing why.
        if shown.is_empty() {
            std::mem::swap(&mut shown, &mut hidden);
        }
        for copies in self.merge_copies(&shown) {
            self.diagnostic(&copies).write(&mut out, palette);
        }
        self.write_table(&mut out, palette);
        self.write_conclusion(&mut out, hidden.len(), palette);
        write_review(&mut out, self.checks, self.stale, self.verbose);
        out.push('\n');
        write_assumptions(&mut out, self.assumptions, palette);
        out
    }

    /// Groups the checks that a compiler made from one piece of source, such as a `finally` block or a
    /// field's initialiser, and orders the groups by file and line.
    fn merge_copies<'c>(&self, checks: &[&'c Check<'c>]) -> Vec<Vec<&'c Check<'c>>> {
        let mut groups: Vec<Vec<&Check<'_>>> = Vec::new();
        let mut by_place = HashMap::new();
        for &check in checks {
            let unplaced = check.line.is_none().then_some((check.method, check.descriptor, check.pc));
            let place = (
                check.input,
                check.line,
                unplaced,
                check.kind,
                &check.subject,
                check.grade,
                check.standing.name(),
            );
            let group = *by_place.entry(place).or_insert(groups.len());
            if group == groups.len() {
                groups.push(Vec::new());
            }
            groups[group].push(check);
        }
        groups.sort_by_cached_key(|copies| {
            let source = self.sources.of(copies[0].input);
            (source.name.clone(), source.line(copies[0].line))
        });
        groups
    }

    fn diagnostic(&self, copies: &[&Check<'_>]) -> Diagnostic {
        const MOST_OFFSETS: usize = 4;
        let check = copies[0];
        let source = self.sources.of(check.input);
        let (tone, level) = match check {
            _ if check.fails_run() => (Tone::Error, "error"),
            _ if check.standing.is_accepted() => (Tone::Accent, "note"),
            _ => (Tone::Warning, "warning"),
        };
        let mut notes: Vec<_> = explanation(check).collect();
        match check.standing {
            Standing::Baselined => notes.push("in the baseline".into()),
            Standing::Suppressed { reason, .. } => notes.push(format!("suppressed: {reason}")),
            _ => {}
        }
        if source.is_inlined(check.line) {
            notes.push("in the body of an inline function that is called here".into());
        }
        let here =
            copies.iter().filter(|copy| (copy.method, copy.descriptor) == (check.method, check.descriptor));
        let offsets: Vec<_> = here.take(MOST_OFFSETS).map(|copy| copy.detail.check.pc.to_string()).collect();
        let mut place = names::method(check.class, check.method, check.descriptor);
        _ = write!(
            place,
            ", {} {}",
            if offsets.len() == 1 { "offset" } else { "offsets" },
            offsets.join(", ")
        );
        if copies.len() > offsets.len() {
            _ = write!(place, ", and {}", counted(copies.len() - offsets.len(), "more copy", "more copies"));
        }
        notes.push(format!("in {place}"));
        Diagnostic {
            tone,
            label: format!("{level}[{}]", check.kind),
            message: headline(check),
            location: source.location(check.line),
            snippet: source.snippet(check.line, &check.subject),
            notes,
        }
    }

    fn write_table(&self, out: &mut String, palette: Palette) {
        let heading = format!(
            "{:<20}{:>10}{:>10}{:>8}{:>10}{:>8}",
            "kind", "checks", "proved", "", "unproved", "fails"
        );
        _ = writeln!(out, "{}", palette.paint(Tone::Strong, heading));
        let mut row = |label: &str, Tally { checks, proved, unproved, fails }| {
            // Rounded down, so that 100% means all.
            let share = (1000 * proved)
                .checked_div(checks)
                .map_or(String::new(), |s| format!("{}.{}%", s / 10, s % 10));
            let cell =
                |tone, number| palette.paint(if number == 0 { Tone::Faint } else { tone }, grouped(number));
            let (proved, unproved, fails) =
                (cell(Tone::Good, proved), cell(Tone::Warning, unproved), cell(Tone::Error, fails));
            _ = writeln!(
                out,
                "{label:<20}{:>10}{proved:>10}{share:>8}{unproved:>10}{fails:>8}",
                grouped(checks)
            );
        };
        for &kind in self.kinds {
            let of_kind = self.checks.iter().filter(|check| check.detail.check.kind == kind);
            if kind == CheckKind::Index {
                row("index, computed", Tally::of(of_kind.clone().filter(|check| !check.literal)));
                row("index, initialisers", Tally::of(of_kind.filter(|check| check.literal)));
            } else {
                row(kind.name(), Tally::of(of_kind));
            }
        }
    }

    fn write_conclusion(&self, out: &mut String, hidden: usize, palette: Palette) {
        let total = Tally::of(self.checks);
        let denied = self.checks.iter().filter(|check| check.fails_run()).count();
        let verdict = match denied {
            0 if total.checks == 0 => palette.paint(Tone::Strong, "No checks to prove.".to_owned()),
            0 if total.proved == total.checks => {
                palette.paint(Tone::Good, "Every check is proved.".to_owned())
            }
            0 if total.fails == 0 => palette.paint(Tone::Strong, "No check is bound to fail.".to_owned()),
            0 => palette.paint(Tone::Strong, "Nothing new.".to_owned()),
            _ => palette
                .paint(Tone::Error, format!("{} the run.", counted(denied, "check fails", "checks fail"))),
        };
        let methods = counted(self.outcome.methods, "method", "methods");
        _ = writeln!(
            out,
            "\nAnalysed {methods} in {}. {verdict}",
            counted(self.outcome.classes.len(), "class", "classes")
        );
        if !self.errors.is_empty() {
            let unread = counted(
                self.errors.len(),
                "input could not be read, and is",
                "inputs could not be read, and are",
            );
            _ = writeln!(out, "{}", palette.paint(Tone::Error, format_args!("{unread} not counted.")));
        }
        let is_unlisted = |check: &&Check<'_>| {
            check.grade == Grade::Unproved && !check.fails_run() && !check.standing.is_accepted()
        };
        let unlisted = if self.verbose { 0 } else { self.checks.iter().filter(is_unlisted).count() };
        if unlisted > 0 {
            _ = writeln!(
                out,
                "--verbose says what is missing for {}.",
                counted(unlisted, "unproved check", "unproved checks")
            );
        }
        if hidden > 0 {
            _ = writeln!(
                out,
                "--verbose also lists {} in compiler-made code.",
                counted(hidden, "unproved check", "unproved checks")
            );
        }
    }
}
