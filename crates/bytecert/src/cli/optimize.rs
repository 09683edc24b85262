//! `bytecert optimize`.

use std::path::PathBuf;

use bytecert_dataflow::flow::Analysis;
use bytecert_dataflow::optimize::{DEFAULT_DOMAINS, optimize};
use bytecert_dataflow::render;

use super::workbench::{self, Destination, Format};
use super::{Outcome, Status};

const EXAMPLES: &str = "\
Examples:
  bytecert optimize examples/bounds-test.while
  bytecert optimize examples/factorial.while --keep z";

/// Print a WHILE program after the rewrites that the analyses justify
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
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

    /// The form of the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    destination: Destination,
}

pub fn run(args: Args) -> Outcome {
    let domains = match &args.analysis {
        None => &DEFAULT_DOMAINS[..],
        Some(Analysis::Values(domains)) => domains,
        Some(other) => {
            return Err(format!("--analysis: `{other}` says nothing about values; try constants").into());
        }
    };
    let program = workbench::read_program(&args.file)?;
    let keep: Vec<_> = match &args.keep {
        None => program.names.all_vars().collect(),
        Some(names) => {
            let names = names.iter().filter(|name| !name.is_empty());
            names.map(|name| workbench::variable(&program.names, name, "--keep")).collect::<Result<_, _>>()?
        }
    };
    let optimized = optimize(&program, domains, &keep);
    args.destination.write(&match args.format.markup() {
        Some(markup) => render::optimized_document(&optimized, args.labels, markup),
        None => render::optimized_json(&optimized, args.labels),
    })?;
    Ok(Status::Clean)
}
