//! What `prove` and `explain` share: the flags of the analysis, and its complaints.

use bytecert_classpath::{ClassPath, Problem};
use bytecert_prover::{CheckKind, DomainChoice, Options, Outcome};
use bytecert_report::text::safe;

use super::choices::{Checks, Domain};
use super::config::Config;
use super::output;

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Analysis")]
pub struct AnalysisArgs {
    /// The kinds of check to judge, separated by commas [default: index,size,divide,assert]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    checks: Vec<Checks>,

    /// The shape of the invariants; `auto` tries cheap ones first [default: auto]
    #[arg(long, value_name = "D")]
    domain: Option<Domain>,

    /// Close the world: only CLASS.main and what it reaches runs
    #[arg(long, value_name = "CLASS")]
    main: Option<String>,
}

impl AnalysisArgs {
    pub fn options(&self, config: &Config) -> Options {
        let mut options = Options::default();
        let checks = if self.checks.is_empty() { &config.prove.checks } else { &self.checks };
        if !checks.is_empty() {
            let is_wanted =
                |kind: &CheckKind| checks.iter().any(|&choice| kind_of(choice).is_none_or(|k| k == *kind));
            options.checks = CheckKind::ALL.into_iter().filter(is_wanted).collect();
        }
        options.domain = match self.domain.or(config.prove.domain) {
            None | Some(Domain::Auto) => DomainChoice::Auto,
            Some(Domain::Constants) => DomainChoice::Constants,
            Some(Domain::Intervals) => DomainChoice::Intervals,
            Some(Domain::Octagons) => DomainChoice::Octagons,
            Some(Domain::Polyhedra) => DomainChoice::Polyhedra,
        };
        options.main = self.main.as_ref().or(config.prove.main.as_ref()).map(|class| class.replace('.', "/"));
        options
    }
}

fn kind_of(choice: Checks) -> Option<CheckKind> {
    match choice {
        Checks::Index => Some(CheckKind::Index),
        Checks::Size => Some(CheckKind::Size),
        Checks::Divide => Some(CheckKind::Divide),
        Checks::Assert => Some(CheckKind::Assert),
        Checks::Null => Some(CheckKind::Null),
        Checks::Cast => Some(CheckKind::Cast),
        Checks::Overflow => Some(CheckKind::Overflow),
        Checks::All => None,
    }
}

/// Prints the prover's warnings and errors. Returns every input that could not be read, the class path's
/// included, for the report.
pub fn complain(class_path: &ClassPath, outcome: &Outcome) -> Vec<Problem> {
    const MOST_WARNINGS: usize = 20;
    let convert = |problem: &bytecert_prover::Problem| Problem::new(&problem.location, &problem.cause);
    for warning in outcome.warnings.iter().take(MOST_WARNINGS) {
        output::warning(safe(&convert(warning).to_string()));
    }
    if outcome.warnings.len() > MOST_WARNINGS {
        output::warning(format_args!("and {} more", outcome.warnings.len() - MOST_WARNINGS));
    }
    let damaged: Vec<_> = outcome.errors.iter().map(convert).collect();
    damaged.iter().for_each(|error| output::error(safe(&error.to_string())));
    [class_path.problems(), &damaged].concat()
}
