//! What `prove` and `explain` share: the flags of the analysis, and its complaints.

use bytecert_classpath::Problem;
use bytecert_prover::{CheckKind, DomainChoice, Options, Outcome};

use super::choices::{Checks, Domain};
use super::config::Config;
use super::messages;

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Analysis")]
pub struct AnalysisArgs {
    /// The kinds of check to judge, separated by commas [default: index,size,divide,assert]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = Checks::parser())]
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
            let is_wanted = |&kind: &CheckKind| checks.iter().any(|choice| choice.includes(kind));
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

/// Prints the prover's warnings and errors, and adds the errors to those of the report.
pub fn complain(outcome: &Outcome, errors: &mut Vec<Problem>) {
    const MOST_WARNINGS: usize = 20;
    let convert = |problem: &bytecert_prover::Problem| Problem::new(&problem.location, &problem.cause);
    for warning in outcome.warnings.iter().take(MOST_WARNINGS) {
        messages::warning(convert(warning));
    }
    if outcome.warnings.len() > MOST_WARNINGS {
        messages::warning(format_args!("and {} more", outcome.warnings.len() - MOST_WARNINGS));
    }
    for error in outcome.errors.iter().map(convert) {
        messages::error(&error);
        errors.push(error);
    }
}
