//! Writes this version's directory, when `BYTECERT_STORE` asks for it.

use std::fs;

use bytecert_testkit::{jdk17, root, run};

use super::{Release, certificates, interface};
use crate::support::{Project, cases};

const VERSION: &str = env!("CARGO_PKG_VERSION");

pub fn if_asked() {
    if let Ok(request) = std::env::var("BYTECERT_STORE") {
        let release = Release(root().join("tests/compatibility").join(VERSION));
        may_store(&release, &request).unwrap_or_else(|refusal| panic!("{refusal}"));
        store(&release);
    }
}

/// The files of a version may be in users' hands, so only a request that names it replaces them.
fn may_store(release: &Release, request: &str) -> Result<(), String> {
    let replace = format!("replace-unreleased-{VERSION}");
    match request {
        "new" if !release.0.join("output").exists() => Ok(()),
        "new" => Err(format!(
            "{VERSION} is stored already; only if it was never released, use BYTECERT_STORE={replace}"
        )),
        _ if request == replace => Ok(()),
        _ => Err(format!("BYTECERT_STORE is `new` or `{replace}`")),
    }
}

/// Works in a copy, so that a failure leaves the directory as it was.
fn store(release: &Release) {
    let (project, commands) = (release.project(), release.commands());
    let written: Vec<_> =
        commands.iter().filter(|line| line.status.is_none()).flat_map(|line| &line.file).collect();
    written.iter().for_each(|file| _ = fs::remove_file(project.path(file)));
    let directories = ["classes", "library", "output"];
    directories.iter().for_each(|directory| _ = fs::remove_dir_all(project.path(directory)));
    compile(&project);

    for command in &commands {
        let run = project.run(&command.arguments);
        let is_expected = command.status.map_or(run.status < 2, |status| status == run.status);
        assert!(
            is_expected,
            "`{}` ends with {}:\n{}{}",
            command.arguments, run.status, run.stdout, run.stderr
        );
        if let (Some(_), Some(file)) = (command.status, &command.file) {
            project.write(&format!("output/{file}"), run.stdout);
        }
    }
    project.write(
        "output/flags.txt",
        interface::flags().into_iter().map(|flag| flag + "\n").collect::<String>(),
    );
    project.write("output/systems.txt", certificates::systems(&project.path("")));

    for name in directories.into_iter().chain(["cases.jar"]).chain(written.iter().map(|file| file.as_str())) {
        let (from, to) = (project.path(name), release.0.join(name));
        _ = fs::remove_dir_all(&to);
        run(std::process::Command::new("cp").arg("-R").arg(from).arg(to));
    }
}

fn compile(project: &Project) {
    let sources =
        ["src/app", "src/lib"].into_iter().flat_map(|package| project.path(package).read_dir().unwrap());
    let sources = sources.map(|entry| entry.unwrap().path());
    run(jdk17().javac().args(["-g", "-d"]).arg(project.path("classes")).args(sources));
    fs::create_dir(project.path("library")).unwrap();
    fs::rename(project.path("classes/lib"), project.path("library/lib")).unwrap();
    let mut jar = jdk17().command("jar");
    jar.args(["--create", "--no-manifest", "--date=2000-01-01T00:00:00Z", "--file"]);
    run(jar.arg(project.path("cases.jar")).arg("-C").arg(cases("")).arg("."));
}

#[test]
fn stored_files_are_not_replaced_by_accident() {
    let release = Release::named(VERSION);
    for request in ["", "1", "new", "replace", "replace-unreleased-0.0.1"] {
        assert!(may_store(&release, request).is_err(), "{request}");
    }
}
