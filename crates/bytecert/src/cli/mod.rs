//! The command line. Each subcommand is a module with an `Args` and a `run`; the rest is what they share.

mod analysis;
mod arguments;
mod check;
mod choices;
mod config;
mod explain;
mod files;
mod filter;
mod flow;
mod html;
mod input;
mod manual;
mod messages;
mod optimize;
mod output;
mod programs;
mod progress;
mod prove;
mod replace;
mod review;
mod run;
mod run_listing;
mod verify;
mod workbench;

use std::backtrace::{Backtrace, BacktraceStatus};
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::Path;
use std::process::ExitCode;

use bytecert_report::text::safe;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Parser, Subcommand};
use messages::Failure;

/// Recursion over the input is bounded everywhere, but generously. Untouched stack costs no memory.
const STACK_SIZE: usize = 64 << 20;

const AFTER_HELP: &str = "\
Examples:
  bytecert prove app.jar -cp 'lib/*'        Prove that array indexes, sizes and divisions are safe
  bytecert verify target/classes            Ask whether the JVM would accept these classes
  bytecert explain app.jar --method search  Show the invariants behind the verdicts

Exit status:
  0  nothing to report
  1  findings: a rejected class, a denied verdict, a certificate that does not check
  2  wrong usage or unreadable input";

/// A sound static analyser for JVM bytecode.
#[derive(Parser)]
#[command(name = "bytecert", version, after_help = AFTER_HELP, args_override_self = true)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Threads to use; results are the same for every N [default: one for each processor]
    #[arg(long, short, global = true, value_name = "N", help_heading = "Global options")]
    jobs: Option<NonZeroUsize>,

    /// When to colour text; `auto` honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", help_heading = "Global options")]
    color: clap::ColorChoice,
}

#[derive(Subcommand)]
enum Command {
    Prove(prove::Args),
    Explain(explain::Args),
    Flow(flow::Args),
    Optimize(optimize::Args),
    Run(run::Args),
    Verify(verify::Args),
    Check(check::Args),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::Flow(args) => flow::run(args),
            Self::Optimize(args) => optimize::run(args),
            Self::Run(args) => run::run(args),
            Self::Verify(args) => verify::run(args),
            Self::Check(args) => check::run(args),
            Self::Prove(args) => prove::run(args),
            Self::Explain(args) => explain::run(args),
            Self::Completions(args) => manual::completions(args),
            Self::Man(args) => manual::man(args),
        }
    }
}

/// How a run ended. The worse of two is their `max`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Clean = 0,
    Findings = 1,
    BadInput = 2,
}

impl Status {
    fn of(bad_input: bool, findings: bool) -> Self {
        match (bad_input, findings) {
            (true, _) => Self::BadInput,
            (false, true) => Self::Findings,
            (false, false) => Self::Clean,
        }
    }
}

type Outcome = Result<Status, Failure>;

pub fn main() -> ExitCode {
    let status = run().unwrap_or_else(|failure| {
        messages::failure(&failure);
        Status::BadInput
    });
    ExitCode::from(status as u8)
}

fn run() -> Outcome {
    let cli = parse(&arguments::expand(std::env::args_os())?);
    output::set_color(cli.color);
    // The analyses catch a panic where it costs one method or class, and report it themselves.
    std::panic::set_hook(Box::new(|panic| {
        let backtrace = Backtrace::capture();
        if backtrace.status() == BacktraceStatus::Captured {
            let place = panic.location().map(ToString::to_string).unwrap_or_default();
            let cause = safe(panic.payload_as_str().unwrap_or_default());
            messages::failure(&Failure::lines(format_args!("panicked at {place}: {cause}\n{backtrace}")));
        }
    }));
    let jobs = thread_count(cli.jobs);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs).stack_size(STACK_SIZE).build();
    let pool =
        pool.map_err(|error| format!("cannot start {jobs} threads ({error}); try a smaller --jobs"))?;
    let run = std::panic::AssertUnwindSafe(|| pool.install(|| cli.command.run()));
    std::panic::catch_unwind(run).unwrap_or_else(|panic| {
        let cause =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        let advice = "please report it, with the output under RUST_BACKTRACE=1";
        Err(format!("internal error ({}); {advice}", cause.unwrap_or("no cause given")).into())
    })
}

/// Exits on wrong usage, and after `--help`.
fn parse(arguments: &[OsString]) -> Cli {
    Cli::try_parse_from(arguments).unwrap_or_else(|error| {
        // clap quotes arguments as they are, and a shell's `*` may have made them from any file's name.
        let harmless = arguments.iter().map(|argument| safe(&argument.to_string_lossy()).into_owned());
        let mut error = Cli::try_parse_from(harmless).err().unwrap_or_else(|| clap::Error::new(error.kind()));
        if error.kind() == ErrorKind::InvalidSubcommand
            && let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand)
            && files::is_bytecode(Path::new(word))
        {
            let tip = format!("name a command first, as in 'bytecert prove {word}'");
            error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
        }
        error.exit()
    })
}

fn thread_count(jobs: Option<NonZeroUsize>) -> usize {
    // Idle workers poll one another, so a mistyped `--jobs 10000` would all but hang.
    const MOST: usize = 256;
    jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from).min(MOST)
}
