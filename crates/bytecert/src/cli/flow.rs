//! `bytecert flow`.

use std::path::PathBuf;

use bytecert_classfile::{ClassFile, mutf8};
use bytecert_dataflow::collecting::Bounds;
use bytecert_dataflow::flow::{self, Analysis, Options, Thresholds};
use bytecert_dataflow::render::{self, Markup, svg};
use bytecert_dataflow::solve::{Iteration, Strategy};
use bytecert_dataflow::{Cfg, Widen, method};
use bytecert_report::pattern::MethodPattern;
use bytecert_report::text::safe;

use super::input::InputArgs;
use super::messages;
use super::output::{Format, OutputArgs, formats};
use super::{Failure, Outcome, Status, files, workbench};

const EXAMPLES: &str = "\
Examples:
  bytecert flow examples/factorial.while --analysis reaching --solver kleene --trace
  bytecert flow examples/count.while --analysis intervals --no-narrow
  bytecert flow examples/Search.class --method binarySearch --analysis live --format svg -o live.svg

The formats dot and svg draw the control-flow graph, and html steps through the iteration on it.";

const FORMATS: &[Format] =
    &[Format::Text, Format::Json, Format::Markdown, Format::Latex, Format::Dot, Format::Svg, Format::Html];

/// Run a data-flow analysis, and show its equations, steps and solution
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("format", formats(FORMATS)))]
pub struct Args {
    /// A WHILE program (- for standard input), or with --method a class file, archive or listing
    file: PathBuf,

    /// reaching, available, busy, live, collecting; or signs, constants, equalities, intervals, octagons,
    /// polyhedra, alone or as a product such as constants+equalities
    #[arg(long, short, value_name = "A")]
    analysis: Analysis,

    /// The JVM method to analyse: NAME, CLASS.NAME, or either with its descriptor
    #[arg(long, value_name = "M")]
    method: Option<String>,

    /// The JDK that jrt:/MODULE refers to [default: JAVA_HOME, else the `java` on PATH]
    #[arg(long, value_name = "HOME")]
    jdk: Option<PathBuf>,

    /// The order in which equations are evaluated
    #[arg(long, value_enum, default_value_t, help_heading = "Iteration")]
    solver: Solver,

    /// Where to widen: loops, everywhere, none, or a list of labels that cuts every loop
    #[arg(long, value_name = "WHERE", default_value = "loops", value_parser = widening, help_heading = "Iteration")]
    widen: Widen,

    /// Stop after widening
    #[arg(long, help_heading = "Iteration")]
    no_narrow: bool,

    /// Let a value grow N times by a join before it is widened
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Iteration")]
    delay: u32,

    /// Widen a bound to the next of these integers; `auto` takes them from the program's conditions
    #[arg(long, value_name = "LIST", value_parser = thresholds, allow_hyphen_values = true, help_heading = "Iteration")]
    thresholds: Option<Thresholds>,

    /// Learn nothing from the tests of `if` and `while`, only from `assume` and `assert`
    #[arg(long, help_heading = "Iteration")]
    no_branch_filters: bool,

    /// Give up after N steps [default: grows with the program]
    #[arg(long, value_name = "N", help_heading = "Iteration")]
    max_steps: Option<u64>,

    /// Show the states that runs reach, for inputs in ranges such as -2..2 or x=0..5,y=1 [default: -2..2]
    #[arg(long, value_name = "RANGES", allow_hyphen_values = true)]
    inputs: Option<String>,

    /// Print every step of the iteration
    #[arg(long)]
    trace: bool,

    #[command(flatten)]
    output: OutputArgs,
}

#[derive(clap::ValueEnum, Clone, Copy, Default)]
enum Solver {
    /// All equations at once, from the values of the round before
    Kleene,
    /// One equation after the other, round after round
    RoundRobin,
    /// Only the edges whose source has changed
    Worklist,
    /// Weak topological order: each loop is solved before what follows it
    #[default]
    Wto,
}

fn widening(text: &str) -> Result<Widen, String> {
    let labels = || text.split(',').map(|label| label.trim().parse()).collect::<Result<_, _>>();
    match text {
        "loops" => Ok(Widen::Loops),
        "everywhere" => Ok(Widen::Everywhere),
        "none" | "nowhere" => Ok(Widen::Nowhere),
        _ => labels()
            .map(Widen::At)
            .map_err(|_| "expected loops, everywhere, none, or labels such as 2,5".into()),
    }
}

fn thresholds(text: &str) -> Result<Thresholds, String> {
    match text {
        "auto" => Ok(Thresholds::FromProgram),
        _ => text.split(',').map(workbench::integer).collect::<Result<_, _>>().map(Thresholds::Given),
    }
}

