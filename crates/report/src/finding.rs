//! What `prove` and `verify` have in common: a verdict at a place, and whether it fails the run.

use std::borrow::Cow;

use crate::pattern::{ClassPattern, MethodPattern, glob};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Grade {
    Proved,
    Unproved,
    Fails,
    Unresolved,
    Rejected,
}

impl Grade {
    pub const ALL: [Self; 5] = [Self::Proved, Self::Unproved, Self::Fails, Self::Unresolved, Self::Rejected];

    pub fn name(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Unproved => "unproved",
            Self::Fails => "fails",
            Self::Unresolved => "unresolved",
            Self::Rejected => "rejected",
        }
    }
}

/// What the baseline and the suppressions make of a finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing<'a> {
    /// No baseline was given, or the check is proved.
    Plain,
    /// Not in the baseline.
    New,
    /// Not in the baseline, which had the check as proved. It fails the run whatever is denied.
    Regressed,
    Baselined,
    Suppressed {
        reason: &'a str,
        /// `None` without a baseline.
        in_baseline: Option<bool>,
    },
}

impl<'a> Standing<'a> {
    /// The `status` in JSON.
    pub fn name(self) -> Option<&'static str> {
        match self {
            Self::Plain => None,
            Self::New => Some("new"),
            Self::Regressed => Some("regressed"),
            Self::Baselined => Some("baselined"),
            Self::Suppressed { .. } => Some("suppressed"),
        }
    }

    /// Whether somebody has agreed to live with the finding.
    pub fn is_accepted(self) -> bool {
        matches!(self, Self::Baselined | Self::Suppressed { .. })
    }

    /// The reason of a suppression.
    pub fn justification(self) -> Option<&'a str> {
        if let Self::Suppressed { reason, .. } = self { Some(reason) } else { None }
    }

    /// `None` without a baseline.
    pub fn in_baseline(self) -> Option<bool> {
        match self {
            Self::Plain => None,
            Self::New | Self::Regressed => Some(false),
            Self::Baselined => Some(true),
            Self::Suppressed { in_baseline, .. } => in_baseline,
        }
    }
}

/// One check of `prove`, or one complaint of `verify`. `T` is what only that command knows.
#[derive(Clone, Debug)]
pub struct Finding<'a, T> {
    /// The entry's index in `ClassPath::inputs`.
    pub input: usize,
    pub class: &'a str,
    /// Empty, like `descriptor`, for a finding about the whole class.
    pub method: &'a str,
    pub descriptor: &'a str,
    pub pc: Option<u32>,
    pub line: Option<u32>,
    /// A check's kind, or a rule of `verify`.
    pub kind: &'static str,
    pub grade: Grade,
    /// What tells it from its neighbours, without lines or offsets: the expression, or the message.
    pub subject: Cow<'a, str>,
    /// A check that needs no analysis, such as a store into an array initialiser.
    pub literal: bool,
    /// Whether the grade is one that fails the run.
    pub denied: bool,
    pub standing: Standing<'a>,
    pub detail: T,
}

impl<T> Finding<'_, T> {
    pub fn fails_run(&self) -> bool {
        self.standing == Standing::Regressed || (self.denied && !self.standing.is_accepted())
    }
}

/// Findings that a maintainer has looked at and accepts. An absent part matches everything.
#[derive(Clone, Debug)]
pub struct Suppression {
    pub class: ClassPattern,
    pub method: Option<MethodPattern>,
    pub kind: Option<String>,
    /// A glob over the finding's subject.
    pub expression: Option<String>,
    pub reason: String,
}

impl Suppression {
    /// Marks the findings that it matches, and says whether there were any.
    pub fn apply<'a, T>(&'a self, findings: &mut [Finding<'a, T>]) -> bool {
        let mut used = false;
        for finding in findings.iter_mut().filter(|finding| finding.grade != Grade::Proved) {
            if self.kind.as_ref().is_none_or(|kind| kind == finding.kind)
                && self.class.matches(finding.class)
                && self
                    .method
                    .as_ref()
                    .is_none_or(|m| m.matches(finding.class, finding.method, finding.descriptor))
                && self.expression.as_ref().is_none_or(|pattern| glob(pattern, &finding.subject, None))
            {
                finding.standing = Standing::Suppressed {
                    reason: &self.reason,
                    in_baseline: finding.standing.in_baseline(),
                };
                used = true;
            }
        }
        used
    }
}
