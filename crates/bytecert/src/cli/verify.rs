//! `bytecert verify`.

use std::sync::atomic::{AtomicUsize, Ordering};

use bytecert_report::verify as report;
use bytecert_verifier::{Options, Verifier};
use rayon::prelude::*;

use super::input::InputArgs;
use super::output::{self, Format, OutputArgs};
use super::progress::Progress;
use super::{Outcome, Status};

const EXAMPLES: &str = "\
Examples:
  bytecert verify app.jar -cp 'lib/*'         Would the JVM accept these classes?
  bytecert verify app.jar -cp 'lib/*' --link  Also find the references that would fail at run time
  bytecert verify Foo.class --frames          Show the types before every instruction";

/// Ask whether the JVM's format checks and bytecode verifier would accept these classes
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,

    /// Resolve every class, field and method reference, and report those that would throw
    #[arg(long)]
    link: bool,

    /// Infer intersection types, and report values that may not implement the interface they are used as
    #[arg(long)]
    interfaces: bool,

    /// Print the register and stack types before every instruction
    #[arg(long)]
    frames: bool,

    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: Args) -> Outcome {
    if !matches!(args.output.format, Format::Text | Format::Json) {
        return Err(args.output.unsupported("verify", "text or json"));
    }
    let (class_path, mut status) = args.input.open(false)?;
    let options = Options { link: args.link, interfaces: args.interfaces, frames: args.frames };
    let verifier = Verifier::new(&class_path);

    let (progress, done) = (Progress::new("verifying"), AtomicUsize::new(0));
    let inputs = class_path.inputs();
    let verify = |buffer: &mut Vec<u8>, entry| {
        progress.set(done.fetch_add(1, Ordering::Relaxed), inputs.len());
        verifier.verify_entry(entry, buffer, options)
    };
    let results: Vec<_> = inputs.par_iter().map_init(Vec::new, verify).collect();
    drop(progress);

    let keep_readable = |result: Result<_, _>| {
        result.inspect_err(|problem| output::error(problem)).inspect_err(|_| status = Status::BadInput).ok()
    };
    let classes: Vec<_> = results.into_iter().filter_map(keep_readable).collect();
    args.output.write(&match args.output.format {
        Format::Json => report::json(&classes, options),
        _ => report::text(&classes, options, args.output.palette()),
    })?;
    Ok(status.max(if classes.iter().any(report::has_findings) { Status::Findings } else { Status::Clean }))
}
