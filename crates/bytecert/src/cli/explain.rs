//! `bytecert explain`.

use bytecert_prover::{Options, Verdict};
use bytecert_report::sources::Sources;
use bytecert_report::{explain, prove};

use super::analysis::{AnalysisArgs, complain};
use super::filter::FilterArgs;
use super::input::InputArgs;
use super::output::{Format, OutputArgs, formats};
use super::programs::{self, Programs};
use super::{Outcome, Status, html};

const EXAMPLES: &str = "\
Examples:
  bytecert explain examples/Search.class --method binarySearch
  bytecert explain app.jar --method Parser.next --pruned
  bytecert explain jrt:/java.base --method 'java.util.Arrays.fill([II)'";

/// Show the invariants at each program point, in source names
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("format", formats(&[Format::Text, Format::Json, Format::Html])))]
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
    let config = args.input.config()?;
    args.output.check_destinations(&args.input.inputs, [])?;
    let options =
        Options { name_proved: args.output.format == Format::Html, ..args.analysis.options(config) };
    let filter = args.filter.filter(config);
    let page = |outcome: &bytecert_prover::Outcome,
                methods,
                sources: &Sources<'_>,
                errors: &[_],
                assumptions: &[_]| {
        let checks = &prove::checks(outcome, &filter, Verdict::Fails);
        let kinds = &options.checks;
        prove::Report { outcome, checks, kinds, sources, errors, stale: &[], assumptions, verbose: true }
            .html("explain", &html::draw(methods))
    };
    if let Some(programs) = Programs::judge(&args.input.inputs, &options)? {
        args.output.write(&match args.output.format {
            Format::Json => explain::json(&programs.explained(), &programs::assumptions(), &[]),
            Format::Html => {
                let class_path = programs::no_classes();
                let sources = Sources::new(&class_path, &[]);
                programs.add_sources(&sources);
                page(&programs.outcome(), programs.explained(), &sources, &[], &programs::assumptions())
            }
            _ => programs.explain_text(args.output.palette()),
        })?;
        return Ok(Status::Clean);
    }
    let (class_path, mut errors) = args.input.open(true)?;
    let is_wanted =
        |class: &str, method: &str, descriptor: &str| filter.wants_method(class, method, descriptor);
    let explanation = bytecert_prover::explain(&class_path, &options, &is_wanted, args.pruned)?;
    complain(&explanation.outcome, &mut errors);
    if let Some(flags) = args.filter.given().filter(|_| explanation.methods.is_empty()) {
        return Err(format!("no method with code matches {flags}").into());
    }
    let assumptions = prove::assumptions(options.main.as_deref());
    args.output.write(&match args.output.format {
        Format::Json => explain::json(&explanation.methods, &assumptions, &errors),
        Format::Html => {
            let sources = args.filter.sources(&class_path, config);
            page(&explanation.outcome, explanation.methods, &sources, &errors, &assumptions)
        }
        _ => explain::text(&explanation.methods, &assumptions, args.output.palette()),
    })?;
    Ok(Status::of(!errors.is_empty(), false))
}
