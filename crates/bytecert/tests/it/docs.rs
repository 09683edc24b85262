//! Runs the commands of the README and the manual.
//!
//! In an `sh` or `text` block, a `bytecert` line must not end in wrong usage, and any other command must be
//! one that a step of CI runs. In a `console` block, the text after `$ bytecert` must be the output. A line
//! `...` stands for any lines and marks an excerpt, which may stop early. `BLESS=1` rewrites the other blocks.
//! A synopsis goes in a block with no language.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use bytecert_testkit::{jdk17, root, run};

use crate::support::{Project, Run};

/// How a documented command starts, and what runs it. Those of Maven and Gradle are read from the page.
const RUN_ELSEWHERE: &[(&str, &str)] = &[
    ("cargo install --locked ", "cargo xtask install"),
    ("cargo test ", "cargo xtask ci tests"),
    ("cargo run --example parity", "cargo xtask ci tests"),
    ("coqc -Q proofs/build/theories Bytecert ", "cargo xtask ci tests"),
    ("make -C proofs", "cargo xtask ci proofs"),
    ("mvn ", "cargo xtask maven"),
    ("gradle ", "cargo xtask gradle"),
];

fn pages() -> Vec<PathBuf> {
    let manual = root().join("docs").read_dir().unwrap().flatten().map(|entry| entry.path());
    manual
        .chain([root().join("README.md")])
        .filter(|page| page.extension().is_some_and(|e| e == "md"))
        .collect()
}

/// What the pages take a reader to have: the examples, `app.jar`, `lib/` and a home directory.
fn readers_project(jar: &[u8]) -> Project {
    let project = Project::new();
    project.copy(&root().join("examples"), "examples").write("app.jar", jar).write("lib/notes.txt", "");
    for directory in [".local/share/bash-completion/completions", ".zfunc", ".config/fish/completions"] {
        fs::create_dir_all(project.path(directory)).unwrap();
    }
    project
}

/// Runs a line in a shell, if it is one of ours.
fn run_line(project: &Project, line: &str) -> Option<Run> {
    let starts = ["bytecert ", "cargo run --release -- ", "cargo run -- "];
    let arguments = starts.iter().find_map(|start| line.strip_prefix(start))?;
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("bytecert() {{ \"$BYTECERT\" \"$@\"; }}; bytecert {arguments}")]);
    shell.env("BYTECERT", env!("CARGO_BIN_EXE_bytecert")).env("JAVA_HOME", jdk17().home).env("NO_COLOR", "1");
    Some(Run::of(shell.env("HOME", project.path("")).current_dir(project.path(""))))
}

/// Whether the line is a command that nothing runs.
fn is_untested(line: &str) -> bool {
    let is_command = ["cargo ", "coqc ", "gradle ", "java ", "make ", "mvn ", "npm ", "python3 "];
    match line.strip_prefix("cargo xtask ") {
        Some(task) => {
            let tasks = fs::read_to_string(root().join("xtask/src/main.rs")).unwrap().to_lowercase();
            !tasks.contains(&format!("task::{}", task.split(' ').next().unwrap().replace('-', "")))
        }
        None => {
            is_command.iter().any(|start| line.starts_with(start))
                && !RUN_ELSEWHERE.iter().any(|(start, _)| line.starts_with(start))
        }
    }
}

fn shows(shown: &[&str], output: &[&str]) -> bool {
    match shown.split_first() {
        None => output.iter().all(|line| line.is_empty()),
        Some((first, rest)) if first.trim() == "..." => {
            (0..=output.len()).any(|skipped| shows(rest, &output[skipped..]))
        }
        // An excerpt may stop within its last line.
        Some((last, ["..."])) => output.first().is_some_and(|line| line.starts_with(last.trim_end())),
        Some((first, rest)) => {
            output.first().is_some_and(|line| line.trim_end() == first.trim_end())
                && shows(rest, &output[1..])
        }
    }
}