pub fn run(args: Args) -> Outcome {
    args.output.check_destinations([&args.file], [])?;
    let cfg = match (files::is_bytecode(&args.file), &args.method) {
        (true, _) => method_graph(&args)?,
        (false, None) => Cfg::of_program(&files::read_program(&args.file)?.program),
        (false, Some(_)) => return Err("--method is for class files, archives and listings".into()),
    };
    let flow =
        flow::flow(&cfg, &options(&args, &cfg)?).map_err(|why| format!("{}: {why}", args.file.display()))?;
    let drawn = |draw: fn(&[svg::Node], &[svg::Arrow]) -> String| {
        let (nodes, arrows) = render::picture(&flow);
        draw(&nodes, &arrows)
    };
    args.output.write_plain(&match args.output.format {
        Format::Json => render::flow_json(&flow),
        Format::Dot => drawn(render::dot),
        Format::Svg => drawn(svg::draw),
        Format::Html => render::flow_html(&flow),
        other => render::flow_document(&flow, other.markup().unwrap_or(Markup::Text)),
    })?;
    let Err(why) = &flow.solution else { return Ok(Status::Clean) };
    messages::error(format_args!("{}: {why}", args.file.display()));
    Ok(Status::Findings)
}

fn options(args: &Args, cfg: &Cfg) -> Result<Options, Failure> {
    let strategy = match args.solver {
        Solver::Kleene => Strategy::Kleene,
        Solver::RoundRobin => Strategy::RoundRobin,
        Solver::Worklist => Strategy::Worklist,
        Solver::Wto => Strategy::Wto,
    };
    let usual = Iteration::default();
    let narrowing = if args.no_narrow { 0 } else { usual.narrowing };
    let mut bounds = Bounds::default();
    bounds.max_steps = args.max_steps.unwrap_or(bounds.max_steps);
    for item in args.inputs.iter().flat_map(|inputs| inputs.split(',')) {
        match item.split_once('=') {
            Some((name, text)) => {
                bounds.vars.push((workbench::variable(&cfg.names, name, "--inputs")?, range(text)?))
            }
            None => bounds.default = range(item)?,
        }
    }
    Ok(Options {
        analysis: args.analysis.clone(),
        iteration: Iteration {
            strategy,
            narrowing,
            delay: args.delay,
            limit: args.max_steps,
            trace: args.trace || matches!(args.output.format, Format::Html),
            ..usual
        },
        widen: args.widen.clone(),
        thresholds: args.thresholds.clone().unwrap_or(Thresholds::Given(Vec::new())),
        branch_filters: !args.no_branch_filters,
        collect: (args.inputs.is_some() || args.analysis == Analysis::Collecting).then_some(bounds),
    })
}

fn range(text: &str) -> Result<(i64, i64), Failure> {
    let (low, high) = text.split_once("..").unwrap_or((text, text));
    let ends = low.trim().parse().ok().zip(high.trim().parse().ok()).filter(|(low, high)| low <= high);
    ends.ok_or_else(|| {
        format!("--inputs: expected an integer or a range such as -2..5, found `{text}`").into()
    })
}

/// The graph of the one method that `--method` names.
fn method_graph(args: &Args) -> Result<Cfg, Failure> {
    const LISTED: usize = 20;
    let (class_path, _) = InputArgs::single(args.file.clone(), args.jdk.clone()).open(false)?;
    let wanted = args.method.as_deref().unwrap_or_default();
    let pattern = args.method.as_deref().map(MethodPattern::new);
    let (mut matches, mut graph, mut buffer) = (Vec::new(), None, Vec::new());
    for entry in class_path.inputs().iter().filter(|entry| entry.is_selected()) {
        let class_name = mutf8::decode(entry.name());
        let bytes = entry.read(&mut buffer).map_err(|problem| problem.to_string());
        let parse = |bytes| ClassFile::parse(bytes).map_err(|error| format!("{}: {error}", entry.location()));
        let Ok(class) = bytes.and_then(parse).inspect_err(|problem| messages::warning(problem)) else {
            continue;
        };
        for found in &class.methods {
            let (own_name, own_descriptor) = (mutf8::decode(found.name), mutf8::decode(found.descriptor));
            // A pattern also finds the lambdas inside a method, which have graphs of their own.
            let is_inner =
                own_name.starts_with("lambda$") && !wanted.is_empty() && !wanted.contains("lambda$");
            if !is_inner
                && pattern
                    .as_ref()
                    .is_none_or(|pattern| pattern.matches(&class_name, &own_name, &own_descriptor))
            {
                let full_name = safe(&format!("{class_name}.{own_name}{own_descriptor}")).into_owned();
                graph.get_or_insert_with(|| {
                    method::lower(&class, found).map_err(|why| format!("{full_name}: {why}"))
                });
                matches.push(full_name);
            }
        }
    }
    let file = args.file.to_string_lossy();
    match graph {
        None => Err(format!("{file}: no method matches `{wanted}`").into()),
        Some(graph) if matches.len() == 1 => graph.map_err(|why| format!("{file}: {why}").into()),
        Some(_) => {
            let (count, listed) = (matches.len(), matches[..matches.len().min(LISTED)].join("\n"));
            Err(Failure::lines(format!(
                "{}: choose one of {count} methods with --method, such as:\n{listed}",
                safe(&file)
            )))
        }
    }
}
