//! The report of `check`.

use std::borrow::Cow;
use std::fmt::Write;

use bytecert_classpath::Problem;
use bytecert_prover::CheckKind;
use serde::{Serialize, Serializer};

use crate::json::{self, CheckRow, ProblemRow};
use crate::text::{Palette, Tone, counted, grouped, safe, write_assumptions};

#[derive(Clone, Debug)]
pub struct Method<'a> {
    pub class: Cow<'a, str>,
    pub name: Cow<'a, str>,
    pub descriptor: Cow<'a, str>,
    pub checks: Vec<Check>,
}

#[derive(Clone, Copy, Debug)]
pub struct Check {
    pub pc: u32,
    pub line: Option<u32>,
    pub kind: CheckKind,
    pub is_proved: bool,
}

/// A reason why the certificate is not valid.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Failure {
    pub class: Option<String>,
    pub method: Option<String>,
    pub descriptor: Option<String>,
    pub pc: Option<u32>,
    pub obligation: Option<String>,
    /// Complete in itself.
    pub message: String,
}

pub struct Report<'a> {
    pub methods: &'a [Method<'a>],
    pub kinds: &'a [CheckKind],
    pub failures: &'a [Failure],
    /// Inputs that could not be read.
    pub errors: &'a [Problem],
    pub assumptions: &'a [String],
}

#[derive(Serialize)]
struct Body<'a> {
    valid: bool,
    failures: &'a [Failure],
    #[serde(serialize_with = "rows")]
    checks: &'a [Method<'a>],
    assumptions: &'a [String],
    errors: Vec<ProblemRow<'a>>,
}

fn rows<S: Serializer>(methods: &[Method<'_>], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(methods.iter().flat_map(|method| {
        method.checks.iter().map(|check| CheckRow {
            class: &method.class,
            method: &method.name,
            descriptor: &method.descriptor,
            pc: check.pc,
            line: check.line,
            kind: check.kind.name(),
            verdict: if check.is_proved { "proved" } else { "unproved" },
        })
    }))
}

impl Report<'_> {
    pub fn json(&self) -> String {
        let Self { methods: checks, failures, assumptions, .. } = *self;
        let errors = self.errors.iter().map(ProblemRow::from).collect();
        json::report("check", &Body { valid: failures.is_empty(), failures, checks, assumptions, errors })
    }

    pub fn text(&self, palette: Palette) -> String {
        const MOST_LISTED: usize = 20;
        let mut out = String::new();
        for failure in self.failures.iter().take(MOST_LISTED) {
            _ = writeln!(out, "{}: {}", palette.paint(Tone::Error, "invalid"), safe(&failure.message));
        }
        if self.failures.len() > MOST_LISTED {
            _ = writeln!(
                out,
                "and {} more; --format json lists all",
                grouped(self.failures.len() - MOST_LISTED)
            );
        }
        let checks = || self.methods.iter().flat_map(|method| &method.checks);
        let proved = checks().filter(|check| check.is_proved).count();
        let verdict = match self.failures {
            [] => palette.paint(Tone::Good, "The certificate is valid."),
            _ => palette.paint(Tone::Error, "The certificate is not valid."),
        };
        let total = counted(checks().count(), "check", "checks");
        _ = writeln!(out, "{verdict} It proves {} of {total}.", grouped(proved));
        if proved > 0 {
            _ = writeln!(out, "\n{}", palette.paint(Tone::Strong, "kind          checks     proved"));
            for &kind in self.kinds {
                let own = || checks().filter(|check| check.kind == kind);
                let (all, proved) = (own().count(), own().filter(|check| check.is_proved).count());
                _ = writeln!(out, "{:<9} {:>10} {:>10}", kind.name(), grouped(all), grouped(proved));
            }
            out.push('\n');
            write_assumptions(&mut out, self.assumptions, palette);
        }
        out
    }
}
