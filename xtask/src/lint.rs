//! Formatters, linters and type checkers, for each language in the repository.

use std::process::Command;

use anyhow::Result;
use bytecert_testkit::{QUICK_START, cache, class_path, corpus, jdk25, python_tool, root};

use crate::binary::{cargo, succeed};

const CHECKSTYLE: &str = "com.puppycrawl.tools:checkstyle:12.3.1";

pub fn run() -> Result<()> {
    [rust(), other_languages()].into_iter().collect()
}

pub fn other_languages() -> Result<()> {
    [python(), shell(), java(), cpp(), crate::web::lint()].into_iter().collect()
}

pub fn rust() -> Result<()> {
    let formatted = succeed(cargo().args(["fmt", "--all", "--check"]));
    succeed(cargo().args([
        "clippy",
        "--quiet",
        "--workspace",
        "--all-targets",
        "--locked",
        "--",
        "-D",
        "warnings",
    ]))?;
    formatted
}

fn python() -> Result<()> {
    let files = tracked(&["*.py"]);
    for action in [&["check"][..], &["format", "--check"]] {
        let settings = ["--quiet", "--no-cache", "--config", "tools/lint/ruff.toml"];
        succeed(python_tool("ruff").args(action).args(settings).args(&files).current_dir(root()))?;
    }
    succeed(
        python_tool("mypy")
            .arg("--strict")
            .arg("--cache-dir")
            .arg(cache().join("mypy"))
            .args(&files)
            .current_dir(root()),
    )
}

fn shell() -> Result<()> {
    succeed(python_tool("shellcheck").args(tracked(&[".ci/run", "*.sh"])).current_dir(root()))
}

fn cpp() -> Result<()> {
    succeed(
        Command::new("clang-format")
            .args(["--dry-run", "--Werror"])
            .args(tracked(&["*.cpp"]))
            .current_dir(root()),
    )
}

fn java() -> Result<()> {
    let jdk = jdk25();
    let mut checkstyle = jdk.java();
    checkstyle.args(QUICK_START).arg("-cp").arg(class_path(corpus::fetch_with_dependencies(CHECKSTYLE)));
    checkstyle.args(["com.puppycrawl.tools.checkstyle.Main", "-c", "tools/lint/checkstyle.xml"]);
    succeed(checkstyle.args(tracked(&["*.java"])).current_dir(root()))?;

    let classes = tempfile::tempdir()?;
    let mut javac = jdk.javac();
    javac.args(["-Xlint:all", "-Werror", "-cp"]).arg(class_path(corpus::fetch(&corpus::TOOL_LIBRARIES)));
    succeed(
        javac
            .arg("-d")
            .arg(classes.path())
            .args(tracked(&["tools/*.java", "examples/*.java"]))
            .current_dir(root()),
    )
}

/// The files that match git patterns and are not ignored.
pub fn tracked(patterns: &[&str]) -> Vec<String> {
    let mut git = Command::new("git");
    git.args(["ls-files", "-z", "--cached", "--others", "--exclude-standard", "--"]).args(patterns);
    let files = bytecert_testkit::run(git.current_dir(root()));
    files.split_terminator('\0').filter(|file| root().join(file).is_file()).map(String::from).collect()
}
