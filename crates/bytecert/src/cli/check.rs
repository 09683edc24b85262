//! `bytecert check`.

use std::path::PathBuf;

use bytecert_certify::{dump, is_stale, renew};
use bytecert_checker::format::Certificate;
use bytecert_checker::{MethodReport, Refusal, Report, check, open_world};
use bytecert_classfile::mutf8::{decode, encode};
use bytecert_classpath::ClassPath;
use bytecert_constraints::World;
use bytecert_coq::{Contents, CoqFile};
use bytecert_report::check as view;
use bytecert_report::prove::assumptions;
use bytecert_report::text::safe_lines;
use rayon::prelude::*;

use super::input::InputArgs;
use super::messages;
use super::output::{self, Format, OutputArgs, formats};
use super::{Outcome, Status};

/// Re-check a certificate with the small checker, without the analyser
#[derive(clap::Args)]
#[command(mut_arg("format", formats(&[Format::Text, Format::Json])), after_help = "\
Examples:
  bytecert prove app.jar --cert app.cert          Write a certificate
  bytecert check app.jar --cert app.cert          Confirm every proof in it
  bytecert check app.jar --cert app.cert --dump   Read its claims and proofs")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,

    /// The certificate that `prove --cert` wrote
    #[arg(long, value_name = "FILE")]
    cert: PathBuf,

    /// Accept a certificate that assumes that only CLASS.main and what it reaches runs
    #[arg(long, value_name = "CLASS")]
    main: Option<String>,

    /// Print the claims and the proofs before the verdict
    #[arg(long)]
    dump: bool,

    /// Write a valid certificate as theorems that Coq can check
    #[arg(long, value_name = "FILE.v")]
    emit_coq: Option<PathBuf>,

    #[command(flatten)]
    output: OutputArgs,
}

/// What came of looking into a certificate.
#[derive(Default)]
struct Examined {
    report: Report,
    dump: String,
    coq: Option<CoqFile>,
    /// How many of the checks that a stale certificate proved have no proof now.
    lost: usize,
}

pub fn run(args: Args) -> Outcome {
    if args.dump && args.output.format != Format::Text {
        return Err("--dump is for the text format".into());
    }
    args.output.check_destinations(args.input.inputs.iter().chain([&args.cert]), &args.emit_coq)?;
    let bytes =
        Certificate::load(&args.cert).map_err(|error| messages::io_failure("read", &args.cert, &error))?;
    let (path, mut errors) = args.input.open(true)?;
    let main = args.main.as_ref().map(|class| encode(&class.replace('.', "/")).into_owned());

    let parsed = Certificate::parse(&bytes);
    let header = parsed.as_ref().ok().map(|certificate| certificate.header.clone());
    let opened = parsed.and_then(|own| Ok((open_world(&path, &own.header, main.as_deref())?, own)));
    let (world, examined) = match opened {
        Ok((world, certificate)) => {
            let examined = examine(&args, &path, &world, &certificate);
            (world, examined)
        }
        Err(refusal) => (World::new(&path), Err(refusal)),
    };
    world.damaged().iter().for_each(messages::error);

    let usual = || bytecert_prover::Options::default().checks;
    let kinds = header.as_ref().map_or_else(usual, |header| header.checks.clone());
    let general =
        |cause| view::Failure { message: format!("{}: {cause}", args.cert.display()), ..Default::default() };
    let mut failures = Vec::new();
    let Examined { report, dump, coq, lost } = examined.unwrap_or_else(|refusal| {
        failures.push(general(refusal.to_string()));
        let methods = Report::list(&world, &kinds, |_, _| false);
        Examined { report: Report { methods, ..Report::default() }, ..Examined::default() }
    });
    failures.extend(report.failures.iter().map(|failure| show_failure(&world, failure)));
    if lost > 0 {
        failures.push(general(format!("the claims no longer prove {lost} of the checks; run `prove` again")));
    }
    let methods: Vec<_> = report.methods.par_iter().map(|method| show_method(&world, method)).collect();
    errors.extend_from_slice(world.damaged());
    let closed_by = header.and_then(|header| Some(decode(&header.main?).into_owned()));
    let assumptions = &assumptions(closed_by.as_deref());
    let report =
        view::Report { methods: &methods, kinds: &kinds, failures: &failures, errors: &errors, assumptions };
    args.output.write(&match args.output.format {
        Format::Json => report.json(),
        _ if dump.is_empty() => report.text(args.output.palette()),
        _ => safe_lines(&dump).into_owned() + "\n" + &report.text(args.output.palette()),
    })?;
    match (&args.emit_coq, coq.filter(|_| failures.is_empty())) {
        (Some(file), Some(coq)) => {
            output::write_file(file, coq.text.as_bytes())?;
            if coq.about_system > 0 {
                messages::warning(format_args!(
                    "for {} of the {} checks in {}, the theorem is about the constraint system, not the bytecode",
                    coq.about_system,
                    coq.about_system + coq.about_bytecode,
                    file.display()
                ));
            }
        }
        (Some(file), None) => messages::warning(format_args!("{} was not written", file.display())),
        (None, _) => {}
    }
    Ok(Status::of(!errors.is_empty(), !failures.is_empty()))
}

fn examine(
    args: &Args,
    path: &ClassPath,
    world: &World<'_>,
    given: &Certificate<'_>,
) -> Result<Examined, Refusal> {
    let renewed = is_stale(given, path).then(|| renew(path, world, given)).transpose()?;
    let certificate = match &renewed {
        None => given,
        Some(renewed) => {
            messages::warning(format_args!(
                "{} was made by another release or for another JDK, so new proofs were sought for its claims",
                args.cert.display()
            ));
            &Certificate::parse(&renewed.bytes)?
        }
    };
    let (dump, report) = match args.dump {
        true => dump(path, world, certificate)?,
        false => (String::new(), check(path, world, certificate, None)?),
    };
    let lost = renewed.as_ref().map_or(0, |_| (given.header.proved as usize).saturating_sub(report.proved()));
    let contents = args.emit_coq.as_ref().map(|_| Contents::read(path, world, certificate)).transpose()?;
    let coq = contents.flatten().map(|contents| bytecert_coq::emit(world, &contents));
    Ok(Examined { report, dump, coq, lost })
}

fn show_failure(world: &World<'_>, failure: &bytecert_checker::Failure) -> view::Failure {
    let method = failure.method.map(|id| world.method(id));
    view::Failure {
        class: Some(decode(world.class(failure.class).file.name).into()),
        method: method.map(|method| decode(method.name).into()),
        descriptor: method.map(|method| decode(method.descriptor).into()),
        pc: failure.pc,
        obligation: Some(failure.obligation.clone()),
        message: failure.message(world),
    }
}

fn show_method<'a>(world: &World<'a>, report: &MethodReport) -> view::Method<'a> {
    let (file, method) = (&world.class(report.method.class).file, world.method(report.method));
    let code = method.code().ok().flatten();
    let check = |&(pc, kind, is_proved)| view::Check {
        pc,
        line: code.as_ref().and_then(|code| code.line_at(&file.pool, pc)),
        kind,
        is_proved,
    };
    view::Method {
        class: decode(file.name),
        name: decode(method.name),
        descriptor: decode(method.descriptor),
        checks: report.checks.iter().map(check).collect(),
    }
}
