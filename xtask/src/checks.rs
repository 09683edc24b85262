//! Runs `bytecert prove` and reads its checks.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use bytecert_testkit::{Jdk, class_path, corpus, run_allowing};
use serde::Deserialize;

#[derive(Debug, Deserialize)]
pub struct Check {
    pub class: String,
    pub method: String,
    pub descriptor: String,
    pub pc: u32,
    pub kind: String,
    pub verdict: String,
    #[serde(default)]
    pub literal: bool,
    pub category: Option<String>,
    pub requires: Option<String>,
}

impl Check {
    /// The first five columns of the Java tools' rows.
    pub fn site(&self) -> String {
        format!("{}\t{}\t{}\t{}\t{}", self.class, self.method, self.descriptor, self.pc, self.kind)
    }

    pub fn is_proved(&self) -> bool {
        self.verdict == "proved"
    }
}

#[derive(Deserialize)]
pub struct Report {
    pub checks: Vec<Check>,
}

/// Proves one input, with the whole corpus on the class path.
pub fn prove(binary: &Path, jdk: &Jdk, input: impl AsRef<OsStr>, options: &[&str]) -> Result<Report> {
    let mut command = Command::new(binary);
    command.arg("prove").arg(input).args(["--format", "json", "--jdk"]).arg(&jdk.home).args(options);
    command.arg("-cp").arg(class_path([corpus::libraries(), corpus::dependencies()].concat()));
    Ok(serde_json::from_str(&run_allowing(&mut command, &[0, 1]))?)
}

/// A row of a Java tool, split into the site and the last column.
pub fn split_row(row: &str) -> (&str, &str) {
    row.rsplit_once('\t').unwrap_or((row, ""))
}

/// A jar's name, for tables.
pub fn label(jar: &Path) -> String {
    jar.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
