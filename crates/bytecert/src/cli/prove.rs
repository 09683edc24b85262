//! `bytecert prove`.

use std::path::PathBuf;

use bytecert_prover::{Options, Verdict};
use bytecert_report::prove::{self, Report};
use bytecert_report::rules;

use super::analysis::{AnalysisArgs, complain};
use super::choices::Deny;
use super::filter::FilterArgs;
use super::input::InputArgs;
use super::output::{self, Format, OutputArgs, formats};
use super::programs::{self, Programs};
use super::progress::Progress;
use super::review::{BaselineArgs, Coverage};
use super::{Outcome, Status, html, messages};

const EXAMPLES: &str = "\
Examples:
  bytecert prove app.jar -cp 'lib/*'
  bytecert prove target/classes --verbose --class com.example.Parser
  bytecert prove target/classes --write-baseline bytecert.baseline
  bytecert prove target/classes --baseline bytecert.baseline --deny unproved
  bytecert prove app.jar --checks all --cert app.cert --format json";

/// Prove that run-time checks cannot fail: array indexes, sizes, divisions, assertions and more
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("format", formats(Format::FINDINGS)))]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,

    #[command(flatten)]
    output: OutputArgs,

    /// The weakest verdict that fails the run [default: fails]
    #[arg(long, value_name = "VERDICT")]
    deny: Option<Deny>,

    /// List every check that is not proved, with what is missing
    #[arg(long, short)]
    verbose: bool,

    /// Write a certificate of the proofs, for `bytecert check`
    #[arg(long, value_name = "FILE")]
    cert: Option<PathBuf>,

    #[command(flatten)]
    analysis: AnalysisArgs,

    #[command(flatten)]
    filter: FilterArgs,

    #[command(flatten)]
    baseline: BaselineArgs,
}

pub fn run(args: Args) -> Outcome {
    let config = args.input.config()?;
    let review = args.baseline.load(config)?;
    let inputs = args.input.inputs.iter().chain(args.baseline.source(config));
    args.output.check_destinations(inputs, args.cert.iter().chain(args.baseline.destination()))?;

    // Baselines and fingerprints count the occurrences of an expression, proved ones too.
    let name_proved = review.has_baseline() || matches!(args.output.format, Format::Sarif | Format::Html);
    let options = Options { certify: args.cert.is_some(), name_proved, ..args.analysis.options(config) };
    let programs = Programs::judge(&args.input.inputs, &options)?;
    let (class_path, mut errors, outcome) = match &programs {
        Some(programs) => (programs::no_classes(), Vec::new(), programs.outcome()),
        None => {
            let (class_path, errors) = args.input.open(true)?;
            let progress = Progress::new("proving");
            let outcome =
                bytecert_prover::prove(&class_path, &options, &|done, total| progress.set(done, total))?;
            (class_path, errors, outcome)
        }
    };
    complain(&outcome, &mut errors);
    if let Some(path) = &args.cert {
        output::write_file(path, outcome.certificate.as_deref().ok_or("no certificate could be made")?)?;
    }

    let deny = match args.deny.or(config.prove.deny) {
        None | Some(Deny::Fails) => Verdict::Fails,
        Some(Deny::Unproved) => Verdict::Unproved,
    };
    let filter = args.filter.filter(config);
    let mut checks = prove::checks(&outcome, &filter, deny);
    if let Some(flags) = args.filter.given().filter(|_| checks.is_empty()) {
        messages::warning(format_args!("no check matches {flags}"));
    }
    let kinds: Vec<_> = options.checks.iter().map(|kind| kind.name()).collect();
    let stale =
        review.apply(&mut checks, &Coverage { rules: rules::PROVE, kinds: &kinds, filter: &filter })?;

    let sources = args.filter.sources(&class_path, config);
    programs.iter().for_each(|programs| programs.add_sources(&sources));
    let assumptions = if programs.is_some() {
        programs::assumptions()
    } else {
        prove::assumptions(options.main.as_deref())
    };
    let report = Report {
        outcome: &outcome,
        checks: &checks,
        kinds: &options.checks,
        sources: &sources,
        errors: &errors,
        stale: &stale,
        assumptions: &assumptions,
        verbose: args.verbose,
    };
    args.output.write(&match args.output.format {
        Format::Json => report.json(),
        Format::Sarif => report.sarif(),
        Format::Html => {
            let explained = match &programs {
                Some(programs) => programs.explained(),
                None => html::explain_chosen(&class_path, &options, &checks)?,
            };
            report.html("prove", &html::draw(explained))
        }
        _ if programs.is_some() => Programs::prove_text(&report, args.output.palette()),
        _ => report.text(args.output.palette()),
    })?;
    Ok(Status::of(!errors.is_empty(), checks.iter().any(|check| check.fails_run())))
}
