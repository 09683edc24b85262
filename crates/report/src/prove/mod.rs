//! The report of `prove`.

mod json;
mod text;

use bytecert_classfile::AccessFlags;
use bytecert_classpath::Problem;
use bytecert_prover::{CheckKind, CheckResult, ClassResult, MethodResult, Outcome, Verdict};
use serde::Serialize;

use crate::finding::{Finding, Grade, Standing};
use crate::pattern::Filter;
use crate::sources::Sources;
use crate::{names, rules, sarif};

/// A check, and where the prover's answer has it.
#[derive(Clone, Copy, Debug)]
pub struct Detail<'a> {
    pub class: &'a ClassResult,
    pub method: &'a MethodResult,
    pub check: &'a CheckResult,
}

pub type Check<'a> = Finding<'a, Detail<'a>>;

/// The checks that the filter wants, in the prover's order. `deny` is the weakest verdict that fails the run.
pub fn checks<'a>(outcome: &'a Outcome, filter: &Filter, deny: Verdict) -> Vec<Check<'a>> {
    let mut checks = Vec::new();
    for class in &outcome.classes {
        for method in
            class.methods.iter().filter(|m| filter.wants_method(&class.name, &m.name, &m.descriptor))
        {
            checks.extend(method.checks.iter().map(|check| Finding {
                input: class.input,
                class: &class.name,
                method: &method.name,
                descriptor: &method.descriptor,
                pc: Some(check.pc),
                line: check.line,
                kind: check.kind.name(),
                grade: grade(check.verdict),
                subject: check.expression.as_deref().unwrap_or_default().into(),
                literal: check.literal,
                denied: check.verdict >= deny,
                standing: Standing::Plain,
                detail: Detail { class, method, check },
            }));
        }
    }
    checks
}

pub fn grade(verdict: Verdict) -> Grade {
    match verdict {
        Verdict::Proved => Grade::Proved,
        Verdict::Unproved => Grade::Unproved,
        Verdict::Fails => Grade::Fails,
    }
}

/// What `proved` rests on, given the class whose `main` closes the world.
pub fn assumptions(main: Option<&str>) -> Vec<String> {
    let closed = main.map(|main| format!("Only {}.main and what it reaches runs.", names::class(main)));
    rules::ASSUMPTIONS.into_iter().map(String::from).chain(closed).collect()
}

/// All that the formats show.
pub struct Report<'a> {
    pub outcome: &'a Outcome,
    pub checks: &'a [Check<'a>],
    /// The kinds that were judged.
    pub kinds: &'a [CheckKind],
    pub sources: &'a Sources<'a>,
    /// Inputs that could not be read.
    pub errors: &'a [Problem],
    /// Baseline entries that accept more than there now is.
    pub stale: &'a [String],
    pub assumptions: &'a [String],
    /// Whether to list the unproved checks that do not fail the run.
    pub verbose: bool,
}

/// How many checks have each verdict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Tally {
    pub checks: usize,
    pub proved: usize,
    pub unproved: usize,
    pub fails: usize,
}

impl Tally {
    pub fn of<'a>(checks: impl IntoIterator<Item = &'a Check<'a>>) -> Self {
        let mut tally = Self::default();
        for check in checks {
            tally.checks += 1;
            *match check.detail.check.verdict {
                Verdict::Proved => &mut tally.proved,
                Verdict::Unproved => &mut tally.unproved,
                Verdict::Fails => &mut tally.fails,
            } += 1;
        }
        tally
    }
}

impl Report<'_> {
    /// Without `verbose`, the results are the checks that are denied, accepted or not, and lost proofs.
    pub fn sarif(&self) -> String {
        let Self { sources, errors, assumptions, .. } = *self;
        let warnings: Vec<_> =
            self.outcome.warnings.iter().map(|w| Problem::new(&w.location, &w.cause)).collect();
        sarif::Log {
            command: "prove",
            rules: rules::PROVE,
            sources,
            errors,
            warnings: &warnings,
            assumptions,
        }
        .render(self.checks, |check| {
            let is_shown =
                check.denied || check.fails_run() || (self.verbose && check.grade != Grade::Proved);
            is_shown.then(|| {
                [headline(check)].into_iter().chain(explanation(check)).collect::<Vec<_>>().join("; ")
            })
        })
    }

    /// Whether a compiler, not the programmer, wrote the check.
    pub fn is_generated(&self, check: &Check<'_>) -> bool {
        const HELPERS: [&str; 6] = [
            "$SwitchMap$",
            "$SWITCH_TABLE$",
            "$EnumSwitchMapping$",
            "$VALUES",
            "$jacoco",
            "$getCallSiteArray",
        ];
        let access = AccessFlags(check.detail.method.access);
        // Lambdas and default arguments are synthetic too, but hold the programmer's code.
        let is_helper = check.method.starts_with("access$")
            || (check.method.starts_with('$') && !check.method.starts_with("$anonfun$"));
        access.is_bridge()
            || (access.is_synthetic() && is_helper)
            || HELPERS.iter().any(|helper| check.subject.contains(helper))
            || check.subject.starts_with("Intrinsics.")
            || self.sources.of(check.input).is_inlined(check.line)
    }
}

/// The verdict as a sentence about the expression.
pub fn headline(check: &Check<'_>) -> String {
    let (proved, unproved, fails) = match check.detail.check.kind {
        CheckKind::Index => ("is in bounds", "may be out of bounds", "is always out of bounds"),
        CheckKind::Size => ("has no negative size", "may have a negative size", "always has a negative size"),
        CheckKind::Divide => ("does not divide by zero", "may divide by zero", "always divides by zero"),
        CheckKind::Assert => {
            ("never throws AssertionError", "may throw AssertionError", "always throws AssertionError")
        }
        CheckKind::Null => ("does not dereference null", "may dereference null", "always dereferences null"),
        CheckKind::Cast => (
            "never throws ClassCastException",
            "may throw ClassCastException",
            "always throws ClassCastException",
        ),
        CheckKind::Overflow => ("does not overflow", "may overflow", "always overflows"),
    };
    let predicate = match check.detail.check.verdict {
        Verdict::Proved => proved,
        Verdict::Unproved => unproved,
        Verdict::Fails => fails,
    };
    match &*check.subject {
        "" => format!("this instruction {predicate}"),
        expression => format!("`{expression}` {predicate}"),
    }
}

/// The notes that go with the headline.
fn explanation(check: &Check<'_>) -> impl Iterator<Item = String> {
    let CheckResult { reason, requires, .. } = check.detail.check;
    let standing =
        (check.standing == Standing::Regressed).then(|| "the baseline has this check as proved".to_owned());
    [reason.clone(), requires.as_ref().map(|condition| format!("requires: {condition}")), standing]
        .into_iter()
        .flatten()
}
