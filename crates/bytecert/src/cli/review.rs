//! The flags that decide which findings are shown, and which of them fail the run.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use bytecert_classpath::ClassPath;
use bytecert_report::baseline::{Baseline, Scope};
use bytecert_report::finding::{Finding, Grade, Suppression};
use bytecert_report::pattern::{ClassPattern, Filter, MethodPattern};
use bytecert_report::rules::Rule;
use bytecert_report::sources::Sources;

use super::config::Config;
use super::input::read_text;
use super::{Failure, output};

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "What to report")]
pub struct FilterArgs {
    /// Report only on these classes: com.example.Parser, 'com.example.*', 'com.example.**'
    #[arg(long = "class", value_name = "PATTERN")]
    classes: Vec<String>,

    /// Report only on these methods: search, 'get*', Parser.next, 'next(I)V'
    #[arg(long = "method", value_name = "PATTERN")]
    methods: Vec<String>,

    /// Directories and jars with sources [default: Maven and Gradle layouts, NAME-sources.jar]
    #[arg(long, value_name = "PATH")]
    source_path: Vec<OsString>,
}

impl FilterArgs {
    /// `--class` takes the place of the configuration's `include` and `exclude`.
    pub fn filter(&self, config: &Config) -> Filter {
        let patterns =
            |patterns: &[String]| patterns.iter().map(|pattern| ClassPattern::new(pattern)).collect();
        let (include, exclude) = match self.classes.is_empty() {
            true => (patterns(&config.include), patterns(&config.exclude)),
            false => (patterns(&self.classes), Vec::new()),
        };
        Filter {
            include,
            exclude,
            methods: self.methods.iter().map(|pattern| MethodPattern::new(pattern)).collect(),
        }
    }

    /// The flags as they were given, for saying that they match nothing; `None` without any.
    pub fn given(&self) -> Option<String> {
        let classes = self.classes.iter().map(|pattern| format!("--class {pattern}"));
        let flags: Vec<_> =
            classes.chain(self.methods.iter().map(|pattern| format!("--method {pattern}"))).collect();
        (!flags.is_empty()).then(|| flags.join(" "))
    }

    pub fn sources<'a>(&self, class_path: &'a ClassPath, config: &Config) -> Sources<'a> {
        let given = self
            .source_path
            .iter()
            .flat_map(std::env::split_paths)
            .filter(|path| !path.as_os_str().is_empty());
        let roots: Vec<_> = given.chain(config.source_path.iter().cloned()).collect();
        for missing in roots.iter().filter(|root| !root.exists()) {
            output::warning(format_args!("source path: {}: No such file or directory", missing.display()));
        }
        Sources::new(class_path, &roots)
    }
}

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
    pub fn destination(&self) -> Option<&PathBuf> {
        self.write_baseline.as_ref()
    }

    /// Reads the baseline, so that a mistake in it shows before the analysis and not after.
    pub fn load(&self, config: &Config) -> Result<Review, Failure> {
        let path =
            self.baseline.as_ref().or(config.baseline.as_ref()).filter(|_| self.write_baseline.is_none());
        Ok(Review {
            baseline: path.map(|path| read(path)).transpose()?,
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
                output::warning(format_args!("the suppression for {name} matches no finding, and can go"));
            }
        }
        Ok(stale)
    }
}
