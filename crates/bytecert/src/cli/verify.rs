//! `bytecert verify`.

use bytecert_report::text::write_review;
use bytecert_report::{rules, verify as report};
use bytecert_verifier::{Options, Verdict, Verifier};

use super::filter::FilterArgs;
use super::input::InputArgs;
use super::output::{Format, OutputArgs, formats};
use super::progress::Progress;
use super::review::{BaselineArgs, Coverage};
use super::{Outcome, Status, messages};

/// How many classes of an HTML report have frames without `--frames`.
const MAX_FRAMED: usize = 50;

const EXAMPLES: &str = "\
Examples:
  bytecert verify app.jar -cp 'lib/*'         Would the JVM accept these classes?
  bytecert verify app.jar -cp 'lib/*' --link  Also find the references that would fail at run time
  bytecert verify Foo.class --frames          Show the types before every instruction";

/// Ask whether the JVM's format checks and bytecode verifier would accept these classes
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("format", formats(Format::FINDINGS)))]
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

    #[command(flatten)]
    filter: FilterArgs,

    #[command(flatten)]
    baseline: BaselineArgs,
}

pub fn run(args: Args) -> Outcome {
    let config = args.input.config()?;
    let review = args.baseline.load(config)?;
    let inputs = args.input.inputs.iter().chain(args.baseline.source(config));
    args.output.check_destinations(inputs, args.baseline.destination())?;
    let (class_path, mut errors) = args.input.open(false)?;
    let options = Options { link: args.link, interfaces: args.interfaces, frames: args.frames };
    let verifier = Verifier::new(&class_path);

    let progress = Progress::new("verifying");
    let results = verifier.verify_all_with(options, |done| progress.set(done, class_path.inputs().len()));
    drop(progress);

    let filter = args.filter.filter(config);
    let (mut classes, mut indexes) = (Vec::new(), Vec::new());
    for (index, result) in results.into_iter().enumerate() {
        match result {
            Ok(class) if !filter.wants_class(&class.class) => {}
            Ok(mut class) => {
                report::keep_wanted(&mut class, &filter);
                classes.push(class);
                indexes.push(index);
            }
            Err(problem) => {
                messages::error(&problem);
                errors.push(problem);
            }
        }
    }
    if let Some(flags) = args.filter.given().filter(|_| classes.is_empty()) {
        messages::warning(format_args!("no class matches {flags}"));
    }

    if args.output.format == Format::Html && !args.frames {
        let (framing, few) = (Options { frames: true, ..Options::default() }, classes.len() <= MAX_FRAMED);
        let all = classes.iter_mut().zip(&indexes);
        let wanted = all.filter(|(class, _)| few || class.verdict == Verdict::Rejected);
        for (class, &index) in wanted.take(MAX_FRAMED) {
            if let Ok(again) = verifier.verify_entry(&class_path.inputs()[index], &mut Vec::new(), framing) {
                class.frames = again.frames;
                report::keep_wanted(class, &filter);
            }
        }
    }

    let mut complaints = report::complaints(&classes, &indexes);
    let mut kinds = vec!["verify", "missing"];
    kinds.extend(args.link.then_some("link").into_iter().chain(args.interfaces.then_some("interface")));
    let stale =
        review.apply(&mut complaints, &Coverage { rules: rules::VERIFY, kinds: &kinds, filter: &filter })?;
    args.output.write(&match args.output.format {
        Format::Json => report::json(&classes, options, &complaints, &stale, &errors),
        Format::Html => {
            let options = Options { frames: true, ..options };
            bytecert_report::html::verify(&report::json(&classes, options, &complaints, &stale, &errors))
        }
        Format::Sarif => report::sarif(&complaints, &args.filter.sources(&class_path, config), &errors),
        _ => {
            let open = report::without_accepted(&classes, &complaints);
            let mut text = report::text(open.as_ref().unwrap_or(&classes), options, args.output.palette());
            write_review(&mut text, &complaints, &stale, false);
            text
        }
    })?;
    Ok(Status::of(!errors.is_empty(), complaints.iter().any(|complaint| complaint.fails_run())))
}
