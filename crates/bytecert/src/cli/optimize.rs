//! `bytecert optimize`.

use std::path::PathBuf;

use bytecert_dataflow::flow::Analysis;
use bytecert_dataflow::optimize::{DEFAULT_DOMAINS, optimize};
use bytecert_dataflow::render;

use super::output::{Format, OutputArgs, formats};
use super::{Outcome, Status, files, workbench};

const EXAMPLES: &str = "\
Examples:
  bytecert optimize examples/bounds-test.while
  bytecert optimize examples/factorial.while --keep z";

/// Print a WHILE program after the rewrites that the analyses justify
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("format", formats(Format::DOCUMENTS)))]
pub struct Args {
    /// A WHILE program, or - for standard input
    file: PathBuf,

    /// The variables whose final values matter; arrays always do [default: all]
    #[arg(long, value_name = "VARS", value_delimiter = ',')]
    keep: Option<Vec<String>>,

    /// The domains that supply the facts [default: intervals+equalities]
    #[arg(long, short, value_name = "A")]
    analysis: Option<Analysis>,

    /// Print each block with its original label
    #[arg(long)]
    labels: bool,

    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: Args) -> Outcome {
    let domains = match &args.analysis {
        None => &DEFAULT_DOMAINS[..],
        Some(Analysis::Values(domains)) => domains,
        Some(other) => {
            return Err(format!("--analysis: `{other}` says nothing about values; try constants").into());
        }
    };
    let program = files::read_program(&args.file)?.program;
    let keep: Vec<_> = match &args.keep {
        None => program.names.all_vars().collect(),
        Some(names) => {
            let names = names.iter().filter(|name| !name.is_empty());
            names.map(|name| workbench::variable(&program.names, name, "--keep")).collect::<Result<_, _>>()?
        }
    };
    let optimized = optimize(&program, domains, &keep);
    args.output.write_plain(&match args.output.format.markup() {
        Some(markup) => render::optimized_document(&optimized, args.labels, markup),
        None => render::optimized_json(&optimized, args.labels),
    })?;
    Ok(Status::Clean)
}
