//! `bytecert run`.

use std::path::PathBuf;

use bytecert_dataflow::Cfg;
use bytecert_dataflow::interpret::{self, End, Inputs, Stop, Store};
use bytecert_dataflow::render::{self, RunStep};
use bytecert_syntax::{ArrayId, Int, Names};

use super::output::{Format, OutputArgs, formats};
use super::workbench::{self, TRACE_VALUES};
use super::{Failure, Outcome, Status, files, run_listing};

const EXAMPLES: &str = "\
Examples:
  bytecert run examples/factorial.while --set x=5 --trace
  bytecert run examples/factorial.jbc 5 --trace";

/// Execute a WHILE program, or a bytecode listing on a defensive machine
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("format", formats(Format::DOCUMENTS)))]
pub struct Args {
    /// A WHILE program (- for standard input), or a .jbc listing
    file: PathBuf,

    #[command(flatten)]
    listing: run_listing::Args,

    /// Initial values, as in x=5,a[0]=7; the others are 0
    #[arg(long, value_name = "NAME=N", value_delimiter = ',', help_heading = "WHILE programs")]
    set: Vec<String>,

    /// The values of `?`, in order; later ones are 0
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true)]
    #[arg(value_parser = workbench::integer, help_heading = "WHILE programs")]
    choices: Vec<Int>,

    /// Draw the values that are not given from -10..10, instead of using 0
    #[arg(long, value_name = "N", help_heading = "WHILE programs")]
    seed: Option<u64>,

    /// Stop after N steps
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    max_steps: u64,

    /// Print the state after every step
    #[arg(long)]
    trace: bool,

    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: Args) -> Outcome {
    args.output.check_destinations([&args.file], [])?;
    if files::has_extension(&args.file, &["jbc"]) {
        if !args.set.is_empty() || !args.choices.is_empty() || args.seed.is_some() {
            return Err("--set, --choices and --seed are for WHILE programs; give a listing its arguments after the file".into());
        }
        return run_listing::run(&args.file, args.listing, args.max_steps, args.trace, &args.output);
    }
    if files::is_bytecode(&args.file) {
        return Err(format!("{}: expected a WHILE program or a .jbc listing", args.file.display()).into());
    }
    if !args.listing.arguments.is_empty() || args.listing.method.is_some() {
        return Err(
            "arguments and --method are for .jbc listings; give a WHILE program its values with --set".into(),
        );
    }
    let cfg = Cfg::of_program(&files::read_program(&args.file)?.program);
    let store = initial_store(&cfg.names, &args.set)?;
    let inputs = Inputs { store, choices: args.choices, seed: args.seed, max_steps: args.max_steps };
    let (mut steps, mut values) = (Vec::new(), 0);
    let execution = interpret::run(&cfg, inputs, |block, store, next| {
        if args.trace && values < TRACE_VALUES {
            values += 1 + store.size();
            steps.push(RunStep { block, next, store: store.clone() });
        }
    });
    let trace = args.trace.then_some(&steps[..]);
    args.output.write_plain(&match args.output.format.markup() {
        Some(markup) => render::execution_document(&cfg, &execution, trace, markup),
        None => render::execution_json(&cfg, &execution, trace),
    })?;
    Ok(match execution.end {
        End::Finished | End::Stopped { why: Stop::Assumption, .. } => Status::Clean,
        _ => Status::Findings,
    })
}

fn initial_store(names: &Names, settings: &[String]) -> Result<Store, Failure> {
    let mut store = Store::unknown(names);
    let integer = |text| workbench::integer(text).map_err(|why| format!("--set: {why}"));
    for setting in settings {
        let (name, value) =
            setting.split_once('=').ok_or_else(|| format!("--set: expected NAME=N, found `{setting}`"))?;
        let Some((array, index)) = name.trim().strip_suffix(']').and_then(|cell| cell.split_once('[')) else {
            store.vars[workbench::variable(names, name, "--set")?.index()] = Some(integer(value)?);
            continue;
        };
        let id = names.arrays.iter().position(|known| known.name == array);
        let id = id.ok_or_else(|| format!("--set: the program has no array `{array}`"))?;
        let index = integer(index)?;
        if !names.arrays[id].has_index(&index) {
            return Err(format!("--set: `{name}` is out of bounds").into());
        }
        store.cells.insert((ArrayId(id as u32), index), integer(value)?);
    }
    Ok(store)
}
