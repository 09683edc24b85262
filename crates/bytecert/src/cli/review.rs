//! Baselines and suppressions, which decide the findings that fail the run.

use std::path::{Path, PathBuf};

use bytecert_report::baseline::{Baseline, Scope};
use bytecert_report::finding::{Finding, Grade, Suppression};
use bytecert_report::pattern::Filter;
use bytecert_report::rules::Rule;

use super::config::Config;
use super::files::read_text;
use super::messages;
use super::{Failure, output};

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Baselines")]
pub struct BaselineArgs {
    /// Fail only on findings that are not in FILE, and on checks that it has as proved
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,

    /// Record today's findings in FILE, and accept them
    #[arg(long, value_name = "FILE")]
    write_baseline: Option<PathBuf>,
}

/// The baseline and the suppressions of one run.
pub struct Review {
    baseline: Option<Baseline>,
    write_to: Option<PathBuf>,
    suppressions: Vec<(String, Suppression)>,
}

/// What a run looked at. It has nothing to say of entries and suppressions outside this.
pub struct Coverage<'a> {
    /// The rules of the command.
    pub rules: &'a [Rule],
    /// Those that were judged.
    pub kinds: &'a [&'a str],
    pub filter: &'a Filter,
}

impl BaselineArgs {
    pub fn source<'a>(&'a self, config: &'a Config) -> Option<&'a PathBuf> {
        self.baseline.as_ref().or(config.baseline.as_ref()).filter(|_| self.write_baseline.is_none())
    }

    pub fn destination(&self) -> Option<&PathBuf> {
        self.write_baseline.as_ref()
    }

    /// Reads the baseline, so that a mistake in it shows before the analysis and not after.
    pub fn load(&self, config: &Config) -> Result<Review, Failure> {
        Ok(Review {
            baseline: self.source(config).map(|path| read(path)).transpose()?,
            write_to: self.write_baseline.clone(),
            suppressions: config.suppressions().collect(),
        })
    }
}

fn read(path: &Path) -> Result<Baseline, Failure> {
    if !path.exists() {
        return Err(
            format!("{0}: no such baseline; record one with --write-baseline {0}", path.display()).into()
        );
    }
    Ok(Baseline::parse(&read_text(path)?).map_err(|error| format!("{}:{error}", path.display()))?)
}

impl Review {
    /// Whether findings will be matched by their expressions.
    pub fn has_baseline(&self) -> bool {
        self.baseline.is_some() || self.write_to.is_some()
    }

    /// Sets each finding's standing, writes the baseline if asked, and returns the stale entries.
    pub fn apply<'a, T>(
        &'a self,
        findings: &mut [Finding<'a, T>],
        coverage: &Coverage<'_>,
    ) -> Result<Vec<String>, Failure> {
        let covers = |Scope { class, method, descriptor, kind }: Scope<'_>| {
            coverage.kinds.contains(&kind) && coverage.filter.wants_method(class, method, descriptor)
        };
        let mut stale =
            self.baseline.as_ref().map_or(Vec::new(), |baseline| baseline.apply(findings, covers));
        if let Some(path) = &self.write_to {
            let mut baseline = Baseline::of(findings);
            stale = baseline.apply(findings, covers);
            if let Some(old) = path.is_file().then(|| read(path).ok()).flatten() {
                baseline.keep(old, |kind| coverage.rules.iter().all(|rule| rule.id != kind));
            }
            output::write_file(path, baseline.to_string().as_bytes())?;
        }
        for (name, suppression) in &self.suppressions {
            // Only a suppression aimed at a class that this run judged can be known to be useless.
            let is_judged = suppression.kind.as_deref().is_some_and(|kind| coverage.kinds.contains(&kind))
                && coverage.filter.methods.is_empty()
                && findings.iter().any(|finding| {
                    finding.grade == Grade::Proved && suppression.class.matches(finding.class)
                });
            if !suppression.apply(findings) && is_judged {
                messages::warning(format_args!("the suppression for {name} matches no finding, and can go"));
            }
        }
        Ok(stale)
    }
}
