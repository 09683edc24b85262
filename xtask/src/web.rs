//! The page of the HTML report: its linters, and its tests in a browser.

use std::fs;
use std::process::Command;

use anyhow::Result;
use bytecert_testkit::{corpus, jdk17, lock_cache, root};

use crate::binary::{bytecert, succeed};
use crate::lint::tracked;

const TOOLS: &str = "tools/web";

fn install() -> Result<()> {
    let _lock = lock_cache("npm");
    let directory = root().join(TOOLS);
    let (pinned, installed) =
        (directory.join("package-lock.json"), directory.join("node_modules/.installed"));
    if fs::read(&installed).ok() != Some(fs::read(&pinned)?) {
        succeed(
            Command::new("npm")
                .args(["ci", "--no-audit", "--no-fund", "--ignore-scripts"])
                .current_dir(&directory),
        )?;
        fs::copy(pinned, installed)?;
    }
    Ok(())
}

pub fn lint() -> Result<()> {
    install()?;
    let run = |program: &str, flags: &[&str], files: &[&str]| {
        let mut command = Command::new(root().join(TOOLS).join("node_modules/.bin").join(program));
        succeed(
            command
                .args(flags)
                .args(files.iter().flat_map(|pattern| tracked(&[pattern])))
                .current_dir(root()),
        )
    };
    let results = [
        run("prettier", &["--check", "--log-level=warn", "--print-width=120"], &["*.js", "*.ts", "*.css"]),
        run("eslint", &["--max-warnings=0", "--config=tools/web/eslint.config.js"], &["*.js"]),
        run("tsc", &["--project", TOOLS], &[]),
    ];
    results.into_iter().collect()
}

pub fn test() -> Result<()> {
    install()?;
    let mut node = Command::new("node");
    node.args(["--test-reporter=spec", "tools/web/report.test.js"]).current_dir(root());
    node.env("BYTECERT_BINARY", bytecert()?).env("JAVA_HOME", jdk17().home);
    succeed(node.env("BYTECERT_LARGE_JAR", corpus::jar("commons-math3")))
}
