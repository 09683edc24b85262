//! Hostile input, under a cap on memory and processor time. Past a limit of `docs/limits.md`, it gets a
//! clear refusal that costs only its own result.

#![cfg(target_os = "linux")]

mod certificates;
mod files;
mod methods;
mod programs;

use std::process::Command;

use crate::support::{Project, Run};

/// Processor time does not depend on the machine's load. The cap has room for an unoptimised build.
const CAPS: [&str; 3] = ["--cpu=40", "--data=1500000000", "--core=0"];

/// A run that passes a cap ends by a signal, which fails the test.
#[track_caller]
fn capped(project: &Project, arguments: &str) -> Run {
    let plain = project.command(arguments);
    let mut command = Command::new("prlimit");
    command.args(CAPS).arg(plain.get_program()).args(plain.get_args()).current_dir(project.path(""));
    command.envs(plain.get_envs().filter_map(|(name, value)| Some((name, value?))));
    // Each thread's stack counts as memory.
    if ["verify", "prove", "explain", "check"].iter().any(|name| arguments.starts_with(name)) {
        command.args(["--jobs", "2"]);
    }
    let run = Run::of(&mut command);
    assert!(![&run.stdout, &run.stderr].iter().any(|text| text.contains("internal error")), "{arguments}");
    run
}

fn project(file: &str, contents: impl AsRef<[u8]>) -> Project {
    let project = Project::new();
    project.write(file, contents);
    project
}

fn repeat(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

/// A class with one check, which is easy to prove.
const BYSTANDER: &str =
    "\npublic class Bystander { public static int f(int) { iload 0; iconst 2; idiv; ireturn } }\n";

#[track_caller]
fn bystander_is_proved(run: &Run) {
    let report = run.json();
    let check = report["checks"].as_array().unwrap().iter().find(|check| check["class"] == "Bystander");
    assert_eq!(check.unwrap()["verdict"], "proved");
}
