//! What a command-line tool is expected to do, whatever its job.

use crate::prove::MIXED;
use crate::support::{Project, Run, as_windows_saves, bytecert};

#[test]
fn wrong_usage_exits_with_2() {
    bytecert(["--no-such-flag"]).exits(2).complains("--no-such-flag");
    bytecert(["man", "--jobs", "0"]).exits(2).complains("--jobs");
    bytecert(["@no-such-file"]).exits(2).complains("cannot read no-such-file");
}

#[test]
fn help_completions_and_man_pages_describe_the_commands() {
    bytecert(["--help"]).exits(0).prints("Examples:").prints("Exit status:");
    bytecert(["completions", "bash"]).exits(0).prints("--jobs");
    bytecert(["man"]).exits(0).prints(".TH bytecert 1");
}

#[test]
fn a_newcomers_slips_get_advice() {
    let project = Project::new();
    project.build(MIXED);
    project.run("-version").exits(0).prints(env!("CARGO_PKG_VERSION"));
    project.run("target/classes").exits(2).complains("'bytecert prove target/classes'");
    project.run("prove src").exits(0).complains("such as target/classes");
    project.run("prove target/classes -o report.html").exits(1).complains("report.html holds text");
    project
        .run("check target/classes --cert c --format sarif")
        .exits(2)
        .complains("possible values: text, json]");
    project.run("run target/classes/p/A.class").exits(2).complains("or a .jbc listing");
    Run::of(project.command("verify target/classes").env_clear()).exits(0).prints("Name a JDK with --jdk");
}

#[test]
fn colour_is_for_terminals_and_those_who_ask() {
    let project = Project::new();
    project.build(MIXED);
    let is_coloured = |flags: &str, variables: &[&str]| {
        let mut prove = project.command(&format!("prove target/classes{flags}"));
        Run::of(prove.envs(variables.iter().map(|name| (name, "1")))).stdout.contains('\x1b')
    };
    assert!(is_coloured(" --color always", &[]) && is_coloured("", &["CLICOLOR_FORCE"]));
    assert!(!is_coloured("", &[]) && !is_coloured("", &["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn class_paths_and_argument_files_are_spelled_as_for_java() {
    let project = Project::new();
    project.build("package p; public class A extends B {} class B {}");
    let library = std::fs::read(project.path("target/classes/p/B.class")).unwrap();
    project.write("my lib/p/B.class", &library).write("lib/p/B.class", &library);
    let verdict = |flags: &str| {
        project.run(&format!("verify target/classes/p/A.class --format json{flags}")).json()["classes"][0]["verdict"].clone()
    };
    assert_eq!(verdict(""), "unresolved");
    project
        .write("line", "gone.jar:my lib\n")
        .write("lines", "gone.jar\nlib\n")
        .write("quoted", "\"my lib\"");
    for flags in [
        " -cp lib",
        " -classpath lib",
        " --class-path=lib",
        " -cp @line",
        " --class-path=@lines",
        " -cp @quoted",
    ] {
        assert_eq!(verdict(flags), "accepted", "{flags}");
    }
    for saved in as_windows_saves("# libraries\n-cp\n'my lib'\n") {
        project.write("arguments", saved);
        assert_eq!(verdict(" @arguments"), "accepted");
    }
    project.run("verify target/classes --jdk src").exits(2).complains("src: not a JDK");
}