/// The block as it should be.
fn console(project: &Project, block: &str, complaints: &mut Vec<String>) -> String {
    let mut blessed = String::new();
    for session in format!("\n{}", block.trim_end()).split("\n$ ").skip(1) {
        let (line, shown) = session.split_once('\n').unwrap_or((session, ""));
        let mut shown = shown.to_owned();
        if let Some(run) = run_line(project, line) {
            let output = run.stderr + &run.stdout;
            let mut lines: Vec<_> = shown.trim_end().lines().collect();
            let is_excerpt = lines.iter().any(|line| line.trim() == "...");
            lines.extend(is_excerpt.then_some("..."));
            if !shows(&lines, &output.lines().collect::<Vec<_>>()) {
                match std::env::var_os("BLESS").is_some() && !is_excerpt {
                    true => shown = output.trim_end().to_owned(),
                    false => complaints.push(format!("`{line}` prints:\n{output}")),
                }
            }
        }
        blessed += &format!("$ {line}\n{shown}{}", if shown.is_empty() { "" } else { "\n" });
    }
    blessed
}

#[test]
fn documented_commands_work() {
    let (mut complaints, mut commands) = (Vec::new(), 0);
    let jar = tempfile::tempdir().unwrap();
    let jar = jar.path().join("app.jar");
    run(jdk17()
        .command("jar")
        .arg("cf")
        .arg(&jar)
        .arg("-C")
        .arg(root().join("examples"))
        .arg("Search.class"));
    for page in pages() {
        let project = readers_project(&fs::read(&jar).unwrap());
        let text = fs::read_to_string(&page).unwrap();
        let mut parts: Vec<_> = text.split("```").map(String::from).collect();
        let mut found = Vec::new();
        for part in parts.iter_mut().skip(1).step_by(2) {
            match part.split_once('\n') {
                Some(("console", block)) => {
                    *part = format!("console\n{}", console(&project, block, &mut found))
                }
                Some(("sh" | "text", block)) => {
                    for line in block.replace("\\\n", "").lines() {
                        commands += 1;
                        found.extend(match run_line(&project, line) {
                            Some(run) => (run.status > 1).then(|| format!("`{line}` fails:\n{}", run.stderr)),
                            None => is_untested(line).then(|| format!("nothing runs `{line}`")),
                        });
                    }
                }
                _ => {}
            }
        }
        if std::env::var_os("BLESS").is_some() {
            fs::write(&page, parts.join("```")).unwrap();
        }
        complaints.extend(found.iter().map(|complaint| format!("{}: {complaint}", page.display())));
    }
    assert!(commands > 0 && complaints.is_empty(), "{}", complaints.join("\n"));
}

/// The anchors that GitHub gives to the page's headings.
fn anchors(page: &Path) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap();
    let headings = text.split("```").step_by(2).flat_map(str::lines).filter(|line| line.starts_with('#'));
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    headings.map(anchor).collect()
}

#[test]
fn links_lead_to_files_and_headings() {
    let (mut broken, mut count) = (Vec::new(), 0);
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        // Splitting at every backtick leaves out code, inline or fenced.
        let targets = text.split('`').step_by(2).flat_map(|prose| prose.split("](").skip(1));
        for target in targets.filter_map(|rest| rest.split(')').next()).filter(|link| !link.contains("://")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            if !file.exists() || !(anchor.is_empty() || anchors(&file).iter().any(|own| own == anchor)) {
                broken.push(format!("{}: {target}", page.display()));
            }
            count += 1;
        }
    }
    assert!(count > 50 && broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_readme_lists_every_page() {
    let readme = fs::read_to_string(root().join("README.md")).unwrap();
    let names = pages().into_iter().map(|page| page.strip_prefix(root()).unwrap().display().to_string());
    let unlisted: Vec<_> =
        names.filter(|name| name != "README.md" && !readme.contains(&format!("]({name}) |"))).collect();
    assert_eq!(unlisted, [""; 0]);
}

#[test]
fn the_documented_configuration_and_baseline_are_read() {
    let page = fs::read_to_string(root().join("docs/configuration.md")).unwrap();
    let block = |language: &str| page.split("```").find_map(|block| block.strip_prefix(language)).unwrap();
    let project = Project::new();
    project.write("bytecert.toml", block("toml")).write("bytecert.baseline", block("text"));
    project
        .build(crate::prove::MIXED)
        .run("prove target/classes")
        .exits(0)
        .prints("2 baseline entries are stale")
        .prints("null");
}
