//! `prove --format json`.

use serde::{Serialize, Serializer};

use super::{Check, Report, Tally};
use crate::json::{self, CheckRow, ProblemRow};

#[derive(Serialize)]
struct Body<'a> {
    #[serde(serialize_with = "rows")]
    checks: &'a [Check<'a>],
    #[serde(serialize_with = "pairs")]
    summary: Vec<(&'static str, Tally)>,
    assumptions: &'a [String],
    errors: Vec<ProblemRow<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    stale: &'a [String],
}

#[derive(Serialize)]
struct Row<'a> {
    #[serde(flatten)]
    check: CheckRow<'a>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    unreachable: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    literal: bool,
    #[serde(flatten)]
    open: Option<Open<'a>>,
}

/// What only a check that is not proved has.
#[derive(Serialize)]
struct Open<'a> {
    source_file: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expression: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    category: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    requires: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    status: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    justification: Option<&'a str>,
}

fn row<'a>(finding: &Check<'a>) -> Row<'a> {
    let check = finding.detail.check;
    let open = (check.verdict != bytecert_prover::Verdict::Proved).then(|| Open {
        source_file: finding.detail.class.source_file.as_deref(),
        expression: check.expression.as_deref(),
        reason: check.reason.as_deref(),
        category: check.cause.map(|cause| cause.name()),
        requires: check.requires.as_deref(),
        status: finding.standing.name(),
        justification: finding.standing.justification(),
    });
    let Check { class, method, descriptor, kind, line, .. } = *finding;
    let shared =
        CheckRow { class, method, descriptor, pc: check.pc, line, kind, verdict: finding.grade.name() };
    Row { check: shared, unreachable: check.unreachable, literal: check.literal, open }
}

fn rows<S: Serializer>(checks: &[Check<'_>], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(checks.iter().map(row))
}

fn pairs<S: Serializer>(pairs: &[(&str, Tally)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().copied())
}

impl Report<'_> {
    pub fn json(&self) -> String {
        let tally = |kind| Tally::of(self.checks.iter().filter(|check| check.detail.check.kind == kind));
        let body = Body {
            checks: self.checks,
            summary: self.kinds.iter().map(|&kind| (kind.name(), tally(kind))).collect(),
            assumptions: self.assumptions,
            errors: self.errors.iter().map(ProblemRow::from).collect(),
            stale: self.stale,
        };
        json::report("prove", &body)
    }
}
