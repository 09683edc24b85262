//! Which analysis to run, and how.

use std::fmt;
use std::str::FromStr;

use bytecert_syntax::Int;

use crate::collecting::Bounds;
use crate::framework::Widen;
use crate::solve::Iteration;
use crate::values::DomainName;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Analysis {
    Reaching,
    Available,
    Busy,
    Live,
    /// The reachable states themselves, for bounded inputs.
    Collecting,
    /// One domain, or the reduced product of several.
    Values(Vec<DomainName>),
}

const NAMED: [(&str, Analysis); 5] = [
    ("reaching", Analysis::Reaching),
    ("available", Analysis::Available),
    ("busy", Analysis::Busy),
    ("live", Analysis::Live),
    ("collecting", Analysis::Collecting),
];

impl FromStr for Analysis {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some((_, analysis)) = NAMED.into_iter().find(|entry| entry.0 == text) {
            return Ok(analysis);
        }
        let mut domains = Vec::new();
        for part in text.split('+') {
            let domain =
                DomainName::ALL.into_iter().find(|domain| domain.name() == part.trim()).ok_or_else(|| {
                    let (named, domains) =
                        (NAMED.map(|entry| entry.0).join(", "), DomainName::ALL.map(DomainName::name));
                    format!("expected {named}, or one or more of {} joined by `+`", domains.join(", "))
                })?;
            domains.extend((!domains.contains(&domain)).then_some(domain));
        }
        Ok(Self::Values(domains))
    }
}

impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Values(domains) => {
                f.write_str(&domains.iter().map(|domain| domain.name()).collect::<Vec<_>>().join("+"))
            }
            _ => NAMED.iter().filter(|entry| entry.1 == *self).try_for_each(|entry| f.write_str(entry.0)),
        }
    }
}

/// Where a widened bound may stop short of infinity.
#[derive(Clone, Debug)]
pub enum Thresholds {
    Given(Vec<Int>),
    /// At and beside the constants in the program's conditions.
    FromProgram,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub analysis: Analysis,
    /// Its widening points are replaced by those of `widen`.
    pub iteration: Iteration,
    pub widen: Widen,
    pub thresholds: Thresholds,
    pub branch_filters: bool,
    /// Also computes the reachable states for these inputs.
    pub collect: Option<Bounds>,
}

impl Options {
    pub fn new(analysis: Analysis) -> Self {
        let (iteration, widen) = Default::default();
        Self {
            analysis,
            iteration,
            widen,
            thresholds: Thresholds::Given(Vec::new()),
            branch_filters: true,
            collect: None,
        }
    }
}
