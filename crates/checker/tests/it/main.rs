//! The checker stays small, and apart from the analyser. Its verdicts are tested in `bytecert-certify`,
//! which can write certificates.

mod binary;
mod proofs;

use std::path::Path;
use std::process::Command;

const TRUSTED: [&str; 6] = ["checker", "classfile", "classpath", "constraints", "ir", "logic"];

#[test]
fn it_links_only_trusted_crates() {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args([
        "tree",
        "--offline",
        "--package",
        "bytecert-checker",
        "--edges",
        "no-dev",
        "--prefix",
        "none",
    ]);
    let output = cargo.output().expect("cargo runs");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let tree = String::from_utf8(output.stdout).unwrap();
    let mut ours: Vec<_> =
        tree.lines().filter_map(|line| line.strip_prefix("bytecert")?.split(' ').next()).collect();
    ours.sort_unstable();
    ours.dedup();
    assert_eq!(ours, TRUSTED.map(|name| format!("-{name}")));
}

/// Neither blank nor a comment.
fn lines_of_code(path: &Path) -> usize {
    if path.is_dir() {
        return path.read_dir().unwrap().map(|entry| lines_of_code(&entry.unwrap().path())).sum();
    }
    let is_code = |line: &&str| !line.is_empty() && !line.starts_with("//");
    std::fs::read_to_string(path).unwrap().lines().map(str::trim).filter(is_code).count()
}

#[test]
fn it_has_under_two_thousand_lines_with_the_proof_rules() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let lines = lines_of_code(&root.join("src")) + lines_of_code(&root.join("../logic/src"));
    assert!(lines < 2000, "{lines} lines");
}
