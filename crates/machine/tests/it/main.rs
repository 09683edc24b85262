mod jvm;
mod outcomes;
mod verified;

use bytecert_listing::Listing;
use bytecert_machine::{Options, Run};

fn assemble(text: &str) -> Listing {
    bytecert_listing::assemble(text).unwrap_or_else(|error| panic!("{error}"))
}

fn run(listing: &Listing, method: Option<&str>, arguments: &[String]) -> Run {
    let options =
        Options { method: method.map(Into::into), arguments: arguments.into(), step_limit: 200_000 };
    bytecert_machine::run(listing, &options, None).unwrap_or_else(|error| panic!("{error}"))
}

/// What `javap` prints of `Objects.java`, and the directory of its classes.
fn compiled_sample() -> (String, std::path::PathBuf) {
    let jdk = bytecert_testkit::jdk17();
    let directory = jdk
        .compile(&[("Objects.java", include_str!("Objects.java"))], &["--release", "8", "-Xlint:-options"]);
    let mut classes: Vec<_> = directory.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    classes.retain(|path| path.extension().is_some_and(|extension| extension == "class"));
    classes.sort();
    (bytecert_testkit::run(jdk.command("javap").args(["-c", "-p", "-s"]).args(classes)), directory)
}
