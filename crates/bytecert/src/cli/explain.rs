//! `bytecert explain`.

use bytecert_report::{explain, prove};

use super::analysis::{AnalysisArgs, complain};
use super::input::InputArgs;
use super::output::{Format, OutputArgs};
use super::programs::{self, Programs};
use super::review::FilterArgs;
use super::{Outcome, Status};

const EXAMPLES: &str = "\
Examples:
  bytecert explain examples/Search.class --method binarySearch
  bytecert explain app.jar --method Parser.next --pruned
  bytecert explain jrt:/java.base --method 'java.util.Arrays.fill([II)'";

/// Show the invariants at each program point, in source names
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,

    #[command(flatten)]
    output: OutputArgs,

    /// Show only the facts that the proofs need, as a certificate holds them
    #[arg(long)]
    pruned: bool,

    #[command(flatten)]
    analysis: AnalysisArgs,

    #[command(flatten)]
    filter: FilterArgs,
}

pub fn run(args: Args) -> Outcome {
    if !matches!(args.output.format, Format::Text | Format::Json) {
        return Err(args.output.unsupported("explain", "text or json, or `prove --format html`"));
    }
    let config = args.input.config()?;
    args.output.check_destinations(&args.input.inputs, [])?;
    let (options, filter) = (args.analysis.options(config), args.filter.filter(config));
    if let Some(programs) = Programs::judge(&args.input.inputs, &options)? {
        args.output.write(&match args.output.format {
            Format::Json => explain::json(&programs.explained(), &programs::assumptions(), &[]),
            _ => programs.explain_text(args.output.palette()),
        })?;
        return Ok(Status::Clean);
    }
    let (class_path, opened) = args.input.open(true)?;
    let is_wanted =
        |class: &str, method: &str, descriptor: &str| filter.wants_method(class, method, descriptor);
    let explanation = bytecert_prover::explain(&class_path, &options, &is_wanted, args.pruned)?;
    let errors = complain(&class_path, &explanation.outcome);
    if let Some(flags) = args.filter.given().filter(|_| explanation.methods.is_empty()) {
        return Err(format!("no method with code matches {flags}").into());
    }
    let assumptions = prove::assumptions(options.main.as_deref());
    args.output.write(&match args.output.format {
        Format::Json => explain::json(&explanation.methods, &assumptions, &errors),
        _ => explain::text(&explanation.methods, &assumptions, args.output.palette()),
    })?;
    Ok(opened.max(Status::of(!errors.is_empty(), false)))
}
