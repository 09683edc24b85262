//! Runs the commands of the README and the manual.
//!
//! In an `sh` block, each `bytecert` line must not end in wrong usage. In a `console` block, the text after
//! `$ bytecert` must be the output. A line `...` stands for any lines and marks an excerpt, which may stop
//! early. `BLESS=1` rewrites the other blocks. Commands for the reader's own files go in `text` blocks.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use bytecert_testkit::{jdk17, root};

use crate::support::{Project, Run};

fn pages() -> Vec<PathBuf> {
    let manual = root().join("docs").read_dir().unwrap().flatten().map(|entry| entry.path());
    manual
        .chain([root().join("README.md")])
        .filter(|page| page.extension().is_some_and(|e| e == "md"))
        .collect()
}

fn copy_examples(project: &Project, directory: &Path) {
    for path in directory.read_dir().unwrap().flatten().map(|entry| entry.path()) {
        match path.is_dir() {
            true => copy_examples(project, &path),
            false => {
                _ = project
                    .write(&path.strip_prefix(root()).unwrap().to_string_lossy(), fs::read(&path).unwrap())
            }
        }
    }
}

/// Runs a line in a shell, if it is one of ours.
fn run_line(project: &Project, line: &str) -> Option<Run> {
    let starts = ["bytecert ", "cargo run --release -- ", "cargo run -- "];
    let arguments = starts.iter().find_map(|start| line.strip_prefix(start))?;
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("bytecert() {{ \"$BYTECERT\" \"$@\"; }}; bytecert {arguments}")]);
    shell.env("BYTECERT", env!("CARGO_BIN_EXE_bytecert")).env("JAVA_HOME", jdk17().home).env("NO_COLOR", "1");
    Some(Run::of(shell.current_dir(project.path(""))))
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
    for page in pages() {
        let project = Project::new();
        copy_examples(&project, &root().join("examples"));
        let text = fs::read_to_string(&page).unwrap();
        let mut parts: Vec<_> = text.split("```").map(String::from).collect();
        let mut found = Vec::new();
        for part in parts.iter_mut().skip(1).step_by(2) {
            match part.split_once('\n') {
                Some(("console", block)) => {
                    *part = format!("console\n{}", console(&project, block, &mut found))
                }
                Some(("sh", block)) => {
                    for (line, run) in block
                        .replace("\\\n", "")
                        .lines()
                        .filter_map(|line| Some((line, run_line(&project, line)?)))
                    {
                        commands += 1;
                        found.extend((run.status > 1).then(|| format!("`{line}` fails:\n{}", run.stderr)));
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

#[test]
fn links_lead_to_files() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        // Splitting at every backtick leaves out code, inline or fenced.
        let targets = text.split('`').step_by(2).flat_map(|prose| prose.split("](").skip(1));
        let files =
            targets.filter_map(|rest| rest.split([')', '#']).next()).filter(|file| !file.contains("://"));
        let missing = files.filter(|file| !page.with_file_name(file).exists());
        broken.extend(missing.map(|file| format!("{}: {file}", page.display())));
    }
    assert_eq!(broken, Vec::<String>::new());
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
