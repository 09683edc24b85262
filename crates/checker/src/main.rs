//! The checker on its own, with no line of the analyser linked in.

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use bytecert_checker::format::Certificate;
use bytecert_checker::{check, describe_method, open_world};
use bytecert_classfile::mutf8::{display, encode};
use bytecert_classpath::{ClassPath, Input, Jdk, Options, launcher};

const USAGE: &str = "\
Checks a certificate that `bytecert prove --cert` wrote, and lists each run-time check with its verdict.

Usage: bytecert-check INPUT... --cert FILE [--class-path CP] [--jdk HOME] [--main CLASS]

Exit status: 0 the certificate is valid; 1 it is not; 2 wrong usage or unreadable input.";

/// As deep as the analyser's, since both run the same constraint generator.
const STACK_SIZE: usize = 64 << 20;

fn main() -> ExitCode {
    let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_SIZE).build().map_err(Into::into);
    ExitCode::from(pool.and_then(|pool| pool.install(run)).unwrap_or_else(|error| {
        tell("error", error);
        2
    }))
}

fn tell(label: &str, message: impl ToString) {
    _ = writeln!(io::stderr(), "{label}: {}", display(&encode(&message.to_string())));
}

fn run() -> Result<u8, Box<dyn Error + Send + Sync>> {
    let mut options = Options { preload: true, ..Options::default() };
    let (mut file, mut main) = (None, None);
    let mut words = std::env::args_os().skip(1);
    while let Some(word) = words.next() {
        let mut value = || words.next().ok_or_else(|| format!("{} needs a value", word.display()));
        match word.to_str() {
            Some("--help" | "-h") => return Ok(writeln!(io::stdout(), "{USAGE}").map(|()| 0)?),
            Some("--cert") => file = Some(PathBuf::from(value()?)),
            Some("--class-path" | "-cp") => options.libraries.extend(launcher::split_class_path(&value()?)),
            Some("--jdk") => options.jdk = Some(Jdk::open(value()?.as_ref())?),
            Some("--main") => main = Some(internal_name(value()?)),
            Some(flag) if flag.starts_with('-') => {
                return Err(format!("unknown flag {flag}; try --help").into());
            }
            _ => options.inputs.push(Input::from(&PathBuf::from(word))),
        }
    }
    let file = file.filter(|_| !options.inputs.is_empty()).ok_or("give INPUT and --cert FILE; try --help")?;
    let bytes =
        Certificate::load(&file).map_err(|error| format!("cannot read {}: {error}", file.display()))?;
    options.jdk = options.jdk.or_else(|| Jdk::discover().0);
    let path = ClassPath::open(&options);
    path.warnings().iter().for_each(|warning| tell("warning", warning));
    if let Some(problem) = path.problems().first() {
        return Err(problem.clone().into());
    }
    let outcome = Certificate::parse(&bytes).and_then(|certificate| {
        let world = open_world(&path, &certificate.header, main.as_deref())?;
        Ok((check(&path, &world, &certificate, None)?, world))
    });
    let Ok((report, world)) = outcome.inspect_err(|refusal| tell(&file.display().to_string(), refusal))
    else {
        return Ok(1);
    };
    let mut out = io::BufWriter::new(io::stdout().lock());
    for method in &report.methods {
        let name = describe_method(&world, method.method);
        for &(pc, kind, is_proved) in &method.checks {
            writeln!(out, "{}\t{kind}\t{name}\t{pc}", if is_proved { "proved" } else { "unproved" })?;
        }
    }
    out.flush()?;
    report.failures.iter().for_each(|failure| tell("invalid", failure.message(&world)));
    world.damaged().iter().for_each(|problem| tell("error", problem));
    Ok(if world.damaged().is_empty() { u8::from(!report.failures.is_empty()) } else { 2 })
}

fn internal_name(class: OsString) -> Vec<u8> {
    encode(&class.to_string_lossy().replace('.', "/")).into_owned()
}
